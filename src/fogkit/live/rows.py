"""Rows of three numbers from a pipe, handed on as soon as they arrive."""

import codecs
import io
import math
from collections.abc import Iterator

import numpy as np

from fogkit.errors import FogkitError
from fogkit.recording import AXES
from fogkit.tables.cells import parse_number, shown
from fogkit.tables.sniffing import MAX_MARK_BYTES, find_separator, marked_encoding, split_lines

_BLOCK_BYTES = 2**16
_MAX_LINE_CHARS = 2**12
_MAX_HEADER_LINES = 5
_LARGEST = 1e15  # beyond any sensor's counts, and safe to square


def sample_blocks(pipe: io.BufferedIOBase, label: str) -> Iterator[np.ndarray]:
    """Arrays (n, 3). Blank lines and a header are skipped; the rows before a bad one are given."""
    number = n_header_lines = 0
    has_begun, separator = False, ","
    for lines in _lines(pipe):
        rows = []
        for line in lines:
            number += 1
            if not line.strip(" \t,;") and not (has_begun and line.strip()):
                continue
            if not _is_sample(values := _values(line, separator)):
                separator = find_separator([line[:_MAX_LINE_CHARS]])
                values = _values(line, separator)
            if not has_begun and n_header_lines < _MAX_HEADER_LINES and _is_text(line, separator):
                n_header_lines += 1
            elif _is_sample(values):
                has_begun = True
                rows.append(values)
            else:
                yield np.array(rows).reshape(-1, len(AXES))
                raise FogkitError(
                    f"{label}: line {number}: {shown(line)} is not three numbers: vertical, "
                    "medio-lateral and antero-posterior acceleration"
                )
        yield np.array(rows).reshape(-1, len(AXES))
    if n_header_lines and not has_begun:
        raise FogkitError(f"{label}: holds text, but no row of three numbers")


def _lines(pipe: io.BufferedIOBase) -> Iterator[list[str]]:
    """The whole lines of each read, which waits for no more than is there."""
    block = pipe.read(MAX_MARK_BYTES)
    encoding = marked_encoding(block) or "utf-8"
    characters = codecs.getincrementaldecoder(encoding)(errors="replace")
    decoder, rest = io.IncrementalNewlineDecoder(characters, translate=True), ""
    while block:
        *lines, rest = (rest + decoder.decode(block)).split("\n")
        if len(rest) > _MAX_LINE_CHARS:  # no row; it is refused rather than gathered for ever
            lines, rest = [*lines, rest], ""
        yield lines
        block = pipe.read1(_BLOCK_BYTES)
    yield (rest + decoder.decode(b"", final=True)).split("\n")


def _values(line: str, separator: str) -> list[float | None]:
    line = line.strip().removesuffix(separator)
    cells = next(split_lines([line.replace('"', "") if separator != "," else line], separator))
    return [parse_number(cell, "," if "," in cell else ".") for cell in cells]


def _is_text(line: str, separator: str) -> bool:
    """A spreadsheet fills a title's row with empty cells."""
    return set(_values(line.rstrip(" \t,;"), separator)) == {None}


def _is_sample(values: list[float | None]) -> bool:
    sizes = [math.nan if value is None else abs(value) for value in values]
    return len(sizes) == len(AXES) and all(size < _LARGEST for size in sizes)
