"""Headers as devices' programs write them: sensors, names, units and rates on rows of their own."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from fogkit.reading.channels import ACCELERATION_UNIT
from fogkit.tables.cells import is_number, parse_number
from fogkit.tables.layout import Layout, find_layout, first_full_row
from fogkit.tables.limits import check_columns

_RATE = re.compile(r"(\d+(?:[.,]\d+)?) ?Hz", re.IGNORECASE)
_REMARK = re.compile(r"[\d.,e-]+ ?m?s|(un)?cal|raw", re.IGNORECASE)  # a period, or Shimmer's tag
_TYPED_NAME = re.compile(r".*%\w+\((\w+)\)\"?")  # Yost writes %float(RawAccelX)
_MAX_SENSOR_ROWS = 3


def lay_out_export(label: str, rows: Sequence[list[str]], wanted: Sequence[str] = ()) -> Layout:
    """`find_layout`, with each column's header rows made one name, and the title line by line."""
    check_columns(label, max((len(row) for row in rows), default=0))
    rows, first = list(rows), first_full_row(rows)
    width = max((index + 1 for row in rows[first:] for index, c in enumerate(row) if c), default=0)
    while first and len(rows[first - 1]) >= width and _is_mostly_numbers(rows[first - 1]):
        first -= 1  # rows of data that lack some values
    units: list[str] = []
    rates: list[str] = []
    at = first - 1
    while at >= 0:
        if _count(ACCELERATION_UNIT, rows[at]) >= 3 and any(map(any, rows[:at])):
            units = rows[at]
        elif _count(_RATE, rows[at]) >= 3:
            rates = rows[at]
        elif any(rows[at]) and _count(_REMARK, rows[at]) < 3:
            break
        at -= 1
    top = None
    if at >= 0 and sum(parse_number(cell) is None for cell in rows[at]) >= 3:
        names = [_TYPED_NAME.sub(r"\1", cell) for cell in rows[at]]
        names += [""] * (width - len(names)) * bool(rates)  # Delsys adds columns of markers
        names, n_sensor_rows = _with_sensors(names, rows[:at])
        units = [re.sub(r"[()\[\]]", "", unit) for unit in units] + [""] * len(names)
        names = [f"{n} ({u})" if u else n for n, u in zip(names, units, strict=False)]
        if units[: len(names)] != [""] * len(names) or rates or names != rows[at]:
            top = at - n_sensor_rows
            title_rows = rows[:top]
            rows[:first] = [*[[""]] * (first - 1), names]
    layout = find_layout(label, rows, wanted)
    if top is None:
        if 0 < len(layout.names) < width - 1:  # a line of the title, with some commas in it
            layout = find_layout(label, [*[[""]] * first, *rows[first:]], wanted)
        title_rows = rows[: layout.n_above]
        if layout.names:
            title_rows = [row for row in title_rows if any(row)][:-1]
    hertz = (_RATE.fullmatch(cell) for cell in rates)
    return replace(
        layout,
        title="\n".join(" ".join(filter(None, row)) for row in title_rows),
        rates_hz=tuple(float(found[1].replace(",", ".")) if found else 0.0 for found in hertz),
    )


def _is_mostly_numbers(row: list[str]) -> bool:
    n_words = sum(parse_number(cell) is None and not is_number(cell) for cell in row)
    return sum(map(is_number, row)) > n_words


def _count(pattern: re.Pattern[str], row: list[str]) -> int:
    return sum(bool(pattern.fullmatch(cell.strip("[]"))) for cell in row)


def _with_sensors(names: list[str], above: Sequence[list[str]]) -> tuple[list[str], int]:
    """Names that repeat get the heading that they stand under; and how many rows that took."""
    n_taken = 0
    for n_rows, row in enumerate(reversed(above[-_MAX_SENSOR_ROWS:]), 1):
        if not any(row) or row[0].endswith(":"):
            break
        counts = Counter(names)
        bare = "" in names and all(len(name) < 2 for name in names)  # ,X,Y,Z
        cells, headings = [*row, *[""] * len(names)], _headings(row, len(names))
        longer = [
            f"{headings[i]} {name}".strip() if name and (bare or counts[name] > 1) else name
            for i, name in enumerate(names)
        ]
        longer = [
            name or (cells[i] if cells[i] == headings[i] else "") for i, name in enumerate(longer)
        ]
        if _n_repeats(longer) < _n_repeats(names) or (bare and longer.count("") < names.count("")):
            names, n_taken = longer, n_rows
    return names, n_taken


def _n_repeats(names: list[str]) -> int:
    return sum(count - 1 for name, count in Counter(names).items() if name)


def _headings(row: list[str], width: int) -> list[str]:
    """Each cell heads the columns up to the next. APDM heads a sensor with its number and name."""
    cells = {i: cell for i, cell in enumerate(row) if cell and not re.search("=|mode:", cell)}
    places = list(cells)
    pairs = list(zip(places[::2], places[1::2], strict=False))
    if len(places) % 2 == 0 and all(cells[a].isdigit() != cells[b].isdigit() for a, b in pairs):
        cells = {a: f"{cells[a]} {cells[b]}" for a, b in pairs}
    headings = [""]
    for index in range(width):
        headings.append(cells.get(index, headings[-1]))
    return headings[1:]
