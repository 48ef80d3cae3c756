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
_SHORT_STAR, _LONG_STAR = "[^/]*?", "[^/]*"
_EXAMPLE = "as in 'pt{patient}_visit_{visit}_*'"


def sheet_of_folder(folder: Path, pattern: str, out: Path, conditions: Sequence[str]) -> Sheet:
    """A row for each recording whose path ends as `pattern` says. `file` starts from `out`."""
    matchers, columns = _compiled(pattern)
    rows, unmatched = {}, []
    for path in _recordings_in(folder, out):
        if values := _values_in(path.relative_to(folder), matchers):
            rows[path] = [str(path), *values]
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


def _compiled(pattern: str) -> tuple[list[re.Pattern[str]], list[str]]:
    """Two regular expressions, in which a star takes little and much, and their groups' columns."""
    text = normalize("NFC", pattern).replace("\\", "/").removeprefix("./")
    columns: list[str] = []
    parts = []
    for part in _TOKEN.split(text):
        if not _TOKEN.fullmatch(part):
            if "{" in part or "}" in part:
                raise FogkitError(f"--pattern has a brace that is not paired, in {shown(part)}")
            parts.append(re.escape(part))
        elif not part.startswith("{"):
            parts.append(_WILDCARDS.get(part, _SHORT_STAR))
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
    shortest = _WILDCARDS["**/"] + "".join(parts)
    texts = shortest, shortest.replace(_SHORT_STAR, _LONG_STAR)
    return [re.compile(text, re.IGNORECASE) for text in texts], columns


def _values_in(relative: Path, matchers: Sequence[re.Pattern[str]]) -> tuple[str, ...]:
    """Each as short as it can be. The extension is left off first, so that none takes it in."""
    for path in (relative.parent / recording_name(relative), relative):
        first, last = (one.fullmatch(normalize("NFC", path.as_posix())) for one in matchers)
        if first and last:
            if not all(map(str.endswith, first.groups(), last.groups())):
                raise FogkitError(
                    f"{relative}: --pattern can be read as {listed(first.groups())} or as "
                    f"{listed(last.groups())}; spell out more of the name"
                )
            return last.groups()
    return ()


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
