"""A causal model, fed any number of samples at a time.

A sample's score is its step's. It depends on the rest of that step (0.25 s), on the frame's look
ahead (0.125 s) and on the resampler's reach (0.1 s), and on nothing later.
"""

import numpy as np

from fogkit.networks.kind import kind_of
from fogkit.networks.numpy_layers import Layers, Memory
from fogkit.networks.numpy_pass import NumpyNetwork
from fogkit.recipe import Recipe
from fogkit.recording import AXES, LABELS
from fogkit.signals.resample import LiveResampler
from fogkit.signals.spectra import frame_margins

_BLOCK_SAMPLES = 2**15  # bounds the memory of one pass


class CausalScorer:
    """Samples (n, 3) in, the scores (steps, 4) of the steps that they complete out."""

    def __init__(self, recipe: Recipe, layers: Layers, rate_hz: float) -> None:
        self._recipe, self._step = recipe, recipe.subsequence_length
        self._resampler = LiveResampler(rate_hz, recipe.rate_hz)
        self._before, self._after = live_margins(recipe)
        self._memory: Memory = {}
        self._held = np.zeros((len(AXES), 0))
        self._started = False
        self._network = NumpyNetwork(recipe, layers)

    def push(self, samples: np.ndarray) -> np.ndarray:
        blocks = (samples[i : i + _BLOCK_SAMPLES] for i in range(0, len(samples), _BLOCK_SAMPLES))
        steps = [self._score(self._resampler.push(block).T) for block in blocks]
        return np.concatenate([np.zeros((0, len(LABELS)), np.float32), *steps])

    def finish(self) -> np.ndarray:
        """The remaining steps, as if the last sample went on."""
        steps = self._score(self._resampler.finish().T)
        if not self._started:
            return steps
        n_more = self._after + -(self._held.shape[1] - self._before) % self._step
        return np.concatenate([steps, self._score(self._held[:, -1:].repeat(n_more, axis=1))])

    def _score(self, series: np.ndarray) -> np.ndarray:
        series = series.astype(np.float32).astype(np.float64)  # rounded as in `prepare_series`
        if series.size and not self._started:
            self._held, self._started = series[:, :1].repeat(self._before, axis=1), True
        self._held = held = np.concatenate([self._held, series], axis=1)
        n_steps = (held.shape[1] - self._before - self._after) // self._step
        if n_steps < 1:
            return np.zeros((0, len(LABELS)), np.float32)
        self._held = held[:, n_steps * self._step :]
        features = live_features(held, self._recipe, self._memory)
        steps = self._network(features[None])[0]
        return kind_of(self._recipe).adjust(steps, self._recipe, self._memory)


def live_features(padded: np.ndarray, recipe: Recipe, memory: Memory) -> np.ndarray:
    """The next `inputs.step_features`, from (axes, n) that holds their `live_margins`."""
    features = kind_of(recipe).features
    assert features and features.live
    return features.live(padded, recipe, memory)


def live_margins(recipe: Recipe) -> tuple[int, int]:
    features = kind_of(recipe).features
    assert features
    return frame_margins(recipe.rate_hz, recipe.subsequence_length, recipe.causal, features.frame_s)
