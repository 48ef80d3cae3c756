"""Which way is up in each stretch of wear. People walk upright, so their walking tells."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fogkit.signals.windows import true_runs

from .survey import Survey

# The times and the samples (n, 3) between two times in seconds, as the file has them.
ReadPeriod = Callable[[float, float], tuple[np.ndarray, np.ndarray]]

_STEPPING_G = 0.012
_STEPPING_SHARE = 0.25  # of all the movement; less is a tremor's, or shaking
_STEADY_DEG = 15  # from one second to the next
_BOUT_S = 4
_LEAST_WALKING_S = 10  # less may be someone handling the sensor
_SAME_UP_DEG = 70  # from the vertical axis: a stoop, and a sensor worn askew
_FLAT_AXIS = 2  # z leaves a sensor's flat side, and so is antero-posterior on the back
_LEAST_SHARE_NOT_FLAT, _ENOUGH_NOT_FLAT_S = 0.1, 60  # with less, z may be the sensor's vertical
# Steps repeat; a vehicle's jolts do not. This is a correlation, at the lag of a stride or so.
_LEAST_RHYTHM, _RHYTHM_LAGS_S, _RHYTHM_HZ = 0.5, (0.8, 2.0), (0.6, 6.0)
_N_RHYTHM_WINDOWS = 40
_HANDLING_DEG = 20  # from one second to the next
_UPRIGHT_DEG = 60
_EXACT_WITHIN_S = 1.5


@dataclass(frozen=True)
class Wear:
    """From `start_s` on, the sensor is worn one way. `gravity` is what it reads while walking."""

    start_s: float
    gravity: np.ndarray
    walking_s: int  # in all the stretches in which it is worn that way

    @property
    def axis(self) -> int:
        return int(np.abs(self.gravity).argmax())

    @property
    def sign(self) -> int:
        return 1 if self.gravity[self.axis] > 0 else -1


def find_wear(survey: Survey, one_g: float, read: ReadPeriod) -> list[Wear]:
    """The stretches of wear, in order; none if there is too little walking to tell."""
    walking = _walking(survey, one_g)
    groups = _by_direction(survey.directions, walking)
    if len({_axis(survey.directions[members]) for members in groups}) > 1:
        groups = _without_flat(_without_vehicles(groups, survey, read), survey.directions)
    group_of = np.full(len(walking), -1)
    for number, members in enumerate(groups):
        group_of[members] = number
    runs = _runs(np.flatnonzero(group_of >= 0), group_of)
    runs = [run for run in runs if len(run) >= _LEAST_WALKING_S]
    if not runs:
        return []
    runs = _runs(np.concatenate(runs), group_of)
    gravities = [np.median(survey.means[members], axis=0) for members in groups]
    starts_s = [0.0]
    for before, after in pairwise(runs):
        old, new = gravities[group_of[before[0]]], gravities[group_of[after[0]]]
        starts_s.append(_change_s(survey, slice(before[-1], after[0] + 1), old, new, read))
    return [
        Wear(start_s, gravities[number], int(groups[number].sum()))
        for start_s, number in zip(starts_s, (group_of[run[0]] for run in runs), strict=True)
    ]


def _cos(angle_deg: float) -> float:
    return math.cos(math.radians(angle_deg))


def _walking(survey: Survey, one_g: float) -> np.ndarray:
    steps = survey.stepping > np.maximum(_STEPPING_G * one_g, _STEPPING_SHARE * survey.spreads)
    steps[1:] &= (survey.directions[1:] * survey.directions[:-1]).sum(axis=1) > _cos(_STEADY_DEG)
    for start, stop in true_runs(steps).tolist():
        steps[start:stop] = stop - start >= _BOUT_S
    return steps


def _by_direction(directions: np.ndarray, walking: np.ndarray) -> list[np.ndarray]:
    """A mask of the walking for each end of an axis that is up in some of it, commonest first."""
    ends, groups, left = np.vstack([np.eye(3), -np.eye(3)]), [], walking.copy()
    while left.sum() >= _LEAST_WALKING_S:
        commonest = np.bincount((directions[left] @ ends.T).argmax(axis=1)).argmax()
        groups.append(left & (directions @ ends[commonest] > _cos(_SAME_UP_DEG)))
        left &= ~groups[-1]
    return groups


def _axis(directions: np.ndarray) -> int:
    return int(np.abs(directions).mean(axis=0).argmax())


def _without_vehicles(
    groups: list[np.ndarray], survey: Survey, read: ReadPeriod
) -> list[np.ndarray]:
    """The groups on an axis along which some steps have a rhythm, or else have the most."""
    axes = np.array([_axis(survey.directions[members]) for members in groups])
    rhythms = np.array([_rhythm(members, survey, read) for members in groups])
    walked = axes[rhythms >= min(_LEAST_RHYTHM, rhythms.max())]
    return [members for members, axis in zip(groups, axes, strict=True) if axis in walked]


def _without_flat(groups: list[np.ndarray], directions: np.ndarray) -> list[np.ndarray]:
    """A sensor that lies flat during a walk is in a hand, a bag or a parcel."""
    others = [members for members in groups if _axis(directions[members]) != _FLAT_AXIS]
    least_s = min(_ENOUGH_NOT_FLAT_S, _LEAST_SHARE_NOT_FLAT * np.sum(groups))
    return others if np.sum(others) >= least_s else groups


def _rhythm(walking: np.ndarray, survey: Survey, read: ReadPeriod) -> float:
    """How well the movement repeats, in the better of some windows spread over the walking."""
    bouts = true_runs(walking).tolist()
    starts = [s for start, stop in bouts for s in range(start, stop - _BOUT_S + 1, _BOUT_S)]
    rate_hz, peaks = survey.samples_a_second, []
    shortest, longest = (round(lag_s * rate_hz) for lag_s in _RHYTHM_LAGS_S)
    for start in starts[:: 1 + len(starts) // _N_RHYTHM_WINDOWS]:
        start_s = survey.middles_s[start] - 0.5
        signal = read(start_s, start_s + _BOUT_S)[1]
        n = len(signal)
        power = (np.abs(np.fft.rfft(signal - signal.mean(axis=0), 2 * n, axis=0)) ** 2).sum(axis=1)
        hz = np.fft.rfftfreq(2 * n, 1 / rate_hz)
        power[(hz < _RHYTHM_HZ[0]) | (hz > _RHYTHM_HZ[1])] = 0
        by_lag = np.fft.irfft(power)[:n] / np.arange(n, 0, -1)
        peaks.append(by_lag[shortest:longest].max(initial=0) / by_lag[0])
    return float(np.quantile(peaks, 0.75)) if peaks else 0.0


def _runs(seconds: np.ndarray, group_of: np.ndarray) -> list[np.ndarray]:
    """These seconds, split wherever the group changes."""
    return np.split(seconds, np.flatnonzero(np.diff(group_of[seconds])) + 1)


def _change_s(
    survey: Survey, between: slice, old: np.ndarray, new: np.ndarray, read: ReadPeriod
) -> float:
    """When the sensor was turned, between the last walk one way and the first walk the other.

    That is a moment at which it moves, with most of the upright time before it like `old`, and
    most of that after it like `new`. Of several, it is the last: when the sensor was put back.
    """
    directions = survey.directions[between]
    old, new = (gravity / np.linalg.norm(gravity) for gravity in (old, new))
    is_old, is_new = (directions @ up > _cos(_UPRIGHT_DEG) for up in (old, new))
    fit = np.cumsum(is_old.astype(int) - is_new)[:-1]
    likeness = (directions[1:] * directions[:-1]).sum(axis=1)
    moves = np.flatnonzero(likeness <= max(likeness.min(), _cos(_HANDLING_DEG)))[::-1]
    near_s = survey.middles_s[between][moves[fit[moves].argmax()] + 1] - 0.5
    times_s, signal = read(near_s - _EXACT_WITHIN_S, near_s + _EXACT_WITHIN_S)
    return float(times_s[np.r_[0, np.cumsum(signal @ (old - new))[:-1]].argmax()])
