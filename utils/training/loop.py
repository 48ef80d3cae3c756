"""The one training loop. Killed at any point, it goes on from its last epoch to the same end."""

import json
import math
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock

from ..backend import HAS_GPU, keras, native_stderr_held
from ..errors import FogkitError
from ..files import cache_dir, cache_key, read_cached_arrays, write_arrays
from ..machine import describe_machine
from ..progress import progress_bar
from ..recipe import Recipe, training_settings
from .batches import Batches

# Part of every key. Raise it when a change of code changes what the same settings would train.
REVISION = 1
_WARM_UP_SHARE = 0.05

History = list[dict[str, Any]]


class Diverged(FogkitError):
    """The settings are at fault, so a search can go on with others."""


def run_folder(recipe: Recipe, *data: Any) -> Path:
    """Where the run with these settings on this data is kept; `data` must identify the data."""
    # A checkpoint lists variables in the order that this version of Keras gives them.
    key = cache_key(REVISION, keras.__version__, training_settings(recipe), *data)
    return cache_dir() / "runs" / key


def learning_rate(recipe: Recipe, step: int, n_steps: int) -> float:
    if recipe.schedule == "constant":
        return recipe.lr
    warm_up = min(1.0, (step + 1) / (_WARM_UP_SHARE * n_steps))
    return recipe.lr * warm_up * (1 + math.cos(math.pi * step / n_steps)) / 2


def fit(
    network: keras.Model,
    recipe: Recipe,
    make_batches: Callable[[], Batches],
    *,
    loss: Any,
    folder: Path,
    watch: Callable[[], dict[str, float]] = dict,
    description: str = "training",
) -> History:
    """Train `network` in place, or load it if `folder` holds the finished run.

    `watch` adds figures to each epoch's row of the history. Nothing is decided on them: the last
    epoch's weights are the result, so held-out subjects may be watched.
    """
    folder.mkdir(parents=True, exist_ok=True)
    state_path = folder / "state.npz"
    # A second process that wants the same run waits, then finds it done.
    with FileLock(folder / "lock"):
        state = read_cached_arrays(state_path)
        history: History = json.loads(str(state["history"])) if state else []
        if state:
            _restore(network.variables, state, "network")
        if len(history) == recipe.n_epochs:
            return history

        optimizer = _compile(network, recipe, loss)
        if state:
            _restore(optimizer.variables, state, "optimizer")
        batches = make_batches()
        n_steps, step = recipe.n_epochs * batches.per_epoch, len(history) * batches.per_epoch
        with progress_bar(description, n_steps, initial=step, unit="batch") as bar:
            for epoch in range(len(history) + 1, recipe.n_epochs + 1):
                started_s = time.perf_counter()
                losses: list[float] = []
                for inputs, targets in batches.draw(np.random.default_rng([recipe.seed, epoch])):
                    optimizer.learning_rate = learning_rate(recipe, step, n_steps)
                    losses.append(_step(network, inputs, targets, first=not losses))
                    step += 1
                    bar.update()
                if not np.isfinite(losses).all():
                    raise Diverged(f"{description}: the loss diverged; lower lr ({recipe.lr})")
                row = {"epoch": epoch, "steps": step, "loss": float(np.mean(losses))}
                timing = {"train_s": time.perf_counter() - started_s, "machine": describe_machine()}
                history.append(row | timing | watch())
                bar.set_postfix(epoch=epoch, loss=f"{row['loss']:.3f}")
                arrays = _numbered(network.variables, "network")
                if epoch < recipe.n_epochs:
                    arrays |= _numbered(optimizer.variables, "optimizer")
                write_arrays(state_path, arrays | {"history": json.dumps(history)})
    return history


def _compile(network: keras.Model, recipe: Recipe, loss: Any) -> keras.Optimizer:
    if optimizer := getattr(network, "optimizer", None):  # reused, with its compiled step
        for variable in optimizer.variables:
            variable.assign(keras.ops.zeros_like(variable))
        return optimizer
    optimizer = keras.optimizers.Adam(
        recipe.lr,
        weight_decay=recipe.weight_decay or None,  # decoupled, which makes it AdamW
        global_clipnorm=recipe.clip_norm or None,
    )
    network.compile(optimizer=optimizer, loss=loss, jit_compile=recipe.xla and not HAS_GPU)
    optimizer.build(network.trainable_variables)
    return optimizer


def _step(network: keras.Model, inputs: np.ndarray, targets: np.ndarray, first: bool) -> float:
    network.reset_metrics()
    if not first:
        return float(network.train_on_batch(inputs, targets))
    with native_stderr_held():  # XLA announces itself whatever the log level
        return float(network.train_on_batch(inputs, targets))


def _numbered(variables: list[keras.Variable], prefix: str) -> dict[str, Any]:
    """A network's variables include dropout's random state, which an exact resume needs."""
    return {f"{prefix}{i}": variable.numpy() for i, variable in enumerate(variables)}


def _restore(variables: list[keras.Variable], state: dict[str, np.ndarray], prefix: str) -> None:
    for i, variable in enumerate(variables):
        variable.assign(state[f"{prefix}{i}"])
