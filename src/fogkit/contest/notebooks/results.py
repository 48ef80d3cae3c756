"""A notebook's stored result: a few tables and facts, as versioned JSON."""

import math
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fogkit.files import write_json

FORMAT, FORMAT_VERSION = "fogkit-result", 1


def write_result(path: Path, tables: dict[str, pd.DataFrame], **about: Any) -> None:
    stored = {
        title: table.reset_index(names=[name or "" for name in table.index.names]).to_dict(
            "split", index=False
        )
        for title, table in tables.items()
    }
    head = {"format": FORMAT, "format_version": FORMAT_VERSION}
    write_json(path, plain(head | about | {"tables": stored}))


def plain(value: Any) -> Any:
    """The same in JSON's types: NaN is None, and floats keep six digits."""
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return float(f"{value:.6g}") if math.isfinite(value) else None
    return value
