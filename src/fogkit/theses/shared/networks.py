"""A network as a trial's learner: its schedule, scaling, batches and prediction."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from fogkit.backend import keras, traced
from fogkit.training.batches import Batches, Pair, shuffled_batches
from fogkit.training.loop import compiled_twin, fit, run_folder
from fogkit.training.schedule import FixedSchedule, History

from . import losses
from .examples import Examples
from .splits import Split, thinned
from .trials import merit_of

_WATCHED_TRAINING, _WATCHED_VALIDATION = 1024, 16_384  # windows that are scored after each epoch
_SCALED_ON, _WHITENED_ON = 4096, 1024
_PREDICTED_VALUES = 2**18
_CYCLE_SPAN, _CYCLE_SHRINK = 100, 1.2  # Mostafa's cycles


@dataclass(frozen=True, kw_only=True)
class Schedule(FixedSchedule):
    """Adds the theses' early stopping, and two shapes of the learning rate.

    shape: "exponential": times `decay` after every `period_steps`;
        "cyclic": triangles that rise for `period_steps` from a hundredth of `lr`, each lower.
    keep: the column of the history whose best epoch is kept; None keeps the last.
    patience: stop after so many epochs without a gain in `stop_on`, or else in `keep`; 0 never.
    """

    epoch_steps: int = 0  # 0: all the examples
    decay: float = 0.96
    period_steps: int = 205
    keep: str | None = None
    stop_on: str | None = None
    patience: int = 0
    min_gain: float = 0.0
    min_epochs: int = 1  # no earlier epoch is kept

    def learning_rate(self, step: int, n_steps: int) -> float:
        if self.shape == "exponential":
            return self.lr * self.decay ** (step // self.period_steps)
        if self.shape == "cyclic":
            cycle, phase = divmod(step / self.period_steps, 2)
            low = self.lr / _CYCLE_SPAN
            return low + (self.lr - low) * (1 - abs(phase - 1)) / _CYCLE_SHRINK**cycle
        return super().learning_rate(step, n_steps)

    def keeps_latest(self, history: History) -> bool:
        return bool(self.keep) and self.kept_epoch(history) == len(history)

    def kept_epoch(self, history: History) -> int:
        return self._last_gain(history, self.keep)

    def is_over(self, history: History) -> bool:
        idle = len(history) - self._last_gain(history, self.stop_on or self.keep)
        return super().is_over(history) or 0 < self.patience <= idle

    def _last_gain(self, history: History, column: str | None) -> int:
        """The last epoch, if the column is absent or never a number."""
        epoch, best = len(history), -math.inf
        for row in history[self.min_epochs - 1 :]:
            if column in row and row[column] > best + self.min_gain:
                epoch, best = row["epoch"], row[column]
        return epoch


def shuffled(examples: Examples, batch_size: int) -> Batches:
    return shuffled_batches(
        len(examples), batch_size, lambda rows: (examples.take(rows), examples.y[rows])
    )


@dataclass(frozen=True)
class Network:
    """build: from an input's shape and the number of classes to a Keras model.
    scaling: per channel, from the training windows: "z", "sd" (not centred) or "min-max".
    prepare: from scaled windows to inputs.
    whiten: standardise the inputs after that: each place in a window, over the training ones.
    sampler: from the training windows and a batch size to an epoch of windows and classes.
    merit: the metric in the history's "train", "validation" and "lower" (of the two) columns.
    weight_power, hinge_w: see `losses`.
    state_batches: for a stateful network, the batches after which it forgets.
    """

    build: Callable[[tuple[int, ...], int], keras.Model]
    schedule: Schedule
    loss: Callable[..., Any] = losses.cross_entropy
    scaling: str = "z"
    prepare: Callable[[np.ndarray], np.ndarray] | None = None
    sampler: Callable[[Examples, int], Batches] = shuffled
    merit: str = "accuracy"
    weight_power: float = 0.0
    hinge_w: float = 0.0
    state_batches: int = 0
    whiten: bool = False

    def fit(self, examples: Examples, split: Split) -> "TrainedNetwork":
        """Train, or load the finished run. The next `fit` in this thread reuses the Keras model."""
        training = examples.subset(split.train)
        trained = TrainedNetwork(self, training)
        watched = {
            "train": thinned(split.train, _WATCHED_TRAINING),
            "validation": thinned(split.validation, _WATCHED_VALIDATION),
        }

        def watch() -> dict[str, float]:
            row = {
                name: merit_of(examples, rows, trained.predict(examples, rows), self.merit)
                for name, rows in watched.items()
            }
            return row | {"lower": float(np.min(list(row.values())))}

        history = fit(
            trained.model,
            self.schedule,
            lambda: self._batches(training, trained),
            loss=self.loss,
            folder=run_folder(self, examples, split.train, split.validation),
            watch=watch,
        )
        kept = history[self.schedule.kept_epoch(history) - 1]
        trained.about = {"merit": kept["validation"], "train": kept["train"]}
        trained.about |= {"epoch": kept["epoch"], "parameters": trained.model.count_params()}
        trained.about |= {"history": history}
        return trained

    def _batches(self, training: Examples, trained: "TrainedNetwork") -> Batches:
        weights = losses.class_weights(training.y, training.track.n_classes, self.weight_power)
        if self.hinge_w:
            weights = losses.hinge_weights(training.y, self.hinge_w)
        source = self.sampler(training, self.schedule.batch_size)
        per_epoch = self.schedule.epoch_steps or source.per_epoch

        def draw(rng: np.random.Generator) -> Iterator[Pair]:
            endless = itertools.chain.from_iterable(source.draw(rng) for _ in itertools.count())
            for step, (windows, classes) in enumerate(itertools.islice(endless, per_epoch)):
                trained.forget_before(step)
                yield trained.inputs(windows), losses.weighted_targets(classes, weights)

        return Batches(per_epoch, draw)


class TrainedNetwork:
    def __init__(self, design: Network, training: Examples) -> None:
        self.design = design
        self.about: dict[str, Any] = {}
        self.offset, self.scale = _scaling(training, design.scaling)
        self.input_mean, self.input_sd = np.float32(0), np.float32(1)
        seen = self.inputs(training.take(thinned(np.arange(len(training)), _WHITENED_ON)))
        if design.whiten:
            spread = seen.std(axis=0)  # padded below, or empty places would be blown up
            self.input_mean, self.input_sd = seen.mean(axis=0), spread + spread.mean()
        self.model = _new_model(design, seen.shape[1:], training.track.n_classes)
        self._call = traced(self.model)

    def inputs(self, windows: np.ndarray) -> np.ndarray:
        scaled = ((windows - self.offset) / self.scale).astype(np.float32)
        ready = self.design.prepare(scaled) if self.design.prepare else scaled
        return (ready - self.input_mean) / self.input_sd

    def forget_before(self, batch: int) -> None:
        if self.design.state_batches and batch % self.design.state_batches == 0:
            for layer in self.model.layers:
                if getattr(layer, "stateful", False):
                    layer.reset_state()

    def predict(self, examples: Examples, rows: np.ndarray) -> np.ndarray:
        """(rows, ..., classes). A single margin becomes a column of zeros and itself."""
        stateful = self.design.state_batches > 0
        size = max(1, _PREDICTED_VALUES // examples.take(np.arange(1)).size)
        groups = [rows]
        if stateful:
            size = self.design.schedule.batch_size
            recording = examples.track.recording_at(examples.start[rows])
            groups = np.split(rows, np.flatnonzero(np.diff(recording)) + 1)
        parts = [np.zeros((0, *self.model.output_shape[1:]), np.float32)]
        for group in groups:
            for batch, first in enumerate(range(0, len(group), size)):
                picked = group[first : first + size]
                self.forget_before(batch)
                windows = examples.take(np.resize(picked, size) if stateful else picked)
                parts.append(self._call(self.inputs(windows)).numpy()[: len(picked)])
        scores = np.concatenate(parts)
        return scores if scores.shape[-1] > 1 else np.concatenate([0 * scores, scores], axis=-1)


def _scaling(training: Examples, kind: str) -> Pair:
    rows = np.arange(len(training))
    if kind == "min-max":
        parts = map(training.take, np.array_split(rows, len(rows) // _SCALED_ON + 1))
        ends = np.concatenate([(part.min(axis=(0, 1)), part.max(axis=(0, 1))) for part in parts])
        offset, scale = ends.min(axis=0), np.ptp(ends, axis=0)
    else:
        seen = training.take(thinned(rows, _SCALED_ON))
        offset = {"z": 1, "sd": 0}[kind] * seen.mean(axis=(0, 1), dtype=np.float64)
        scale = seen.std(axis=(0, 1), dtype=np.float64)
    return offset.astype(np.float32), np.where(scale > 0, scale, 1).astype(np.float32)


def _new_model(design: Network, shape: tuple[int, ...], n_classes: int) -> keras.Model:
    """Fresh weights, in a model that is compiled already if an earlier one was alike."""
    schedule = design.schedule
    keras.utils.set_random_seed(schedule.seed)
    fresh = design.build(shape, n_classes)
    optimizer = (schedule.weight_decay, schedule.clip_norm, schedule.clip_value, schedule.xla)
    return compiled_twin(
        fresh, lambda: fresh, design.build, design.loss, shape, n_classes, optimizer
    )
