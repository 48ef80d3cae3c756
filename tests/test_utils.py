"""What the pages share: their parameters, what they keep, and what they tell `fogkit run`."""

from pathlib import Path

import nbformat
import numpy as np
import pytest

from fogkit import utils
from fogkit.backend import keras, layers
from fogkit.theses.spilette.activities import build_activity_network

NOTEBOOKS = Path(__file__).parents[1] / "notebooks"


def test_only_what_was_set_before_the_start_changes_the_model(cohort, monkeypatch):
    monkeypatch.setattr("fogkit.utils.profiles.notice", (said := []).append)
    page = {"utils": utils, "cohort": cohort, "lr": 0.5, "units": None}
    exec("utils.start_run('mine', 'smoke', cohort); rate_hz = 128.0; units = 'm/s²'", page)
    assert utils.overrides_in(page) == {"lr": 0.5, "units": None}
    assert [text.split()[0] for text in said] == ["`rate_hz`", "`units`"]
    assert utils.overrides_in({"lr": 0.1, "other": 1}) == {"lr": 0.1}


@pytest.mark.parametrize("name", ["cnn_gru", "multi_kernel"])
def test_the_networks_on_page_07_are_those_of_the_package(name):
    cells = nbformat.read(NOTEBOOKS / "07_uci_har_transfer.ipynb", 4).cells
    page = {"keras": keras, "layers": layers}
    exec(next(cell.source for cell in cells if cell.source.startswith(f"def {name}(")), page)
    recipe = utils.get_recipe(f"har_{name}", "cpu")
    windows = np.random.default_rng(0).normal(size=(2, recipe.window_samples, 6))
    outputs = []
    for build in (page[name], build_activity_network):
        keras.utils.set_random_seed(recipe.seed)
        outputs.append(build(recipe, 6, 6)(windows, training=True))  # with its dropout
    np.testing.assert_array_equal(*outputs)
