"""Lines of CSV whose text stays text when a spreadsheet opens them."""

from collections.abc import Iterable

from ..datasets.cells import printable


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
