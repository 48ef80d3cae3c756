"""How much freezing there is in a recording, a task, an hour, a day, or the time around a dose.

All of it is counted from the episodes, and so is counted again when they change.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fogkit.errors import FogkitError
from fogkit.periods import SLACK_S, overlap, periods_of, pieces, shared, total_s, union
from fogkit.reading import TimedRecording
from fogkit.reading.options import Notes, Options
from fogkit.scoring.metrics import ratio

from .activity import Activity
from .chunks import StepScores
from .measures import Comparison, analysed_periods, compare_with_labels, episode_measures
from .review import target_of, windows_of
from .settings import Settings
from .wall_clock import HOUR_S, Clock, clock_of, zone_named

_NEARLY_AN_HOUR_S = HOUR_S - 1  # a rate that is rounded can take a little off
DOSE_EDGES_MIN = np.arange(-60, 241, 30)
_UPRIGHT_FROZEN = "upright_frozen_s"


@dataclass(frozen=True)
class Schedule:
    """The periods to count in."""

    analysed: np.ndarray
    clock: Clock | None
    windows: pd.DataFrame | None
    doses: list[datetime] | None

    @property
    def has_hours(self) -> bool:
        return self.clock is not None and bool(self.analysed[-1, 1] >= _NEARLY_AN_HOUR_S)


@dataclass(frozen=True)
class Counts:
    episodes: pd.DataFrame  # in order of time
    measures: dict[str, float]
    mobility: dict[str, float]
    labels: Comparison | None
    tables: dict[str, pd.DataFrame]  # those of windows, hours, days and doses that apply


def schedule_of(
    recording: TimedRecording, settings: Settings, notes: Notes, options: Options
) -> Schedule:
    analysed = analysed_periods(recording)
    clock = windows = doses = None
    if recording.start is not None:
        zone = zone_named(settings.timezone) if settings.timezone else None
        clock = clock_of(recording.start, recording.clock_changes, analysed[-1, 1], zone, notes)
    elif settings.diary is not None:
        raise FogkitError(f"{recording.label}: has no date and time of day, which --diary needs")
    elif settings.timezone:
        notes.warnings.append("The recording has no date, so --timezone has no effect.")
    if settings.windows is not None:
        given = settings.files.get("windows", settings.windows)
        windows = windows_of(given, recording, clock.at(0) if clock else None, notes, options)
    if clock and settings.diary is not None:
        from fogkit.reading.diary import read_doses

        diary: Any = settings.files.get("diary", settings.diary)
        target = target_of(recording, None, options)
        doses = read_doses(diary, clock.at(0), clock.at(analysed[-1, 1]), target, notes)
        doses = sorted({clock.at(clock.seconds(dose)) for dose in doses})
    return Schedule(analysed, clock, windows, doses)


def count(
    episodes: pd.DataFrame, scores: StepScores, activity: Activity, schedule: Schedule
) -> Counts:
    recording, labels, tables = scores.recording, None, {}
    episodes = episodes.sort_values("start_s", ignore_index=True)
    timeline = Timeline(schedule.analysed, periods_of(episodes), activity)
    if recording.row_labels is not None:
        labels = compare_with_labels(scores, episodes, recording.row_labels)
    if schedule.windows is not None:
        windows = timeline.by_window(schedule.windows)
        tables["windows"] = timeline.labels_by_window(windows, labels) if labels else windows
    if schedule.clock and schedule.has_hours:
        tables["hours"], tables["days"] = timeline.by_hour(schedule.clock)
    if schedule.clock and schedule.doses:
        tables["doses"], tables["around_doses"] = timeline.by_dose(schedule.doses, schedule.clock)
    measures = episode_measures(episodes, recording.duration_s)
    return Counts(episodes, measures, timeline.totals(), labels, tables)


@dataclass(frozen=True)
class Timeline:
    """A recording as periods in seconds, each kind in order and without overlaps."""

    analysed: np.ndarray
    frozen: np.ndarray
    activity: Activity

    def totals(self) -> dict[str, float]:
        sums = {name: total_s(periods) for name, periods in self._kinds.items()}
        share = ratio(100 * np.array(sums[_UPRIGHT_FROZEN]), np.array(sums["walking_s"]))
        totals = {name: sums[name] for name in ("worn_s", "upright_s", "walking_s")}
        return totals | {"percent_of_walking": float(share)}

    def by_window(self, windows: pd.DataFrame) -> pd.DataFrame:
        """An episode counts in each window that it reaches into, with its time there."""
        periods = periods_of(windows)
        duration_s, frozen_s = overlap(periods, self.analysed), overlap(periods, self.frozen)
        reached = pieces(periods + [SLACK_S, -SLACK_S], self.frozen)[1]
        return windows[["window", "start_s", "end_s"]].assign(
            duration_s=duration_s,
            frozen_s=frozen_s,
            percent_frozen=ratio(100 * frozen_s, duration_s),
            episodes=np.bincount(reached, minlength=len(periods)),
        )

    def labels_by_window(self, windows: pd.DataFrame, labels: Comparison) -> pd.DataFrame:
        periods, known = periods_of(windows), periods_of(labels.stretches)
        known_s = overlap(periods, known)
        labelled_s = overlap(periods, periods_of(labels.episodes))
        detected_s = overlap(periods, shared(self.frozen, known))
        return windows.assign(
            labelled_s=known_s,
            labelled_percent_frozen=ratio(100 * labelled_s, known_s),
            comparable_percent_frozen=ratio(100 * detected_s, known_s),
        )

    def by_hour(self, clock: Clock) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The hours, and the days that they add up to."""
        starts, periods = clock.hours(self.analysed)
        sums = self._sums(periods)
        hours = _with_share(sums).assign(start_s=periods[:, 0])
        hours.insert(0, "start", starts)
        by_day = sums.assign(day=[start.date() for start in starts]).groupby("day")
        return hours, _with_share(by_day.sum()).reset_index()

    def by_dose(self, doses: Sequence[datetime], clock: Clock) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Each dose's half hours, and their sums over doses. None reaches past another dose."""
        times_s = np.array([clock.seconds(dose) for dose in doses])
        neighbours_s = np.r_[-np.inf, times_s, np.inf][:, None]
        edges_s = (times_s[:, None] + 60 * DOSE_EDGES_MIN).clip(neighbours_s[:-2], neighbours_s[2:])
        periods = np.column_stack([edges_s[:, :-1].ravel(), edges_s[:, 1:].ravel()])
        bins = pd.DataFrame(
            {
                "dose": [dose for dose in doses for _ in DOSE_EDGES_MIN[1:]],
                "from_min": np.tile(DOSE_EDGES_MIN[:-1], len(doses)),
                "to_min": np.tile(DOSE_EDGES_MIN[1:], len(doses)),
            }
        )
        sums = bins.join(self._sums(periods))
        sums = sums[sums["duration_s"] > 0].reset_index(drop=True)
        pooled = sums.drop(columns="dose")
        pooled.insert(2, "doses", 1)
        pooled = pooled.groupby(["from_min", "to_min"], as_index=False).sum()
        return _with_share(sums), _with_share(pooled)

    @cached_property
    def _kinds(self) -> dict[str, np.ndarray]:
        upright = self.activity.runs_s("upright")
        upright_frozen = shared(self.frozen, upright)
        return {
            "duration_s": self.analysed,
            "worn_s": self.activity.runs_s("worn"),
            "upright_s": upright,
            # A freeze takes no steps, but it is time spent trying to walk.
            "walking_s": union(self.activity.runs_s("walking"), upright_frozen),
            "frozen_s": self.frozen,
            _UPRIGHT_FROZEN: upright_frozen,
        }

    def _sums(self, periods: np.ndarray) -> pd.DataFrame:
        """An episode counts where it starts, so that periods add up."""
        counts = np.diff(np.searchsorted(self.frozen[:, 0], periods - SLACK_S / 10)).ravel()
        sums = {name: overlap(periods, within) for name, within in self._kinds.items()}
        return pd.DataFrame(sums | {"episodes": counts})


def _with_share(sums: pd.DataFrame) -> pd.DataFrame:
    share = ratio(100 * sums[_UPRIGHT_FROZEN].to_numpy(), sums["walking_s"].to_numpy())
    return sums.drop(columns=_UPRIGHT_FROZEN).assign(percent_of_walking=share)
