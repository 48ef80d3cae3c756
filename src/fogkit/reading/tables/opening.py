"""Opening a recording's table, whichever kind of file holds it."""

from collections.abc import Sequence
from pathlib import Path

from fogkit.tables.table import Table
from fogkit.tables.text_table import open_text, read_head
from fogkit.tables.typed_table import parquet_table
from fogkit.tables.workbook import workbook_table

from .header import lay_out_export


def open_table(path: Path, spelled: Sequence[str] = ()) -> Table:
    """A file's table. Its first bytes tell the format; the extension only helps a message."""
    head, suffix = read_head(path), path.suffix.lower()
    if head.startswith(b"PAR1") or suffix == ".parquet":
        return parquet_table(path)
    if head.startswith(b"PK\x03\x04") and suffix != ".zip":
        return workbook_table(path, lay_out_export)
    return open_text(path, spelled=spelled, lay_out=lay_out_export)
