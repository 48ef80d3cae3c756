"""Refusing a table whose rows take turns between sensors, which would read as one wild signal."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fogkit.errors import FogkitError
from fogkit.tables.cells import listed, name_key
from fogkit.tables.table import Block, Request, Table

_NUMBERED = "(id|name|no|nr|num|number|index|type|tag|label|address|location|position)?"
_SENSOR_NAME = re.compile(f"(sensor|device|imu|node|placement|bodypart|mac){_NUMBERED}")
# These may as well say where the wearer is, or in which part of a test.
_VAGUE_NAME = re.compile(
    f"(|body|location|loc|position|site|segment|source|channel|unit){_NUMBERED}"
)
_MAX_SENSORS = 32
_MIN_ROWS = 10  # fewer is a slip in a cell
_LOOKED_AT_ROWS = 20_000


class SensorWatch:
    """Follows the columns that are named like a sensor's identity."""

    def __init__(self, table: Table, taken: set[int]) -> None:
        self._table, self._taken = table, taken
        keys = {i: name_key(name) for i, name in enumerate(table.names) if i not in taken}
        keys = {i: key for i, key in keys.items() if key and table.examples[i]}
        self._seen: dict[int, set[str]] = {
            i: set() for i in keys if _SENSOR_NAME.fullmatch(keys[i])
        }
        self.columns = [i for i, k in keys.items() if i in self._seen or _VAGUE_NAME.fullmatch(k)]
        self._is_first = True

    def check(self, block: Block, signal: np.ndarray, stamps: np.ndarray | None) -> None:
        for index, seen in self._seen.items():
            seen.update(_values(block.columns[index]))
            if len(seen) > 1:
                raise self._refusal(index, sorted(seen))
        if self._is_first:
            self._is_first = False
            self._check_turns(block, self.columns)
            if n_sensors := _n_interleaved(signal[:_LOOKED_AT_ROWS], stamps):
                self._name_the_column()
                raise FogkitError(
                    f"{self._table.label}: its rows take turns between {n_sensors} signals, as if "
                    "from several sensors; save the lower back's rows as a file of their own"
                )

    def _check_turns(self, block: Block, indices: list[int]) -> None:
        for index in indices:
            column = block.columns[index][:_LOOKED_AT_ROWS]
            if 1 < len(values := _values(column)) <= _MAX_SENSORS:
                n_changes = pc.sum(pc.not_equal(column[1:], column[:-1])).as_py() or 0
                is_counter = len(values) > 8 and all(value.isdigit() for value in values)
                if n_changes > max(len(column) / 50, 4 * len(values)) and not is_counter:
                    raise self._refusal(index, values)

    def _name_the_column(self) -> None:
        table = self._table
        free = [i for i in range(len(table.names)) if table.examples[i] and i not in self._taken]
        whole = [i for i in free if not re.search(r"\d[.,]\d", table.examples[i])]
        if whole and (block := next(table.read(Request(tuple(whole), tuple(whole))), None)):
            self._check_turns(block, whole)

    def _refusal(self, index: int, values: list[str]) -> FogkitError:
        return FogkitError(
            f"{self._table.label}: holds the rows of several sensors, as {self._table.name(index)} "
            f"shows ({listed(values, 4)}); save the lower back's rows as a file of their own"
        )


def _values(column: pa.Array) -> list[str]:
    """What many rows hold; nothing, if there are too many values for them to be names."""
    counts = column.drop_null().value_counts()
    if len(counts) > 2 * _MAX_SENSORS:
        return []
    common = (row["values"] for row in counts.to_pylist() if row["counts"] >= _MIN_ROWS)
    return sorted({str(value).strip().lower() for value in common} - {""})


def _n_interleaved(signal: np.ndarray, stamps: np.ndarray | None) -> int:
    """How many signals take turns: rows that far apart are far more alike than neighbours."""
    signal = signal[np.isfinite(signal).all(axis=1)]
    if len(signal) < 100:
        return 0

    def change(lag: int) -> float:
        return float(np.median(np.linalg.norm(signal[lag:] - signal[:-lag], axis=1)))

    by_row = change(1)
    if by_row < 0.05 * np.median(np.linalg.norm(signal, axis=1)):
        return 0
    # Three or more rows may be one cycle of trembling at a low rate, unless they share a stamp.
    shares_stamps = stamps is not None and np.mean(np.diff(stamps) == 0) > 0.4
    lags = range(2, 9 if shares_stamps else 3)
    return next((lag for lag in lags if change(lag) < by_row / 2), 0)
