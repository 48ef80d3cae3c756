"""A search's finished trials as versioned JSON.

Optuna's own storages follow its releases, and SQLite is unsafe on a cluster's shared disk.
"""

from pathlib import Path
from typing import Any

import optuna
from optuna.distributions import CategoricalDistribution
from optuna.trial import FrozenTrial, TrialState

from fogkit.errors import FogkitError
from fogkit.files import read_versioned_json, write_json

FORMAT, FORMAT_VERSION = "fogkit-study", 1

optuna.logging.set_verbosity(optuna.logging.WARNING)  # it would announce every trial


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
        distributions={n: CategoricalDistribution(own) for n, own in about["values"].items()},
        user_attrs={"stage": stored["stage"], "fold_mAP": scores},
        intermediate_values=reports,
    )
