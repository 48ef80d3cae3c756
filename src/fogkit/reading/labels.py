"""Each row's label, from the table's own columns or from a file of intervals."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fogkit.errors import FogkitError
from fogkit.recording import EVENT_TYPES, UNKNOWN
from fogkit.spool import Spool, spans
from fogkit.tables.cells import MISSING, parse_number, shown
from fogkit.tables.table import Block, Table, is_text

from .columns import Columns
from .options import Notes, Options
from .timing import Timing

Labels = tuple[Spool, Spool | None]  # of any freeze (n,), and of each type (n, 3) if known
NAME = "{name}"
_GATED = "; only where Valid and Task are true"
_ROUNDING_S = 1e-5  # intervals are rounded to this, which must not move an edge by a row


class LabelColumns:
    """Gathers the label columns. What an empty cell means is known only at the end."""

    def __init__(self, table: Table, columns: Columns) -> None:
        self._table, self._columns = table, columns
        self._flags = Spool(np.int8, (len(columns.labels) + 1,))  # the last: whether a row counts
        self._has_zero = np.zeros(len(columns.labels), dtype=bool)
        self._has_empty = self._has_zero.copy()
        self._has_mark = False

    def append(self, block: Block) -> None:
        table = self._table
        flags = np.stack([_flags(table, block, *column) for column in self._columns.labels], axis=1)
        self._has_zero |= (flags == 0).any(axis=0)
        self._has_empty |= (flags == UNKNOWN).any(axis=0)
        self._has_mark |= bool((flags == 1).any())
        self._flags.append(np.column_stack([flags, rated_rows(table, block, self._columns)]))

    def finish(self, n_rows: int, notes: Notes) -> Labels:
        table, columns = self._table, self._columns
        names = [table.name(index) for index, _ in columns.labels]
        marks = (f"{table.name(i)} is {value or 1}" for i, value in columns.labels)
        gates = _GATED * bool(columns.gates)
        notes.assumed["Labels"] = f"a freeze where {' or '.join(marks)}{gates}"
        is_filled = self._has_mark or self._has_zero.any()
        marks_only = ~self._has_zero & is_filled
        if not is_filled:
            notes.warnings.append(
                f"No row has a label in {', '.join(names)}, so nothing is compared. If there was "
                "no freeze, fill the column with 0."
            )
        elif (marks_only & self._has_empty).any():
            notes.assumed["Labels"] += "; only freezes are marked, so an empty cell is no freeze"
        elif self._has_empty.any():
            notes.assumed["Labels"] += "; rows with an empty label are left out"
        values = [shown(value) for _, value in columns.labels if value is not None]
        if is_filled and values and not self._has_mark:  # perhaps misspelt
            notes.warnings.append(f"The labels mark no freeze: no row has {' or '.join(values)}.")
        kinds = [table.names[index] for index, value in columns.labels if value is None]
        order = (
            [kinds.index(k) for k in EVENT_TYPES] if sorted(kinds) == sorted(EVENT_TYPES) else []
        )
        labels, types = Spool(np.int8), Spool(np.int8, (len(EVENT_TYPES),))
        for span in spans(n_rows):
            rows = self._flags.read(*span)
            flags = np.where(marks_only & (rows[:, :-1] == UNKNOWN), 0, rows[:, :-1])
            flags[rows[:, -1] == 0] = UNKNOWN
            labels.append(np.where((flags == 1).any(axis=1), 1, flags.min(axis=1)))
            if order:
                types.append(flags[:, order])
        return labels, types if order else None


def rated_rows(table: Table, block: Block, columns: Columns) -> np.ndarray:
    rated = np.ones(len(block.lines), dtype=bool)
    for index in columns.gates:
        rated &= _flags(table, block, index, "true") == 1
    return rated


def labels_from_file(
    label: str,
    name: str,
    timing: Timing,
    start: datetime | None,
    options: Options,
    notes: Notes,
    rated: Spool | None = None,
) -> Labels:
    """A row is frozen if its time is in an interval. `name` is the recording's."""
    from .intervals import read_intervals

    if (path := options.labels_file) is None:
        raise FogkitError(
            f"{label}: has no columns of labels, and {','.join(options.labels)}: no such file"
        )
    intervals = read_intervals(
        path,
        duration_s=float(timing.times_s(timing.n_rows - 1, timing.n_rows)[0] + 1 / timing.rate_hz),
        start=start,
        recording_id=name,
        tier=options.tier,
        offset_s=options.label_offset_s,
        notes=notes,
    )
    edges_s = intervals[["start_s", "end_s"]].to_numpy(dtype=np.float64).ravel()
    by_type = np.array(
        [
            [t == kind if t in EVENT_TYPES else UNKNOWN for kind in EVENT_TYPES]
            for t in intervals["type"]
        ]
        + [[0] * len(EVENT_TYPES)],
        dtype=np.int8,
    )
    is_typed = bool(intervals["type"].isin(EVENT_TYPES).any())
    labels, types = Spool(np.int8), Spool(np.int8, (len(EVENT_TYPES),))
    for span in spans(timing.n_rows):
        n_passed = np.searchsorted(edges_s, timing.times_s(*span) + _ROUNDING_S)
        known = np.ones(len(n_passed), dtype=bool) if rated is None else rated.read(*span)
        labels.append(np.where(known, n_passed % 2, UNKNOWN))
        if is_typed:
            own = by_type[np.where(n_passed % 2, n_passed // 2, -1)]
            types.append(np.where(known[:, None], own, UNKNOWN))
    if rated is not None:
        notes.assumed["Labels"] += _GATED
    return labels, types if is_typed else None


def with_own_labels(options: Options, path: Path, name: str) -> Options:
    """Put a recording's name in --labels '{name}.eaf'. The file is beside it, or as given."""
    if NAME not in (given := ",".join(options.labels)):
        return options
    own = Path(given.replace(NAME, name)).expanduser()
    if not (found := next(filter(Path.is_file, (path.parent / own, own)), None)):
        raise FogkitError(f"{path}: has no file of labels {own}")
    return replace(options, labels=(str(found),))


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
