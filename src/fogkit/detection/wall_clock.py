"""The time of day at each moment of a recording, through changes of daylight saving."""

import bisect
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd

from fogkit.errors import FogkitError
from fogkit.reading.options import Notes

HOUR_S = 3600
_ZONES_THAT_CHANGE = {
    "Europe": "Europe/Paris",
    "North America": "America/Chicago",
    "Israel": "Asia/Jerusalem",
    "Australia": "Australia/Sydney",
    "New Zealand": "Pacific/Auckland",
    "Chile": "America/Santiago",
}
_LONGEST_LISTED_GAP_S = 31 * 24 * HOUR_S  # beyond this, a clock was reset


@dataclass(frozen=True)
class Clock:
    """At each of `set_at_s`, the first of which is 0, the clock is set to a reading and runs on."""

    set_at_s: tuple[float, ...]
    readings: tuple[datetime, ...]

    def at(self, time_s: float) -> datetime:
        index = max(0, bisect.bisect_right(self.set_at_s, time_s) - 1)
        return self.readings[index] + timedelta(seconds=time_s - self.set_at_s[index])

    def seconds(self, when: datetime) -> float:
        """The recording's time at a time of day. Of an hour that comes twice, the first."""
        for set_at_s, until_s, reading in self._runs():
            same = when if when.tzinfo and reading.tzinfo else when.replace(tzinfo=reading.tzinfo)
            if (time_s := set_at_s + (same - reading).total_seconds()) < until_s:
                break
        return time_s

    def hours(self, stretches: np.ndarray) -> tuple[list[datetime], np.ndarray]:
        """Each clock hour from the first stretch to the last: its start, and its period."""
        cuts = np.flatnonzero(stretches[1:, 0] - stretches[:-1, 1] > _LONGEST_LISTED_GAP_S) + 1
        found: dict[tuple[int, datetime], tuple[float, float]] = {}
        for part in np.split(stretches, cuts):
            for run, (set_at_s, until_s, _) in enumerate(self._runs()):
                time_s, last_s = max(set_at_s, part[0, 0]), min(until_s, part[-1, 1])
                while time_s < last_s - 1e-3:
                    now = self.at(time_s + 1e-4)  # just inside, whatever the rounding
                    hour = now.replace(minute=0, second=0, microsecond=0)
                    end_s = round(time_s + 1e-4 + HOUR_S - (now - hour).total_seconds(), 6)
                    found[run, hour] = (time_s, min(end_s, until_s))
                    time_s = end_s
        return [hour for _, hour in found], np.array(list(found.values()))

    def shifts_s(self) -> list[tuple[float, float]]:
        """From each time on, what to add to it for the clock's reading in seconds since 1970."""
        return [
            (set_at_s, reading.replace(tzinfo=UTC).timestamp() - set_at_s)
            for set_at_s, _, reading in self._runs()
        ]

    def _runs(self) -> Iterator[tuple[float, float, datetime]]:
        return zip(self.set_at_s, (*self.set_at_s[1:], math.inf), self.readings, strict=True)


def zone_named(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name.strip())
    except (ZoneInfoNotFoundError, ValueError, OSError) as error:
        raise FogkitError(
            f"--timezone must be a name such as Europe/Paris or America/Chicago, not {name!r}"
        ) from error


def clock_of(
    start: datetime,
    changes: Sequence[tuple[float, float]],
    span_s: float,
    zone: ZoneInfo | None,
    notes: Notes,
) -> Clock:
    """`changes` holds the times at which the file's own stamps shift, and by how many seconds."""
    if zone and (start.tzinfo or not changes):
        clock = _in_zone(start, zone, span_s)
        source = f"in {zone.key}"
    else:
        clock = _as_stamped(start, changes)
        source = "as the file states it"
    text = f"starts at {clock_text(clock.readings[0])}, {source}"
    for reading in clock.readings[1:]:
        text += f"; daylight saving sets the clock to {clock_text(reading)}"
    notes.assumed.pop("Start", None)  # this says the same, in local time
    notes.assumed["Clock"] = text
    if not zone and not changes and span_s >= HOUR_S:
        notes.warnings += _doubts(clock.readings[0], span_s)
    return clock


def clock_text(when: datetime) -> str:
    """To the nearest second, in a form that spreadsheets read."""
    return (when + timedelta(seconds=0.5)).isoformat(sep=" ", timespec="seconds")


def _as_stamped(start: datetime, changes: Sequence[tuple[float, float]]) -> Clock:
    set_at_s, readings = [0.0], [_with_fixed_offset(start)]
    for time_s, shift_s in changes:
        reading = readings[-1] + timedelta(seconds=time_s - set_at_s[-1] + shift_s)
        if (offset := reading.utcoffset()) is not None:
            reading = reading.replace(tzinfo=timezone(offset + timedelta(seconds=shift_s)))
        # The first stamp after a change comes a little after the change itself.
        past_s = (reading - reading.replace(minute=0, second=0, microsecond=0)).total_seconds()
        past_s = (past_s + 1) % HOUR_S - 1
        past_s = past_s if past_s < 60 else 0
        set_at_s.append(time_s - past_s)
        readings.append(reading - timedelta(seconds=past_s))
    return Clock(tuple(set_at_s), tuple(readings))


def _in_zone(start: datetime, zone: ZoneInfo, span_s: float) -> Clock:
    local = start.astimezone(zone) if start.tzinfo else start.replace(tzinfo=zone)
    first = _with_fixed_offset(local)
    readings = (first, *_changes_in(zone, first, span_s))
    return Clock(tuple((reading - first).total_seconds() for reading in readings), readings)


def _changes_in(zone: ZoneInfo, start: datetime, span_s: float) -> list[datetime]:
    """What a zone's clocks read just after each of their changes."""
    first = pd.Timestamp(start.astimezone(UTC)).floor("15min")
    end = start.astimezone(UTC) + timedelta(seconds=span_s)
    marks = pd.date_range(first, end, freq="15min")
    offsets = marks.tz_convert(zone).tz_localize(None) - marks.tz_localize(None)
    changed = marks[1:][offsets[1:] != offsets[:-1]]
    return [_with_fixed_offset(mark.to_pydatetime().astimezone(zone)) for mark in changed]


def _with_fixed_offset(when: datetime) -> datetime:
    """Sums with a named zone would count the hours on the dial, not those that pass."""
    offset = when.utcoffset()
    return when if offset is None else when.replace(tzinfo=timezone(offset))


def _doubts(start: datetime, span_s: float) -> Iterator[str]:
    advice = "give --timezone, such as --timezone Europe/Paris"
    if start.utcoffset() == timedelta(0):
        yield f"The clock is in UTC, and so are the hours and days. For local time, {advice}."
        return
    days: dict[str, str] = {}
    for place, name in _ZONES_THAT_CHANGE.items():
        zone = ZoneInfo(name)
        # An hour early, since 02:00 may be the very hour that the zone skips.
        early = start.replace(tzinfo=zone) - timedelta(hours=1)
        if changes := _changes_in(zone, early, span_s + HOUR_S):
            days[place] = f"{changes[0]:%Y-%m-%d}"
    if days:
        where = " and ".join(f"in {place} on {day}" for place, day in days.items())
        yield (
            f"Daylight saving time changes {where}. If it did where this was recorded, later "
            f"hours and doses may be an hour off; {advice}."
        )
