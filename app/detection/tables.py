"""Writing the scores and the small tables."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from fogkit.outputs.spreadsheet import csv_line
from fogkit.progress import progress_bar
from fogkit.recording import EVENT_TYPES, LABELS

from .chunks import Scores
from .measures import SCORE_DECIMALS
from .wall_clock import clock_text

_SCORE_COLUMNS = ("freeze", *EVENT_TYPES)
_SCHEMA = pa.schema([("time_s", pa.float64()), *((name, pa.float32()) for name in _SCORE_COLUMNS)])
_TIME_DECIMALS = 7  # exact at 128 Hz


def score_batches(scores: Scores) -> Iterator[pa.RecordBatch]:
    for time_s, values in scores.by_rows():
        by_label = dict(zip(LABELS, np.round(values.T.copy(), SCORE_DECIMALS), strict=True))
        columns = [pa.array(by_label[name], from_pandas=True) for name in _SCORE_COLUMNS]
        yield pa.record_batch([np.round(time_s, _TIME_DECIMALS), *columns], schema=_SCHEMA)


def write_scores(path: Path, scores: Scores) -> None:
    n_rows = scores.recording.timing.n_rows
    with (
        path.open("wb") as file,
        progress_bar("writing", n_rows, unit="row", unit_scale=True) as bar,
    ):
        if scores.recording.is_parquet:
            writer = pyarrow.parquet.ParquetWriter(file, _SCHEMA, use_dictionary=False)
        else:
            file.write(",".join(_SCHEMA.names).encode() + b"\n")  # PyArrow would quote the names
            bare = pyarrow.csv.WriteOptions(include_header=False, batch_size=2**14)
            writer = pyarrow.csv.CSVWriter(file, _SCHEMA, write_options=bare)
        with writer:
            for batch in score_batches(scores):
                writer.write_batch(batch)
                bar.update(len(batch))


def write_table(path: Path, table: pd.DataFrame) -> None:
    rows = (csv_line(map(cell_of, row)) for row in table.to_numpy(object))
    path.write_text(csv_line(table) + "".join(rows), encoding="utf-8", newline="\n")


def summary_text(rows: Sequence[Mapping[str, Any]]) -> str:
    """The fullest row sets the order of the columns; a row without labels has fewer."""
    names = dict.fromkeys(name for row in sorted(rows, key=len, reverse=True) for name in row)
    lines = (csv_line(cell_of(row.get(name)) for name in names) for row in rows)
    return csv_line(names) + "".join(lines)


def cell_of(value: Any) -> Any:
    """A value as our tables show it."""
    if pd.isna(value):
        return ""
    if isinstance(value, datetime):
        return clock_text(value)
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return round(value, 4)
    return value if isinstance(value, int) else str(value)
