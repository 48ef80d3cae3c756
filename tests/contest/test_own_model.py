"""A user's own features, network, loss and classifier: trained, kept, listed and loaded."""

import json
import shutil
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import nbformat
import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression

from fogkit import FogkitError, list_runs, load_model, load_run
from fogkit.backend import keras, layers
from fogkit.contest.kaggle.steps import models_to_submit
from fogkit.contest.submission_models import models_by_source
from fogkit.models.model import Model
from fogkit.models.own import with_code
from fogkit.models.store import save_model
from fogkit.networks.network import build_network
from fogkit.recipe import Recipe
from fogkit.training.batches import training_batches
from fogkit.training.classifiers import fit_each_label
from fogkit.training.crossval import cross_validate
from fogkit.training.folds import subject_folds
from fogkit.utils.profiles import get_recipe
from fogkit.utils.run import start_run
from fogkit.utils.saving import keep_run, save_network

TESTS = Path(__file__).parents[1]
PLAIN = Recipe(network="own", rate_hz=16, subsequence_length=8, n_subsequence=8, n_epochs=1)
SIGNAL = np.random.default_rng(0).normal(size=(300, 3))


def spread(window, recipe):
    return window.reshape(recipe.n_subsequence, -1, 3).std(axis=1)


def build(recipe, n_channels, middle=lambda x: x + x[:, :, :1] * 2.0):
    window = keras.Input((recipe.window_samples, n_channels))
    x = middle(layers.Conv1D(2, 8, strides=8)(window))
    return keras.Model(window, layers.Dense(3, activation="sigmoid")(x))


def saved(folder, **code):
    recipe = with_code(PLAIN, **code)
    model = Model(recipe, build_network(recipe))
    return save_model(model, folder, name="mine"), model.predict(SIGNAL, rate_hz=16)


@pytest.fixture(scope="module")
def few(recordings):
    chosen = list({r.subject: r for r in recordings if r.source == "tdcsfog"}.values())[:4]
    return chosen, subject_folds(chosen, 2)


@pytest.fixture
def start(cohort, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda name=None: start_run("05_cnn_gru", "smoke", cohort, run_name=name)


@pytest.mark.parametrize(("number", "name"), [("03", "cnn"), ("04", "gru"), ("05", "cnn_gru")])
def test_the_network_on_a_page_is_the_packages_until_it_is_edited(number, name):
    cells = nbformat.read(next(TESTS.parent.glob(f"notebooks/{number}_*")), 4).cells
    cell = next(cell.source for cell in cells if cell.source.startswith("def build"))
    recipe = get_recipe(name, "smoke")
    names = {"recipe": recipe, "keras": keras, "layers": layers, "fogkit": import_module("fogkit")}
    exec(cell, unedited := dict(names))
    assert unedited["recipe"] is recipe
    exec(cell.replace("layers.ReLU(", "layers.ReLU(6, "), names)
    assert names["recipe"].network == "own"


def test_a_network_of_keras_layers_loads_without_its_code(tmp_path):
    folder, expected = saved(tmp_path, build=build)
    np.testing.assert_allclose(load_model(folder).predict(SIGNAL, rate_hz=16), expected, atol=1e-6)
    assert "quantization_config" not in (folder / "card.json").read_text()


def test_the_first_stored_network_of_this_format_still_loads():
    model = load_model(TESTS / "formats/model-2-own")  # which checks its stored scores
    assert model.network.count_params() == 59


@pytest.mark.parametrize(
    "swap",
    [
        {"module": "builtins", "class_name": "dict"},
        {"module": "keras.layers", "class_name": "Lambda"},
        {"module": "keras.utils", "class_name": "get_file"},
        {"module": None},
        {"registered_name": "Lambda"},
    ],
)
def test_a_stored_graph_may_name_only_plain_layers(tmp_path, swap):
    card_path = shutil.copytree(TESTS / "formats/model-2-own", tmp_path / "m") / "card.json"
    card = json.loads(card_path.read_text())
    card["own"]["graph"]["config"]["layers"][1] |= swap
    card_path.write_text(json.dumps(card))
    with pytest.raises(FogkitError, match="plain building blocks"):
        load_model(card_path)


def test_a_model_that_needs_its_code_says_so_and_knows_other_code(tmp_path):
    def scaled(gain):
        return lambda *given: build(*given, layers.Lambda(lambda x: gain * x))

    folder, expected = saved(tmp_path, build=scaled(2))
    with pytest.raises(FogkitError, match=r"load_model\(folder, build=\.\.\.\)"):
        load_model(folder)
    with pytest.raises(FogkitError, match="is this the code"):
        load_model(folder, build=scaled(-2))
    again = load_model(folder, build=scaled(2))
    np.testing.assert_allclose(again.predict(SIGNAL, rate_hz=16), expected, atol=1e-6)


def test_a_network_of_the_wrong_shape_is_explained():
    with pytest.raises(FogkitError, match=r"to \(8, 3 or 4\)"):
        build_network(with_code(PLAIN, build=lambda *given: build(*given, layers.Flatten())))


def test_the_edited_loss_trains_and_every_fold_is_kept_and_submitted(few, start, tmp_path):
    def trained(level):
        def loss(targets, scores):
            return 0 * keras.ops.mean(scores) + level

        return cross_validate(with_code(PLAIN, build=build, loss=loss), *few, None if level else 1)

    assert trained(0).history["loss"].tolist() == [0]
    result = trained(3)
    assert result.history["loss"].tolist() == [3, 3]
    save_network(start("mine"), result, few[0], fit_all=False)
    assert len(models_by_source(load_run("mine").folder)["defog"].members) == 2
    (tmp_path / "outputs/simulated").rename(tmp_path / "outputs/cpu")
    sent = models_to_submit(tmp_path, Path("05_cnn_gru.ipynb"))
    assert [Path(folder).name for folder in sent] == ["fold-1", "fold-2"]


def test_a_sweep_keeps_every_run(few, start, fogkit):
    recordings, fold_of = few
    assert "No stored run" in fogkit("runs")[1]
    results = [
        cross_validate(with_code(recipe, features=spread, estimator=LogisticRegression()), *few)
        for recipe in (PLAIN, replace(PLAIN, scaling="none"))
    ]
    for name in (None, "idea"):
        kept = [keep_run(start(name), results[i], recordings) for i in (0, 1, 1)]
    assert len(list_runs()) == 4
    assert fogkit("runs")[1].count("scaling=none") == 2
    stored = load_run("idea")
    assert stored.card["mAP"] == pytest.approx(stored.evaluate(recordings).mean["mAP"], abs=1e-5)
    with pytest.raises(FogkitError, match="other data"):
        stored.evaluate(recordings[1:])

    with pytest.raises(FogkitError, match=r"features=\.\.\., trust=True"):
        load_model(kept[-1].models[0], features=spread)
    for r in recordings:
        model = load_model(stored.models[fold_of[r.subject] - 1], features=spread, trust=True)
        np.testing.assert_array_equal(stored.scores()[r.id], results[1].scores[r.id])
        np.testing.assert_allclose(model.predict(r.signal, rate_hz=128), stored.scores()[r.id])


def test_the_first_stored_run_still_opens():
    stored = load_run(TESTS / "formats/run-1")
    assert stored.scores()["a"][:, 1].tolist() == [0.25] * 8 + [0.75] * 8
    assert stored.card["fold_of"] == {"anna": 1}


@pytest.mark.parametrize("name", ["../up", "", "a/b", ".hidden"])
def test_a_run_name_stays_in_its_folder(start, name):
    with pytest.raises(FogkitError, match="run_name"):
        start(name)


def test_the_cache_is_named_only_if_it_served(few, start, monkeypatch):
    said = []
    monkeypatch.setattr("fogkit.utils.run.Run.say", lambda _, text: said.append(text))
    recipe = with_code(PLAIN, features=spread, estimator=LogisticRegression(C=0.5))
    for _ in range(2):
        run = start()
        cross_validate(recipe, *few, 1)
        cross_validate(recipe, *few, 1)
        run.finish()
    assert ["cache" in text for text in said] == [False, True]


@pytest.mark.parametrize("name", ["cnn_gru", "compact"])
def test_fractional_labels_reach_the_loss_as_they_are(few, name):
    recording = replace(few[0][0], labels=np.full(few[0][0].labels.shape, 0.7, np.float32))
    batches = training_batches([recording], get_recipe(name, "smoke"), 3)
    targets = next(batches.draw(np.random.default_rng(0)))[1]
    assert np.median(targets[targets >= 0]) == pytest.approx(0.7)


def test_a_classifier_learns_fractional_labels():
    fitted = fit_each_label(LogisticRegression(), np.zeros((50, 1)), np.full((50, 1), 0.7))
    assert fitted[0].predict_proba([[0]])[0, 1] == pytest.approx(0.7, abs=0.01)


def test_a_run_keeps_the_score_of_each_source(recordings, start):
    typed = [r for r in recordings if r.source != "notype" and r.subject in ("000000", "000002")]
    recipe = with_code(PLAIN, features=spread, estimator=LogisticRegression())
    kept = keep_run(start("both"), cross_validate(recipe, typed, subject_folds(typed, 2)), typed)
    scored, listed = kept.evaluate(typed).by_source["mAP"], list_runs().iloc[0]
    for source in ("defog", "tdcsfog"):
        assert listed[f"mAP {source}"] == pytest.approx(scored[source], abs=1e-5)
