from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fogkit import FogkitError, Recording
from fogkit.datasets.contest import chosen_sources
from fogkit.scoring.evaluate import evaluate
from fogkit.training.folds import subject_folds
from fogkit.utils.tables import scores_table


def layout(n_lab, n_home):
    """A series a person, alike in both places, so that only `source` can spread the homes."""
    rng, recordings = np.random.default_rng(0), []
    for i, source in enumerate(["tdcsfog"] * n_lab + ["defog"] * n_home):
        labels = (np.arange(100)[:, None] < rng.integers(20, 40, 4)).astype(np.int8)
        arrays = np.zeros((100, 3)), labels, np.ones(100, bool)
        recordings.append(Recording(str(i), str(i), 1, *arrays, source))
    return recordings


def homes_by_fold(recordings, fold_of):
    return np.bincount([fold_of[r.subject] for r in recordings if r.source == "defog"])[1:].tolist()


def without_sources(recordings):
    return [replace(r, source="") for r in recordings]


def test_folds_share_out_each_source():
    recordings = layout(20, 10)
    assert homes_by_fold(recordings, subject_folds(recordings)) == [2] * 5
    assert homes_by_fold(recordings, subject_folds(without_sources(recordings))) != [2] * 5


@pytest.mark.parametrize("n_home", [0, 1, 4])
def test_a_source_that_cannot_fill_the_folds_does_not_move_them(n_home):
    recordings = layout(20, n_home)
    assert subject_folds(recordings) == subject_folds(without_sources(recordings))


def test_each_source_is_scored_by_itself(recordings):
    scores = {r.id: (r.labels == 1) * float(r.source != "defog") for r in recordings}
    table = scores_table(evaluate(recordings, scores, subject_folds(recordings), n_draws=2))
    assert (table.loc["tdcsfog"] == 1).all()
    pd.testing.assert_series_equal(
        table.loc["defog"], table.loc["defog: chance"], check_names=False
    )
    assert table.loc["notype"].dropna().to_dict() == {"freeze": 1}


def test_one_persons_source_gets_no_row():
    recordings = layout(10, 1)
    scores = {r.id: r.labels.astype(float) for r in recordings}
    assert evaluate(recordings, scores, subject_folds(recordings), n_draws=2).by_source.empty


@pytest.mark.parametrize("given", [["defog", "tdcsfog"], "tdcsfog, DeFOG", "['defog','tdcsfog']"])
def test_sources_come_in_one_order_however_they_are_given(given):
    assert chosen_sources(given) == ("tdcsfog", "defog")


@pytest.mark.parametrize("given", [[], "home", ["defog", "lab"]])
def test_an_unknown_source_is_refused(given):
    with pytest.raises(FogkitError, match="sources must be among tdcsfog, defog, notype"):
        chosen_sources(given)
