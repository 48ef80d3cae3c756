"""Taking files out of a zip by name, at any depth and through nested zips."""

import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tqdm import tqdm

from fogkit.errors import FogkitError
from fogkit.progress import progress_bar

BLOCK_BYTES = 1 << 20
_MAX_NESTING = 3
_SPARE_BYTES = 50_000_000


class UnusableArchive(FogkitError):
    """The archive itself is at fault, so there is no use in keeping it."""


@dataclass(frozen=True)
class _Member:
    archive: zipfile.ZipFile
    info: zipfile.ZipInfo
    path: str  # through the nested zips


def unpack(
    file: Any, label: str, folder: Path, needed: Sequence[str], optional: Sequence[str] = ()
) -> None:
    """Make `folder` hold just the files that the patterns match. Whole files in it are kept.

    Only the matched end of a path is used and only plain files are made, so no name or link in
    the archive can reach outside the folder.
    """
    folder.mkdir(exist_ok=True)
    try:
        with ExitStack() as stack:
            members = list(_members(file, "", folder.parent, stack, _MAX_NESTING))
            chosen = _choose(members, label, needed, optional)
            for path in [path for path in folder.rglob("*") if path.is_file()]:
                member = chosen.get(path.relative_to(folder).as_posix())
                if member and _is_whole(path, member.info):
                    del chosen[path.relative_to(folder).as_posix()]
                else:
                    path.unlink()
            _extract(chosen, folder)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise UnusableArchive(f"{label}: not a zip file that can be read ({error})") from error


def check_room(folder: Path, n_bytes: int) -> None:
    free_bytes = shutil.disk_usage(folder).free
    if n_bytes + _SPARE_BYTES > free_bytes:
        needed, free = (tqdm.format_sizeof(n, "B") for n in (n_bytes + _SPARE_BYTES, free_bytes))
        raise FogkitError(
            f"{folder}: needs {needed}, and the disk has {free} free; make room, or use --data"
        )


def _members(
    file: Any, prefix: str, scratch: Path, stack: ExitStack, nesting: int
) -> Iterator[_Member]:
    archive = stack.enter_context(zipfile.ZipFile(file))
    # In the order of their bytes, so that a remote archive is read in one pass.
    for info in sorted(archive.infolist(), key=lambda info: info.header_offset):
        path = prefix + "/" + info.filename.replace("\\", "/")
        if not path.lower().endswith(".zip"):
            yield _Member(archive, info, path)
        elif nesting:
            check_room(scratch, info.file_size)
            inner = stack.enter_context(tempfile.TemporaryFile(dir=scratch))  # noqa: SIM115
            with archive.open(info) as packed:
                shutil.copyfileobj(packed, inner, BLOCK_BYTES)
            if zipfile.is_zipfile(inner):  # macOS leaves a "._name.zip" that is none
                yield from _members(inner, path[:-4], scratch, stack, nesting - 1)


def _choose(
    members: list[_Member], label: str, needed: Sequence[str], optional: Sequence[str]
) -> dict[str, _Member]:
    """By their path in the folder. Of two files for one path, the one nearer the top is taken."""
    for pattern in needed:
        if not any(re.search(f"/(?:{pattern})\\Z", member.path) for member in members):
            raise UnusableArchive(f"{label}: holds no {_in_words(pattern)}")
    wanted = re.compile(f"/({'|'.join([*needed, *optional])})\\Z")
    found: dict[str, list[_Member]] = {}
    for member in members:
        if match := wanted.search(member.path):
            found.setdefault(match[1], []).append(member)
    chosen = {}
    for name, copies in found.items():
        depth = min(copy.path.count("/") for copy in copies)
        first, *others = (copy for copy in copies if copy.path.count("/") == depth)
        if "/" in name and any(other.info.CRC != first.info.CRC for other in others):
            raise UnusableArchive(f"{label}: holds two different files named {name}")
        chosen[name] = first
    return chosen


def _in_words(pattern: str) -> str:
    pattern = re.sub(r"\(\?<=/?(.*?)\)", r"\1", pattern).replace("(?:", "(")
    return re.sub(r"(\\[dw]\+?|\[.*?\]\*)+", "*", pattern).replace("\\", "")


def _is_whole(path: Path, info: zipfile.ZipInfo) -> bool:
    checksum = 0
    with path.open("rb") as file:
        while block := file.read(BLOCK_BYTES):
            checksum = zlib.crc32(block, checksum)
    return (path.stat().st_size, checksum) == (info.file_size, info.CRC)


def _extract(chosen: dict[str, _Member], folder: Path) -> None:
    n_bytes = sum(member.info.file_size for member in chosen.values())
    check_room(folder, n_bytes)
    with progress_bar("unpacking", n_bytes, unit="B", unit_scale=True) as bar:
        for name, member in chosen.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            with member.archive.open(member.info) as packed, (folder / name).open("wb") as file:
                while block := packed.read(BLOCK_BYTES):
                    bar.update(file.write(block))
