"""A signal summed up second by second, in the file's own unit and axes."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fogkit.threads import in_threads

MOVING_G = 0.05  # a second's spread; slow walking exceeds it
_STEP_HZ = (1, 2, 3)


@dataclass(frozen=True)
class Survey:
    middles_s: np.ndarray  # (seconds,)
    means: np.ndarray  # (seconds, 3)
    spreads: np.ndarray  # (seconds,): the length of the three standard deviations
    stepping: np.ndarray  # (seconds,): the movement along gravity at the pace of steps
    flat: np.ndarray  # (seconds, 3), bool: whether an axis holds one value
    extremes: np.ndarray  # (2, 3): the lowest and the highest reading
    n_at_extremes: np.ndarray  # (2, 3), in movement: at rest, a sensor holds any value for long
    samples_a_second: int

    @cached_property
    def directions(self) -> np.ndarray:
        """(seconds, 3): of gravity, with length 1."""
        return _directions(self.means)


def survey_signal(chunks: Iterable[tuple[float, np.ndarray]], rate_hz: float) -> Survey:
    """Each chunk is its start in seconds, and its samples (n, 3)."""
    parts = list(in_threads(lambda chunk: _survey_chunk(*chunk, rate_hz), chunks))
    extremes = np.array([part.extremes for part in parts])
    overall = np.stack([extremes[:, 0].min(axis=0), extremes[:, 1].max(axis=0)])
    counts = np.array([part.n_at_extremes for part in parts]) * (extremes == overall)
    by_second = ((p.middles_s, p.means, p.spreads, p.stepping, p.flat) for p in parts)
    middles_s, means, spreads, stepping, flat = map(np.concatenate, zip(*by_second, strict=True))
    n_at_extremes = counts.sum(axis=0)
    return Survey(middles_s, means, spreads, stepping, flat, overall, n_at_extremes, round(rate_hz))


def _survey_chunk(start_s: float, chunk: np.ndarray, rate_hz: float) -> Survey:
    by_axis = np.ascontiguousarray(chunk.T)  # reductions are far quicker by row
    ends = np.stack([by_axis.min(axis=1), by_axis.max(axis=1)])
    n = round(rate_hz)
    n_seconds = len(chunk) // n
    seconds = by_axis[:, : n_seconds * n].reshape(3, n_seconds, n)
    middles_s = start_s + (np.arange(n_seconds) + 0.5) * n / rate_hz
    means = seconds.mean(axis=2)
    moving = seconds - means[..., None]
    spreads = np.sqrt(np.einsum("asn,asn->s", moving, moving) / n)
    moves = spreads > MOVING_G * np.linalg.norm(means, axis=0)
    counts = np.array([(seconds == end[:, None, None])[:, moves].sum(axis=(1, 2)) for end in ends])
    flat = (seconds == seconds[:, :, :1]).all(axis=2).T
    phases = 2 * np.pi * np.outer(np.arange(n) / n, _STEP_HZ)
    waves = (np.hstack([np.cos(phases), np.sin(phases)]) / n).astype(moving.dtype)
    vertical = np.einsum("asn,sa->sn", moving, _directions(means.T))
    stepping = np.sqrt(2 * np.square(vertical @ waves).sum(axis=1))
    return Survey(middles_s, means.T, spreads, stepping, flat, ends, counts, n)


def _directions(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-9)
