"""A recording inside a .gz or a .zip, unpacked to a temporary folder for its own reader."""

import gzip
import posixpath
import re
import shutil
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path, PurePosixPath
from typing import IO

from fogkit.errors import FogkitError
from fogkit.tables.limits import check_packing, damage_reported

from .channels import Place, place_of
from .tables.bids import side_files

_GZIP, _ZIP = b"\x1f\x8b", b"PK\x03\x04"
_COPIED_BYTES = 2**22
# Phone apps save a file for each sensor. From the surest to hold acceleration with gravity:
_WANTED = ("total.?acc", "acc.*uncalibrated", "^(?!.*linear).*(accel|acc\\b)", "raw.?data", "")
_OTHER_FILES = re.compile(
    r"(^|/)meta/|(^|/|_)(readme|licen[cs]e|metadata|annotations?|labels?|notes?|events|gyro\w*"
    r"|magnet\w*|orientation|gravity|barometer|location\w*|participants|scans|sessions)\.[^/]*$"
)
_MAX_MEMBERS = 10_000


def is_archive(path: Path, head: bytes) -> bool:
    if head.startswith(_GZIP) or not head.startswith(_ZIP):
        return head.startswith(_GZIP)
    if path.suffix.lower() in (".zip", ".xlsx"):
        return path.suffix.lower() == ".zip"
    return zipfile.is_zipfile(path) and b"[Content_Types].xml" not in head and b"xl/" not in head


def may_nest(outer: Path, inner: Path) -> bool:
    return _is_gzip(inner) and not _is_gzip(outer)


def members(path: Path, is_recording: Callable[[Path], bool]) -> dict[str, str]:
    """The recordings in an archive: the name of each as a trial, and its name in the archive."""
    if _is_gzip(path):
        name = path.stem if path.suffix.lower() == ".gz" else path.name
        return {name: name}
    with damage_reported(path, "a zip archive"), zipfile.ZipFile(path) as archive:
        names = sorted({info.filename for info in archive.infolist() if info.file_size})
    if len(names) > _MAX_MEMBERS:
        raise FogkitError(f"{path}: holds over {_MAX_MEMBERS:,} files; unpack it first")
    names = [n for n in names if "__MACOSX" not in n and not PurePosixPath(n).name.startswith(".")]
    usable = [n for n in names if is_recording(Path(n)) and not _OTHER_FILES.search(n.lower())]
    if not (usable := usable or names[: len(names) == 1]):
        raise FogkitError(f"{path}: holds no recording in a format that is read")
    usable.sort(key=_folder)
    found = [name for _, group in groupby(usable, _folder) for name in _likeliest(list(group))]
    shared = len(PurePosixPath(posixpath.commonpath([_folder(n).lstrip("/") for n in found])).parts)
    short = {name: "/".join(PurePosixPath(name).parts[shared:]) for name in found}
    stems = [text.rpartition(".")[0] or text for text in short.values()]
    return dict(zip(stems if len(set(stems)) == len(stems) else short.values(), found, strict=True))


def _folder(name: str) -> str:
    return name.rpartition("/")[0]


def _likeliest(names: list[str]) -> list[str]:
    """Of one folder's files, those of an accelerometer that is not named for another place."""
    stems = {name: PurePosixPath(name).stem for name in names}
    names = [name for name in names if place_of(stems[name]) != Place.ELSEWHERE] or names
    matching = ([n for n in names if re.search(p, stems[n], re.IGNORECASE)] for p in _WANTED)
    return next(filter(None, matching))


def gravity_beside(path: Path, member: str) -> str | None:
    """On an iPhone, Sensor Logger saves the acceleration and gravity apart."""
    if _is_gzip(path) or PurePosixPath(member).name != "Accelerometer.csv":
        return None
    gravity = member.removesuffix("Accelerometer.csv") + "Gravity.csv"
    with zipfile.ZipFile(path) as archive:
        is_logger = member.removesuffix("Accelerometer.csv") + "Metadata.csv" in archive.namelist()
        return gravity if is_logger and gravity in archive.namelist() else None


@contextmanager
def unpacked(path: Path, member: str) -> Iterator[tuple[Path, str]]:
    """A member as a file, and its name in messages. Errors about it name the archive."""
    is_gzip, inner = _is_gzip(path), PurePosixPath(member.replace("\\", "/"))
    label = str(path) if is_gzip else f"{path}: {member}"
    with tempfile.TemporaryDirectory(prefix="fogkit-") as scratch:
        # The contest's rates follow from the name of a file's folder.
        folder = Path(scratch, _plain(inner.parent.name or path.absolute().parent.name))
        folder.mkdir()
        file = folder / _plain(inner.name)
        if is_gzip and inner.suffix in (".tar", ".tgz"):
            raise FogkitError(f"{path}: is a tar archive; unpack it first")
        if is_gzip:
            with damage_reported(path, "a gzip file"), gzip.open(path) as packed:
                _copy(path, packed, file)
            for side in side_files(path.with_name(member)):
                shutil.copyfile(side, folder / side.name)
        else:
            _unzip(path, member, file)
        try:
            yield file, label
        except FogkitError as error:
            raise FogkitError(str(error).replace(str(file), label)) from error


def _plain(name: str) -> str:
    """A name that is safe for a file on any system."""
    return re.sub(r'[\x00-\x1f<>:"|?*]|^\.*$', "_", name)[-100:]


def _unzip(path: Path, member: str, file: Path) -> None:
    with damage_reported(path, "a zip archive"), zipfile.ZipFile(path) as archive:
        targets = {member: file}
        if member.endswith("_motion.tsv"):
            for ending in ("_motion.json", "_channels.tsv"):
                if (side := member.removesuffix("_motion.tsv") + ending) in archive.namelist():
                    targets[side] = file.with_name(file.name.removesuffix("_motion.tsv") + ending)
        for name, target in targets.items():
            info = archive.getinfo(name)
            if info.flag_bits & 1:
                raise FogkitError(f"{path}: is locked with a password; unpack it first")
            check_packing(path, info.file_size, path.stat().st_size)
            with archive.open(info) as packed:
                _copy(path, packed, target)


def _copy(path: Path, packed: IO[bytes] | gzip.GzipFile, target: Path) -> None:
    n_bytes, packed_bytes = 0, path.stat().st_size
    with target.open("wb", buffering=0) as file:
        while part := packed.read(_COPIED_BYTES):
            check_packing(path, n_bytes := n_bytes + len(part), packed_bytes)
            try:
                if file.write(part) < len(part):
                    raise OSError(0, "the disk is full")
            except OSError as error:
                raise FogkitError(
                    f"{tempfile.gettempdir()}: cannot hold {path} unpacked ({error.strerror}); "
                    "set TMPDIR to a folder with more room"
                ) from error


def _is_gzip(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(2) == _GZIP
