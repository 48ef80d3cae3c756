"""Finding, listing and questioning stored runs."""

import json
import shutil
from pathlib import Path

import pytest
from sklearn.linear_model import LogisticRegression

from fogkit import FogkitError, list_runs, load_run
from fogkit.contest.blends import save_blend_of_runs
from fogkit.contest.runs import find_stored, listed_scores, store_run
from fogkit.datasets import locate
from fogkit.models.blend import Mix
from fogkit.models.own import with_code
from fogkit.recipe import Recipe
from fogkit.training.crossval import cross_validate
from fogkit.training.folds import subject_folds

PLAIN = Recipe(network="own", rate_hz=16, subsequence_length=8, n_subsequence=8)
RUNS = Path("outputs/cpu/runs")


def spread(window, recipe):
    return window.reshape(recipe.n_subsequence, -1, 3).std(axis=1)


def level(window, recipe):
    return window.reshape(recipe.n_subsequence, -1, 3).mean(axis=1)


@pytest.fixture(scope="module")
def few(recordings):
    return list({r.subject: r for r in recordings if r.source == "tdcsfog"}.values())[:4]


@pytest.fixture(scope="module")
def stored(few, tmp_path_factory):
    root = tmp_path_factory.mktemp("stored")
    for features in (level, spread):
        recipe = with_code(PLAIN, features=features, estimator=LogisticRegression())
        result = cross_validate(recipe, few, subject_folds(few, 2))
        store_run(result, few, root / RUNS, "19_own_model", features.__name__, True)
    return root


@pytest.fixture(autouse=True)
def project(stored, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(stored, tmp_path / "project"))


def test_the_list_has_the_contests_scores_and_tells_code_apart(few):
    table = list_runs().set_index("name")
    pooled = load_run("spread").evaluate(few).summary.loc["pooled"]
    listed = table.loc["spread", ["pooled", *pooled.index[1:]]]
    assert listed.tolist() == pytest.approx(pooled.tolist(), abs=1e-5)
    assert table["code"].is_unique and table["changes"].is_unique
    assert table["changes"].str.fullmatch(r"features@\w{6}").all()


def test_the_command_sorts_and_lists_blends_and_older_runs(few, fogkit):
    runs = {name: load_run(name) for name in ("level", "spread")}
    scores = listed_scores(runs["spread"].evaluate(few)) | {"pooled": {"mAP": 1}}
    mix = Mix(dict.fromkeys(runs, 1))
    save_blend_of_runs(Path("outputs/cpu/models/mix"), runs, mix, name="mix", **scores)
    shutil.copytree(Path(__file__).parents[1] / "formats/run-1", RUNS / "old")
    code, out, _ = fogkit("runs", "--sort", "pooled")
    assert code == 0 and "blend of level, spread" in out
    assert [line.split()[0] for line in out.splitlines()[1:5]] == ["mix", "spread", "level", "old"]
    assert "no such column" in fogkit("runs", "--sort", "best")[2]
    assert find_stored("mix") == Path("outputs/cpu/models/mix").resolve()


def test_a_stored_run_says_where_it_fails(few):
    run = load_run("level")
    lacking = 1 - run.card["pooled"]["mAP"]
    assert run.worst_subjects(few)["lost mAP"].sum() == pytest.approx(lacking, abs=1e-5)
    assert set(run.worst_series(few).index) == {r.id for r in few}
    assert run.confusion(few).to_numpy().sum() == pytest.approx(sum(r.duration_s for r in few))
    with pytest.raises(FogkitError, match="other data"):
        run.worst_series(few[1:])


@pytest.mark.parametrize("mount", ["training", "notebooks/ada/training"])
def test_on_kaggle_a_run_is_found_in_an_attached_notebook(mount, tmp_path, monkeypatch):
    monkeypatch.setattr(locate, "KAGGLE_INPUT", tmp_path / "input")
    attached = shutil.copytree(RUNS / "level", tmp_path / "input" / mount / RUNS / "level")
    with pytest.raises(FogkitError, match="several have this name"):
        find_stored("level")
    shutil.rmtree("outputs")
    assert find_stored("level") == attached
    assert json.loads((attached / "run.json").read_text()) == load_run("level").card
