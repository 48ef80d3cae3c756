"""Which models score each source of the contest's test series."""

from collections.abc import Sequence
from pathlib import Path
from typing import TypeVar

from fogkit.errors import FogkitError
from fogkit.files import PathLike
from fogkit.models.blend import Predictor, mean_of
from fogkit.models.store import BLEND_MODEL, fold_models, is_blend, load_model, load_single

from .runs import find_stored

Models = Predictor | PathLike | Sequence[Predictor | PathLike] | None
_Given = TypeVar("_Given")
_SOURCES = ("tdcsfog", "defog")


def models_by_source(path: Models = None, trust: bool = False) -> dict[str, Predictor]:
    """A source gets the models given as "<source>=DIR", else the others, else the shipped blend.

    trust: run the code that is stored with them.
    """
    given: dict[str, list[Predictor]] = {}
    several = path if isinstance(path, Sequence) and not isinstance(path, str) else [path]
    for source, model in (split_source(one) for one in several if one is not None):
        members = [model] if isinstance(model, Predictor) else model_folders(model)
        given.setdefault(source, []).extend(load_for_submission(one, trust) for one in members)
    if not (given.get("") or set(_SOURCES) <= set(given)):
        given[""] = [load_for_submission(BLEND_MODEL)]
    models = {source: mean_of(given.get(source) or given[""]) for source in _SOURCES}
    return models | {"notype": models["defog"]}


def model_folders(given: PathLike) -> list[Path]:
    """A stored run stands for its folds' models. A run or a blend may be given by its name."""
    path = find_stored(given)
    return fold_models(path) or [path]


def load_for_submission(model: Predictor | PathLike, trust: bool = False) -> Predictor:
    if not isinstance(trust, bool):  # papermill passes `false` as a text, which is true
        raise FogkitError(f"trust must be True or False, not {trust!r}")
    if isinstance(model, Predictor):
        return model
    if is_blend(model):
        return load_model(model, trust=trust)
    return load_single(model, prefer_numpy=True, trust=trust)


def split_source(model: _Given) -> tuple[str, _Given | str]:
    """The source that a model is meant for, or "" for all, and the model."""
    if isinstance(model, str) and not Path(model).exists():
        source, _, folder = model.partition("=")
        if source.lower() in _SOURCES and folder:
            return source.lower(), folder
    return "", model
