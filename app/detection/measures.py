"""A scored recording's episodes, its clinical measures and its agreement with labels."""

import bisect
import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fogkit.recording import EVENT_TYPES, FREEZE, UNKNOWN
from fogkit.signals.windows import overlap, true_runs

from ..reading import TimedRecording
from ..reading.spool import Spool, spans
from ..reading.timing import Timing
from .activity import Activity
from .chunks import Scores
from .episodes import EpisodeRule, apply_rule, episode_table, run_agreement
from .periods import period_table, periods_of, total_s

SCORE_DECIMALS = 6
_JOIN_TOUCHING = EpisodeRule(threshold=1, merge_gap_s=0, min_duration_s=0)


@dataclass(frozen=True)
class GatedScores(Scores):
    """Zero wherever no freeze is possible. The file, the chart and the episodes all read these."""

    activity: Activity

    def at(self, stretch: int, time_s: np.ndarray) -> np.ndarray:
        is_open = self.activity.at("trying", self.recording.stretches[stretch].start_s + time_s)
        return super().at(stretch, time_s) * is_open[:, None]


@dataclass(frozen=True)
class Comparison:
    """Episodes against labels, over the rows that have a label and a score."""

    figures: dict[str, float]  # the summary's first columns on labels
    like_for_like: dict[str, float]  # and its later ones
    episodes: pd.DataFrame  # the labelled ones: start_s, end_s, found
    stretches: pd.DataFrame  # start_s, end_s of the time that has labels
    false_alarms: pd.DataFrame


def analysed_periods(recording: TimedRecording) -> np.ndarray:
    rate_hz = recording.rate_hz
    return np.array([(s.start_s, s.start_s + s.n_samples / rate_hz) for s in recording.stretches])


def episodes_of(scores: Scores, rule: EpisodeRule) -> pd.DataFrame:
    """What `find_episodes` gives for each stretch, without holding a score for every sample."""
    rate_hz = scores.recording.timing.rate_hz
    bounds_s = []
    for index, stretch in enumerate(scores.recording.stretches):
        runs = _joined(
            start + true_runs(scores.of_samples(index, start, stop)[:, FREEZE] >= rule.threshold)
            for start, stop in spans(stretch.n_samples)
        )
        bounds_s.append(stretch.start_s + apply_rule(runs, rate_hz, rule) / rate_hz)
    periods = np.concatenate(bounds_s)
    return episode_table(periods, [mean_scores(scores, *period) for period in periods.tolist()])


def mean_scores(scores: Scores, start_s: float, end_s: float) -> np.ndarray:
    """Over a period that lies in one stretch."""
    stretches, rate_hz = scores.recording.stretches, scores.recording.rate_hz
    index = max(0, bisect.bisect(stretches, (start_s + end_s) / 2, key=lambda s: s.start_s) - 1)
    start, stop = (round((s - stretches[index].start_s) * rate_hz) for s in (start_s, end_s))
    start = min(max(0, start), stretches[index].n_samples - 1)
    stop = max(stop, start + 1)
    parts = (scores.of_samples(index, *span) for span in spans(stop, start))
    return np.sum([part.sum(axis=0, dtype=np.float64) for part in parts], axis=0) / (stop - start)


def episode_measures(episodes: pd.DataFrame, duration_s: float) -> dict[str, float]:
    """Time frozen, count and durations: of all episodes, then with each type's name in front."""
    all_s, types = episodes["duration_s"].to_numpy(), episodes["type"].to_numpy()
    groups = {"": all_s} | {f"{t}_": all_s[types == t] for t in EVENT_TYPES}
    measures: dict[str, float] = {}
    for prefix, lengths_s in groups.items():
        measures |= {
            f"{prefix}percent_frozen": 100 * float(lengths_s.sum()) / duration_s,
            f"{prefix}episodes": len(lengths_s),
            f"{prefix}frozen_s": float(lengths_s.sum()),
            f"{prefix}median_s": float(np.median(lengths_s)) if len(lengths_s) else math.nan,
            f"{prefix}longest_s": float(lengths_s.max()) if len(lengths_s) else math.nan,
        }
    return measures


def compare_with_labels(scores: Scores, episodes: pd.DataFrame, labels: Spool) -> Comparison:
    timing = scores.recording.timing
    edges_s = periods_of(episodes).ravel() - 0.5 / timing.rate_hz
    n_levels = 10**SCORE_DECIMALS + 1
    # By label and score, to bound the memory. Small cells keep a short trial quick.
    counts = np.zeros((2, n_levels), dtype=np.min_scalar_type(timing.n_rows))
    seen = np.zeros(n_levels, dtype=bool)
    by_stretch = []
    for index, stretch in enumerate(scores.recording.stretches):
        by_chunk = []
        for start, stop in spans(stretch.stop_row, stretch.first_row):
            time_s, truth = timing.times_s(start, stop), labels.read(start, stop)
            has_label = truth != UNKNOWN
            freeze = scores.at(index, time_s - stretch.start_s)[has_label, FREEZE]
            levels = np.rint(freeze * (n_levels - 1)).astype(int)
            np.add.at(counts, (truth[has_label], levels), counts.dtype.type(1))
            seen[levels] = True
            in_episode = has_label & (np.searchsorted(edges_s, time_s) % 2 == 1)
            by_chunk.append([start + true_runs(f) for f in (in_episode, truth == 1, has_label)])
        by_stretch.append([_joined(runs) for runs in zip(*by_chunk, strict=True)])
    detected, labelled, known = (np.concatenate(runs) for runs in zip(*by_stretch, strict=True))
    n_known = int(np.diff(known).sum())

    def percent_of_known(runs: np.ndarray) -> float:
        return 100 * int(np.diff(runs).sum()) / n_known if n_known else math.nan

    known_s = _in_seconds(known, timing)
    is_false, is_found = overlap(detected, labelled) == 0, overlap(labelled, detected) > 0
    return Comparison(
        figures={
            "labelled_percent_frozen": percent_of_known(labelled),
            "sample_ap": _average_precision(counts[:, np.flatnonzero(seen)]),
            **run_agreement(detected, labelled, hours=n_known / timing.rate_hz / 3600),
        },
        like_for_like={
            "labelled_s": total_s(known_s),
            "comparable_percent_frozen": percent_of_known(detected),
            "comparable_episodes": len(detected),
            "labelled_episodes": len(labelled),
            "false_alarms": int(is_false.sum()),
        },
        episodes=period_table(_in_seconds(labelled, timing)).assign(found=is_found),
        stretches=period_table(known_s),
        false_alarms=period_table(_in_seconds(detected[is_false], timing)),
    )


def label_agreement(
    scores: Scores, episodes: pd.DataFrame, labels: Spool
) -> tuple[dict[str, float], np.ndarray]:
    """The comparison as version 0.1 gave it: its figures, and the labelled episodes."""
    comparison = compare_with_labels(scores, episodes, labels)
    return comparison.figures, periods_of(comparison.episodes)


def _in_seconds(runs: np.ndarray, timing: Timing) -> np.ndarray:
    rows = (runs - [0, 1]).ravel().tolist()
    times_s = np.array([timing.times_s(row, row + 1)[0] for row in rows]).reshape(-1, 2)
    return times_s + [0, 1 / timing.rate_hz]


def _joined(runs_by_chunk: Iterable[np.ndarray]) -> np.ndarray:
    return apply_rule(np.concatenate(list(runs_by_chunk)), 1.0, _JOIN_TOUCHING)


def _average_precision(counts: np.ndarray) -> float:
    others, freezes = counts[:, ::-1].astype(np.int64)
    if not freezes.any():
        return math.nan
    return float(np.cumsum(freezes) / np.cumsum(freezes + others) @ freezes / freezes.sum())
