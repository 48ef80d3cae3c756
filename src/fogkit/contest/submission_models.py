"""Which models score each source of the contest's test series."""

from collections.abc import Sequence
from pathlib import Path
from typing import TypeVar

from fogkit.files import PathLike
from fogkit.models.blend import mean_of
from fogkit.models.model import Model
from fogkit.models.numpy_model import load_for_detection
from fogkit.models.store import BLEND_MODEL, fold_models, is_blend, load_model

Models = Model | PathLike | Sequence[Model | PathLike] | None
_Given = TypeVar("_Given")
_SOURCES = ("tdcsfog", "defog")


def models_by_source(path: Models = None) -> dict[str, Model]:
    """A source gets the models given as "<source>=DIR", else the others, else the shipped blend."""
    given: dict[str, list[Model]] = {}
    several = path if isinstance(path, Sequence) and not isinstance(path, str) else [path]
    for source, model in (split_source(one) for one in several if one is not None):
        folds = [] if isinstance(model, Model) else fold_models(Path(model).expanduser())
        own = [load_for_submission(fold) for fold in folds] or [load_for_submission(model)]
        given.setdefault(source, []).extend(own)
    if not (given.get("") or set(_SOURCES) <= set(given)):
        given[""] = [load_for_submission(BLEND_MODEL)]
    models = {source: mean_of(given.get(source) or given[""]) for source in _SOURCES}
    return models | {"notype": models["defog"]}


def load_for_submission(model: Model | PathLike) -> Model:
    if isinstance(model, Model):
        return model
    return load_model(model) if is_blend(model) else load_for_detection(model)


def split_source(model: _Given) -> tuple[str, _Given | str]:
    """The source that a model is meant for, or "" for all, and the model."""
    if isinstance(model, str) and not Path(model).exists():
        source, _, folder = model.partition("=")
        if source.lower() in _SOURCES and folder:
            return source.lower(), folder
    return "", model
