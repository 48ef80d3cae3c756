"""From a sheet's rows to `detect`'s jobs. A fault in the sheet shows before any work is done."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from fogkit.detection.settings import Settings
from fogkit.errors import FogkitError
from fogkit.reading.inputs import output_names, trials_to_read
from fogkit.reading.intervals import raters_in
from fogkit.reading.labels import NAME
from fogkit.reading.options import Options, existing_file, parse_options
from fogkit.reading.recording import recording_name
from fogkit.results.jobs import Job
from fogkit.results.provenance import files_beside
from fogkit.results.saving import place_of
from fogkit.tables.cells import parse_number, shown

from .sheet import Entry, Sheet

_SECOND_RATER = ("labels2", "tier2", "label_offset2")


@dataclass(frozen=True)
class Task:
    """One recording. A second rater's labels get a job, and so a report, of their own."""

    entry: Entry
    job: Job
    second: Job | None = None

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
    _options(defaults, None)
    _refuse_mixed_marks(sheet)
    folder, tasks = sheet.path.parent if sheet.path else Path(), []
    for entry in sheet.entries:
        try:
            tasks += _tasks_of(entry, {**defaults, **entry.flags}, settings, folder)
        except FogkitError as error:
            raise FogkitError(f"{sheet.label}: row {entry.line}: {error}") from error
    _refuse_repeats(sheet, tasks)
    return _named(tasks)


def _tasks_of(entry: Entry, flags: dict[str, Any], settings: Settings, folder: Path) -> list[Task]:
    files = {name: flags[name] for name in ("windows", "episodes", "model") if flags.get(name)}
    settings = replace(settings, **files)
    trials = trials_to_read(entry.path)
    if len(trials) > 1 and "trial" in flags:  # otherwise it only describes the recording
        trials = [flags["trial"]]
    if len(trials) > 1 and "episodes" in files:
        raise FogkitError(f"{entry.path.name} holds several trials; name one in a column 'trial'")
    tasks = []
    for trial in trials:
        raters = _raters(_with_own_labels(flags, entry.path, trial, folder))
        jobs = [Job(entry.path, "", _options(own, trial), settings, scores=False) for own in raters]
        tasks.append(Task(entry, *jobs))
    return tasks


def _with_own_labels(
    flags: dict[str, Any], path: Path, trial: str | None, folder: Path
) -> dict[str, Any]:
    """Labels such as '{name}.eaf' as the file that they mean, so that a rerun sees it change."""
    found = {}
    for key in ("labels", "labels2"):
        if NAME in (given := str(flags.get(key))):
            own = Path(given.replace(NAME, recording_name(path, trial))).expanduser()
            places = (path.parent / own, folder / own, own)
            found[key] = str(next(filter(existing_file, places), given))
    return flags | found


def _raters(flags: dict[str, Any]) -> list[dict[str, Any]]:
    """Each rater's flags. What is not said of the second is as for the first."""
    own = {name.removesuffix("2"): flags[name] for name in _SECOND_RATER if name in flags}
    if own.keys() & {"labels", "tier"}:
        if not flags.get("labels"):
            raise FogkitError("it has a second rater's labels, but no first's in 'labels'")
        return [flags, flags | own]
    names = []
    if existing_file(flags.get("labels")):
        with suppress(FogkitError, OSError):
            names = raters_in(flags["labels"])
    tier = str(flags.get("tier") or "")
    chosen = {part.strip().casefold() for part in tier.split(",")}
    if len(names) != 2 or chosen & {name.casefold() for name in names}:
        return [flags]
    return [flags | {"tier": f"{tier},{name}".lstrip(",")} for name in sorted(names)]


def _options(flags: Mapping[str, Any], trial: str | None) -> Options:
    labels = flags.get("labels")
    return parse_options(
        _number(flags, "rate"),
        flags.get("columns"),
        flags.get("time"),
        flags.get("units"),
        flags.get("up"),
        [str(labels)] if existing_file(labels) else labels,  # a path may hold commas
        trial=trial,
        tier=flags.get("tier"),
        label_offset_s=_number(flags, "label_offset"),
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
    for name in ("rate", "label_offset", "label_offset2"):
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
        Task(
            task.entry,
            replace(task.job, name=name),
            replace(task.second, name=next(seconds)) if task.second else None,
        )
        for task, name in zip(tasks, names, strict=True)
    ]
