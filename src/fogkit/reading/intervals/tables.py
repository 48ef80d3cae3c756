"""Intervals in a table: typed by hand, or exported by BORIS, ELAN, Audacity or the contest."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from fogkit.errors import FogkitError
from fogkit.tables.cells import is_number, listed, name_key, parse_number, shown

from .marks import Mark, MarkFile, distinct
from .small_table import Row, SmallTable, find_name, read_small_table
from .times import bare_name, elapsed_s
from .words import says_freeze

_OF = "(fog|freez(e|ing)|episode|event|task|window|label|video|clock|elapsed|time|t|date|datetime)*"
_TIMES = {
    "start": "start|begin|beginning|onset|init|from|beginn|anfang|inicio|d[eé]but",
    "end": "end|stop|offset|completion|finish|to|until|ende|fin",
    "duration": "duration|dur|length|dauer|dur[eé]e",
}
_TYPE = "(fog|freez(e|ing)|episode)?(sub)?(type|kind)"
_TEXT = ("behaviou?r", "label|annotation|(event|trial)type", "event|activity|class|value|text")
_WINDOW = ("window(name|id)?", "task(name|id)?", "name|trial|condition|phase|segment")
_GROUPS = {
    "tier": "tier(name|id)?",
    "rater": "(rater|annotator|observer|coder|scorer|reviewer)(id|name)?",
    "subject": "(subject|patient|participant)(id)?",
    "recording": "(recording|file|series)(id|name)?|observationid",
    "date": "date|day",
}
_ABOUT_A_FREEZE = re.compile(r".*(type|kind|id|no|nr|num|number|index|count|severity|score)")


def read_table(
    path: Path, recording_id: str | None = None, chosen: Sequence[str] = (), windows: bool = False
) -> MarkFile:
    """`chosen` names may be columns that each hold a tier."""
    table = read_small_table(path, _is_header)
    if not table.names:
        table = _name_columns(path, table)
    names = table.names
    start, end, duration = (_time_column(path, names, kind) for kind in _TIMES)
    is_log = start is None
    if start is None:
        start = end = find_name(names, "time")
    last = duration if end is None else end
    assert start is not None and last is not None  # or it would be no header
    rows = _data_rows(path, table, start)
    table = replace(table, rows=rows)
    is_contest = {name_key(name) for name in names} >= {"id", "init", "completion"}
    groups = {kind: find_name(names, pattern) for kind, pattern in _GROUPS.items()}
    if groups["recording"] is None:
        groups["recording"] = _id_column(table, recording_id, is_contest)
    kind, text = find_name(names, _TYPE), find_name(names, *_TEXT)
    if windows:
        text = find_name(names, *_WINDOW, *_TEXT, _TYPE)
    groups["text"] = kind if text is None else text
    marks = [
        Mark(
            f"line {line}",
            cells[start],
            cells[last],
            **{field: cells[index] for field, index in groups.items() if index is not None},
        )
        for line, cells in rows
    ]
    file = MarkFile(
        path,
        "BORIS" if find_name(names, "observationid|mediafilepath") is not None else table.form,
        _one_spelling(_one_spelling(marks, "rater"), "subject"),
        tiers=tuple(dict.fromkeys(mark.tier for mark in marks if mark.tier)),
        start_name=names[start],
        end_name=names[last],
        gives_durations=end is None,
        text_is_type=text is None,
        is_contest=is_contest,
        rated_s=_media_length_s(table),
    )
    if is_log:
        return _pair_events(file, table)
    taken = {start, end, duration, *groups.values()}
    return file if windows else _with_tier_columns(file, table, taken, chosen)


def _data_rows(path: Path, table: SmallTable, start: int) -> list[Row]:
    """Without remarks, a row of units, or a last row of sums."""
    rows, width = [], len(table.names)
    for line, cells in table.rows:
        if any(cells[width:]):
            raise FogkitError(f"{path}: line {line}: has {len(cells)} cells, not {width}")
        is_remark = cells[0].startswith(("#", "```")) and not any(cells[1:])
        if not is_remark and name_key(cells[start]) not in ("s", "sec", "seconds"):
            rows.append((line, cells))
    if rows and {"total", "sum"} & set(map(name_key, rows[-1][1])):
        *others_s, last_s = (elapsed_s(cells[start]) for _, cells in rows)
        if last_s is None or (last_s and math.isclose(last_s, sum(filter(None, others_s)))):
            rows.pop()
    return rows


def _one_spelling(marks: list[Mark], kind: str) -> list[Mark]:
    """Ann, ANN and "Ann." are one person."""
    first = {name_key(name): name for name in reversed(distinct(marks, kind))}
    spelling = {name: first[name_key(name)] for name in distinct(marks, kind)}
    if all(old == new for old, new in spelling.items()):
        return marks
    return [replace(mark, **{kind: spelling[getattr(mark, kind)]}) for mark in marks]


def _time_columns(names: list[str], kind: str) -> list[int]:
    pattern = re.compile(f"{_OF}({_TIMES[kind]}){_OF}")
    keys = [bare_name(name) if len(name) < 60 else "" for name in names]
    # BORIS's "Time offset (s)" is a setting, not an end.
    return [i for i, key in enumerate(keys) if pattern.fullmatch(key) and key != "timeoffset"]


def _time_column(path: Path, names: list[str], kind: str) -> int | None:
    found = _time_columns(names, kind)
    in_seconds = [i for i in found if re.search(r"(_s|\(s\)|ss\.msec)$", names[i].lower())]
    found = in_seconds or [i for i in found if "frame" not in names[i].lower()] or found
    if len(found) > 1 and not all(" - " in names[i] for i in found):  # ELAN repeats its times
        which = listed([names[i] for i in found])
        raise FogkitError(f"{path}: the columns {which} could each be the {kind}; keep one")
    return found[0] if found else None


def _is_header(cells: list[str]) -> bool:
    if _time_columns(cells, "start"):
        return bool(_time_columns(cells, "end") or _time_columns(cells, "duration"))
    return None not in (find_name(cells, "time"), find_name(cells, "status|behaviou?rtype"))


def _name_columns(path: Path, table: SmallTable) -> SmallTable:
    """With no header: start and end, or ELAN's tier, starts, ends, durations and text."""
    first = table.rows[0][1] if table.rows else []
    times = [i for i, cell in enumerate(first) if cell and elapsed_s(cell) is not None]
    n_forms = len(times) // 3
    if len(times) == 3 * n_forms > 0:
        start_s, end_s, length_s = (elapsed_s(first[i]) or 0.0 for i in times[::n_forms])
        times = times[::n_forms][:2] if abs(end_s - start_s - length_s) < 0.01 else []
    if len(times) != 2:
        raise FogkitError(
            f"{path}: needs columns named start_s and end_s, or start and duration; "
            f"its first row is {listed(first)}"
        )
    names = [""] * max(len(cells) for _, cells in table.rows)
    if times[0] > 0:
        names[0] = "tier"
    if elapsed_s(first[-1]) is None:
        names[len(first) - 1] = "label"
    names[times[0]], names[times[1]] = "start", "end"
    rows = [(line, cells + [""] * (len(names) - len(cells))) for line, cells in table.rows]
    return SmallTable(names, rows, f"{table.form} with no header, read as start and end")


def _id_column(table: SmallTable, recording_id: str | None, is_contest: bool) -> int | None:
    """A column "Id" may name recordings, or only number the rows."""
    if (index := find_name(table.names, "id")) is None:
        return None
    ids = [cells[index] for _, cells in table.rows]
    if is_contest or 1 < len(set(ids)) < len(ids):
        return index
    is_named = recording_id in ids and not all(id.isdigit() and len(id) < 6 for id in ids)
    return index if is_named else None


def _media_length_s(table: SmallTable) -> float | None:
    index = find_name(table.names, "mediadurations|totallength")
    lengths = set() if index is None else {cells[index] for _, cells in table.rows}
    return parse_number(*lengths) if len(lengths) == 1 and is_number(*lengths) else None


def _pair_events(file: MarkFile, table: SmallTable) -> MarkFile:
    """BORIS's tabular export has one row for a start, and another for its stop."""
    column = find_name(table.names, "status|behaviou?rtype") or 0
    begun: dict[Mark, Mark] = {}
    marks = []
    for mark, (_, cells) in zip(file.marks, table.rows, strict=True):
        key, status = replace(mark, where="", start="", end=""), cells[column].upper()
        if status == "START":
            if key in begun:
                marks.append(begun[key])
            begun[key] = replace(mark, end="")
        elif status == "STOP":
            marks.append(replace(begun.pop(key, replace(mark, start="")), end=mark.end))
        elif status == "POINT":
            marks.append(mark)
        else:
            raise file.fault(mark, f"{shown(cells[column])} is not START, STOP or POINT")
    return replace(file, marks=marks + list(begun.values()))


def _with_tier_columns(
    file: MarkFile, table: SmallTable, taken: set[int | None], chosen: Sequence[str]
) -> MarkFile:
    """A column such as "FOG" is a tier of its own, and its filled cells are the annotations."""
    keys = {name_key(name) for name in chosen}
    columns = {
        name: index
        for index, name in enumerate(table.names)
        if index not in taken
        and (
            name_key(name) in keys
            or (says_freeze(name) and not _ABOUT_A_FREEZE.fullmatch(name_key(name)))
            or (name and file.start_name.startswith("Begin Time - ") and " - " not in name)
        )
    }
    if not columns:
        return file
    marks = [
        replace(mark, tier=name, text=cells[index])
        for name, index in columns.items()
        for mark, (_, cells) in zip(file.marks, table.rows, strict=True)
        if cells[index]
    ]
    return replace(file, marks=marks, tiers=tuple(columns), text_is_type=False)
