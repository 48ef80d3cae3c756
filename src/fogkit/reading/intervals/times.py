"""From a label file's times to seconds since the recording's first row."""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import datetime
from functools import lru_cache, partial

import numpy as np
import pandas as pd

from fogkit.errors import FogkitError
from fogkit.reading.channels import words_of
from fogkit.reading.dates import DAY_S, SPREADSHEET_DAY_0, stamp_of, time_of_day_s
from fogkit.tables.cells import parse_number, shown

from .marks import Mark, MarkFile

_UNIX_TIME_S = 1e9  # no recording lasts this long
MINUTE_S, HOUR_S = 60.0, 3600.0
_UNITS_S = {
    "s|secs?|seconds?|ss": 1.0,
    "ms|msecs?|millis|milliseconds?": 1e-3,
    "m|mm|mins?|minutes?": MINUTE_S,
    "h|hh|hrs?|hours?": HOUR_S,
    "frames?|samples?|index|idx|rows?|pal|ntsc": math.nan,
}
_NOT_A_NAME = re.compile("|".join([*_UNITS_S, "in|hms|utc|local"]))
_LONGEST_TIME = 80  # characters
_PLAIN_NUMBER = re.compile(r"\d+(\.\d+)?")
_COLONS = re.compile(r"(?:(\d+):)?(\d+):([0-5]\d(?:[.,]\d+)?)")
_HAS_DATE = re.compile(r"(?=.*\d:\d\d).*(\d[-/.]\d+[-/.]\d|[A-Za-z]{3}.*\d[ T]+\d)")

Reading = Callable[[str, str, str], float | None]  # of a cell, its column's name, its row's date


def bare_name(name: str) -> str:
    """A column's name without its unit: "Start (s)" and "start_ms" are both "start"."""
    return "".join(word for word in words_of(name).split() if not _NOT_A_NAME.fullmatch(word))


@lru_cache(maxsize=1024)
def units_in(name: str) -> list[float]:
    """The units that a column's name states, in seconds and in its order. NaN is a count."""
    words = words_of(name[:_LONGEST_TIME]).split()
    return [s for word in words for pattern, s in _UNITS_S.items() if re.fullmatch(pattern, word)]


def elapsed_s(cell: str, unit_s: float = 1.0) -> float | None:
    """A number in this unit, with either decimal mark, or m:ss or h:mm:ss."""
    if len(cell) > _LONGEST_TIME:
        return None
    if _PLAIN_NUMBER.fullmatch(cell):
        return float(cell) * unit_s
    if found := _COLONS.fullmatch(cell):
        return 3600 * int(found[1] or 0) + 60 * int(found[2]) + float(found[3].replace(",", "."))
    if not any(map(str.isdigit, cell)):
        return None
    if found := re.fullmatch(r"(.*\d)\s?(s|secs?)", cell):
        cell, unit_s = found[1], 1.0
    value = parse_number(cell, max(".,", key=cell.rfind))
    return value * unit_s if value is not None and math.isfinite(value) else None


def read_times(
    file: MarkFile, marks: list[Mark], duration_s: float, start: datetime | None, offset_s: float
) -> tuple[np.ndarray, str]:
    """Each mark's start and end (n, 2), and what the file's times were taken for.

    "10:15:00" may be time elapsed or the time of day, and 03/04 may be in March or April. The
    reading that puts the marks inside the recording wins; if two do, the user has to say.
    """
    _refuse_thousands(file, marks)
    results, faults = {}, []
    for name, reading in _readings(file, marks, duration_s, start).items():
        try:
            results[name] = np.array([_bounds_s(file, m, reading) for m in marks]) + offset_s
        except FogkitError as fault:
            faults.append(fault)
    if not results:
        raise faults[0]
    n_inside = {
        name: int(((bounds_s >= 0) & (bounds_s <= duration_s)).sum())
        for name, bounds_s in results.items()
    }
    best, *others = sorted(results, key=n_inside.__getitem__, reverse=True)
    for other in others:
        if n_inside[other] == n_inside[best] > 0 and not np.allclose(results[best], results[other]):
            raise file.fault(
                marks[0],
                f"{shown(marks[0].start)} fits the recording both as {best} and as {other}; name "
                "the columns start_elapsed and end_elapsed, or start_clock and end_clock",
            )
    if best == "time of day" and results[best][:, 0].min() + DAY_S < duration_s:
        raise FogkitError(f"{file.path}: the recording lasts over a day, so its times need dates")
    return results[best].round(5), best


def rough_bounds_s(file: MarkFile, marks: Sequence[Mark]) -> np.ndarray:
    """Bounds (n, 2) on the file's own clock, for their lengths. What cannot be read has none."""

    def seconds(cell: str, name: str) -> float | None:
        if (time_s := elapsed_s(cell, _unit_s(file, name))) is None:
            time_s = time_of_day_s(cell)
        return (
            _since_s(cell, SPREADSHEET_DAY_0, False)
            if _HAS_DATE.match(cell[:_LONGEST_TIME])
            else time_s
        )

    bounds_s = np.zeros((len(marks), 2))
    for row, mark in enumerate(marks):
        start_s, end_s = seconds(mark.start, file.start_name), seconds(mark.end, file.end_name)
        if start_s is not None and end_s is not None:
            bounds_s[row] = (
                start_s,
                max(start_s, start_s + end_s if file.gives_durations else end_s),
            )
    return bounds_s


def _unit_s(file: MarkFile, name: str) -> float:
    """That of a plain number: under "mm:ss" or "ss.msec", seconds."""
    units_s = units_in(name)
    if any(map(math.isnan, units_s)):
        raise FogkitError(f"{file.path}: column {shown(name)} counts frames or rows; give seconds")
    return units_s[0] if len(units_s) == 1 else 1.0


def _refuse_thousands(file: MarkFile, marks: list[Mark]) -> None:
    cells = [(mark, cell) for mark in marks for cell in (mark.start, mark.end)]
    has_hundreds = any(re.fullmatch(r"[1-9]\d\d", cell) for _, cell in cells)
    has_points = any("." in cell for _, cell in cells)
    commas = [(mark, cell) for mark, cell in cells if "," in cell and "." not in cell]
    points = [(mark, cell) for mark, cell in cells if "." in cell and ":" not in cell]
    if commas and points and all(re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", cell) for _, cell in points):
        mark, cell = points[0]
        raise file.fault(mark, f"{shown(cell)} may mean thousands; save it without the point")
    if commas and (has_hundreds or has_points):
        mark, cell = commas[0]
        if all(re.fullmatch(r"[1-9]\d{0,2},\d{3}", cell) for _, cell in commas):
            raise file.fault(mark, f"{shown(cell)} may mean thousands; save it without the comma")


def _readings(
    file: MarkFile, marks: list[Mark], duration_s: float, start: datetime | None
) -> dict[str, Reading]:
    first, words = marks[0], set(words_of(file.start_name).split())

    def elapsed(cell: str, name: str, date: str) -> float | None:
        value_s = elapsed_s(cell, _unit_s(file, name))
        if value_s and value_s > _UNIX_TIME_S and start is not None:
            return value_s - pd.Timestamp(start).timestamp()
        return value_s

    def dated(cell: str, name: str, date: str, day_first: bool) -> float | None:
        if time_of_day_s(cell) is not None:
            cell = f"{date.removesuffix(' 00:00:00')} {cell}"
        return _since_s(cell, start, day_first) if start and _HAS_DATE.match(cell) else None

    def of_day(cell: str, name: str, date: str) -> float | None:
        """On the day that puts it nearest to the recording."""
        if start is None or (time_s := time_of_day_s(cell)) is None:
            return None
        start_s = 3600 * start.hour + 60 * start.minute + start.second + start.microsecond / 1e6
        lead_s = max(0.0, (DAY_S - duration_s) / 2)
        return (time_s - start_s + lead_s) % DAY_S - lead_s

    def serial(cell: str, name: str, date: str) -> float | None:
        if start is None or (days := elapsed_s(cell)) is None:
            return None
        return days * DAY_S - (start.replace(tzinfo=None) - SPREADSHEET_DAY_0).total_seconds()

    has_date = bool(_HAS_DATE.match(first.start[:_LONGEST_TIME]))
    is_clock = has_date or "clock" in words or first.start.lower().endswith(("am", "pm"))
    if is_clock and start is None:
        cause = "is a clock time, but the recording has no clock; give seconds from its start"
        raise file.fault(first, f"{shown(first.start)} {cause}")
    readings: dict[str, Reading] = {}
    if not is_clock:
        readings["time elapsed"] = elapsed
    if (first_s := serial(first.start, "", "")) is not None and abs(first_s) < duration_s + DAY_S:
        readings["a spreadsheet's day numbers"] = serial
    says_elapsed = words & {"elapsed", "video"} or file.start_name.startswith("Begin Time - ")
    says_elapsed = says_elapsed or units_in(file.start_name)[:1] == [MINUTE_S]
    if is_clock or (start and ":" in first.start and not says_elapsed):
        if has_date or _HAS_DATE.match(f"{first.date[:_LONGEST_TIME]} 0:00"):
            readings["dates and times"] = partial(dated, day_first=False)
            readings["dates with the day first"] = partial(dated, day_first=True)
        else:
            readings["time of day"] = of_day
    return readings


def _bounds_s(file: MarkFile, mark: Mark, reading: Reading) -> tuple[float, float]:
    for what, cell in (("start", mark.start), ("end", mark.end)):
        if not cell:
            raise file.fault(mark, f"the interval has no {what}")
        if len(cell) > _LONGEST_TIME:
            raise file.fault(mark, f"{shown(cell)} is too long for a time")
    start_s = reading(mark.start, file.start_name, mark.date)
    if file.gives_durations:
        end_s = elapsed_s(mark.end, _unit_s(file, file.end_name))
    else:
        end_s = reading(mark.end, file.end_name, mark.date)
    if start_s is None or end_s is None:
        cell = mark.start if start_s is None else mark.end
        raise file.fault(mark, f"{shown(cell)} is not a time such as 12.5 or 0:01:12.5")
    return start_s, start_s + end_s if file.gives_durations else end_s


def _stamp(cell: str, day_first: bool) -> pd.Timestamp | None:
    with suppress(ValueError):  # many times quicker
        return pd.Timestamp(datetime.fromisoformat(cell))
    return stamp_of(cell, day_first)


def _since_s(cell: str, start: datetime, day_first: bool) -> float | None:
    cell = re.sub(r"(?<=:\d\d),(?=\d)", ".", cell)
    if (stamp := _stamp(cell, day_first and not cell[:4].isdigit())) is None:
        return None
    if stamp.tzinfo is None or start.tzinfo is None:  # then both are what the wall clock showed
        stamp, start = stamp.tz_localize(None), start.replace(tzinfo=None)
    return stamp.timestamp() - pd.Timestamp(start).timestamp()
