"""Which columns of a table hold the times, and what their header says of them."""

import re
from collections.abc import Sequence
from pathlib import Path

from fogkit.errors import FogkitError
from fogkit.tables.cells import listed, name_key, shown
from fogkit.tables.small_table import SmallTable, find_name

from .times import HOUR_S, MINUTE_S, bare_name, elapsed_s, units_in

_OF = "(fog|freez(e|ing)|episode|event|task|window|label|video|clock|elapsed|time|t|date|datetime)*"
_EDGES = {
    "start": "start|begin|beginning|onset|init|from|beginn|anfang|inicio|d[eé]but",
    "end": "end|stop|offset|completion|finish|to|until|ende|fin",
    "duration": "duration|dur|length|dauer|dur[eé]e",
}
_EDGE_PATTERNS = {kind: re.compile(f"{_OF}({names}){_OF}") for kind, names in _EDGES.items()}
_ELAN_TIME = re.compile(r"(.{1,40}) - (hh:mm:ss\.ms|ss\.msec|msec|PAL(-50)?|NTSC|SMPTE.*)", re.I)
_ELAN_NAMES = ("Begin Time", "End Time", "Duration")
_HALF_OF_DAY = re.compile(r"([ap])\.?m\.?", re.IGNORECASE)
_TWO_PARTS = re.compile(r"(\d+)(?:([:.,])(\d\d?))?")
_THREE_PARTS = re.compile(r"(\d+)[:.](\d\d)[:.](\d+)")
_LONGEST_NAME = 60


def is_header(cells: list[str]) -> bool:
    cells = in_english(cells)
    if time_columns(cells, "start"):
        return bool(time_columns(cells, "end") or time_columns(cells, "duration"))
    return None not in (find_name(cells, "time"), find_name(cells, "status|behaviou?rtype"))


def in_english(names: list[str]) -> list[str]:
    """ELAN names its times in the user's language, but their forms and their order stay."""
    found = [_ELAN_TIME.fullmatch(name) for name in names]
    its_words = list(dict.fromkeys(match[1] for match in found if match))
    if len(its_words) not in (2, 3) or its_words[0] in _ELAN_NAMES:
        return names
    english = dict(zip(its_words, _ELAN_NAMES, strict=False))
    english |= {word: "Duration" for word in its_words if time_columns([word], "duration")}
    return [f"{english[m[1]]} - {m[2]}" if m else n for n, m in zip(names, found, strict=True)]


def is_elans(name: str) -> bool:
    return bool(_ELAN_TIME.fullmatch(name))


def time_columns(names: Sequence[str], kind: str) -> list[int]:
    keys = [bare_name(name) if len(name) < _LONGEST_NAME else "" for name in names]
    # BORIS's "Time offset (s)" and a "video offset" are settings, not ends.
    settings = ("timeoffset", "videooffset", "labeloffset")
    return [
        i for i, k in enumerate(keys) if _EDGE_PATTERNS[kind].fullmatch(k) and k not in settings
    ]


def with_units_row(table: SmallTable) -> SmallTable:
    """A second row such as "min, s, min, s" belongs to the header, whose cells may be merged."""
    units = table.rows[0][1][: len(table.names)] if table.rows else []
    start = next(iter(time_columns(table.names, "start")), None)
    if start is None or not units or bare_name(units[start]) or not units_in(units[start]):
        return table
    names, above = [], ""
    for name, unit in zip(table.names, units, strict=True):
        above = name or above
        names.append(f"{above} ({unit})" if unit and not units_in(name) else name)
    return SmallTable(names, table.rows[1:], table.form, table.above)


def time_cells(path: Path, table: SmallTable, kind: str) -> tuple[str, list[str]] | None:
    """The name of the start, end or duration, and each row's, in a form that `times` reads."""
    names = table.names
    found = time_columns(names, kind)
    found = [i for i in found if "frame" not in names[i].lower()] or found
    if not found:
        return None
    units = [units_in(names[i]) for i in found]
    are_parts = len({tuple(u) for u in units}) == len(found) > 1 and all(len(u) == 1 for u in units)
    if are_parts and not is_elans(names[found[0]]) and (summed := _summed(table, found)):
        return f"{kind}_s", summed
    in_seconds = [i for i in found if re.search(r"(_s|\(s\)|ss\.msec)$", names[i].lower())]
    if are_parts and not is_elans(names[found[0]]):
        in_seconds = in_seconds[:1] if _agree(table, found) else []
    found = in_seconds or found
    if len(found) > 1 and not all(is_elans(names[i]) for i in found):  # ELAN repeats its times
        which = listed([names[i] for i in found])
        raise FogkitError(f"{path}: the columns {which} could each be the {kind}; keep one")
    name = names[found[0]]
    cells = [as_header_says(path, line, name, row[found[0]]) for line, row in table.rows]
    return name, cells if kind == "duration" else with_half_of_day(table, found[0], cells)


def _parts_s(table: SmallTable, columns: Sequence[int]) -> tuple[list[float], list[list]]:
    """The columns' units, largest first, and each row's values in seconds, or None."""
    units = sorted(((units_in(table.names[i])[0], i) for i in columns), reverse=True)
    rows = [[elapsed_s(row[i] or "0", unit_s) for unit_s, i in units] for _, row in table.rows]
    return [unit_s for unit_s, _ in units], rows


def _summed(table: SmallTable, columns: Sequence[int]) -> list[str] | None:
    """Minutes beside seconds: each part is whole, and less than one of the part before it."""
    units_s, rows = _parts_s(table, columns)
    for parts_s in rows:
        steps = zip(units_s, parts_s, parts_s[1:], strict=False)
        if None in parts_s or any(big % unit_s or small >= unit_s for unit_s, big, small in steps):
            return None
    is_filled = [any(row[i] for i in columns) for _, row in table.rows]
    return [f"{sum(p):.6f}" if filled else "" for p, filled in zip(rows, is_filled, strict=True)]


def _agree(table: SmallTable, columns: Sequence[int]) -> bool:
    """Whether the columns give the same times, each in its own unit and rounded."""
    units_s, rows = _parts_s(table, columns)
    return all(None not in p and max(p) - min(p) <= units_s[0] / 10 for p in rows)


def as_header_says(path: Path, line: int, name: str, cell: str) -> str:
    """With colons, and down to seconds: 1.20 under "mm.ss" is 1:20, and under "hh.mm" 1:20:00."""
    units_s = units_in(name)
    if units_s[:2] == [HOUR_S, MINUTE_S] and (found := _THREE_PARTS.fullmatch(cell)):
        return ":".join(found.groups())
    if units_s == [MINUTE_S, 1, 1e-3] and (found := _THREE_PARTS.fullmatch(cell)):
        return "{}:{}.{}".format(*found.groups())
    in_hours = units_s in ([HOUR_S, MINUTE_S], [HOUR_S])
    if not (in_hours or units_s == [MINUTE_S, 1]) or not (found := _TWO_PARTS.fullmatch(cell)):
        return cell
    whole, mark, part = found.groups()
    if mark != ":" and len(units_s) == 1:
        return cell
    if mark != ":" and ":" in name:  # a number under "mm:ss" is seconds, unless it looks typed
        if not in_hours and not (part and len(part) == 2 and int(part) < MINUTE_S):
            return cell
        raise FogkitError(f"{path}: line {line}: {shown(cell)} has no colon, unlike {shown(name)}")
    part = (part or "").zfill(2) if mark == ":" else (part or "").ljust(2, "0")  # 1.20 saves as 1.2
    if int(part) >= MINUTE_S:
        raise FogkitError(f"{path}: line {line}: {shown(cell)} does not fit {shown(name)}")
    return f"{whole}:{part}:00" if in_hours else f"{whole}:{part}"


def half_of_day_columns(table: SmallTable) -> list[int]:
    """Those that hold nothing but am and pm."""
    return [
        index
        for index in range(len(table.names))
        if any(row[index] for _, row in table.rows)
        and all(not row[index] or _HALF_OF_DAY.fullmatch(row[index]) for _, row in table.rows)
    ]


def with_half_of_day(table: SmallTable, column: int, cells: list[str]) -> list[str]:
    """Each time with the am or pm of the next such column. An empty cell repeats the one above."""
    if not (halves := half_of_day_columns(table)):
        return cells
    index = next((index for index in halves if index > column), halves[-1])
    joined, half = [], ""
    for cell, (_, row) in zip(cells, table.rows, strict=True):
        half = name_key(row[index]) or half
        joined.append(f"{cell} {half}".strip() if cell[-1:].isdigit() else cell)
    return joined
