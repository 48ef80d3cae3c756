"""Wear, posture and walking in each second, and the gate that keeps episodes to the time when
someone is on their feet and trying to walk."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from fogkit.errors import FogkitError
from fogkit.models.model import Model
from fogkit.models.store import model_label
from fogkit.periods import total_s, union
from fogkit.reading.recording import TimedRecording
from fogkit.signals.activity_rules import find_masks, live_gates
from fogkit.signals.activity_seconds import SecondMeter, Seconds, join_seconds, measure_seconds
from fogkit.words import duration_text, plural

GATE = {"gate": "walking-1"}  # in a model's card; other limits would get another name
GATE_WORDS = "only while on the feet, and walking or in a pause beside a walk"
_MAX_LYING_SHARE = 0.05


@dataclass(frozen=True, eq=False)
class Activity:
    """A row for each second with data, from `start_s` to `end_s`. A stretch's last may be short.

    worn: the sensor is on a body.
    upright: worn, and not lying. Sitting counts, since the lower back cannot tell it for sure.
    walking: upright, and in a bout of steps.
    trying: upright, and a freeze is possible. This is the gate.
    maybe_off: counted as worn, but with no sign of a body for half an hour or more.
    """

    start_s: np.ndarray
    end_s: np.ndarray
    worn: np.ndarray
    upright: np.ndarray
    walking: np.ndarray
    trying: np.ndarray
    maybe_off: np.ndarray | None = None

    def runs_s(self, mask: str) -> np.ndarray:
        """A mask's intervals (k, 2) in seconds. None reaches across a gap."""
        return union(np.column_stack([self.start_s, self.end_s])[getattr(self, mask)], gap_s=1e-6)

    @property
    def not_worn(self) -> np.ndarray:
        return ~self.worn

    @property
    def lying(self) -> np.ndarray:
        return self.worn & ~self.upright

    def at(self, mask: str, time_s: np.ndarray, from_s: float = 0.0) -> np.ndarray:
        """A mask's values at the rising times of samples, which count from `from_s`."""
        if len(time_s) == 0:
            return np.zeros(0, dtype=bool)
        from_s += 1e-6
        first, last = np.searchsorted(self.start_s[1:], from_s + time_s[[0, -1]], "right")
        edges = np.searchsorted(time_s, self.start_s[first + 1 : last + 1] - from_s)
        counts = np.diff(np.concatenate([[0], edges, [len(time_s)]]))
        return getattr(self, mask)[first : last + 1].repeat(counts)


def activity_of(recording: TimedRecording, live: bool = False) -> Activity:
    """The activity of a recording of any length. `live`: the gate that `LiveGate` would give."""
    stretches = [
        (s.start_s, s.n_samples, partial(recording.samples, s, causal=live))
        for s in recording.stretches
    ]
    return _activity(stretches, recording.timing.rate_hz, live)


def find_activity(signal: np.ndarray, rate_hz: float, live: bool = False) -> Activity:
    """The same for one unbroken signal (n, 3) in m/s², whose first axis is the vertical one."""
    return _activity([(0.0, len(signal), lambda start, stop: signal[start:stop])], rate_hz, live)


def activity_doubts(activity: Activity) -> Iterator[str]:
    """Warnings whose times are those of the tables: `duration_s`, `worn_s` and `upright_s`."""
    if len(not_worn := activity.runs_s("not_worn")):
        yield (
            f"The sensor was not worn for {duration_text(total_s(not_worn))}, in "
            f"{plural(len(not_worn), 'period')}: it lay still, with no breathing and no change of "
            "posture. A very still sleeper can look the same. That time counts, and lowers the "
            "percent of time frozen."
        )
    if len(maybe_off := activity.runs_s("maybe_off")):
        yield (
            f"The sensor lies still for {duration_text(total_s(maybe_off))}, with no sign of "
            "breathing, but too briefly to tell a table from quiet rest. That time counts as worn."
        )
    if (share := activity.lying.mean()) > _MAX_LYING_SHARE:
        lying = duration_text(total_s(activity.runs_s("lying")))
        yield (
            f"For {share:.0%} of the time the sensor is not upright, though it seems to be worn "
            f"({lying}): the wearer is lying, or it is being carried. That time counts, but "
            "episodes in it are doubtful."
        )


def wear_doubts(recording: TimedRecording, activity: Activity | None = None) -> list[str]:
    """None without gravity, since posture is then unknown."""
    if not recording.mounting.has_gravity:
        return []
    return list(activity_doubts(activity or activity_of(recording)))


def has_gate(model: Model) -> bool:
    gate = model.card.get("gate")
    if gate not in (None, GATE["gate"]):
        raise FogkitError(f"model {model_label(model)}: unknown gate {gate!r}; update fogkit")
    return gate is not None


def gated(scores: np.ndarray, signal: np.ndarray, rate_hz: float, live: bool = False) -> np.ndarray:
    """Scores (n, 4) with zeros where the gate is shut. Their episodes are those of `detect`."""
    time_s = np.arange(len(signal)) / rate_hz
    return scores * find_activity(signal, rate_hz, live).at("trying", time_s)[:, None]


class LiveGate:
    """The gate for samples as they come. Each second's follows from those before it."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._meter, self._memory = SecondMeter(rate_hz), dict[str, np.ndarray]()
        self._n_samples, self._is_open = 0, True

    def push(self, signal: np.ndarray) -> np.ndarray:
        """For each of these samples (n, 3) in m/s², whether a freeze is possible."""
        time_s = (self._n_samples + np.arange(len(signal) + 1)) / self._rate_hz
        seconds = self._meter.push(signal)
        states = [self._is_open, *(live_gates(seconds, self._memory) if len(seconds[0]) else [])]
        self._n_samples, self._is_open = self._n_samples + len(signal), states[-1]
        second = (time_s + 1e-9).astype(np.int64)
        return np.array(states)[second[:-1] - second[0]]


def _activity(
    stretches: Iterable[tuple[float, int, Callable[[int, int], np.ndarray]]],
    rate_hz: float,
    live: bool,
) -> Activity:
    """A stretch is its start in seconds, its number of samples, and what reads a range of them."""
    parts: list[Seconds] = []
    starts_s, ends_s = [], []
    for start_s, n_samples, read in stretches:
        parts.append(measure_seconds(read, n_samples, rate_hz))
        starts_s.append(start_s + np.arange(len(parts[-1].movement)))
        ends_s.append(np.minimum(starts_s[-1] + 1, start_s + n_samples / rate_hz))
    # Stretches are judged end to end, so that lost packets do not hide a walk from its pause.
    seconds = join_seconds(parts)
    masks = find_masks(seconds)
    if live:
        masks["trying"] = np.r_[True, live_gates(seconds, {})[:-1]]
    return Activity(np.concatenate(starts_s), np.concatenate(ends_s), **masks)
