"""A user's file or table, understood: timed, oriented, in m/s², and ready to be scored."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fogkit.datasets.contest import RATE_HZ
from fogkit.datasets.table import Request, Table
from fogkit.errors import FogkitError
from fogkit.outputs.report_words import plural
from fogkit.recording import AXES

from .any_table import PARQUET, memory_table, open_table
from .columns import choose_columns
from .doubts import quiet_seconds, signal_doubts
from .options import Notes, Options
from .rows import read_rows
from .sensor import Mounting, find_mounting
from .spool import Spool, spans
from .stretches import Stretch, find_stretches, read_samples
from .survey import survey_signal
from .timing import Timing, find_timing

_CONTEST_RATE_HZ = RATE_HZ | {"unlabeled": RATE_HZ["defog"]}


@dataclass(frozen=True)
class Source:
    label: str  # names it in messages
    path: Path | None
    is_parquet: bool
    timing: Timing
    stretches: list[Stretch]
    quiet_s: np.ndarray  # the middle of each second without movement
    labels: Spool | None
    notes: Notes
    _signal: Spool
    _mounting: Mounting

    def samples(self, stretch: Stretch, start: int, stop: int, causal: bool = False) -> np.ndarray:
        """Part of a stretch as (n, 3) of `AXES` in m/s², evenly spaced at the timing's rate."""
        samples = read_samples(self._signal, self.timing, stretch, start, stop, causal)
        return self._mounting.apply(samples)


def open_source(data: Any, options: Options) -> Source:
    """Read a path, a DataFrame or an array. Whatever is wrong with it shows here."""
    path = Path(data).expanduser() if isinstance(data, str | os.PathLike) else None
    if path is None:
        table = memory_table(data, "the data")
    else:
        spelled = [name.lstrip("-") for name in (*options.columns, options.time or "")]
        table = open_table(path, [*spelled, *options.labels])
    notes = Notes({"Format": table.form})
    if not table.names or not (any(table.examples) or next(table.read(Request((0,))), None)):
        raise FogkitError(f"{table.label}: has no rows of data")
    columns = choose_columns(table, options)
    hint = _rate_hint(table)
    if columns.time is None and options.rate_hz is None:
        raise FogkitError(
            f"{table.label}: has no time column; give --rate HZ{hint}, or name one with --time"
        )
    rows = read_rows(table, columns, notes, needs_time=options.rate_hz is None)
    if len(rows.signal) < 4:
        raise FogkitError(f"{table.label}: too short, with {plural(len(rows.signal), 'row')}")
    timing = find_timing(
        table.label,
        rows.stamps,
        len(rows.signal),
        notes,
        rate_hz=options.rate_hz,
        counter_rate=_contest_rate(path, table),
        hint=hint,
    )
    stretches = find_stretches(table.label, rows.signal, timing, notes)
    chunks = (
        (s.start_s + start / timing.rate_hz, read_samples(rows.signal, timing, s, start, stop))
        for s in stretches
        for start, stop in spans(s.n_samples)
    )
    survey = survey_signal(chunks, timing.rate_hz)
    names = [table.name(index) for index in columns.axes]
    mounting = find_mounting(table.label, survey, columns, names, options, notes)
    flag_names = [_flag_name(table, index) for index in columns.axes]
    notes.warnings += signal_doubts(survey, mounting, names, flag_names)
    if columns.labels:
        marks = (f"{table.name(i)} is {value or 1}" for i, value in columns.labels)
        gates = "; only where Valid and Task are true" * bool(columns.gates)
        notes.assumed["Labels"] = f"a freeze where {' or '.join(marks)}{gates}"
    return Source(
        label=table.label,
        path=path,
        is_parquet=table.form == PARQUET,
        timing=timing,
        stretches=stretches,
        quiet_s=quiet_seconds(survey, mounting),
        labels=rows.labels,
        notes=notes,
        _signal=rows.signal,
        _mounting=mounting,
    )


def _flag_name(table: Table, index: int) -> str:
    """A column's name if any shell takes it as it is, or else its number."""
    name = table.names[index]
    return name if re.fullmatch(r"[A-Za-z_]\w*", name) else str(index + 1)


def _contest_rate(path: Path | None, table: Table) -> tuple[float, str] | None:
    if path is None or any(table.find(axis) is None for axis in AXES):
        return None
    for folder in (path.absolute().parent.name, path.resolve().parent.name):
        if folder in _CONTEST_RATE_HZ:
            return _CONTEST_RATE_HZ[folder], f"the contest's folder name {folder}"
    return None


def _rate_hint(table: Table) -> str:
    stated = re.search(r"(\d+(?:\.\d+)?) ?Hz", table.title, re.IGNORECASE)
    return f" (its title says {stated[1]} Hz)" if stated else ""
