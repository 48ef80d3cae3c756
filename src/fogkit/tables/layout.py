"""Finding the table in a file's first rows: its header and decimal mark."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from fogkit.errors import FogkitError

from .cells import is_number, name_key, parse_number, shown, split_unit
from .sniffing import n_numbers

HEAD_ROWS = 200  # how far down the header is looked for
_UNIT = re.compile(
    r"[(\[]?(-|#|[mµμun]?s|sec(onds?)?|samples?|m?g|m/s.{0,3}|(deg|rad|°)/s|[µμu]t|units?)?[)\]]?",
    re.IGNORECASE,
)
_THOUSANDS = re.compile(r"-?[1-9]\d?[.,]\d{3}")


@dataclass(frozen=True)
class Layout:
    names: tuple[str, ...]  # empty if there is no header
    title: str  # whatever stands above the table
    n_above: int  # rows before the first row of data
    width: int  # cells in a usual row
    decimal: str
    examples: tuple[str, ...]  # each column's first value
    rates_hz: tuple[float, ...] = ()  # each column's, if the header states them; else 0


def find_layout(label: str, rows: Sequence[list[str]], wanted: Sequence[str] = ()) -> Layout:
    """Lay out a file's first rows. The header is the row with the most `wanted` names, if any."""
    if not any(map(any, rows)):
        raise FogkitError(f"{label}: is empty")
    header = _row_that_names(rows, wanted)
    if header is None:
        header, n_above = _row_above_numbers(rows)
    else:
        n_above = header + 1
    names = [] if header is None else [cell.lstrip("#% ") for cell in rows[header]]
    if (
        names
        and not names[0]
        and rows[n_above - 1][0]
        and len(names) > _usual_width(rows[n_above:])
    ):
        names = names[1:]  # a comment mark that a space parts from the first name
    if names and n_above < len(rows) and _is_units(rows[n_above]):
        units = [unit.strip("()[]") for unit in rows[n_above]] + [""] * len(names)
        names = [f"{n} ({unit})" if unit else n for n, unit in zip(names, units, strict=False)]
        n_above += 1
    data = [row for row in rows[n_above:] if any(row)]
    width = _usual_width(data) or len(names)
    columns = [
        [row[i] for row in data if i < len(row) and row[i]] for i in range(max(width, len(names)))
    ]
    above = rows[: n_above if header is None else header]
    return Layout(
        names=tuple(names),
        title=" ".join(cell for row in above for cell in row if cell),
        n_above=n_above,
        width=width,
        decimal=decimal_mark(label, columns),
        examples=tuple(map(_example, columns)),
    )


def _example(column: list[str]) -> str:
    """The first number or clock time, if there is one: a faulty cell must not decide the type."""
    values = (cell for cell in column if ":" in cell or is_number(cell))
    return next(values, column[0] if column else "")


def _usual_width(rows: Sequence[list[str]]) -> int:
    widths = Counter(len(row) for row in rows if any(row))
    return max(widths, key=lambda width: (widths[width], width), default=0)


def _is_units(row: list[str]) -> bool:
    return any(row) and all(_UNIT.fullmatch(cell) for cell in row)


def _row_that_names(rows: Sequence[list[str]], wanted: Sequence[str]) -> int | None:
    keys = {name_key(name) for name in wanted}
    best, most = None, 0
    for index, row in enumerate(rows if keys else ()):
        n_found = len(keys & {name_key(split_unit(cell)[0]) for cell in row})
        if n_found > most:
            best, most = index, n_found
        if most == len(keys):
            break
    return best


def first_full_row(rows: Sequence[list[str]]) -> int:
    """The index of the first row with as many numbers as is usual, or else the number of rows."""
    counts = [n_numbers(row) for row in rows]
    usual = Counter(filter(None, counts)).most_common(1)
    return next((i for i, n in enumerate(counts) if usual and n >= usual[0][0]), len(rows))


def _row_above_numbers(rows: Sequence[list[str]]) -> tuple[int | None, int]:
    """The header's index, if there is one, and the index of the row where the data starts."""
    first = first_full_row(rows)
    if first < len(rows):
        cells = [cell for cell in rows[first] if cell]
        if len(cells) > 2 and cells == [str(i) for i in range(len(cells))]:
            return first, first + 1  # how pandas heads columns that have no names
    n_needed = min(n_numbers(rows[first]), 3) if first < len(rows) else 1
    for index in reversed(range(first)):
        n_words = sum(parse_number(cell) is None for cell in rows[index])
        if not n_numbers(rows[index]) and n_words >= n_needed and not _is_units(rows[index]):
            return index, index + 1
    # With no header, rows of empty cells just above the first full one are data too.
    while first and any(rows[first - 1]) and None not in map(parse_number, rows[first - 1]):
        first -= 1
    return None, first


def decimal_mark(label: str, columns: list[list[str]]) -> str:
    votes: Counter[str] = Counter()
    for column in columns:
        marked = [cell for cell in column if "," in cell or "." in cell]
        has_hundreds = any(re.fullmatch(r"-?[1-9]\d\d", cell) for cell in column)
        if marked and has_hundreds and all(map(_THOUSANDS.fullmatch, marked)):
            raise FogkitError(
                f"{label}: {shown(marked[0])} stands among whole numbers and may mean thousands; "
                "save the file without thousands separators"
            )
        votes.update(max(".,", key=cell.rfind) for cell in marked[:20] if is_number(cell))
    return "," if votes[","] > votes["."] else "."
