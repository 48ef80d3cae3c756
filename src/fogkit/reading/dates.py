"""Dates as people write them, and as programs count them."""

import re
import warnings
from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta, timezone

import pandas as pd

DAY_S = 86_400
SPREADSHEET_DAY_0 = datetime(1899, 12, 30)
TIME_OF_DAY = re.compile(r"(\d\d?)(?:[:h](\d\d)(?::(\d\d(?:[.,]\d+)?))?)?\s?([ap]m)?", re.I)
_UNIX_S = (1e9, 2.5e9)  # 2001 to 2049
_UNIX = datetime(1970, 1, 1, tzinfo=UTC)
# A way to count time: its unit, the seconds in that, and the count at the start of 1970.
# Only Unix time and Windows's file time are in UTC by definition.
_COUNTS = (
    ("seconds", 1.0, 0, True),
    ("milliseconds", 1e-3, 0, True),
    ("microseconds", 1e-6, 0, True),
    ("nanoseconds", 1e-9, 0, True),
    ("ticks of 100 ns", 1e-7, 116_444_736 * 10**9, True),
    ("ticks of 100 ns", 1e-7, 621_355_968 * 10**9, False),  # .NET
    ("days", DAY_S, 25_569, False),  # spreadsheets
    ("days", DAY_S, 719_529, False),  # MATLAB
)


def counted_date(value: float) -> tuple[str, datetime] | None:
    """The unit in which this number is a date of our time, and that date."""
    for unit, unit_s, at_1970, is_utc in _COUNTS:
        if _UNIX_S[0] < (unix_s := (value - at_1970) * unit_s) < _UNIX_S[1]:
            moment = _UNIX + timedelta(seconds=round(unix_s, 4))
            return unit, moment if is_utc else moment.replace(tzinfo=None)
    return None


def time_of_day_s(text: str) -> float | None:
    """Seconds from midnight, of such as 20:15, 20h15 or 8:15 pm. A bare number is no time."""
    if not (found := TIME_OF_DAY.fullmatch(text)) or not (found[2] or found[4]):
        return None
    hour, minute, second = (float((part or "0").replace(",", ".")) for part in found.groups()[:3])
    half = (found[4] or "").lower()
    if hour > {"am": 12, "pm": 23, "": 24}[half] or max(minute, second) >= 60:
        return None
    if half:
        hour = hour % 12 + 12 * (half == "pm")
    return 3600 * hour + 60 * minute + second


def stamp_of(text: str, day_first: bool = False) -> pd.Timestamp | None:
    with warnings.catch_warnings(action="ignore"):
        stamp = pd.to_datetime(text, dayfirst=day_first, errors="coerce")
    return None if stamp is pd.NaT else stamp


def readings_of(text: str) -> dict[bool, date]:
    """A written date, read with the day first (True) and with the month first."""
    is_iso = bool(re.match(r"\d{4}", text))
    stamps = {first: stamp_of(text, first and not is_iso) for first in (True, False)}
    return {first: stamp.date() for first, stamp in stamps.items() if stamp}


def first_date(texts: Sequence[str], day_first: bool | None) -> date | None:
    """The first of some dates in a row. Where 3/4 can be either, the next date tells which."""
    first, *later = map(readings_of, texts)
    if len(first) < 2:
        return next(iter(first.values()), None)
    if later and later[0]:
        return min(first.values(), key=lambda d: min(abs(n - d) for n in later[0].values()))
    return first[day_first is not False]


def moment_of(stamp: str, day_first: bool | None = None) -> datetime | None:
    """A written date and time. With AM or PM, the month is taken to come first."""
    found = re.fullmatch(r"(.*?\d)[ T_,]+(\d{1,2}:\d\d.*)", stamp.strip().upper())
    if not found or not re.search(r"\d\W\w+\W\d|\d{8}", found[1]):
        return None
    if day_first is None and re.search("[AP]M", found[2]):
        day_first = False
    time = re.sub(r"^(\d+:\d\d:\d\d)[:,]", r"\1.", found[2])
    day = first_date([found[1]], day_first)
    moment = stamp_of(f"{day} {time}") if day else None
    return moment.to_pydatetime(warn=False) if moment else None


def zone_of(text: str) -> timezone | None:
    """The offset in a text such as "GMT -05:00" or "01:00:00", if it has one."""
    found = re.search(r"(-?)\s*(\d\d?)(?::(\d\d))?", text)
    if not found or int(found[2]) > 14:
        return None
    offset = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
    return timezone(-offset if found[1] else offset)
