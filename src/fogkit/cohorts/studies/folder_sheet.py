"""A study's sheet, made from the paths of the recordings in a folder."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from unicodedata import normalize

import pandas as pd

from fogkit.errors import FogkitError
from fogkit.reading.inputs import find_inputs
from fogkit.reading.recording import recording_name
from fogkit.tables.cells import listed, name_key, shown
from fogkit.words import plural

from .order import natural_key
from .sheet import Sheet, read_sheet

SHEET_NAME = "sheet.csv"
_TOKEN = re.compile(r"(\{[^{}/]*\}|\*\*/|\*+|\?)")
_WILDCARDS = {"**/": "(?:[^/]+/)*", "?": "[^/]"}
_EXAMPLE = "as in 'pt{patient}_visit_{visit}_*'"


def sheet_of_folder(folder: Path, pattern: str, out: Path, conditions: Sequence[str]) -> Sheet:
    """A row for each recording whose path ends as `pattern` says. `file` starts from `out`."""
    matcher, columns = _compiled(pattern)
    rows, unmatched = {}, []
    for path in _recordings_in(folder, out):
        if match := _match(matcher, path.relative_to(folder)):
            rows[path] = [str(path), *match.groups()]
        else:
            unmatched.append(path.relative_to(folder).as_posix())
    if not rows:
        raise FogkitError(
            f"{folder}: no recording's path fits --pattern {shown(pattern, 80)}; "
            f"it holds {_some(unmatched)}"
        )
    table = pd.DataFrame(list(rows.values()), columns=["file", *columns])
    sheet = read_sheet(table, conditions, label=str(folder))
    entries = [
        replace(entry, about=entry.about | {"file": _path_from(out, path)})
        for entry, path in zip(sheet.entries, rows, strict=True)
    ]
    warnings = list(sheet.warnings)
    if unmatched:
        warnings.append(
            f"The study lacks {plural(len(unmatched), 'file')} that --pattern does not fit: "
            f"{_some(unmatched)}."
        )
    return replace(sheet, entries=entries, warnings=warnings)


def sheet_table(sheet: Sheet) -> pd.DataFrame:
    """The rows of sheet.csv."""
    return pd.DataFrame([entry.about | entry.flags for entry in sheet.entries])


def _compiled(pattern: str) -> tuple[re.Pattern[str], list[str]]:
    """The regular expression, and the column of each of its groups."""
    text = normalize("NFC", pattern).replace("\\", "/").removeprefix("./")
    columns: list[str] = []
    parts = []
    for part in _TOKEN.split(text):
        if not _TOKEN.fullmatch(part):
            if "{" in part or "}" in part:
                raise FogkitError(f"--pattern has a brace that is not paired, in {shown(part)}")
            parts.append(re.escape(part))
        elif not part.startswith("{"):
            parts.append(_WILDCARDS.get(part, "[^/]*?"))
        elif not (column := part[1:-1].strip()) or name_key(column) == "file":
            raise FogkitError(f"--pattern cannot have {part}; name a column, {_EXAMPLE}")
        elif column in columns:
            parts.append(f"(?:\\{columns.index(column) + 1})")
        else:
            columns.append(column)
            parts.append("([^/]+?)")
    if "patient" not in map(name_key, columns):
        raise FogkitError(f"--pattern needs {{patient}}, {_EXAMPLE}")
    if unclear := re.search(r"\}[{*]|\*\{", text):
        raise FogkitError(
            f"--pattern does not say where a value ends, at {unclear[0]!r}; put the text that "
            f"stands beside it there, {_EXAMPLE}"
        )
    return re.compile("(?:[^/]+/)*" + "".join(parts), re.IGNORECASE), columns


def _match(matcher: re.Pattern[str], relative: Path) -> re.Match[str] | None:
    """Without the extension first, so that a value at the end does not take it in."""
    spellings = (relative.parent / recording_name(relative), relative)
    matches = (matcher.fullmatch(normalize("NFC", path.as_posix())) for path in spellings)
    return next(filter(None, matches), None)


def _recordings_in(folder: Path, out: Path) -> list[Path]:
    paths = {path for path, _, _ in find_inputs([folder], None).recordings if path != folder}
    if not folder.resolve().is_relative_to(out.resolve()):
        paths = {path for path in paths if not path.resolve().is_relative_to(out.resolve())}
    if not paths:
        raise FogkitError(f"{folder}: holds no recording")
    return sorted(paths, key=lambda path: (natural_key(path.as_posix()), path))


def _path_from(out: Path, path: Path) -> str:
    real = path.parent.resolve() / path.name
    try:
        return Path(os.path.relpath(real, out.resolve())).as_posix()
    except ValueError:  # on another of Windows' drives
        return real.as_posix()


def _some(names: Sequence[str]) -> str:
    return listed(names, most=5, show=lambda name: shown(name, 80))
