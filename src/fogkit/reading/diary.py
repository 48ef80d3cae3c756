"""When the doses were taken, from a diary."""

import itertools
import re
from collections.abc import Iterable
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import pandas as pd

from fogkit.errors import FogkitError
from fogkit.tables.cells import shown
from fogkit.tables.small_table import Row, SmallTable, find_name, read_small_table
from fogkit.words import plural

from .dates import DAY_S, SPREADSHEET_DAY_0, TIME_OF_DAY, stamp_of, time_of_day_s
from .intervals.doses import keep_doses
from .intervals.header import as_header_says, half_of_day_columns, with_half_of_day
from .intervals.ledger import Ledger
from .intervals.marks import Mark, MarkFile, Target, with_hidden_rows
from .intervals.tables import column_names
from .options import Notes, RowCount

_OF = "(dose|dosing|intake|medication|med|taken|local|clock|of|at)*"
_WHEN = (
    f"{_OF}(datetime|dateandtime|timestamp|time|timeofday|when|uhrzeit|zeit|heure|hora){_OF}",
    "doseat|takenat|intake|start",
)
_DATE = f"{_OF}(date|day|datum|fecha){_OF}"
_KIND = "event|entry|type|kind|what|activity"
_DATE_AND_TIME = re.compile(
    r".{0,20}(\d[-/.]\d+[-/.]\d|[a-z]{3}.{0,15}\d).{0,20}[ T]\d\d?(:\d\d[\d:.,]*| ?[ap]m)"
    r"( ?[ap]m)? ?(z|utc|[-+][\d:]+)?",
    re.I,
)
_REACH_BEFORE, _REACH_AFTER = timedelta(hours=4), timedelta(hours=1)  # a dose this near still shows

Entry = tuple[str, str]  # where it stands, and its text


def read_doses(
    diary: Path | Iterable[Any],
    first: datetime,
    last: datetime,
    recording: Target | str,
    notes: Notes,
) -> list[datetime]:
    """The doses in or near a recording that runs from `first` to `last` on the local clock.

    A diary is a file, or a list of times. Times of day with no date stand for every day.
    """
    target = Target(recording) if isinstance(recording, str) else recording
    if isinstance(diary, Path):
        label, ledger = str(diary), _open(diary, target)
        keep_doses(ledger)
    elif isinstance(diary, pd.DataFrame) or not isinstance(diary, Iterable):
        raise FogkitError("diary must be a file or a list of times")
    else:
        marks = [Mark(f"entry {number}", str(when)) for number, when in enumerate(diary, 1)]
        label, ledger = "the diary", Ledger(MarkFile(Path("a list"), "a list", marks), target)
    if not (entries := [_entry(label, mark) for mark in ledger.marks]):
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
        ledger.choices.append("no dates, so the same times every day")
    else:
        readings = _dated(label, entries)
    readings.sort(key=lambda doses: sum(map(is_near, doses)), reverse=True)
    near = [list(filter(is_near, doses)) for doses in readings]
    if not near[0]:
        raise FogkitError(
            f"{label}: no dose falls in the recording, which runs from {first:%Y-%m-%d %H:%M} to "
            f"{last:%Y-%m-%d %H:%M}; the first is {shown(entries[0][1])}"
        )
    if len(near[0]) == len(near[-1]) and near[0] != near[-1]:
        raise FogkitError(f"{label}: its dates fit with the day or the month first; use 2026-03-31")
    rows_near = {n % len(entries) for n, dose in enumerate(readings[0]) if is_near(dose)}
    rows = itertools.count()
    ledger.leave_out(lambda _: None if next(rows) in rows_near else "lying outside the recording")
    path = ledger.file.path
    counted = RowCount("Doses", str(path), "doses", True, len(ledger.marks), None)
    found = f"{plural(len(set(near[0])), 'dose')} from {path.name}"
    counts = ledger.close(notes, counted, lambda _: None)
    notes.assumed["Doses"] = "; ".join([found, *ledger.choices, counts])
    return near[0]


def _open(path: Path, target: Target) -> Ledger:
    table = read_small_table(path, lambda cells: find_name(cells, *_WHEN, _DATE) is not None)
    if not table.names:
        marks = [Mark(*entry) for entry in _bare_entries(path, table.rows)]
        return Ledger(with_hidden_rows(MarkFile(path, table.form, marks), table.hidden), target)
    table, hidden = _rejoined(table), table.hidden
    date, kind = find_name(table.names, _DATE), find_name(table.names, _KIND)
    when = find_name(table.names, *_WHEN)
    column = (date or 0) if when is None else when
    name = table.names[column]
    times = [as_header_says(path, line, name, cells[column]) for line, cells in table.rows]
    used = {date, kind, when, *half_of_day_columns(table)}
    others = [index for index in range(len(table.names)) if index not in used]
    marks, day = [], ""
    for (line, cells), time in zip(table.rows, with_half_of_day(table, column, times), strict=True):
        if date is not None:  # people write it once, on the first row of each day
            day = cells[date] or day
        text, time = "" if kind is None else cells[kind], day if when is None else time
        details = tuple(cells[index] for index in others)
        marks.append(Mark(f"line {line}", _spelled(time), text=text, date=day, cells=details))
    file = MarkFile(
        path,
        table.form,
        marks,
        text_name="" if kind is None else table.names[kind],
        columns=column_names(table.names, others),
        has_intervals=False,
    )
    return Ledger(with_hidden_rows(file, hidden), target)


def _entry(label: str, mark: Mark) -> Entry:
    """A row's time, with its date if that stands in a column of its own."""
    if not (mark.date and TIME_OF_DAY.fullmatch(mark.start)):
        return mark.where, mark.start
    time = datetime.min + _time_of_day(label, (mark.where, mark.start))
    return mark.where, f"{_spelled(mark.date).removesuffix(' 00:00:00')} {time:%H:%M:%S}"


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
    width = max((len(cells) for _, cells in rows), default=0)  # a remark may have no heading
    names, *padded = (cells + [""] * (width - len(cells)) for _, cells in [(0, table.names), *rows])
    lines = (line for line, _ in rows)
    return SmallTable(names, list(zip(lines, padded, strict=True)), table.form)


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
