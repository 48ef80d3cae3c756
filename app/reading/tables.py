"""The reader of tables: one pass that copies the axes, the times and the labels to disk."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fogkit.datasets.cells import MISSING, parse_number
from fogkit.datasets.contest import RATE_HZ
from fogkit.datasets.table import Block, CutShort, Request, Table, is_text
from fogkit.errors import FogkitError
from fogkit.progress import progress_bar
from fogkit.recording import AXES, EVENT_TYPES, UNKNOWN

from .any_table import PARQUET, open_table
from .clock import TimeReader
from .columns import Columns, choose_columns
from .limits import check_rows
from .options import Notes, Options
from .samples import Samples, Stamps
from .spool import Spool

_CONTEST_RATE_HZ = RATE_HZ | {"unlabeled": RATE_HZ["defog"]}


def read_table_file(path: Path, options: Options, notes: Notes) -> Samples:
    spelled = [name.lstrip("-") for name in (*options.columns, options.time or "")]
    table = open_table(path, [*spelled, *options.labels])
    samples = read_table(table, options, notes)
    if samples.stamps and all(table.find(axis) is not None for axis in AXES):
        for folder in (path.resolve().parent.name, path.absolute().parent.name):
            if folder in _CONTEST_RATE_HZ:
                samples.rate_hz = _CONTEST_RATE_HZ[folder]
                samples.rate_origin = f"the contest's folder name {folder}"
    return samples


def read_table(table: Table, options: Options, notes: Notes) -> Samples:
    notes.assumed["Format"] = table.form
    if not table.names or not (any(table.examples) or next(table.read(Request((0,))), None)):
        raise FogkitError(f"{table.label}: has no rows of data")
    columns = choose_columns(table, options, notes)
    if columns.time is None and options.rate_hz is None:
        raise FogkitError(
            f"{table.label}: has no time column; give --rate HZ, or name one with --time"
        )
    check_rows(table.label, table.n_rows)
    samples = Samples(table.label, columns.axes, is_parquet=table.form == PARQUET)
    if columns.labels:
        samples.labels = Spool(np.int8)
        if sorted(options.labels) == sorted(EVENT_TYPES):
            samples.types = Spool(np.int8, (len(EVENT_TYPES),))
        marks = (f"{table.name(i)} is {value or 1}" for i, value in columns.labels)
        gates = "; only where Valid and Task are true" * bool(columns.gates)
        notes.assumed["Labels"] = f"a freeze where {' or '.join(marks)}{gates}"
    _read_rows(table, columns, samples, options, notes)
    if len(samples.signal) == 0:
        raise FogkitError(f"{table.label}: has a header but no rows")
    return samples


def _read_rows(
    table: Table, columns: Columns, samples: Samples, options: Options, notes: Notes
) -> None:
    """With --rate, a time column that cannot be read is left out."""
    times = Spool(np.float64)
    clock = None if columns.time is None else TimeReader(table, columns.time)
    wanted = [*columns.axes.indices, *([] if columns.time is None else [columns.time])]
    wanted += [index for index, _ in columns.labels] + list(columns.gates)
    request = Request(tuple(dict.fromkeys(wanted)), keep_empty_runs=columns.time is None)
    try:
        with progress_bar("reading", 100, bar_format="{l_bar}{bar}| {remaining}") as bar:
            for block in table.read(request):
                samples.append(np.stack([table.numbers(block, i) for i in columns.axes.indices], 1))
                _append_labels(table, block, columns, samples, options)
                try:
                    if clock:
                        times.append(clock.read(block))
                except FogkitError:
                    if options.rate_hz is None:
                        raise
                    clock = None
                bar.update(max(0, int(100 * block.share_read) - bar.n))
    except CutShort as cut:
        cause = str(cut).removeprefix(f"{table.label}: ")
        notes.warnings.append(f"At {cause}. That row is left out.")
    if clock and columns.time is not None:
        fall, line = clock.worst_fall
        name = table.names[columns.time]
        samples.stamps = Stamps(times, name, clock.is_clock, fall, f"{table.line_word} {line}")


def _append_labels(
    table: Table, block: Block, columns: Columns, samples: Samples, options: Options
) -> None:
    if samples.labels is None:
        return
    flags = np.stack([_flags(table, block, index, value) for index, value in columns.labels])
    for index in columns.gates:
        flags[:, _flags(table, block, index, "true") != 1] = UNKNOWN
    samples.labels.append(np.where((flags == 1).any(axis=0), 1, flags.min(axis=0)))
    if samples.types is not None:
        samples.types.append(flags[[options.labels.index(kind) for kind in EVENT_TYPES]].T)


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
