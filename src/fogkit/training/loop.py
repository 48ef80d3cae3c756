"""The one training loop. Killed at any point, it goes on from its last epoch to the same end."""

import json
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from filelock import FileLock

from fogkit.backend import HAS_GPU, keras, native_stderr_held
from fogkit.errors import FogkitError
from fogkit.files import CACHE_FINDS, cache_dir, cache_key, read_cached_arrays, write_arrays
from fogkit.machine import describe_machine
from fogkit.progress import progress_bar
from fogkit.recipe import Recipe, training_settings

from .batches import Batches, prefetched
from .schedule import REVISION, FixedSchedule, History

_FRESH_STATES: WeakKeyDictionary[Any, dict[str, Any]] = WeakKeyDictionary()  # by optimizer


class Diverged(FogkitError):
    """The settings are at fault, so a search can go on with others."""


def run_folder(recipe: Any, *data: Any) -> Path:
    """Where the run of this recipe, or of any other design, on this data is kept."""
    settings = training_settings(recipe) if isinstance(recipe, Recipe) else recipe
    # A checkpoint lists variables in the order that this version of Keras gives them.
    key = cache_key(REVISION, keras.__version__, settings, *data)
    return cache_dir() / "runs" / key


def compiled_twin(network: keras.Model, build: Callable[[], keras.Model], *design: Any) -> Any:
    """A network in the same state that stays compiled, which can take longer than a short run.

    `design` must hold all that shapes its graph, loss and optimizer. The next call reuses it.
    """
    kept = _kept_network(cache_key(*design), threading.get_ident())
    if not kept:
        kept.append(build())
    copy_variables(network, kept[0])
    return kept[0]


@lru_cache(maxsize=4)
def _kept_network(_design: str, _thread: int) -> list[keras.Model]:
    return []


def copy_variables(source: keras.Model, target: keras.Model) -> None:
    """Dropout's random state is among them, so a run does not depend on the ones before it."""
    for old, new in zip(source.variables, target.variables, strict=True):
        new.assign(old)


def fit(
    network: keras.Model,
    schedule: FixedSchedule,
    make_batches: Callable[[], Batches],
    *,
    loss: Any,
    folder: Path,
    watch: Callable[[], dict[str, float]] = dict,
    description: str = "training",
    make_optimizer: Callable[[], Any] | None = None,
) -> History:
    """Train `network` in place, or load it if `folder` holds the finished run.

    `watch` adds figures to each epoch's row of the history. Unless the schedule names one, the last
    epoch's weights are the result, and held-out subjects may be watched.
    `make_optimizer` replaces Adam. The schedule shapes that optimizer's own learning rate, unless
    it brings a schedule itself.
    """
    folder.mkdir(parents=True, exist_ok=True)
    state_path = folder / "state.npz"
    # A second process that wants the same run waits, then finds it done.
    with FileLock(folder / "lock"):
        state = read_cached_arrays(state_path)
        CACHE_FINDS.setdefault(folder, state is not None)
        history: History = json.loads(str(state["history"])) if state else []
        if state:
            _restore(network.variables, state, "network")
        if schedule.is_over(history):
            return history

        optimizer = _compile(network, schedule, loss, make_optimizer)
        is_scheduled_here = isinstance(optimizer.get_config()["learning_rate"], float)
        if make_optimizer:
            schedule = replace(schedule, lr=float(np.asarray(optimizer.learning_rate)))
        if state:
            _restore(optimizer.variables, state, "optimizer")
        kept = {name: value for name, value in (state or {}).items() if name.startswith("kept")}
        batches = make_batches()
        n_steps, step = schedule.n_epochs * batches.per_epoch, len(history) * batches.per_epoch
        with progress_bar(description, n_steps, initial=step, unit="batch") as bar:
            while not schedule.is_over(history):
                epoch, started_s = len(history) + 1, time.perf_counter()
                losses: list[float] = []
                rng = np.random.default_rng([schedule.seed, epoch])
                for inputs, targets in prefetched(batches.draw(rng)):
                    if is_scheduled_here:
                        optimizer.learning_rate = schedule.learning_rate(step, n_steps)
                    losses.append(_step(network, inputs, targets, first=not losses))
                    step += 1
                    bar.update()
                if not np.isfinite(losses).all():
                    raise Diverged(f"{description}: the loss diverged; lower lr ({schedule.lr})")
                row = {"epoch": epoch, "steps": step, "loss": float(np.mean(losses))}
                timing = {"train_s": time.perf_counter() - started_s, "machine": describe_machine()}
                history.append(row | timing | watch())
                bar.set_postfix(epoch=epoch, loss=f"{row['loss']:.3f}")
                if schedule.keeps_latest(history):
                    kept = _numbered(network.variables, "kept")
                if kept and schedule.is_over(history):
                    _restore(network.variables, kept, "kept")
                arrays = _numbered(network.variables, "network")
                if not schedule.is_over(history):
                    arrays |= kept | _numbered(optimizer.variables, "optimizer")
                write_arrays(state_path, arrays | {"history": json.dumps(history)})
    return history


def _compile(
    network: keras.Model,
    schedule: FixedSchedule,
    loss: Any,
    make_optimizer: Callable[[], Any] | None,
) -> keras.Optimizer:
    if optimizer := getattr(network, "optimizer", None):  # reused, with its compiled step
        _restore(optimizer.variables, _FRESH_STATES[optimizer], "optimizer")
        return optimizer
    optimizer = make_optimizer() if make_optimizer else _adam(schedule)
    network.compile(optimizer=optimizer, loss=loss, jit_compile=schedule.xla and not HAS_GPU)
    optimizer.build(network.trainable_variables)
    _FRESH_STATES[optimizer] = _numbered(optimizer.variables, "optimizer")
    return optimizer


def _adam(schedule: FixedSchedule) -> keras.Optimizer:
    return keras.optimizers.Adam(
        schedule.lr,
        weight_decay=schedule.weight_decay or None,  # decoupled, which makes it AdamW
        global_clipnorm=schedule.clip_norm or None,
        clipvalue=schedule.clip_value or None,
    )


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
