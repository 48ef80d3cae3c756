"""Delimited text as people save it. Tidy blocks go through PyArrow, others line by line."""

import csv
import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import chain, islice, zip_longest
from pathlib import Path
from typing import TextIO

import pyarrow as pa
import pyarrow.csv

from fogkit.errors import FogkitError
from fogkit.files import blamed_on
from fogkit.words import plural

from .cells import parse_number
from .layout import HEAD_ROWS, Layout, decimal_mark, find_layout
from .sniffing import SEPARATORS, find_encoding, find_separator, split_lines
from .table import Block, CutShort, Request, RowGatherer, Table

MAX_LINE_CHARS = 2**18
_TOO_LONG = f"a line is over the limit of {MAX_LINE_CHARS:,} characters"
_HEAD_BYTES = 2**18
_BLOCK_CHARS = 2**22
_ROWS_TO_TELL_A_CUT = 20
_MAX_CELL_LINES = 20
_OPEN_QUOTE = re.compile(r'(^|[,;|\t]) ?"([^"]|"")*$')
_FRACTION = re.compile(r"[-+]?\d*[.,]\d+(?:[eE][-+]?\d+)?")
_REMARKS = ("#", "//", "```", "\x1a")


def open_text(
    path: Path,
    wanted: Sequence[str] = (),
    spelled: Sequence[str] = (),
    lay_out: Callable[..., Layout] = find_layout,
) -> Table:
    """The table in a text file.

    `wanted` are column names that mark the header. `spelled` are names that may be in it, and
    tell one Windows code page from another.
    """
    head = read_head(path)
    encoding = find_encoding(path, head, (*wanted, *spelled))
    with _reading(path):
        with path.open(encoding=encoding, errors="replace") as file:
            text = file.read(_HEAD_BYTES)
        lines = text.replace("\0", "").split("\n")
        if len(text) == _HEAD_BYTES:
            lines.pop()
        if not lines:
            raise FogkitError(f"{path}: is not a table in text form, or {_TOO_LONG}")
        if re.search("[\x01-\x08]", text[:1000]):
            raise FogkitError(f"{path}: is not a table in text form")
        bytes_per_line = len(text.encode(encoding, errors="replace")) / len(lines)
        lines = ["" if line.startswith("```") else line for line in lines[:HEAD_ROWS]]
        lines = _join_quoted(lines)
        separator = find_separator(lines)
        layout = lay_out(str(path), list(split_lines(lines, separator)), wanted)
        if not any(_FRACTION.fullmatch(example) for example in layout.examples):
            later = _first_with_decimal_commas(path, encoding, separator, layout.n_above)
            columns = [list(filter(None, column)) for column in zip_longest(*later)]
            if decimal_mark(str(path), columns) == ",":
                layout = replace(layout, decimal=",")
        size = path.stat().st_size
    form = f"text ({encoding.removesuffix('-sig').upper()}) with {SEPARATORS[separator]}"
    return Table(
        label=str(path),
        names=layout.names or ("",) * layout.width,
        examples=layout.examples,
        read=_TextFile(path, size, encoding, separator, layout).read,
        form=form + (" and decimal commas" if layout.decimal == "," else ""),
        n_rows=round(size / max(bytes_per_line, 1)),
        title=layout.title,
        decimal=layout.decimal,
        line_word="line",
        rates_hz=layout.rates_hz,
    )


def _first_with_decimal_commas(
    path: Path, encoding: str, separator: str, n_above: int
) -> list[list[str]]:
    """Rows from the first that may have one. A file can begin with hours of whole numbers."""
    pattern = re.compile(r'"[-+]?\d+,\d' if separator == "," else r",(?<=\d,)\d")
    with path.open(encoding=encoding, errors="replace") as file:
        for _ in range(n_above):
            file.readline(MAX_LINE_CHARS)
        while text := file.read(_BLOCK_CHARS) + file.readline(MAX_LINE_CHARS):
            if found := pattern.search(text):
                lines = text[text.rfind("\n", 0, found.start()) + 1 :][:_HEAD_BYTES].split("\n")
                return list(islice(split_lines(lines, separator), HEAD_ROWS))
    return []


def read_head(path: Path) -> bytes:
    """A file's first bytes. Whatever keeps it from being read at all is reported here."""
    with _reading(path):
        if not path.is_file():
            cause = "is a folder" if path.is_dir() else "is not a regular file"
            raise FogkitError(f"{path}: {cause if path.exists() else 'no such file'}")
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
    if not head:
        raise FogkitError(f"{path}: is empty")
    return head


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        with blamed_on(path, "read"):
            yield
    except csv.Error as error:
        raise FogkitError(f"{path}: is not a table in text form ({error})") from error


def _leaves_a_quote_open(line: str) -> bool:
    return line.count('"') % 2 == 1 and bool(_OPEN_QUOTE.search(line))


def _join_quoted(lines: list[str]) -> list[str]:
    """Move a row that a quoted line break has split onto its last line, keeping line numbers."""
    for first in [index for index, line in enumerate(lines) if '"' in line]:
        if _leaves_a_quote_open(lines[first]):
            near = range(first + 1, min(len(lines), first + _MAX_CELL_LINES))
            if (last := next((i for i in near if '"' in lines[i]), None)) is not None:
                joined = " ".join(lines[first : last + 1])
                lines[first : last + 1] = [""] * (last - first) + [joined]
    return lines


@dataclass(frozen=True)
class _TextFile:
    path: Path
    size: int
    encoding: str
    separator: str
    layout: Layout

    def read(self, request: Request) -> Iterator[Block]:
        gatherer = RowGatherer(request)
        line, previous = self.layout.n_above + 1, ""
        with _reading(self.path), self.path.open(encoding=self.encoding, errors="replace") as file:
            for _ in range(self.layout.n_above):
                file.readline()
            while text := file.read(_BLOCK_CHARS):
                text += file.readline(_BLOCK_CHARS)
                for _ in range(_MAX_CELL_LINES):
                    if '"' in text and text.count('"') % 2:
                        text += file.readline(_BLOCK_CHARS)
                text = self._unpadded(text, line, file) if "\0" in text else text
                for at in range(0, len(text) - MAX_LINE_CHARS, MAX_LINE_CHARS // 16):
                    if text.find("\n", at, at + MAX_LINE_CHARS) < 0:
                        raise self._damage(line + text.count("\n", 0, at), _TOO_LONG)
                share_read = os.lseek(file.fileno(), 0, os.SEEK_CUR) / self.size
                cause = None
                if not text.endswith("\n"):
                    whole, newline, last = text.rpartition("\n")
                    cause = self._sign_of_a_cut(previous + whole, last)
                    text = whole + newline if cause else text + "\n"
                lines = range(line, line + text.count("\n"))
                columns = (
                    None if gatherer.empty_run else self._parse_tidy(text, request, len(lines))
                )
                if columns is not None:
                    yield Block(columns, lines, share_read)
                elif (block := gatherer.block(self._rows(text, line, request), share_read)).lines:
                    yield block
                line, previous = lines.stop, (previous + text[-_HEAD_BYTES:])[-_HEAD_BYTES:]
                if cause:
                    raise CutShort(f"{self.path}: line {line}: the file is cut short, {cause}")

    def _unpadded(self, text: str, line: int, file: TextIO) -> str:
        """Without the NUL bytes that pad a cell or end the file. A long run replaced some rows."""
        before, run, after = text.partition("\0" * 256)
        rest = chain([after], iter(lambda: file.read(_BLOCK_CHARS), ""))
        if run and any(part.strip("\0\n") for part in rest):
            raise self._damage(line + before.count("\n"), "zero bytes stand in for rows")
        return re.sub(r"\0+(?=[,;|\s]|$)", "", before)

    def _damage(self, line: int, cause: str) -> FogkitError:
        return FogkitError(f"{self.path}: line {line}: {cause}; the file is damaged")

    def _parse_tidy(self, text: str, request: Request, n_lines: int) -> dict[int, pa.Array] | None:
        """The columns, if every line is a full row of the expected types."""
        layout = self.layout
        if not max(request.columns) < layout.width <= (len(layout.names) or layout.width):
            return None
        types = {str(i): self._type(i, request) for i in request.columns}
        # Arrow's threads may let go of their input late. If Python owned it and is by then
        # exiting, as after bad input, the process aborts; so Arrow gets a copy of its own.
        copy = pa.BufferOutputStream()
        copy.write(text.encode())
        try:
            table = pyarrow.csv.read_csv(
                copy.getvalue(),
                pyarrow.csv.ReadOptions(column_names=list(map(str, range(layout.width)))),
                pyarrow.csv.ParseOptions(delimiter=self.separator),
                pyarrow.csv.ConvertOptions(
                    column_types=types,
                    include_columns=list(types),
                    null_values=[""],
                    strings_can_be_null=True,
                    decimal_point=layout.decimal,
                ),
            )
        except pa.ArrowInvalid:
            return None
        may_hold_blank_rows = all(column.null_count for column in table.columns)
        if table.num_rows != n_lines or may_hold_blank_rows:
            return None
        return {i: table[str(i)].combine_chunks() for i in request.columns}

    def _type(self, index: int, request: Request) -> pa.DataType:
        example = self.layout.examples[index]
        if index in request.as_text or parse_number(example, self.layout.decimal) is None:
            return pa.string()
        return pa.bool_() if example.lower() in ("true", "false") else pa.float64()

    def _rows(self, text: str, first: int, request: Request) -> Iterator[tuple[int, list[str]]]:
        most = len(self.layout.names) or self.layout.width
        # Where spaces part the cells, a missing one would shift the rest.
        least = self.layout.width if self.separator == " " else max(request.columns) + 1
        lines = _join_quoted(text.split("\n")[:-1])
        rows = zip(lines, split_lines(lines, self.separator), strict=True)
        for number, (line, cells) in enumerate(rows, first):
            if _leaves_a_quote_open(line):
                raise FogkitError(f"{self.path}: line {number}: a quote is never closed")
            if any(cells) and (len(cells) < least or any(cells[most:])):
                if line.startswith(_REMARKS):
                    continue
                cause = f"has {plural(len(cells), 'cell')} instead of {most}"
                raise FogkitError(f"{self.path}: line {number}: {cause}")
            yield number, cells

    def _sign_of_a_cut(self, before: str, last: str) -> str | None:
        """What shows that a last line without a line end is not whole."""
        cells = next(split_lines([last], self.separator))
        if not any(cells) or last.startswith(_REMARKS):
            return None
        if len(cells) < self.layout.width:
            return f"with {len(cells)} of its last row's {self.layout.width} cells"
        if parse_number(self.layout.examples[self.layout.width - 1], self.layout.decimal) is None:
            return None
        if parse_number(cells[-1], self.layout.decimal) is None:
            return "inside its last value"
        rows = split_lines(before.rsplit("\n", 5000)[1:], self.separator)
        earlier = [self._n_decimals(row[-1]) for row in rows if any(row)]
        if len(earlier) >= _ROWS_TO_TELL_A_CUT and self._n_decimals(cells[-1]) < min(earlier):
            return "inside its last number"
        return None

    def _n_decimals(self, cell: str) -> int:
        return len(cell.partition(self.layout.decimal)[2]) if cell else -1
