"""How a text was saved: its encoding and its separator. Every reader of text asks here."""

import codecs
import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from fogkit.errors import FogkitError

from .cells import is_number

SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
MAX_MARK_BYTES = 4
_SPACED_CELL = re.compile(r'"([^"]*)"|(\S+(?: [(\[][^)\]]*[)\]])?)')
_BOMS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CODE_PAGES = [f"cp{n}" for n in (1252, 1250, 1251, *range(1253, 1259), 874, 932, 936, 949, 950)]
_OTHER_FORMATS = {
    b"PK\x03\x04": "a zip archive or a workbook",
    b"\x1f\x8b": "compressed with gzip; unpack it first",
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook; save it as xlsx or CSV",
}


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a byte order mark names."""
    return next((encoding for mark, encoding in _BOMS.items() if head.startswith(mark)), None)


def find_encoding(path: Path, head: bytes, names: Sequence[str] = ()) -> str:
    for mark, what in _OTHER_FORMATS.items():
        if head.startswith(mark):
            raise FogkitError(f"{path}: is not text but {what}")
    if encoding := marked_encoding(head):
        return encoding
    for encoding, high_bytes in (("utf-16-le", head[1:2000:2]), ("utf-16-be", head[:2000:2])):
        if 2 * high_bytes.count(0) > len(high_bytes) > 4 * head[:2000].count(b"\0\0"):
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        # Digits are the same in every code page, so a wrong guess can only garble a name.
        def n_named(page: str) -> int:
            text = head.decode(page, errors="replace").casefold()
            return sum(name.casefold() in text for name in names)

        return max(_CODE_PAGES, key=n_named)
    return "utf-8"


def separators_in(text: str) -> list[str]:
    """Those that may part this text's cells, the likeliest first."""
    return [separator for separator in SEPARATORS if separator == " " or separator in text]


def split_lines(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    """Each line's cells. A separator of " " stands for any run of white space."""
    for line in lines:
        if separator == " ":
            plain = not any(mark in line for mark in '"([')
            yield line.split() if plain else [a or b for a, b in _SPACED_CELL.findall(line)]
        elif '"' in line:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
            yield [cell.strip() for cell in cells]
        else:
            yield [cell.strip() for cell in line.split(separator)]


def find_separator(lines: Sequence[str]) -> str:
    """The separator that cuts the last of these lines into the most numbers."""
    lines = [line for line in lines if any(map(str.isalnum, line))][-12:]
    usual = [s for s in SEPARATORS if s != " " and 2 * sum(s in x for x in lines) >= len(lines)]
    if "\t" not in usual:
        usual.append(" ")
    if len(usual) == 1:
        return usual[0]
    return max(usual, key=lambda s: sum(map(n_numbers, split_lines(lines, s))))


def n_numbers(row: list[str]) -> int:
    return sum(map(is_number, row))
