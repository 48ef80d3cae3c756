"""An array that lives in a temporary file, so that a week's recording takes no memory."""

import tempfile
import threading
import weakref
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import DTypeLike

from .errors import FogkitError

CHUNK_ROWS = 2**18
_KEPT_IN_MEMORY_BYTES = 2**22


def spans(stop: int, start: int = 0, size: int | None = None) -> Iterator[tuple[int, int]]:
    """The start and stop of each chunk of a range."""
    size = size or CHUNK_ROWS
    return ((first, min(first + size, stop)) for first in range(start, stop, size))


class Spool:
    """Rows are appended, then read by range. A memory map would count its pages as memory."""

    def __init__(self, dtype: DTypeLike, row_shape: tuple[int, ...] = ()) -> None:
        self._dtype, self._row_shape = np.dtype(dtype), row_shape
        self._row_bytes = self._dtype.itemsize * int(np.prod(row_shape))
        self._file = tempfile.SpooledTemporaryFile(_KEPT_IN_MEMORY_BYTES)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._n_rows = 0
        self._reading = threading.Lock()

    def __len__(self) -> int:
        return self._n_rows

    def __getitem__(self, row: int) -> float:
        return self.read(row, row + 1).item()

    def append(self, rows: np.ndarray) -> None:
        self.overwrite(self._n_rows, rows)
        self._n_rows += len(rows)

    def cut(self, n_rows: int) -> None:
        self._n_rows = min(self._n_rows, n_rows)

    def overwrite(self, start: int, rows: np.ndarray) -> None:
        if rows.ndim == 2 and not rows.flags.c_contiguous:
            rows = np.stack(list(rows.T), axis=1)  # much quicker than NumPy's own reordering
        try:
            self._file.seek(start * self._row_bytes)
            self._file.write(np.ascontiguousarray(rows, self._dtype).reshape(-1).data)
            self._file.flush()
        except OSError as error:
            raise FogkitError(
                f"{tempfile.gettempdir()}: cannot hold a working copy of the recording "
                f"({error.strerror}); set TMPDIR to a folder with more room"
            ) from error

    def read(self, start: int, stop: int) -> np.ndarray:
        rows = np.empty((max(0, min(stop, self._n_rows) - start), *self._row_shape), self._dtype)
        with self._reading:
            self._file.seek(start * self._row_bytes)
            self._file.readinto(rows.reshape(-1).data)
        return rows


class LazyArray(NDArrayOperatorsMixin):
    """Stands in for an array. A slice of rows reads just those; any other use reads them all."""

    def __init__(self, n_rows: int, read: Callable[[int, int], np.ndarray]) -> None:
        self._read, self._none = read, read(0, 1)[:0]
        self.shape = (n_rows, *self._none.shape[1:])
        self.dtype, self.ndim = self._none.dtype, self._none.ndim

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, key: Any) -> np.ndarray:
        rows, *rest = key if isinstance(key, tuple) else (key,)
        if not isinstance(rows, slice) or rows.step not in (None, 1):
            return self[:][key]
        start, stop, _ = rows.indices(len(self))
        return (self._read(start, stop) if start < stop else self._none)[:, *rest]

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> np.ndarray:
        return np.asarray(self[:], dtype)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **kwargs: Any) -> Any:
        arrays = (x[:] if isinstance(x, LazyArray) else x for x in inputs)
        return getattr(ufunc, method)(*arrays, **kwargs)

    def __iter__(self) -> Iterator[np.ndarray]:
        return (row for span in spans(len(self)) for row in self._read(*span))

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(np.ndarray, name):
            raise AttributeError(name)
        return getattr(self[:], name)
