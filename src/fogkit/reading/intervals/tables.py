"""Intervals in a table: typed by hand, or exported by BORIS, ELAN, Audacity or the contest."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from fogkit.errors import FogkitError
from fogkit.tables.cells import name_key
from fogkit.tables.small_table import Row, SmallTable, find_name, read_small_table

from . import exports
from .header import (
    half_of_day_columns,
    in_english,
    is_elans,
    is_header,
    time_cells,
    time_columns,
    with_units_row,
)
from .marks import Mark, MarkFile, distinct, with_hidden_rows
from .other_columns import NAMELESS, Role, role_of
from .slips import length_columns, slips_in
from .times import elapsed_s
from .words import is_plain_freeze, names_an_aspect, says_freeze

_TYPE = "(fog|freez(e|ing)|episode)?(sub)?(type|kind)"
_TEXT = ("behaviou?r", "label|annotation|(event|trial)type", "event|activity|class|value|text")
_WINDOW = ("window(name|id)?", "(gait)?task(name|id)?", "name|trial|condition|phase|segment")
_ABOUT_A_FREEZE = re.compile(r".*(id|no|nr|num|number|index|count|score|severity|notes?|comments?)")
_NO_SUBJECT = "No focal subject"  # in BORIS


def read_mark_table(
    path: Path, chosen: Sequence[str] = (), marking: Sequence[str] = (), windows: bool = False
) -> MarkFile:
    """`chosen` names may be columns that each hold a tier. Beside those, so may `marking`."""
    table = read_small_table(path, is_header)
    return with_hidden_rows(_marks_of(path, table, chosen, marking, windows), table.hidden)


def _marks_of(
    path: Path, table: SmallTable, chosen: Sequence[str], marking: Sequence[str], windows: bool
) -> MarkFile:
    if not table.names:
        table = exports.name_columns(path, table)
    table = with_units_row(replace(table, names=in_english(table.names)))
    names = table.names
    is_log = not time_columns(names, "start")
    first = (find_name(names, "time") or 0) if is_log else time_columns(names, "start")[0]
    table = replace(table, rows=data_rows(path, table, first))
    times = (names[first], [cells[first] for _, cells in table.rows])
    start = time_cells(path, table, "start") or times
    end = times if is_log else time_cells(path, table, "end")
    last = end or time_cells(path, table, "duration") or times

    is_boris, status = exports.is_boris(names), find_name(names, "status|behaviou?rtype")
    used = {i for kind in ("start", "end", "duration") for i in time_columns(names, kind)}
    used |= {first, *half_of_day_columns(table), (status or 0) if is_log else first}
    used |= {
        i for i, n in enumerate(names) if is_boris and exports.BORIS_OWN.fullmatch(name_key(n))
    }
    used |= length_columns(table, start, end)
    fields, tiers = _fields(table, used, chosen, windows)
    if tiers:
        keys = set(map(name_key, marking))
        tiers += [i for i, n in enumerate(names) if name_key(n) in keys and i not in tiers]
    if not any(":" in cell for cell in start[1]):  # beside seconds, a date may tell visits apart
        fields.pop("date", None)
    others = [i for i in range(len(names)) if i not in {*used, *fields.values(), *tiers}]
    marks = [
        Mark(
            f"line {line}",
            start[1][row],
            last[1][row],
            cells=tuple("" if cells[i] == _NO_SUBJECT else cells[i] for i in others),
            **{field: exports.without_id(cells[index]) for field, index in fields.items()},
        )
        for row, (line, cells) in enumerate(table.rows)
    ]
    text_name = names[fields["text"]] if "text" in fields else ""
    file = MarkFile(
        path,
        "BORIS" if is_boris else table.form,
        marks,
        tiers=tuple(distinct(mark.tier for mark in marks if mark.tier)),
        start_name=start[0],
        end_name=last[0],
        text_name=text_name or "text",
        columns=column_names(names, others),
        gives_durations=end is None,
        text_is_type="tier" not in fields and find_name([text_name], *_TEXT) is None,
        is_contest={name_key(name) for name in names} >= {"id", "init", "completion"},
        title=" ".join(cell for _, cells in table.above for cell in cells if not is_boris),
    )
    for line, cells in table.above if not is_log else ():
        if len(cells) == len(names) and all(elapsed_s(cells[i]) is not None for i in used):
            raise FogkitError(f"{path}: line {line}: stands above the header; move it below")
    if is_boris:
        facts = zip((mark.where for mark in marks), exports.boris_facts(table), strict=True)
        file = replace(file, facts=dict(facts))
    if is_log:
        return exports.pair_events(file, [cells[status or 0] for _, cells in table.rows])
    file = _with_tier_columns(file, table, tiers)
    file = replace(file, warnings=slips_in(file, table, start, end, windows))
    return exports.with_media_lines(file, table.above)


def column_names(names: Sequence[str], indices: Sequence[int]) -> tuple[str, ...]:
    return tuple(names[index] or f"{NAMELESS}{index + 1}" for index in indices)


def data_rows(path: Path, table: SmallTable, start: int) -> list[Row]:
    """Without remarks, or a last row of sums."""
    rows, width = [], len(table.names)
    for line, cells in table.rows:
        if any(cells[width:]):
            raise FogkitError(f"{path}: line {line}: has {len(cells)} cells, not {width}")
        if not cells[0].startswith(("#", "```")) or any(cells[1:]):
            rows.append((line, cells))
    if rows and {"total", "sum"} & set(map(name_key, rows[-1][1])):
        *others_s, last_s = (elapsed_s(cells[start]) for _, cells in rows)
        if last_s is None or (last_s and math.isclose(last_s, sum(filter(None, others_s)))):
            rows.pop()
    return rows


def _fields(
    table: SmallTable, used: set[int], chosen: Sequence[str], windows: bool
) -> tuple[dict[str, int], list[int]]:
    """The columns of a mark's text, tier and date, and those that are each a tier of their own."""
    names = ["" if index in used else name for index, name in enumerate(table.names)]
    is_boris = exports.is_boris(table.names)
    tier = find_name(names, "behaviou?ralcategory" if is_boris else "tier(name|id)?")
    if tier is None and any(map(is_elans, table.names)) and find_name(names, "annotation") is None:
        roles = [role_of(name, ()) for name in names]
        return {}, [i for i, name in enumerate(names) if name and roles[i] is not Role.RECORDING]
    patterns = (*_WINDOW, *_TEXT, _TYPE) if windows and not is_boris else (*_TEXT, _TYPE)
    found = {
        "text": find_name(names, *patterns),
        "tier": tier,
        "date": find_name(names, "date|day"),
    }
    fields = {field: index for field, index in found.items() if index is not None}
    keys = set(map(name_key, chosen))
    tiers = [i for i, name in enumerate(names) if name and name_key(name) in keys and i != tier]
    if windows and len(tiers) == 1:  # the column of the tasks' names
        return {field: i for field, i in fields.items() if field == "date"}, tiers
    texts = distinct(cells[fields["text"]] for _, cells in table.rows) if "text" in fields else []
    is_text_first = is_boris or (
        find_name(names, *_TEXT) is not None and any(map(is_plain_freeze, texts))
    )
    if is_boris:
        tiers = [] if keys & set(map(name_key, texts)) else tiers
    if not (tiers or windows or is_text_first):
        tiers = [i for i, name in enumerate(names) if _marks_freezes(name) and i != found["text"]]
        plain = [i for i in tiers if not names_an_aspect(names[i])]
        tiers = plain or [i for i in tiers if "trigger" in names[i].lower()]
    return {field: i for field, i in fields.items() if not tiers or field == "date"}, tiers


def _marks_freezes(name: str) -> bool:
    return says_freeze(name) and "#" not in name and not _ABOUT_A_FREEZE.fullmatch(name_key(name))


def _with_tier_columns(file: MarkFile, table: SmallTable, columns: Sequence[int]) -> MarkFile:
    """A column such as "FOG" is a tier of its own, and its filled cells are the annotations."""
    if not columns:
        return file
    marks = []
    for mark, (_, cells) in zip(file.marks, table.rows, strict=True):
        filled = [(table.names[i], exports.without_id(cells[i])) for i in columns if cells[i]]
        marks += [replace(mark, tier=name, text=text) for name, text in filled] or [mark]
    if is_elans(file.start_name):
        marks = exports.without_repeats(marks)
    tiers = tuple(table.names[index] for index in columns)
    return replace(file, marks=marks, tiers=tiers, text_is_type=False, has_tier_columns=True)
