"""Finding, listing and questioning stored runs."""

import json
import shutil
import zipfile
from contextlib import nullcontext
from pathlib import Path

import nbformat
import pytest
from sklearn.linear_model import LogisticRegression

from fogkit import FogkitError, list_runs, load_run
from fogkit.contest.blends import save_blend_of_runs
from fogkit.contest.runs import find_stored, listed_scores, store_run
from fogkit.contest.submission_models import models_by_source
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


def test_a_staged_run_needs_trust_and_takes_its_code_along(fogkit):
    inference = Path(__file__).parents[2] / "notebooks/10_inference.ipynb"
    stage = ("kaggle", "stage", inference, "--model", "spread")
    code, _, err = fogkit(*stage)
    assert code == 1 and "--trust" in err
    assert fogkit(*stage, "--trust")[0] == 0
    (staged,) = Path("outputs/kaggle").rglob("*.ipynb")
    assert "trust = True" in staged.read_text()
    with zipfile.ZipFile(next(staged.parent.glob("*.bundle"))) as bundle:
        assert "def spread" in json.loads(bundle.read("model/2/card.json"))["code"]["features"]


def test_the_text_false_is_not_trust():
    with pytest.raises(FogkitError, match="trust must be True or False"):
        models_by_source("spread", "false")


@pytest.mark.parametrize("trust", [False, True])
def test_notebook_21_writes_a_submission_or_fails(trust, few, cohort, monkeypatch):
    monkeypatch.setattr("fogkit.utils.run.Run.read_recordings", lambda *_: few)
    page = nbformat.read(Path(__file__).parents[2] / "notebooks/workbench/21_blend.ipynb", 4)
    _, parameters, *cells = (cell.source for cell in page.cells if cell.cell_type == "code")
    exec(parameters, names := {})
    names |= {"data_dir": cohort, "runs": "level,spread", "trust": trust, "n_votes": 1}
    with nullcontext() if trust else pytest.raises(FogkitError, match="trust"):
        exec("\n".join(cells), names)
    assert Path("outputs/simulated/models/21_blend/submission.csv").exists() == trust
    assert list_runs(blends=True).set_index("name").loc["21_blend", "pooled"] > 0
