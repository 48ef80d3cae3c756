"""What every reader refuses: a file far larger than people bring, and a damaged one."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fogkit.errors import FogkitError

from .cells import shown

MAX_ROWS = 250_000_000  # 29 days at 100 Hz
MAX_COLUMNS = 4096
MAX_UNPACKED_BYTES = 32 * 10**9  # as many rows as that, as text
MAX_WORKBOOK_BYTES = 2 * 10**9  # unpacked; a full sheet of 40 columns
MAX_WORKBOOK_TEXT_BYTES = 2 * 10**8  # which is all held in memory
MAX_PACKING, FREELY_UNPACKED_BYTES = 200, 10**8  # recordings shrink some 5 to 20 times


def check_rows(label: str | Path, n_rows: int) -> None:
    if n_rows > MAX_ROWS:
        raise FogkitError(
            f"{label}: has about {n_rows:,} rows or more, and the limit is {MAX_ROWS:,}; "
            "split it into several files"
        )


def check_columns(label: str | Path, n_columns: int) -> None:
    if n_columns > MAX_COLUMNS:
        raise FogkitError(
            f"{label}: has {n_columns:,} columns, and the limit is {MAX_COLUMNS:,}; "
            "save the time and the lower back's acceleration alone"
        )


def check_unpacked(label: str | Path, n_bytes: int, limit: int | None = None) -> None:
    if n_bytes > (limit := limit or MAX_UNPACKED_BYTES):
        raise FogkitError(
            f"{label}: unpacks to {n_bytes / 1e9:.3g} GB or more, and the limit is "
            f"{limit / 1e9:g} GB; split it into several files"
        )


def check_packing(label: str | Path, n_bytes: int, packed_bytes: int) -> None:
    check_unpacked(label, n_bytes)
    if n_bytes > max(FREELY_UNPACKED_BYTES, MAX_PACKING * packed_bytes):
        raise FogkitError(
            f"{label}: unpacks to over {MAX_PACKING} times its size, which is the limit; if it "
            "really is a recording, unpack it first"
        )


@contextmanager
def damage_reported(path: str | Path, kind: str) -> Iterator[None]:
    """Turn a library's complaint into ours. `kind` is such as "an EDF file"."""
    try:
        yield
    except FogkitError:
        raise
    except Exception as error:  # the libraries raise many kinds for a damaged file
        cause = shown(str(error) or type(error).__name__, 100)
        raise FogkitError(f"{path}: is damaged, cut short or not {kind} ({cause})") from error
