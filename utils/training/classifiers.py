"""A recipe's scikit-learn classifiers, fitted on the windows that a network would get."""

import json
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..errors import FogkitError
from ..files import note_cached, read_cached_arrays, write_arrays
from ..machine import describe_machine
from ..models.model import Model
from ..models.own import OwnRecipe
from ..recording import LABELS, Recording
from .batches import held_out_windows
from .estimators import fit_each_label
from .schedule import History


def fit_classifiers(model: Model, training: Sequence[Recording], folder: Path) -> History:
    """Fit them in place, on every window once, or load them if `folder` holds them."""
    assert isinstance(model.recipe, OwnRecipe)
    path, started_s = folder / "classifiers.npz", time.perf_counter()
    if stored := read_cached_arrays(path):
        note_cached(folder, True)
        model.network.unpack(stored)
        return json.loads(str(stored["history"]))
    note_cached(folder, False)
    if (windows := held_out_windows(training, model.recipe, len(LABELS))) is None:
        raise FogkitError("no training series has a labelled sample that counts")
    x, targets = (part.reshape(-1, part.shape[-1]) for part in windows)
    model.network.fitted = fit_each_label(model.recipe.estimator, x, targets)
    row = {"epoch": 1, "steps": 0, "loss": np.nan, "train_s": time.perf_counter() - started_s}
    history = [row | {"machine": describe_machine()}]
    write_arrays(path, model.network.pack() | {"history": json.dumps(history)})
    return history
