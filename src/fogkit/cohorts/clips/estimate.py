"""Time frozen, with its 95% interval, from one rated clip per stratum.

The interval is Clopper and Pearson's on the effective number of clips, as Korn and Graubard (1998)
proposed for surveys of rare things. The variance comes from neighbouring strata.
"""

from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv

# If no clip of rest shows a freeze, the interval allows for this share of it. A few clips cannot
# vouch for a day's rest: taken alone, they would leave half of it in doubt.
REST_ALLOWANCE = 0.01
_TAIL = 0.025
_MOST_EFFECTIVE = 1e5  # beyond it the interval is a point, and slow to find


class Frozen(NamedTuple):
    """Seconds. `least` and `most` are the value if no unrated clip is frozen, or all of each."""

    value: np.ndarray | float
    low: np.ndarray | float
    high: np.ndarray | float
    least: np.ndarray | float
    most: np.ndarray | float


@dataclass(frozen=True)
class Sample:
    """Clips in the order of their strata. Only the last axis of each array is that of the clips.

    shares: how much of each is frozen, from 0 to 1, or NaN if it is not rated.
    stands_for_s: the time in its stratum.
    series: the same number for clips whose strata lie side by side.
    """

    shares: np.ndarray
    lengths_s: np.ndarray
    stands_for_s: np.ndarray
    series: np.ndarray
    is_rest: np.ndarray

    def only(self, chosen: np.ndarray) -> "Sample":
        return Sample(*(getattr(self, field.name)[..., chosen] for field in fields(self)))


def time_frozen(sample: Sample, guesses: np.ndarray | float = np.nan) -> Frozen:
    """The value takes `guesses` for the unrated clips. The interval holds whatever they show."""
    filled = np.stack(
        [np.where(np.isnan(sample.shares), x, sample.shares) for x in (guesses, 0, 1)]
    )
    rated = Sample(filled, sample.lengths_s, sample.stands_for_s, sample.series, sample.is_rest)
    lows, highs = _interval_s(rated)
    if sample.is_rest.any():
        active_lows, active_highs = _interval_s(rated.only(~sample.is_rest))
        allowance_s = REST_ALLOWANCE * sample.stands_for_s[sample.is_rest].sum()
        is_free = (filled[..., sample.is_rest] == 0).all(axis=-1)
        lows = np.where(is_free, active_lows, np.maximum(lows, active_lows))
        highs = np.where(is_free, np.minimum(highs, active_highs + allowance_s), highs)
    value, least, most = filled @ sample.stands_for_s
    return Frozen(value, np.nanmin(lows, axis=0), np.nanmax(highs, axis=0), least, most)


def _interval_s(sample: Sample) -> tuple[np.ndarray, np.ndarray]:
    shares, total_s = sample.shares, sample.stands_for_s.sum()
    if total_s == 0:
        return np.zeros(shares.shape[:-1]), np.zeros(shares.shape[:-1])
    weights = sample.stands_for_s / total_s
    share = (shares @ weights).clip(0, 1)
    spread = share * (1 - share)  # of clips that are all or nothing, and drawn blindly
    unseen = (1 - sample.lengths_s / sample.stands_for_s).clip(1 / _MOST_EFFECTIVE)
    leverages = weights**2 * unseen
    variance = (leverages * _within_strata(shares, sample.series, spread)).sum(axis=-1)
    # Where few clips hold a freeze, they say little about the variance. One clip's worth of doubt
    # on both sides then brings the effective number back to that of a blind draw.
    doubt = leverages.sum(axis=-1)
    n = np.minimum((spread + doubt) / (variance + doubt**2), _MOST_EFFECTIVE)
    n_frozen, n_free = n * share, n * (1 - share)
    low = np.where(share == 0, 0, betaincinv(n_frozen, n_free + 1, _TAIL))
    high = np.where(share == 1, 1, betaincinv(n_frozen + 1, n_free, 1 - _TAIL))
    # What was seen is certain, so rating all the time leaves no interval.
    seen_s = np.minimum(sample.lengths_s, sample.stands_for_s)
    frozen_s, free_s = (shares * seen_s).sum(axis=-1), ((1 - shares) * seen_s).sum(axis=-1)
    return np.maximum(low * total_s, frozen_s), np.minimum(high * total_s, total_s - free_s)


def _within_strata(shares: np.ndarray, series: np.ndarray, spread: np.ndarray) -> np.ndarray:
    """Each stratum's variance, from its clip and its neighbours'; `spread` if it has none."""
    is_pair = np.diff(series) == 0
    halves = is_pair * np.diff(shares) ** 2 / 2
    padded = np.pad(halves, [(0, 0)] * (halves.ndim - 1) + [(1, 1)])
    n_neighbours = np.r_[0, is_pair] + np.r_[is_pair, 0]
    means = (padded[..., :-1] + padded[..., 1:]) / np.maximum(n_neighbours, 1)
    return np.where(n_neighbours > 0, means, spread[..., None])
