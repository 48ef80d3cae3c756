"""Changing the sampling rate of signals, labels and scores. Sample 0 stays at time 0."""

import math
from fractions import Fraction

import numpy as np
from scipy.signal import resample_poly

from ..recording import AXES


def resample(signal: np.ndarray, from_hz: float, to_hz: float) -> np.ndarray:
    """Resample (n, channels) through an anti-aliasing filter, to ceil(n * to / from) rows."""
    ratio = Fraction(to_hz / from_hz).limit_denominator(10_000)
    if ratio == 1 or len(signal) == 0:
        return signal.astype(np.float32, copy=False)
    # The filter's slight gain ripple would turn gravity into a tone, so filter around the mean.
    mean = signal.mean(axis=0, dtype=np.float64)
    varying = resample_poly(
        signal - mean, ratio.numerator, ratio.denominator, axis=0, padtype="edge"
    )
    return (varying + mean).astype(np.float32)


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
