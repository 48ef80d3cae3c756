"""A scored recording's episodes, its clinical measures and its agreement with labels."""

import math
from collections.abc import Iterable

import numpy as np
import pandas as pd

from fogkit.recording import EVENT_TYPES, FREEZE, UNKNOWN
from fogkit.signals.windows import true_runs

from ..reading.spool import Spool, spans
from .chunks import Scores
from .episodes import EpisodeRule, apply_rule, episode_table, run_agreement

SCORE_DECIMALS = 6
_JOIN_TOUCHING = EpisodeRule(threshold=1, merge_gap_s=0, min_duration_s=0)


def episodes_of(scores: Scores, rule: EpisodeRule) -> pd.DataFrame:
    """What `find_episodes` gives for each stretch, without holding a score for every sample."""
    rate_hz = scores.recording.timing.rate_hz
    bounds_s, means = [], []
    for index, stretch in enumerate(scores.recording.stretches):
        runs = _joined(
            start + true_runs(scores.of_samples(index, start, stop)[:, FREEZE] >= rule.threshold)
            for start, stop in spans(stretch.n_samples)
        )
        runs = apply_rule(runs, rate_hz, rule)
        bounds_s.append(stretch.start_s + runs / rate_hz)
        for start, stop in runs.tolist():
            parts = (scores.of_samples(index, *span) for span in spans(stop, start))
            means.append(sum(part.sum(axis=0, dtype=np.float64) for part in parts) / (stop - start))
    return episode_table(np.concatenate(bounds_s), means)


def episode_measures(episodes: pd.DataFrame, duration_s: float) -> dict[str, float]:
    """Time frozen, count and durations: of all episodes, then with each type's name in front."""
    groups = {"": episodes} | {f"{t}_": episodes[episodes["type"] == t] for t in EVENT_TYPES}
    measures: dict[str, float] = {}
    for prefix, group in groups.items():
        lengths_s = group["duration_s"]
        measures |= {
            f"{prefix}percent_frozen": 100 * float(lengths_s.sum()) / duration_s,
            f"{prefix}episodes": len(group),
            f"{prefix}frozen_s": float(lengths_s.sum()),
            f"{prefix}median_s": float(lengths_s.median()) if len(group) else math.nan,
            f"{prefix}longest_s": float(lengths_s.max()),
        }
    return measures


def label_agreement(
    scores: Scores, episodes: pd.DataFrame, labels: Spool
) -> tuple[dict[str, float], np.ndarray]:
    """Figures over the rows that have a label and a score, and the labelled episodes in seconds."""
    timing = scores.recording.timing
    edges_s = episodes[["start_s", "end_s"]].to_numpy().ravel() - 0.5 / timing.rate_hz
    n_levels = 10**SCORE_DECIMALS + 1
    counts = np.zeros((2, n_levels), dtype=np.int64)  # by label and score, to bound the memory
    detected, labelled, labelled_s = [], [], [np.zeros((0, 2))]
    for index, stretch in enumerate(scores.recording.stretches):
        ours, theirs = [], []
        for start, stop in spans(stretch.stop_row, stretch.first_row):
            time_s, truth = timing.times_s(start, stop), labels.read(start, stop)
            known = truth != UNKNOWN
            freeze = scores.at(index, time_s - stretch.start_s)[known, FREEZE]
            np.add.at(counts, (truth[known], np.rint(freeze * (n_levels - 1)).astype(int)), 1)
            ours.append(start + true_runs(known & (np.searchsorted(edges_s, time_s) % 2 == 1)))
            theirs.append(start + true_runs(truth == 1))
        detected.append(_joined(ours))
        labelled.append(_joined(theirs))
        for start, stop in labelled[-1].tolist():
            last_s = timing.times_s(stop - 1, stop) + 1 / timing.rate_hz
            labelled_s.append(np.c_[timing.times_s(start, start + 1), last_s])
    n_known = int(counts.sum())
    figures = {
        "labelled_percent_frozen": 100 * int(counts[1].sum()) / n_known if n_known else math.nan,
        "sample_ap": _average_precision(counts),
    }
    hours = n_known / timing.rate_hz / 3600
    figures |= run_agreement(np.concatenate(detected), np.concatenate(labelled), hours)
    return figures, np.concatenate(labelled_s)


def _joined(runs_by_chunk: Iterable[np.ndarray]) -> np.ndarray:
    return apply_rule(np.concatenate(list(runs_by_chunk)), 1.0, _JOIN_TOUCHING)


def _average_precision(counts: np.ndarray) -> float:
    others, freezes = counts[:, counts.any(axis=0)][:, ::-1]
    if not freezes.any():
        return math.nan
    return float(np.cumsum(freezes) / np.cumsum(freezes + others) @ freezes / freezes.sum())
