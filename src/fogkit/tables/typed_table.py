"""Tables whose columns have types: a DataFrame, an array, or a Parquet file."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fogkit.errors import FogkitError

from .cells import cell_text, shown
from .layout import HEAD_ROWS
from .limits import check_columns, damage_reported
from .table import Block, Request, Table, is_text

PARQUET = "Parquet"
_BLOCK_ROWS = 2**17
_MAX_CELL_BYTES = 1000  # of a number, a time or a label


def memory_table(data: Any, label: str) -> Table:
    """A DataFrame or a two-dimensional array. An index of times, or a named one, is a column."""
    if isinstance(data, pd.DataFrame):
        names = ["" if isinstance(name, int) else str(name) for name in data.columns]
        series = [data.iloc[:, i] for i in range(len(names))]
        is_column = data.index.name is not None or data.index.dtype.kind in "mM"
        if is_column and str(data.index.name) not in names:
            names.append(str(data.index.name or "index"))
            series.append(data.index.to_series())
        form = "a DataFrame"
        check_columns(label, len(names))
    else:
        try:
            data = np.asarray(data)
        except ValueError as error:
            raise FogkitError(f"{label}: its rows differ in length") from error
        if data.ndim != 2 or data.shape[1] < 3 or data.shape[1] > max(len(data), 3):
            raise FogkitError(f"{label}: needs one row a sample, as in (n, 3), not {data.shape}")
        check_columns(label, data.shape[1])
        names, series = [""] * data.shape[1], [pd.Series(c, copy=False) for c in data.T]
        form = "an array"

    def read(request: Request) -> Iterator[Block]:
        for start in range(0, len(data), _BLOCK_ROWS):
            stop = min(start + _BLOCK_ROWS, len(data))
            columns = {i: _to_arrow(series[i].iloc[start:stop]) for i in request.columns}
            yield Block(columns, range(start + 1, stop + 1), stop / len(data))

    examples = tuple(_first_cell(_to_arrow(column.iloc[:HEAD_ROWS])) for column in series)
    return Table(label, tuple(names), examples, read, form, len(data))


def _to_arrow(column: pd.Series) -> pa.Array:
    try:
        array = pa.array(column, from_pandas=True)
    except pa.ArrowException:  # cells of mixed types
        array = pa.array(["" if cell is pd.NA else cell_text(cell) for cell in column])
    return _plain(array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array)


def _plain(array: pa.Array) -> pa.Array:
    return array.dictionary_decode() if pa.types.is_dictionary(array.type) else array


def _first_cell(column: pa.Array) -> str:
    filled = column.drop_null()[:1]
    if pa.types.is_temporal(column.type) and not pa.types.is_date(column.type):
        return "00:00:00"  # stands for any clock; Python cannot hold every Arrow time
    return cell_text(filled[0].as_py()) if len(filled) else ""


@contextmanager
def _parquet_file(path: Path) -> Iterator[Any]:
    import pyarrow.parquet

    with damage_reported(path, PARQUET), path.open("rb") as file:
        metadata = pyarrow.parquet.read_metadata(file)
        check_columns(path, metadata.num_columns)
        # Unbuffered, a whole row group is read at once, and that can be the whole file.
        # As a dictionary, a text that every row repeats is held once.
        yield pyarrow.parquet.ParquetFile(
            file,
            metadata=metadata,
            read_dictionary=[c.path for c in metadata.schema if c.physical_type == "BYTE_ARRAY"],
            buffer_size=2**20,
            pre_buffer=False,
            page_checksum_verification=True,
        )


def parquet_table(path: Path) -> Table:
    with _parquet_file(path) as file:
        names, n_rows = tuple(file.schema_arrow.names), file.metadata.num_rows
        group = file.metadata.row_group(0) if n_rows else None
        chunks = [group.column(i) for i in range(group.num_columns)] if group else []
        small = {
            chunk.path_in_schema  # that of a list or a structure is no column's name
            for chunk in chunks
            if chunk.total_uncompressed_size <= 2**16 + _MAX_CELL_BYTES * chunk.num_values
        }
        examples = tuple(_parquet_example(file, name) if name in small else "" for name in names)

    def read(request: Request) -> Iterator[Block]:
        wanted, start = [names[i] for i in request.columns], 0
        with _parquet_file(path) as file:
            for batch in file.iter_batches(_BLOCK_ROWS, columns=wanted, use_threads=False):
                stop = start + len(batch)
                for name in wanted:
                    if (small and name not in small) or _has_long_cell(batch[name]):
                        raise FogkitError(
                            f"{path}: {shown(name)} holds lists, or cells over the limit of "
                            f"{_MAX_CELL_BYTES:,} bytes"
                        )
                columns = {i: _plain(batch[names[i]]) for i in request.columns}
                yield Block(columns, range(start + 1, stop + 1), stop / n_rows)
                start = stop

    return Table(str(path), names, examples, read, PARQUET, n_rows)


def _parquet_example(file: Any, name: str) -> str:
    head = next(file.iter_batches(HEAD_ROWS, columns=[name], use_threads=False), None)
    return "" if head is None or _has_long_cell(head[0]) else _first_cell(_plain(head[0]))


def _has_long_cell(column: pa.Array) -> bool:
    cells = column.dictionary if pa.types.is_dictionary(column.type) else None
    if cells is None or not (is_text(cells) or pa.types.is_binary(cells.type)):
        return False
    return (pc.max(pc.binary_length(cells)).as_py() or 0) > _MAX_CELL_BYTES
