"""`fogkit.Stream`: freezing scores and cues for samples as they come."""

import warnings

import numpy as np

from fogkit.detection.activity import LiveGate, has_gate
from fogkit.detection.episodes import EpisodeRule
from fogkit.detection.settings import stored_rule
from fogkit.errors import FogkitError
from fogkit.files import PathLike
from fogkit.models.live_scores import CausalScorer
from fogkit.models.model import Model, checked_signal
from fogkit.models.numpy_model import load_for_detection
from fogkit.reading.options import parse_options
from fogkit.recording import FREEZE, GRAVITY_M_S2

from .checks import DeadRows, SensorWatch
from .cues import MERGE_GAP_S, MIN_DURATION_S, Debouncer, Event


class Stream:
    """Scores one unbroken, evenly sampled recording, and keeps its state between calls.

    Samples are rows of vertical, medio-lateral and antero-posterior acceleration, gravity
    included. `units` and `up` are as in `detect`, but cannot be inferred from what is yet to come.
    A signal that contradicts them, or a sensor that stops, gives a `UserWarning`.

    A cue starts once the `freeze` score has stayed at `threshold` or above for `min_duration_s`,
    and ends once it has stayed below for `merge_gap_s`. `threshold` is the model's by default.
    """

    def __init__(
        self,
        *,
        rate_hz: float,
        units: str | float = "m/s2",
        up: str = "negative",
        model: Model | PathLike | None = None,
        threshold: float | None = None,
        min_duration_s: float = MIN_DURATION_S,
        merge_gap_s: float = MERGE_GAP_S,
    ) -> None:
        options = parse_options(rate_hz, units=units, up=up)
        if options.rate_hz is None or options.one_g is None or options.up is None:
            raise FogkitError("a stream needs rate_hz, units and up")
        loaded = load_for_detection(model, causal=True)
        recipe = loaded.recipe
        threshold = stored_rule(loaded)[0].threshold if threshold is None else threshold
        rule = EpisodeRule(threshold, merge_gap_s, min_duration_s)
        self.threshold = rule.threshold
        self._gains = np.array([-options.up, 1, 1], np.float32) * (GRAVITY_M_S2 / options.one_g)
        self._steps_a_sample = recipe.rate_hz / recipe.subsequence_length / options.rate_hz
        self._scorer = CausalScorer(recipe, loaded.layers(), options.rate_hz)
        self._n_in = self._n_out = self._n_steps = 0
        self._watch, self._dead_rows = SensorWatch(options.rate_hz), DeadRows(options.rate_hz)
        self._gate = LiveGate(options.rate_hz) if has_gate(loaded) else None
        self._waiting = np.zeros((0, 2), bool)  # by sample without a score yet: gate open, dead
        self._cues = Debouncer(options.rate_hz, rule.min_duration_s, rule.merge_gap_s)
        self._events: list[Event] = []
        self._finished = False

    def push(self, samples: np.ndarray) -> np.ndarray:
        """Take samples (n, 3), or one (3,), and give the scores (k, 4) that are now known.

        Each sample gets one row, in order: StartHesitation, Turn, Walking, freeze. Rows come a
        quarter of a second at a time, so k is often 0. Refused samples leave the state as it was.
        """
        self._require_open()
        signal = checked_signal(samples, lone_row=True) * self._gains
        for report in self._watch.push(signal):
            warnings.warn(report, stacklevel=2)
        is_open = self._gate.push(signal) if self._gate else np.ones(len(signal), bool)
        states = np.column_stack([is_open, self._dead_rows.push(signal)])
        self._waiting = np.concatenate([self._waiting, states])
        self._n_in += len(signal)
        return self._cued(self._per_sample(self._scorer.push(signal)))

    def finish(self) -> np.ndarray:
        """End the recording, and give the scores of its last samples. An open cue ends too."""
        self._require_open()
        self._finished = True
        scores = self._cued(self._per_sample(self._scorer.finish()))
        self._events += self._cues.finish()
        return scores

    def events(self) -> list[Event]:
        """The starts and ends of cues since the last call, each as (time_s, "start" or "end")."""
        events, self._events = self._events, []
        return events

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

    def _cued(self, scores: np.ndarray) -> np.ndarray:
        if len(scores):
            states, self._waiting = np.split(self._waiting, [len(scores)])
            is_open, is_dead = states.T
            scores = scores * is_open[:, None]
            self._events += self._cues.push((scores[:, FREEZE] >= self.threshold) & ~is_dead)
        return scores
