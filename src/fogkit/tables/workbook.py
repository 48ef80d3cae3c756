"""An xlsx workbook, and the one long table that it holds."""

import itertools
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from fogkit.errors import FogkitError

from . import limits
from .cells import cell_text, is_number, shown
from .layout import HEAD_ROWS, Layout
from .limits import check_columns, check_unpacked, damage_reported
from .table import Block, Request, RowGatherer, Table

_SHEET_BLOCK_CELLS = 2**18


@contextmanager
def open_workbook(path: Path) -> Iterator[Any]:
    import openpyxl

    with damage_reported(path, "an xlsx workbook"), path.open("rb") as file:
        sizes = {part.filename: part.file_size for part in zipfile.ZipFile(file).infolist()}
        in_memory = sum(n for name, n in sizes.items() if not re.search("worksheets/|media/", name))
        check_unpacked(path, sum(sizes.values()), limits.MAX_WORKBOOK_BYTES)
        check_unpacked(f"{path}: its text", in_memory, limits.MAX_WORKBOOK_TEXT_BYTES)
        limits.check_packing(path, sum(sizes.values()), path.stat().st_size)
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        with closing(book):
            yield book


def _sheet_rows(sheet: Any, width: int | None = None) -> Iterator[list[str]]:
    """A cell far to the right may have a style and no value, so rows end at their last value."""
    sheet.reset_dimensions()  # some programs state them wrongly, which would hide rows
    for row in sheet.iter_rows(max_col=width, values_only=True):
        if width is None:
            row = row[: max((i + 1 for i, cell in enumerate(row) if cell is not None), default=0)]
        yield [cell_text(cell) for cell in row]


def workbook_table(path: Path, lay_out: Callable[..., Layout]) -> Table:
    with open_workbook(path) as book:
        sizes = {sheet.title: sheet.max_row or 0 for sheet in book.worksheets}
        heads = {
            s.title: list(itertools.islice(_sheet_rows(s), HEAD_ROWS)) for s in book.worksheets
        }
    check_columns(path, max(map(len, itertools.chain(*heads.values())), default=0))
    n_numbers = {name: sum(map(is_number, itertools.chain(*rows))) for name, rows in heads.items()}
    if len(full := [name for name, n in n_numbers.items() if n > 2 * HEAD_ROWS]) > 1:
        raise FogkitError(
            f"{path}: the sheets {shown(full[0])} and {shown(full[1])} both hold data; "
            "save each recording as a file of its own"
        )
    title = max(n_numbers, key=n_numbers.__getitem__)
    width = max([2, *map(len, heads[title])])
    layout = lay_out(str(path), heads[title])

    def read(request: Request) -> Iterator[Block]:
        gatherer = RowGatherer(request)
        with open_workbook(path) as book:
            rows = itertools.islice(
                enumerate(_sheet_rows(book[title], width), 1), layout.n_above, None
            )
            while part := list(itertools.islice(rows, _SHEET_BLOCK_CELLS // width)):
                block = gatherer.block(part, part[-1][0] / max(sizes[title], part[-1][0]))
                if block.lines:
                    yield block

    names = layout.names + ("",) * (len(layout.examples) - len(layout.names))
    form = f"a workbook, sheet {shown(title)}"
    return Table(
        str(path),
        names,
        layout.examples,
        read,
        form,
        0,
        layout.title,
        layout.decimal,
        rates_hz=layout.rates_hz,
    )
