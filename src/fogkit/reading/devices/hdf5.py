"""Careful use of HDF5, which holds APDM's recordings and MATLAB's newest files."""

import math
from pathlib import Path
from typing import Any

from fogkit.errors import FogkitError
from fogkit.tables.limits import check_packing, check_rows

MARK = b"\x89HDF\r\n\x1a\n"
MAX_CHUNK_BYTES = 2**30  # a chunk is unpacked whole


def open_hdf5(path: Path) -> Any:
    import h5py

    return h5py.File(path, "r", locking=False)  # network drives often refuse locks


def members(group: Any) -> dict[str, Any]:
    """What a group itself holds. A link could lead to another file, or round in a circle."""
    import h5py

    if not isinstance(group, h5py.Group):
        return {}
    inside = (name for name in group if isinstance(group.get(name, getlink=True), h5py.HardLink))
    return {name: group[name] for name in inside}


def checked(path: Path, dataset: Any) -> Any:
    """A table of numbers, once it is known to lie in this file and within the limits."""
    if dataset.external or dataset.is_virtual or dataset.dtype.kind not in "fiu":
        raise FogkitError(f"{path}: {dataset.name} is not a table of numbers in this file")
    check_rows(path, max(dataset.shape, default=0))
    check_packing(path, dataset.nbytes, path.stat().st_size)
    if math.prod(dataset.chunks or ()) * dataset.dtype.itemsize > MAX_CHUNK_BYTES:
        raise FogkitError(f"{path}: is stored in chunks of over 1 GB, which is the limit")
    return dataset
