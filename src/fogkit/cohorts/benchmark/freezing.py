"""Scores of "any freeze", whatever its type: ranking, false alarms, and how soon it is found."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Literal, TypeVar

import numpy as np
import pandas as pd

from fogkit.detection.episodes import EpisodeRule, Scores, choose_rule, find_episodes
from fogkit.recipe import Recipe
from fogkit.recording import FREEZE, UNKNOWN, Recording
from fogkit.scoring.bootstrap import draw_subjects, interval
from fogkit.scoring.evaluate import stack
from fogkit.scoring.metrics import average_precision, ratio
from fogkit.signals.resample import LiveResampler
from fogkit.signals.spectra import LOOK_AHEAD_S
from fogkit.signals.windows import true_runs

Fitted = TypeVar("Fitted")
_SIDES: tuple[Literal["left", "right"], ...] = ("left", "right")


def ranking(recordings: Sequence[Recording], scores: Scores) -> dict[str, float]:
    """Pooled AUC and average precision, and the share of freezing, which is AP by chance."""
    targets, values = (part[:, FREEZE] for part in stack(recordings, scores))
    targets, values = targets[targets != UNKNOWN], values[targets != UNKNOWN]
    no, yes = (np.sort(values[targets == y]) for y in (0, 1))
    n_pairs = len(no) * len(yes)
    return {
        "AUC": _n_ranked_rightly(no, yes) / n_pairs if n_pairs else math.nan,
        "AP": average_precision(targets, values),
        "chance AP": float(targets.mean()) if len(targets) else math.nan,
    }


def _n_ranked_rightly(no: np.ndarray, yes: np.ndarray) -> float:
    """Pairs of sorted scores in which the freeze's is the higher. A tie is half."""
    return float(sum(np.searchsorted(no, yes, side).sum() for side in _SIDES) / 2)


def fitted_on_others(
    recordings: Sequence[Recording],
    fold_of: Mapping[str, int],
    fit: Callable[[list[Recording]], Fitted],
) -> dict[str, Fitted]:
    """For each subject, what `fit` makes of the recordings of the other folds."""
    on_others = cache(lambda fold: fit([r for r in recordings if fold_of[r.subject] != fold]))
    return {r.subject: on_others(fold_of[r.subject]) for r in recordings}


def unseen_rules(
    recordings: Sequence[Recording],
    scores: Scores,
    fold_of: Mapping[str, int],
    spare: EpisodeRule,
    shortest_s: float = 0.0,
) -> dict[str, EpisodeRule]:
    """For each subject, the rule chosen on the other folds; `spare` if they hold no freeze."""
    return fitted_on_others(
        recordings,
        fold_of,
        lambda rest: choose_rule(rest, scores, shortest_s) if has_freeze(rest) else spare,
    )


def auc_interval(recordings: Sequence[Recording], scores: Scores) -> dict[str, float]:
    """95% interval of the pooled AUC, from resamples of the subjects."""
    subjects = sorted({r.subject for r in recordings})
    stacks = [stack([r for r in recordings if r.subject == s], scores) for s in subjects]
    no, yes = ([np.sort(v[t[:, FREEZE] == y, FREEZE]) for t, v in stacks] for y in (0, 1))
    # One subject's freezes against another's other samples.
    right = np.array([[_n_ranked_rightly(n, y) for n in no] for y in yes])
    pairs = np.outer([len(y) for y in yes], [len(n) for n in no])
    times = draw_subjects(np.ones(len(subjects), int), 1000, seed=0)
    n_right, n_pairs = (
        np.einsum("di,ij,dj->d", times, x.astype(float), times) for x in (right, pairs)
    )
    return {f"AUC {end}": value for end, value in interval(ratio(n_right, n_pairs)).items()}


def has_freeze(recordings: Sequence[Recording]) -> bool:
    return any((r.targets[:, FREEZE] == 1).any() for r in recordings)


def false_alarms(
    recordings: Sequence[Recording], scores: Scores, rule: EpisodeRule
) -> dict[str, float]:
    """For people who never freeze: all their time counts, and every episode is false."""
    episodes = pd.concat([find_episodes(scores[r.id], r.rate_hz, rule) for r in recordings])
    total_s = sum(r.duration_s for r in recordings)
    return {
        "time flagged (%)": 100 * float(episodes["duration_s"].sum()) / total_s,
        "false alarms per hour": len(episodes) * 3600 / total_s,
    }


def onset_delays_s(
    recordings: Sequence[Recording],
    scores: Scores,
    threshold_of: Mapping[str, float],
    recipe: Recipe,
) -> np.ndarray:
    """Per labelled freeze, the time until its first flagged score is *given*; NaN if none is.

    That includes the wait for the end of the score's step and for the signal that it looks ahead
    to. A freeze that is flagged from its first sample still has that wait.
    """
    step_s = recipe.step_s
    wait_s = LOOK_AHEAD_S + LiveResampler.REACH_S
    delays_s = []
    for r in recordings:
        flagged = scores[r.id][:, FREEZE] >= threshold_of[r.subject]
        for start, stop in true_runs(r.targets[:, FREEZE] == 1):
            first_s = (start + flagged[start:stop].argmax()) / r.rate_hz
            given_s = (math.floor(first_s / step_s + 1e-9) + 1) * step_s + wait_s
            delays_s.append(given_s - start / r.rate_hz if flagged[start:stop].any() else math.nan)
    return np.array(delays_s)
