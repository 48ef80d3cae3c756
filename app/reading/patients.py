"""Which patient each file in a folder belongs to. One person under two names would be a leak."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from fogkit.errors import FogkitError

from .formats import is_recording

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
    patients, skipped = {}, {path.resolve() for path in others}
    for path in sorted(filter(is_recording, folder.rglob("*"))):
        parts = path.relative_to(folder).parts
        is_hidden = any(part.startswith((".", "__")) for part in parts)
        if is_hidden or not path.is_file() or path.resolve() in skipped:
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
