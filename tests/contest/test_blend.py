"""Blends: their arithmetic, their folder, and the runs that may go into one."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression

from fogkit import FogkitError, Stream, load_model, write_submission
from fogkit.contest.blends import runs_to_blend, save_blend, save_blend_of_runs
from fogkit.contest.kaggle.bundle import make_bundle
from fogkit.models.blend import Mix, mean_of
from fogkit.models.numpy_model import load_for_detection
from fogkit.models.own import with_code
from fogkit.models.store import FIRST_MODEL, model_label, save_model
from fogkit.recipe import Recipe
from fogkit.training.crossval import cross_validate
from fogkit.training.folds import subject_folds
from fogkit.utils.run import start_run
from fogkit.utils.saving import keep_run

FORMATS = Path(__file__).parents[1] / "formats"
MEMBERS = {name: FORMATS / f"model-1-{name}" for name in ("compact", "spectral")}
SIGNAL = np.sin(np.arange(1500).reshape(500, 3) ** 1.1) + [-9.8, 0, 1]
SCORES = {"a": np.array([[0.1, 0.4, 0.0, 0.5]]), "b": np.array([[0.4, 0.1, 0.3, 0.8]])}


@pytest.fixture
def blend(tmp_path):
    mixes = {"other": Mix({"compact": 1, "spectral": 1}), "defog": Mix({"spectral": 1})}
    return save_blend(tmp_path / "blend", MEMBERS, mixes, name="mine")


def test_the_two_means():
    np.testing.assert_allclose(
        Mix({"a": 2, "b": 2}).of(SCORES), [[0.2, 0.2, 0, 0.4**0.5]], atol=1e-3
    )
    np.testing.assert_allclose(
        Mix({"a": 2, "b": 1, "absent": 0}, geometric=False).of(SCORES), [[0.2, 0.3, 0.1, 0.6]]
    )


def test_a_plain_mean_neither_hides_nor_makes_scores_above_one():
    mix = Mix({"a": 0.1, "b": 0.2, "c": 0.3}, geometric=False)
    scores = dict.fromkeys("abc", np.array([1, 3], np.float32))
    assert mix.of(scores).tolist() == [1, 3]


def test_types_shift_the_shares_and_keep_the_score_of_any_freeze():
    mix = Mix({"a": 1}, types=[[0.8, 0.05, 0.15]], types_weight=0.5)
    typed = mix.typed(SCORES["a"], SIGNAL[:1], 100)
    np.testing.assert_allclose(typed, [[0.2, 0.1, 0, 0.5]], atol=1e-6)


def test_the_course_counts_once():
    member = load_for_detection(FIRST_MODEL)
    plain, on_course = (member.predict(SIGNAL, rate_hz=50, source=s) for s in ("", "tdcsfog"))
    assert not np.allclose(plain, on_course, rtol=0.01, atol=0)
    mean = mean_of([member, member])
    np.testing.assert_allclose(mean.predict(SIGNAL, rate_hz=50, source="tdcsfog"), on_course)
    mix = Mix({"0": 1}, geometric=False, types=[[0.2, 0.3, 0.5]], types_weight=0)
    typed = replace(mean, mixes={"other": mix})
    np.testing.assert_allclose(typed.predict(SIGNAL, rate_hz=50, source="tdcsfog"), plain)


def test_a_saved_blend_gives_each_source_its_mix(blend):
    first, second = (load_model(path).predict(SIGNAL, rate_hz=100) for path in MEMBERS.values())
    model = load_model(blend)
    for source, expected in {"": (first * second) ** 0.5, "defog": second}.items():
        found = model.predict(SIGNAL, rate_hz=100, source=source)
        np.testing.assert_allclose(found, expected, atol=1e-4)
    assert model.predict(SIGNAL[:0], rate_hz=100).shape == (0, 4)
    assert sum(path.startswith("model/") for path in make_bundle(blend).paths) == 5


def test_a_blend_stored_in_format_1_gives_the_same_scores(tmp_path):
    for name, path in MEMBERS.items():
        shutil.copytree(path, tmp_path / name)
    shutil.copy(FORMATS / "blend-1/card.json", tmp_path)
    for source, expected in json.loads((FORMATS / "blend-1/scores.json").read_text()).items():
        scores = load_model(tmp_path).predict(SIGNAL, rate_hz=100, source=source)
        np.testing.assert_allclose(scores[::100], expected, atol=1e-4)


def test_other_weights_give_another_label_and_only_a_blend_is_replaced(blend):
    before, mixes = model_label(load_model(blend)), {"other": Mix({"compact": 1})}
    save_blend(blend, {"compact": blend / "compact"}, mixes, name="mine")
    assert model_label(load_model(blend)) != before
    assert sorted(path.name for path in blend.iterdir()) == ["card.json", "compact"]
    with pytest.raises(FogkitError, match="exists and is no blend"):
        save_blend(blend / "compact", MEMBERS, mixes, name="mine")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda card: card.update(format_version=2), "upgrade fogkit"),
        (lambda card: card["mixes"].pop("other"), "lacks 'other'"),
        (lambda card: card["members"].pop("spectral"), "lacks 'spectral'"),
        (lambda card: card["members"].update(compact="0"), "not the model that this blend"),
        (lambda card: card["mixes"]["defog"].update(weights={"spectral": -1}), "0 or more"),
        (lambda card: card["mixes"]["defog"].update(weights=[1]), "damaged"),
    ],
)
def test_a_damaged_blend(change, words, blend):
    change(card := json.loads((blend / "card.json").read_text()))
    (blend / "card.json").write_text(json.dumps(card))
    with pytest.raises(FogkitError, match=words) as refusal:
        load_model(blend)
    assert str(blend) in str(refusal.value)


def test_all_but_submit_refuse_a_blend(blend, cohort, fogkit, tmp_path):
    series = min((cohort / "train/tdcsfog").glob("*.csv"))
    code, _, err = fogkit("detect", series, "--model", blend, "--out", tmp_path / "out")
    assert (code, "is a blend" in err) == (1, True)
    with pytest.raises(FogkitError, match="is a blend"):
        Stream(rate_hz=100, model=load_model(blend))
    with pytest.raises(FogkitError, match="is a blend"):
        save_model(load_model(blend), tmp_path / "copy", name="copy")
    assert write_submission(cohort, tmp_path / "s.csv", blend).model.startswith("mine@")


def spread(window, recipe):
    return window.reshape(recipe.n_subsequence, -1, 3).std(axis=1)


def lean(window, recipe):
    return window.reshape(recipe.n_subsequence, -1, 3).mean(axis=1)


@pytest.fixture
def few(recordings):
    return list({r.subject: r for r in recordings if r.source == "tdcsfog"}.values())[:6]


@pytest.fixture
def keep(few, cohort, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plain = Recipe(network="own", rate_hz=16, subsequence_length=8, n_subsequence=8)

    def keep(name, features=spread, recordings=few, n_folds=3, folds=None):
        recipe = with_code(plain, features=features, estimator=LogisticRegression())
        result = cross_validate(recipe, recordings, subject_folds(recordings, n_folds), folds)
        return keep_run(start_run("x", "smoke", cohort, run_name=name), result, recordings)

    return keep


def test_runs_that_do_not_compare_are_refused(keep, few):
    keep("base")
    keep("data", recordings=few[:5])
    keep("split", n_folds=2)
    keep("part", folds=[1, 2])
    for names, words in {
        "base, data": "on other data",
        "base,split": "with other folds than base",
        "base,part": "on folds 1, 2, but base on 1, 2, 3",
        "base,base": "two or more of different names",
        "base,absent": "no such run",
    }.items():
        with pytest.raises(FogkitError, match=words):
            runs_to_blend(names, few)


def test_each_run_of_a_blend_gets_its_own_code(keep, few, tmp_path):
    code = {"a": spread, "b": lean, "unused": spread}
    runs = runs_to_blend([keep(name, features).folder for name, features in code.items()], few)
    mix = Mix({"a": 3, "b": 1, "unused": 0}, geometric=False)
    folder = save_blend_of_runs(tmp_path / "blend", runs, mix, name="mine")
    with pytest.raises(FogkitError, match="runs its author's code"):
        load_model(folder, features={"a": spread})
    scores = {
        name: np.mean(
            [
                load_model(fold, features=code[name], trust=True).predict(SIGNAL, rate_hz=100)
                for fold in runs[name].models
            ],
            axis=0,
        )
        for name in "ab"
    }
    blend = load_model(folder, features={"a": spread, "b": lean}, trust=True)
    expected = 0.75 * scores["a"] + 0.25 * scores["b"]
    np.testing.assert_allclose(blend.predict(SIGNAL, rate_hz=100), expected, atol=1e-6)
