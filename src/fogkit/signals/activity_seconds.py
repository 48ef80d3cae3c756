"""How the trunk stands and moves in each second, whatever the rate and the horizontal axes."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from fogkit import spool
from fogkit.threads import in_threads

CELLS = 16  # means a second; they keep stepping and trembling, and any accepted rate fills them
_STEP_PHASES = 2 * np.pi * np.outer(np.arange(CELLS) / CELLS, (1, 2, 3))  # at 1 to 3 Hz
_STEP_WAVES = np.hstack([np.cos(_STEP_PHASES), np.sin(_STEP_PHASES)]) / CELLS


class Seconds(NamedTuple):
    """A row for each second. Movement is a root mean square in m/s²."""

    gravity: np.ndarray  # (n, 3), of length 1
    movement: np.ndarray  # in any direction
    vertical: np.ndarray  # along gravity
    stepping: np.ndarray  # along gravity, at up to 3 Hz


def join_seconds(parts: Sequence[Seconds]) -> Seconds:
    if len(parts) == 1:  # a week's take 30 MB
        return parts[0]
    return Seconds(*map(np.concatenate, zip(*parts, strict=True)))


def measure_seconds(
    read: Callable[[int, int], np.ndarray], n_samples: int, rate_hz: float
) -> Seconds:
    """Of a whole unbroken signal, any range of whose samples `read` gives."""
    n_seconds = max(1, math.ceil(n_samples / rate_hz - 1e-9))

    def measure(span_s: tuple[int, int]) -> Seconds:
        first_s, stop_s = span_s
        meter, stop = SecondMeter(rate_hz, first_s), min(n_samples, math.ceil(stop_s * rate_hz))
        whole = meter.push(read(int(first_s * rate_hz), stop))
        return join_seconds([whole, meter.finish()]) if stop_s == n_seconds else whole

    spans_s = list(spool.spans(n_seconds, size=math.ceil(spool.CHUNK_ROWS / rate_hz)))
    seconds = Seconds(np.empty((n_seconds, 3)), *np.empty((3, n_seconds)))
    for span_s, part in zip(spans_s, in_threads(measure, spans_s), strict=True):
        for whole, values in zip(seconds, part, strict=True):
            whole[slice(*span_s)] = values
    return seconds


class SecondMeter:
    """Takes an unbroken signal (n, 3) in m/s², in pieces of any size, and holds a second of it.

    The first piece starts with the sample in which second `first_s` begins.
    """

    def __init__(self, rate_hz: float, first_s: int = 0) -> None:
        self._rate_hz = rate_hz
        self._held = np.zeros((3, 0), dtype=np.float32)  # NumPy is quicker along long rows
        self._n_dropped, self._n_seconds = int(first_s * rate_hz), first_s

    def push(self, signal: np.ndarray) -> Seconds:
        """The seconds that these samples complete."""
        self._held = np.concatenate([self._held, signal.T], axis=1)
        n_whole = math.floor((self._n_dropped + self._held.shape[1]) / self._rate_hz + 1e-9)
        return self._measure(n_whole)

    def finish(self) -> Seconds:
        """The last second, if it is only begun; its samples are mirrored to fill it."""
        if (self._n_dropped + self._held.shape[1]) / self._rate_hz <= self._n_seconds + 1e-9:
            return self._measure(self._n_seconds)
        self._held = np.pad(self._held, ((0, 0), (0, math.ceil(self._rate_hz))), "symmetric")
        return self._measure(self._n_seconds + 1)

    def _measure(self, stop_s: int) -> Seconds:
        if stop_s == self._n_seconds:
            return Seconds(np.zeros((0, 3)), np.zeros(0), np.zeros(0), np.zeros(0))
        edges = np.arange(self._n_seconds * CELLS, stop_s * CELLS + 1) * (self._rate_hz / CELLS)
        edges -= self._n_dropped
        cells = _means_between(self._held, edges).reshape(3, -1, CELLS)
        n_used = int(edges[-1])
        self._held, self._n_dropped = self._held[:, n_used:], self._n_dropped + n_used
        self._n_seconds = stop_s
        return _describe(cells)


def describe_second(signal: np.ndarray) -> Seconds:
    """What a `SecondMeter` makes of exactly one second (n, 3), as a product for the export."""
    shares = np.diff(np.clip(np.linspace(0, len(signal), CELLS + 1) - np.c_[: len(signal)], 0, 1))
    return _describe((signal.T @ (shares * (CELLS / len(signal))))[:, None])


def _means_between(signal: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Means of (3, n) between positions that need not be whole numbers."""
    whole = np.clip(edges.astype(np.int64), 0, signal.shape[1] - 1)
    sums = np.empty(signal.shape)
    for axis, row in zip(signal, sums, strict=True):  # all at once would hold Python's lock
        axis.astype(np.float64).cumsum(out=row)
    up_to = sums.take(whole, axis=1) - signal.take(whole, axis=1) * (whole + 1 - edges)
    return np.diff(up_to) / np.diff(edges)


def _describe(cells: np.ndarray) -> Seconds:
    """From (3, seconds, `CELLS`)."""
    mean = cells.mean(axis=2)
    gravity = mean / np.maximum(np.linalg.norm(mean, axis=0), 1e-9)
    moving = cells - mean[..., None]
    vertical = np.einsum("asc,as->sc", moving, gravity)
    power = 2 * np.square(vertical @ _STEP_WAVES)
    movement = np.sqrt(np.einsum("asc,asc->s", moving, moving) / CELLS)
    return Seconds(gravity.T, movement, vertical.std(axis=1), np.sqrt(power.sum(axis=1)))
