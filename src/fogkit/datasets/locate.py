"""Where a data set is: the path given, then FOGKIT_DATA, then Kaggle's mounts, then ./data."""

import os
from itertools import chain
from pathlib import Path

from fogkit.errors import FogkitError
from fogkit.files import PathLike, project_root

from . import contest
from .catalogue import data_sets

CONTEST = contest.FOLDER
KAGGLE_INPUT = Path("/kaggle/input")
KAGGLE_WORKING = Path("/kaggle/working")

# Each by the set's folder.
_SETS = {data_set.folder: data_set for data_set in data_sets().values()}
DOWNLOAD_NAME = {data_set.folder: name for name, data_set in data_sets().items()}
CREDIT = {folder: data_set.credit for folder, data_set in _SETS.items()}
HOW_TO_GET = {
    folder: f"run `fogkit download {name}` (or set FOGKIT_DATA to the folder that holds it)"
    for folder, name in DOWNLOAD_NAME.items()
}


def find_data(name: str, data_dir: PathLike | None = None) -> Path | None:
    """A set's own folder, or None if there is none. A path that was given and lacks it is an error.

    Each place may be the set's own folder or the folder that holds it.
    """
    variable = os.environ.get("FOGKIT_DATA")
    if given := (str(data_dir) if data_dir is not None else "") or variable:
        place = Path(given).expanduser()
        origin = "" if data_dir else " (from FOGKIT_DATA)"
        if not place.is_dir():
            cause = "not a folder" if place.exists() else "no such folder"
            raise FogkitError(f"{place}{origin}: {cause}")
        if found := _search(name, place):
            return found
        marks = _SETS[name].marks_in_words
        raise FogkitError(f"{place}{origin}: holds neither {marks} nor '{name}'")
    return next(filter(None, (_search(name, place) for place in _default_places())), None)


def is_own_folder(name: str, folder: Path) -> bool:
    return any(any(folder.glob(pattern)) for pattern in _SETS[name].marks)


def _search(name: str, place: Path) -> Path | None:
    folders = (place, place / name, place / name / name)
    return next((folder for folder in folders if is_own_folder(name, folder)), None)


def _default_places() -> list[Path]:
    mounts = (sorted(KAGGLE_INPUT.glob(mount)) for mount in ("competitions/*", "*", "datasets/*/*"))
    # Jupyter starts a notebook in the notebook's folder, so the project's root is tried too.
    return [KAGGLE_INPUT, *chain(*mounts), Path("data"), project_root() / "data"]
