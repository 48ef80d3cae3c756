"""Signs in a typed table that its times, or its rows, are not what they seem."""

import itertools
import re

from fogkit.tables.cells import name_key, shown
from fogkit.tables.small_table import SmallTable

from . import words
from .header import time_columns
from .marks import MarkFile
from .other_columns import Role, role_of
from .times import MINUTE_S, elapsed_s, units_in

Times = tuple[str, list[str]]  # a column's name, and each row's cell

_ROUNDING_S = 1.5  # whole seconds, of which both the first and the last may be counted
_ROWS_TRIED = 1000
_WHOLE_MINUTES = re.compile(r"\d+:\d\d:00(\.0+)?")


def length_columns(table: SmallTable, start: Times, end: Times | None) -> set[int]:
    """Those that hold each row's end less its start, whatever their names."""
    lengths_s = _lengths_s(start, end)
    return {
        index
        for index, name in enumerate(table.names)
        if any(lengths_s)
        and ("time" in name.lower() or units_in(name))
        and all(
            length_s is not None and elapsed_s(cells[index]) == round(length_s, 3)
            for length_s, (_, cells) in zip(lengths_s, table.rows, strict=False)
        )
    }


def slips_in(
    file: MarkFile, table: SmallTable, start: Times, end: Times | None, windows: bool
) -> list[str]:
    doubts = (
        _other_duration(table, start, end),
        _minutes_as_hours(start, end),
        _starts_again(file, table, start),
        _other_kind_of_table(file, windows),
    )
    return [f"In {file.path.name}, {doubt}." for doubt in doubts if doubt]


def _seconds(name: str, cell: str) -> float | None:
    units_s = units_in(name)
    return elapsed_s(cell, units_s[0] if len(units_s) == 1 else 1.0)


def _lengths_s(start: Times, end: Times | None) -> list[float | None]:
    if end is None:
        return []
    pairs = zip(start[1][:_ROWS_TRIED], end[1], strict=False)
    edges_s = [(_seconds(start[0], first), _seconds(end[0], last)) for first, last in pairs]
    return [None if a is None or b is None else b - a for a, b in edges_s]


def _other_duration(table: SmallTable, start: Times, end: Times | None) -> str | None:
    """A duration beside both edges shows a typing error, or 1.20 that means 1:20."""
    columns = [i for i in time_columns(table.names, "duration") if "m.s" not in table.names[i]]
    for length_s, (line, cells) in zip(_lengths_s(start, end), table.rows, strict=False):
        if not length_s or length_s < 0:
            continue
        # Where a unit is not stated, any likely one will do.
        lengths_s = [length_s] if units_in(start[0]) else [length_s, length_s / 1000]
        stated_s = [
            seconds
            for i in columns
            for name in (table.names[i], start[0], "min" if ":" in start[1][0] else "")
            if (seconds := _seconds(name, cells[i])) is not None
        ]
        if stated_s and all(abs(a - b) > _ROUNDING_S for a in stated_s for b in lengths_s):
            return (
                f"the duration {shown(cells[columns[0]])} on line {line} is not its end less its "
                "start, and those two are used; correct the row, or state the times' unit in the "
                "header, as in 'start (mm.ss)'"
            )
    return None


def _minutes_as_hours(start: Times, end: Times | None) -> str | None:
    cells = list(filter(None, start[1] + (end[1] if end else [])))
    is_changed = all(map(_WHOLE_MINUTES.fullmatch, cells)) and units_in(start[0]) == [MINUTE_S, 1]
    if not (is_changed and cells):
        return None
    return (
        f"{shown(cells[-1])} under {shown(start[0])} is read as hours, minutes and seconds. A "
        "spreadsheet makes 1:20:00 of 1:20; if it did, type the times as text"
    )


def _starts_again(file: MarkFile, table: SmallTable, start: Times) -> str | None:
    """Below a blank line, a remark or a second header, the rows may be of another trial."""
    if file.tiers or any(role_of(name, ()) is not Role.OTHER for name in file.columns):
        return None
    rows = [(line, cell) for (line, _), cell in zip(table.rows, start[1], strict=True)]
    steps = list(itertools.pairwise(rows))
    spacing = min((below - above for (above, _), (below, _) in steps), default=1)
    for (above, earlier), (below, later) in steps:
        is_apart = below - above > (spacing if len(steps) > 1 else 1)
        if is_apart and (elapsed_s(later) or 0) < (elapsed_s(earlier) or 0):
            return (
                f"the times start again after a break, on line {below}, yet all rows count; if "
                "they are of several recordings, name each row's in a column 'file'"
            )
    return None


def _other_kind_of_table(file: MarkFile, windows: bool) -> str | None:
    """Tasks that were given as freezes, or the reverse."""
    if file.tiers or any(mark.text for mark in file.marks):
        return None
    if windows and words.says_freeze(file.start_name):
        return f"{shown(file.start_name)} speaks of freezes, yet its rows are read as --windows"
    names = [file.start_name, *(name for name in file.columns if name_key(name) == "window")]
    if not windows and (name := next(filter(words.names_only_tasks, names), None)):
        return f"{shown(name)} speaks of tasks, yet the rows count as freezes; tasks are --windows"
    return None
