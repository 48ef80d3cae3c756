"""A short table that people type, such as a list of episodes: every cell is kept as text."""

import csv
import datetime
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from fogkit.errors import FogkitError

from .cells import name_key, shown
from .layout import HEAD_ROWS
from .limits import damage_reported
from .sniffing import find_encoding, separators_in, split_lines
from .text_table import read_head
from .workbook import open_workbook

MAX_BYTES = 50 * 2**20  # also for a workbook once it is unpacked
MAX_ROWS, MAX_COLUMNS, MAX_CELLS = 200_000, 256, 5_000_000
MAX_LINE = 20_000  # characters; a spreadsheet's row of empty cells has 16,384
_MAX_LINES = 2**20 + 1  # blank ones too: all that a spreadsheet has
_LONG_LINE = re.compile(rf"^[^\n]{{{MAX_LINE + 1}}}", re.MULTILINE)
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row (?=[^<>]*\bhidden=["'][1t])[^<>]*?\br=["'](\d+)""")
_LONGEST_NAME = 100

Row = tuple[int, list[str]]  # where it stands in the file, from 1, and its cells


@dataclass(frozen=True)
class SmallTable:
    names: list[str]  # empty if no row is a header
    rows: list[Row]  # those below the header that are not blank, as wide as the header or wider
    form: str
    above: list[Row] = field(default_factory=list)  # a title
    hidden: frozenset[int] = frozenset()  # a workbook's rows that are hidden or struck through


def read_small_table(path: Path, is_header: Callable[[list[str]], bool]) -> SmallTable:
    """The table under the first row that `is_header`, whichever separator or sheet has one."""
    if not read_head(path).startswith(b"PK\x03\x04"):
        return _under_header(_text_rows(path, is_header), "a table", is_header)
    tables = [
        replace(_under_header(sheet.rows, sheet.form, is_header), hidden=sheet.hidden)
        for sheet in _sheets(path)
    ]
    headed = [table for table in tables if table.names]
    if len(full := [table for table in headed if table.rows]) > 1:
        raise FogkitError(
            f"{path}: {full[0].form} and {full[1].form} both hold such a table; "
            "save the right one as a file of its own"
        )
    return next(iter([*full, *headed, *(t for t in tables if _has_columns(t.rows))]), tables[0])


def find_name(names: Sequence[str], *patterns: str) -> int | None:
    """The first column that fits the earliest pattern that any fits. Brackets may be left out."""
    names = [name[:_LONGEST_NAME] for name in names]
    keys = [(name_key(name), name_key(re.sub(r"\(.*\)", "", name))) for name in names]
    fitting = (i for p in patterns for i, two in enumerate(keys) for k in two if re.fullmatch(p, k))
    return next(fitting, None)


def read_text(path: Path) -> str:
    head = read_head(path)
    _check_size(path, path.stat().st_size)
    text = path.read_bytes().decode(find_encoding(path, head), errors="replace").rstrip("\x00\x1a")
    if "\x00" in text:
        raise FogkitError(f"{path}: is neither text nor an xlsx workbook")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _check_size(path: Path, n_bytes: int) -> None:
    if n_bytes > MAX_BYTES:
        raise FogkitError(
            f"{path}: holds {n_bytes / 2**20:.0f} MB; the limit for such a file is "
            f"{MAX_BYTES // 2**20} MB"
        )


def _under_header(rows: list[Row], form: str, is_header: Callable[[list[str]], bool]) -> SmallTable:
    for index, (_, names) in enumerate(rows[:HEAD_ROWS]):
        if is_header(names):
            below = [
                (line, cells + [""] * (len(names) - len(cells)))
                for line, cells in rows[index + 1 :]
                if cells != names  # files that were joined repeat their header
            ]
            return SmallTable(names, below, form, rows[:index])
    return SmallTable([], rows, form)


def _has_columns(rows: list[Row]) -> bool:
    return bool(rows) and len(rows[-1][1]) > 1


def check_rows(path: Path, n_rows: int) -> None:
    if n_rows > MAX_ROWS:
        raise FogkitError(f"{path}: has more than {MAX_ROWS:,} rows, the limit for such a file")


def _filled(path: Path, rows: Iterator[Row], most: int | None = None) -> list[Row]:
    kept, width = [], 0
    for line, cells in itertools.islice((row for row in rows if any(row[1])), most):
        if most is None and any(cells[MAX_COLUMNS:]):
            raise FogkitError(
                f"{path}: line {line}: has more than {MAX_COLUMNS} columns, the limit"
            )
        kept.append((line, cells[:MAX_COLUMNS]))
        width = max(width, len(kept[-1][1]))  # short rows are filled up later
        check_rows(path, len(kept))
        if width * len(kept) > MAX_CELLS:
            raise FogkitError(
                f"{path}: has more than {MAX_CELLS:,} cells, the limit for such a file"
            )
    return kept


def _text_rows(path: Path, is_header: Callable[[list[str]], bool]) -> list[Row]:
    """Cut by the separator that gives the first rows a header, or else columns."""
    text = read_text(path)
    if not text.strip():
        raise FogkitError(f"{path}: is empty")
    if (n_lines := text.count("\n")) > _MAX_LINES:
        check_rows(path, n_lines)
    if long_line := _LONG_LINE.search(text):
        line = text.count("\n", 0, long_line.start()) + 1
        raise FogkitError(f"{path}: line {line}: is longer than {MAX_LINE:,} characters, the limit")
    try:
        heads = {s: _filled(path, _split(text, s), HEAD_ROWS) for s in separators_in(text[: 2**16])}
        headed = (s for s, rows in heads.items() if any(is_header(cells) for _, cells in rows))
        split = (s for s, rows in heads.items() if _has_columns(rows))
        return _filled(path, _split(text, next(itertools.chain(headed, split, heads))))
    except csv.Error as error:
        raise FogkitError(f"{path}: is not a table in text form ({error})") from error


def _split(text: str, separator: str) -> Iterator[Row]:
    if separator == " ":
        yield from enumerate(split_lines(text.split("\n"), " "), 1)
        return
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    another_row = re.compile(rf"\n[^\n]*\d ?{re.escape(separator)} ?\d")
    last_line = 0
    for cells in reader:
        if any(cells[MAX_COLUMNS:]) and not "".join(cells[MAX_COLUMNS:]).isspace():
            yield reader.line_num, cells  # which `_filled` refuses as too wide
        cells = cells[:MAX_COLUMNS]
        if reader.line_num > last_line + 1 and any(map(another_row.search, cells)):
            raise csv.Error(f"a quote above line {reader.line_num} is never closed")
        yield (last_line := reader.line_num), [cell.strip() for cell in cells]


def _sheets(path: Path) -> list[SmallTable]:
    with damage_reported(path, "an xlsx workbook"), zipfile.ZipFile(path) as archive:
        _check_size(path, sum(part.file_size for part in archive.infolist()))
    with open_workbook(path) as book, warnings.catch_warnings(action="ignore"):
        return [_sheet_table(path, sheet) for sheet in book.worksheets]


def _sheet_table(path: Path, sheet: Any) -> SmallTable:
    with sheet._get_source() as xml:  # a read-only sheet has no other way to its rows' settings
        hidden = set(map(int, _HIDDEN_ROW.findall(xml.read())))
    rows = _filled(path, _sheet_rows(sheet, hidden))
    hidden &= {line for line, _ in rows}
    return SmallTable([], rows, f"sheet {shown(sheet.title)}", hidden=frozenset(hidden))


def _sheet_rows(sheet: Any, struck: set[int]) -> Iterator[Row]:
    """Rows of which half is struck through are added to `struck`. One cell may be a correction."""
    sheet.reset_dimensions()  # some programs state them wrongly, which would hide rows
    rows = itertools.islice(sheet.iter_rows(), 2**20)  # all that Excel allows
    for number, row in enumerate(rows, 1):
        cells = row[: MAX_COLUMNS + 1]
        strikes = [bool(cell.font.strike) for cell in cells if cell.value is not None]
        if any(strikes) and 2 * sum(strikes) >= len(strikes):
            struck.add(number)
        yield number, [_cell_text(cell) for cell in cells]


def _cell_text(cell: Any) -> str:
    """About what the spreadsheet shows: 007 keeps its zeros, and a date has no midnight."""
    value = cell.value
    if type(value) is int and set(cell.number_format) == {"0"}:
        return str(value).zfill(len(cell.number_format))
    is_midnight = isinstance(value, datetime.datetime) and value.time() == datetime.time()
    if is_midnight and "h" not in cell.number_format.lower():
        return str(value.date())
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return "" if value is None else str(value).strip()
