"""`fogkit.Stream`: freezing scores for samples as they come."""

import warnings

import numpy as np

from fogkit.errors import FogkitError
from fogkit.files import PathLike
from fogkit.models.causal import CausalScorer
from fogkit.models.model import Model, checked_signal
from fogkit.models.numpy_model import load_for_detection
from fogkit.recording import GRAVITY_M_S2

from ..reading.options import parse_options
from .api import stored_rule

_CHECK_AFTER_S = 2.0
_GRAVITY_RANGE_G = (0.5, 2.0)


class Stream:
    """Scores one unbroken, evenly sampled recording, and keeps its state between calls.

    Samples are rows of vertical, medio-lateral and antero-posterior acceleration, gravity
    included. `units` and `up` are as in `detect`, but cannot be inferred from what is yet to come.

    threshold: the `freeze` score from which the model's episode rule flags a freeze.
    """

    def __init__(
        self,
        *,
        rate_hz: float,
        units: str | float = "m/s2",
        up: str = "negative",
        model: Model | PathLike | None = None,
    ) -> None:
        options = parse_options(rate_hz, units=units, up=up)
        if options.rate_hz is None or options.one_g is None or options.up is None:
            raise FogkitError("a stream needs rate_hz, units and up")
        loaded = load_for_detection(model, causal=True)
        recipe = loaded.recipe
        self.threshold = stored_rule(loaded)[0].threshold
        self._rate_hz = options.rate_hz
        self._gains = np.array([-options.up, 1, 1], np.float32) * (GRAVITY_M_S2 / options.one_g)
        self._steps_a_sample = recipe.rate_hz / recipe.subsequence_length / options.rate_hz
        self._scorer = CausalScorer(recipe, loaded.layers(), options.rate_hz)
        self._n_in = self._n_out = self._n_steps = 0
        self._opening_g: list[float] = []
        self._finished = False

    def push(self, samples: np.ndarray) -> np.ndarray:
        """Take samples (n, 3), or one (3,), and give the scores (k, 4) that are now known.

        Each sample gets one row, in order: StartHesitation, Turn, Walking, freeze. Rows come a
        quarter of a second at a time, so k is often 0. Refused samples leave the state as it was.
        """
        self._require_open()
        signal = checked_signal(samples, lone_row=True) * self._gains
        self._check_gravity(signal)
        self._n_in += len(signal)
        return self._per_sample(self._scorer.push(signal))

    def finish(self) -> np.ndarray:
        """End the recording, and give the scores of its last samples."""
        self._require_open()
        self._finished = True
        return self._per_sample(self._scorer.finish())

    def _require_open(self) -> None:
        if self._finished:
            raise FogkitError("this stream is finished; start a new one")

    def _per_sample(self, steps: np.ndarray) -> np.ndarray:
        waiting = np.arange(self._n_out, self._n_in)
        step_of = (waiting * self._steps_a_sample + 1e-9).astype(np.int64) - self._n_steps
        scores = steps[step_of[step_of < len(steps)]]
        self._n_out += len(scores)
        self._n_steps += len(steps)
        return scores

    def _check_gravity(self, signal: np.ndarray) -> None:
        n_missing = int(_CHECK_AFTER_S * self._rate_hz) - len(self._opening_g)
        if n_missing == 0:
            return
        self._opening_g += list(np.linalg.norm(signal[:n_missing], axis=1) / GRAVITY_M_S2)
        if len(signal) >= n_missing:
            gravity_g = np.median(self._opening_g)
            if not _GRAVITY_RANGE_G[0] <= gravity_g <= _GRAVITY_RANGE_G[1]:
                warnings.warn(f"gravity reads {gravity_g:.2g} g; check units", stacklevel=3)
