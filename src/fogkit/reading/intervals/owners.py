"""Which of a file's rows are this recording's: by its path, its patient and its row in a sheet."""

import itertools
import re
from collections.abc import Mapping, Sequence

from fogkit.tables.cells import listed, name_key, shown

from .ledger import ANY, Ledger, rows_flag, value_key
from .marks import Target, distinct
from .naming import CODE, in_path, is_another_patient, lies_beside, naming, without_padding
from .other_columns import FILE_NAME, Role, numbers_the_rows
from .times import rough_bounds_s

_PLAIN_CODE = re.compile("p|sub", re.IGNORECASE)  # in a recording's name, S2 may be a session
_NAMES_ROWS = (Role.RECORDING, Role.PERHAPS_RECORDING)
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
    if is_another_patient([found[0] for found in CODE.finditer(file.title)], ledger.target):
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
        ours = naming(ledger, filled)
    if not ours and role in (Role.PATIENT, *_NAMES_ROWS) and not file.is_contest:
        ours = _as_in_sheet(name, Role.PATIENT, filled, target) if name_key(name) == "id" else []
        ours = ours or in_path(filled, target, role)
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
        is_other = is_another_patient(values, target)
        is_sure = bool(patient or is_several or _PLAIN_CODE.match(values[0]))
        if (is_several and not file.is_boris) or (is_other and is_sure):
            whom = "several people, the subjects" if is_several else "only the subject"
            raise ledger.refusal(f"{absent}; it covers {whom} {listed(values)}; {advice}")
        is_doubtful = is_other or (bool(patient) and not file.is_boris)
    else:
        is_repeated_id = name_key(name) == "id" and len(values) < len(cells)
        is_elsewhere = any(lies_beside(value, target) for value in values[:_VALUES_SOUGHT])
        is_sure = role is Role.RECORDING or is_repeated_id or is_elsewhere
        are_files = all(map(FILE_NAME.fullmatch, values))
        if is_several and (is_sure or (are_files and not _follow_each_other(ledger, column))):
            raise ledger.refusal(f"{absent}; its recordings are {listed(values)}; {advice}")
        is_named = role is Role.RECORDING and not file.is_boris
        is_doubtful = is_named or is_elsewhere or is_another_patient(values, target)
    if is_doubtful and target.name and not is_several:
        ledger.warnings.append(
            f"{file.path.name} {absent}; those of {name} {listed(values)} are used. If that is "
            f"right, say {rows_flag(name, ANY)}."
        )
        ledger.settled.add(column)


def _follow_each_other(ledger: Ledger, column: int) -> bool:
    """As the videos of one long recording do. The times of several recordings are mixed."""
    order = rough_bounds_s(ledger.file, ledger.marks)[:, 0].argsort()
    values = [ledger.marks[row].cells[column] for row in order]
    return len(list(itertools.groupby(values))) == len(set(values))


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
    for key in (value_key, without_padding) if wanted else ():
        if found := [value for value in values if key(value) == key(wanted or "")]:
            return found
    return []
