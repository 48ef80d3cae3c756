"""A signal summed up second by second, in the file's own unit and order."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

MOVING_G = 0.05  # a second's spread; slow walking exceeds it
UPRIGHT_COSINE = 0.5  # within 60° of vertical
_STEP_HZ = 2  # a second's spectrum is wide enough there for any cadence


@dataclass(frozen=True)
class Survey:
    middles_s: np.ndarray  # (seconds,)
    means: np.ndarray  # (seconds, 3)
    spreads: np.ndarray  # (seconds,): the length of the three standard deviations
    step_waves: np.ndarray  # (seconds, 3), complex: size and phase at about the rate of steps
    extremes: np.ndarray  # (2, 3): the lowest and the highest reading
    n_at_extremes: np.ndarray  # (2, 3)
    samples_a_second: int


def survey_signal(chunks: Iterable[tuple[float, np.ndarray]], rate_hz: float) -> Survey:
    """Each chunk is its start in seconds, and its samples (n, 3)."""
    n = round(rate_hz)
    phase = 2 * np.pi * _STEP_HZ * np.arange(n) / n
    cosine, sine = np.cos(phase, dtype=np.float32), np.sin(phase, dtype=np.float32)
    per_second, extremes, counts = [], [], []
    for start_s, chunk in chunks:
        by_axis = np.ascontiguousarray(chunk.T)  # reductions are far quicker by row
        ends = np.stack([by_axis.min(axis=1), by_axis.max(axis=1)])
        extremes.append(ends)
        counts.append([np.count_nonzero(by_axis == end[:, None], axis=1) for end in ends])
        n_seconds = len(chunk) // n
        seconds = by_axis[:, : n_seconds * n].reshape(3, n_seconds, n)
        middles_s = start_s + (np.arange(n_seconds) + 0.5) * n / rate_hz
        spreads = np.sqrt(seconds.var(axis=2).sum(axis=0))
        waves = np.einsum("asn,n->sa", seconds, cosine) - 1j * np.einsum("asn,n->sa", seconds, sine)
        per_second.append((middles_s, seconds.mean(axis=2).T, spreads, waves))
    overall = np.stack([np.min(extremes, axis=0)[0], np.max(extremes, axis=0)[1]])
    n_at_extremes = (np.array(counts) * (np.array(extremes) == overall)).sum(axis=0)
    middles_s, means, spreads, waves = map(np.concatenate, zip(*per_second, strict=True))
    return Survey(middles_s, means, spreads, waves, overall, n_at_extremes, n)
