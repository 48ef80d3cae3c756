"""A network as a trial's learner: scaling, batches, the shared loop and prediction."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from fogkit.backend import keras, traced
from fogkit.training.batches import Batches, Pair, shuffled_batches
from fogkit.training.loop import compiled_twin, fit, run_folder
from fogkit.training.schedule import Schedule

from . import losses
from .examples import Examples
from .splits import Split, thinned
from .trials import merit_of

_WATCHED_TRAINING, _WATCHED_VALIDATION = 1024, 16_384  # windows that are scored after each epoch
_SCALED_ON, _WHITENED_ON = 4096, 1024
_PREDICTED_VALUES = 2**18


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
                own = group[first : first + size]
                self.forget_before(batch)
                windows = examples.take(np.resize(own, size) if stateful else own)
                parts.append(self._call(self.inputs(windows)).numpy()[: len(own)])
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
