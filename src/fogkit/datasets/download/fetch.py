"""One data set, from its archive to its folder. The folder appears only once it is whole."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from filelock import FileLock, Timeout

from fogkit.datasets.catalogue import DataSet
from fogkit.errors import FogkitError
from fogkit.files import checksum
from fogkit.progress import progress_bar

from .remote import RemoteFile
from .unpack import BLOCK_BYTES, UnusableArchive, check_room, unpack

UNLABELED = r"(?<=unlabeled/)\w[\w .()-]*\.parquet"
_NOTES = r"(?:README|LICENSE|NOTICE)(?:\.txt|\.md)?"


def from_publisher(source: DataSet, target: Path) -> None:
    with _building(target) as files:
        archive = files.with_name("archive.zip")
        try:
            _download(source, archive)
            unpack(archive, source.url, files, source.needed, (*source.optional, _NOTES))
        except UnusableArchive:
            archive.unlink()
            raise
        _name_test_series(files)


def from_archive(source: DataSet, target: Path, archive: Path | str, unlabeled: bool) -> None:
    """From a zip on disk, or one at an address, of which only the wanted parts are fetched."""
    with _building(target) as files, _open(archive) as file:
        optional = (*source.optional, _NOTES)
        patterns = ([UNLABELED], []) if unlabeled else (source.needed, optional)
        unpack(file, str(file.name), files, *patterns)
        _name_test_series(files)


def _open(archive: Path | str) -> RemoteFile | BinaryIO:
    if isinstance(archive, Path):
        return archive.open("rb")
    remote = RemoteFile(archive)
    if not (remote.has_ranges and remote.size):
        remote.close()
        raise FogkitError(f"{remote.name}: the server sends only all of it; use --from zenodo")
    return remote


@contextmanager
def _building(target: Path) -> Iterator[Path]:
    """A hidden folder that becomes `target` on success, and else stays for the next try."""
    work = target.with_name(f".{target.name}.partial")
    work.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(work / "lock").acquire(blocking=False)
    except Timeout:
        raise FogkitError(f"{target}: another fogkit is downloading it") from None
    try:
        with lock:
            yield work / "files"
            with suppress(FileNotFoundError):
                target.rmdir()
            (work / "files").rename(target)
    except BaseException:
        if not any(path.is_file() and path.stat().st_size for path in work.rglob("*")):
            shutil.rmtree(work, ignore_errors=True)
        raise
    shutil.rmtree(work, ignore_errors=True)


def _download(source: DataSet, archive: Path) -> None:
    # Without a checksum, nothing would tell that an earlier part is of another edition.
    n_had = archive.stat().st_size if source.checksum and archive.exists() else 0
    if n_had and _has_checksum(archive, source):
        return
    with RemoteFile(source.url) as remote, archive.open("ab" if n_had else "wb") as file:
        check_room(archive.parent, (remote.size or 0) - n_had)
        remote.seek(n_had)
        options = {"initial": n_had, "unit": "B", "unit_scale": True}
        with progress_bar("downloading", remote.size, **options) as bar:
            while block := remote.read(BLOCK_BYTES):
                bar.update(file.write(block))
    if not _has_checksum(archive, source):
        raise UnusableArchive(
            f"{source.url}: its checksum is not {source.checksum}; try again, or if the publisher "
            "has changed the file, fetch it yourself and give it to --archive"
        )


def _has_checksum(archive: Path, source: DataSet) -> bool:
    if source.checksum is None:
        return True
    algorithm, _, digest = source.checksum.partition(":")
    return checksum(archive, algorithm) == digest


def _name_test_series(files: Path) -> None:
    """The contest's copy on Zenodo has the two halves of the test set where Kaggle's has test/."""
    halves = [half for half in (files / "public", files / "private") if half.is_dir()]
    if not halves or any(files.glob("test/*/*")):
        return
    for half in halves:
        for path in list(half.glob("*/*")):
            moved = files / "test" / path.relative_to(half)
            moved.parent.mkdir(parents=True, exist_ok=True)
            path.replace(moved)
        shutil.rmtree(half)
    (files / "sample_submission.csv").unlink(missing_ok=True)  # it lists Kaggle's two examples
