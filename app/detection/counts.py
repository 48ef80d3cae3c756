"""All that is counted from a recording's episodes, and so is counted again when they change."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from fogkit.errors import FogkitError

from ..periods import periods_of
from ..reading import TimedRecording
from ..reading.diary import read_doses
from ..reading.options import Notes
from .activity import Activity
from .burden import Timeline
from .chunks import Scores
from .measures import Comparison, analysed_periods, compare_with_labels, episode_measures
from .review import windows_of
from .settings import Settings
from .wall_clock import HOUR_S, Clock, clock_of, zone_named

_NEARLY_AN_HOUR_S = HOUR_S - 1  # a rate that is rounded can take a little off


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


@dataclass
class Counts:
    episodes: pd.DataFrame  # in order of time
    measures: dict[str, float]
    mobility: dict[str, float]
    labels: Comparison | None = None
    windows: pd.DataFrame | None = None
    hours: pd.DataFrame | None = None
    days: pd.DataFrame | None = None
    doses: pd.DataFrame | None = None
    around_doses: pd.DataFrame | None = None

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Those that are saved, by the word in their file's name."""
        tables = {name: getattr(self, name) for name in ("windows", "hours", "days", "doses")}
        return {name: table for name, table in tables.items() if table is not None}


def schedule_of(recording: TimedRecording, settings: Settings, notes: Notes) -> Schedule:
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
        windows = windows_of(given, recording, clock.at(0) if clock else None, notes)
    if clock and settings.diary is not None:
        diary: Any = settings.files.get("diary", settings.diary)
        doses = read_doses(diary, clock.at(0), clock.at(analysed[-1, 1]), recording.name, notes)
        doses = sorted({clock.at(clock.seconds(dose)) for dose in doses})
    return Schedule(analysed, clock, windows, doses)


def count(episodes: pd.DataFrame, scores: Scores, activity: Activity, schedule: Schedule) -> Counts:
    recording = scores.recording
    episodes = episodes.sort_values("start_s", ignore_index=True)
    timeline = Timeline(schedule.analysed, periods_of(episodes), activity)
    counts = Counts(episodes, episode_measures(episodes, recording.duration_s), timeline.totals())
    if recording.row_labels is not None:
        counts.labels = compare_with_labels(scores, episodes, recording.row_labels)
    if schedule.windows is not None:
        counts.windows = timeline.by_window(schedule.windows)
        if counts.labels:
            counts.windows = timeline.labels_by_window(counts.windows, counts.labels)
    if schedule.clock and schedule.has_hours:
        counts.hours, counts.days = timeline.by_hour(schedule.clock)
    if schedule.clock and schedule.doses:
        counts.doses, counts.around_doses = timeline.by_dose(schedule.doses, schedule.clock)
    return counts
