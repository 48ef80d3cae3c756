"""Changing the sampling rate of signals, labels and scores. Sample 0 stays at time 0."""

import math
from fractions import Fraction
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fogkit.recording import AXES

_LOBES = 10  # of the filter on either side, in samples of the lower rate
_TILE = 32  # new samples from one matrix; more would mostly multiply zeros


@lru_cache(8)
def resampling_ratio(from_hz: float, to_hz: float) -> Fraction:
    return Fraction(to_hz / from_hz).limit_denominator(10_000)


def resample(signal: np.ndarray, from_hz: float, to_hz: float) -> np.ndarray:
    """Resample (n, channels) through an anti-aliasing filter, to ceil(n * to / from) rows.

    The filter is that of SciPy's `resample_poly`, as products of matrices. The ends are held.
    """
    ratio = resampling_ratio(from_hz, to_hz)
    if ratio == 1 or len(signal) == 0:
        return signal.astype(np.float32, copy=False)
    n_in, n_out, reach, tiles = _filter_tiles(ratio.numerator, ratio.denominator)
    n_periods = math.ceil(len(signal) / n_in)
    rows = np.ascontiguousarray(signal.reshape(len(signal), -1).T)
    # The filter's slight gain ripple would turn gravity into a tone, so filter around the mean.
    mean = rows.mean(axis=1, dtype=np.float64, keepdims=True).astype(np.float32)
    margins = (0, 0), (reach, n_periods * n_in - len(signal) + reach)
    padded = np.pad((rows - mean).astype(np.float32, copy=False), margins, "edge")
    periods = sliding_window_view(padded, n_in + 2 * reach, axis=1)[:, ::n_in]
    series = np.empty((len(rows), n_periods, n_out), np.float32)
    for old, new, matrix in tiles:
        np.matmul(periods[..., old], matrix, out=series[..., new])
    series = series.reshape(len(rows), -1)[:, : math.ceil(len(signal) * ratio)] + mean
    return series.T.reshape(-1, *signal.shape[1:])


@lru_cache(8)
def _filter_tiles(
    up: int, down: int
) -> tuple[int, int, int, list[tuple[slice, slice, np.ndarray]]]:
    """The filter's pattern: the old and the new samples after which it repeats, how many old ones
    it reaches either way, and the matrices from a range of the old ones to a range of the new."""
    half = _LOBES * max(up, down)
    taps = np.sinc(np.arange(-half, half + 1) / max(up, down)) * np.kaiser(2 * half + 1, 5.0)
    taps = np.r_[0, taps * up / taps.sum(), 0].astype(np.float32)
    reach = half // up + 1
    width = _TILE * down // up + 2 * reach
    n_repeats = math.ceil(width / down)  # rows of a matrix that overlap would have to be copied
    tiles = []
    for first in range(0, n_repeats * up, _TILE):
        new = np.arange(first, min(first + _TILE, n_repeats * up))
        old = np.arange(first * down // up, new[-1] * down // up + 2 * reach + 1)
        matrix = taps.take(half + 1 + new * down - (old[:, None] - reach) * up, mode="clip")
        tiles.append((slice(old[0], old[-1] + 1), slice(first, new[-1] + 1), matrix))
    return n_repeats * down, n_repeats * up, reach, tiles


def resample_labels(labels: np.ndarray, from_hz: float, to_hz: float, n_samples: int) -> np.ndarray:
    """The label nearest in time to each of `n_samples` new samples."""
    nearest = np.rint(np.arange(n_samples) * (from_hz / to_hz)).astype(np.int64)
    return labels[np.minimum(nearest, len(labels) - 1)]


class LiveResampler:
    """Resamples as samples come, with a Lanczos filter that reaches `REACH_S` either way."""

    REACH_S = 0.1

    def __init__(self, from_hz: float, to_hz: float) -> None:
        self._stride = from_hz / to_hz
        self._reach = 0.0 if from_hz == to_hz else max(1.0, self.REACH_S * from_hz)
        self._held: np.ndarray | None = None
        self._first = self._n_in = self._n_out = 0  # `_first`: the number of the first held sample

    def push(self, samples: np.ndarray) -> np.ndarray:
        """The new samples (k, channels) that these (n, channels) complete, as float64."""
        held = samples[:0] if self._held is None else self._held
        self._held = np.concatenate([held, samples], dtype=np.float64)
        self._n_in += len(samples)
        return self._emit(self._n_in - self._reach)

    def finish(self) -> np.ndarray:
        """The rest, as if the last sample went on."""
        return self._emit(self._n_in)

    def _emit(self, before: float) -> np.ndarray:
        if self._held is None:
            return np.zeros((0, len(AXES)))
        stop = max(self._n_out, math.ceil(before / self._stride))
        position = np.arange(self._n_out, stop)[:, None] * self._stride
        taps = np.ceil(position - self._reach) + np.arange(int(2 * self._reach) + 1)
        lobe = (taps - position) / max(self._reach, 1)
        weight = np.sinc((taps - position) / max(self._stride, 1)) * np.sinc(lobe) * (abs(lobe) < 1)
        near = self._held.take(taps.astype(np.int64) - self._first, axis=0, mode="clip")
        series = (weight[:, None] @ near)[:, 0] / weight.sum(axis=1, keepdims=True)
        first = max(0, min(self._n_in - 1, math.floor(stop * self._stride - self._reach)))
        self._held, self._first, self._n_out = self._held[first - self._first :], first, stop
        return series


def resample_live(signal: np.ndarray, from_hz: float, to_hz: float) -> np.ndarray:
    """All of a signal through a `LiveResampler`."""
    resampler = LiveResampler(from_hz, to_hz)
    parts = [resampler.push(part) for part in np.array_split(signal, len(signal) // 2**15 + 1)]
    return np.concatenate([*parts, resampler.finish()], dtype=np.float32)
