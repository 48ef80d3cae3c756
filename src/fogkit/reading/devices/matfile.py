"""The structs in a MATLAB file, with each array left on disk until some of its rows are asked for.

SciPy's reader loads every sensor of every trial, and a damaged file can crash the process in it.
"""

import math
import os
import struct
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np

from fogkit.errors import FogkitError
from fogkit.tables.limits import check_packing

from .hdf5 import checked, members, open_hdf5

_HEADER_BYTES = 128
_COMPRESSED, _MATRIX = 15, 14
_STRUCT, _CHAR, _NUMERIC = 2, 4, range(6, 16)
_TYPES = {1: "i1", 2: "u1", 3: "<i2", 4: "<u2", 5: "<i4", 6: "<u4", 7: "<f4", 9: "<f8"}
_TYPES |= {12: "<i8", 13: "<u8", 16: "u1", 17: "<u2", 18: "<u4"}
_PIECE_BYTES = 2**20


@dataclass(frozen=True)
class Array:
    shape: tuple[int, ...]  # as in MATLAB
    read: Callable[[int, int], np.ndarray]  # a range of its rows

    def values(self) -> np.ndarray:
        """All of a short array, such as a number or a text's character codes."""
        return self.read(0, self.shape[0]).ravel() if math.prod(self.shape) < 1000 else np.empty(0)


@dataclass(frozen=True)
class Struct:
    fields: Callable[[], dict[str, "Node"]]


Node = Array | Struct | None  # None for what is of no use here: cells, objects, lists of structs


def fields_of(node: Node) -> dict[str, Node]:
    return node.fields() if isinstance(node, Struct) else {}


@contextmanager
def open_mat(path: Path) -> Iterator[Struct]:
    """A file's variables, as the fields of one struct."""
    with ExitStack() as stack:
        file = stack.enter_context(path.open("rb"))
        header = file.read(_HEADER_BYTES)
        if header.startswith(b"MATLAB 7.3"):
            hdf5 = stack.enter_context(open_hdf5(path))
            yield Struct(lambda: _hdf5_fields(path, hdf5))
            return
        if header[-2:] != b"IM":
            raise FogkitError(f"{path}: is damaged, or no MATLAB file of version 6 or later")
        variables = {}
        unpacked = stack.enter_context(tempfile.SpooledTemporaryFile(2**24))
        for kind, start, stop in _elements(file, _HEADER_BYTES, path.stat().st_size):
            source: IO[bytes] = file
            if kind == _COMPRESSED:
                source, first = unpacked, unpacked.seek(0, os.SEEK_END)
                _unpack(path, file, start, stop, unpacked)
                kind, start, stop = next(_elements(unpacked, first, unpacked.tell()))
            name, node = _matrix(source, start, stop) if kind == _MATRIX else ("", None)
            variables[name] = node
        yield Struct(lambda: variables)


def _hdf5_fields(path: Path, group: Any) -> dict[str, Node]:
    def node(item: Any) -> Node:
        if not hasattr(item, "shape"):
            return Struct(lambda: _hdf5_fields(path, item))
        if item.ndim != 2 or item.dtype.kind not in "fiu":
            return None
        # MATLAB stores by column, so HDF5 sees each array transposed.
        return Array(item.shape[::-1], lambda a, b: checked(path, item)[:, a:b].T)

    return {name: node(item) for name, item in members(group).items() if name[0] != "#"}


def _unpack(path: Path, file: IO[bytes], start: int, stop: int, target: IO[bytes]) -> None:
    unpacker, stated_end = zlib.decompressobj(), None
    for first in range(start, stop, _PIECE_BYTES):
        packed = _read(file, first, min(first + _PIECE_BYTES, stop))
        while piece := unpacker.decompress(packed, 16 * _PIECE_BYTES):
            if stated_end is None:
                stated_end = target.tell() + 8 + struct.unpack_from("<I", piece, 4)[0]
                check_packing(path, stated_end, path.stat().st_size)
            target.write(piece)
            if target.tell() > stated_end + 8:
                raise ValueError("a variable is larger than it says")
            packed = unpacker.unconsumed_tail


def _read(file: IO[bytes], start: int, stop: int) -> bytes:
    file.seek(start)
    return file.read(stop - start)


def _elements(file: IO[bytes], at: int, stop: int) -> Iterator[tuple[int, int, int]]:
    """The kind, start and stop of each element's contents in a range of bytes."""
    while at < stop:
        kind, size = struct.unpack("<II", _read(file, at, at + 8))
        if kind >> 16:  # a small element fits inside its own tag
            yield kind & 0xFFFF, at + 4, at + 4 + min(kind >> 16, 4)
            at += 8
            continue
        if not kind or at + 8 + size > stop:
            raise ValueError("a part of it is missing")
        yield kind, at + 8, at + 8 + size
        at += 8 + size + (-size % 8 if kind != _COMPRESSED else 0)


def _matrix(file: IO[bytes], start: int, stop: int) -> tuple[str, Node]:
    parts = _elements(file, start, stop)

    def take() -> bytes:
        _, first, last = next(parts)
        return _read(file, first, min(last, first + _PIECE_BYTES))

    if start == stop or (kind := take()[0]) not in (_STRUCT, _CHAR, *_NUMERIC):
        return "", None
    shape, name = tuple(np.frombuffer(take(), "<u4").tolist()), take().decode("latin-1")
    if len(shape) != 2 or (kind == _STRUCT and shape != (1, 1)):
        return name, None
    if kind != _STRUCT:
        return name, _array(file, shape, *next(parts))
    width, spelled = int.from_bytes(take(), "little"), take().decode("latin-1")
    names = [
        spelled[i : i + width].partition("\x00")[0] for i in range(0, len(spelled), width or 1)
    ]
    places = dict(zip(names, parts, strict=True))
    return name, Struct(lambda: {n: _matrix(file, a, b)[1] for n, (_, a, b) in places.items()})


def _array(file: IO[bytes], shape: tuple[int, ...], kind: int, start: int, stop: int) -> Node:
    dtype = np.dtype(_TYPES[kind])
    if stop - start != math.prod(shape) * dtype.itemsize:
        return None

    def read(first: int, last: int) -> np.ndarray:
        tops = (start + column * shape[0] * dtype.itemsize for column in range(shape[1]))
        parts = [_read(file, t + first * dtype.itemsize, t + last * dtype.itemsize) for t in tops]
        return np.frombuffer(b"".join(parts), dtype).reshape(shape[1], last - first).T

    return Array(shape, read)
