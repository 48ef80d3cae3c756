"""One pass over a table that copies its axes, times and labels to spools."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fogkit.datasets.cells import MISSING, parse_number
from fogkit.datasets.table import Block, CutShort, Request, Table, is_text
from fogkit.errors import FogkitError
from fogkit.progress import progress_bar
from fogkit.recording import UNKNOWN

from .clock import TimeReader
from .columns import Columns
from .options import Notes
from .spool import Spool

MAX_ROWS = 250_000_000  # 29 days at 100 Hz
_MAX_READING = 1e12  # beyond any sensor's counts: a logger's mark for a missing value


@dataclass(frozen=True)
class Stamps:
    """A time column in its own unit, never falling. Rows before its first value hold NaN."""

    values: Spool
    column: str
    is_clock: bool
    worst_fall: float
    worst_fall_at: str


@dataclass(frozen=True)
class Rows:
    signal: Spool  # (n, 3) as in the file; a row with any empty cell is all NaN
    stamps: Stamps | None
    labels: Spool | None  # 1, 0 or UNKNOWN


def read_rows(table: Table, columns: Columns, notes: Notes, *, needs_time: bool) -> Rows:
    """Unless `needs_time`, a time column that cannot be read is left out."""
    _check_size(table, table.n_rows)
    signal, times, labels = Spool(np.float32, (3,)), Spool(np.float64), Spool(np.int8)
    clock = None if columns.time is None else TimeReader(table, columns.time)
    others = [] if columns.time is None else [columns.time]
    others += [index for index, _ in columns.labels] + list(columns.gates)
    request = Request(
        tuple(dict.fromkeys([*columns.axes, *others])), keep_empty_runs=columns.time is None
    )
    try:
        with progress_bar("reading", 100, bar_format="{l_bar}{bar}| {remaining}") as bar:
            for block in table.read(request):
                signal.append(_axes(table, block, columns))
                _check_size(table, len(signal))
                if columns.labels:
                    labels.append(_labels(table, block, columns))
                try:
                    if clock:
                        times.append(clock.read(block))
                except FogkitError:
                    if needs_time:
                        raise
                    clock = None
                bar.update(max(0, int(100 * block.share_read) - bar.n))
    except CutShort as cut:
        cause = str(cut).removeprefix(f"{table.label}: ")
        notes.warnings.append(f"At {cause}. That row is left out.")
    if len(signal) == 0:
        raise FogkitError(f"{table.label}: has a header but no rows")
    stamps = None
    if clock and columns.time is not None:
        fall, line = clock.worst_fall
        name = table.names[columns.time]
        stamps = Stamps(times, name, clock.is_clock, fall, f"{table.line_word} {line}")
    return Rows(signal, stamps, labels if columns.labels else None)


def _check_size(table: Table, n_rows: int) -> None:
    if n_rows > MAX_ROWS:
        raise FogkitError(
            f"{table.label}: has about {n_rows:,} rows or more, and the limit is {MAX_ROWS:,}; "
            "split it into several files"
        )


def _axes(table: Table, block: Block, columns: Columns) -> np.ndarray:
    signal = np.empty((len(block.lines), 3), np.float32)
    usable = np.ones(len(signal), dtype=bool)
    for axis, index in enumerate(columns.axes):
        values = table.numbers(block, index)
        usable &= np.abs(values) < _MAX_READING
        signal[:, axis] = np.where(usable, values, 0)
    signal[~usable] = np.nan
    return signal


def _labels(table: Table, block: Block, columns: Columns) -> np.ndarray:
    flags = np.stack([_flags(table, block, index, value) for index, value in columns.labels])
    labels = np.where((flags == 1).any(axis=0), 1, flags.min(axis=0))
    for index in columns.gates:
        labels[_flags(table, block, index, "true") != 1] = UNKNOWN
    return labels


def _flags(table: Table, block: Block, index: int, freeze_value: str | None) -> np.ndarray:
    column = block.columns[index]
    if freeze_value is not None and is_text(column):
        codes = pc.utf8_trim_whitespace(column.fill_null("")).dictionary_encode()
        meanings = [_text_flag(text, freeze_value) for text in codes.dictionary.to_pylist()]
        return np.array(meanings, dtype=np.int8)[codes.indices.cast(pa.int64()).to_numpy()]
    values = table.numbers(block, index)
    empty = np.isnan(values)
    if freeze_value is None and len(odd := np.flatnonzero(~empty & (values != 0) & (values != 1))):
        cause = f"{table.name(index)} is {values[odd[0]]:g}, not 0 or 1"
        hint = "say which value means a freeze with --labels COLUMN=VALUE"
        raise table.fault(block, odd[0], f"{cause}; {hint}")
    wanted = 1 if freeze_value is None else parse_number(freeze_value)
    return np.where(empty, UNKNOWN, values == wanted)


def _text_flag(text: str, freeze_value: str) -> int:
    if text.lower() in MISSING and text.lower() != "none":  # "none" is a usual word for no event
        return UNKNOWN
    number = parse_number(text)
    same_number = number is not None and number == parse_number(freeze_value)
    return int(same_number or text.casefold() == freeze_value.casefold())
