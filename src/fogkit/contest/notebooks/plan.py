"""Which notebooks to run, with which parameters. Everything is checked before the first starts."""

import ast
import difflib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat

from fogkit.errors import FogkitError
from fogkit.files import project_root

from .profile import resolve_profile


@dataclass(frozen=True)
class Job:
    path: Path
    profile: str
    parameters: dict[str, Any]


def plan(wanted: list[str], profile: str | None, texts: dict[str, str]) -> list[Job]:
    """Each notebook gets the parameters it declares; one that none declares is an error."""
    profile = resolve_profile(texts.get("profile", profile))
    paths = [_find(name) for name in wanted] or _project_notebooks()
    declared = [declared_parameters(path) for path in paths]
    known = sorted({name for types in declared for name in types})
    for name in texts:
        if name not in known:
            close = difflib.get_close_matches(name, known, n=1)
            hint = f"did you mean {close[0]}?" if close else f"there are: {', '.join(known)}"
            where = paths[0].name if len(paths) == 1 else "these notebooks"
            raise FogkitError(f"{where}: no parameter named {name}; {hint}")
    texts = texts | {"profile": profile}
    return [
        Job(
            path, profile, {n: _value(n, text, types[n]) for n, text in texts.items() if n in types}
        )
        for path, types in zip(paths, declared, strict=True)
    ]


def declared_parameters(path: Path) -> dict[str, str]:
    """The names in the cell tagged `parameters`, each with its annotation or its default's type."""
    try:
        cells = nbformat.read(path, as_version=4).cells
        tagged = [cell.source for cell in cells if "parameters" in cell.metadata.get("tags", [])]
        statements = ast.parse(tagged[0]).body if tagged else []
    except (ValueError, SyntaxError, AttributeError, nbformat.ValidationError) as error:
        raise FogkitError(f"{path}: not a notebook that can be read ({error})") from error
    types = {}
    for node in statements:
        if isinstance(node, ast.AnnAssign):
            types[ast.unparse(node.target)] = ast.unparse(node.annotation)
        elif isinstance(node, ast.Assign):
            is_text = isinstance(node.value, ast.Constant) and isinstance(node.value.value, str)
            types[ast.unparse(node.targets[0])] = "str" if is_text else ""
    return types


def is_standalone(path: Path) -> bool:
    """Whether it is notebook 00 or a copy: it has those parameters, and imports nothing of ours."""
    if not {"data_dir", "submission_path", "n_epochs"} <= set(declared_parameters(path)):
        return False
    cells = nbformat.read(path, as_version=4).cells
    return not any("fogkit" in cell.source for cell in cells if cell.cell_type == "code")


def _value(name: str, text: str, annotation: str) -> Any:
    """Text stays text, however much it looks like a number; `false` is False."""
    kinds = [kind.partition("[")[0] for kind in annotation.split(" | ")]
    if "str" in kinds:
        return text
    try:
        value = ast.literal_eval(text.title() if text.isalpha() else text)
    except (ValueError, SyntaxError):
        value = text
    if annotation.startswith("list[str]") and isinstance(value, str):
        value = [part.strip() for part in text.strip("[]").split(",")]
    if annotation.startswith("list") and isinstance(value, int | float | tuple):
        value = list(value) if isinstance(value, tuple) else [value]
    found = "None" if value is None else type(value).__name__
    # papermill cannot read `int | None`, so the notebooks leave the None unsaid.
    accepted = [*kinds, "None", "int"] if "float" in kinds else [*kinds, "None"]
    if annotation and found not in accepted:
        raise FogkitError(f"-p {name}: must be {annotation}, not {text!r}")
    return value


def _project_notebooks() -> list[Path]:
    folder = project_root() / "notebooks"
    paths = [*folder.glob("[0-9]*.ipynb"), *folder.glob("[a-z]*/[0-9]*.ipynb")]
    if not paths:
        raise FogkitError(f"{folder}: no notebooks; run this in a clone, or give a notebook's path")
    return sorted(paths, key=lambda path: path.name)


def _find(name: str) -> Path:
    if Path(name).is_file():
        return Path(name)
    paths = _project_notebooks() if Path(name).name == name else []
    for path in paths:
        number, _, topic = path.stem.partition("_")
        if name in (path.name, path.stem, topic) or name.zfill(2) == number:
            return path
    choices = f"; there are: {', '.join(path.stem for path in paths)}" if paths else ""
    raise FogkitError(f"{name}: no such notebook{choices}")
