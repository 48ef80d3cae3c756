"""A user's labelled recordings, read as `detect` reads them."""

import glob
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from fogkit.errors import FogkitError
from fogkit.recording import UNKNOWN, Recording
from fogkit.signals.windows import true_runs
from fogkit.tasks import run_tasks

from .formats import list_trials
from .labels import NAME
from .options import Options
from .patients import patients_of_files
from .recording import TimedRecording, read_recording
from .spool import Spool, spans
from .timing import Timing

__all__ = ["patients_of_files", "read_labelled"]

LabelKey = tuple[Any, ...] | None


def read_labelled(
    folder: Path,
    options: Options,
    patient_pattern: str | None = None,
    others: Iterable[Path] = (),
    scheduler: str | None = None,
) -> tuple[list[Recording], list[str]]:
    """A recording for each unbroken stretch of each file, and the warnings about the files.

    `others` are files in the folder that hold something else.
    """
    patients = patients_of_files(folder, patient_pattern, [*others, *label_files(folder, options)])
    tasks = [
        (path, replace(options, trial=trial), patient, path.relative_to(folder).as_posix())
        for path, patient in patients.items()
        for trial in _trials(path, options)
    ]
    recordings: list[Recording] = []
    warnings, keys = [], []
    seen: dict[int, Path] = {}
    results = run_tasks(_read_file, tasks, scheduler)
    for (path, *_), (own, told, key) in zip(tasks, results, strict=True):
        if (first := seen.setdefault(hash(own[0].signal.tobytes()), path)) != path:
            raise FogkitError(f"{path}: holds the same signal as {first}; remove one of them")
        warnings += [f"{path}: {warning}" for warning in told]
        keys.append((str(path), key))
        recordings += own
    refuse_shared_labels(keys)
    return recordings, warnings


def read_with_labels(data: Any, options: Options) -> tuple[TimedRecording, LabelKey]:
    """A recording that must have labels, and a key for `refuse_shared_labels`."""
    recording = read_recording(data, options)
    if recording.row_labels is None:
        raise FogkitError(f"{recording.label}: needs --labels")
    labels = recording.row_labels
    if all((labels.read(*span) == UNKNOWN).all() for span in spans(len(labels))):
        raise FogkitError(f"{recording.label}: none of its rows has a label")
    file = options.labels_file
    return recording, _first_freeze(labels, recording.timing, file) if file else None


def refuse_shared_labels(keys: Sequence[tuple[str, LabelKey]]) -> None:
    """One recording's file of labels must not be laid over another."""
    first_with: dict[LabelKey, int] = {}
    for index, (label, key) in enumerate(keys):
        if key and (first := first_with.setdefault(key, index)) != index:
            raise FogkitError(
                f"{key[0]}: would give {keys[first][0]} and {label} the same freezes; give each "
                f"its own file, as in --labels '{NAME}_labels.csv'"
            )


def label_files(place: Path, options: Options) -> list[Path]:
    """The files of labels that may lie among the recordings in a folder."""
    given = ",".join(options.labels)
    if NAME not in given:
        return [Path(given).expanduser()] if given else []
    pattern = Path(glob.escape(given).replace(NAME, "*")).expanduser()
    patterns = (pattern, Path(glob.escape(str(place)), "**", pattern))
    return [Path(path) for own in patterns for path in glob.glob(str(own), recursive=True)]  # noqa: PTH207


def _trials(path: Path, options: Options) -> Sequence[str | None]:
    trials: Sequence[str | None] = [] if options.trial else list_trials(path)
    return trials or [options.trial]


def _first_freeze(labels: Spool, timing: Timing, file: Path) -> LabelKey:
    for start, stop in spans(len(labels)):
        for first, last in start + true_runs(labels.read(start, stop) == 1):
            times_s = timing.times_s(first, last)[[0, -1]]
            return (file, *times_s.round(1).tolist())
    return None


def _read_file(
    path: Path, options: Options, patient: str, name: str
) -> tuple[list[Recording], list[str], LabelKey]:
    recording, key = read_with_labels(path, options)
    name = f"{name} {options.trial}" if options.trial else name
    return recording.unbroken(patient, name), recording.notes.warnings, key
