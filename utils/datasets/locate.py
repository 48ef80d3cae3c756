"""Where a data set is: the path given, then FOGKIT_DATA, then Kaggle's mounts, then ./data."""

import os
from collections.abc import Callable, Iterator
from pathlib import Path

from ..errors import FogkitError
from ..files import PathLike, project_root

CONTEST = "tlvmc-parkinsons-freezing-gait-prediction"
UCI_HAR = "UCI HAR Dataset"
KAGGLE_INPUT = Path("/kaggle/input")
KAGGLE_WORKING = Path("/kaggle/working")

HOW_TO_GET = {
    CONTEST: (
        f"accept the rules at https://www.kaggle.com/competitions/{CONTEST}, download the data "
        f"and unzip it into data/{CONTEST} (or set FOGKIT_DATA to its folder)"
    ),
    UCI_HAR: (
        "download it from https://doi.org/10.24432/C54S4K and unzip it into data/ "
        "(or set FOGKIT_DATA to the folder that holds it)"
    ),
}

_IS_OWN_FOLDER: dict[str, Callable[[Path], bool]] = {
    CONTEST: lambda folder: any(
        (folder / part / source).is_dir()
        for part in ("train", "test")
        for source in ("tdcsfog", "defog", "notype")
    ),
    UCI_HAR: lambda folder: (folder / "train" / "Inertial Signals").is_dir(),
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
        wanted = (
            "test/tdcsfog, test/defog or train" if name == CONTEST else "train/Inertial Signals"
        )
        raise FogkitError(f"{place}{origin}: holds neither a {wanted} folder nor '{name}'")
    return next(filter(None, (_search(name, place) for place in _default_places())), None)


def _search(name: str, place: Path) -> Path | None:
    return next(filter(_IS_OWN_FOLDER[name], (place, place / name, place / name / name)), None)


def _default_places() -> Iterator[Path]:
    yield KAGGLE_INPUT
    for mount in ("competitions/*", "*", "datasets/*/*"):
        yield from sorted(KAGGLE_INPUT.glob(mount))
    yield Path("data")
    yield project_root() / "data"  # Jupyter starts a notebook in the notebook's folder
