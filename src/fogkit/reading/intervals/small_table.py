"""A short table that people type, such as a list of episodes: every cell is kept as text."""

import csv
import datetime
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fogkit.errors import FogkitError
from fogkit.reading.limits import damage_reported
from fogkit.reading.tables.opening import open_workbook
from fogkit.tables.cells import name_key, shown
from fogkit.tables.layout import HEAD_ROWS
from fogkit.tables.sniffing import find_encoding, separators_in, split_lines
from fogkit.tables.text_table import read_head

MAX_BYTES = 50 * 2**20  # also for a workbook once it is unpacked
MAX_ROWS, MAX_COLUMNS = 200_000, 256

Row = tuple[int, list[str]]  # where it stands in the file, from 1, and its cells


@dataclass(frozen=True)
class SmallTable:
    names: list[str]  # empty if no row is a header
    rows: list[Row]  # those below the header that are not blank, as wide as the header or wider
    form: str


def read_small_table(path: Path, is_header: Callable[[list[str]], bool]) -> SmallTable:
    """The table under the first row that `is_header`, whichever separator or sheet has one."""
    is_workbook = read_head(path).startswith(b"PK\x03\x04")
    readings = _sheets(path) if is_workbook else _splittings(path)
    tables = [_under_header(rows, form, is_header) for form, rows in readings]
    headed = [table for table in tables if table.names]
    if is_workbook and len(full := [table for table in headed if table.rows]) > 1:
        raise FogkitError(
            f"{path}: {full[0].form} and {full[1].form} both hold such a table; "
            "save the right one as a file of its own"
        )
    if headed:
        return next((table for table in headed if table.rows and is_workbook), headed[0])
    return next((t for t in tables if t.rows and len(t.rows[-1][1]) > 1), tables[0])


def find_name(names: Sequence[str], *patterns: str) -> int | None:
    """The first column that fits the earliest pattern that any fits. Brackets may be left out."""
    keys = [(name_key(name), name_key(re.sub(r"\(.*\)", "", name))) for name in names]
    fitting = (i for p in patterns for i, own in enumerate(keys) for k in own if re.fullmatch(p, k))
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
            return SmallTable(names, below, form)
    return SmallTable([], rows, form)


def _filled(path: Path, rows: Iterator[Row]) -> list[Row]:
    kept = []
    for line, cells in rows:
        if any(cells):
            kept.append((line, cells[:MAX_COLUMNS]))
        if len(kept) > MAX_ROWS:
            raise FogkitError(f"{path}: has more than {MAX_ROWS:,} rows, the limit for such a file")
    return kept


def _splittings(path: Path) -> list[tuple[str, list[Row]]]:
    text = read_text(path)
    if not text.strip():
        raise FogkitError(f"{path}: is empty")
    readings = []
    for separator in separators_in(text[: 2**16]):
        try:
            readings.append(("a table", _filled(path, _split(text, separator))))
        except csv.Error as error:
            raise FogkitError(f"{path}: is not a table in text form ({error})") from error
    return readings


def _split(text: str, separator: str) -> Iterator[Row]:
    if separator == " ":
        yield from enumerate(split_lines(text.split("\n"), " "), 1)
        return
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    another_row = re.compile(rf"\n[^\n]*\d ?{re.escape(separator)} ?\d")
    for cells in reader:
        if any(map(another_row.search, cells)):
            raise csv.Error(f"a quote above line {reader.line_num} is never closed")
        yield reader.line_num, [cell.strip() for cell in cells]


def _sheets(path: Path) -> list[tuple[str, list[Row]]]:
    with damage_reported(path, "an xlsx workbook"), zipfile.ZipFile(path) as archive:
        _check_size(path, sum(part.file_size for part in archive.infolist()))
    with open_workbook(path) as book, warnings.catch_warnings(action="ignore"):
        return [
            (f"sheet {shown(sheet.title)}", _filled(path, _sheet_rows(sheet)))
            for sheet in book.worksheets
        ]


def _sheet_rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs state them wrongly, which would hide rows
    rows = itertools.islice(sheet.iter_rows(), 2**20)  # all that Excel allows
    for number, row in enumerate(rows, 1):
        yield number, [_cell_text(cell) for cell in row[:MAX_COLUMNS]]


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
