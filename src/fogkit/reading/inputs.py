"""The recordings that some files and folders stand for, each with a name of its own."""

import os
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count, islice
from pathlib import Path
from unicodedata import normalize

from fogkit.errors import FogkitError
from fogkit.set_aside import SET_ASIDE
from fogkit.tables.cells import is_number, name_key

from .formats import is_recording, list_trials
from .recording import recording_name

_AXIS = re.compile(r"acc(?!ept|ura|ount)|gyr|vertical|(?<![a-z])[ag]?z(?![a-z])(?<!\dz)")
_SIDE_FILE = re.compile(r"(participants|subjects|patients|(.*_)?metadata)\.\w+")
_SIDE_WORD = re.compile(
    r"(?<![a-z])(labels?|annotations?|events|windows|tasks|diary|doses|readme|licen[cs]e|notes)"
    r"(?![a-z])"
)
# A header that has a column of each pattern in one of these is not a recording's.
_SIDE_HEADERS = (
    ("(start|begin|onset|init).*", "(end|stop|offset|completion|duration).*"),
    ("file", "patient"),
    (".*percentfrozen|measure",),
    ("behaviou?r",),
    ("dose.*|drug|medication", ".*(time|date).*"),
)
_MAX_SIDE_WORKBOOK_BYTES = 2**16


@dataclass
class Inputs:
    recordings: list[tuple[Path, str | None, str]] = field(default_factory=list)  # trial, name
    passed_over: list[Path] = field(default_factory=list)  # tables that hold something else


def find_inputs(paths: Sequence[Path], trial: str | None, others: Iterable[Path] = ()) -> Inputs:
    """Each recording once. In a folder, `others` are known to be no recordings."""
    inputs, known = Inputs(), {path.resolve() for path in others}
    files: dict[Path, Path] = {}
    nested = set()
    for path in (path.expanduser() for path in paths):
        found: list[Path] = []
        for file in _files_under(path, set()) if path.is_dir() else ():
            if file.resolve() not in known:
                (inputs.passed_over if _holds_something_else(file) else found).append(file)
        nested |= {file for file in found if file.parent != path}
        for file in found or [path]:
            files.setdefault(file.parent.resolve() / file.name, file)
    inputs.passed_over = [path for path in inputs.passed_over if path not in files.values()]
    # A file keeps its name when a folder is added beside it.
    direct = [file for file in files.values() if file not in nested]
    names = dict(zip(direct, output_names(direct), strict=True))
    deeper = [file for file in files.values() if file in nested]
    names |= dict(zip(deeper, output_names(deeper, names.values()), strict=True))
    taken = set(map(_key, names.values()))
    for file in files.values():
        for one in trials_to_read(file, trial):
            name = names[file] + recording_name(file, one).removeprefix(recording_name(file))
            inputs.recordings.append((file, one, _unused(name, taken) if one else name))
    return inputs


def output_names(paths: Sequence[Path], used: Iterable[str] = ()) -> list[str]:
    """Each file's stem. Those that share one get their folder, their extension or a number too."""
    used, stem = list(used), recording_name
    spellings: list[Callable[[Path], str]] = [
        stem,
        lambda path: f"{path.resolve().parent.name}_{stem(path)}",
        lambda path: f"{stem(path)}_{path.suffix[1:]}",
        lambda path: "_".join((*path.resolve().parent.parts[1:][-2:], stem(path))),
    ]
    names: dict[int, str] = {}
    for spell in spellings:
        tried = {i: spell(path) for i, path in enumerate(paths) if i not in names}
        counts = Counter(map(_key, [*used, *names.values(), *tried.values()]))
        names |= {i: name for i, name in tried.items() if counts[_key(name)] == 1}
    taken = set(map(_key, [*used, *names.values()]))
    return [
        names[i] if i in names else _unused(stem(path), taken, numbered=True)
        for i, path in enumerate(paths)
    ]


def _key(name: str) -> str:
    """As Windows and macOS compare names."""
    return normalize("NFC", name).casefold()


def _unused(stem: str, taken: set[str], numbered: bool = False) -> str:
    names = (f"{stem}_{number}" if number else stem for number in count(int(numbered)))
    name = next(name for name in names if _key(name) not in taken)
    taken.add(_key(name))
    return name


def trials_to_read(path: Path, trial: str | None = None) -> Sequence[str | None]:
    """The one that is asked for, or else all. None stands for a file that is one recording."""
    with suppress(FogkitError, OSError):  # reading it will say what is wrong
        if not trial and (held := list_trials(path)):
            return held
    return [trial]


def _files_under(folder: Path, seen: set[Path]) -> Iterator[Path]:
    """Links are followed, but no folder is entered twice. One that is shut is named as a file."""
    if folder.resolve() in seen:
        return
    seen.add(folder.resolve())
    if not os.access(folder, os.R_OK | os.X_OK):
        yield folder
        return
    for path in sorted(folder.iterdir()):
        if not path.is_dir():
            if is_recording(path):
                yield path
        elif path.name not in (SET_ASIDE, "__MACOSX") and not path.name.startswith("."):
            yield from _files_under(path, seen)


def _holds_something_else(path: Path) -> bool:
    """Labels, tasks, a diary, a list of patients or results. In doubt, it is a recording."""
    if _SIDE_FILE.fullmatch(path.name.lower()):
        return True
    rows = _first_rows(path)
    if not rows or any(
        _AXIS.search(cell.lower()) for row in rows for cell in row if len(cell) < 60
    ):
        return False
    for row in rows:
        keys = [name_key(cell) for cell in row if cell]
        if not any(key[:1].isdigit() for key in keys) and any(
            all(any(re.fullmatch(pattern, key) for key in keys) for pattern in header)
            for header in _SIDE_HEADERS
        ):
            return True
    has_samples = any(sum(map(is_number, row)) >= 3 for row in rows)
    return bool(_SIDE_WORD.search(path.stem.lower())) and not has_samples


def _first_rows(path: Path) -> list[list[str]]:
    suffix = path.suffix.lower()
    try:
        if suffix == ".xlsx" and path.stat().st_size <= _MAX_SIDE_WORKBOOK_BYTES:
            from fogkit.tables.small_table import read_small_table

            return [cells for _, cells in read_small_table(path, lambda cells: False).rows[:50]]
        if suffix not in (".csv", ".tsv", ".txt") or not path.is_file():
            return []
        with path.open("rb") as file:
            lines = file.read(2**13).replace(b"\x00", b"").decode("ascii", "ignore").splitlines()
    except (FogkitError, OSError):
        return []
    cells = (re.split(r"[\t;,|]" if re.search(r"[\t;,|]", line) else " +", line) for line in lines)
    return [[cell.strip(' "') for cell in row] for row in islice(cells, 50)]
