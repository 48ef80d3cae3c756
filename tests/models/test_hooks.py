"""What a user may plug into a recipe, and the mistakes that are caught before training."""

import json
import shutil
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.linear_model import LogisticRegression

import fogkit
from fogkit import FogkitError, SeriesInfo, build_network, load_model, save_model, with_code
from fogkit.backend import keras, layers
from fogkit.contest.blends import save_blend
from fogkit.datasets.contest import series_info
from fogkit.models.blend import Blend, Mix
from fogkit.models.model import Model
from fogkit.models.numpy_model import load_for_detection
from fogkit.models.store import BLEND_MODEL, COMPACT_MODEL
from fogkit.networks.losses import freeze_first, masked_cross_entropy
from fogkit.recipe import Recipe
from fogkit.training.batches import held_out_windows, prefetched, training_batches
from fogkit.training.checks import check_code
from fogkit.training.schedule import FixedSchedule

PLAIN = Recipe(network="own", rate_hz=16, subsequence_length=8, n_subsequence=8, n_epochs=1)
SIGNAL = np.random.default_rng(0).normal(size=(1000, 3)).astype(np.float32)
MIRROR = np.float32([1, 1, -1])
SHIFT = 0.25


def with_context(signal, series, recipe):
    facts = [series.source == "tdcsfog", series.metadata["Medication"] == "on"]
    place = np.linspace(0, 1, len(signal))
    return np.column_stack([signal, place, np.tile(facts, (len(signal), 1))])


class Shift(layers.Layer):
    def build(self, shape):
        self.offset = self.add_weight(shape=shape[-1:], initializer="random_normal")

    def call(self, x):
        return x + self.offset + SHIFT


def any_length(recipe, n_channels, activation="sigmoid"):
    series = keras.Input((None, n_channels))
    x = Shift()(layers.Conv1D(2, 8, strides=recipe.subsequence_length)(series))
    x = x + keras.ops.mean(x, axis=1, keepdims=True)  # so that every sample shapes every score
    return keras.Model(series, layers.Dense(4, activation=activation)(x))


def untrained(recipe):
    return Model(recipe, build_network(recipe))


def first_batch(recordings, recipe):
    return next(training_batches(recordings, recipe, 4).draw(np.random.default_rng(0)))


@pytest.fixture(scope="module")
def few(recordings):
    lab = list({r.subject: r for r in recordings if r.source == "tdcsfog"}.values())[:3]
    chosen = [*lab, next(r for r in recordings if r.source == "defog")]
    return chosen, fogkit.subject_folds(chosen, 2)


def test_every_hook_trains_and_the_stored_model_submits_the_same(few, cohort, tmp_path):
    recordings, fold_of = few
    recipe = with_code(
        replace(PLAIN, crop_steps=3, vary_crops=False),
        series_features=with_context,
        augment=lambda signal, targets, rng: (signal * rng.uniform(0.5, 2), targets),
        build=any_length,
        optimizer=lambda recipe: keras.optimizers.Adagrad(0.1),
    )
    result = fogkit.cross_validate(recipe, recordings, fold_of, "1,2")
    folder = save_model(result.models[1], tmp_path / "model", name="mine")
    with pytest.raises(FogkitError, match="--trust"):
        load_model(folder)
    loaded = load_model(folder, trust=True)
    assert set(loaded.card["code"]) == {"series_features", "augment", "build", "optimizer"}
    for r in (r for r in recordings if fold_of[r.subject] == 1):
        scores = loaded.predict(r.signal, rate_hz=r.rate_hz, series=r.info)
        np.testing.assert_allclose(scores, result.scores[r.id], atol=1e-6)

    data = shutil.copytree(cohort / "test", tmp_path / "data/test").parent
    path = next((data / "test/tdcsfog").glob("*.csv"))
    (data / "tdcsfog_metadata.csv").write_text(f"Id,Subject,Medication\n{path.stem},anna,on\n")
    written = pd.read_csv(fogkit.write_submission(data, tmp_path / "s.csv", folder, True).path)
    signal = pd.read_csv(path)[list(fogkit.AXES)]
    found = written[written["Id"].str.startswith(f"{path.stem}_")]["Turn"]
    info = SeriesInfo(source="tdcsfog", metadata={"Medication": "on"})
    expected = loaded.predict(signal, rate_hz=128, series=info)[:, 1]
    np.testing.assert_allclose(found, expected, atol=2e-6)


def test_metadata_comes_from_the_visit_and_is_otherwise_unknown(tmp_path):
    (tmp_path / "subjects.csv").write_text("Subject,Visit,Age\n01,2,61\n01,1,60\n02,,70\n")
    (tmp_path / "defog_metadata.csv").write_text("Id,Subject,Visit\na,01,2\nb,01,1\nc,03,1\n")
    (tmp_path / "tdcsfog_metadata.csv").write_text("Id,Subject,Visit,Medication\nd,02,5,off\n")
    about = {name: info.metadata for name, info in series_info(tmp_path).items()}
    np.testing.assert_array_equal([about[name]["Age"] for name in "abcd"], [61, 60, np.nan, 70])
    assert (about["d"]["Medication"], about["d"]["Visit"], about["a"]["Sex"]) == ("off", 5, "")
    assert series_info(tmp_path / "nothing") == {}


@pytest.mark.parametrize(("predict_s", "reaches"), [(0, True), (16, False)])
def test_a_network_for_any_length_predicts_whole_or_in_pieces(predict_s, reaches):
    recipe = replace(PLAIN, scaling="none", predict_s=predict_s)
    model, changed = untrained(with_code(recipe, build=any_length)), SIGNAL.copy()
    changed[-100:] += 5
    before, after = (model.predict(signal, rate_hz=16) for signal in (SIGNAL, changed))
    assert before.shape == (1000, 4) and model.predict(SIGNAL[:1], rate_hz=16).shape == (1, 4)
    assert np.array_equal(before[:200], after[:200]) != reaches


@pytest.mark.parametrize("crop_steps", [0, 2])
def test_augment_changes_training_windows_only(few, crop_steps):
    def sevens(signal, targets, rng):
        signal[:] = 7
        return np.tile(signal, (2, 1)), np.tile(targets, (2, 1))

    recipe = replace(PLAIN, crop_steps=crop_steps, vary_crops=False)
    recipe = with_code(recipe, build=any_length, augment=sevens)
    assert (first_batch(few[0], recipe)[0][:, 0] == 7).all()
    assert not (held_out_windows(few[0], recipe, 4)[0] == 7).any()


@pytest.mark.parametrize("vary_crops", [True, False])
def test_crops_can_be_left_as_they_are(few, vary_crops):
    recipe = replace(PLAIN, rate_hz=128, scaling="none", crop_steps=1, vary_crops=vary_crops)
    inputs = first_batch(few[0][:1], recipe)[0]
    assert np.isin(inputs[:, 0], few[0][0].signal).all() != vary_crops


@pytest.mark.parametrize("is_scheduled", [False, True])
def test_an_optimizer_keeps_its_own_learning_rate(few, is_scheduled):
    def optimizer(recipe):
        decay = keras.optimizers.schedules.CosineDecay(0.0, 10)
        return keras.optimizers.SGD(decay if is_scheduled else 0.0)

    recipe = with_code(replace(PLAIN, lr=1), build=any_length, optimizer=optimizer)
    models = fogkit.train_model(recipe, few[0][:1]), untrained(recipe)
    np.testing.assert_array_equal(*(model.predict(SIGNAL, rate_hz=16) for model in models))


def test_a_linear_schedule_rises_and_falls():
    schedule = FixedSchedule(n_epochs=1, lr=1, shape="linear", warmup_share=0.2)
    assert [schedule.learning_rate(step, 10) for step in (0, 1, 5)] == [0.5, 0.9, 0.5]


def test_a_regressor_takes_nan_and_a_linear_model_says_that_it_cannot(few, tmp_path):
    def power(signal, series, recipe):
        return np.column_stack([signal**2, np.where(signal[:, 0] > 0, np.nan, 1)])

    trees = HistGradientBoostingRegressor(max_iter=5)
    model = fogkit.train_model(with_code(PLAIN, series_features=power, estimator=trees), few[0])
    loaded = load_model(save_model(model, tmp_path, name="trees"), trust=True)
    r = few[0][0]
    scores = loaded.predict(r.signal, rate_hz=r.rate_hz)
    assert 0 <= scores.min() < scores.max() <= 1
    np.testing.assert_array_equal(scores, model.predict(r.signal, rate_hz=r.rate_hz))
    with pytest.raises(FogkitError, match="hold NaN"):
        linear = with_code(PLAIN, series_features=power, estimator=LogisticRegression())
        fogkit.train_model(linear, few[0])


def noisy(rows, *_):
    return rows + np.random.default_rng().normal(size=rows.shape)


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ({"loss": "binary_crossentropy"}, "counts the targets that are -1"),
        ({"loss": lambda t, s: keras.ops.mean((keras.ops.relu(t) - s) ** 2)}, "counts the targets"),
        ({"build": lambda *given: any_length(*given, None)}, "logits"),
        ({"build": lambda *given: any_length(*given, "relu")}, "logits"),
        ({"build": lambda r, n: any_length(replace(r, subsequence_length=4), n)}, "one row for"),
        ({"features": noisy}, "^features gives other values"),
        ({"series_features": noisy}, "^series_features gives other values"),
        ({"series_features": lambda signal, *_: signal[::2]}, "a row for each"),
        ({"series_features": lambda x, s, _: x + s.metadata["age"]}, "no 'age'"),
        ({"augment": lambda signal, targets, rng: (signal[1:], targets)}, "equally long"),
        ({"optimizer": lambda recipe: "adam"}, "must give a Keras optimizer"),
    ],
)
def test_a_mistake_is_named_before_training(few, monkeypatch, code, message):
    monkeypatch.setattr("fogkit.training.loop._step", lambda *_, **__: pytest.fail("it trained"))
    with pytest.raises(FogkitError, match=message):
        fogkit.train_model(with_code(PLAIN, **{"build": any_length} | code), few[0])


def smooth(targets, scores):
    roughness = keras.ops.mean((scores[:, 1:] - scores[:, :-1]) ** 2)
    return masked_cross_entropy(targets, scores) + roughness


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("loss", [masked_cross_entropy, freeze_first, smooth])
def test_a_masked_loss_passes(recordings, loss):
    check_code(with_code(PLAIN, build=any_length, loss=loss), recordings)


def test_a_loss_that_masks_whole_rows_is_warned_of_untyped_freezes(recordings):
    def by_row(targets, scores):
        counts = keras.ops.cast(targets[..., -1:] != -1, "float32")
        return keras.ops.mean(keras.ops.binary_crossentropy(targets, scores) * counts)

    with pytest.warns(UserWarning, match="mask each label"):
        check_code(with_code(PLAIN, build=any_length, loss=by_row), recordings)


def test_a_new_model_sees_home_series_as_it_sees_the_labs(few, tmp_path):
    home, recipe = few[0][-1], with_code(PLAIN, build=any_length)
    as_lab = replace(home, source="tdcsfog", signal=home.signal * MIRROR)
    np.testing.assert_array_equal(*(first_batch([r], recipe)[0] for r in (home, as_lab)))
    new = load_model(save_model(untrained(recipe), tmp_path, name="new"), trust=True)
    for model, seen in ((new, SIGNAL * MIRROR), (load_model(COMPACT_MODEL), SIGNAL)):
        found = model.predict(SIGNAL, rate_hz=100, source="defog")
        np.testing.assert_array_equal(found, model.predict(seen, rate_hz=100))


def test_a_home_series_with_no_source_is_scored_as_it_was_learnt_or_warned_of(few, tmp_path):
    (recordings, fold_of), recipe = few, with_code(PLAIN, build=any_length)
    home = recordings[-1]
    for_homes = fogkit.train_model(recipe, [home])
    stored = load_model(save_model(for_homes, tmp_path, name="home"), build=any_length)
    for model in (for_homes, stored):
        unstated, as_home, as_other = (
            model.predict(SIGNAL, rate_hz=100, source=source) for source in ("", "defog", "other")
        )
        assert np.array_equal(unstated, as_home) and not np.allclose(unstated, as_other)

    fold = 3 - fold_of[home.subject]  # the one that trains on the home series
    lab = [r for r in recordings[:-1] if fold_of[r.subject] != fold]
    assert lab
    for_both = fogkit.cross_validate(recipe, recordings, fold_of, fold).models[fold]
    with pytest.warns(UserWarning, match='source="defog"') as caught:
        unstated = for_both.predict(SIGNAL, rate_hz=100)
    assert caught[0].filename == __file__
    with warnings.catch_warnings(action="error", category=UserWarning):
        assert np.array_equal(unstated, for_both.predict(SIGNAL, rate_hz=100, source="other"))
        for_both.predict(SIGNAL, rate_hz=128)


@pytest.mark.filterwarnings("ignore:.*other way round")
def test_detect_says_when_a_home_series_is_the_wrong_way_round(cohort, few):
    model = untrained(with_code(PLAIN, build=any_length))
    model.card["training_sources"] = ["defog"]
    path = next(cohort.glob("train/defog/*.csv"))

    def is_warned(data, model, **options):
        return "other way round" in " ".join(fogkit.detect(data, model=model, **options).warnings)

    assert is_warned(path, model) and is_warned(few[0][-1], model)
    assert not is_warned(path, model, columns="AccV,AccML,-AccAP")
    assert not is_warned(few[0][0], model) and not is_warned(path, None)


@pytest.mark.parametrize(("n_steps", "pieces"), [(65_535, [65_535]), (70_000, [35_000] * 2)])
def test_no_piece_is_longer_than_a_gpu_takes(monkeypatch, n_steps, pieces):
    model, seen = untrained(with_code(PLAIN, build=any_length)), []

    def score_windows(_model, windows):
        seen.extend(len(window) // PLAIN.subsequence_length for window in windows)
        return np.zeros((len(windows), seen[-1], 4))

    monkeypatch.setattr(Model, "score_windows", score_windows)
    series = np.zeros((n_steps * PLAIN.subsequence_length, 3), np.float32)
    assert len(model.score_subsequences(series)) == n_steps and seen == pieces


def test_saving_a_loaded_model_runs_none_of_its_cards_code(tmp_path):
    model = untrained(with_code(PLAIN, series_features=with_context, build=any_length))
    path, mark = save_model(model, tmp_path / "theirs", name="a") / "card.json", tmp_path / "ran"
    card = json.loads(path.read_text())
    card["code"] = dict.fromkeys(card["code"], f"open({str(mark)!r}, 'w').close()")
    path.write_text(json.dumps(card))
    loaded = load_model(path, series_features=with_context, build=any_length)
    copy = load_model(save_model(loaded, tmp_path / "mine", name="b"), trust=True)
    assert not mark.exists()
    again = load_model(save_model(copy, tmp_path / "again", name="c"), trust=True)
    np.testing.assert_array_equal(*(m.predict(SIGNAL, rate_hz=16) for m in (model, again)))


def test_detect_refuses_a_loaded_blend(few):
    with pytest.raises(FogkitError, match="is a blend"):
        fogkit.detect(few[0][0], model=load_model(BLEND_MODEL))


def test_a_blend_can_mirror_for_a_stored_member_and_never_twice():
    old = load_model(BLEND_MODEL).members["raw"]
    new = replace(old, recipe=replace(old.recipe, mirror_home=True))
    for member in (old, new):
        blend = Blend({"a": member}, {"other": Mix({"a": 1}, False, mirror_home=True)}, {})
        found = blend.predict(SIGNAL, rate_hz=100, series=SeriesInfo(source="notype"))
        np.testing.assert_array_equal(found, old.predict(SIGNAL * MIRROR, rate_hz=100))


def test_a_misspelt_source_in_a_blend_is_refused(tmp_path):
    path = Path(shutil.copytree(BLEND_MODEL, tmp_path / "blend"), "card.json")
    card = json.loads(path.read_text())
    card["mixes"]["tdcs"] = card["mixes"].pop("tdcsfog")
    path.write_text(json.dumps(card))
    with pytest.raises(FogkitError, match="mix for 'tdcs'"):
        load_model(path)
    mixes = dict.fromkeys(["other", "Defog"], Mix({"a": 1}))
    with pytest.raises(FogkitError, match="mix for 'Defog'"):
        save_blend(tmp_path / "new", {"a": COMPACT_MODEL}, mixes, name="new")


def test_prefetching_keeps_the_order_and_the_errors():
    def batches():
        yield from [(1, 1), (2, 2)]
        raise FogkitError("broken")

    found = []
    with pytest.raises(FogkitError, match="broken"):
        found.extend(prefetched(batches()))
    assert found == [(1, 1), (2, 2)]


def test_stored_code_runs_only_with_trust(tmp_path):
    sample = Path(__file__).parents[1] / "formats/model-2-code"
    assert load_model(sample, trust=True).network.count_params() == 78  # it checks its own scores
    path = Path(shutil.copytree(sample, tmp_path / "model"), "card.json")
    card, mark = json.loads(path.read_text()), tmp_path / "ran"
    for name in card["code"]:
        card["code"][name] += f"open({str(mark)!r}, 'w').close()\n"
    path.write_text(json.dumps(card))
    for load in (load_model, load_for_detection, lambda p: load_model(p, build=any_length)):
        with pytest.raises(FogkitError, match="trust=True"):
            load(path)
    with pytest.raises(FogkitError, match="trust must be True or False"):
        load_model(path, trust="false")
    assert not mark.exists()
    load_model(path, trust=True)
    assert mark.exists()
