"""Cristino's labeller: where the strength of the acceleration changes."""

import math

import numpy as np

_BLOCKS_HZ = 10
_MIN_SEGMENT_S = 1
_TINY = 1e-8


class _RmsCost:
    """The criterion of MATLAB's `findchangepts`: n times the log of the mean square."""

    model, min_size = "rms", 1

    def fit(self, signal: np.ndarray) -> "_RmsCost":
        self.signal = signal
        self._sums = [0.0, *np.cumsum(signal).tolist()]
        return self

    def error(self, start: int, end: int) -> float:
        n = end - start
        return n * math.log((self._sums[end] - self._sums[start]) / n + _TINY)


def change_points(
    acc_m_s2: np.ndarray, rate_hz: float, threshold: float = 10.0, jump: int = 1
) -> np.ndarray:
    """The samples that start a new segment of (n, 3) acceleration without gravity.

    threshold: each change must lower the cost by this times the log of the number of blocks.
    jump: look at every so many blocks of a tenth of a second; more is quicker and coarser.
    """
    # Imported here, since Kaggle's image lacks it and the rest of the study can do without.
    from ruptures import Pelt
    from ruptures.base import BaseCost

    BaseCost.register(_RmsCost)
    block = max(1, round(rate_hz / _BLOCKS_HZ))
    n_blocks, shortest = len(acc_m_s2) // block, _MIN_SEGMENT_S * _BLOCKS_HZ
    if n_blocks < 2 * (shortest + jump):
        return np.zeros(0, int)
    squares = np.square(acc_m_s2[: n_blocks * block], dtype=float).sum(axis=1)
    search = Pelt(custom_cost=_RmsCost(), min_size=shortest, jump=jump)
    search.fit(squares.reshape(n_blocks, block).mean(axis=1))
    return block * np.array(search.predict(threshold * math.log(n_blocks))[:-1], int)
