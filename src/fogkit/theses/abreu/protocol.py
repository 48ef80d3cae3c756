"""Abreu's grids and protocol, which studies 16 and 17 share."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Protocol

import pandas as pd

from fogkit.theses.shared import splits
from fogkit.theses.shared.examples import Examples
from fogkit.theses.shared.networks import Network
from fogkit.theses.shared.trials import Outcome, Trial

_GRID_FOLDS = 10


class RunsTrials(Protocol):
    """What is needed of a notebook's `utils.TrialRunner`."""

    settings: Any

    def run(self, trials: Mapping[Any, Trial]) -> dict[Any, Outcome]: ...

    def run_one(self, trial: Trial) -> Outcome: ...


def combinations(grid: Mapping[str, Sequence[Any]]) -> list[tuple[Any, ...]]:
    return list(itertools.product(*grid.values()))


def published_protocol(
    study: RunsTrials,
    candidates: Mapping[Any, tuple[Network, Examples]],
    group_of: Mapping[str, int],
    n_validation: int,
    metric: str,
) -> tuple[pd.Series, dict[str, Outcome]]:
    """Each candidate's score on shuffled windows, and the winner at each stage.

    Group 1 is set aside, and the grid is judged on shuffled windows of the others. The winner
    trains once with validation subjects, to find its number of epochs, and then again with them
    as training subjects.
    """
    held, grid = {}, {}
    for name, (network, examples) in candidates.items():
        held[name] = splits.first(splits.by_subject(examples, group_of, n_validation), 1)
        others = splits.without_validation(held[name])[1].train
        folds = splits.by_window(others, _GRID_FOLDS, shuffle=True)
        grid[name] = Trial(network, examples, splits.first(folds, study.settings.n_grid_folds))
    judged = study.run(grid)
    scores = pd.Series({name: o.by_window().score(metric) for name, o in judged.items()})
    winner = list(judged)[scores.argmax()]
    network, examples = candidates[winner]
    split = held[winner][1]
    validated = study.run_one(Trial(network, examples, {1: replace(split, test=split.validation)}))
    n_epochs = int(validated.about("epoch")[1])
    schedule = replace(network.schedule, n_epochs=n_epochs, keep=None, patience=0)
    refit = Trial(
        replace(network, schedule=schedule), examples, splits.without_validation(held[winner])
    )
    stages = {"shuffled windows": judged[winner], "validation subjects": validated}
    return scores, stages | {"test subjects": study.run_one(refit)}
