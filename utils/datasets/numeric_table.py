"""Reading named numeric columns from one of the contest's CSV files."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyarrow.csv


def read_numbers(path: Path, names: Sequence[str]) -> dict[str, np.ndarray]:
    table = pyarrow.csv.read_csv(path)
    return {name: table[name].to_numpy().astype(np.float64) for name in names}
