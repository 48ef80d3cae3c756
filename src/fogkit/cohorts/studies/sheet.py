"""A study's sheet: which files, whose they are, and how to read them. Every cell stays text."""
# ruff: noqa: PTH110

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from os.path import exists  # unlike Path.exists, it takes a name that is too long
from pathlib import Path

import pandas as pd

from fogkit.errors import FogkitError
from fogkit.files import PathLike
from fogkit.reading.intervals.words import says_no, says_yes
from fogkit.reading.labels import NAME
from fogkit.tables.cells import MISSING, listed, name_key, shown
from fogkit.tables.small_table import SmallTable, read_small_table

from .conditions import one_spelling
from .near_misses import doubt_about_column
from .trials import is_figure

# The columns that are flags of `fogkit detect`, and those for a second rater and the video.
FLAGS = (
    "labels", "tier", "label_offset", "labels2", "tier2", "label_offset2", "windows", "episodes",
    "model", "rate", "columns", "time", "units", "up", "trial", "window_tier", "label_unit",
    "rated_tier", "not_rated", "rows", "diary", "timezone", "video", "video_offset",
)  # fmt: skip
MOBILITY = ("worn_s", "upright_s", "walking_s", "percent_of_walking")  # from the summary
_REQUIRED = ("file", "patient")
_KNOWN = {name_key(name): name for name in (*_REQUIRED, *FLAGS)}
_UNITS = {"rate": "hz", "label_offset": "s", "label_offset2": "s", "video_offset": "s"}
_KNOWN |= {name_key(name + unit): name for name, unit in _UNITS.items()}  # rate_hz, "Rate (Hz)"
_PATHS = ("windows", "model", "diary", "video")
_PATHS_OR_COLUMNS = ("labels", "labels2", "episodes")
# People also number their trials, and these may be wanted in the results.
_ALSO_DESCRIBE = ("trial", "video", "video_offset", "timezone")
_TAKEN = (
    "recording", "recordings", "left_out", "start_s", "end_s", "type", "confidence", "counted_s",
    "patients", "reviewed", "gap_s", "report", "warnings", "error", *MOBILITY,
)  # fmt: skip


@dataclass(frozen=True)
class Entry:
    """about: `file` as it was typed, `patient`, and the columns that describe the recording.
    flags: the filled cells of `FLAGS`, with their paths made usable from here.
    """

    line: int
    path: Path
    about: dict[str, str]
    flags: dict[str, str]


@dataclass(frozen=True)
class Sheet:
    label: str
    path: Path | None
    entries: list[Entry]
    warnings: list[str]

    @property
    def describing(self) -> list[str]:
        return list(self.entries[0].about)

    def values(self, column: str) -> list[str]:
        return [entry.about[column] for entry in self.entries]

    def spelled_alike(self, columns: Sequence[str]) -> "Sheet":
        """With one spelling for the values of these columns that differ only by case or spaces."""
        entries, warnings = self.entries, list(self.warnings)
        for column in columns:
            spelling, doubts = one_spelling(column, self.values(column))
            warnings += doubts
            entries = [
                replace(entry, about=entry.about | {column: spelling[entry.about[column]]})
                for entry in entries
            ]
        return replace(self, entries=entries, warnings=warnings)


def read_sheet(
    sheet: PathLike | pd.DataFrame,
    conditions: Sequence[str] = (),
    *,
    folder: Path = Path(),
    label: str = "the sheet",
) -> Sheet:
    """`conditions` are the columns to compare by. A flag's column among them also describes.

    A DataFrame's paths start from `folder`, and messages call it `label`.
    """
    if isinstance(sheet, pd.DataFrame):
        path, table = None, _from_frame(sheet)
    else:
        path = Path(sheet).expanduser()
        label, folder, table = str(path), path.parent, read_small_table(path, _is_header)
    if not _is_header(table.names):
        first = table.names or (table.rows[0][1] if table.rows else [])
        raise FogkitError(
            f"{label}: needs the columns 'file' and 'patient'; its first row is {listed(first)}"
        )
    names, warnings = _column_names(label, table.names)
    compared = {name_key(name) for name in conditions}
    columns = [[cells[index] for _, cells in table.rows] for index in range(len(names))]
    flags = [n for n, cells in zip(names, columns, strict=True) if _is_a_flag(n, cells, compared)]
    describing = [
        n for n in names if n not in flags or n in _ALSO_DESCRIBE or name_key(n) in compared
    ]
    for typed, name, cells in zip(table.names, names, columns, strict=True):
        if name not in (*FLAGS, *_REQUIRED) and name_key(name) not in compared:
            warnings += filter(None, [doubt_about_column(typed, cells, FLAGS)])
    if hidden := [str(line) for line, _ in table.rows if line in table.hidden]:
        warnings.append(
            f"The sheet's hidden or struck-through rows ({listed(hidden, 4, str)}) count too; "
            "delete those that should not."
        )
    entries = []
    for line, cells in table.rows:
        row = _checked_row(f"{label}: row {line}", names, cells)
        about = {name: row[name] for name in dict.fromkeys([*_REQUIRED, *describing]) if name}
        filled = {name: row[name] for name in flags if row[name].lower() not in (*MISSING, "-")}
        filled = _with_paths(filled, folder)
        entries.append(Entry(line, _located(row["file"], folder), about, filled))
    if not entries:
        raise FogkitError(f"{label}: lists no recording")
    return Sheet(label, path, entries, warnings + _offset_doubts(entries))


def _is_a_flag(name: str, cells: Sequence[str], compared: Collection[str]) -> bool:
    """People also call a visit's "time" before or after, and note yes or no under "diary"."""
    if name in ("diary", "video") and all(says_yes(cell) or says_no(cell) for cell in cells):
        return False
    return name in FLAGS and not (name == "time" and name in compared)


def _offset_doubts(entries: Sequence[Entry]) -> list[str]:
    rows = [
        str(entry.line)
        for entry in entries
        if re.search("[1-9]", entry.flags.get("video_offset", ""))
        and "labels" in entry.flags
        and "label_offset" not in entry.flags
    ]
    doubt = (
        f"'video_offset' places the video, and does not move the labels (row {listed(rows, 4, str)}"
        "). Give 'label_offset' too: the same if they are in the video's time, and else 0."
    )
    return [doubt] if rows else []


def _from_frame(frame: pd.DataFrame) -> SmallTable:
    rows = frame.astype(object).where(frame.notna(), "").to_numpy()
    texts = [(line, [str(cell).strip() for cell in row]) for line, row in enumerate(rows, 1)]
    filled = [(line, cells) for line, cells in texts if any(cells)]
    return SmallTable([str(name).strip() for name in frame.columns], filled, "a DataFrame")


def _known(name: str) -> str | None:
    return _KNOWN.get(name_key(name))


def _is_header(cells: list[str]) -> bool:
    return set(_REQUIRED) <= set(map(_known, cells))


def _column_names(label: str, typed: Sequence[str]) -> tuple[list[str], list[str]]:
    names: list[str] = []
    warnings = []
    for name in typed:
        if known := _known(name):
            name = known
        elif name in _TAKEN or is_figure(name):
            warnings.append(f"The results have a column {name!r}, so the sheet's is sheet_{name}.")
            name = f"sheet_{name}"
        if name and name.casefold() in map(str.casefold, names):
            raise FogkitError(f"{label}: has two columns named {shown(name)}")
        names.append(name)
    return names, warnings


def _checked_row(where: str, names: Sequence[str], cells: Sequence[str]) -> dict[str, str]:
    n_named = max(index for index, name in enumerate(names, 1) if name)
    if any(cells[len(names) :]):
        raise FogkitError(
            f"{where}: has more cells than the header's {n_named}; "
            "put quotes around a cell that holds the separator"
        )
    row = dict(zip(names, cells, strict=False))
    for name in _REQUIRED:
        if not row[name]:
            raise FogkitError(f"{where}: {name!r} is empty; fill it in every row, unmerged")
    return row


def _with_paths(flags: Mapping[str, str], folder: Path) -> dict[str, str]:
    def is_path(name: str, cell: str) -> bool:
        # A file that lies only in the working folder must not pass for a column's name.
        is_file = exists(_located(cell, folder)) or exists(Path(cell))
        return NAME not in cell and (name in _PATHS or (name in _PATHS_OR_COLUMNS and is_file))

    return {n: str(_located(c, folder)) if is_path(n, c) else c for n, c in flags.items()}


def _located(cell: str, folder: Path) -> Path:
    """A path from the sheet, which may have been typed on another system, or copied with quotes."""
    plain = cell.strip('"').replace("\\", "/")
    plain = str(Path(plain).expanduser()) if plain.startswith("~/") else plain
    spellings = (cell, plain, *(unicodedata.normalize(form, plain) for form in ("NFC", "NFD")))
    return next((folder / name for name in spellings if exists(folder / name)), folder / plain)
