"""Paths such as '{name}_tasks.csv', which stand for a different file with each recording."""

import glob
import os
from os.path import exists  # unlike Path.exists, it takes a name that is too long
from pathlib import Path

from .labels import NAME
from .recording import recording_name


def has_name(given: object) -> bool:
    return isinstance(given, str | os.PathLike) and NAME in os.fspath(given)


def named_file(given: str | os.PathLike, recording: Path, trial: str | None, folder: Path) -> Path:
    """Beside the recording, else from `folder`, else from the working folder.

    If it is in none of them, the path from `folder` is given, for the message that says so.
    """
    filled = os.fspath(given).replace("\\", "/").replace(NAME, recording_name(recording, trial))
    path = Path(filled).expanduser()
    return next(filter(exists, (recording.parent / path, folder / path, path)), folder / path)


def named_files(given: str | os.PathLike, place: Path) -> list[Path]:
    """Every file that the path may stand for, with the recordings in this folder."""
    if not has_name(given):
        return [Path(given).expanduser()]
    pattern = Path(glob.escape(os.fspath(given)).replace(NAME, "*")).expanduser()
    patterns = (pattern, Path(glob.escape(str(place)), "**", pattern))
    return [Path(path) for one in patterns for path in glob.glob(str(one), recursive=True)]  # noqa: PTH207
