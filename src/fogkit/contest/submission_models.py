"""Which models score each source of the contest's test series."""

from collections.abc import Sequence
from pathlib import Path
from typing import TypeVar

from fogkit.errors import FogkitError
from fogkit.files import PathLike
from fogkit.models.blend import mean_of
from fogkit.models.model import Model
from fogkit.models.numpy_model import load_for_detection
from fogkit.models.store import BLEND_MODEL, fold_models, is_blend, load_model, read_model

from .runs import find_stored

Models = Model | PathLike | Sequence[Model | PathLike] | None
_Given = TypeVar("_Given")
_SOURCES = ("tdcsfog", "defog")


def models_by_source(path: Models = None, trust: bool = False) -> dict[str, Model]:
    """A source gets the models given as "<source>=DIR", else the others, else the shipped blend.

    trust: run the code that is stored with them.
    """
    given: dict[str, list[Model]] = {}
    several = path if isinstance(path, Sequence) and not isinstance(path, str) else [path]
    for source, model in (split_source(one) for one in several if one is not None):
        members = [model] if isinstance(model, Model) else model_folders(model)
        given.setdefault(source, []).extend(load_for_submission(one, trust) for one in members)
    if not (given.get("") or set(_SOURCES) <= set(given)):
        given[""] = [load_for_submission(BLEND_MODEL)]
    models = {source: mean_of(given.get(source) or given[""]) for source in _SOURCES}
    return models | {"notype": models["defog"]}


def model_folders(given: PathLike) -> list[Path]:
    """A stored run stands for its folds' models. A run or a blend may be given by its name."""
    path = find_stored(given)
    return fold_models(path) or [path]


def load_for_submission(model: Model | PathLike, trust: bool = False) -> Model:
    if not isinstance(trust, bool):  # papermill passes `false` as a text, which is true
        raise FogkitError(f"trust must be True or False, not {trust!r}")
    if isinstance(model, Model):
        return model
    if is_blend(model) or read_model(model)[0].network == "own":
        return load_model(model, trust=trust)
    return load_for_detection(model)


def split_source(model: _Given) -> tuple[str, _Given | str]:
    """The source that a model is meant for, or "" for all, and the model."""
    if isinstance(model, str) and not Path(model).exists():
        source, _, folder = model.partition("=")
        if source.lower() in _SOURCES and folder:
            return source.lower(), folder
    return "", model
