"""A recording thinned to what its report draws."""

import math

import numpy as np

from ..reading.spool import CHUNK_ROWS, spans
from ..report.page import Trace
from .chunks import Scores

MAX_BINS = 120_000  # keeps a page near 2 MB however long the recording
_FINEST_HZ = 64


def trace_of(scores: Scores) -> Trace:
    recording = scores.recording
    rate_hz = recording.timing.rate_hz
    n_samples = sum(stretch.n_samples for stretch in recording.stretches)
    size = max(math.ceil(n_samples / MAX_BINS), int(rate_hz / _FINEST_HZ))
    lows, highs, peaks = [], [], []
    for index, stretch in enumerate(recording.stretches):
        for start, stop in spans(stretch.n_samples, size=size * max(1, CHUNK_ROWS // size)):
            edges = np.arange(0, stop - start, size)
            by_axis = np.ascontiguousarray(recording.samples(stretch, start, stop).T)
            lows.append(np.minimum.reduceat(by_axis, edges, axis=1))
            highs.append(np.maximum.reduceat(by_axis, edges, axis=1))
            # Scores change slowly, so a few times a second finds each bin's peak.
            n_looks = math.ceil(size / rate_hz * 8)
            looks = start + edges[:, None] + (np.arange(n_looks) + 0.5) * size / n_looks - 0.5
            looked = scores.at(index, looks.ravel() / rate_hz)
            peaks.append(looked.reshape(len(edges), n_looks, -1).max(axis=1).T)
    return Trace(
        bin_s=size / rate_hz,
        stretches=[
            (s.start_s, s.start_s + s.n_samples / rate_hz, math.ceil(s.n_samples / size))
            for s in recording.stretches
        ],
        lows=np.concatenate(lows, axis=1),
        highs=np.concatenate(highs, axis=1),
        scores=np.concatenate(peaks, axis=1),
    )
