"""Whether a name, a path or a patient's code in a file stands for the recording."""

import glob
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path, PureWindowsPath

from fogkit.tables.cells import listed, shown

from .ledger import Ledger, value_key
from .marks import Target
from .other_columns import Role
from .words import spoken

CODE = re.compile(r"(?<![^\W_])([^\W\d_]{1,11})[-_ ]?0*(\d{1,9})(?!\d)")  # P01, sub-7
_FOLDERS_READ = 3  # those higher up say nothing of the patient


def without_padding(value: str) -> str:
    """A spreadsheet turns 007 into 7, and people type P1 for P01."""
    return re.sub(r"(?<!\d)0+(?=\d)", "", value_key(value))


def naming(ledger: Ledger, values: Sequence[str]) -> list[str]:
    """Those of these ids, file names or paths that stand for the recording."""
    target = ledger.target
    if not (name := target.name):
        return []
    for spell in (str, str.casefold):
        if found := [value for value in values if spell(name) in map(spell, _stems(value))]:
            break
    if target.path is None or not found:
        return found
    found = [value for value in found if not _is_another_file(value, target.path)]
    folders = [part.casefold() for part in target.path.absolute().parent.parts]
    shared = {value: _folders_shared(_folders(value), folders) for value in found}
    most = max(shared.values(), default=None)
    best = [value for value in found if shared[value] == most]
    if len({_folders(value) for value in best} - {()}) > 1 and not shared[best[0]][0]:
        raise ledger.refusal(
            f"{listed(best)} could each be {shown(name)}; write its folder as it is on this "
            "computer, or choose with --rows COLUMN=VALUE"
        )
    return best


def _stems(value: str) -> tuple[str, ...]:
    path = PureWindowsPath(value)
    return value, path.name, path.stem, re.sub(r"\.[a-z]+\.(gz|zip)$", "", path.name)


def _folders(value: str) -> tuple[str, ...]:
    return tuple(part.casefold() for part in PureWindowsPath(value).parent.parts if part != "..")


def _folders_shared(written: Sequence[str], real: Sequence[str]) -> tuple[int, int, int]:
    """How many of the last folders are the same, how many in any place, and how few are not."""
    pairs = zip(reversed(written), reversed(real), strict=False)
    n_last = next((n for n, (a, b) in enumerate(pairs) if a != b), min(len(written), len(real)))
    n_anywhere = len(set(written) & set(real))
    return n_last, n_anywhere, n_anywhere - len(written)


def _is_another_file(value: str, recording: Path) -> bool:
    """Whether off/walk.mp4 is of the off/walk.csv that lies near the recording on/walk.csv."""
    written = [part for part in PureWindowsPath(value).parent.parts if part not in ("..", "\\")]
    for first in range(len(written[-_FOLDERS_READ:]), 0, -1):
        for base in list(recording.absolute().parents)[: _FOLDERS_READ + 1]:
            with suppress(OSError, ValueError):
                if (other := base.joinpath(*written[-first:], recording.name)).is_file():
                    return not other.samefile(recording)
    return False


def lies_beside(value: str, target: Target) -> bool:
    """Whether a value is the name of another recording in the same folder."""
    stem = PureWindowsPath(value).stem
    if target.path is None or not stem or stem == target.name:
        return False
    with suppress(OSError, ValueError):
        return any(target.path.parent.glob(glob.escape(stem + target.path.suffix)))
    return False


def _places(target: Target) -> list[str]:
    """The recording's name, and then its folders, nearest first."""
    folders = target.path.absolute().parent.parts[::-1] if target.path else ()
    return [target.name or "", *folders[:_FOLDERS_READ]]


def in_path(values: Sequence[str], target: Target, role: Role) -> list[str]:
    """The one patient whose name or code stands in the recording's name, or in a folder's."""
    if role is Role.PATIENT and dict(target.options.about).get("patient"):
        return []
    if role is not Role.PATIENT:  # "walk" may be another recording than "walk_2"
        values = [value for value in values if CODE.fullmatch(value)]
    for place in _places(target)[: None if role is Role.PATIENT else 1]:
        parts = spoken(place).split()
        runs = {"".join(parts[a:b]) for b in range(len(parts) + 1) for a in range(b)}
        # A short number further on may be a visit's or a trial's.
        runs = {run for run in runs if not run.isdigit() or len(run) > 2 or run == parts[0]}
        for key in (value_key, without_padding):
            keys = set(map(key, runs))
            found = [value for value in values if key(value) in keys]
            if found:
                return found if len(set(map(key, found))) == 1 else []
    return []


def is_another_patient(values: Sequence[str], target: Target) -> bool:
    """Whether the file says P01, and the sheet or the recording's name says P02."""
    known = dict(target.options.about).get("patient") or target.name or ""
    ours = {(letters.casefold(), number) for letters, number in CODE.findall(known)}
    codes = {(m[1].casefold(), m[2]) for value in values if (m := CODE.fullmatch(value))}
    return bool({letters for letters, _ in ours} & {letters for letters, _ in codes}) and not (
        ours & codes
    )
