"""A table from any kind of file, read a block of rows at a time."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from fogkit.errors import FogkitError

from .cells import listed, name_key, parse_number, shown, split_unit


class CutShort(FogkitError):
    """The file ends inside its last row. Every whole row has been read by then."""


@dataclass(frozen=True)
class Block:
    columns: dict[int, pa.Array]  # by position in the table
    lines: Sequence[int]  # where each row stands in the file, from 1
    share_read: float = 0.0


@dataclass(frozen=True)
class Request:
    """Which columns to read, by position."""

    columns: tuple[int, ...]
    as_text: tuple[int, ...] = ()  # those of them that must not be taken for numbers
    keep_empty_runs: bool = False  # two or more rows of bare separators are data, not spacing


@dataclass(frozen=True)
class Table:
    label: str  # names the table in messages
    names: tuple[str, ...]  # "" for a column without one
    examples: tuple[str, ...]  # each column's first value near the top, or ""
    read: Callable[[Request], Iterator[Block]]
    form: str  # how it was saved, in words
    n_rows: int  # exact, or estimated from the file's size; 0 if unknown
    title: str = ""
    decimal: str = "."
    line_word: str = "row"
    rates_hz: tuple[float, ...] = ()

    def find(self, name: str) -> int | None:
        """A column's position. An exact name wins; else case, punctuation and units are ignored."""
        key = name_key(name)
        for same in (
            lambda other: other == name,
            lambda other: key and name_key(other) == key,
            lambda other: key and name_key(split_unit(other)[0]) == key,
        ):
            found = [index for index, other in enumerate(self.names) if same(other)]
            if len(found) > 1:
                raise FogkitError(f"{self.label}: has {len(found)} columns named {shown(name)}")
            if found:
                return found[0]
        return None

    def require(self, name: str) -> int:
        if (index := self.find(name)) is None:
            raise FogkitError(
                f"{self.label}: has no column {shown(name)}; {self.describe_columns()}"
            )
        return index

    def name(self, index: int) -> str:
        return shown(self.names[index]) if self.names[index] else f"column {index + 1}"

    def describe_columns(self) -> str:
        if not any(self.names):
            return f"it has {len(self.names)} columns and no header"
        return f"its columns are {listed(self.names)}"

    def fault(self, block: Block, row: int, cause: str) -> FogkitError:
        return FogkitError(f"{self.label}: {self.line_word} {block.lines[row]}: {cause}")

    def numbers(self, block: Block, index: int) -> np.ndarray:
        """A column as float64: flags as 1 and 0, empty cells as NaN. Other text is an error."""
        column = block.columns[index]
        if not is_text(column):
            try:
                return column.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
            except pa.ArrowException as error:
                cause = f"{self.name(index)} holds {column.type}, not numbers"
                raise FogkitError(f"{self.label}: {cause}") from error
        cells = column.to_pylist()
        values = [parse_number(cell or "", self.decimal) for cell in cells]
        if None in values:
            row = values.index(None)
            cause = f"{self.name(index)} is {shown(cells[row])}, not a number"
            if parse_number(cells[row], "," if self.decimal == "." else ".") is not None:
                cause += f" with this file's decimal mark {self.decimal!r}"
            raise self.fault(block, row, cause)
        return np.array(values, dtype=np.float64)


def is_text(column: pa.Array) -> bool:
    return column.type in (pa.string(), pa.large_string(), pa.string_view())


class RowGatherer:
    """Turns rows of text into blocks, and leaves out the rows that only space a table out."""

    def __init__(self, request: Request) -> None:
        self._request = request
        self.empty_run: list[int] = []

    def block(self, rows: Iterable[tuple[int, list[str]]], share_read: float) -> Block:
        lines: list[int] = []
        kept: list[list[str]] = []
        for line, cells in rows:
            if not any(cells):
                if self._request.keep_empty_runs and len(cells) > 1:
                    self.empty_run.append(line)
                continue
            if len(self.empty_run) > 1:
                lines += self.empty_run
                kept += [[]] * len(self.empty_run)
            self.empty_run = []
            lines.append(line)
            kept.append(cells)
        columns = {
            i: pa.array([row[i] if i < len(row) else "" for row in kept], pa.string())
            for i in self._request.columns
        }
        return Block(columns, lines, share_read)
