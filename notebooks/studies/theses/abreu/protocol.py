"""Abreu's grids and protocol, which studies 16 and 17 share."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from ..shared import splits
from ..shared.examples import Examples
from ..shared.networks import Network
from ..shared.study import Study
from ..shared.trials import Outcome, Trial

_GRID_FOLDS = 10


def combinations(grid: Mapping[str, Sequence[Any]]) -> list[tuple[Any, ...]]:
    return list(itertools.product(*grid.values()))


def published_protocol(
    study: Study,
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
