"""Windows with one class each. They point into one long signal, so overlap costs no memory."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fogkit.errors import FogkitError
from fogkit.files import cache_key
from fogkit.recording import FREEZE, UNKNOWN, Recording, fingerprint
from fogkit.signals.classes import classes_of, with_classes
from fogkit.signals.resample import resample, resample_labels


def any_freeze(recording: Recording) -> Recording:
    """A freezing recording with two classes: 1 for a freeze of any type."""
    return with_classes(recording, recording.targets[:, FREEZE], 2)


def regrouped(recording: Recording, new_class: Sequence[int]) -> Recording:
    """Class i becomes `new_class[i]`."""
    classes = np.array([*new_class, UNKNOWN])[classes_of(recording)]
    return with_classes(recording, classes, max(new_class) + 1)


def at_rate(recording: Recording, rate_hz: float) -> Recording:
    signal = resample(recording.signal, recording.rate_hz, rate_hz)
    labels, mask = (
        resample_labels(part, recording.rate_hz, rate_hz, len(signal))
        for part in (recording.labels, recording.mask)
    )
    return replace(recording, rate_hz=rate_hz, signal=signal, labels=labels, mask=mask)


class Track:
    """Recordings with one-hot labels and one rate, end to end. `bounds` holds their edges."""

    def __init__(self, recordings: Sequence[Recording]) -> None:
        if len({r.rate_hz for r in recordings}) != 1:
            raise ValueError("a track needs recordings of one rate")
        self.rate_hz = recordings[0].rate_hz
        self.n_classes = recordings[0].labels.shape[1]
        self.signal = np.concatenate([r.signal for r in recordings])
        self.classes = np.concatenate([classes_of(r) for r in recordings])
        self.bounds = np.cumsum([0, *map(len, recordings)])
        self.ids = [r.id for r in recordings]
        self.subjects, self._subject = np.unique(
            [r.subject for r in recordings], return_inverse=True
        )
        self.key = fingerprint(recordings)

    def recording_at(self, samples: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.bounds, samples, side="right") - 1

    def subject_at(self, samples: np.ndarray) -> np.ndarray:
        """Indices into `subjects`."""
        return self._subject[self.recording_at(samples)]

    def apart(self, values: np.ndarray) -> list[np.ndarray]:
        """Per-sample values, by recording."""
        return np.split(values, self.bounds[1:-1])

    def cut(
        self, length: int, hop: int, rule: str = "mode", before: int = 0, after: int = 0
    ) -> "Examples":
        """Whole windows within each recording, with that many samples of context either side.

        rule: how a window gets its class.
            "mode": the most frequent; of equals, the middle sample's.
            "middle": the middle sample's.
            "half": 1 if half is class 1, 0 if all is class 0, else `UNKNOWN`.
            "pure": windows are cut inside runs of one class.
            "steps": every sample keeps its own.
        """
        edges = self.bounds
        if rule == "pure":
            edges = np.union1d(edges, np.flatnonzero(np.diff(self.classes)) + 1)
        spans = zip(edges[:-1], edges[1:], strict=True)
        start = np.concatenate([np.arange(a, b - length + 1, hop) for a, b in spans])
        examples = Examples(self, start, length, hop, rule, before, after)
        if not (examples.y != UNKNOWN).any():
            raise FogkitError(f"no labelled window of {length / self.rate_hz:g} s fits the data")
        return examples


@dataclass(frozen=True, eq=False)
class Examples:
    """The windows that `Track.cut` describes. Row i starts at sample `start[i]`."""

    track: Track
    start: np.ndarray
    length: int
    hop: int
    rule: str
    before: int
    after: int

    def __len__(self) -> int:
        return len(self.start)

    @cached_property
    def key(self) -> str:
        shape = (self.track.key, self.length, self.hop, self.rule, self.before, self.after)
        return cache_key(shape, self.start)

    cache_identity = property(lambda self: self.key)

    @cached_property
    def subject(self) -> np.ndarray:
        """Indices into the track's `subjects`."""
        return self.track.subject_at(self.start)

    @cached_property
    def y(self) -> np.ndarray:
        """(rows,), or (rows, length) for "steps"."""
        classes = self.track.classes[self.start[:, None] + np.arange(self.length)]
        middle = classes[:, self.length // 2]
        if self.rule == "steps":
            return classes
        if self.rule in ("middle", "pure"):
            return middle.copy()
        if self.rule == "half":
            clear = [(classes == 1).mean(axis=1) >= 0.5, (classes == 0).all(axis=1)]
            return np.select(clear, [1, 0], UNKNOWN).astype(np.int8)
        if self.rule != "mode":
            raise ValueError(f"no rule {self.rule!r}")
        options = np.arange(UNKNOWN, self.track.n_classes, dtype=np.int8)
        votes = [(classes == k).sum(axis=1) + 0.5 * (middle == k) for k in options]
        return options[np.argmax(votes, axis=0)]

    @cached_property
    def labelled(self) -> np.ndarray:
        return (self.y != UNKNOWN).reshape(len(self), -1).any(axis=1)

    def subset(self, rows: np.ndarray) -> "Examples":
        return replace(self, start=self.start[rows])

    def take(self, rows: np.ndarray) -> np.ndarray:
        """(rows, before + length + after, channels). Past a recording's end, its edge repeats."""
        start = self.start[rows, None]
        index, bounds = self.track.recording_at(start), self.track.bounds
        samples = start + np.arange(-self.before, self.length + self.after)
        return self.track.signal.take(
            np.clip(samples, bounds[index], bounds[index + 1] - 1), axis=0
        )

    def timeline(self, rows: np.ndarray, values: np.ndarray, live: bool = False) -> np.ndarray:
        """Each sample of the track with the value of a window, or `UNKNOWN` where none speaks.

        A window speaks for the `hop` samples at its middle. If `live`, it speaks from its last
        sample until the next window is complete.
        """
        offset = self.length - 1 if live else (self.length - self.hop + 1) // 2
        start = self.start[rows, None]
        samples = start + offset + np.arange(self.hop)
        inside = samples < self.track.bounds[self.track.recording_at(start) + 1]
        values = values[:, None] if values.ndim == 1 else values[:, offset : offset + self.hop]
        line = np.full(len(self.track.classes), UNKNOWN, values.dtype)
        line[samples[inside]] = np.broadcast_to(values, samples.shape)[inside]
        return line
