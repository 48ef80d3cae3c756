"""Loading a model so that it predicts in NumPy.

Importing TensorFlow takes about as long as scoring a day, so `detect` and `Stream` do without it.
"""

from contextlib import suppress

import numpy as np

from fogkit.errors import FogkitError
from fogkit.files import PathLike
from fogkit.recording import AXES, GRAVITY_M_S2

from .blend import Predictor
from .model import Model, NumpyModel
from .store import CAUSAL_MODEL, load_single, refuse_blend


def load_for_detection(model: Predictor | PathLike | None = None, causal: bool = False) -> Model:
    """A `NumpyModel` where that can be; `load_model` takes, or explains, anything else."""
    path = CAUSAL_MODEL if causal and model is None else model
    refuse_blend(path)
    if not isinstance(path, Predictor):
        model = load_single(path, prefer_numpy=True)
    assert isinstance(model, Model)
    if causal and not model.recipe.causal:
        raise FogkitError(
            f"{model.label if path is model else path}: this model looks ahead, so it "
            "cannot run causally; leave the model out, or make one with `fogkit train --causal`"
        )
    if model.recipe.causal and model.network is not None:
        _check_numpy_pass(model)
    return model


def _check_numpy_pass(model: Model) -> None:
    """Only NumPy can go on from one chunk to the next, and it knows the recipe's graph alone."""
    signal = np.sin(np.arange(900.0).reshape(-1, len(AXES)) ** 1.1) - [GRAVITY_M_S2, 0, 0]
    in_numpy = NumpyModel(model.recipe, None, model.card, model.layers())
    with suppress(ValueError, KeyError):
        expected, found = (m.predict(signal, rate_hz=50) for m in (model, in_numpy))
        if np.allclose(expected, found, atol=1e-3):
            return
    raise FogkitError("this causal network is not the one its recipe builds; use its `predict`")
