"""The one record of all that sets a kind of network apart. No other code asks for its name.

A new kind is a module of this folder that defines `KIND`, and takes Keras from `lazy`.
`Recipe(network="<the module's name>")` then trains, saves, detects and, if it can, streams.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from fogkit.recipe import Recipe, kind_named
from fogkit.recording import Recording

from .lazy import Tensor
from .numpy_layers import Layers, Memory

Series = tuple[np.ndarray, np.ndarray]  # a signal and its labels


@dataclass(frozen=True, kw_only=True)
class Features:
    """A row of features for each step of time.

    whole(series, recipe): of a series (n, 3).
    live(padded, recipe, memory): of the next steps, from (3, n) that holds their frames' margins.
    frame_s: the length of signal that one step is measured over.
    """

    whole: Callable[[np.ndarray, Recipe], np.ndarray]
    live: Callable[[np.ndarray, Recipe, Memory], np.ndarray] | None = None
    frame_s: float


@dataclass(frozen=True, kw_only=True)
class NumpyPass:
    """One member's prediction without TensorFlow. A test holds each to its Keras graph.

    forward(x, layers, recipe, memory): from (time, channels, windows) to (steps, 4, windows).
    layer_names(recipe): of the layers that have weights.
    width(recipe): one layer's name and its number of units, to tell that weights fit the recipe.
    combine(scores): the members' results of `forward` as one.
    """

    forward: Callable[[np.ndarray, Layers, Recipe, Memory | None], np.ndarray]
    layer_names: Callable[[Recipe], list[str]]
    width: Callable[[Recipe], tuple[str, int]]
    combine: Callable[[list[np.ndarray]], np.ndarray] = lambda scores: np.stack(scores).mean(axis=0)


class Crops(Protocol):
    """Long training crops, whose features are computed first and then cut into windows."""

    length: int

    def around(self, index: int, sample: int, rng: np.random.Generator) -> Series:
        """About `length` samples of that series, around that sample."""

    def vary_features(self, windows: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """A batch (windows, steps, features), with any random change to the features."""


def _unchanged(steps: np.ndarray, _recipe: Recipe, _memory: Memory | None) -> np.ndarray:
    return steps


def _every_recording(recordings: Sequence[Recording], _recipe: Recipe) -> Sequence[Recording]:
    return recordings


@dataclass(frozen=True, kw_only=True)
class Kind:
    """build(recipe): the untrained Keras network, from a window to (steps, 3 or 4) scores.
    features: what it reads; without them, the samples themselves.
    numpy: lets `detect` do without TensorFlow. A causal network needs it, and `features.live`.
    reach_steps(recipe): for a network that takes any length, how many steps either side can change
        a score. Without it, a series is scored in windows.
    adjust(steps, recipe, memory): a last change to such a network's scores (steps, 4), before any
        smoothing. With a memory, only the past counts.
    loss(targets, scores): in place of the masked cross-entropy, unless the user gives their own.
    crops(series, subjects, recipe): in place of the usual random crops.
    trains_on(recordings, recipe): those that one member learns from.
    summary(window, recipe): one vector for a window, from which study 14 tells the activity.
    ignores_axes: its scores are the same however the sensor is turned or mirrored.
    skips_samples: it reads only the first sample of each subsequence.
    stays_compiled: folds and members reuse one compiled network, as compiling it is slow.
    takes: which it uses of the settings that few kinds have, such as `n_members` and `causal`.
    unused: which it ignores of the settings that most kinds have.
    """

    build: Callable[[Recipe], Any]
    features: Features | None = None
    numpy: NumpyPass | None = None
    reach_steps: Callable[[Recipe], int] | None = None
    adjust: Callable[[np.ndarray, Recipe, Memory | None], np.ndarray] = _unchanged
    loss: Callable[[Tensor, Tensor], Tensor] | None = None
    crops: Callable[[list[Series], list[str], Recipe], Crops] | None = None
    trains_on: Callable[[Sequence[Recording], Recipe], Sequence[Recording]] = _every_recording
    summary: Callable[[Tensor, Recipe], Tensor] | None = None
    ignores_axes: bool = False
    skips_samples: bool = False
    stays_compiled: bool = False
    takes: tuple[str, ...] = ()
    unused: tuple[str, ...] = ()


def kind_of(recipe: Recipe) -> Kind:
    return kind_named(recipe.network)
