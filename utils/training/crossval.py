"""Training a freezing network on some subjects, and scoring it on the others."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from ..backend import keras
from ..errors import FogkitError
from ..files import cache_key, read_cached_arrays, write_arrays
from ..models.inputs import prepare_series
from ..models.model import Model, scores_at
from ..models.network import build_network
from ..recipe import Recipe, prediction_settings
from ..recording import UNKNOWN, Recording, fingerprint
from ..scoring.metrics import contest_score
from .batches import Pair, held_out_windows, training_batches
from .folds import split
from .loop import History, fit, run_folder


@dataclass(frozen=True, eq=False)
class CrossValidation:
    """scores: (n, 4) by recording id, each from the model that never saw its subject.
    models: by fold.
    history: one row per fold and epoch.
    """

    scores: dict[str, np.ndarray]
    models: dict[int, Model]
    history: pd.DataFrame


def cross_validate(
    recipe: Recipe,
    recordings: Sequence[Recording],
    fold_of: dict[str, int],
    folds: Sequence[int] | int | None = None,
) -> CrossValidation:
    """Train and predict each of `folds` (all by default). Finished work comes from the cache."""
    existing = sorted(set(fold_of.values()))
    chosen = existing if folds is None else [folds] if isinstance(folds, int) else list(folds)
    if not chosen or not set(chosen) <= set(existing):
        raise FogkitError(f"folds must be among {existing}, not {folds!r}")
    scores: dict[str, np.ndarray] = {}
    models, rows = {}, []
    for fold in chosen:
        training, held_out = split(recordings, fold_of, fold)
        models[fold], history = _train(recipe, training, held_out, f"{recipe.network}, fold {fold}")
        scores |= _predict_cached(models[fold], training, held_out)
        rows += [{"fold": fold} | row for row in history]
    return CrossValidation(scores, models, pd.DataFrame(rows))


def train_model(recipe: Recipe, recordings: Sequence[Recording]) -> Model:
    """Train on every recording given."""
    return _train(recipe, recordings, [], f"{recipe.network}, all subjects")[0]


def masked_cross_entropy(
    targets: keras.KerasTensor, scores: keras.KerasTensor
) -> keras.KerasTensor:
    """Binary cross-entropy, averaged over the targets that are not `UNKNOWN`."""
    ops = keras.ops
    known = ops.cast(ops.not_equal(targets, UNKNOWN), scores.dtype)
    losses = ops.binary_crossentropy(targets * known, scores) * known
    return ops.sum(losses) / ops.maximum(ops.sum(known), 1.0)


def _train(
    recipe: Recipe, training: Sequence[Recording], held_out: Sequence[Recording], description: str
) -> tuple[Model, History]:
    model = Model(recipe, build_network(recipe))
    n_outputs = model.network.output_shape[-1]
    windows = cache(lambda: held_out_windows(held_out, recipe, n_outputs))
    history = fit(
        model.network,
        recipe,
        lambda: training_batches(training, recipe, n_outputs),
        loss=masked_cross_entropy,
        folder=run_folder(recipe, fingerprint(training), fingerprint(held_out)),
        watch=lambda: _held_out_figures(model, windows()),
        description=description,
    )
    return model, history


def _held_out_figures(model: Model, windows: Pair | None) -> dict[str, float]:
    """Loss and mAP per subsequence: cheap stand-ins for the per-sample score."""
    if windows is None:
        return {}
    inputs, targets = windows
    parts = np.array_split(inputs, min(len(inputs), math.ceil(inputs[..., 0].size / 2**16)))
    targets = targets.reshape(-1, targets.shape[-1])
    scores = np.concatenate([model.score_windows(part) for part in parts])
    scores = scores.reshape(len(targets), -1)[:, : targets.shape[1]]
    loss = masked_cross_entropy(*map(keras.ops.convert_to_tensor, (targets, scores)))
    return {"held_out_loss": float(loss), "held_out_mAP": contest_score(np.rint(targets), scores)}


def _predict_cached(
    model: Model, training: Sequence[Recording], held_out: Sequence[Recording]
) -> dict[str, np.ndarray]:
    recipe = model.recipe
    folder = run_folder(recipe, fingerprint(training), fingerprint(held_out))
    path = folder / f"scores-{cache_key(prediction_settings(recipe))}.npz"
    steps = read_cached_arrays(path)
    if steps is None:
        steps = {
            str(i): model.score_subsequences(prepare_series(r.signal, r.rate_hz, recipe))
            for i, r in enumerate(held_out)
        }
        write_arrays(path, steps)
    return {r.id: scores_at(steps[str(i)], r.time_s, recipe) for i, r in enumerate(held_out)}
