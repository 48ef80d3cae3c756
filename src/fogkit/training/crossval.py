"""Training a freezing network on some subjects, and scoring it on the others."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fogkit.backend import keras
from fogkit.errors import FogkitError
from fogkit.files import cache_key, cached_arrays
from fogkit.models.inputs import is_mirrored, mirrored
from fogkit.models.model import TRAINING_SOURCES, Model, scores_at
from fogkit.networks.kind import kind_of
from fogkit.networks.losses import masked_cross_entropy
from fogkit.networks.members import member_prefix, member_recipes, split_members
from fogkit.networks.network import Weights, build_network, named_weights, set_named_weights
from fogkit.networks.own import Classifiers, OwnRecipe, is_users
from fogkit.recipe import Recipe, prediction_settings
from fogkit.recording import UNKNOWN, Recording, fingerprint
from fogkit.scoring.metrics import contest_score
from fogkit.tasks import notebook_scheduler, run_tasks

from .batches import Pair, held_out_windows, training_batches
from .checks import check_code
from .classifiers import fit_classifiers
from .folds import chosen_folds, split
from .loop import compiled_twin, copy_variables, fit, run_folder
from .schedule import FixedSchedule, History


@dataclass(frozen=True, eq=False)
class CrossValidation:
    """scores: (n, 4) by recording id, each from the model that never saw its subject.
    models: by fold.
    history: one row per fold and epoch.
    steps: the same scores, one for each subsequence.
    """

    scores: dict[str, np.ndarray]
    models: dict[int, Model]
    history: pd.DataFrame
    steps: dict[str, np.ndarray] = field(default_factory=dict)
    fold_of: dict[str, int] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class FoldResult:
    """Plain data that a worker can send back. steps: a score per subsequence, by recording id."""

    weights: dict[str, np.ndarray]
    history: History
    steps: dict[str, np.ndarray]

    def per_sample(self, recordings: Sequence[Recording], recipe: Recipe) -> dict[str, np.ndarray]:
        held_out = (r for r in recordings if r.id in self.steps)
        return {r.id: scores_at(self.steps[r.id], r.time_s, recipe) for r in held_out}


def cross_validate(
    recipe: Recipe,
    recordings: Sequence[Recording],
    fold_of: dict[str, int],
    folds: Sequence[int] | int | str | None = None,
    start: Weights | None = None,
    scheduler: str | None = None,
) -> CrossValidation:
    """Train and predict each of `folds` (all by default). Finished work comes from the cache.

    start: `named_weights` to fine-tune, in place of random ones.
    """
    return cross_validate_each({"": recipe}, recordings, fold_of, folds, start, scheduler)[""]


def cross_validate_each(
    recipes: Mapping[str, Recipe],
    recordings: Sequence[Recording],
    fold_of: dict[str, int],
    folds: Sequence[int] | int | str | None = None,
    start: Weights | None = None,
    scheduler: str | None = None,
) -> dict[str, CrossValidation]:
    """`cross_validate` for several recipes, so that a cluster gets all their folds at once."""
    chosen = chosen_folds(folds, fold_of)
    tasks = [(recipe, fold) for fold in chosen for recipe in recipes.values()]
    task = partial(run_fold, recordings, fold_of, start=start)
    results = run_tasks(task, tasks, scheduler or notebook_scheduler())
    done = dict(zip([(name, fold) for fold in chosen for name in recipes], results, strict=True))
    return {
        name: _assemble(recipe, recordings, fold_of, {fold: done[name, fold] for fold in chosen})
        for name, recipe in recipes.items()
    }


def run_fold(
    recordings: Sequence[Recording],
    fold_of: dict[str, int],
    recipe: Recipe,
    fold: int,
    start: Weights | None = None,
) -> FoldResult:
    """One task: train without the fold's subjects, then predict them."""
    training, held_out = split(recordings, fold_of, fold)
    model, history = _train(recipe, training, held_out, f"{recipe.network}, fold {fold}", start)
    stored = cached_arrays(
        _folder(recipe, training, held_out, start),
        f"scores-{cache_key(prediction_settings(recipe))}",
        lambda: {
            str(i): model.score_signal(r.signal, r.rate_hz, r.info) for i, r in enumerate(held_out)
        },
    )
    steps = {r.id: stored[str(i)] for i, r in enumerate(held_out)}
    return FoldResult(named_weights(model.network), history, steps)


def _assemble(
    recipe: Recipe,
    recordings: Sequence[Recording],
    fold_of: dict[str, int],
    by_fold: dict[int, FoldResult],
) -> CrossValidation:
    scores: dict[str, np.ndarray] = {}
    models, rows = {}, []
    for fold, result in by_fold.items():
        card = _card(recipe, split(recordings, fold_of, fold)[0])
        models[fold] = Model(recipe, build_network(recipe), card)
        set_named_weights(models[fold].network, result.weights)
        scores |= result.per_sample(recordings, recipe)
        rows += [{"fold": fold} | row for row in result.history]
    steps = {name: values for result in by_fold.values() for name, values in result.steps.items()}
    return CrossValidation(scores, models, pd.DataFrame(rows), steps, dict(fold_of))


def train_model(
    recipe: Recipe, recordings: Sequence[Recording], start: Weights | None = None
) -> Model:
    """Train on every recording given."""
    model, _ = _train(recipe, recordings, [], f"{recipe.network}, all subjects", start)
    return replace(model, card=_card(recipe, recordings))


def _card(recipe: Recipe, training: Sequence[Recording]) -> dict[str, Any]:
    sources = sorted({r.source for r in training})
    return {TRAINING_SOURCES: sources} if any(is_mirrored(s, recipe) for s in sources) else {}


def positive_weights(recordings: Sequence[Recording]) -> np.ndarray:
    """Per label, the root of the odds against it. The odds themselves reach the hundreds."""
    yes = sum(r.targets.clip(0).sum(axis=0) for r in recordings)
    no = sum((r.targets != UNKNOWN).sum(axis=0) for r in recordings) - yes
    return np.sqrt(np.maximum(no, 1) / np.maximum(yes, 1)).astype(np.float32)


def _train(
    recipe: Recipe,
    training: Sequence[Recording],
    held_out: Sequence[Recording],
    description: str,
    start: Weights | None = None,
) -> tuple[Model, History]:
    if recipe.n_members > 1:
        starts = split_members(start, recipe.n_members) if start else [None] * recipe.n_members
        trained = [
            _train(member, training, held_out, description, weights)
            for member, weights in zip(member_recipes(recipe), starts, strict=True)
        ]
        return join_members(recipe, [m for m, _ in trained]), _mean_history([h for _, h in trained])
    kind = kind_of(recipe)
    training = kind.trains_on(training, recipe)
    folder = _folder(recipe, training, held_out, start)
    if isinstance(recipe, OwnRecipe) and not any(folder.glob("*.npz")):
        check_code(recipe, training)
    model = Model(recipe, build_network(recipe))
    if isinstance(model.network, Classifiers):
        return model, fit_classifiers(model, training, folder)
    if start:
        set_named_weights(model.network, start)
    n_outputs = model.network.output_shape[-1]
    windows = cache(lambda: held_out_windows(held_out, recipe, n_outputs))
    trainee = model
    if kind.stays_compiled and not recipe.class_weights:
        design = recipe if is_users(recipe) else replace(recipe, seed=0)
        trainee = Model(recipe, compiled_twin(model.network, lambda: build_network(design), design))
    history = fit(
        trainee.network,
        FixedSchedule.of(recipe),
        lambda: training_batches(training, recipe, n_outputs),
        loss=_loss(recipe, training, n_outputs),
        folder=folder,
        watch=lambda: _held_out_figures(trainee, windows()),
        description=description,
        make_optimizer=recipe.new_optimizer
        if isinstance(recipe, OwnRecipe) and recipe.optimizer
        else None,
    )
    copy_variables(trainee.network, model.network)
    return model, history


def _loss(recipe: Recipe, training: Sequence[Recording], n_outputs: int) -> Any:
    """The user's, or else the kind's, or else the masked cross-entropy."""
    given = getattr(recipe, "loss", None)
    if not recipe.class_weights:
        return given or kind_of(recipe).loss or masked_cross_entropy
    if given not in (None, masked_cross_entropy):
        raise FogkitError("class_weights is for the usual loss; weigh the classes in your own")
    return partial(masked_cross_entropy, positive_weight=positive_weights(training)[:n_outputs])


def join_members(recipe: Recipe, members: Sequence[Model]) -> Model:
    model = Model(recipe, build_network(recipe))
    weights = {
        member_prefix(index) + name: weight
        for index, member in enumerate(members)
        for name, weight in named_weights(member.network).items()
    }
    set_named_weights(model.network, weights)
    return model


def _folder(
    recipe: Recipe,
    training: Sequence[Recording],
    held_out: Sequence[Recording],
    start: Weights | None,
) -> Path:
    origin: list[Any] = [start] if start else []
    if kind_of(recipe).loss and getattr(recipe, "loss", None):
        origin.append("loss used")  # version 0.2 cached such runs, but trained with the kind's loss
    if getattr(recipe, "series_features", None):
        origin.append([r.info for r in (*training, *held_out)])
    seen = (fingerprint(_as_seen(r, recipe) for r in part) for part in (training, held_out))
    return run_folder(recipe, *seen, *origin)


def _as_seen(recording: Recording, recipe: Recipe) -> Recording:
    if is_mirrored(recording.source, recipe):
        return replace(recording, signal=mirrored(recording.signal))
    return recording


def _mean_history(histories: list[History]) -> History:
    """The members' mean figures, and their summed steps and time."""
    rows = pd.DataFrame([row for history in histories for row in history])
    how = {"steps": "sum", "train_s": "sum", "machine": "first"}
    by_epoch = rows.groupby("epoch").agg({n: how.get(n, "mean") for n in rows if n != "epoch"})
    return [
        {str(k): v for k, v in row.items()} for row in by_epoch.reset_index().to_dict("records")
    ]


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
