"""Tables of bare numbers between spaces, as research archives hold them."""

import warnings
from pathlib import Path

import numpy as np

from fogkit.errors import FogkitError


def read_plain(
    path: Path, n_columns: int, n_rows: int | None = None, n_title_rows: int = 0
) -> np.ndarray:
    if not path.is_file():
        raise FogkitError(f"{path}: no such file")
    try:
        with warnings.catch_warnings(action="ignore"):  # an empty file is reported below
            values = np.loadtxt(path, ndmin=2, encoding="utf-8-sig", skiprows=n_title_rows)
    except ValueError as error:
        raise FogkitError(f"{path}: not a table of numbers ({error})") from error
    expected = (n_rows or max(len(values), 1), n_columns)
    if values.shape != expected or not np.isfinite(values).all():
        raise FogkitError(f"{path}: must hold {expected[0]} rows of {n_columns} finite numbers")
    return values
