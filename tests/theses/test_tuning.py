"""The search, its stored study, and the verdicts of the ablations."""

import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fogkit import FogkitError
from fogkit.contest.notebooks.profile import PROFILES
from fogkit.scoring.evaluate import Evaluation, effects
from fogkit.theses.spilette import tuning
from fogkit.theses.spilette.search_space import search_space
from fogkit.theses.spilette.tuning import read_study
from fogkit.training.folds import subject_folds
from fogkit.training.loop import Diverged
from fogkit.utils.profiles import get_recipe

FORMATS = Path(__file__).parents[1] / "formats"
BASELINE = get_recipe("tuning_cnn_gru", "smoke")  # 4 units, 4 filters, lr 0.01
SPACE = search_space(BASELINE, "smoke", {"units": [2, 8], "n_filters": [2], "lr": [0.1]})


@pytest.fixture
def trained(monkeypatch):
    """Training is replaced by a score that grows with the network; gives each (recipe, fold)."""
    calls = []

    def score(recordings, fold_of, recipe, fold):
        calls.append((recipe, fold))
        value = (recipe.units * 4 + recipe.n_filters + fold) / 100 - recipe.lr / 10
        return math.nan if (recipe.units, recipe.n_filters, recipe.lr) == (8, 2, 0.1) else value

    monkeypatch.setattr(tuning, "score_fold", score)
    return calls


@pytest.fixture
def reopen(recordings, tmp_path):
    fold_of = subject_folds(recordings, 2)
    return lambda space=SPACE, own=recordings: tuning.open_search(space, own, fold_of, tmp_path)


def run_stages(search):
    search.run("sensitivity", SPACE.sensitivity(), prune=False)
    search.run("random", SPACE.random(100, seed=0))
    return search.table()


def test_the_stages_of_the_full_search():
    space = search_space(get_recipe("tuning_cnn_gru", "paper"), "paper")
    assert space.baseline == get_recipe("cnn_gru", "paper")
    changed = [sum(s[n] != v for n, v in space.settings().items()) for s in space.sensitivity()]
    assert changed == [0] + [1] * 22
    assert [len(grid) for grid in space.grids().values()] == [27, 9, 27, 27]
    assert {s["lr"] for s in space.grids()["complexity"]} == {space.baseline.lr}
    drawn = space.random(100, seed=0)
    assert len({space.recipe(settings) for settings in drawn}) == 100
    assert drawn[:10] == space.random(10, seed=0) != space.random(10, seed=1)


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize(("network", "unused"), [("cnn", "n_subsequence"), ("gru", "n_filters")])
def test_a_network_is_searched_over_its_own_settings(network, unused, profile):
    space = search_space(get_recipe(f"tuning_{network}", profile), profile)
    assert unused not in space.values
    assert space.recipe(space.sensitivity()[0]) == space.baseline
    assert {space.recipe(settings).network for settings in space.random(5, 0)} == {network}


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"seed": [1]}, "seed is not one of"),
        ({"lr": 0.1}, "lr needs a list"),
        ({"units": [0]}, "units must be above 0"),
        ({"pool_size": [16], "subsequence_length": [8]}, "must not exceed"),
        ({}, "values must be like"),
    ],
)
def test_impossible_values_are_refused_before_any_trial(values, message):
    with pytest.raises(FogkitError, match=message):
        search_space(BASELINE, "smoke", values)


def test_poor_trials_are_pruned_and_a_diverged_one_fails(reopen, trained):
    search = reopen()
    table = run_stages(search)
    assert len(table) == 3 * 2 * 2  # the whole space, each point once
    assert set(table["state"][:5]) == {"complete"}
    later, median = table[5:], table["fold 1"][:5].median()
    assert ((later["state"] == "pruned") == (later["fold 1"] < median)).all()
    assert table["state"].value_counts().to_dict() == {"complete": 7, "pruned": 4, "fail": 1}
    assert len(trained) == 7 * 2 + 4 + 1
    assert search.best() == search.best_of_each_group() == {"units": 8, "n_filters": 4, "lr": 0.01}
    assert table["mAP"].max() == pytest.approx(0.375 - 0.001)


def test_an_interrupted_search_ends_like_an_unbroken_one(reopen, trained, monkeypatch):
    monkeypatch.setattr(tuning, "_ROUND_SIZE", 3)
    unbroken, n_calls, score = run_stages(search := reopen()), len(trained), tuning.score_fold
    search.path.unlink()
    trained.clear()

    def interrupted(*arguments):
        if len(trained) == n_calls - 2:
            raise KeyboardInterrupt
        return score(*arguments)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(tuning, "score_fold", interrupted)
        run_stages(reopen())
    assert 5 < len(reopen().table()) < len(unbroken)
    pd.testing.assert_frame_equal(run_stages(reopen()), unbroken)
    trained.clear()
    pd.testing.assert_frame_equal(run_stages(reopen()), unbroken)
    assert trained == []


def test_other_data_or_settings_start_another_study(reopen, trained, recordings):
    run_stages(reopen())
    assert reopen(own=recordings[1:]).table().empty
    assert reopen(replace(SPACE, baseline=replace(BASELINE, n_epochs=3))).table().empty


def test_a_fold_that_diverges_has_no_score(monkeypatch):
    def diverge(*_):
        raise Diverged("the loss diverged")

    monkeypatch.setattr(tuning, "run_fold", diverge)
    assert math.isnan(tuning.score_fold([], {}, BASELINE, 1))


def test_a_study_of_format_1_still_loads():
    study = read_study(FORMATS / "study-1.json")
    assert {trial.state.name for trial in study.trials} == {"COMPLETE", "PRUNED", "FAIL"}
    assert study.best_params == {"units": 8, "n_filters": 4, "lr": 0.01}
    assert study.best_value == pytest.approx(0.374)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda study: study.update(format_version=2), "upgrade fogkit"),
        (lambda study: study["trials"][0].pop("fold_mAP"), "damaged"),
        (lambda study: study["trials"][0]["settings"].update(units=5), "damaged"),
        (lambda study: study["about"].update(data="other"), "holds another search"),
    ],
)
def test_a_spoilt_study_is_named(spoil, message, reopen, trained):
    run_stages(search := reopen())
    spoil(stored := json.loads(search.path.read_text()))
    search.path.write_text(json.dumps(stored))
    with pytest.raises(FogkitError, match=f"{search.path.name}: .*{message}"):
        reopen()


def test_an_effect_must_exceed_the_noise_of_subjects_and_of_seeds():
    def scored(mean, noise=0.0):
        draws = pd.DataFrame({"mAP": mean + noise * np.linspace(-1, 1, 201)})
        summary = pd.DataFrame({"mAP": [mean]}, ["mean over folds"])
        return Evaluation(pd.DataFrame(), summary, draws, (("a", 1),))

    arms = {"up": (0.35, 0.02), "down": (0.25, 0.02), "seeds": (0.31, 0), "subjects": (0.35, 0.1)}
    table = effects({n: scored(*arm) for n, arm in arms.items()}, [scored(0.29), scored(0.31)])
    assert table["verdict"].tolist() == ["better", "worse", "not separated", "not separated"]
    assert table.loc["up", "difference":"97.5%"].tolist() == pytest.approx([0.05, 0.031, 0.069])
