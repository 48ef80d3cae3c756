"""A trial: one classifier, trained and scored on each fold of some windows."""

import json
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Protocol

import numpy as np
import pandas as pd

from fogkit.errors import FogkitError
from fogkit.files import cache_key, cached_arrays
from fogkit.recording import UNKNOWN
from fogkit.tasks import notebook_scheduler, run_tasks
from fogkit.training.schedule import REVISION

from .confusion import Verdicts
from .examples import Examples, Track
from .splits import Split, Splits


class Fitted(Protocol):
    """about: facts in JSON's types. Its "merit" is the validation score."""

    about: dict[str, Any]

    def predict(self, examples: Examples, rows: np.ndarray) -> np.ndarray: ...


class Learner(Protocol):
    def fit(self, examples: Examples, split: Split) -> Fitted: ...


@dataclass(frozen=True, eq=False)
class Trial:
    """also: other windows, of which each fold predicts those of subjects that it never saw."""

    learner: Learner
    examples: Examples
    splits: Splits
    also: Mapping[str, Examples] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Fold:
    """parts: rows and their scores (rows, ..., classes), for "test" and each name in `also`."""

    key: str
    parts: dict[str, tuple[Examples, np.ndarray, np.ndarray]]
    about: dict[str, Any]


@dataclass(frozen=True, eq=False)
class Outcome:
    folds: dict[int, Fold]

    @property
    def track(self) -> Track:
        return next(iter(self.folds.values())).parts["test"][0].track

    def each_fold(self) -> list["Outcome"]:
        return [Outcome({number: fold}) for number, fold in self.folds.items()]

    def about(self, name: str) -> pd.Series:
        return pd.Series({number: fold.about[name] for number, fold in self.folds.items()})

    def by_window(self, part: str = "test", once: bool = False) -> Verdicts:
        """Each window against its own class; `once` counts a repeated window one time."""
        columns = []
        for number, fold in self.folds.items():
            examples, rows, scores = fold.parts[part]
            if once:
                rows, firsts = np.unique(rows, return_index=True)
                scores = scores[firsts]
            truth, scores = examples.y[rows].ravel(), scores.reshape(-1, scores.shape[-1])
            subject = np.repeat(examples.subject[rows], len(truth) // max(len(rows), 1))
            columns.append((truth, subject, np.full(len(truth), number), scores))
        truth, subject, fold_number, scores = map(np.concatenate, zip(*columns, strict=True))
        return Verdicts(truth, scores.argmax(1), subject, fold_number, scores.shape[1], scores)

    def timeline(self, part: str = "test", live: bool = False) -> np.ndarray:
        """The class guessed for each sample of the track, or `UNKNOWN`."""
        return np.maximum.reduce(list(self._timelines(part, live).values()))

    def by_sample(self, part: str = "test", live: bool = False) -> Verdicts:
        """Each sample against the window that speaks for it, as `Examples.timeline` has it."""
        columns = []
        for number, line in self._timelines(part, live).items():
            track, at = self.folds[number].parts[part][0].track, np.flatnonzero(line != UNKNOWN)
            fold = np.full(len(at), number)
            columns.append((track.classes[at], line[at], track.subject_at(at), fold))
        truth, guess, subject, fold = map(np.concatenate, zip(*columns, strict=True))
        return Verdicts(truth, guess, subject, fold, track.n_classes)

    def _timelines(self, part: str, live: bool) -> dict[int, np.ndarray]:
        parts = {number: fold.parts[part] for number, fold in self.folds.items()}
        return {
            number: examples.timeline(rows, scores.argmax(-1).astype(np.int8), live)
            for number, (examples, rows, scores) in parts.items()
        }


def run_trials(trials: Mapping[Any, Trial]) -> dict[Any, Outcome]:
    """Finished folds come from the cache. With a scheduler, the others run on its workers."""
    tasks = [(name, number) for name, trial in trials.items() for number in trial.splits]
    done = run_tasks(partial(_run_fold, trials), tasks, notebook_scheduler())
    outcomes = {name: Outcome({}) for name in trials}
    for (name, number), (key, arrays) in zip(tasks, done, strict=True):
        wanted = _to_predict(trials[name], number)
        parts = {part: (*pair, arrays[f"scores {part}"]) for part, pair in wanted.items()}
        outcomes[name].folds[number] = Fold(key, parts, json.loads(str(arrays["about"])))
    return outcomes


def chosen_on_validation(outcomes: Mapping[Any, Outcome]) -> tuple[Outcome, dict[int, Any]]:
    """In each fold, the trial with the best validation score, and which one that is."""
    names = list(outcomes)
    merits = pd.DataFrame([outcome.about("merit") for outcome in outcomes.values()]).fillna(-np.inf)
    chosen = {int(str(number)): names[int(merit.argmax())] for number, merit in merits.items()}
    return Outcome({number: outcomes[n].folds[number] for number, n in chosen.items()}), chosen


def averaged(outcomes: Sequence[Outcome]) -> Outcome:
    """The mean test scores of trials that share their windows and splits."""
    folds = {}
    for number, fold in outcomes[0].folds.items():
        examples, rows, _ = fold.parts["test"]
        scores = np.mean([outcome.folds[number].parts["test"][2] for outcome in outcomes], axis=0)
        folds[number] = Fold(fold.key, {"test": (examples, rows, scores)}, {})
    return Outcome(folds)


def merit_of(examples: Examples, rows: np.ndarray, scores: np.ndarray, metric: str) -> float:
    """A pooled score of these rows; NaN if there are none."""
    if not len(rows):
        return np.nan
    truth, same = examples.y[rows].ravel(), np.zeros(examples.y[rows].size, int)
    return Verdicts(truth, scores.argmax(-1).ravel(), same, same, scores.shape[-1]).score(metric)


def _to_predict(trial: Trial, number: int) -> dict[str, tuple[Examples, np.ndarray]]:
    examples, split = trial.examples, trial.splits[number]
    seen = examples.track.subjects[examples.subject[np.append(split.train, split.validation)]]
    wanted = {"test": (examples, split.test)}
    for name, other in trial.also.items():
        unseen = ~np.isin(other.track.subjects, np.unique(seen))
        wanted[name] = other, np.flatnonzero(unseen[other.subject])
    return wanted


def _run_fold(
    trials: Mapping[Any, Trial], name: Any, number: int
) -> tuple[str, dict[str, np.ndarray]]:
    trial = trials[name]
    split = trial.splits[number]
    if len(np.setdiff1d(trial.examples.y[split.train], [UNKNOWN])) < 2:
        raise FogkitError(f"{name}, fold {number}: its training windows hold under two classes")

    def compute() -> dict[str, Any]:
        started_s = time.perf_counter()
        fitted = trial.learner.fit(trial.examples, split)
        wanted = _to_predict(trial, number)
        arrays = {f"scores {part}": fitted.predict(*pair) for part, pair in wanted.items()}
        # A fit that was resumed took longer than this call.
        trained_s = sum(row["train_s"] for row in fitted.about.get("history", []))
        seconds = max(time.perf_counter() - started_s, trained_s)
        return arrays | {"about": json.dumps(fitted.about | {"seconds": seconds})}

    key = cache_key(REVISION, trial.learner, trial.examples, split, trial.also)
    return key, cached_arrays("trials", key, compute)
