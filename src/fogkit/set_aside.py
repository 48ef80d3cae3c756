"""Where a file goes that would otherwise be overwritten."""

import itertools
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from .files import atomic_path, checksum

SET_ASIDE = "set-aside"
_MAX_LABEL_CHARS = 40


def time_stamp() -> str:
    return time.strftime("%Y-%m-%d_%H%M%S")


def set_aside(folder: Path, names: Sequence[str], stamp: str, label: str = "") -> Path:
    """Move these files of `folder`, and give their new one. With a label, it holds no others."""
    for number in itertools.count(1):
        parts = (stamp, label[:_MAX_LABEL_CHARS].rstrip(". "), str(number) if number > 1 else "")
        home = folder / SET_ASIDE / "_".join(filter(None, parts))
        taken = [home] if label else [home / name for name in names]
        if not any(path.exists() or path.is_symlink() for path in taken):
            break
    home.mkdir(parents=True, exist_ok=True)
    for name in names:
        (folder / name).rename(home / name)
    return home


@contextmanager
def single_file(path: Path, tell: Callable[[str], object]) -> Iterator[Path]:
    """Yield a temporary path that becomes `path`. A different file of that name is set aside."""
    with atomic_path(path) as draft:
        yield draft
        old = path.resolve()
        if old.is_file() and old.stat().st_size and checksum(old) != checksum(draft):
            home = set_aside(old.parent, [old.name], time_stamp()).relative_to(old.parent)
            tell(f"set aside {old.name} (not what this run makes) in {home}, beside it")
