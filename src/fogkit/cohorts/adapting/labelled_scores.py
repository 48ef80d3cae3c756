"""A model's scores in the labelled parts of a recording, which is all that `calibrate` needs."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from fogkit.cohorts.benchmark.marks import known_marks, marks_entry
from fogkit.detection.activity import activity_of, has_gate, wear_doubts
from fogkit.detection.chunks import score_recording
from fogkit.detection.review import windows_of
from fogkit.detection.settings import Settings
from fogkit.models.model import Model
from fogkit.models.numpy_model import load_for_detection
from fogkit.periods import SLACK_S, inside, periods_of, union
from fogkit.reading import TimedRecording
from fogkit.reading.labelled import counted_lines, read_with_labels
from fogkit.reading.options import Options
from fogkit.reading.stretches import Stretch
from fogkit.recording import Recording
from fogkit.results.provenance import input_entry
from fogkit.signals.windows import true_runs

from .model_folder import FittedOn

_KEPT_HZ = 25  # scores are thinned to about this rate, so that days of labels fit in memory
_MAX_MARKED_S = 600  # of each labelled part; enough to know it by


@dataclass(frozen=True)
class Scored:
    label: str
    label_key: tuple[Any, ...] | None
    parts: list[tuple[Recording, np.ndarray]]  # labels without a signal, and their scores
    used: FittedOn
    warnings: list[str]
    counted: list[str]
    n_touching: int  # freezes that follow another at once, which the labels of `parts` do not show


@dataclass(frozen=True)
class Scorer:
    start: Path
    causal: bool
    windows: Path | None

    @cached_property
    def model(self) -> Model:
        return load_for_detection(self.start, self.causal)

    def score(self, data: Any, options: Options, name: str) -> Scored:
        recording, label_key = read_with_labels(data, options)
        watched_s = self._watched_s(recording, options)
        gate = activity_of(recording, self.model.recipe.causal) if has_gate(self.model) else None
        scores = score_recording(recording, self.model, gate)
        step, first, parts = max(1, int(recording.rate_hz / _KEPT_HZ)), 0, []
        periods_s, marks, n_touching = [], set(), 0
        timing = recording.timing
        breaks_s = np.array(
            [
                timing.times_s(row, row + 1)[0]
                for row in recording.freeze_breaks
                if row < timing.n_rows
            ]
        )
        for index, stretch in enumerate(recording.stretches):
            labels = recording.labels[first : first + stretch.n_samples][::step]
            first += stretch.n_samples
            time_s = np.arange(len(labels)) * step / recording.rate_hz
            known = (labels[:, -1] >= 0) & inside(stretch.start_s + time_s, watched_s)
            frozen = known & (labels[:, -1] == 1)
            n_touching += _n_within(
                frozen, np.searchsorted(stretch.start_s + time_s, breaks_s - SLACK_S)
            )
            for rows in (slice(*run) for run in true_runs(known)):
                scored = scores.at(index, time_s[rows])
                arrays = np.zeros((len(scored), 0)), labels[rows].copy(), known[rows]
                parts.append((Recording("", name, recording.rate_hz / step, *arrays), scored))
                samples = step * rows.start, min(step * rows.stop, stretch.n_samples)
                periods_s.append([stretch.start_s + n / recording.rate_hz for n in samples])
                marks |= _marks(recording, stretch, *samples)
        doubts = recording.notes.warnings + wear_doubts(recording, gate)
        told = [f"{recording.label}: {warning}" for warning in doubts]
        if not parts:
            told.append(f"{recording.label}: no window holds any of its labelled time")
        sha256, periods = input_entry(recording)["sha256"], np.round(periods_s, 3).tolist()
        used = FittedOn("calibrated", sha256, options.trial, periods, " ".join(sorted(marks)))
        counted = counted_lines(recording, name)
        return Scored(recording.label, label_key, parts, used, told, counted, n_touching)

    def _watched_s(self, recording: TimedRecording, options: Options) -> np.ndarray:
        if self.windows is None:
            return np.array([[0, np.inf]])
        settings = Settings(windows=self.windows).for_recording(recording.path, options.trial)
        file = settings.files["windows"]
        windows = windows_of(file, recording, recording.start, recording.notes, options)
        return union(periods_of(windows))


def _n_within(frozen: np.ndarray, rows: np.ndarray) -> int:
    """How many of these rows are frozen, and follow one that is."""
    rows = rows[(rows > 0) & (rows < len(frozen))]
    return int((frozen[rows - 1] & frozen[rows]).sum())


def _marks(recording: TimedRecording, stretch: Stretch, start: int, stop: int) -> set[str]:
    stop = min(stop, start + round(_MAX_MARKED_S * recording.rate_hz))
    signal = recording.samples(stretch, start, stop)
    no_labels = np.zeros((len(signal), 0)), np.zeros(len(signal), dtype=bool)
    return known_marks(marks_entry([Recording("", "", recording.rate_hz, signal, *no_labels)]))
