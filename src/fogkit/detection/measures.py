"""A scored recording's episodes, its clinical measures and its agreement with labels."""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from fogkit import spool
from fogkit.periods import inside, overlap, period_table, periods_of, total_s, union
from fogkit.reading import TimedRecording
from fogkit.reading.timing import Timing
from fogkit.recording import EVENT_TYPES, FREEZE, LABELS, UNKNOWN
from fogkit.signals.windows import true_runs
from fogkit.spool import Spool, spans
from fogkit.threads import in_threads

from .chunks import StepScores
from .episodes import EpisodeRule, apply_rule, episode_table, run_agreement

SCORE_DECIMALS = 6
_ONLY_FREEZE = slice(FREEZE, FREEZE + 1)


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


def episodes_of(scores: StepScores, rule: EpisodeRule) -> pd.DataFrame:
    """What `find_episodes` gives for each stretch, without holding a score for every sample."""
    rate_hz = scores.recording.timing.rate_hz

    def flagged(index: int, span: tuple[int, int]) -> np.ndarray:
        freeze = scores.of_samples(index, *span, _ONLY_FREEZE)[:, 0]
        return span[0] + true_runs(freeze >= rule.threshold)

    bounds_s = []
    for index, stretch in enumerate(scores.recording.stretches):
        runs = union(*in_threads(partial(flagged, index), spans(stretch.n_samples)))
        bounds_s.append(stretch.start_s + apply_rule(runs, rate_hz, rule) / rate_hz)
    periods = np.concatenate(bounds_s)
    return episode_table(periods, mean_scores(scores, periods))


def mean_scores(scores: StepScores, periods: np.ndarray) -> np.ndarray:
    """(k, 4) over periods that do not overlap, and each lie in one stretch."""
    recording = scores.recording
    ranges = [_samples_in(recording, *period) for period in periods.tolist()]
    # One look at the scores serves all the periods, or parts of long ones, that start in a chunk.
    nearby = defaultdict[tuple[int, int], list[tuple[int, int, int]]](list)
    for row, (stretch, first, last) in enumerate(ranges):
        for start, stop in spans(last, first):
            nearby[stretch, start // spool.CHUNK_ROWS].append((start, stop, row))
    sums = np.zeros((len(ranges), len(LABELS)))
    for (stretch, _), parts in nearby.items():
        starts, stops, rows = np.array(sorted(parts)).T
        samples = np.concatenate(list(map(np.arange, starts, stops)))
        values = scores.at(stretch, samples / recording.rate_hz)
        edges = np.r_[0, np.cumsum(stops - starts)[:-1]]
        np.add.at(sums, rows, np.add.reduceat(values.T, edges, axis=1, dtype=np.float64).T)
    return sums / np.reshape([last - first for _, first, last in ranges], (-1, 1))


def _samples_in(recording: TimedRecording, start_s: float, end_s: float) -> tuple[int, int, int]:
    """A stretch's index, and a range of at least one of its samples."""
    index = recording.stretch_at((start_s + end_s) / 2)
    stretch = recording.stretches[index]
    start, stop = (round((s - stretch.start_s) * recording.rate_hz) for s in (start_s, end_s))
    start = min(max(0, start), stretch.n_samples - 1)
    return index, start, max(stop, start + 1)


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


def compare_with_labels(scores: StepScores, episodes: pd.DataFrame, labels: Spool) -> Comparison:
    timing = scores.recording.timing
    found_s = periods_of(episodes) - 0.5 / timing.rate_hz
    n_levels = 10**SCORE_DECIMALS + 1
    # By label and score, to bound the memory. Small cells keep a short trial quick.
    counts = np.zeros((2, n_levels), dtype=np.min_scalar_type(timing.n_rows))
    seen = np.zeros(n_levels, dtype=bool)
    by_stretch, first_rows = [], []
    for index, stretch in enumerate(scores.recording.stretches):
        by_chunk = []
        for start, stop in spans(stretch.stop_row, stretch.first_row):
            time_s, truth = timing.times_s(start, stop), labels.read(start, stop)
            has_label = truth != UNKNOWN
            freeze = scores.at(index, time_s - stretch.start_s, _ONLY_FREEZE)[:, 0][has_label]
            levels = np.rint(freeze * (n_levels - 1)).astype(int)
            np.add.at(counts, (truth[has_label], levels), counts.dtype.type(1))
            seen[levels] = True
            in_episode = has_label & inside(time_s, found_s)
            first_rows += _first_rows(found_s[:, 0], timing, start, time_s)
            by_chunk.append([start + true_runs(f) for f in (in_episode, truth == 1, has_label)])
        by_stretch.append([union(*runs) for runs in zip(*by_chunk, strict=True)])
    detected, labelled, known = (np.concatenate(runs) for runs in zip(*by_stretch, strict=True))
    labelled = _split(labelled, scores.recording.freeze_breaks)
    detected = _split(detected, first_rows)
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


def _first_rows(starts_s: np.ndarray, timing: Timing, start: int, time_s: np.ndarray) -> list[int]:
    """The first row of each episode that starts in the rows from `start`, which have `time_s`."""
    before_s = timing.times_s(start - 1, start)[0] if start else -math.inf
    starts_s = starts_s[(before_s < starts_s) & (starts_s <= time_s[-1])]
    return (start + np.searchsorted(time_s, starts_s)).tolist()


def label_agreement(
    scores: StepScores, episodes: pd.DataFrame, labels: Spool
) -> tuple[dict[str, float], np.ndarray]:
    """The comparison as version 0.1 gave it: its figures, and the labelled episodes."""
    comparison = compare_with_labels(scores, episodes, labels)
    return comparison.figures, periods_of(comparison.episodes)


def _split(runs: np.ndarray, rows: list[int]) -> np.ndarray:
    """Cut runs at `rows`, so that episodes that touch stay two."""
    breaks = np.unique(np.array(rows, dtype=int))
    breaks = breaks[inside(breaks, runs) & ~np.isin(breaks, runs[:, 0])]
    return np.sort(np.r_[runs.ravel(), breaks, breaks]).reshape(-1, 2)


def _in_seconds(runs: np.ndarray, timing: Timing) -> np.ndarray:
    rows = (runs - [0, 1]).ravel().tolist()
    times_s = np.array([timing.times_s(row, row + 1)[0] for row in rows]).reshape(-1, 2)
    return times_s + [0, 1 / timing.rate_hz]


def _average_precision(counts: np.ndarray) -> float:
    others, freezes = counts[:, ::-1].astype(np.int64)
    if not freezes.any():
        return math.nan
    return float(np.cumsum(freezes) / np.cumsum(freezes + others) @ freezes / freezes.sum())
