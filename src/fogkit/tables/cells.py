"""One cell of a table: what it means when read, and how text is written so that it stays text."""

import datetime
import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence

FLAGS = {"true": 1.0, "false": 0.0, "wahr": 1.0, "falsch": 0.0, "vrai": 1.0, "faux": 0.0}
MISSING = ("", "nan", "-nan", "na", "n/a", "#n/a", "null", "none")
_NUMBER = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf|infinity)")
# Beside a decimal mark, the other mark can only group thousands.
_GROUPED = re.compile(r"[-+]?\d{1,3}(([,' ]\d{3})+\.\d+|( \d{3})+)")
_SWAP_MARKS = str.maketrans(",.", ".,")
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]\s*$")


def parse_number(cell: str, decimal: str = ".") -> float | None:
    """A cell's value: 1 or 0 for a flag, NaN if it is empty, None if it is other text."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("\N{MINUS SIGN}", "-")
    cell = cell.strip().lower()
    if decimal == ",":
        cell = cell.translate(_SWAP_MARKS)
    if _NUMBER.fullmatch(cell):
        return float(cell)
    if _GROUPED.fullmatch(cell):
        return float(re.sub("[,' ]", "", cell))
    return math.nan if cell in MISSING else FLAGS.get(cell)


def is_number(cell: str) -> bool:
    """Whether a cell holds a value, with either decimal mark."""
    value = parse_number(cell)
    if value is None and "," in cell:
        value = parse_number(cell, ",")
    return value is not None and not math.isnan(value)


def name_key(name: str) -> str:
    """A name without case, spaces or punctuation: "Acc V" and "acc_v" are both "accv"."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name).casefold()))


def split_unit(name: str) -> tuple[str, str]:
    """A name, and the unit in brackets at its end (or "")."""
    name = unicodedata.normalize("NFKC", name)
    found = _BRACKETS.search(name)
    return (name[: found.start()].strip(), found[1].strip()) if found else (name, "")


def shown(text: str, limit: int = 40) -> str:
    """A user's text, quoted and short enough for a one-line message."""
    return repr(text if len(text) <= limit else text[: limit - 1] + "…")


def listed(names: Sequence[str], most: int = 12, show: Callable[[str], str] = shown) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(show, names[:most])) + more


def printable(text: str) -> str:
    """Text on one line, with escapes for control codes and for a name's undecodable bytes."""
    unsafe = ("Cc", "Cs", "Zl", "Zp")
    return "".join(ascii(c)[1:-1] if unicodedata.category(c) in unsafe else c for c in text)


def csv_line(cells: Iterable[object]) -> str:
    """Only strings are guarded, so a negative number stays a number."""
    return ",".join(_text_cell(c) if isinstance(c, str) else str(c) for c in cells) + "\n"


def _text_cell(text: str) -> str:
    text = printable(text)
    # A spreadsheet would run these as formulas, and may split a cell at a semicolon.
    if text.lstrip().startswith(("=", "+", "-", "@")):
        text = "'" + text
    for mark in "=+-@":
        text = text.replace(f";{mark}", f";'{mark}")
    needs_quotes = any(mark in text for mark in ',;"')
    return '"' + text.replace('"', '""') + '"' if needs_quotes else text


def cell_text(value: object) -> str:
    if isinstance(value, datetime.timedelta):
        return str(value.total_seconds())
    return "" if value is None else str(value).strip()
