"""Writing the scores and the small tables."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from fogkit.detection.chunks import StepScores
from fogkit.detection.measures import SCORE_DECIMALS
from fogkit.detection.wall_clock import clock_text
from fogkit.reading.progress import progress
from fogkit.recording import EVENT_TYPES, LABELS
from fogkit.spool import spans
from fogkit.tables.cells import csv_line
from fogkit.threads import ahead, in_threads

_SCORE_COLUMNS = ("freeze", *EVENT_TYPES)
_SCHEMA = pa.schema([("time_s", pa.float64()), *((name, pa.float32()) for name in _SCORE_COLUMNS)])
_TIME_DECIMALS = 7  # exact at 128 Hz
_TEXT_ROWS = 2**16


def score_batches(scores: StepScores) -> Iterator[pa.RecordBatch]:
    return (_batch(*rows) for rows in scores.by_rows())


def _batch(time_s: np.ndarray, values: np.ndarray) -> pa.RecordBatch:
    by_label = dict(zip(LABELS, values.round(SCORE_DECIMALS, out=values).T, strict=True))
    has_gaps = bool(np.isnan(by_label["freeze"]).any())  # looking for them is slow in Arrow
    columns = [pa.array(by_label[name], from_pandas=has_gaps) for name in _SCORE_COLUMNS]
    return pa.record_batch([np.round(time_s, _TIME_DECIMALS), *columns], schema=_SCHEMA)


def write_scores(path: Path, scores: StepScores) -> None:
    write = _write_parquet if scores.recording.is_parquet else _write_text
    with path.open("wb") as file, progress("writing") as show:
        write(file, scores, show)


def _write_parquet(file: BinaryIO, scores: StepScores, show: Callable[[float], None]) -> None:
    from pyarrow.parquet import ParquetWriter  # slow to import

    n_written = 0
    with ParquetWriter(file, _SCHEMA, use_dictionary=False, write_batch_size=2**14) as writer:
        for batch in ahead(score_batches(scores)):
            writer.write_batch(batch)
            n_written += len(batch)
            show(n_written / scores.recording.timing.n_rows)


def _write_text(file: BinaryIO, scores: StepScores, show: Callable[[float], None]) -> None:
    def lines(span: tuple[int, int]) -> pa.Buffer:
        text = pa.BufferOutputStream()
        bare = pyarrow.csv.WriteOptions(include_header=False, batch_size=2**14)
        pyarrow.csv.write_csv(_batch(*scores.of_rows(*span)), text, bare)
        return text.getvalue()

    file.write(",".join(_SCHEMA.names).encode() + b"\n")  # PyArrow would quote the names
    parts = list(spans(scores.recording.timing.n_rows, size=_TEXT_ROWS))
    for number, text in enumerate(in_threads(lines, parts), 1):
        file.write(text)
        show(number / len(parts))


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
