"""`fogkit download`."""

import os
from enum import StrEnum
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from fogkit.datasets.catalogue import NAMES, DataSet, data_sets
from fogkit.errors import FogkitError
from fogkit.files import project_root
from fogkit.words import plural

from .reading import tell


class Host(StrEnum):
    KAGGLE = "kaggle"
    ZENODO = "zenodo"


def download(
    names: Annotated[
        list[str], typer.Argument(metavar="NAME...", help=f"{', '.join(NAMES)}, or all.")
    ],
    data: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Holds a folder per set. Default: FOGKIT_DATA, or data/."),
    ] = None,
    host: Annotated[
        Host | None,
        typer.Option(
            "--from", help="For the contest. Default: Kaggle if you are signed in, else Zenodo."
        ),
    ] = None,
    unlabeled: Annotated[
        bool,
        typer.Option("--unlabeled", help="Also the contest's huge unlabelled files, from Kaggle."),
    ] = False,
    archive: Annotated[
        Path | None, typer.Option(metavar="ZIP", help="Unpack this file, which you downloaded.")
    ] = None,
) -> None:
    """Download data sets from their publishers. Run it again to go on after a failure."""
    for name in names:
        if name not in (*NAMES, "all"):
            raise FogkitError(f"{name}: no such data set; there are: {', '.join(NAMES)}, all")
    names = list(NAMES if "all" in names else dict.fromkeys(names))
    if (host or unlabeled) and "contest" not in names:
        raise FogkitError("--from and --unlabeled are for the contest's data only")
    if unlabeled and host is Host.ZENODO:
        raise FogkitError("--unlabeled: those files come from Kaggle, not from Zenodo")
    if archive and (len(names) > 1 or host):
        raise FogkitError("--archive goes with one data set, and without --from")
    holder = Path(data or os.environ.get("FOGKIT_DATA") or project_root() / "data").expanduser()
    if holder.exists() and not holder.is_dir():
        raise FogkitError(f"{holder}: not a folder")

    failed = []
    for name in names:
        source = data_sets()[name]
        print(f"{name}\n  Cite: {source.credit}\n  Terms: {source.terms}", flush=True)
        try:
            _get(source, holder, host, unlabeled and name == "contest", archive)
        except FogkitError as error:
            if len(names) == 1:
                raise
            tell(str(error))
            failed.append(name)
    if failed:
        raise FogkitError(f"{len(failed)} of {len(names)} sets failed: {', '.join(failed)}")
    if data and not os.environ.get("FOGKIT_DATA") and data.resolve() != project_root() / "data":
        print("Give that folder to other commands with --data, or set FOGKIT_DATA to it.")


def _get(
    source: DataSet, holder: Path, host: Host | None, unlabeled: bool, archive: Path | None
) -> None:
    from fogkit.datasets.download.fetch import from_archive, from_publisher
    from fogkit.datasets.locate import is_own_folder

    folder = holder if is_own_folder(source.folder, holder) else holder / source.folder
    for target in [folder, folder / "unlabeled"] if unlabeled else [folder]:
        if target.exists() and (target.is_file() or any(target.iterdir())):
            if target == folder and not is_own_folder(source.folder, folder):
                raise FogkitError(f"{folder}: exists, and is not this data set; move it away")
            print(f"  Already in {target}; delete that folder to get it again.")
            continue
        origin = archive.expanduser() if archive else None
        address = None
        if not origin and source is data_sets()["contest"] and host is not Host.ZENODO:
            address = _kaggle_address(required=unlabeled or host is Host.KAGGLE)
        print(f"  From {origin or ('Kaggle' if address else source.url)}", flush=True)
        if given := origin or address:
            from_archive(source, target, given, unlabeled=target != folder)
        else:
            from_publisher(source, target)
        sizes = [path.stat().st_size for path in target.rglob("*") if path.is_file()]
        print(f"  Wrote {target}: {plural(len(sizes), 'file')}, {sum(sizes) / 1e6:,.1f} MB.")


def _kaggle_address(required: bool) -> str | None:
    from fogkit.contest.kaggle.client import NotSignedIn, sign_in

    try:
        return sign_in().contest_address()
    except NotSignedIn:
        if required:
            raise
        why = "You are not signed in to Kaggle"
        why = why if find_spec("kaggle") else "Kaggle's client is not installed"
        print(f"  {why}, so this is Zenodo's copy.")
        return None
