"""Where a data set is: the path given, then FOGKIT_DATA, then Kaggle's mounts, then ./data."""

import os
from collections.abc import Iterator
from pathlib import Path

from ..errors import FogkitError
from ..files import PathLike, project_root

CONTEST = "tlvmc-parkinsons-freezing-gait-prediction"
UCI_HAR = "UCI HAR Dataset"
HAPT = "hapt"
DAPHNET = "dataset_fog_release"
VOISARD = "voisard"
MOBGAP_LAB = "mobgap_lab"
HUGADB = "hugadb"
KAGGLE_INPUT = Path("/kaggle/input")
KAGGLE_WORKING = Path("/kaggle/working")

DOWNLOAD_NAME = {
    CONTEST: "contest",
    UCI_HAR: "uci_har",
    HAPT: "hapt",
    DAPHNET: "daphnet",
    VOISARD: "voisard",
    MOBGAP_LAB: "mobgap_lab",
    HUGADB: "hugadb",
}
HOW_TO_GET = {
    folder: f"run `fogkit download {name}` (or set FOGKIT_DATA to the folder that holds it)"
    for folder, name in DOWNLOAD_NAME.items()
}
CREDIT = {
    CONTEST: "the freezing of gait contest (Salomon et al. 2024, doi:10.1038/s41467-024-49027-0)",
    UCI_HAR: "UCI HAR (Anguita et al. 2013, doi:10.24432/C54S4K)",
    HAPT: "HAPT (Reyes-Ortiz et al. 2015, doi:10.24432/C54G7M)",
    DAPHNET: "Daphnet (Bächlin et al. 2010, doi:10.24432/C56K78)",
    VOISARD: "gait trials of healthy people (Voisard et al. 2023, doi:10.5201/ipol.2023.497)",
    MOBGAP_LAB: "the laboratory examples of mobgap (Mobilise-D, github.com/mobilise-d/mobgap)",
    HUGADB: "HuGaDB (Chereshnev and Kertész-Farkas 2018, doi:10.1007/978-3-319-73013-4_12)",
}

# What marks a set's own folder: any one of the patterns, and how a message words them.
_MARKS = {
    CONTEST: (
        [f"{a}/{b}/" for a in ("train", "test") for b in ("tdcsfog", "defog", "notype")],
        "a test/tdcsfog, test/defog or train folder",
    ),
    UCI_HAR: (["train/Inertial Signals/"], "a train/Inertial Signals folder"),
    HAPT: (["RawData/labels.txt"], "RawData/labels.txt"),
    DAPHNET: (["dataset/S??R??.txt"], "runs such as dataset/S01R01.txt"),
    VOISARD: (["GaitData/*_lb.txt"], "trials such as GaitData/1-1_lb.txt"),
    MOBGAP_LAB: (["HA/*/data.mat", "MS/*/data.mat"], "recordings such as HA/001/data.mat"),
    HUGADB: (["HuGaDB_*.txt"], "files such as HuGaDB_v2_various_01_00.txt"),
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
        raise FogkitError(f"{place}{origin}: holds neither {_MARKS[name][1]} nor '{name}'")
    return next(filter(None, (_search(name, place) for place in _default_places())), None)


def is_own_folder(name: str, folder: Path) -> bool:
    return any(any(folder.glob(pattern)) for pattern in _MARKS[name][0])


def _search(name: str, place: Path) -> Path | None:
    folders = (place, place / name, place / name / name)
    return next((folder for folder in folders if is_own_folder(name, folder)), None)


def _default_places() -> Iterator[Path]:
    yield KAGGLE_INPUT
    for mount in ("competitions/*", "*", "datasets/*/*"):
        yield from sorted(KAGGLE_INPUT.glob(mount))
    yield Path("data")
    yield project_root() / "data"  # Jupyter starts a notebook in the notebook's folder
