"""Scores of "any freeze" for cohorts whose freezes have no type, or who never freeze."""

import math
from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np
import pandas as pd

from fogkit.recording import FREEZE, UNKNOWN, Recording
from fogkit.scoring.bootstrap import draw_subjects, interval
from fogkit.scoring.evaluate import stack
from fogkit.scoring.metrics import average_precision, ratio

from ..detection.episodes import EpisodeRule, choose_rule, find_episodes

Scores = Mapping[str, np.ndarray]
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


def unseen_rules(
    recordings: Sequence[Recording], scores: Scores, fold_of: Mapping[str, int], spare: EpisodeRule
) -> dict[str, EpisodeRule]:
    """For each subject, the rule chosen on the other folds; `spare` if they hold no freeze."""
    rules = {}
    for fold in {fold_of[r.subject] for r in recordings}:
        others = [r for r in recordings if fold_of[r.subject] != fold]
        rules[fold] = choose_rule(others, scores) if has_freeze(others) else spare
    return {r.subject: rules[fold_of[r.subject]] for r in recordings}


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
