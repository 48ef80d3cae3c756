"""The reader of tables: one pass that copies the axes, the times and the labels to disk."""

import re
from contextlib import closing
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from fogkit.datasets.contest import RATE_HZ
from fogkit.errors import FogkitError
from fogkit.reading.columns import Columns, choose_columns, note_place
from fogkit.reading.dates import counted_date, moment_of
from fogkit.reading.label_columns import LabelColumns, rated_rows
from fogkit.reading.options import Notes, Options
from fogkit.reading.progress import progress
from fogkit.reading.samples import Samples, Stamps
from fogkit.reading.time_column import time_columns
from fogkit.recording import AXES
from fogkit.spool import Spool
from fogkit.tables.cells import name_key, parse_number
from fogkit.tables.limits import check_columns, check_rows
from fogkit.tables.table import Block, CutShort, Request, Table
from fogkit.tables.typed_table import PARQUET
from fogkit.threads import ahead

from . import title
from .clock import TimeReader
from .long_form import SensorWatch
from .opening import open_table

Rate = tuple[float, str]  # in Hz, and where it is from
_CONTEST_RATE_HZ = RATE_HZ | {"unlabeled": RATE_HZ["defog"]}
_EPOCH_NAMES = {"steps", "vectormagnitude", "counts", "activitycounts", "inclinometeroff"}


def read_table_file(path: Path, options: Options, notes: Notes) -> Samples:
    spelled = [name.lstrip("-") for name in (*options.columns, options.time or "")]
    table = open_table(path, [*spelled, *options.labels])
    return read_table(table, options, notes, _contest_rate(path, table))


def read_table(table: Table, options: Options, notes: Notes, rate: Rate | None = None) -> Samples:
    """`rate` is one that is known from outside the table."""
    notes.assumed["Format"] = table.form
    check_columns(table.label, len(table.names))
    if not table.names or not (any(table.examples) or next(table.read(Request((0,))), None)):
        raise FogkitError(f"{table.label}: has no rows of data")
    _refuse_epochs(table)
    if title_hz := title.stated_rate_hz(table.title):
        rate = rate or (title_hz, "the file's header")
    columns = choose_columns(table, options, notes, knows_rate=bool(rate or options.rate_hz))
    if any(own_hz := table.rates_hz[columns.axes.indices[0] :][:1]):
        rate = (own_hz[0], "the file's header")
    if columns.time is None and not (rate or options.rate_hz):
        raise FogkitError(
            f"{table.label}: has no time column; give --rate HZ, or name one with --time"
        )
    note_place("The header's", title.stated_place(table.title), notes)
    check_rows(table.label, table.n_rows)
    samples = Samples(table.label, columns.axes, is_parquet=table.form == PARQUET)
    if rate:
        samples.rate_hz, samples.rate_origin = rate
    clock = _read_rows(table, columns, samples, options, notes)
    day_first = title.stated_day_first(table.title)
    samples.start = _start(table, columns, clock, day_first)
    readings = {_start(table, columns, clock, first) for first in (True, False)} - {samples.start}
    if day_first is None and samples.start and (other := next(iter(readings), None)):
        notes.assumed["Date"] = f"read as {samples.start:%d %B}, though it may mean {other:%d %B}"
    samples.zone = title.stated_zone(table.title)
    return samples


def _contest_rate(path: Path, table: Table) -> Rate | None:
    if {name_key(name) for name in ("Time", *AXES)} <= set(map(name_key, table.names)):
        for folder in (path.absolute().parent.name, path.resolve().parent.name):
            if folder in _CONTEST_RATE_HZ:
                return _CONTEST_RATE_HZ[folder], f"the contest's folder name {folder}"
    return None


def _refuse_epochs(table: Table) -> None:
    keys = list(map(name_key, table.names))
    counts = "axis1" in keys and table.examples[keys.index("axis1")].isdigit()
    epoch = title.stated_epoch(table.title)
    if epoch or (counts and _EPOCH_NAMES & set(keys)):
        epochs = f"epochs of {epoch}" if epoch else "epochs"
        raise FogkitError(
            f"{table.label}: holds activity counts summed over {epochs}, which cannot show "
            "freezing; export the raw acceleration, or give the .gt3x file"
        )


def _read_rows(
    table: Table, columns: Columns, samples: Samples, options: Options, notes: Notes
) -> TimeReader | None:
    """Fill `samples`. With --rate, a time column that cannot be read is left out."""
    times, labels = Spool(np.float64), LabelColumns(table, columns, options.not_rated)
    clock = None if columns.time is None else TimeReader(table, columns.time)
    used = [*columns.axes.indices, *([] if columns.time is None else [columns.time])]
    used += [index for index, _ in columns.labels] + list(columns.gates)
    watch = SensorWatch(table, set(used))
    request = Request(
        tuple(dict.fromkeys([*used, *watch.columns])),
        as_text=tuple(watch.columns),
        keep_empty_runs=columns.time is None,
    )
    samples.rated = Spool(np.bool_) if columns.gates and not columns.labels else None
    n_rows = 0
    try:
        with progress("reading") as show, closing(ahead(table.read(request))) as blocks:
            for block in blocks:
                signal = np.stack([table.numbers(block, i) for i in columns.axes.indices]).T
                padding = _padding(table, block, columns, signal)
                if not padding.all():
                    n_rows = len(samples.signal) + len(signal) - int(padding[::-1].argmin())
                stamps = None
                try:
                    if clock:
                        times.append(stamps := clock.read(block, padding))
                except FogkitError:
                    if options.rate_hz is None:
                        raise
                    clock = None
                watch.check(block, signal, stamps)
                samples.append(
                    np.where(padding[:, None], np.nan, signal) if padding.any() else signal
                )
                if columns.labels:
                    labels.append(block)
                elif samples.rated is not None:
                    samples.rated.append(rated_rows(table, block, columns))
                show(block.share_read)
    except CutShort as cut:
        cause = str(cut).removeprefix(f"{table.label}: ")
        notes.warnings.append(f"At {cause}. That row is left out.")
    if n_rows == 0:
        raise FogkitError(f"{table.label}: has a header but no rows")
    samples.signal.cut(n_rows)
    times.cut(n_rows)
    if columns.labels:
        samples.labels, samples.types = labels.finish(n_rows, notes)
    if clock and columns.time is not None:
        if clock.runs_backwards:
            raise FogkitError(
                f"{table.label}: time runs backwards in {table.name(columns.time)}, so the newest "
                "row comes first; sort the rows from the oldest to the newest"
            )
        fall, line = clock.worst_fall
        name = table.names[columns.time]
        samples.stamps = Stamps(times, name, clock.is_clock, fall, f"{table.line_word} {line}")
        samples.clock_changes = [change for change in clock.changes if change[0] < n_rows]
    return clock


def _padding(table: Table, block: Block, columns: Columns, signal: np.ndarray) -> np.ndarray:
    """The rows that are there only because a faster channel has more samples."""
    if not columns.is_padded:
        return np.zeros(len(signal), dtype=bool)
    padding = ~np.nan_to_num(signal).any(axis=1)
    if columns.time is not None and ":" not in table.examples[columns.time]:
        padding &= np.nan_to_num(table.numbers(block, columns.time)) == 0
    return padding


def _start(
    table: Table, columns: Columns, clock: TimeReader | None, day_first: bool | None
) -> datetime | None:
    """From the time column, or else another that has a date, or else the title."""
    if clock and (start := clock.start(day_first)):
        return start
    if clock and clock.time_of_day_s is not None:
        names = enumerate(map(name_key, table.names))
        dates = [table.examples[i] for i, key in names if re.fullmatch("date|datum|fecha", key)]
        dates = [title.with_century(date.split(" ")[0], table.title) for date in dates]
        date = dates[0] if dates else title.stated_date(table.title)
        if midnight := moment_of(f"{date} 00:00:00", day_first):
            return midnight + timedelta(seconds=clock.time_of_day_s)
    for index in time_columns(table, set(columns.axes.indices), False):
        if index == columns.time:
            continue
        number = parse_number(table.examples[index], table.decimal)
        counted = counted_date(number) if number else None
        is_unix = re.search("epoc|unix|utc|posix", table.names[index], re.IGNORECASE)
        if counted and is_unix:
            return counted[1]
        if start := moment_of(title.with_century(table.examples[index], table.title), day_first):
            return start
    return title.stated_start(table.title, day_first)
