"""One recording's result: its scores, its episodes, and what is counted from them."""

import warnings
from dataclasses import asdict
from datetime import datetime
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from fogkit import __version__
from fogkit.files import PathLike
from fogkit.models.model import Model
from fogkit.models.store import model_label
from fogkit.periods import SLACK_S, period_table, periods_of
from fogkit.reading import TimedRecording
from fogkit.reading.doubts import episode_doubts
from fogkit.reading.formats import OWN_TABLES
from fogkit.reading.options import Notes, Options
from fogkit.results.folder import write_file
from fogkit.results.provenance import (
    file_entry,
    files_beside,
    input_entry,
    methods_text,
    model_entry,
)
from fogkit.results.report.content import Extras
from fogkit.results.report.page import render_report
from fogkit.results.report.trace import close_ups_of, trace_of
from fogkit.results.saving import Bundle, output_paths, results_folder, write_summary
from fogkit.results.tables import cell_of, score_batches, write_scores, write_table
from fogkit.threads import in_background

from .activity import GATE_WORDS, activity_of, has_gate
from .chunks import score_recording
from .counts import Counts, count, schedule_of
from .measures import episodes_of
from .review import completed, read_review
from .settings import Settings
from .wall_clock import Clock, clock_text

TYPES_NOTE = (
    "not findings; the model learnt them on the contest's course, and elsewhere they are close "
    "to a guess"
)


def _table(name: str) -> Any:
    """An attribute that follows any edit of the episodes. None where it does not apply."""
    return property(lambda self: self._current().tables.get(name))


def _of_labels(name: str) -> Any:
    return property(lambda self: getattr(self._current().labels, name, None))


class Detection:
    """What `detect` found. docs/detect.md lists the attributes.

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
        self._recording, self._model, self._name = recording, model, name
        self.rule, rule_origin = settings.rule_for(model)
        notes = Notes(dict(recording.notes.assumed), list(recording.notes.warnings))
        self.assumptions, self.warnings = notes.assumed, notes.warnings
        # The user's small files come first, so that a fault in one shows before the long work.
        self._schedule = schedule_of(recording, settings, notes)
        self._files = files_beside(recording.path, options, settings)
        review = settings.episodes
        if "episodes" in self._files:
            review = read_review(self._files["episodes"], recording, self.start, notes)
        entry = in_background(partial(input_entry, recording))
        self._activity = activity_of(recording, live=model.recipe.causal)
        self._scores = score_recording(
            recording, model, self._activity if has_gate(model) else None
        )
        self._inputs = {
            "input": entry(),
            "reading": asdict(options) | {"timezone": settings.timezone},
            "other_inputs": {kind: file_entry(path) for kind, path in self._files.items()},
        }
        gate = f"; {GATE_WORDS}" * has_gate(model)
        self.assumptions["Episodes"] = f"{self.rule}; {rule_origin}{gate}"
        self.assumptions["Types"] = TYPES_NOTE
        self._summary: dict[str, Any] = {"recording": name}
        self._doubts: list[str] = []
        self._detected = episodes_of(self._scores, self.rule) if review is None else None
        self._count(completed(review, self._scores) if self._detected is None else self._detected)

    def __repr__(self) -> str:
        return (
            "Detection({recording!r}, duration_s={duration_s:.1f}, "
            "percent_frozen={percent_frozen:.1f}, episodes={episodes})"
        ).format_map(self.summary)

    @property
    def summary(self) -> dict[str, Any]:
        """The recording's row of summary.csv."""
        self._current()
        return self._summary

    @summary.setter
    def summary(self, summary: dict[str, Any]) -> None:
        self._summary = summary

    @cached_property
    def scores(self) -> pd.DataFrame:
        return pa.Table.from_batches(score_batches(self._scores)).to_pandas()

    @cached_property
    def masks(self) -> pd.DataFrame:
        masks = {name: getattr(self._activity, name) for name in ("worn", "upright", "walking")}
        return pd.DataFrame({"time_s": self._activity.start_s, **masks})

    @property
    def stretches(self) -> pd.DataFrame:
        return period_table(self._schedule.analysed)

    @property
    def clock(self) -> Clock | None:
        return self._schedule.clock

    @property
    def start(self) -> datetime | None:
        return self.clock.at(0) if self.clock else None

    @property
    def dose_times_s(self) -> np.ndarray | None:
        clock, doses = self.clock, self._schedule.doses
        return np.array([clock.seconds(dose) for dose in doses]) if clock and doses else None

    @property
    def reviewed(self) -> bool:
        self._current()
        return self._reviewed

    @property
    def provenance(self) -> dict[str, Any]:
        """The recording's entry in run.json."""
        return {
            "recording": self._name,
            "version": __version__,
            **self._inputs,
            "rate_hz": self._recording.rate_hz,
            "model": model_entry(self._model),
            "rule": asdict(self.rule),
            "reviewed": self.reviewed,
            "labelled": self._recording.row_labels is not None,
            "by_hour": self._schedule.has_hours,
        }

    @property
    def methods(self) -> str:
        return methods_text([self.provenance])

    def save(self, folder: PathLike, name: str | None = None, scores: bool = True) -> list[Path]:
        """Write the scores, the episodes and the report, and return their paths.

        The tables of windows, hours, days and doses go beside them. `name` starts each file's
        name; it is the input's stem by default. A `UserWarning` tells what was set aside.
        """
        name = self.summary["recording"] if name is None else name
        *inner, name = str(name).split("/")
        out = results_folder(Path(folder).expanduser().joinpath(*inner))
        had_summary = out.has_totals()
        bundle = self._bundle(name, scores)
        told = bundle.store(out)
        told += write_summary(out, [name])[0] if had_summary else []
        for sentence in told:
            warnings.warn(sentence, stacklevel=2)
        return [out.path / file for file in list(bundle.files)[: 3 if scores else 2]]

    def _current(self) -> Counts:
        if not (isinstance(self.episodes, pd.DataFrame) and self.episodes.equals(self._as_counted)):
            self._count(completed(self.episodes, self._scores))
        return self._counts

    def _count(self, episodes: pd.DataFrame) -> None:
        self._counts = counts = count(episodes, self._scores, self._activity, self._schedule)
        self.episodes, self._as_counted = episodes.copy(), episodes
        self._reviewed = self._detected is None or not _same(episodes, self._detected)
        if not self._reviewed:
            self.assumptions.pop("Counted", None)
            doubts = list(episode_doubts(counts.episodes, self._recording.quiet_s))
        else:
            self.assumptions["Counted"] = (
                "reviewed episodes instead of the model's; one without a type has the model's guess"
            )
            doubts = []
        self.warnings[:] = [w for w in self.warnings if w not in self._doubts] + doubts
        self._doubts = doubts
        self._summary |= self._row(self._summary["recording"])

    def _row(self, name: str) -> dict[str, Any]:
        recording, counts = self._recording, self._counts
        return {
            "recording": name,
            "duration_s": recording.duration_s,
            **counts.measures,
            **(counts.labels.figures if counts.labels else {}),
            "gap_s": recording.gap_s,
            "rate_hz": recording.timing.rate_hz,
            "file": str(recording.path or ""),
            "model": model_label(self._model),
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

    def _bundle(self, name: str, scores: bool) -> Bundle:
        counts = self._current()
        names = [path.name for path in output_paths(Path(), name, self._recording.is_parquet)]
        files: dict[str, Any] = {}
        page = cache(partial(self._page, name))

        def write_scores_and_draw(path: Path) -> None:
            drawn = in_background(page)
            write_scores(path, self._scores)
            drawn()

        if scores:
            files[names[0]] = write_scores_and_draw
        files[names[1]] = partial(write_table, table=counts.episodes)
        files[names[2]] = lambda path: write_file(path, page())
        for word in sorted(counts.tables.keys() & OWN_TABLES):
            files[f"{name}.{word}.csv"] = partial(write_table, table=counts.tables[word])
        return Bundle(
            name,
            files,
            {column: cell_of(value) for column, value in self._row(name).items()},
            self.provenance | {"recording": name},
            self._recording.path,
            [path for kind, path in self._files.items() if kind != "episodes"],
        )

    def _page(self, name: str) -> str:
        episodes, labelled_s, known_s = self._current().episodes, None, None
        shown_s = periods_of(episodes)
        if self.labelled_episodes is not None:
            labelled_s = periods_of(self.labelled_episodes)
            known_s = periods_of(self.labelled_stretches)
            shown_s = np.concatenate([shown_s, labelled_s])
        extras = Extras(
            close_ups=close_ups_of(self._scores, shown_s),
            known_s=known_s,
            clock=self.clock.shifts_s() if self.clock else None,
            masks=self.masks,
            tables=self._current().tables,
            methods=self.methods,
            is_reviewed=self.reviewed,
            is_flipped=self._recording.is_flipped,
        )
        return render_report(
            summary=self.summary | {"recording": name},
            episodes=episodes,
            labelled_s=labelled_s,
            trace=trace_of(self._scores),
            threshold=self.rule.threshold,
            assumptions=self.assumptions,
            warnings=self.warnings,
            card=self._model.card,
            extras=extras,
        )


def _same(episodes: pd.DataFrame, others: pd.DataFrame) -> bool:
    if episodes is others:
        return True
    episodes = episodes.sort_values("start_s")
    if episodes["type"].tolist() != others["type"].tolist():
        return False
    return np.allclose(periods_of(episodes), periods_of(others), rtol=0, atol=SLACK_S)
