"""One update of a live model, as a function of fixed arrays: samples and state in, scores and
state out. It does what `Stream.push` does with one step of samples at the network's rate."""

import math
from typing import Any

import numpy as np

from fogkit.detection.activity import has_gate
from fogkit.models.live_scores import live_features, live_margins
from fogkit.models.model import Model
from fogkit.networks.kind import kind_of
from fogkit.networks.numpy_layers import Memory
from fogkit.networks.numpy_pass import NumpyNetwork
from fogkit.recording import AXES
from fogkit.signals.activity_rules import live_gates
from fogkit.signals.activity_seconds import describe_second


class _State:
    """Deals a flat vector out to memories. It holds their changes, so zeros are a fresh start."""

    def __init__(self, flat: np.ndarray | None) -> None:
        self._flat, self._n_dealt = flat, 0
        self.entries: list[tuple[_Memory, str, np.ndarray, np.ndarray]] = []

    def deal(self, memory: "_Memory", name: str, start: np.ndarray) -> np.ndarray:
        change = np.zeros(start.shape)
        if self._flat is not None:
            change = self._flat[self._n_dealt :][: start.size].reshape(start.shape)
        self._n_dealt += start.size
        self.entries.append((memory, name, start, change))
        return change + start

    def gathered(self) -> np.ndarray:
        parts = []
        for memory, name, start, old in self.entries:
            new = memory[name] - start
            parts.append(new if memory.is_due is None else np.where(memory.is_due, new, old))
        return np.concatenate([part.reshape(-1) for part in parts])


class _Memory(dict[str, np.ndarray]):
    """A `Memory` kept in a `_State`. With `is_due`, it changes only where that holds."""

    def __init__(self, state: _State, is_due: np.ndarray | None = None) -> None:
        self._state, self.is_due = state, is_due

    def get(self, name: str, start: Any = None) -> Any:
        if name not in self:
            self[name] = self._state.deal(self, name, start)
        return self[name]

    setdefault = get


def n_silent_updates(model: Model) -> int:
    """A step is scored this many updates after its own, since its frame reaches past it."""
    return math.ceil(live_margins(model.recipe)[1] / model.recipe.subsequence_length)


def update(
    model: Model, samples: np.ndarray, flat_state: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    """Scores (4,) and the next state, from samples (step, 3). No state stands for zeros."""
    recipe, state = model.recipe, _State(flat_state)
    (before, after), step = live_margins(recipe), recipe.subsequence_length
    n_silent, memory = n_silent_updates(model), _Memory(state)

    count = memory.get("count", np.zeros(1))
    memory["count"] = np.minimum(count + 1, n_silent + 1)
    held = memory.get("held", np.zeros((len(AXES), before + n_silent * step)))
    held = np.where(count > 0, held, samples.T[:, :1])  # as if the first sample had always been
    signal = np.concatenate([held, samples.T], axis=1)
    memory["held"] = signal[:, step:]

    is_due = count >= n_silent
    features = live_features(signal[:, : before + step + after], recipe, _Memory(state, is_due))
    network = NumpyNetwork(recipe, model.layers(), lambda: _Memory(state, is_due))
    steps = kind_of(recipe).adjust(network(features[None])[0], recipe, _Memory(state, is_due))
    scores = steps[0] * is_due
    if has_gate(model):
        waiting = [memory.get("gates", np.zeros(n_silent)), _gate(signal, model, state, memory)]
        gates = np.concatenate(waiting)
        scores, memory["gates"] = scores * gates[:1], gates[1:]
    return scores, state.gathered()


def _gate(signal: np.ndarray, model: Model, state: _State, memory: Memory) -> np.ndarray:
    """Whether a freeze is possible in the latest step. It is judged anew as each second ends."""
    rate_hz = round(model.recipe.rate_hz)
    n_steps = memory.get("steps of this second", np.zeros(1)) + 1
    ends_second = n_steps >= rate_hz // model.recipe.subsequence_length
    memory["steps of this second"] = np.where(ends_second, 0, n_steps)
    rule = _Memory(state, ends_second)
    is_open = rule.get("is open", np.ones(1))
    rule["is open"] = live_gates(describe_second(signal[:, -rate_hz:].T), rule)
    return is_open
