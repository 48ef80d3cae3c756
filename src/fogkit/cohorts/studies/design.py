"""What a study compares: its sheet, and the columns and values that the flags choose from it."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from fogkit.errors import FogkitError
from fogkit.files import PathLike

from .conditions import WINDOW, Paired, Pairing, find_column, find_value, parse_pairings, value_key
from .folder_sheet import sheet_of_folder
from .sheet import Sheet, read_sheet


@dataclass(frozen=True)
class Design:
    """The columns and values are spelled as in the sheet."""

    sheet: Sheet
    by: list[str]
    pairings: list[Pairing]
    repeat: str | None


def design_of(
    source: PathLike | pd.DataFrame,
    by: str | Sequence[str] = (),
    paired: Paired | None = None,
    *,
    repeat: str | None = None,
    pattern: str | None = None,
    out: Path = Path(),
    has_windows: bool = False,
) -> Design:
    """`source` is a sheet, or a folder with a `pattern`, whose files are then named from `out`."""
    by = [name for name in (by.split(",") if isinstance(by, str) else by) if name.strip()]
    pairings = parse_pairings(paired)
    asked = [*by, *(pairing.column for pairing in pairings), *filter(None, [repeat])]
    sheet = _sheet(source, pattern, out, asked)
    known = sheet.describing
    if has_windows or any("windows" in entry.flags for entry in sheet.entries):
        known = list(dict.fromkeys([*known, WINDOW]))

    by = list(dict.fromkeys(find_column(name, known, "--by") for name in by))
    by = [name for name in by if name != "patient"]
    pairings = [p._replace(column=find_column(p.column, known, "--paired")) for p in pairings]
    for column in (pairing.column for pairing in pairings):
        if value_key(column) in ("patient", "file"):
            raise FogkitError(f"--paired compares within patients, so not by {column!r}")
    repeat = None if repeat is None else find_column(repeat, known, "--repeat")
    if repeat in ("patient", "file"):
        raise FogkitError(f"--repeat needs a column such as visit or trial, not {repeat!r}")

    compared = ["patient", *by, *(pairing.column for pairing in pairings), repeat]
    sheet = sheet.spelled_alike([n for n in sheet.describing if n in compared and n != "file"])
    return Design(sheet, by, list(dict.fromkeys(_as_spelled(p, sheet) for p in pairings)), repeat)


def _sheet(
    source: PathLike | pd.DataFrame, pattern: str | None, out: Path, conditions: Sequence[str]
) -> Sheet:
    path = None if isinstance(source, pd.DataFrame) else Path(source).expanduser()
    if path is not None and path.is_dir():
        if pattern is None:
            raise FogkitError(
                f"{path}: is a folder, so --pattern must say where its paths name the patient, "
                "as in '{patient}/{visit}_*'"
            )
        return sheet_of_folder(path, pattern, out, conditions)
    if pattern is not None:
        raise FogkitError(f"{path or 'the sheet'}: is no folder, and --pattern needs one")
    return read_sheet(source, conditions)


def _as_spelled(pairing: Pairing, sheet: Sheet) -> Pairing:
    column, *values = pairing
    if column not in sheet.describing:  # the names of windows are known only once they are read
        return pairing
    return Pairing(column, *(find_value(value, sheet.values(column), column) for value in values))
