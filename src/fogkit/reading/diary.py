"""When the doses were taken, from a diary."""

import re
from collections.abc import Iterable
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import pandas as pd

from fogkit.errors import FogkitError
from fogkit.tables.cells import listed, name_key, shown
from fogkit.words import plural

from .dates import DAY_S, SPREADSHEET_DAY_0, TIME_OF_DAY, stamp_of, time_of_day_s
from .intervals.small_table import Row, SmallTable, find_name, read_small_table
from .options import Notes

_OF = "(dose|dosing|intake|medication|med|taken|local|clock|of|at)*"
_WHEN = (
    f"{_OF}(datetime|dateandtime|timestamp|time|timeofday|when|uhrzeit|zeit|heure|hora){_OF}",
    "doseat|takenat|intake|start",
)
_DATE = f"{_OF}(date|day|datum|fecha){_OF}"
_KIND = "event|entry|type|kind|what|activity"
_WHOSE = "(patient|subject|participant|recording|file)(id|name)?"
_TAKEN = "(dose|medication)?taken|status"
_A_DOSE = re.compile("dos[ei]|^meds?$|medic|dopa|pill|tablet|intake|drug|sinemet|madopar|stalevo")
_NOT_TAKEN = re.compile("no|n|0|false|not.*|.*(missed|skipped|forgot).*")
_DATE_AND_TIME = re.compile(
    r".{0,20}(\d[-/.]\d+[-/.]\d|[a-z]{3}.{0,15}\d).{0,20}[ T]\d\d?(:\d\d[\d:.,]*| ?[ap]m)"
    r"( ?[ap]m)? ?(z|utc|[-+][\d:]+)?",
    re.I,
)
_REACH_BEFORE, _REACH_AFTER = timedelta(hours=4), timedelta(hours=1)  # a dose this near still shows

Entry = tuple[str, str]  # where it stands, and its text


def read_doses(
    diary: Path | Iterable[Any], first: datetime, last: datetime, name: str, notes: Notes
) -> list[datetime]:
    """The doses in or near a recording that runs from `first` to `last` on the local clock.

    A diary is a file, or a list of times. Times of day with no date stand for every day.
    """
    if isinstance(diary, Path):
        label, (entries, said) = str(diary), _entries(diary, name)
    elif isinstance(diary, pd.DataFrame) or not isinstance(diary, Iterable):
        raise FogkitError("diary must be a file or a list of times")
    else:
        label, said = "the diary", []
        entries = [(f"entry {number}", str(when)) for number, when in enumerate(diary, 1)]
    if not entries:
        raise FogkitError(f"{label}: lists no dose")

    def is_near(dose: datetime) -> bool:
        zone = first.tzinfo if dose.tzinfo else None
        low, high = first.replace(tzinfo=zone), last.replace(tzinfo=zone)
        dose = dose.replace(tzinfo=dose.tzinfo if zone else None)
        return low - _REACH_BEFORE <= dose <= high + _REACH_AFTER

    if all(TIME_OF_DAY.fullmatch(text) for _, text in entries):
        days = pd.date_range((first - _REACH_BEFORE).date(), (last + _REACH_AFTER).date())
        times = [_time_of_day(label, entry) for entry in entries]
        readings = [[day.to_pydatetime() + time for day in days for time in times]]
        said.append("no dates, so the same times every day")
    else:
        readings = _dated(label, entries)
    near = sorted((list(filter(is_near, doses)) for doses in readings), key=len, reverse=True)
    if not near[0]:
        raise FogkitError(
            f"{label}: no dose falls in the recording, which runs from {first:%Y-%m-%d %H:%M} to "
            f"{last:%Y-%m-%d %H:%M}; the first is {shown(entries[0][1])}"
        )
    if len(near[0]) == len(near[-1]) and near[0] != near[-1]:
        raise FogkitError(f"{label}: its dates fit with the day or the month first; use 2026-03-31")
    if (n_far := len(entries) - len(near[0])) > 0:
        said.append(f"{n_far} more outside the recording")
    source = diary.name if isinstance(diary, Path) else "a list"
    notes.assumed["Doses"] = "; ".join(
        [f"{plural(len(set(near[0])), 'dose')} from {source}", *said]
    )
    return near[0]


def _entries(path: Path, recording: str) -> tuple[list[Entry], list[str]]:
    table = read_small_table(path, lambda cells: find_name(cells, *_WHEN, _DATE) is not None)
    if not table.names:
        return _bare_entries(path, table.rows), []
    table = _rejoined(table)
    date, when = find_name(table.names, _DATE), find_name(table.names, *_WHEN)
    rows, said = table.rows, []
    if (whose := find_name(table.names, _WHOSE)) is not None:
        rows = _of_recording(path, rows, whose, recording)
    all_rows = rows
    if (kind := find_name(table.names, _KIND)) is not None:
        doses = [row for row in rows if _A_DOSE.search(name_key(row[1][kind]))]
        if not doses and len({cells[kind] for _, cells in rows}) > 1:
            raise FogkitError(
                f"{path}: column {shown(table.names[kind])} does not say which rows are doses; "
                "write dose in those, or remove the column"
            )
        rows = doses or rows
    for column in {kind, find_name(table.names, _TAKEN)} - {None, when}:
        rows = [row for row in rows if not _NOT_TAKEN.fullmatch(name_key(row[1][column or 0]))]
    lines = {line for line, _ in rows}
    if left_out := [cells for line, cells in all_rows if line not in lines]:
        kinds = [] if kind is None else list(dict.fromkeys(cells[kind] for cells in left_out))
        which = f" ({listed(kinds)})" if kinds else ""
        said.append(f"{plural(len(left_out), 'row')} left out as no dose taken{which}")
    # People write the date once, on the first row of each day.
    dates, day = {}, ""
    for line, cells in table.rows if date is not None else ():
        dates[line] = day = cells[date or 0] or day
    entries = []
    for line, cells in rows:
        text = _spelled(dates[line] if when is None else cells[when])
        if when is not None and dates.get(line) and TIME_OF_DAY.fullmatch(text):
            time = datetime.min + _time_of_day(str(path), (f"line {line}", text))
            text = f"{_spelled(dates[line]).removesuffix(' 00:00:00')} {time:%H:%M:%S}"
        entries.append((f"line {line}", text))
    return entries, said


def _rejoined(table: SmallTable) -> SmallTable:
    """Where spaces are the only separator, they also cut "2026-03-31 8:00 pm" and "Dose time"."""
    name, when = " ".join(filter(None, table.names)), find_name(table.names, *_WHEN)
    whole = [(line, [" ".join(filter(None, cells))]) for line, cells in table.rows]
    if find_name([name], *_WHEN) is not None and all(_is_time(cells[0]) for _, cells in whole):
        return SmallTable([name], whole, table.form)
    rows = []
    for line, cells in table.rows:
        while when is not None and any(cells[len(table.names) :]):
            if not _is_time(both := f"{cells[when]} {cells[when + 1]}"):
                break
            cells = [*cells[:when], both, *cells[when + 2 :]]
        rows.append((line, cells))
    return SmallTable(table.names, rows, table.form)


def _spelled(cell: str) -> str:
    """A spreadsheet's count of days as a date and time. Any other cell stays as it is."""
    if not re.fullmatch(r"[3-6]\d{4}([.,]\d+)?", cell):
        return cell
    seconds = round(float(cell.replace(",", ".")) * DAY_S)
    when = SPREADSHEET_DAY_0 + timedelta(seconds=seconds)
    return str(when.date() if cell.isdigit() else when)


def _is_time(text: str) -> bool:
    return bool(TIME_OF_DAY.fullmatch(text) or _DATE_AND_TIME.fullmatch(text))


def _bare_entries(path: Path, rows: list[Row]) -> list[Entry]:
    """With no header that we know, a row is a time, or a date and a time."""
    entries = [(f"line {line}", " ".join(filter(None, cells))) for line, cells in rows]
    if entries and not any(map(str.isdigit, entries[0][1])):
        entries = entries[1:]
    if entries and not _is_time(entries[0][1]):
        raise FogkitError(f"{path}: needs a column named time, with cells such as 2026-03-31 08:00")
    return entries


def _of_recording(path: Path, rows: list[Row], column: int, recording: str) -> list[Row]:
    """In a diary of several people, the rows of the one that the recording's name holds."""
    people = {cells[column] for _, cells in rows}
    if len(people - {""}) <= 1:
        return rows
    patterns = {p: rf"(?<![^\W_]){re.escape(p.rsplit('.', 1)[0])}(?![^\W_])" for p in people if p}
    own = [person for person, pattern in patterns.items() if re.search(pattern, recording, re.I)]
    if len(own) != 1 or "" in people:
        raise FogkitError(
            f"{path}: covers several people, and it is not clear which rows belong to "
            f"{shown(recording)}; give each a diary of their own"
        )
    return [row for row in rows if row[1][column] == own[0]]


def _time_of_day(label: str, entry: Entry) -> timedelta:
    if (time_s := time_of_day_s(entry[1])) is None or time_s >= DAY_S:
        raise _not_a_time(label, entry)
    return timedelta(seconds=int(time_s))


def _dated(label: str, entries: list[Entry]) -> list[list[datetime]]:
    """All entries with the month first, and all with the day first, as far as each makes sense."""
    readings: list[list[datetime]] = [[], []]
    fits = [True, True]
    for entry in entries:
        text = entry[1]
        lead = re.match(r"\D*(\d\d?)[-/.](\d\d?)[-/.]", text)
        for day_first in (False, True):
            stamp = stamp_of(text, day_first and bool(lead))
            if stamp is None or not _DATE_AND_TIME.fullmatch(text):
                raise _not_a_time(label, entry)
            fits[day_first] &= not lead or stamp.month == int(lead[1 + day_first])
            readings[day_first].append(stamp.to_pydatetime(warn=False))
    if not any(fits):
        raise FogkitError(f"{label}: some dates have the day first and some the month")
    return [reading for reading, fit in zip(readings, fits, strict=True) if fit]


def _not_a_time(label: str, entry: Entry) -> FogkitError:
    return FogkitError(f"{label}: {entry[0]}: {shown(entry[1])} is no time like 2026-03-31 08:00")
