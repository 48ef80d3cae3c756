"""A causal spectral model in NumPy, fed any number of samples at a time.

A sample's score is its step's. It depends on the rest of that step (0.25 s), on the frame's look
ahead (0.125 s) and on the resampler's reach (0.1 s), and on nothing later.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..recipe import Recipe
from ..recording import AXES, LABELS
from ..signals.resample import LiveResampler
from ..signals.spectra import frame_margins, framed_spectra
from .numpy_layers import EPSILON, Layers, relu, sigmoid
from .numpy_spectral import member_layers

_BLOCK_SAMPLES = 2**15  # bounds the memory of one pass


class CausalScorer:
    """Samples (n, 3) in, the scores (steps, 4) of the steps that they complete out."""

    def __init__(self, recipe: Recipe, layers: Layers, rate_hz: float) -> None:
        self._recipe, self._step = recipe, recipe.subsequence_length
        self._resampler = LiveResampler(rate_hz, recipe.rate_hz)
        self._before, self._after = frame_margins(recipe.rate_hz, self._step, causal=True)
        self._held = np.zeros((len(AXES), 0))
        self._started = False
        self._network = _Network(recipe, layers)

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
        if series.size and not self._started:
            self._held, self._started = series[:, :1].repeat(self._before, axis=1), True
        self._held = held = np.concatenate([self._held, series], axis=1)
        n_steps = (held.shape[1] - self._before - self._after) // self._step
        if n_steps < 1:
            return np.zeros((0, len(LABELS)), np.float32)
        self._held = held[:, n_steps * self._step :]
        features = framed_spectra(held, self._recipe.rate_hz, self._step, causal=True)
        return self._network(features).astype(np.float32)


class _Network:
    """All members at once: arrays are (members, steps, channels).

    In float64, so that the size of a chunk cannot show in a float32 score.
    """

    def __init__(self, recipe: Recipe, layers: Layers) -> None:
        members = [member_layers(layers, index) for index in range(recipe.n_members)]
        self._recipe = recipe
        self._layers = {
            name: [
                np.stack([m[name][i].reshape(-1, weight.shape[-1]) for m in members], dtype=float)
                for i, weight in enumerate(weights)
            ]
            for name, weights in members[0].items()
        }
        self._state: dict[str, np.ndarray] = {}

    def __call__(self, features: np.ndarray) -> np.ndarray:
        local = relu(self._dense(features, "mix"))
        for name in (f"conv{block + 1}" for block in range(self._recipe.n_conv_blocks)):
            local = self._norm(local + self._conv(local, name), name)
        x = self._dense(local, "embed")
        for name in (f"gru{block + 1}" for block in range(self._recipe.n_gru_blocks)):
            x = self._norm(x + self._gru(x, name), name)
        x = self._conv(local + self._dense(x, "context"), "refine")
        freeze, kind = sigmoid(self._dense(x, "freeze")), self._dense(x, "type")
        kind = np.exp(kind - kind.max(axis=2, keepdims=True))
        typed = freeze * kind / kind.sum(axis=2, keepdims=True)
        return np.concatenate([typed, freeze], axis=2).mean(axis=0)

    def _dense(self, x: np.ndarray, name: str) -> np.ndarray:
        kernel, bias = self._layers[name]
        return x @ kernel + bias

    def _norm(self, x: np.ndarray, name: str) -> np.ndarray:
        gamma, beta = self._layers[f"{name}_norm"]
        x -= x.mean(axis=2, keepdims=True)
        return x / np.sqrt(np.square(x).mean(axis=2, keepdims=True) + EPSILON) * gamma + beta

    def _conv(self, x: np.ndarray, name: str) -> np.ndarray:
        n_members, n_steps, n_channels = x.shape
        size = self._recipe.k_size
        earlier = self._state.get(name, np.zeros((n_members, size - 1, n_channels)))
        x = np.concatenate([earlier, x], axis=1)
        self._state[name] = x[:, n_steps:]
        patches = sliding_window_view(x, size, axis=1).mT.reshape(n_members, n_steps, -1)
        return relu(self._dense(np.ascontiguousarray(patches), name))

    def _gru(self, x: np.ndarray, name: str) -> np.ndarray:
        """Gates are in Keras's order: update, reset, candidate."""
        kernel, recurrent, bias = self._layers[name]
        units = recurrent.shape[1]
        state = self._state.get(name, np.zeros((len(x), 1, units)))
        fed, inner_bias, y = x @ kernel + bias[:, :1], bias[:, 1:], np.empty_like(x)
        for step in range(x.shape[1]):
            outer, inner = fed[:, step : step + 1], state @ recurrent + inner_bias
            gates = sigmoid(outer[..., : 2 * units] + inner[..., : 2 * units])
            candidate = np.tanh(outer[..., -units:] + gates[..., units:] * inner[..., -units:])
            state = y[:, step : step + 1] = candidate + gates[..., :units] * (state - candidate)
        self._state[name] = state
        return y
