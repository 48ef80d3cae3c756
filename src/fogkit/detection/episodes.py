"""From scores to episodes, and how well episodes agree with labels."""

import bisect
import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fogkit.errors import FogkitError
from fogkit.periods import overlap
from fogkit.recording import EVENT_TYPES, FREEZE, UNKNOWN, Recording
from fogkit.scoring.metrics import icc, mean_of_known
from fogkit.signals.windows import true_runs

_THRESHOLDS = tuple(percent / 100 for percent in range(10, 95, 5))
THRESHOLD_RANGE = (0.001, 0.999)
_FINE_THRESHOLDS = np.linspace(*THRESHOLD_RANGE, 999).round(3)
_MIN_DURATIONS_S = (0.25, 0.5, 1.0, 1.5, 2.0, 3.0)  # grazing the threshold is no episode
_MERGE_GAPS_S = (0.0, *_MIN_DURATIONS_S)


@dataclass(frozen=True)
class EpisodeRule:
    """Flag `freeze` scores from `threshold` up, join runs at most `merge_gap_s` apart, then drop
    those shorter than `min_duration_s`."""

    threshold: float
    merge_gap_s: float
    min_duration_s: float

    def __str__(self) -> str:
        return (
            f"freeze score of {self.threshold:g} or more, joined across {self.merge_gap_s:g} s, "
            f"lasting {self.min_duration_s:g} s or more"
        )

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            is_number = isinstance(value, int | float) and not isinstance(value, bool)
            if not is_number or not 0 <= value < math.inf:
                raise FogkitError(f"{name} must be a number, 0 or more, not {value!r}")
        if not 0 < self.threshold <= 1:
            raise FogkitError(f"threshold must be above 0 and at most 1, not {self.threshold!r}")


DEFAULT_RULE = EpisodeRule(threshold=0.5, merge_gap_s=0.5, min_duration_s=0.5)
Rules = EpisodeRule | Mapping[str, EpisodeRule]  # one for all, or one for each subject
Scores = Mapping[str, np.ndarray]  # (n, 4) by recording id


def find_episodes(scores: np.ndarray, rate_hz: float, rule: EpisodeRule) -> pd.DataFrame:
    """The episodes in scores (n, 4), as an `episode_table`. None reaches across a NaN score."""
    freeze = scores[:, FREEZE]
    runs = true_runs(freeze >= rule.threshold)
    n_gaps_before = np.searchsorted(np.flatnonzero(np.isnan(freeze)), runs[:, 0])
    runs = apply_rule(runs, rate_hz, rule, n_gaps_before)
    means = [scores[start:end].mean(axis=0, dtype=np.float64) for start, end in runs]
    return episode_table(runs / rate_hz, means)


def apply_rule(
    runs: np.ndarray, rate_hz: float | np.ndarray, rule: EpisodeRule, stretch: np.ndarray | int = 0
) -> np.ndarray:
    """Join and drop runs (k, 2) of flagged samples. Only runs of one `stretch` are joined.

    `rate_hz` and `stretch` hold one value, or one per run.
    """
    if len(runs) == 0:
        return runs
    rate_hz, stretch = np.broadcast_to(rate_hz, len(runs)), np.broadcast_to(stretch, len(runs))
    apart = (runs[1:, 0] - runs[:-1, 1]) / rate_hz[1:] > rule.merge_gap_s
    apart |= stretch[1:] != stretch[:-1]
    opens, closes = np.r_[True, apart], np.r_[apart, True]
    joined = np.column_stack([runs[opens, 0], runs[closes, 1]])
    return joined[(joined[:, 1] - joined[:, 0]) / rate_hz[opens] >= rule.min_duration_s]


def episode_table(bounds_s: np.ndarray, mean_scores: ArrayLike) -> pd.DataFrame:
    """start_s, end_s, duration_s, type (the highest mean score) and confidence (mean `freeze`)."""
    means = np.reshape(mean_scores, (-1, FREEZE + 1))
    return pd.DataFrame(
        {
            "start_s": bounds_s[:, 0],
            "end_s": bounds_s[:, 1],
            "duration_s": bounds_s[:, 1] - bounds_s[:, 0],
            "type": np.array(EVENT_TYPES)[means[:, :FREEZE].argmax(axis=1)],
            "confidence": means[:, FREEZE],
        }
    )


def run_agreement(detected: np.ndarray, labelled: np.ndarray, hours: float) -> dict[str, float]:
    """Compare two sets of runs of samples. Any overlap finds a labelled episode."""
    shared = overlap(labelled, detected)
    n_flagged = np.diff(detected).sum() + np.diff(labelled).sum()
    n_false = int((overlap(detected, labelled) == 0).sum())
    return {
        "sample_f1": float(2 * shared.sum() / n_flagged) if n_flagged else math.nan,
        "episodes_found": int((shared > 0).sum()),
        "episodes_missed": int((shared == 0).sum()),
        "false_alarms_per_hour": n_false / hours if hours else math.nan,
    }


def choose_rule(
    recordings: Sequence[Recording], scores: Scores, shortest_s: float = 0.0
) -> EpisodeRule:
    """The rule with the best mean of sample F1 and the ICCs of time frozen and of episode count.

    `scores` holds (n, 4) by recording id, and should be out of fold. Of equally good rules, the
    one that is nearest to a plain threshold of 0.5 wins. None keeps episodes under `shortest_s`.
    """
    cohort = _Cohort(recordings, scores)
    if len(cohort.labelled) == 0:
        raise FogkitError("the recordings hold no labelled freeze to choose an episode rule by")
    merit, durations_s = {}, sorted({max(shortest_s, time_s) for time_s in _MIN_DURATIONS_S})
    for threshold in sorted(_THRESHOLDS, key=lambda value: abs(value - 0.5)):
        runs = true_runs(cohort.freeze >= threshold)
        for merge_gap_s, min_duration_s in itertools.product(_MERGE_GAPS_S, durations_s):
            rule = EpisodeRule(threshold, merge_gap_s, min_duration_s)
            figures = cohort.agreement(cohort.episodes(runs, rule))
            parts = [figures[name] for name in ("sample_f1", "icc_percent_frozen", "icc_episodes")]
            merit[rule] = float(mean_of_known(np.array(parts)))
    return max(merit, key=merit.__getitem__)


def rule_agreement(
    recordings: Sequence[Recording], scores: Scores, rule_of: Rules
) -> dict[str, float]:
    """Agreement with the labels when each subject's scores go through that subject's rule.

    Gives sample_f1, episodes_found, episodes_missed, false_alarms_per_hour, and across recordings
    icc_percent_frozen and icc_episodes. Samples that do not count are left out.
    """
    cohort = _Cohort(recordings, scores)
    return cohort.agreement(cohort.by_rules(rule_of))


def rule_totals(recordings: Sequence[Recording], scores: Scores, rule_of: Rules) -> pd.DataFrame:
    """A row for each recording: subject; known_s, labelled_s, found_s and shared_s (both);
    labelled_episodes and episodes_found among them; episodes and false_alarms among them."""
    cohort = _Cohort(recordings, scores)
    totals = cohort.by_recording(cohort.by_rules(rule_of))
    return pd.DataFrame({"subject": [r.subject for r in recordings]} | totals)


def matching_threshold(recordings: Sequence[Recording], scores: Scores, rule: EpisodeRule) -> float:
    """The threshold at which the rule finds as much time as is labelled, within 1%.

    Of several that do, it is the nearest to the rule's own.
    """
    cohort = _Cohort(recordings, scores)
    thresholds = np.union1d(_FINE_THRESHOLDS, rule.threshold).tolist()

    def minus_found_s(threshold: float) -> float:
        found = cohort.episodes(true_runs(cohort.freeze >= threshold), rule)
        return -cohort.time_s(found).sum()

    labelled_s = cohort.time_s(cohort.labelled).sum()
    lowest = bisect.bisect_left(thresholds, -1.01 * labelled_s, key=minus_found_s)
    highest = bisect.bisect_right(thresholds, -0.99 * labelled_s, key=minus_found_s) - 1
    if lowest <= highest:
        return min(max(rule.threshold, thresholds[lowest]), thresholds[highest])
    neighbours = thresholds[max(highest, 0) : lowest + 1]
    return min(neighbours, key=lambda threshold: abs(labelled_s + minus_found_s(threshold)))


class _Cohort:
    """Recordings end to end, an unknown sample apart, so that a rule is tried on all at once."""

    def __init__(self, recordings: Sequence[Recording], scores: Scores) -> None:
        if not recordings:
            raise FogkitError("no recordings were given")
        for recording in recordings:
            if len(scores.get(recording.id, ())) != len(recording):
                raise FogkitError(f"{recording.id}: needs one row of scores for each sample")
        gap = np.array([UNKNOWN], dtype=np.int8)
        labels = np.concatenate([p for r in recordings for p in (r.targets[:, FREEZE], gap)])
        freeze = np.concatenate([p for r in recordings for p in (scores[r.id][:, FREEZE], gap)])
        self.freeze = np.where(labels == UNKNOWN, UNKNOWN, freeze)
        self.labelled = true_runs(labels == 1)
        self._ends = np.cumsum([len(recording) + 1 for recording in recordings])
        self._rate_hz = np.array([recording.rate_hz for recording in recordings])
        self._known = true_runs(labels != UNKNOWN)
        self._subjects = [recording.subject for recording in recordings]

    def owner(self, runs: np.ndarray) -> np.ndarray:
        return np.searchsorted(self._ends, runs[:, 0], side="right")

    def episodes(self, runs: np.ndarray, rule: EpisodeRule) -> np.ndarray:
        stretch = np.searchsorted(self._known[:, 0], runs[:, 0], side="right")
        return apply_rule(runs, self._rate_hz[self.owner(runs)], rule, stretch)

    def by_rules(self, rule_of: Rules) -> np.ndarray:
        """The episodes of each recording, by its subject's rule."""
        rules = [rule_of[s] if isinstance(rule_of, Mapping) else rule_of for s in self._subjects]
        parts = []
        for rule in set(rules):
            episodes = self.episodes(true_runs(self.freeze >= rule.threshold), rule)
            applies = np.array([rule == other for other in rules])
            parts.append(episodes[applies[self.owner(episodes)]])
        return np.sort(np.concatenate(parts), axis=0)

    def count(self, runs: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
        return np.bincount(self.owner(runs), weights, minlength=len(self._ends))

    def time_s(self, runs: np.ndarray) -> np.ndarray:
        return self.count(runs, runs[:, 1] - runs[:, 0]) / self._rate_hz

    def by_recording(self, detected: np.ndarray) -> dict[str, np.ndarray]:
        shared = overlap(self.labelled, detected)
        return {
            "known_s": self.time_s(self._known),
            "labelled_s": self.time_s(self.labelled),
            "found_s": self.time_s(detected),
            "shared_s": self.count(self.labelled, shared) / self._rate_hz,
            "labelled_episodes": self.count(self.labelled),
            "episodes_found": self.count(self.labelled[shared > 0]),
            "episodes": self.count(detected),
            "false_alarms": self.count(detected[overlap(detected, self.labelled) == 0]),
        }

    def agreement(self, detected: np.ndarray) -> dict[str, float]:
        known_s, sides = self.time_s(self._known), (detected, self.labelled)
        counted = known_s > 0
        return run_agreement(*sides, float(known_s.sum() / 3600)) | {
            "icc_percent_frozen": icc(*(self.time_s(s)[counted] / known_s[counted] for s in sides)),
            "icc_episodes": icc(*(self.count(side)[counted] for side in sides)),
        }
