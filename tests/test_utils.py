"""What the pages share: their parameters, what they keep, and what they tell `fogkit run`."""

from pathlib import Path

import nbformat
import numpy as np
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from fogkit import FogkitError, load_run, utils
from fogkit.backend import keras, layers
from fogkit.theses.spilette.activities import build_activity_network

NOTEBOOKS = Path(__file__).parents[1] / "notebooks"
TREES = """
import fogkit
from fogkit import utils
from sklearn.linear_model import LogisticRegression

run = utils.start_run("mine", "smoke", data_dir, run_name="idea")
recordings = [r for r in run.read_recordings(["tdcsfog"]) if r.subject < "000004"]
rate_hz = recordings[0].rate_hz
GAIN = 2


def features(window, recipe):
    return GAIN * window.reshape(recipe.n_subsequence, -1, 3).std(axis=1)


recipe = utils.get_recipe("own", "smoke", **utils.overrides_in(globals()))
recipe = fogkit.with_code(recipe, features=features, estimator=LogisticRegression())
result = fogkit.cross_validate(recipe, recordings, fogkit.subject_folds(recordings, 2))
utils.submit(run, utils.save_network(run, result, recordings))
"""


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


@pytest.mark.slow
def test_a_run_keeps_its_page_and_is_submitted_after_that_is_gone(
    cohort, fogkit, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    cells = [new_code_cell("data_dir: str = None", metadata={"tags": ["parameters"]})]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    page = new_notebook(cells=[*cells, new_code_cell(TREES)], metadata={"kernelspec": kernel})
    nbformat.write(page, "mine.ipynb")
    code, out, err = fogkit("run", "mine.ipynb", "--data", cohort)
    assert (code, err) == (0, "")
    assert "`rate_hz` was set after" in out and "runs/idea/submission.csv" in out
    Path("mine.ipynb").unlink()

    folder = Path("outputs/simulated/runs/idea")
    assert load_run(folder).card["settings"]["rate_hz"] == 32
    kept = nbformat.read(folder / "notebook.ipynb", 4).cells[-1]
    assert kept.source == TREES and kept.outputs
    submit = ("submit", "--data", cohort, "--out", "again.csv", "--model", "idea")
    assert "--trust" in fogkit(*submit)[2] and not Path("again.csv").exists()
    assert fogkit(*submit, "--trust")[0] == 0
    assert Path("again.csv").read_bytes() == (folder / "submission.csv").read_bytes()


@pytest.mark.parametrize(
    ("number", "folds"), [("05", "1,9"), ("09", "6"), ("12", "1;2"), ("19", "one"), ("23", "0")]
)
def test_wrong_folds_from_papermill_stop_the_first_cell(number, folds, cohort):
    cells = nbformat.read(next(NOTEBOOKS.rglob(f"{number}_*.ipynb")), 4).cells
    parameters, start = [cell.source for cell in cells if cell.cell_type == "code"][1:3]
    exec(parameters, page := {})
    exec(start, good := page | {"data_dir": cohort, "folds": "1,2"})
    assert good["folds"] == [1, 2]
    with pytest.raises(FogkitError, match="folds must be among"):
        exec(start, page | {"data_dir": cohort, "folds": folds})
