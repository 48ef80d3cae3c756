"""Progress bars for people who are watching, and none in stored outputs."""

import os
import sys
from typing import Any


def progress_bar(description: str, total: float | None, **options: Any) -> Any:
    """A bar on a terminal or in a live notebook. `FOGKIT_PROGRESS=0` turns bars off."""
    from tqdm import tqdm  # slow to import, and a short trial shows no bar

    wanted = os.environ.get("FOGKIT_PROGRESS") != "0"
    ipython = sys.modules.get("IPython")
    watched = sys.stderr.isatty() or bool(ipython and ipython.get_ipython())
    options.setdefault("mininterval", 1.0)
    return tqdm(
        desc=description, total=total, leave=False, disable=not (wanted and watched), **options
    )
