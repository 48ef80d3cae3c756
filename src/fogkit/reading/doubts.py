"""Reasons not to trust a result, each as a sentence for the user."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from fogkit.words import duration_text

from .sensor import Mounting
from .survey import MOVING_G, Survey

_QUIET_G = 0.03  # a second's spread, for someone who stands
_MAX_QUIET_SHARE = 0.25  # twice the share in the contest's labelled freezes
_CLIPPED_SHARE, _CLIPPED_AT_LEAST = 0.002, 10
_STUCK_SHARE, _STUCK_AT_LEAST_S = 0.002, 2
_IMPOSSIBLE_G = 50


def signal_doubts(survey: Survey, mounting: Mounting, names: Sequence[str]) -> Iterator[str]:
    """`names` are those of the three columns, in the file's order."""
    moving = survey.spreads > MOVING_G * mounting.one_g
    if not moving.any():
        yield (
            "The sensor hardly moves: it was not worn, or the wearer never walked. "
            "The result says nothing about freezing."
        )
    yield from _range_doubts(survey, mounting.one_g, int(moving.sum()), names)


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
    stuck = survey.flat & (survey.spreads > MOVING_G * one_g)[:, None]
    for axis, name in enumerate(names):
        (low, high), counts = ranges_g[axis], survey.n_at_extremes[:, axis]
        edge_g = (low, high)[counts.argmax()]
        stuck_s = survey.middles_s[stuck[:, axis]]
        if low == high:
            yield f"The signal in {name} never changes, so scores are unreliable."
        elif len(stuck_s) >= max(_STUCK_AT_LEAST_S, _STUCK_SHARE * n_moving_s):
            yield (
                f"The signal in {name} is flat for {duration_text(len(stuck_s))} while the other "
                f"axes move, first at {max(0, stuck_s[0] - 0.5):.0f} s: it is stuck, so scores "
                "there are unreliable."
            )
        # Below 1 g, a few samples at the top are more likely the steps of a coarse sensor.
        elif n_moving_s and counts.max() >= least * (1 if abs(edge_g) >= 1 else 10):
            yield (
                f"The signal in {name} is clipped: {counts.max():,} samples sit at "
                f"{edge_g:.3g} g, so scores are unreliable."
            )
        elif max(-low, high) > _IMPOSSIBLE_G:
            yield (
                f"The signal in {name} reaches {max(-low, high):.3g} g, which no body does. "
                "Scores near that point are unreliable."
            )
