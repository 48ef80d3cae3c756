"""From live scores to the starts and ends of cues."""

import math
from typing import NamedTuple

import numpy as np

from fogkit.signals.windows import true_runs

# Chosen from the curve of delay against false cues; see benchmarks/stream_cues.py.
MIN_DURATION_S, MERGE_GAP_S = 0.5, 2.0


class Event(NamedTuple):
    time_s: float  # from the stream's first sample to the end of the one that settled it
    event: str  # "start" or "end"


class Debouncer:
    """A cue starts after `min_duration_s` of flagged samples in a row, and ends after
    `merge_gap_s` without one."""

    def __init__(self, rate_hz: float, min_duration_s: float, merge_gap_s: float) -> None:
        self._rate_hz = rate_hz
        # Rounded down: a score that spans 14.7 samples covers only 14 now and then.
        self._n_to_start, self._n_to_end = (
            max(1, math.floor(seconds * rate_hz + 1e-9))
            for seconds in (min_duration_s, merge_gap_s)
        )
        self._is_on = False
        self._n_seen = 0
        self._last_flag, self._run_start = False, 0

    def push(self, flagged: np.ndarray) -> list[Event]:
        runs = [(*run, flag) for flag in (True, False) for run in true_runs(flagged == flag)]
        events = []
        for start, stop, flag in sorted(runs):
            if flag != self._last_flag:
                self._last_flag, self._run_start = flag, self._n_seen + start
            settled = self._run_start + (self._n_to_start if flag else self._n_to_end)
            if flag != self._is_on and settled <= self._n_seen + stop:
                events.append(self._switch(settled))
        self._n_seen += len(flagged)
        return events

    def finish(self) -> list[Event]:
        return [self._switch(self._n_seen)] if self._is_on else []

    def _switch(self, n_samples: int) -> Event:
        self._is_on = not self._is_on
        return Event(round(int(n_samples) / self._rate_hz, 4), "start" if self._is_on else "end")
