"""A folder of a user's labelled recordings, read as `detect` reads them, with their patients."""

import re
from pathlib import Path

from fogkit.errors import FogkitError
from fogkit.recording import Recording

from .formats import is_recording
from .options import Options
from .recording import read_recording

# Up to the end of the first number, or else the first word: S01 of S01R02, anna of anna_off.
_USUAL_PATIENT = r"^\D*\d+|^[^\W_]+"


def read_labelled(
    folder: Path, options: Options, patient_pattern: str | None = None
) -> tuple[list[Recording], list[str]]:
    """A recording for each unbroken stretch of each file, and the warnings about the files."""
    recordings: list[Recording] = []
    warnings = []
    seen: dict[int, Path] = {}
    for path, patient in patients_of_files(folder, patient_pattern).items():
        recording = read_recording(path, options)
        if recording.row_labels is None:
            raise FogkitError(f"{path}: needs --labels")
        warnings += [f"{path}: {warning}" for warning in recording.notes.warnings]
        own = recording.unbroken(patient, path.relative_to(folder).as_posix())
        if (first := seen.setdefault(hash(own[0].signal.tobytes()), path)) != path:
            raise FogkitError(f"{path}: holds the same signal as {first}; remove one of them")
        if not any(recording.mask.any() for recording in own):
            raise FogkitError(f"{path}: none of its rows has a label")
        recordings += own
    return recordings, warnings


def patients_of_files(folder: Path, pattern: str | None) -> dict[Path, str]:
    """A file belongs to its subfolder's patient, or else to the one that its name starts with."""
    if not folder.is_dir():
        raise FogkitError(f"{folder}: {'not a folder' if folder.exists() else 'no such folder'}")
    try:
        search = re.compile(pattern or _USUAL_PATIENT).search
    except re.error as error:
        raise FogkitError(f"--patient {pattern}: not a regular expression ({error})") from error
    patients = {}
    for path in sorted(filter(is_recording, folder.rglob("*"))):
        parts = path.relative_to(folder).parts
        if not path.is_file() or any(part.startswith((".", "__")) for part in parts):
            continue
        if len(parts) > 1 and not pattern:
            patients[path] = parts[0]
        elif (found := search("/".join(parts))) and (name := found[min(found.re.groups, 1)]):
            patients[path] = name
        else:
            raise FogkitError(f"{path}: its name shows no patient; check --patient")
    if not patients:
        raise FogkitError(f"{folder}: holds no recordings")
    spelling = {name.casefold(): name for name in patients.values()}  # p01 is P01
    return {path: spelling[name.casefold()] for path, name in patients.items()}
