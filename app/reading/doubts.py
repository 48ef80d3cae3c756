"""Reasons not to trust a result, each as a sentence for the user."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from fogkit.outputs.report_words import duration_text
from fogkit.signals.windows import true_runs

from .sensor import Mounting
from .survey import MOVING_G, UPRIGHT_COSINE, Survey

_STILL_G = 0.013  # a second's spread, for a sensor that lies on a table
_QUIET_G = 0.03  # and for someone who stands
_LONG_STILL_S = 30 * 60
_MAX_TILTED_SHARE = 0.05
_MAX_QUIET_SHARE = 0.25  # twice the share in the contest's labelled freezes
_CLIPPED_SHARE, _CLIPPED_AT_LEAST = 0.002, 10
_IMPOSSIBLE_G = 50
# With each step the trunk surges as it bobs, at a steady phase; it sways at half that rate.
# The phase is the median of the contest's lab series, and each bound flags about 1% of them.
_SURGE_PHASE_RAD = np.radians(135)
_REVERSED_BELOW, _SWAPPED_ABOVE = -0.15, 0.22
_WALKING_TO_JUDGE_S = 15


def signal_doubts(
    survey: Survey, mounting: Mounting, names: Sequence[str], flag_names: Sequence[str]
) -> Iterator[str]:
    """The three columns, in the file's order, as messages name them and as --columns does."""
    spreads_g = survey.spreads / mounting.one_g
    moving = spreads_g > MOVING_G
    still_s = np.diff(true_runs(spreads_g < _STILL_G))
    if not moving.any():
        yield (
            "The sensor hardly moves: it was not worn, or the wearer never walked. "
            "The result says nothing about freezing."
        )
    elif total_s := still_s[still_s >= _LONG_STILL_S].sum():
        yield (
            f"The sensor lies still for {duration_text(total_s)}: not worn, or the wearer is "
            "asleep. That time counts, and lowers the percent of time frozen."
        )
    means = mounting.apply(survey.means)
    tilted = -means[:, 0] < UPRIGHT_COSINE * np.linalg.norm(means, axis=1)
    if mounting.has_gravity and tilted.mean() > _MAX_TILTED_SHARE:
        yield (
            f"For {tilted.mean():.0%} of the time the sensor is not upright: the wearer is lying, "
            "or it is off or upside down. That time counts, but episodes in it are doubtful."
        )
    yield from _range_doubts(survey, mounting.one_g, int(moving.sum()), names)
    if moving.sum() >= _WALKING_TO_JUDGE_S:
        yield from _axis_doubts(mounting.apply(survey.step_waves[moving]), mounting, flag_names)


def quiet_seconds(survey: Survey, mounting: Mounting) -> np.ndarray:
    """The middle of each second in which the trunk keeps still."""
    return survey.middles_s[survey.spreads < _QUIET_G * mounting.one_g]


def episode_doubts(episodes: pd.DataFrame, quiet_s: np.ndarray) -> Iterator[str]:
    n_quiet = np.diff(np.searchsorted(quiet_s, episodes[["start_s", "end_s"]].to_numpy())).sum()
    frozen_s = episodes["duration_s"].sum()
    if n_quiet > max(2, _MAX_QUIET_SHARE * frozen_s):
        yield (
            f"In {min(1, n_quiet / frozen_s):.0%} of the time found frozen the trunk keeps still. "
            "Standing or sitting can pass for freezing, so check those episodes."
        )


def _range_doubts(
    survey: Survey, one_g: float, n_moving_s: int, names: Sequence[str]
) -> Iterator[str]:
    least = max(_CLIPPED_AT_LEAST, _CLIPPED_SHARE * n_moving_s * survey.samples_a_second)
    ranges_g = survey.extremes.T / one_g
    for name, (low, high), counts in zip(names, ranges_g, survey.n_at_extremes.T, strict=True):
        if low == high:
            yield f"The signal in {name} never changes, so scores are unreliable."
        elif n_moving_s and counts.max() >= least:
            yield (
                f"The signal in {name} is clipped: {counts.max():,} samples sit at "
                f"{(low, high)[counts.argmax()]:.3g} g, so scores are unreliable."
            )
        elif max(-low, high) > _IMPOSSIBLE_G:
            yield (
                f"The signal in {name} reaches {max(-low, high):.3g} g, which no body does. "
                "Scores near that point are unreliable."
            )


def _axis_doubts(waves: np.ndarray, mounting: Mounting, flag_names: Sequence[str]) -> Iterator[str]:
    with_vertical = waves * waves[:, :1].conj()
    _, sway, surge = (with_vertical / np.maximum(np.abs(with_vertical), 1e-12)).mean(axis=0)
    swapped = abs(sway) - abs(surge) > _SWAPPED_ABOVE
    order = (0, 2, 1) if swapped else (0, 1, 2)
    agreement = ((sway if swapped else surge) * np.exp(-1j * _SURGE_PHASE_RAD)).real
    if swapped or agreement < _REVERSED_BELOW:
        vertical, sideways, forward = (flag_names[mounting.order[axis]] for axis in order)
        minus = "-" if mounting.signs[order[2]] * agreement < 0 else ""
        fault = "horizontal axes are swapped" if swapped else "antero-posterior axis is reversed"
        yield (
            f"The steps suggest that the {fault}, which would lower accuracy. If the sensor was "
            f"worn that way, give --columns {vertical},{sideways},{minus}{forward}"
            " (leaning forward should read positive)."
        )
