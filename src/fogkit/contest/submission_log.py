"""log.csv: which model gave which submission, and what Kaggle scored it."""

import csv
import io
from collections.abc import Mapping
from pathlib import Path

from fogkit.errors import FogkitError
from fogkit.files import write_text
from fogkit.tables.cells import csv_line

LOG_NAME = "log.csv"
_COLUMNS = ("written_utc", "file", "checksum", "model", "data", "series", "rows")


def write_entry(path: Path, entry: Mapping[str, object]) -> None:
    """Add a line, or fill in the line of the same `kaggle_submission`. Other cells are kept."""
    header, *rows = read_rows(path)
    header += [column for column in dict.fromkeys([*_COLUMNS, *entry]) if column not in header]
    rows = [row + [""] * (len(header) - len(row)) for row in rows]
    line = [""] * len(header)
    if number := entry.get("kaggle_submission"):
        line = next((row for row in rows if row[header.index("kaggle_submission")] == number), line)
    if not any(line):
        rows.append(line)
    for column, cell in zip(entry, next(csv.reader([csv_line(entry.values())])), strict=True):
        line[header.index(column)] = cell
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([header, *rows])
    write_text(path, text.getvalue())


def read_rows(path: Path) -> list[list[str]]:
    text = path.read_text(encoding="utf-8-sig", errors="replace") if path.exists() else ""
    # A spreadsheet may have saved it with semicolons.
    delimiter = ";" if text.startswith(f"{_COLUMNS[0]};") else ","
    try:
        rows = [row for row in csv.reader(io.StringIO(text), delimiter=delimiter) if row]
    except csv.Error as error:
        raise FogkitError(f"{path}: damaged ({error})") from error
    return rows or [list(_COLUMNS)]
