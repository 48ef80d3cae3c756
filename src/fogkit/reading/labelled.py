"""A user's labelled recordings, read as `detect` reads them, and whose each one is.

One person under two names would be a leak.
"""

import glob
import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from fogkit.errors import FogkitError
from fogkit.recording import UNKNOWN, Recording
from fogkit.spool import spans
from fogkit.tables.cells import listed
from fogkit.tasks import run_tasks

from .inputs import find_inputs, trials_to_read
from .labels import NAME
from .options import Options
from .recording import TimedRecording, read_recording

LabelKey = tuple[Any, ...] | None
Doubts = Callable[[TimedRecording], list[str]]  # warnings beyond those of reading
_OWN_FILE = {
    "Labels2": f"labels2 '{NAME}_rater2.csv'",
    "Labels": f"--labels '{NAME}_labels.csv'",
    "Review": f"--episodes '{NAME}.reviewed.csv'",
}
# Up to the end of the first number, or else the first word: S01 of S01R02, anna of anna_off.
_USUAL_PATIENT = re.compile(r"^\D*\d+|^[^\W_]+")
_PATIENT_CODE = re.compile(
    r"(?<![a-z])(p|pt|pd|pat|patient|participant|sub|subj|subject|id)[-_ ]?\d+", re.IGNORECASE
)
_OCCASIONS = (
    r"(?:(?:on|off|pre|post|before|after|baseline|follow|up|med(?:ication)?s?|dbs|stim|drug|placebo"
    r"|sham|visit|[vt](?=\d)|session|ses|day|week|month|trial|run|test|train|val|task|walk(?:ing)?"
    r"|gait|tug|turns?|dual|single|home|lab|clinic|site|raw|data|rec(?:ording)?s?|acc|imu|sensor"
    r"|lumbar|(?:lower)?back|trunk|fog|state)[\W\d_]*)+"
)
_OCCASION = re.compile(_OCCASIONS, re.IGNORECASE)
_OCCASION_AT_AN_END = re.compile(rf"^{_OCCASIONS}(?:[-_ ]|$)|[-_ ]{_OCCASIONS}$", re.IGNORECASE)


def read_labelled(
    folder: Path,
    options: Options,
    patient_pattern: str | None = None,
    scheduler: str | None = None,
    *,
    doubts: Doubts | None = None,
    say: Callable[[str], object] = lambda line: None,
) -> tuple[list[Recording], list[str]]:
    """A recording for each unbroken stretch of each file, and the warnings about the files.

    There is no file of windows, so a tier of tasks is the labels', and only its time counts.
    `say` is told what was counted of each file of labels.
    """
    options = replace(options, rated_tier=options.rated_tier or options.window_tier)
    patients = patients_of_files(folder, patient_pattern, label_files(folder, options))
    tasks = [
        (path, replace(options, trial=trial), patient, path.relative_to(folder).as_posix(), doubts)
        for path, patient in patients.items()
        for trial in trials_to_read(path, options.trial)
    ]
    recordings: list[Recording] = []
    warnings, keys = [], []
    seen: dict[int, Path] = {}
    results = run_tasks(_read_file, tasks, scheduler)
    for (path, *_), (parts, told, key, counted) in zip(tasks, results, strict=True):
        if (first := seen.setdefault(hash(parts[0].signal.tobytes()), path)) != path:
            raise FogkitError(f"{path}: holds the same signal as {first}; remove one of them")
        warnings += [f"{path}: {warning}" for warning in told]
        for line in counted:
            say(line)
        keys.append((str(path), key))
        recordings += parts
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
    if options.tier and not recording.notes.row_counts:
        raise FogkitError(f"{recording.label}: --tier needs --labels FILE")
    return recording, next(iter(freeze_keys(map(asdict, recording.notes.row_counts))), None)


def counted_lines(recording: TimedRecording, name: str) -> list[str]:
    """What was counted and left out of each file of labels or windows."""
    sources = dict.fromkeys(count.source for count in recording.notes.row_counts)
    return [f"{name}: {one.lower()}: {recording.notes.assumed[one]}" for one in sources]


def freeze_keys(row_counts: Iterable[Mapping[str, Any]]) -> list[tuple[str, ...]]:
    """For each file that gave a recording freezes, a key that is equal for equal freezes."""
    return [
        (os.path.realpath(count["file"]), count["source"], count["first"])
        for count in row_counts
        if count["source"] in _OWN_FILE and count["first"]
    ]


def shared_file_doubts(keys: Iterable[tuple[str, LabelKey]]) -> list[str]:
    """One recording's labels or review must not be laid over another. `keys` are by recording."""
    takers = defaultdict(list)
    for label, key in keys:
        if key:
            takers[key].append(label)
    return [
        f"{key[0]}: would give {labels[0]} and {listed(labels[1:], 3, str)} the same freezes; give "
        f"each its own file, as in {_OWN_FILE[key[1]]}, or name each row's recording in a column "
        "'file'"
        for key, labels in takers.items()
        if len(labels) > 1
    ]


def refuse_shared_labels(keys: Sequence[tuple[str, LabelKey]]) -> None:
    if doubts := shared_file_doubts(keys):
        raise FogkitError(doubts[0])


def label_files(place: Path, options: Options) -> list[Path]:
    """The files of labels that may lie among the recordings in a folder."""
    given = ",".join(options.labels)
    if NAME not in given:
        return [Path(given).expanduser()] if given else []
    pattern = Path(glob.escape(given).replace(NAME, "*")).expanduser()
    patterns = (pattern, Path(glob.escape(str(place)), "**", pattern))
    return [Path(path) for one in patterns for path in glob.glob(str(one), recursive=True)]  # noqa: PTH207


def _read_file(
    path: Path, options: Options, patient: str, name: str, doubts: Doubts | None
) -> tuple[list[Recording], list[str], LabelKey, list[str]]:
    recording, key = read_with_labels(path, options)
    name = f"{name} {options.trial}" if options.trial else name
    told = recording.notes.warnings + (doubts(recording) if doubts else [])
    return recording.unbroken(patient, name), told, key, counted_lines(recording, name)


def patients_of_files(
    folder: Path, pattern: str | None, others: Iterable[Path] = ()
) -> dict[Path, str]:
    """Each recording's patient. `others` are files that hold something else.

    Without a pattern, that is the first subfolder not named for an occasion, such as off or visit2,
    or else the start of the file's name. Of a name with a code such as P01, the code counts.
    """
    if not folder.is_dir():
        raise FogkitError(f"{folder}: {'not a folder' if folder.exists() else 'no such folder'}")
    try:
        search = re.compile(pattern).search if pattern else None
    except re.error as error:
        raise FogkitError(f"--patient {pattern}: not a regular expression ({error})") from error
    patients = {}
    for path in sorted({path for path, _, _ in find_inputs([folder], None, others).recordings}):
        parts = path.relative_to(folder).parts
        if not parts or any(part.startswith("__") for part in parts):
            continue
        if search:
            found = search("/".join(parts))
            name = found[min(found.re.groups, 1)] if found else ""
        else:
            name = _usual_patient([*parts[:-1], path.stem])
        if not name:
            raise FogkitError(f"{path}: its name shows no patient; check --patient")
        patients[path] = name
    if not patients:
        raise FogkitError(f"{folder}: holds no recordings")
    spelling = {_key(name): name for name in patients.values()}
    patients = {path: spelling[_key(name)] for path, name in patients.items()}
    if not pattern:
        _refuse_doubt(folder, patients)
    return patients


def _key(name: str) -> str:
    """p01, P01 and P-1 are one person."""
    code = re.fullmatch(r"([^\W\d_]+)[-_ ]?0*(\d+)", name)
    return ("".join(code.groups()) if code else name).casefold()


def _usual_patient(parts: Sequence[str]) -> str:
    *folders, stem = parts
    for folder in folders:
        code = _PATIENT_CODE.search(folder)
        if name := code[0] if code else _OCCASION_AT_AN_END.sub("", folder):
            return name
    name = _start_of(stem)
    return "" if folders and _OCCASION.fullmatch(name) else name


def _start_of(stem: str) -> str:
    named = _OCCASION_AT_AN_END.sub("", stem) or stem  # off_anna and anna_visit2 are anna's
    found = _PATIENT_CODE.search(stem) or _USUAL_PATIENT.search(named)
    return found[0] if found else ""


def _refuse_doubt(folder: Path, patients: dict[Path, str]) -> None:
    """Two patients whose folders hold the same name may be one patient on two occasions."""
    first_with: dict[str, Path] = {}
    for path, patient in patients.items():
        if _PATIENT_CODE.fullmatch(patient):
            continue
        for name in map(_start_of, (*path.relative_to(folder).parts[1:-1], path.stem)):
            is_counter = name.isdigit() and len(name) == 1
            if is_counter or _OCCASION.fullmatch(name):
                continue
            first = first_with.setdefault(_key(name), path)
            if patients[first] != patient:
                raise FogkitError(
                    f"{path}: is its patient {patient} or {name}? {first} could be the same "
                    "person. Give --patient '^[^/]+' for the subfolder, or --patient "
                    "'([^/._]+)[^/]*$' for the start of the file's name"
                )
