"""A stored search on Optuna: each trial is cross-validated, and may be pruned after a fold.

Finished trials are kept as versioned JSON. Optuna's own storages follow its releases, and SQLite
is unsafe on a cluster's shared disk.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import optuna
import pandas as pd
from optuna.distributions import CategoricalDistribution
from optuna.trial import FrozenTrial, TrialState

from fogkit.errors import FogkitError
from fogkit.files import cache_key, read_versioned_json, write_json
from fogkit.recipe import Recipe, prediction_settings, training_settings
from fogkit.recording import Recording, fingerprint
from fogkit.scoring.evaluate import stack
from fogkit.scoring.metrics import contest_score
from fogkit.tasks import notebook_scheduler, run_tasks
from fogkit.training.crossval import run_fold
from fogkit.training.loop import Diverged
from fogkit.training.schedule import REVISION

from .search_space import GROUPS, Settings, Space

# Trials that run side by side. It decides what the pruner has seen, so it must not follow the
# number of workers.
_ROUND_SIZE = 25
FORMAT, FORMAT_VERSION = "fogkit-study", 1

optuna.logging.set_verbosity(optuna.logging.WARNING)  # it would announce every trial


@dataclass(frozen=True, eq=False)
class Search:
    """recordings: all that tuning ever sees. fold_of: their subjects' folds."""

    space: Space
    recordings: Sequence[Recording]
    fold_of: dict[str, int]
    study: optuna.Study
    path: Path

    def run(self, stage: str, candidates: Sequence[Settings], prune: bool = True) -> pd.DataFrame:
        """Try the candidates that the study lacks; returns every candidate's row of `table`."""
        for first in range(0, len(candidates), _ROUND_SIZE):
            trials = []
            for settings in candidates[first : first + _ROUND_SIZE]:
                if self._number(settings) is None:
                    self.study.enqueue_trial(settings, {"stage": stage, "fold_mAP": []})
                    trials.append(self.study.ask(self.space.distributions()))
            if trials:
                self._run_round(trials, prune)
                write_study(self.path, self.study)
        return self.table().iloc[[self._number(settings) for settings in candidates]]

    def table(self) -> pd.DataFrame:
        """One row per trial. mAP is the mean over the folds, so a pruned trial has none."""
        folds = [f"fold {fold}" for fold in sorted(set(self.fold_of.values()))]
        rows = [
            {"stage": trial.user_attrs["stage"], "state": trial.state.name.lower(), **trial.params}
            | dict(zip(folds, trial.user_attrs["fold_mAP"], strict=False))
            | {"mAP": trial.value if trial.state == TrialState.COMPLETE else math.nan}
            for trial in self.study.trials
        ]
        columns = ["stage", "state", *self.space.values, *folds, "mAP"]
        return pd.DataFrame(rows, columns=columns).rename_axis("trial")

    def best(self, among: Sequence[Settings] | None = None) -> Settings:
        complete = self.study.get_trials(states=[TrialState.COMPLETE])
        if not (trials := [t for t in complete if among is None or t.params in among]):
            raise FogkitError(f"{self.path}: no trial has a score; try a lower lr, or fewer folds")
        return max(trials, key=lambda trial: trial.values).params

    def best_of_each_group(self) -> Settings:
        winners = {group: self.best(grid) for group, grid in self.space.grids().items()}
        return {n: won[n] for group, won in winners.items() for n in GROUPS[group] if n in won}

    def _number(self, settings: Settings) -> int | None:
        trials = self.study.get_trials(deepcopy=False)
        return next((trial.number for trial in trials if trial.params == settings), None)

    def _run_round(self, trials: list[optuna.Trial], prune: bool) -> None:
        folds = sorted(set(self.fold_of.values()))
        task = partial(score_fold, self.recordings, self.fold_of)
        for n_done, fold in enumerate(folds, 1):
            tasks = [(self.space.recipe(trial.params), fold) for trial in trials]
            scores = list(run_tasks(task, tasks, notebook_scheduler()))
            going_on = []
            for trial, score in zip(trials, scores, strict=True):
                if math.isnan(score):
                    self.study.tell(trial, state=TrialState.FAIL)
                    continue
                so_far = [*trial.user_attrs["fold_mAP"], score]
                trial.set_user_attr("fold_mAP", so_far)
                trial.report(progress(so_far, len(folds)), n_done)
                if n_done == len(folds):
                    self.study.tell(trial, progress(so_far, len(folds)))
                elif prune and trial.should_prune():
                    self.study.tell(trial, state=TrialState.PRUNED)
                else:
                    going_on.append(trial)
            trials = going_on


def open_search(
    space: Space, recordings: Sequence[Recording], fold_of: dict[str, int], folder: Path
) -> Search:
    """The study in `folder` for this space, data and folds; anything else starts a new one."""
    about = {
        "revision": REVISION,
        "baseline": training_settings(space.baseline) | prediction_settings(space.baseline),
        "values": space.values,
        "data": fingerprint(recordings),
        "folds": cache_key(fold_of),
        "n_folds": len(set(fold_of.values())),
    }
    path = folder / f"{space.baseline.network}-{cache_key(about)[:12]}.json"
    study = read_study(path) if path.exists() else new_study(**about)
    if study.user_attrs != about:
        raise FogkitError(f"{path}: holds another search; delete it to search again")
    return Search(space, recordings, fold_of, study, path)


def score_fold(
    recordings: Sequence[Recording], fold_of: dict[str, int], recipe: Recipe, fold: int
) -> float:
    """One task: the mAP of the fold's subjects, or NaN if the training diverged."""
    try:
        result = run_fold(recordings, fold_of, recipe, fold)
    except Diverged:
        return math.nan
    return contest_score(*stack(recordings, result.per_sample(recordings, recipe)))


def new_study(**about: Any) -> optuna.Study:
    """`about` must hold `values`, those of each setting, and `n_folds`."""
    pruner = optuna.pruners.MedianPruner(n_startup_trials=3)
    study = optuna.create_study(direction="maximize", pruner=pruner)
    for name, value in about.items():
        study.set_user_attr(name, value)
    return study


def progress(fold_scores: list[float], n_folds: int) -> float:
    """What the pruner is told. It takes a trial's highest report, so reports must only grow."""
    return sum(fold_scores) / n_folds


def write_study(path: Path, study: optuna.Study) -> None:
    trials = [
        {"settings": trial.params, "state": trial.state.name.lower(), **trial.user_attrs}
        for trial in study.trials
    ]
    head = {"format": FORMAT, "format_version": FORMAT_VERSION}
    write_json(path, head | {"about": study.user_attrs, "trials": trials})


def read_study(path: Path) -> optuna.Study:
    stored = read_versioned_json(path, FORMAT, FORMAT_VERSION)
    try:
        study = new_study(**stored["about"])
        study.add_trials([_trial(trial, stored["about"]) for trial in stored["trials"]])
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise FogkitError(f"{path}: damaged ({error!r}); delete it to search again") from error
    return study


def _trial(stored: dict[str, Any], about: dict[str, Any]) -> FrozenTrial:
    state, scores = TrialState[stored["state"].upper()], stored["fold_mAP"]
    reports = {n: progress(scores[:n], about["n_folds"]) for n in range(1, len(scores) + 1)}
    return optuna.trial.create_trial(
        state=state,
        value=reports[about["n_folds"]] if state == TrialState.COMPLETE else None,
        params=stored["settings"],
        distributions={n: CategoricalDistribution(tried) for n, tried in about["values"].items()},
        user_attrs={"stage": stored["stage"], "fold_mAP": scores},
        intermediate_values=reports,
    )
