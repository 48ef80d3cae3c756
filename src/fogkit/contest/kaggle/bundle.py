"""The package with its weights as one file, which travels as a private Kaggle dataset.

Kaggle takes no notebook of 1 MB or more, so they cannot go inside it.
"""

import hashlib
import io
import json
import os
import re
import zipfile
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

import fogkit
from fogkit.errors import FogkitError
from fogkit.models.store import CARD_NAME

PACKAGE = Path(fogkit.__path__[0])
_CREDENTIAL_NAMES = ("kaggle.json", "credentials.json", "access_token", "access_token.txt")
_CREDENTIAL_SHAPES = re.compile(rb"KG[AR]T_\w{16}|\bkey[\"']?\s*[:=]\s*[\"'][0-9a-f]{32}[\"']")


@dataclass(frozen=True)
class Bundle:
    """Named after its content, so that a notebook can never meet a stale or later package."""

    name: str
    paths: tuple[str, ...]
    content: bytes

    @property
    def file_name(self) -> str:
        return f"{self.name}.bundle"  # a zip, but Kaggle would unpack a .zip


def make_bundle(model: Path | Mapping[str, Path] | None, secrets: Iterable[str] = ()) -> Bundle:
    """A further model goes under model/, or its own key."""
    files = _files(PACKAGE, "fogkit") | _files(_source_of("fogkit.utils").parent, "fogkit/utils")
    files |= {f"{name}.py": _source_of(name) for name in ("fogkit_app", "fogkit_theses")}
    files["__main__.py"] = Path(__file__).with_name("cold_start.py")
    for place, folder in ({"model": model} if isinstance(model, Path) else model or {}).items():
        files |= {name: path for name, path in _files(folder, place).items() if _of_a_model(path)}
    buffer, digest = io.BytesIO(), hashlib.sha256()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, path in files.items():
            content = path.read_bytes()
            refuse_credentials(path, content, secrets)
            digest.update(name.encode() + hashlib.sha256(content).digest())
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return Bundle(f"fogkit-{digest.hexdigest()[:12]}", tuple(files), buffer.getvalue())


def refuse_credentials(path: Path, content: bytes, secrets: Iterable[str]) -> None:
    known = [*secrets, os.environ.get("KAGGLE_KEY", ""), os.environ.get("KAGGLE_API_TOKEN", "")]
    if _CREDENTIAL_SHAPES.search(content) or any(
        len(secret) >= 16 and secret.encode() in content for secret in known
    ):
        raise FogkitError(f"{path}: holds a Kaggle credential, which must not be sent; remove it")


def _source_of(module: str) -> Path:
    """Asked of Python, since in a clone `fogkit.utils` lies outside the package's folder."""
    spec = find_spec(module)
    assert spec and spec.origin
    return Path(spec.origin)


def _of_a_model(path: Path) -> bool:
    """A card, or a file that the card beside it names. The user's other files stay at home."""
    card = path.with_name(CARD_NAME)
    return path == card or (card.is_file() and json.dumps(path.name).encode() in card.read_bytes())


def _files(folder: Path, prefix: str) -> dict[str, Path]:
    found: dict[str, Path] = {}
    for path in sorted(folder.iterdir(), key=lambda path: path.name):
        if path.name.startswith(".") or path.name in ("__pycache__", *_CREDENTIAL_NAMES):
            continue
        name = f"{prefix}/{path.name}"
        found |= _files(path, name) if path.is_dir() else {name: path}
    return found
