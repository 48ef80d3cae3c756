"""One recording's result: its scores, its episodes, and what is counted from them."""

from dataclasses import fields
from datetime import datetime
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fogkit.models.model import Model
from fogkit.models.store import model_label
from fogkit.periods import period_table
from fogkit.reading import TimedRecording
from fogkit.reading.doubts import episode_doubts
from fogkit.reading.options import Options, RowCount

from .activity import GATE_WORDS, activity_of, has_gate, wear_doubts
from .chunks import score_recording
from .counts import Counts, count, schedule_of
from .decisions import DECISION, is_reviewed
from .fitted import mirror_warnings, model_warnings
from .measures import episodes_of
from .review import completed, question_flags, read_review
from .settings import Settings
from .wall_clock import Clock, clock_text

TYPES_NOTE = (
    "not findings; the model learnt them on the contest's course, and elsewhere they are close "
    "to a guess"
)


def _table(name: str) -> Any:
    """An attribute that follows any edit of the episodes. None where it does not apply."""
    return property(lambda self: self.counts.tables.get(name))


def _of_labels(name: str) -> Any:
    return property(lambda self: getattr(self.counts.labels, name, None))


class Detection:
    """The freezing in one recording. docs/detect.md lists the attributes.

    `episodes` may be edited or replaced. All else is then counted again, and marked as reviewed.
    """

    windows = _table("windows")
    hours = _table("hours")
    days = _table("days")
    doses = _table("doses")
    around_doses = _table("around_doses")
    labelled_episodes = _of_labels("episodes")
    labelled_stretches = _of_labels("stretches")
    false_alarms = _of_labels("false_alarms")

    def __init__(
        self,
        recording: TimedRecording,
        model: Model,
        name: str,
        options: Options | None = None,
        settings: Settings | None = None,
    ) -> None:
        options, settings = options or Options(), settings or Settings()
        self.recording, self.model, self.name = recording, model, name
        self.options, self.settings = options, settings
        self.rule, rule_origin = settings.rule_for(model)
        notes = recording.notes.copy()
        self.assumptions, self.warnings = notes.assumed, notes.warnings
        for warning in model_warnings(model.card):
            self.warnings.append(f"The model {model.card.get('name')!r} has a warning: {warning}")
        self.warnings += mirror_warnings(recording, model.recipe, options)
        # The user's small files come first, so that a fault in one shows before the long work.
        self.schedule = schedule_of(recording, settings, notes, options)
        review = settings.episodes
        if "episodes" in settings.files:
            review = read_review(settings.files["episodes"], recording, self.start, notes, options)
        question_flags(recording, options, settings, notes)
        self._row_counts = notes.row_counts
        self.activity = activity_of(recording, live=model.recipe.causal)
        self.warnings += wear_doubts(recording, self.activity)
        gate = self.activity if has_gate(model) else None
        self.step_scores = score_recording(recording, model, gate)
        self.assumptions["Episodes"] = f"{self.rule}; {rule_origin}"
        if gate:
            self.assumptions["Episodes"] += f"; {GATE_WORDS}"
        self.assumptions["Types"] = TYPES_NOTE
        self._summary: dict[str, Any] = {"recording": name}
        self._doubts: list[str] = []
        self.detected = episodes_of(self.step_scores, self.rule)
        # The report and the ELAN export write a place for decisions. Episodes that are given
        # without one are the user's own, even if they agree with the model's.
        self._is_given_as_final = isinstance(review, pd.DataFrame) and DECISION not in review
        self._count(self.detected if review is None else completed(review, self.step_scores))

    def __repr__(self) -> str:
        return (
            "Detection({recording!r}, duration_s={duration_s:.1f}, "
            "percent_frozen={percent_frozen:.1f}, episodes={episodes})"
        ).format_map(self.summary)

    @property
    def summary(self) -> dict[str, Any]:
        """The recording's row of summary.csv."""
        self._recount_if_edited()
        return self._summary

    @summary.setter
    def summary(self, summary: dict[str, Any]) -> None:
        self._summary = summary

    @cached_property
    def masks(self) -> pd.DataFrame:
        masks = {name: getattr(self.activity, name) for name in ("worn", "upright", "walking")}
        return pd.DataFrame({"time_s": self.activity.start_s, **masks})

    @property
    def row_counts(self) -> pd.DataFrame:
        """What was counted of each file of labels, windows, episodes or doses, and what was not."""
        return pd.DataFrame(self._row_counts, columns=[field.name for field in fields(RowCount)])

    @property
    def stretches(self) -> pd.DataFrame:
        return period_table(self.schedule.analysed)

    @property
    def not_worn(self) -> pd.DataFrame:
        return period_table(self.activity.runs_s("not_worn"))

    @property
    def orientations(self) -> pd.DataFrame:
        """A row for each period in which the sensor was worn one way, and what `up` then was."""
        recording = self.recording
        starts_s, mountings = zip(
            *recording.mounting.by_time or [(0.0, recording.mounting)], strict=True
        )
        periods = np.column_stack([starts_s, [*starts_s[1:], recording.span_s]])
        return period_table(periods).assign(up=[m.up_text(recording.columns) for m in mountings])

    @property
    def clock(self) -> Clock | None:
        return self.schedule.clock

    @property
    def start(self) -> datetime | None:
        return self.clock.at(0) if self.clock else None

    @property
    def dose_times_s(self) -> np.ndarray | None:
        clock, doses = self.clock, self.schedule.doses
        return np.array([clock.seconds(dose) for dose in doses]) if clock and doses else None

    @property
    def reviewed(self) -> bool:
        self._recount_if_edited()
        return self._reviewed

    @property
    def counts(self) -> Counts:
        self._recount_if_edited()
        return self._counts

    def _recount_if_edited(self) -> None:
        if not (isinstance(self.episodes, pd.DataFrame) and self.episodes.equals(self._as_counted)):
            self._count(completed(self.episodes, self.step_scores))

    def _count(self, episodes: pd.DataFrame) -> None:
        self._counts = counts = count(episodes, self.step_scores, self.activity, self.schedule)
        self.episodes, self._as_counted = episodes.copy(), episodes
        self._reviewed = self._is_given_as_final or is_reviewed(episodes, self.detected)
        if not self._reviewed:
            self.assumptions.pop("Counted", None)
            doubts = list(episode_doubts(counts.episodes, self.recording.quiet_s))
        else:
            self.assumptions["Counted"] = "reviewed episodes instead of the model's"
            doubts = []
        self.warnings[:] = [w for w in self.warnings if w not in self._doubts] + doubts
        self._doubts = doubts
        self._summary |= self.row(self._summary["recording"])

    def row(self, name: str) -> dict[str, Any]:
        """A row of the summary, without any change that the user made to `summary`."""
        recording, counts = self.recording, self.counts
        return {
            "recording": name,
            "duration_s": recording.duration_s,
            **counts.measures,
            **(counts.labels.figures if counts.labels else {}),
            "gap_s": recording.gap_s,
            "rate_hz": recording.timing.rate_hz,
            "file": str(recording.path or ""),
            "model": model_label(self.model),
            "assumptions": " ".join(f"{k}: {text}." for k, text in self.assumptions.items()),
            "warnings": " ".join(self.warnings),
            "reviewed": self._reviewed,
            "start": clock_text(self.start) if self.start else "",
            **counts.mobility,
            "threshold": self.rule.threshold,
            "min_duration_s": self.rule.min_duration_s,
            "merge_gap_s": self.rule.merge_gap_s,
            **(counts.labels.like_for_like if counts.labels else {}),
        }
