"""Named columns from the contest's CSV files, however they were saved. No cell is guessed."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fogkit.errors import FogkitError

from .cells import MISSING, parse_number
from .table import Block, Request, Table
from .text_table import open_text


def read_blocks(
    path: Path, names: Sequence[str], text: Sequence[str] = ()
) -> Iterator[tuple[Table, Block]]:
    """These columns, a few megabytes of the file at a time. Those in `text` stay text."""
    table, block = open_text(path, names), None
    request = Request(tuple(map(table.require, names)), tuple(map(table.require, text)))
    for block in table.read(request):
        yield table, block
    if block is None:
        raise FogkitError(f"{path}: has a header but no rows")


def read_numbers(path: Path, names: Sequence[str]) -> dict[str, np.ndarray]:
    """float64 columns by the names asked for, flags as 1 and 0. Every cell must be finite."""
    parts: dict[str, list[np.ndarray]] = {name: [] for name in names}
    for table, block in read_blocks(path, names):
        for name in names:
            values = table.numbers(block, index := table.require(name))
            if len(bad := np.flatnonzero(~np.isfinite(values))):
                cause = "is infinite" if np.isinf(values[bad[0]]) else "is empty or NaN"
                raise table.fault(block, bad[0], f"{table.name(index)} {cause}")
            parts[name].append(values)
    return {name: np.concatenate(values) for name, values in parts.items()}


def text_cells(table: Table, block: Block, name: str) -> pa.StringArray:
    """A column's trimmed text. No cell may be empty."""
    cells = _trimmed(block.columns[index := table.require(name)])
    if (row := pc.index(cells, "").as_py()) >= 0:
        raise table.fault(block, row, f"{table.name(index)} is empty")
    return cells


def iter_text_column(path: Path, name: str) -> Iterator[pa.StringArray]:
    return (text_cells(*part, name) for part in read_blocks(path, [name], text=[name]))


def read_frame(
    path: Path, *, required: Sequence[str], known: Sequence[str], text: Sequence[str]
) -> pd.DataFrame:
    """A small table whose cells may be empty. A column of nothing but numbers becomes numeric.

    `known` names get that spelling, whatever the file's; `text` columns stay text.
    """
    table = open_text(path, (*required, *known))
    spelling = {table.find(name): name for name in known}
    spelling |= {table.require(name): name for name in required}
    indices = tuple(index for index, name in enumerate(table.names) if name)
    if not indices:
        raise FogkitError(f"{path}: has no header")
    blocks = list(table.read(Request(indices, as_text=indices)))
    columns = {}
    for index in indices:
        name = spelling.get(index, table.names[index])
        cells = [cell for block in blocks for cell in _trimmed(block.columns[index]).to_pylist()]
        values = [parse_number(cell, table.decimal) for cell in cells]
        if name in text or None in values:
            columns[name] = pd.Series([np.nan if c.lower() in MISSING else c for c in cells])
        else:
            is_whole = all(cell.lstrip("-").isdigit() and len(cell) < 16 for cell in cells)
            columns[name] = pd.Series(values, dtype=np.int64 if is_whole else np.float64)
    return pd.DataFrame(columns)


def _trimmed(column: pa.Array) -> pa.StringArray:
    return pc.utf8_trim_whitespace(column.fill_null(""))
