"""A time column's cells as numbers that never fall, be they clock stamps, counts or seconds."""

import re
import warnings
from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fogkit.datasets.cells import MISSING, shown
from fogkit.datasets.table import Block, Table, is_text

_DAY_S = 86_400
_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_STAMP = (
    r"^(?:(?P<date>\d+ DAYS?|.*?\d)[ T_,]+)??"
    r"(?:(?P<hour>\d{1,2}):)?(?P<minute>\d{1,2}):(?P<second>\d\d)"
    r"(?:[.,:](?P<fraction>\d+))? ?(?P<half>[AP]M)? ?(?:Z|UTC|GMT)? ?"
    r"(?:(?P<sign>[-+])(?P<zone_hour>\d\d):?(?P<zone_minute>\d\d)?)?$"
)
_CLOCK_WRAPS = (3600, _DAY_S)
_COUNTER_WRAPS = (2**8, 2**16, 2**24, 2**32)


class TimeReader:
    """Reads one column block after block. Wraps are undone, and an empty cell repeats the last."""

    def __init__(self, table: Table, index: int) -> None:
        self._table, self._index = table, index
        self.is_clock = ":" in table.examples[index]  # then the values are seconds
        self.worst_fall = (0.0, 0)  # the largest step back, and its line
        self._last = self._highest = np.nan
        self._wrapped = 0.0
        self._day, self._readings = 0, set[int]()

    def read(self, block: Block) -> np.ndarray:
        """The running maximum of the values; NaN until there has been a first one."""
        raw = self._seconds(block) if self.is_clock else self._table.numbers(block, self._index)
        values = np.r_[self._last, raw]
        if not np.isfinite(values).all():
            last_known = np.where(np.isfinite(values), np.arange(len(values)), 0)
            values = values[np.maximum.accumulate(last_known)]
        steps = np.diff(values)
        self._last, values = values[-1], values[1:] + self._wrapped
        if not (steps >= 0).all():
            turns = self._turns(values, steps)
            values += np.cumsum(turns)
            self._wrapped += turns.sum()
        elif values[0] >= self._highest:
            self._highest = values[-1]
            return values
        highest = np.fmax.accumulate(np.r_[self._highest, values])[1:]
        falls = np.nan_to_num(highest - values)
        if falls.max() > self.worst_fall[0]:
            self.worst_fall = (float(falls.max()), block.lines[int(falls.argmax())])
        self._highest = highest[-1]
        return highest

    def _turns(self, values: np.ndarray, steps: np.ndarray) -> np.ndarray:
        """At each step, the range that the clock or counter has just run through, or 0."""
        turns = np.zeros(len(steps))
        for size in _CLOCK_WRAPS if self.is_clock else _COUNTER_WRAPS:
            near_start = (values - self._wrapped >= 0) & (values - self._wrapped < size / 50)
            wraps = near_start & (steps + size > 0) & (steps + size < size / 50)
            turns[wraps & (self.is_clock | (steps % 1 == 0))] = size
        return turns

    def _seconds(self, block: Block) -> np.ndarray:
        column = block.columns[self._index]
        if is_text(column):
            column = pc.utf8_trim_whitespace(column.cast(pa.string()).fill_null(""))
            for iso in (pa.timestamp("ns"), pa.timestamp("ns", "UTC")):
                with suppress(pa.ArrowInvalid):
                    column[:1].cast(iso)  # fails sooner than the whole column does
                    column = column.cast(iso)
                    break
            else:
                return self._spelled_seconds(block, column)
        whole = pa.int32() if pa.types.is_time32(column.type) else pa.int64()
        ticks = column.cast(whole).cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
        return ticks / _PER_SECOND[column.type.unit]

    def _spelled_seconds(self, block: Block, cells: pa.Array) -> np.ndarray:
        parts = pc.extract_regex(pc.utf8_upper(cells), _STAMP)
        unread = parts.is_null().to_numpy(zero_copy_only=False)
        for row in np.flatnonzero(unread).tolist():
            if cells[row].as_py().lower() not in (*MISSING, "nat"):
                raise self._not_a_time(block, row, cells)
        texts = dict(zip((field.name for field in parts.type), parts.flatten(), strict=True))
        texts = {name: text.fill_null("") for name, text in texts.items()}

        def number(name: str, prefix: str = "0") -> np.ndarray:
            return (
                pc.binary_join_element_wise(prefix, texts[name], "").cast(pa.float64()).to_numpy()
            )

        def equals(name: str, text: str) -> np.ndarray:
            return pc.equal(texts[name], text).to_numpy(zero_copy_only=False)

        hour = number("hour")
        hour = np.where(equals("half", ""), hour, hour % 12 + 12 * equals("half", "PM"))
        zone_s = 3600 * number("zone_hour") + 60 * number("zone_minute")
        seconds = 3600 * hour + 60 * number("minute") + number("second") + number("fraction", "0.")
        seconds += np.where(equals("sign", "-"), zone_s, -zone_s)
        dates = texts["date"].dictionary_encode()
        days = []
        for code, date in enumerate(dates.dictionary.to_pylist()):
            if (day := self._day_of(date) if date else self._day) is None:
                raise self._not_a_time(block, pc.index(dates.indices, code).as_py(), cells)
            days.append(day)
        seconds += _DAY_S * np.array(days, dtype=np.float64)[dates.indices.to_numpy()]
        return np.where(unread, np.nan, seconds)

    def _day_of(self, date: str) -> int | None:
        """Days since 1970. Of 01/02 and its like, the reading nearest to the date before wins."""
        if elapsed := re.fullmatch(r"(\d+) DAYS?", date):
            return int(elapsed[1])
        orders = (False,) if re.match(r"\d{4}", date) else (False, True)
        with warnings.catch_warnings(action="ignore"):
            stamps = [pd.to_datetime(date, dayfirst=first, errors="coerce") for first in orders]
        epoch = pd.Timestamp(0).toordinal()
        readings = {stamp.toordinal() - epoch for stamp in stamps if stamp is not pd.NaT}
        if not readings:
            return None
        steps = [new - old for new in readings for old in self._readings]
        self._day = self._day + min(steps, key=abs) if steps else min(readings)
        self._readings = readings
        return self._day

    def _not_a_time(self, block: Block, row: int, cells: pa.Array) -> Exception:
        cause = f"{self._table.name(self._index)} is {shown(cells[row].as_py())}, not a time"
        return self._table.fault(block, row, f"{cause}; give --rate to ignore the column")
