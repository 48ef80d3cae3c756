"""The recordings that clips come from, run as a study runs them but with nothing written."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fogkit.cohorts.studies.gather import Gathered, gather
from fogkit.cohorts.studies.kept import periods_found
from fogkit.cohorts.studies.plan import Task
from fogkit.cohorts.studies.trials import Trial
from fogkit.detection.activity import Activity
from fogkit.detection.result import Detection
from fogkit.errors import FogkitError
from fogkit.files import cache_key
from fogkit.output_folder import OutputFolder
from fogkit.periods import shared, union
from fogkit.recording import FREEZE
from fogkit.results.jobs import Job, Outcome, Worker
from fogkit.signals import movement
from fogkit.signals.spectra import over_frames
from fogkit.spool import spans

STEP_S = 0.25
SHORTEST_REST_S = 60  # with the gate shut. Anything shorter may be a pause in a walk
_SMOOTHING_STEPS = 5


@dataclass(frozen=True, eq=False)
class Steps:
    """Quarter seconds: their periods, the model's freeze score, and the signal's band powers."""

    periods: np.ndarray
    scores: np.ndarray
    levels: np.ndarray


@dataclass(frozen=True, eq=False)
class Source:
    """checksum: tells its content from any other's. rest: periods, which have no `steps`."""

    trial: Trial
    checksum: str
    steps: Steps
    rest: np.ndarray


def steps_of(signal: np.ndarray, rate_hz: float, scores: np.ndarray, start_s: float = 0) -> Steps:
    """From an unbroken signal (n, 3) in m/s², and its freeze scores (n,)."""
    from scipy.ndimage import uniform_filter1d

    size = round(STEP_S * rate_hz)
    edges = np.r_[0 : len(signal) : size, len(signal)]
    measures = over_frames(movement.measure_frames, signal, rate_hz, size, False, movement.FRAME_S)
    levels = uniform_filter1d(measures[:, : movement.N_LEVELS], _SMOOTHING_STEPS, axis=0)
    return Steps(
        start_s + np.column_stack([edges[:-1], edges[1:]]) / rate_hz,
        (np.add.reduceat(scores, edges[:-1]) / np.diff(edges)).clip(0, 1),
        levels.astype(np.float16),  # days at home are many steps
    )


def read_sources(tasks: Sequence[Task], scheduler: str | None) -> tuple[list[Source], Gathered]:
    """A source for each of the trials gathered."""
    gathered = gather(tasks, _Reader(OutputFolder(Path(), "clips")), scheduler)
    if not gathered.trials:
        raise FogkitError(f"no recording could be analysed; {gathered.left_out[0]['error']}")
    # Identical copies are numbered, so that each has clips of its own.
    checksums, n_copies = {}, Counter[str]()
    pairs = zip(gathered.tasks, gathered.outcomes, strict=True)
    for task, outcome in sorted(pairs, key=lambda pair: pair[0].about["file"]):
        if task.place not in checksums:
            content = cache_key(outcome.provenance["input"]["sha256"], task.job.options.trial)
            n_copies[content] += 1
            checksums[task.place] = short_key("r", content, n_copies[content])
    rows = zip(gathered.trials, gathered.tasks, gathered.outcomes, strict=True)
    sources = [
        Source(trial, checksums[task.place], outcome.extra["steps"], outcome.extra["rest"])
        for trial, task, outcome in rows
    ]
    return sources, gathered


def short_key(letter: str, *parts: object) -> str:
    """The letter keeps a spreadsheet from taking it for a number."""
    return letter + cache_key(*parts)[:10]


def between(periods: np.ndarray) -> np.ndarray:
    """All the time that is not in these periods."""
    return np.r_[-math.inf, periods.ravel(), math.inf].reshape(-1, 2)


class _Reader(Worker):
    def _detect_and_save(self, job: Job, key: str) -> Outcome:
        found = self.detect(job)
        rest = _rest(found.activity)
        parts = [steps_of(*piece) for piece in _pieces(found, rest)]
        steps = Steps(
            np.concatenate([np.zeros((0, 2)), *(part.periods for part in parts)]),
            np.concatenate([np.zeros(0), *(part.scores for part in parts)]),
            np.concatenate([np.zeros((0, movement.N_LEVELS), "f2"), *(p.levels for p in parts)]),
        )
        return Outcome(
            job.path,
            summary=found.summary,
            warnings=found.warnings,
            provenance=found.provenance,
            extra=periods_found(found) | {"steps": steps, "rest": rest},
        )


def _rest(activity: Activity) -> np.ndarray:
    seconds = np.column_stack([activity.start_s, activity.end_s])
    # Lost packets do not end a rest.
    shut = shared(between(activity.runs_s("trying")), union(seconds, gap_s=SHORTEST_REST_S))
    return shut[shut[:, 1] - shut[:, 0] >= SHORTEST_REST_S]


def _pieces(
    found: Detection, rest: np.ndarray
) -> Iterator[tuple[np.ndarray, float, np.ndarray, float]]:
    """The arguments of `steps_of` for all the time that is not rest, a chunk at a time."""
    recording, rate_hz = found.recording, found.recording.rate_hz
    for period in shared(found.schedule.analysed, between(rest)):
        index = recording.stretch_at(period.mean())
        stretch = recording.stretches[index]
        first, last = np.rint((period - stretch.start_s) * rate_hz).astype(int).tolist()
        for start, stop in spans(last, first):
            scores = found.step_scores.of_samples(index, start, stop)[:, FREEZE]
            signal = recording.samples(stretch, start, stop)
            yield signal, rate_hz, scores, stretch.start_s + start / rate_hz
