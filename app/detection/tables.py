"""Writing the scores, the episodes and the summary."""

import math
from collections.abc import Iterator, Mapping, Sequence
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


def write_episodes(path: Path, episodes: pd.DataFrame) -> None:
    episodes.round(4).to_csv(path, index=False, lineterminator="\n")


def summary_text(rows: Sequence[Mapping[str, Any]]) -> str:
    return csv_line(rows[0]) + "".join(csv_line(map(_rounded, row.values())) for row in rows)


def _rounded(value: Any) -> Any:
    if isinstance(value, str):
        return value
    return "" if math.isnan(value) else round(value, 4)
