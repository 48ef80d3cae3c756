"""Atomic writes, and the cache of work that can be done again."""

import hashlib
import json
import os
import tempfile
import uuid
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import platformdirs

from .errors import FogkitError
from .identity import identity

PathLike = str | os.PathLike[str]
# Whether each piece of work was there at the first look: what this process made itself was not.
CACHE_FINDS: dict[Path, bool] = {}


@contextmanager
def blamed_on(path: PathLike, action: str = "written") -> Iterator[None]:
    """Turn the system's refusal into a message about this file."""
    try:
        yield
    except OSError as error:
        raise FogkitError(f"{path}: cannot be {action} ({error.strerror or error})") from error


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path that replaces `path` only if the block ends without error."""
    path = Path(path)
    if path.is_dir():
        raise FogkitError(f"{path}: is a folder; give the name of a file")
    if path.exists() and not path.is_file():
        raise FogkitError(f"{path}: is not a regular file")
    # Write through a link rather than replace it.
    target = path.resolve()
    partial = target.with_name(f".{uuid.uuid4().hex[:12]}.partial")
    try:
        with blamed_on(path):
            target.parent.mkdir(parents=True, exist_ok=True)
            partial.touch()
            yield partial
            partial.replace(target)
    finally:
        with suppress(OSError):
            partial.unlink()


@contextmanager
def draft_beside(folder: Path) -> Iterator[Path]:
    """A hidden path to fill and then rename to `folder`. Whatever is left there is deleted."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".", dir=folder.parent) as scratch:
        yield Path(scratch, "new")


def write_text(path: PathLike, text: str) -> None:
    with atomic_path(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="\n")


def write_json(path: PathLike, content: Any) -> None:
    write_text(path, json.dumps(content, indent=1, ensure_ascii=False, allow_nan=False) + "\n")


def read_versioned_json(
    path: Path, kind: str, newest_version: int, needed: Iterable[str] = ()
) -> dict[str, Any]:
    """Read a stored JSON file, and refuse one of another kind or from a later release."""
    with blamed_on(path, "read"):
        stored = path.read_bytes()
    try:
        content = json.loads(stored)
    except ValueError as error:
        raise FogkitError(f"{path}: damaged, not valid JSON ({error})") from error
    if not isinstance(content, dict) or content.get("format") != kind:
        raise FogkitError(f"{path}: not a {kind} file")
    version = content.get("format_version")
    if version not in range(1, newest_version + 1):
        raise FogkitError(
            f"{path}: format version {version!r}, but this fogkit reads up to {newest_version}; "
            "upgrade fogkit"
        )
    if lacking := [key for key in needed if key not in content]:
        raise FogkitError(f"{path}: damaged, it lacks {lacking[0]!r}")
    return content


def checksum(path: Path, algorithm: str = "sha256") -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, algorithm).hexdigest()


def write_arrays(path: PathLike, arrays: Mapping[str, Any]) -> None:
    with atomic_path(path) as partial, partial.open("wb") as file:
        np.savez(file, **arrays)


def read_cached_arrays(path: Path) -> dict[str, np.ndarray] | None:
    """The arrays in a cache file; None if it is absent or damaged, so the work is done again."""
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
            return dict(stored)
    except (OSError, ValueError, EOFError, zipfile.BadZipFile):
        return None


def cached_arrays(
    folder: str | Path, key: str, compute: Callable[[], dict[str, Any]]
) -> dict[str, np.ndarray]:
    """What `compute` gives, made only once. A `folder` that is text names one in the cache."""
    path = (folder if isinstance(folder, Path) else cache_dir() / folder) / f"{key}.npz"
    arrays = read_cached_arrays(path)
    CACHE_FINDS.setdefault(path, arrays is not None)
    if arrays is None:
        write_arrays(path, arrays := compute())
    return arrays


def cache_dir() -> Path:
    return Path(os.environ.get("FOGKIT_CACHE") or platformdirs.user_cache_dir("fogkit"))


def cache_key(*parts: Any) -> str:
    """The one name for work on these settings, data and functions.

    Stored tuning studies are named by the keys of plain JSON, so those never change.
    """
    text = json.dumps(parts, sort_keys=True, default=identity)
    return hashlib.sha256(text.encode()).hexdigest()[:20]


def project_root() -> Path:
    """The checkout that the working directory is in, or else the working directory."""
    here = Path.cwd()
    checkouts = (p for p in (here, *here.parents) if (p / "notebooks/10_inference.ipynb").exists())
    return next(checkouts, here)


def short_path(path: PathLike) -> str:
    """A path as seen from the project's root, so that a stored output names no machine."""
    path, root = Path(path).resolve(), project_root().resolve()
    return path.relative_to(root).as_posix() if path.is_relative_to(root) else f"…/{path.name}"
