"""Each row's label, from the recording's own columns."""

from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fogkit.errors import FogkitError
from fogkit.recording import EVENT_TYPES, UNKNOWN
from fogkit.spool import Spool, spans
from fogkit.tables.cells import MISSING, listed, parse_number, shown
from fogkit.tables.table import Block, Table, is_text
from fogkit.words import plural

from .columns import Columns
from .options import Notes

Labels = tuple[Spool, Spool | None]  # of any freeze (n,), and of each type (n, 3) if known
GATED = "; only where Valid and Task are true"
_MOST_CODES = 12
_NOT_RATED = UNKNOWN - 1


class LabelColumns:
    """Gathers the label columns. What an empty cell means is known only at the end."""

    def __init__(self, table: Table, columns: Columns, not_rated: str | None = None) -> None:
        """`not_rated` lists the codes of rows that have no label."""
        self._table, self._columns = table, columns
        self._not_rated = [code.strip() for code in (not_rated or "").split(",") if code.strip()]
        self._n_not_rated = 0
        self._other_codes: set[float] = set()  # the numbers that count as no freeze
        self._flags = Spool(np.int8, (len(columns.labels) + 1,))  # the last: whether a row counts
        self._has_zero = np.zeros(len(columns.labels), dtype=bool)
        self._has_empty = self._has_zero.copy()
        self._has_mark = False

    def append(self, block: Block) -> None:
        table = self._table
        flags = np.stack(
            [self._flags_of(block, *column) for column in self._columns.labels], axis=1
        )
        is_rated = (flags != _NOT_RATED).all(axis=1)
        self._n_not_rated += int((~is_rated).sum())
        flags[~is_rated] = UNKNOWN
        self._has_zero |= (flags == 0).any(axis=0)
        self._has_empty |= (flags[is_rated] == UNKNOWN).any(axis=0)
        self._has_mark |= bool((flags == 1).any())
        is_rated &= rated_rows(table, block, self._columns)
        self._flags.append(np.column_stack([flags, is_rated]))

    def _flags_of(self, block: Block, index: int, freeze_value: str | None) -> np.ndarray:
        is_unrated = np.zeros(len(block.lines), dtype=bool)
        for code in self._not_rated:
            is_unrated |= _flags(self._table, block, index, code) == 1
        flags = _flags(self._table, block, index, freeze_value, is_unrated)
        if freeze_value is not None and parse_number(freeze_value) is not None:
            with suppress(FogkitError):  # some cells may be text
                codes = np.unique(self._table.numbers(block, index)[(flags == 0) & ~is_unrated])
                self._other_codes |= set(codes[:_MOST_CODES].tolist())
        return np.where(is_unrated, _NOT_RATED, flags)

    def _note_codes(self, notes: Notes) -> None:
        codes = [f"{code:g}" for code in sorted(self._other_codes)]
        if self._not_rated:
            which = f"{plural(self._n_not_rated, 'row')} with {listed(self._not_rated)}"
            notes.assumed["Labels"] += f"; left out {which} as not rated"
        elif len(codes) > 1 and min(self._other_codes) <= 0:
            notes.warnings.append(
                f"The labels {listed(codes, show=str)} all count as no freeze. If one means not "
                f"rated, as 0 does in Daphnet, give --not-rated {codes[0]}; else --not-rated none."
            )

    def finish(self, n_rows: int, notes: Notes) -> Labels:
        table, columns = self._table, self._columns
        names = [table.name(index) for index, _ in columns.labels]
        marks = (f"{table.name(i)} is {value or 1}" for i, value in columns.labels)
        gates = GATED if columns.gates else ""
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
        self._note_codes(notes)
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


def _flags(
    table: Table,
    block: Block,
    index: int,
    freeze_value: str | None,
    ignored: np.ndarray | None = None,
) -> np.ndarray:
    column = block.columns[index]
    if freeze_value is not None and is_text(column):
        codes = pc.utf8_trim_whitespace(column.fill_null("")).dictionary_encode()
        meanings = [_text_flag(text, freeze_value) for text in codes.dictionary.to_pylist()]
        return np.array(meanings, dtype=np.int8)[codes.indices.cast(pa.int64()).to_numpy()]
    values = table.numbers(block, index)
    empty = np.isnan(values) if ignored is None else np.isnan(values) | ignored
    if freeze_value is None and len(odd := np.flatnonzero(~empty & (values != 0) & (values != 1))):
        cause = f"{table.name(index)} is {values[odd[0]]:g}, not 0 or 1"
        hint = "say which value means a freeze with --labels COLUMN=VALUE, or give --not-rated"
        raise table.fault(block, odd[0], f"{cause}; {hint}")
    wanted = 1 if freeze_value is None else parse_number(freeze_value)
    return np.where(empty, UNKNOWN, values == wanted)


def _text_flag(text: str, freeze_value: str) -> int:
    if text.lower() in MISSING and text.lower() != "none":  # "none" is a usual word for no event
        return UNKNOWN
    number = parse_number(text)
    same_number = number is not None and number == parse_number(freeze_value)
    return int(same_number or text.casefold() == freeze_value.casefold())
