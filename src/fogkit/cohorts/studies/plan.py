"""From a sheet's rows to `detect`'s jobs. A fault in the sheet shows before any work is done."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from fogkit.detection.settings import Settings
from fogkit.errors import FogkitError
from fogkit.reading.inputs import output_names, trials_to_read
from fogkit.reading.named_files import has_name, named_file
from fogkit.reading.options import Options, existing_file, parse_options
from fogkit.reading.recording import recording_name
from fogkit.results.jobs import Job
from fogkit.results.provenance import files_beside
from fogkit.results.report.content import Links
from fogkit.results.saving import place_of
from fogkit.tables.cells import parse_number, shown

from .links import PAGE_NAME
from .raters import with_raters
from .sheet import Entry, Sheet

_SECOND_RATER = ("labels2", "tier2", "label_offset2")
_SETTINGS = ("windows", "episodes", "model", "diary", "timezone")
_FILES = ("labels", "labels2", "windows", "episodes", "model", "diary", "video")
_INTERVAL_FLAGS = ("tier", "window_tier", "label_unit", "rated_tier", "not_rated", "rows")


@dataclass(frozen=True)
class Task:
    """One recording. A second rater's labels get a job, and so a report, of their own."""

    entry: Entry
    job: Job
    second: Job | None = None
    video: Path | None = None
    video_offset_s: float = 0.0  # by which the video starts after the sensor

    @property
    def jobs(self) -> list[Job]:
        return [self.job, self.second] if self.second else [self.job]

    @property
    def about(self) -> dict[str, str]:
        return {"recording": self.job.name, **self.entry.about}

    @property
    def place(self) -> str:
        return place_of(self.job.path, self.job.options.trial)

    @property
    def inputs(self) -> list[Path]:
        """Without the reviewed episodes, which may be an earlier run's, edited in place."""
        beside = [files_beside(job.path, job.options, job.settings) for job in self.jobs]
        others = [path for files in beside for kind, path in files.items() if kind != "episodes"]
        return [self.job.path, *others]


def plan(sheet: Sheet, defaults: Mapping[str, Any], settings: Settings) -> list[Task]:
    """`defaults` hold the command's flags by the sheet's names for them; a filled cell wins."""
    return plan_with_doubts(sheet, defaults, settings)[0]


def plan_with_doubts(
    sheet: Sheet, defaults: Mapping[str, Any], settings: Settings
) -> tuple[list[Task], list[str]]:
    _options(defaults, None)
    _refuse_mixed_marks(sheet)
    defaults = {**defaults, **{name: getattr(settings, name) for name in _SETTINGS}}
    folder, tasks = sheet.path.parent if sheet.path else Path(), []
    for entry in sheet.entries:
        try:
            tasks += _tasks_of(entry, {**defaults, **entry.flags}, settings, folder)
        except FogkitError as error:
            raise FogkitError(f"{sheet.label}: row {entry.line}: {error}") from error
    _refuse_repeats(sheet, tasks)
    pairs, doubts = with_raters([(task.job, task.second) for task in tasks])
    rated = [
        replace(t, job=job, second=second) for t, (job, second) in zip(tasks, pairs, strict=True)
    ]
    return _named(rated), doubts


def _tasks_of(entry: Entry, flags: dict[str, Any], settings: Settings, folder: Path) -> list[Task]:
    trials = trials_to_read(entry.path)
    if len(trials) > 1 and "trial" in flags:  # otherwise it only describes the recording
        trials = [flags["trial"]]
    tasks = []
    for trial in trials:
        files = {name: flags[name] for name in _FILES if has_name(flags.get(name))}
        filled: dict[str, Any] = flags | {
            n: str(named_file(f, entry.path, trial, folder)) for n, f in files.items()
        }
        chosen = replace(settings, **{name: filled[name] for name in _SETTINGS})
        if len(trials) > 1 and "episodes" in chosen.files and "episodes" not in files:
            raise FogkitError(
                f"{entry.path.name} holds several trials; name one in a column 'trial'"
            )
        first, *second = (
            Job(
                entry.path,
                "",
                _options(rater, trial, _about(entry, rater, chosen)),
                chosen,
                scores=False,
            )
            for rater in _raters(filled)
        )
        video = Path(filled["video"]).expanduser() if filled.get("video") else None
        offset_s = _number(filled, "video_offset") or 0.0
        tasks.append(Task(entry, first, next(iter(second), None), video, offset_s))
    return tasks


def _about(entry: Entry, flags: Mapping[str, Any], settings: Settings) -> dict[str, str]:
    """What the rows of a shared file of intervals can be matched with. Else no result needs it."""
    if not (settings.files or existing_file(flags.get("labels"))):
        return {}
    return {name: value for name, value in entry.about.items() if name != "file"}


def _raters(flags: dict[str, Any]) -> list[dict[str, Any]]:
    """Each rater's flags. What is not said of the second is as for the first."""
    second = {name.removesuffix("2"): flags[name] for name in _SECOND_RATER if name in flags}
    if not second.keys() & {"labels", "tier"}:
        return [flags]
    if not flags.get("labels"):
        raise FogkitError("it has a second rater's labels, but no first's in 'labels'")
    return [flags, flags | second]


def _options(
    flags: Mapping[str, Any], trial: str | None, about: Mapping[str, str] | None = None
) -> Options:
    labels = flags.get("labels")
    return parse_options(
        _number(flags, "rate"),
        flags.get("columns"),
        flags.get("time"),
        flags.get("units"),
        flags.get("up"),
        [str(labels)] if existing_file(labels) else labels,  # a path may hold commas
        trial=trial,
        label_offset_s=_number(flags, "label_offset"),
        about=about,
        **{name: flags.get(name) for name in _INTERVAL_FLAGS},
    )


def _number(flags: Mapping[str, Any], name: str) -> float | None:
    if not isinstance(cell := flags.get(name), str):
        return cell
    value = parse_number(cell, "," if "," in cell else ".")
    if value is None or math.isnan(value):
        raise FogkitError(f"{name!r} is {shown(cell)}, not a number")
    return value


def _refuse_mixed_marks(sheet: Sheet) -> None:
    """Beside 0.25, a cell of 1,500 may mean thousands."""
    for name in ("rate", "label_offset", "label_offset2", "video_offset"):
        cells = [entry.flags.get(name, "") for entry in sheet.entries]
        comma, point = (next((cell for cell in cells if mark in cell), "") for mark in ",.")
        if comma and point:
            raise FogkitError(
                f"{sheet.label}: {name!r} has both {shown(comma)} and {shown(point)}; "
                "use one decimal mark, and none for thousands"
            )


def _refuse_repeats(sheet: Sheet, tasks: list[Task]) -> None:
    """One file may serve several rows only if each has its own windows."""
    seen: dict[str, list[Task]] = {}
    for task in tasks:
        for other in seen.setdefault(task.place, []):
            ours, theirs = (one.job.settings.windows for one in (task, other))
            if ours is None or theirs is None or str(ours) == str(theirs):
                raise FogkitError(
                    f"{sheet.label}: rows {other.entry.line} and {task.entry.line} both list "
                    f"{shown(task.entry.about['file'], 80)}, so it would count twice; remove the "
                    "duplicate, give each row its own 'windows', or put a second rater in 'labels2'"
                )
        seen[task.place].append(task)


def _named(tasks: list[Task]) -> list[Task]:
    def stand_in(job: Job, ending: str = "") -> Path:
        """A path whose stem says all that tells this job from its file's others."""
        if not (job.options.trial or ending):
            return job.path
        return job.path.parent / f"{recording_name(job.path, job.options.trial)}{ending}.csv"

    names = output_names([stand_in(task.job) for task in tasks])
    seconds = iter(output_names([stand_in(t.job, "_rater2") for t in tasks if t.second], names))
    return [
        replace(
            task,
            job=replace(task.job, name=name, links=_links(task)),
            second=task.second and replace(task.second, name=next(seconds), links=_links(task)),
        )
        for task, name in zip(tasks, names, strict=True)
    ]


def _links(task: Task) -> Links:
    return Links(f"../{PAGE_NAME}", task.video.name if task.video else "", task.video_offset_s)
