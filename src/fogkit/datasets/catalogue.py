"""The public data sets. To add one, put a module in this folder.

The module's name is the set's name in `fogkit download`. It holds a `DATA_SET`, a reader, and
`write_stand_in(folder)`, which makes up a small copy for tests and the `smoke` profile.
"""

import pkgutil
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType

N_SIMULATED_PEOPLE = 3
_FIRST, _SHARED = "contest", ("catalogue", "download", "locate", "simulate")
_MODULES = [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)])]
NAMES = (_FIRST, *(name for name in _MODULES if name not in (_FIRST, *_SHARED)))


@dataclass(frozen=True)
class DataSet:
    """How to find, credit and download a set. Code names a set by its folder.

    marks: glob patterns, any one of which shows that a folder is this set's.
    url, checksum: its zip, and that zip's "<algorithm>:<hex digest>" if one is known.
    needed, optional: the files to keep, as regular expressions for the end of a path in the zip.
        What matches becomes the path in the folder, so none may match a leading dot or "..".
        Each of `needed` must match a file.
    """

    folder: str
    credit: str
    terms: str
    marks: tuple[str, ...]
    marks_in_words: str
    url: str
    needed: tuple[str, ...]
    optional: tuple[str, ...] = ()
    checksum: str | None = None


def module_of(name: str) -> ModuleType:
    return import_module(f"{__package__}.{name}")


@cache
def data_sets() -> dict[str, DataSet]:
    """By name. A function, since importing the readers would slow down `fogkit --help`."""
    return {name: module_of(name).DATA_SET for name in NAMES}
