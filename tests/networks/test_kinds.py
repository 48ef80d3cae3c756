"""A kind of network is one module, and nothing else knows its name."""

import ast
import sys
from pathlib import Path

import numpy as np
import pytest

import fogkit
from fogkit import FogkitError, networks
from fogkit.backend import keras
from fogkit.datasets.contest import read_training
from fogkit.recipe import Recipe, kind_named, network_names
from fogkit.utils.profiles import get_recipe

NEW_KIND = """
from fogkit.networks.blocks import sample_input
from fogkit.networks.kind import Kind
from fogkit.networks.lazy import keras, layers


def build(recipe):
    window = sample_input(recipe)
    steps = layers.AveragePooling1D(recipe.subsequence_length)(window)
    return keras.Model(window, layers.Dense(4, activation="sigmoid", name="scores")(steps))


KIND = Kind(build=build)
"""


@pytest.fixture(scope="module")
def recordings(cohort):
    return read_training(cohort)[:3]


def test_a_new_kind_is_one_module(recordings, tmp_path, monkeypatch, request):
    (tmp_path / "linear.py").write_text(NEW_KIND)
    monkeypatch.setattr(networks, "__path__", [*networks.__path__, str(tmp_path)])
    request.addfinalizer(kind_named.cache_clear)
    request.addfinalizer(lambda: sys.modules.pop("fogkit.networks.linear"))
    model = fogkit.train_model(Recipe(network="linear", n_epochs=1), recordings)
    loaded = fogkit.load_model(fogkit.save_model(model, tmp_path / "model", name="linear"))
    scores = [m.predict(recordings[0].signal, rate_hz=128) for m in (model, loaded)]
    assert np.array_equal(*scores) and np.ptp(scores[0]) > 0


@pytest.mark.parametrize("name", ["lstm", "blocks", "_custom_layers", "..errors", None])
def test_only_a_kind_is_a_network(name):
    with pytest.raises(FogkitError, match="network must be one of cnn, cnn_gru, compact"):
        Recipe(network=name)


def test_no_code_compares_a_networks_name():
    def is_name_test(node):
        if not isinstance(node, ast.Compare):
            return False
        asks = isinstance(node.left, ast.Attribute) and node.left.attr == "network"
        constants = [part.value for part in ast.walk(node) if isinstance(part, ast.Constant)]
        return asks and any(name in constants for name in network_names())

    root = Path(__file__).parents[2]
    files = [path for top in ("src", "utils") for path in (root / top).rglob("*.py")]
    asking = [p for p in files if any(map(is_name_test, ast.walk(ast.parse(p.read_bytes()))))]
    assert files and asking == []


def test_a_users_loss_replaces_the_detectors(recordings):
    def towards_one(targets, scores):
        return (1 - scores[..., -1]) * keras.ops.cast(targets[..., -1] != -1, "float32")

    recipe = get_recipe("best", "smoke", lr=0.1)
    model = fogkit.train_model(fogkit.with_code(recipe, loss=towards_one), recordings)
    assert model.predict(recordings[0].signal, rate_hz=128)[:, -1].min() > 0.99
