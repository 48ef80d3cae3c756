"""Which of a file's rows are this recording's: by its path, its patient and its row in a sheet."""

import glob
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path, PureWindowsPath

from fogkit.tables.cells import listed, name_key, shown

from .ledger import ANY, Ledger, rows_flag, value_key
from .marks import Target, distinct
from .other_columns import FILE_NAME, Role, numbers_the_rows
from .words import spoken

_CODE = re.compile(r"(?<![^\W_])([^\W\d_]{1,11})[-_ ]?0*(\d{1,9})(?!\d)")  # P01, sub-7
_PLAIN_CODE = re.compile("p|sub", re.IGNORECASE)  # in a recording's name, S2 may be a session
_NAMES_ROWS = (Role.RECORDING, Role.PERHAPS_RECORDING)
_FOLDERS_READ = 3  # those higher up say nothing of the patient
_VALUES_SOUGHT = 20


def keep_own_rows(ledger: Ledger, chosen: Mapping[int, Sequence[str]] | None = None) -> bool:
    """Narrow the ledger to the recording's rows, and then to the user's choice among them.

    `chosen` are values by column, besides those of --rows. Returns whether any row is its own.
    """
    file, chosen = ledger.file, dict(chosen or {})
    for column, name in enumerate(file.columns):
        if wanted := ledger.asked_for(name):
            chosen[column] = ledger.spelled(wanted, ledger.values(column, file.marks))
    for column in range(len(file.columns)):
        if column not in chosen and file.marks and not _narrow(ledger, column):
            return False
    for column, values in chosen.items():
        _keep_chosen(ledger, column, values)
    for column, role in enumerate(ledger.roles):
        if column not in ledger.settled and role in (*_NAMES_ROWS, Role.PATIENT):
            _question_strangers(ledger, column)
    if _is_another_patient([found[0] for found in _CODE.finditer(file.title)], ledger.target):
        ledger.warn(
            f"the title {shown(file.title)} may be of someone else than {_called(ledger.target)}; "
            "the rows are used, so check that this is the right file"
        )
    return True


def _narrow(ledger: Ledger, column: int) -> bool:
    file, target, role = ledger.file, ledger.target, ledger.roles[column]
    name, values = file.columns[column], ledger.values(column, file.marks)
    filled = list(filter(None, values))
    if numbers_the_rows(name, [mark.cells[column] for mark in file.marks]) and not file.is_contest:
        return True
    ours = _as_in_sheet(name, role, filled, target)
    if not ours and role in _NAMES_ROWS:
        ours = _naming(ledger, filled)
    if not ours and role in (Role.PATIENT, *_NAMES_ROWS) and not file.is_contest:
        ours = _as_in_sheet(name, Role.PATIENT, filled, target) if name_key(name) == "id" else []
        ours = ours or _in_path(filled, target, role)
    if not ours:
        if file.is_contest and name_key(name) == "id" and target.name:
            ledger.leave_out(lambda _: f"another {shown(name)}")
            return False
        return True
    if "" in values and len(ours) < len(filled) and not file.is_boris:
        blank = next(mark for mark in file.marks if not mark.cells[column])
        raise file.fault(blank, f"names no {name}, though other rows do")
    ledger.keep_values(column, ours + [""] if "" in values else ours)
    if not ledger.marks:
        raise ledger.refusal(_no_row(ledger))
    return True


def _keep_chosen(ledger: Ledger, column: int, values: Sequence[str]) -> None:
    name, before = ledger.file.columns[column], ledger.values(column)
    ledger.keep_values(column, values)
    if ledger.marks or not before:
        return
    wanted = f"{name} {listed(values or ledger.asked_for(name))}"
    if ledger.roles[column] is not Role.OTHER:  # who did not rate it has not called it free
        raise ledger.refusal(
            f"has no row for {_called(ledger.target)} with {wanted}, only with {listed(before)}; "
            "a row with empty times says that there was no freeze"
        )
    if not values:
        ledger.warn(f"no row has {wanted}, only {listed(before)}")


def _question_strangers(ledger: Ledger, column: int) -> None:
    """A column names recordings or patients, but not this one."""
    file, target, role = ledger.file, ledger.target, ledger.roles[column]
    name, cells = file.columns[column], [mark.cells[column] for mark in ledger.marks]
    values = list(filter(None, distinct(cells)))
    if not values or numbers_the_rows(name, cells):
        return
    advice = f"{rows_flag(name, values[0])} says which rows to use"
    is_several = len(set(map(value_key, values))) > 1
    absent = f"has no row for {_called(target)}"
    if role is Role.PATIENT:
        patient = dict(target.options.about).get("patient")
        is_other = _is_another_patient(values, target)
        is_sure = bool(patient or is_several or _PLAIN_CODE.match(values[0]))
        if (is_several and not file.is_boris) or (is_other and is_sure):
            whom = "several people, the subjects" if is_several else "only the subject"
            raise ledger.refusal(f"{absent}; it covers {whom} {listed(values)}; {advice}")
        is_doubtful = is_other or (bool(patient) and not file.is_boris)
    else:
        is_repeated_id = name_key(name) == "id" and len(values) < len(cells)
        is_elsewhere = any(_lies_beside(value, target) for value in values[:_VALUES_SOUGHT])
        is_sure = role is Role.RECORDING or is_repeated_id or is_elsewhere
        if is_several and (is_sure or all(map(FILE_NAME.fullmatch, values))):
            raise ledger.refusal(f"{absent}; its recordings are {listed(values)}; {advice}")
        is_named = role is Role.RECORDING and not file.is_boris
        is_doubtful = is_named or is_elsewhere or _is_another_patient(values, target)
    if is_doubtful and target.name and not is_several:
        ledger.warnings.append(
            f"{file.path.name} {absent}; those of {name} {listed(values)} are used. If that is "
            f"right, say {rows_flag(name, ANY)}."
        )
        ledger.settled.add(column)


def question_other_occasions(ledger: Ledger) -> None:
    """All of a file's rows may be of another visit or condition than the sheet says."""
    about = {name_key(name): value for name, value in ledger.target.options.about if value}
    for column, name in enumerate(ledger.file.columns):
        is_open = column not in ledger.settled and ledger.roles[column] is not Role.PATIENT
        values = list(filter(None, ledger.values(column))) if is_open else []
        if ledger.roles[column] is Role.OCCASION and len(values) == 1 and name_key(name) in about:
            ledger.warn(
                f"{name} is {shown(values[0])}, but the sheet says {shown(about[name_key(name)])}; "
                f"the rows are used, and {rows_flag(name, ANY)} says that this is right"
            )


def _no_row(ledger: Ledger) -> str:
    return (
        f"has no row for {_called(ledger.target)}, with {' and '.join(ledger.choices)}; a row "
        "with empty times says that there was no freeze"
    )


def _called(target: Target) -> str:
    patient = dict(target.options.about).get("patient")
    name = shown(target.name) if target.name else "this recording"
    return f"{name} of patient {shown(patient)}" if patient else name


def _as_in_sheet(name: str, role: Role, values: Sequence[str], target: Target) -> list[str]:
    """The values that the recording's row of the sheet has in the same column."""
    if role is Role.RATER:  # a sheet's may be whoever made the recording
        return []
    about = {name_key(column): value for column, value in target.options.about}
    wanted = about.get("patient" if role is Role.PATIENT else name_key(name))
    if not wanted and name_key(name) == "trial":
        wanted = target.options.trial
    for key in (value_key, _without_padding) if wanted else ():
        if found := [value for value in values if key(value) == key(wanted or "")]:
            return found
    return []


def _without_padding(value: str) -> str:
    """A spreadsheet turns 007 into 7, and people type P1 for P01."""
    return re.sub(r"(?<!\d)0+(?=\d)", "", value_key(value))


def _naming(ledger: Ledger, values: Sequence[str]) -> list[str]:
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


def _lies_beside(value: str, target: Target) -> bool:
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


def _in_path(values: Sequence[str], target: Target, role: Role) -> list[str]:
    """The one patient whose name or code stands in the recording's name, or in a folder's."""
    if role is Role.PATIENT and dict(target.options.about).get("patient"):
        return []
    if role is not Role.PATIENT:  # "walk" may be another recording than "walk_2"
        values = [value for value in values if _CODE.fullmatch(value)]
    for place in _places(target)[: None if role is Role.PATIENT else 1]:
        parts = spoken(place).split()
        runs = {"".join(parts[a:b]) for b in range(len(parts) + 1) for a in range(b)}
        # A short number further on may be a visit's or a trial's.
        runs = {run for run in runs if not run.isdigit() or len(run) > 2 or run == parts[0]}
        for key in (value_key, _without_padding):
            keys = set(map(key, runs))
            found = [value for value in values if key(value) in keys]
            if found:
                return found if len(set(map(key, found))) == 1 else []
    return []


def _is_another_patient(values: Sequence[str], target: Target) -> bool:
    """Whether the file says P01, and the sheet or the recording's name says P02."""
    known = dict(target.options.about).get("patient") or target.name or ""
    ours = {(letters.casefold(), number) for letters, number in _CODE.findall(known)}
    codes = {(m[1].casefold(), m[2]) for value in values if (m := _CODE.fullmatch(value))}
    return bool({letters for letters, _ in ours} & {letters for letters, _ in codes}) and not (
        ours & codes
    )
