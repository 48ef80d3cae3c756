"""A time column's cells as numbers that never fall, be they clock stamps, counts or seconds."""

import math
import re
from contextlib import suppress
from datetime import date, datetime, timedelta, timezone

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fogkit.reading.dates import DAY_S, first_date, readings_of
from fogkit.tables.cells import MISSING, shown
from fogkit.tables.table import Block, Table, is_text

from .title import with_century

_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_STAMP = (
    r"^(?:(?P<date>\d+ DAYS?|.*?\d)[ T_,]+)??"
    r"(?:(?P<hour>\d{1,2}):)?(?P<minute>\d{1,2}):(?P<second>\d\d)"
    r"(?:[.,:](?P<fraction>\d+))? ?(?P<half>[AP]M)? ?(?P<utc>Z|UTC|GMT)? ?"
    r"(?:(?P<sign>[-+])(?P<zone_hour>\d\d):?(?P<zone_minute>\d\d)?(?: ?\(?[A-Z]{3,5}\)?)?)?"
    r" ?(?:\[[\w/+:-]+\])?$"  # a zone's name adds nothing to its offset
)
_ZONE = re.compile(r"(?:Z|UTC|GMT|([-+])(\d\d):?(\d\d)?)$")
_CLOCK_WRAPS = (3600, DAY_S)
# A spreadsheet's time of day; counters of 8 to 32 bits; a day in seconds and in Xsens's ticks.
_NUMBER_WRAPS = (1, 2**8, 2**16, 2**22, 2**24, 2**32, DAY_S, DAY_S * 10_000)
_HOUR_S = 3600
_CHANGE_SLACK_S = 2  # around the full hour, for a change of daylight saving time


class TimeReader:
    """Reads one column block after block. Wraps are undone, and an empty cell repeats the last.

    changes: the rows at which the wearer's clock was put forward, and by how many seconds.
    """

    def __init__(self, table: Table, index: int) -> None:
        self._table, self._index = table, index
        self.is_clock = ":" in table.examples[index]  # then the values are seconds
        self.worst_fall = (0.0, 0)  # the largest step back, and its line
        self.changes: list[tuple[int, float]] = []
        self._first = self._last = self._highest = np.nan
        self._wrapped = 0.0
        self._n_rows = self._n_rises = self._n_falls = 0
        self._day, self._readings = 0, set[int]()
        self._dates: list[str] = []  # the first two that are spelled out
        self._is_dated = self._month_first = False
        self._offsets_s: list[float] = []  # from UTC: the first stated, and the latest

    @property
    def runs_backwards(self) -> bool:
        return self._n_falls > max(1, 4 * self._n_rises)

    @property
    def time_of_day_s(self) -> float | None:
        is_time = self.is_clock and not self._is_dated and 0 <= self._first < DAY_S
        return float(self._first) if is_time else None

    def start(self, day_first: bool | None) -> datetime | None:
        """The first stamp of a clock that gives dates."""
        if not (self._is_dated and abs(self._first) < 200 * 365 * DAY_S):
            return None
        wall_s = float(self._first) + sum(self._offsets_s[:1])
        start = datetime(1970, 1, 1) + timedelta(seconds=round(wall_s, 6))
        day_first = not self._month_first if day_first is None else day_first
        if self._dates and (day := first_date(self._dates, day_first)):
            start = datetime.combine(day, start.time())
        if self._offsets_s and abs(self._offsets_s[0]) < DAY_S:
            return start.replace(tzinfo=timezone(timedelta(seconds=self._offsets_s[0])))
        return start

    def read(self, block: Block, skipped: np.ndarray) -> np.ndarray:
        """The running maximum of the values; NaN until there has been a first one."""
        raw = self._seconds(block) if self.is_clock else self._table.numbers(block, self._index)
        values = np.r_[self._last, np.where(skipped, np.nan, raw)]
        if np.isnan(self._first):
            self._first = values[np.isfinite(values).argmax()]
        self._n_rows += len(raw)
        if not np.isfinite(values).all():
            last_known = np.where(np.isfinite(values), np.arange(len(values)), 0)
            values = values[np.maximum.accumulate(last_known)]
        steps = np.diff(values)
        self._last, values = values[-1], values[1:] + self._wrapped
        self._n_rises += int(np.count_nonzero(steps > 0))
        if not ((steps >= 0) & (steps < _HOUR_S if self.is_clock else True)).all():
            turns = self._turns(values, steps) + self._daylight_saving(values, steps)
            self._n_falls += int(np.count_nonzero(steps + turns < 0))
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
        for size in _CLOCK_WRAPS if self.is_clock else _NUMBER_WRAPS:
            near_start = (values - self._wrapped >= 0) & (values - self._wrapped < size / 50)
            wraps = near_start & (steps + size > 0) & (steps + size < size / 50)
            turns[wraps & (self.is_clock | (size in (1, DAY_S)) | (steps % 1 == 0))] = size
        return turns

    def _daylight_saving(self, values: np.ndarray, steps: np.ndarray) -> np.ndarray:
        """At each step, the hour that undoes a change of a local clock, or 0."""
        undone = np.zeros(len(steps))
        if self.is_clock and not self._offsets_s:
            for row in np.flatnonzero(np.abs(np.abs(steps) - _HOUR_S) < _CHANGE_SLACK_S).tolist():
                wall_s = values[row] - self._wrapped
                shift_s = math.copysign(_HOUR_S, steps[row])
                at_night = wall_s % DAY_S < 5 * _HOUR_S or wall_s % DAY_S >= 23 * _HOUR_S
                is_change = wall_s % _HOUR_S < _CHANGE_SLACK_S and steps[row] >= shift_s
                if is_change and at_night and (self._is_dated or wall_s >= _HOUR_S):
                    undone[row] = -shift_s
                    self.changes.append((self._n_rows - len(steps) + row, shift_s))
        return undone

    def _note_offsets(self, offsets_s: np.ndarray) -> None:
        """Each row's offset from UTC, NaN where it states none."""
        rows = np.flatnonzero(~np.isnan(offsets_s))
        if len(rows):
            first, latest = self._offsets_s or [float(offsets_s[rows[0]])] * 2
            shifts_s = np.diff(offsets_s[rows], prepend=latest)
            for at in np.flatnonzero(shifts_s).tolist():
                self.changes.append((self._n_rows + int(rows[at]), float(shifts_s[at])))
            self._offsets_s = [first, float(offsets_s[rows[-1]])]

    def _seconds(self, block: Block) -> np.ndarray:
        column = block.columns[self._index]
        if is_text(column):
            cells = pc.utf8_trim_whitespace(column.cast(pa.string()).fill_null(""))
            if (column := _as_iso(cells)) is None:
                return self._spelled_seconds(block, cells)
        if pa.types.is_timestamp(column.type):
            self._is_dated = True
            if column.type.tz:
                # pandas brings the rules of time zones along, which Arrow lacks on Windows.
                local = pa.array(column.to_pandas().dt.tz_localize(None))
                self._note_offsets(np.rint(_ticks_s(local) - _ticks_s(column)))
        return _ticks_s(column)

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
        offsets_s = np.where(equals("sign", "-"), -zone_s, zone_s)
        seconds -= offsets_s
        self._note_offsets(np.where(equals("sign", "") & equals("utc", ""), np.nan, offsets_s))
        self._month_first |= not equals("half", "").all()
        dates = texts["date"].dictionary_encode()
        days = []
        for code, text in enumerate(dates.dictionary.to_pylist()):
            if (day := self._day_of(text) if text else self._day) is None:
                raise self._not_a_time(block, pc.index(dates.indices, code).as_py(), cells)
            days.append(day)
        seconds += DAY_S * np.array(days, dtype=np.float64)[dates.indices.to_numpy()]
        return np.where(unread, np.nan, seconds)

    def _day_of(self, text: str) -> int | None:
        """Days since 1970. Of 01/02 and its like, the reading nearest to the date before wins."""
        if elapsed := re.fullmatch(r"(\d+) DAYS?", text):
            return int(elapsed[1])
        text = with_century(text, self._table.title)
        readings = {(day - date(1970, 1, 1)).days for day in readings_of(text).values()}
        if not readings:
            return None
        self._is_dated = True
        if len(self._dates) < 2 and text not in self._dates:
            self._dates.append(text)
        steps = [new - old for new in readings for old in self._readings]
        self._day = self._day + min(steps, key=abs) if steps else min(readings)
        self._readings = readings
        return self._day

    def _not_a_time(self, block: Block, row: int, cells: pa.Array) -> Exception:
        cause = f"{self._table.name(self._index)} is {shown(cells[row].as_py())}, not a time"
        return self._table.fault(block, row, f"{cause}; give --rate to ignore the column")


def _as_iso(cells: pa.Array) -> pa.Array | None:
    """The quick way, for ISO stamps that begin and end with one offset from UTC, or with none."""
    first, last = (
        _ZONE.search(cell.as_py()[11:].upper()) for cell in (cells[0], cells[len(cells) - 1])
    )
    if (first and first[0]) != (last and last[0]):
        return None
    zone = first and (f"{first[1]}{first[2]}:{first[3] or '00'}" if first[1] else "+00:00")
    with suppress(pa.ArrowInvalid):
        cells[:1].cast(pa.timestamp("ns", zone))  # fails sooner than the whole column does
        return cells.cast(pa.timestamp("ns", zone))
    return None


def _ticks_s(column: pa.Array) -> np.ndarray:
    whole = pa.int32() if pa.types.is_time32(column.type) else pa.int64()
    ticks = column.cast(whole).cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
    return ticks / _PER_SECOND[column.type.unit]
