import json

import numpy as np
import pytest

from fogkit import FogkitError, load_model
from fogkit.backend import keras
from fogkit.models.model import Model, scores_at
from fogkit.models.store import save_model
from fogkit.networks.network import build_network
from fogkit.recipe import Recipe
from fogkit.utils.profiles import get_recipe


@pytest.mark.parametrize(
    ("name", "n_parameters"), [("cnn", 499_587), ("gru", 895_235), ("cnn_gru", 3_160_835)]
)
def test_paper_networks_are_exact_and_eligible_for_cudnn(name, n_parameters):
    network = build_network(get_recipe(name, "paper"))
    assert network.count_params() == n_parameters
    both_ways = [layer for layer in network.layers if isinstance(layer, keras.layers.Bidirectional)]
    assert len(both_ways) == {"cnn": 0, "gru": 3, "cnn_gru": 2}[name]
    needed = {"activation": "tanh", "recurrent_activation": "sigmoid", "recurrent_dropout": 0}
    needed |= {"unroll": False, "use_bias": True, "reset_after": True, "dropout": 0}
    for layer in both_ways:
        assert needed.items() <= layer.forward_layer.get_config().items()


@pytest.mark.parametrize("pool_size", [1, 2])
def test_the_cnn_gru_equals_its_time_distributed_form(pool_size):
    layers = keras.layers
    each = layers.TimeDistributed
    x = window = keras.Input((3, 8, 3))
    for _ in range(2):
        x = each(layers.Conv1D(4, 7, padding="same"))(x)
        x = each(layers.ReLU())(each(layers.BatchNormalization())(x))
    x = each(layers.Flatten())(each(layers.AveragePooling1D(pool_size))(x))
    x = layers.ReLU()(layers.BatchNormalization()(layers.Dense(10)(x)))
    for _ in range(2):
        x += layers.BatchNormalization()(
            layers.Bidirectional(layers.GRU(5, return_sequences=True))(x)
        )
    thesis = keras.Model(window, each(layers.Dense(3, activation="sigmoid"))(x))
    sizes = {"subsequence_length": 8, "n_subsequence": 3, "n_filters": 4, "units": 5}
    ours = build_network(get_recipe("cnn_gru", "paper", pool_size=pool_size, **sizes))

    rng = np.random.default_rng(0)
    for theirs, own in zip(thesis.weights, ours.weights, strict=True):
        values = rng.normal(0, 0.3, own.shape) + (own.name in ("moving_variance", "gamma")) * 1.5
        own.assign(values)
        theirs.assign(values.reshape(theirs.shape))
    signal = rng.normal(size=(2, 24, 3)).astype(np.float32)
    expected = thesis(signal.reshape(2, 3, 8, 3)).numpy()
    assert expected.std(axis=1).min() > 1e-3
    np.testing.assert_allclose(ours(signal), expected, atol=1e-5)


def test_scores_land_on_their_own_samples():
    steps = np.array([[0.0], [1.0]])
    time_s = np.arange(8) / 4
    held = Recipe(network="cnn_gru", rate_hz=4, subsequence_length=4)
    assert scores_at(steps, time_s, held)[:, 0].tolist() == [0] * 4 + [1] * 4
    smooth = Recipe(network="compact", rate_hz=4, subsequence_length=4, smooth_scores=True)
    assert (8 * scores_at(steps, time_s, smooth)[:, 0]).tolist() == [0, 0, 1, 3, 5, 7, 8, 8]


@pytest.mark.parametrize("name", ["cnn", "gru", "cnn_gru", "best"])
def test_any_network_can_be_saved_and_submitted(name, cohort, recordings, fogkit, tmp_path):
    recipe = get_recipe(name, "smoke")
    model = Model(recipe, build_network(recipe))
    for weight in model.network.weights:  # or rebuilding from the seed would pass for loading
        weight.assign(weight + 0.05)
    folder = save_model(model, tmp_path / "model", name=name)
    loaded = load_model(folder)
    signal = recordings[0].signal
    np.testing.assert_array_equal(*(m.predict(signal, rate_hz=128) for m in (model, loaded)))
    for n_samples in (1, 7):
        assert np.isfinite(loaded.predict(np.ones((n_samples, 3)), rate_hz=100)).all()
    code, out, _ = fogkit(
        "submit", "--data", cohort, "--model", folder, "--out", tmp_path / "s.csv"
    )
    assert (code, f"by {name}@" in out) == (0, True)


def test_saving_over_a_model_leaves_one_whole_model(tmp_path):
    for seed in (0, 1):
        recipe = get_recipe("cnn", "smoke", seed=seed)
        save_model(Model(recipe, build_network(recipe)), tmp_path, name="twice")
    assert load_model(tmp_path).recipe.seed == 1
    assert len(list(tmp_path.iterdir())) == 2
    assert json.loads((tmp_path / "card.json").read_text())["format_version"] == 1


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ({"n_filtres": 8}, "no such setting: n_filtres"),
        ({"xla": "false"}, "xla must be True or False"),
        ({"n_epochs": 0}, "n_epochs must be above 0"),
        ({"lr": "fast"}, "lr must be a number"),
        ({"train_overlap": 50}, "train_overlap must be at least 0 and below 1"),
        ({"scaling": "global"}, "scaling must be one of"),
    ],
)
def test_bad_settings(setting, message):
    with pytest.raises(FogkitError, match=message):
        get_recipe("cnn_gru", "cpu", **setting)
