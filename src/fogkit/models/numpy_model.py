"""A stored model that predicts in NumPy.

Importing TensorFlow takes about as long as scoring a day, so `detect` and `Stream` do without it.
"""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fogkit.errors import FogkitError
from fogkit.files import PathLike
from fogkit.networks.numpy_layers import Layers, by_layer
from fogkit.networks.numpy_networks import member_prefix, network_scores
from fogkit.recipe import Recipe
from fogkit.recording import AXES, GRAVITY_M_S2, LABELS

from .model import Model
from .store import CAUSAL_MODEL, load_model, model_label, read_model, refuse_blend


@dataclass(frozen=True, eq=False)
class NumpyModel(Model):
    """A compact, spectral or dilated model that can only predict; its `network` is None."""

    stored: Layers = field(default_factory=dict)

    def layers(self) -> Layers:
        return self.stored

    def score_windows(self, windows: np.ndarray) -> np.ndarray:
        return network_scores(windows, self.stored, self.recipe)


def load_for_detection(model: Model | PathLike | None = None, causal: bool = False) -> Model:
    """A `NumpyModel` where that can be; `load_model` takes, or explains, anything else."""
    path = CAUSAL_MODEL if causal and model is None else model
    refuse_blend(path)
    if not isinstance(path, Model):
        model = _as_numpy(*read_model(path)) or load_model(path)
    assert isinstance(model, Model)
    if causal and not model.recipe.causal:
        raise FogkitError(
            f"{model_label(model) if path is model else path}: this model looks ahead, so it "
            "cannot run causally; leave the model out, or make one with `fogkit train --causal`"
        )
    if model.recipe.causal and model.network is not None:
        _require_mirror(model)
    return model


def _require_mirror(model: Model) -> None:
    """Only NumPy can go on from one chunk to the next, and it knows the recipe's graph alone."""
    signal = np.sin(np.arange(900.0).reshape(-1, len(AXES)) ** 1.1) - [GRAVITY_M_S2, 0, 0]
    mirror = NumpyModel(model.recipe, None, stored=model.layers())
    with suppress(ValueError, KeyError):
        expected, found = (m.predict(signal, rate_hz=50) for m in (model, mirror))
        if np.allclose(expected, found, atol=1e-3):
            return
    raise FogkitError("this causal network is not the one its recipe builds; use its `predict`")


def _as_numpy(recipe: Recipe, weights: dict[str, np.ndarray], card: dict[str, Any]) -> Model | None:
    if recipe.network == "own":
        return None
    with suppress(ValueError, TypeError, KeyError, IndexError), np.errstate(all="ignore"):
        layers = by_layer(weights)
        sized = ("mix", recipe.n_filters) if recipe.ignores_axes else ("embed", 2 * recipe.units)
        if set(layers) != _layer_names(recipe) or len(layers[sized[0]][1]) != sized[1]:
            return None
        model = NumpyModel(recipe, None, card, layers)
        trial = model.predict(np.eye(len(AXES)), rate_hz=recipe.rate_hz)
        if trial.shape == (len(AXES), len(LABELS)) and np.isfinite(trial).all():
            return model
    return None


def _layer_names(recipe: Recipe) -> set[str]:
    convs = [f"conv{block + 1}" for block in range(recipe.n_conv_blocks)]
    blocks = convs + [f"gru{block + 1}" for block in range(recipe.n_gru_blocks)]
    stack = ["embed", *blocks, *(f"{block}_norm" for block in blocks)]
    names = {
        "compact": [*stack, "scores"],
        "spectral": [*stack, "mix", "context", "refine", "freeze", "type"],
        "dilated": [*convs, "mix", "freeze", "type"],
    }[recipe.network]
    return {member_prefix(index) + name for index in range(recipe.n_members) for name in names}
