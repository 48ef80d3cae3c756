"""log.csv: which model gave which submission, and what Kaggle scored it."""

import csv
import io
from collections.abc import Mapping
from pathlib import Path

from ..errors import FogkitError
from ..files import write_text
from .spreadsheet import csv_line

LOG_NAME = "log.csv"
_COLUMNS = ("written_utc", "file", "checksum", "model", "data", "series", "rows")
# A log gains these with its first submission to Kaggle.
_KAGGLE_COLUMNS = (
    "kaggle_version", "kaggle_submission", "kaggle_status", "public_score", "private_score",
)  # fmt: skip


def read_log(path: Path) -> list[dict[str, str]]:
    header, *rows = _read_rows(path)
    return [dict(zip(header, row + [""] * len(header), strict=False)) for row in rows]


def write_entry(path: Path, entry: Mapping[str, object]) -> None:
    """Add a line, or fill in the line of the same `kaggle_submission`. Other cells are kept."""
    header, *rows = _read_rows(path)
    columns = _COLUMNS + _KAGGLE_COLUMNS * ("kaggle_submission" in entry)
    header += [column for column in columns if column not in header]
    rows = [row + [""] * (len(header) - len(row)) for row in rows]
    own = [""] * len(header)
    if number := entry.get("kaggle_submission"):
        own = next((row for row in rows if row[header.index("kaggle_submission")] == number), own)
    if not any(own):
        rows.append(own)
    for column, cell in zip(entry, next(csv.reader([csv_line(entry.values())])), strict=True):
        if column in columns:
            own[header.index(column)] = cell
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([header, *rows])
    write_text(path, text.getvalue())


def _read_rows(path: Path) -> list[list[str]]:
    text = path.read_text(encoding="utf-8-sig", errors="replace") if path.exists() else ""
    # A spreadsheet may have saved it with semicolons.
    delimiter = ";" if text.startswith(f"{_COLUMNS[0]};") else ","
    try:
        rows = [row for row in csv.reader(io.StringIO(text), delimiter=delimiter) if row]
    except csv.Error as error:
        raise FogkitError(f"{path}: damaged ({error})") from error
    return rows or [list(_COLUMNS)]
