"""The departures from the thesis's CNN-GRU, and the Transformer."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from fogkit import FogkitError, Recording, load_model
from fogkit.backend import keras
from fogkit.models.model import Model
from fogkit.models.store import save_model
from fogkit.networks.network import build_network
from fogkit.theses.spilette.folds import series_folds
from fogkit.training import crossval
from fogkit.utils.profiles import get_recipe

SMALL = get_recipe("ablation", "smoke", subsequence_length=8, n_subsequence=4, n_filters=6)
WINDOW = np.random.default_rng(0).normal(size=(1, 32, 3)).astype(np.float32)


def outputs(layer, window=WINDOW, **changes):
    network = build_network(replace(SMALL, **changes))
    return keras.Model(network.input, network.get_layer(layer).output)(window).numpy()[0]


@pytest.mark.parametrize(
    ("layer", "changes", "reached"),
    [
        ("flatten", {}, [2]),
        ("flatten", {"time_distributed": False}, [1, 2]),
        ("scores", {}, [0, 1, 2, 3]),
        ("scores", {"bidirectional": False}, [2, 3]),
        ("scores", {"bidirectional": False, "n_encoder_blocks": 1}, [0, 1, 2, 3]),
    ],
)
def test_which_steps_one_sample_reaches(layer, changes, reached):
    nudged = WINDOW.copy()
    nudged[0, 16] += 5  # the first sample of step 2
    change = np.abs(outputs(layer, nudged, **changes) - outputs(layer, **changes))
    assert np.flatnonzero(change.max(axis=1) > 1e-7).tolist() == reached


def test_residuals_add_a_blocks_input():
    np.testing.assert_allclose(
        outputs("flatten", conv_residual=True) - outputs("flatten"),
        outputs("conv1_drop").reshape(4, -1),
        atol=1e-5,
    )
    network = build_network(replace(SMALL, gru_residual=False))
    assert network.get_layer("scores").input is network.get_layer("gru1_drop").output


def test_parallel_kernels_share_the_filters():
    network = build_network(replace(SMALL, parallel_kernels=True, n_filters=8))
    kernels = [network.get_layer(f"conv2_{n}").kernel.shape for n in ("short", "middle", "long")]
    assert kernels == [(1, 3, 8, 2), (1, 7, 8, 4), (1, 15, 8, 2)]
    with pytest.raises(FogkitError, match="at least 3"):
        build_network(replace(SMALL, parallel_kernels=True, n_filters=2))


def test_the_paper_transformer_has_the_winning_sizes():
    network = build_network(get_recipe("transformer", "paper"))
    assert network.get_layer("embed").kernel.shape == (18 * 3, 320)
    kinds = Counter(type(layer).__name__ for layer in network.layers)
    assert (kinds["MultiHeadAttention"], kinds["Bidirectional"]) == (5, 2)
    assert network.get_layer("lstm2").output.shape == (None, 864, 2 * 320)


def test_a_transformer_can_be_stored(tmp_path):
    recipe = get_recipe("transformer", "smoke", subsequence_length=8, n_subsequence=4)
    model = Model(recipe, build_network(recipe))
    for weight in model.network.weights:  # or rebuilding from the seed would pass for loading
        weight.assign(weight + 0.05)
    loaded = load_model(save_model(model, tmp_path, name="transformer"))
    np.testing.assert_array_equal(loaded.network(WINDOW), model.network(WINDOW))


def test_class_weights_reach_the_loss(monkeypatch):
    labels, mask = np.zeros((12, 4), np.int8), np.arange(12) < 10
    labels[[0, 10, 11], 0] = labels[:5, 1] = labels[:2, 2] = 1  # odds against: 9, 1 and 4
    recording = Recording("a", "a", 128, np.zeros((12, 3), np.float32), labels, mask)
    losses = []
    monkeypatch.setattr(crossval, "fit", lambda *_, loss, **__: losses.append(loss))
    crossval.train_model(get_recipe("cnn", "smoke", class_weights=True), [recording])
    targets, scores = np.float32([[1, 1, 1], [0, -1, 0]]), np.full((2, 3), 0.5, np.float32)
    loss = losses[0](*map(keras.ops.convert_to_tensor, (targets, scores)))
    assert float(loss) == pytest.approx(np.log(2) * (3 + 1 + 2 + 1 + 1) / 5)


def test_series_folds_put_each_subject_on_both_sides(recordings):
    fold_of = series_folds(recordings, 2, seed=0)
    assert fold_of == series_folds(recordings[::-1], 2, seed=0) != series_folds(recordings, 2, 1)
    for subject, n_series in Counter(r.subject for r in recordings).items():
        assert len({fold_of[r.id] for r in recordings if r.subject == subject}) == min(2, n_series)


@pytest.mark.parametrize("changes", [{"network": "cnn", "n_subsequence": 1}, {"pool_size": 8}])
@pytest.mark.parametrize(("max_pool", "reduce"), [(False, np.mean), (True, np.max)])
def test_pooling_takes_the_average_or_the_maximum(changes, max_pool, reduce):
    recipe = replace(SMALL, max_pool=max_pool, **changes)
    network = build_network(recipe)
    pool = network.get_layer("pool")
    probe = keras.Model(network.input, [pool.input, pool.output])
    before, after = probe(WINDOW[:, : recipe.window_samples])
    np.testing.assert_allclose(after, reduce(before.numpy(), axis=-2, keepdims=True), atol=1e-6)
