"""A recording thinned to what its report draws."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fogkit.detection.chunks import StepScores
from fogkit.periods import union
from fogkit.recording import AXES, LABELS
from fogkit.spool import CHUNK_ROWS, spans

from .content import CloseUps, Trace

# Together these keep a page's signal under 5 MB, however long the recording.
MAX_BINS = 120_000
MAX_CLOSE_UP_BINS = 700_000
_FINEST_HZ = 64
_MARGIN_S = 6.0  # of signal before and after an episode
LONG_S = 120.0  # a longer episode keeps half of this at each end
_SMALL_BIN = 16  # up to here, `reduceat` spends most of its time starting each bin

Part = tuple[int, int, int]  # a stretch's index, and a range of its samples


def trace_of(scores: StepScores) -> Trace:
    stretches = scores.recording.stretches
    parts = [(index, 0, stretch.n_samples) for index, stretch in enumerate(stretches)]
    return _trace(scores, parts, _sizes(scores)[0])


def close_ups_of(
    scores: StepScores, episodes_s: np.ndarray, spare_s: np.ndarray | None = None
) -> CloseUps | None:
    """The signal around episodes (k, 2), longest first, and then `spare_s`, until the page is full.

    None if `trace_of` shows as much.
    """
    coarse, fine = _sizes(scores)
    if coarse == fine:
        return None
    parts: list[Part] = []
    n_kept = n_samples = 0
    wanted_s = sorted(episodes_s.tolist(), key=lambda edges: edges[0] - edges[1])
    for start_s, end_s in [*wanted_s, *([] if spare_s is None else spare_s.tolist())]:
        around = _around(scores, start_s, end_s)
        n_samples += sum(stop - start for _, start, stop in around)
        if n_samples > MAX_CLOSE_UP_BINS * fine:
            break
        parts += around
        n_kept += 1
    if not parts:
        return None
    trace = _trace(scores, _joined(parts), fine)
    middles = trace.lows  # half the size, and at this scale the same line
    middles += trace.highs
    middles /= 2
    kept_s = wanted_s[:n_kept]
    n_cut = sum(end_s - start_s > LONG_S for start_s, end_s in kept_s)
    return CloseUps(replace(trace, lows=middles, highs=middles), len(kept_s), len(wanted_s), n_cut)


def _sizes(scores: StepScores) -> tuple[int, int]:
    """The samples in a bin of the whole recording, and of a close-up."""
    fine = max(1, int(scores.recording.rate_hz / _FINEST_HZ))
    return max(math.ceil(len(scores.recording) / MAX_BINS), fine), fine


def _around(scores: StepScores, start_s: float, end_s: float) -> list[Part]:
    index, rate_hz = scores.recording.stretch_at((start_s + end_s) / 2), scores.recording.rate_hz
    stretch, reach_s = scores.recording.stretches[index], LONG_S / 2
    ranges_s = [(start_s - _MARGIN_S, end_s + _MARGIN_S)]
    if end_s - start_s > LONG_S:
        ranges_s = [(start_s - _MARGIN_S, start_s + reach_s), (end_s - reach_s, end_s + _MARGIN_S)]
    samples = np.rint((np.array(ranges_s) - stretch.start_s) * rate_hz).clip(0, stretch.n_samples)
    return [(index, int(start), int(stop)) for start, stop in samples if stop > start]


def _joined(parts: list[Part]) -> list[Part]:
    table = np.array(parts)
    return [
        (index, start, stop)
        for index in np.unique(table[:, 0]).tolist()
        for start, stop in union(table[table[:, 0] == index, 1:]).tolist()
    ]


def _trace(scores: StepScores, parts: Sequence[Part], size: int) -> Trace:
    recording, rate_hz = scores.recording, scores.recording.rate_hz
    n_bins = sum(math.ceil((last - first) / size) for _, first, last in parts)
    lows, highs = (np.empty((len(AXES), n_bins), np.float32) for _ in range(2))
    peaks, placed, bins = np.empty((len(LABELS), n_bins), np.float32), [], slice(0, 0)
    for index, first, last in parts:
        stretch = recording.stretches[index]
        for start, stop in spans(last, first, size=size * max(1, CHUNK_ROWS // size)):
            edges = np.arange(0, stop - start, size)
            bins = slice(bins.stop, bins.stop + len(edges))
            by_axis = np.ascontiguousarray(recording.samples(stretch, start, stop).T)
            lows[:, bins] = _by_bin(np.minimum, by_axis, size)
            highs[:, bins] = _by_bin(np.maximum, by_axis, size)
            # Scores change slowly, so a few times a second finds each bin's peak.
            n_looks = math.ceil(size / rate_hz * 8)
            looks = start + edges[:, None] + (np.arange(n_looks) + 0.5) * size / n_looks - 0.5
            looked = scores.at(index, looks.ravel() / rate_hz)
            peaks[:, bins] = _by_bin(np.maximum, looked.T, n_looks)
        start_s, end_s = (stretch.start_s + sample / rate_hz for sample in (first, last))
        placed.append((start_s, end_s, math.ceil((last - first) / size)))
    return Trace(size / rate_hz, placed, lows, highs, peaks)


def _by_bin(extreme: np.ufunc, rows: np.ndarray, size: int) -> np.ndarray:
    """The lowest or the highest of every `size` values of each row. The last bin may be short."""
    if size > _SMALL_BIN:
        return extreme.reduceat(rows, np.arange(0, rows.shape[1], size), axis=1)
    found = rows[:, ::size].copy()
    for others in (rows[:, offset::size] for offset in range(1, size)):
        filled = found[:, : others.shape[1]]
        extreme(filled, others, out=filled)
    return found
