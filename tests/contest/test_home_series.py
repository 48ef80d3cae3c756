"""Notebook 20's own code, with training replaced by a record of what it was given."""

from pathlib import Path

import nbformat
import numpy as np
import pytest

from fogkit.contest.kaggle.steps import models_to_submit
from fogkit.contest.submission_models import models_by_source
from fogkit.models.model import Model
from fogkit.networks.network import build_network
from fogkit.recording import FREEZE, UNKNOWN
from fogkit.training import crossval

NOTEBOOK = Path(__file__).parents[2] / "notebooks/workbench/20_home_series.ipynb"


@pytest.fixture(scope="module")
def page(cohort, tmp_path_factory):
    """The notebook's variables after a run; `fits` holds the series of each training."""
    names = {"fits": [], "root": tmp_path_factory.mktemp("home")}

    def train_model(recipe, recordings, start=None):
        names["fits"].append(recordings)
        return Model(recipe, build_network(recipe))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(crossval, "train_model", train_model)
        patch.chdir(names["root"])
        for cell in nbformat.read(NOTEBOOK, 4).cells:
            if cell.cell_type == "code":
                exec(cell.source, names)
            if "parameters" in cell.metadata.get("tags", []):
                names |= {"profile": "smoke", "data_dir": cohort}
    return names


def test_no_step_sees_a_held_out_person(page):
    (held_out,) = page["held_out"].values()
    assert {r.source for r in page["recordings"] if r.subject in held_out} == {
        "tdcsfog",
        "defog",
        "notype",
    }
    assert len(page["fits"]) == 3
    assert not {r.subject for series in page["fits"] for r in series} & held_out


def test_priors_leave_out_the_held_out_people(page):
    typed = [r for r in page["recordings"] if r.source == "defog"]
    others = {r.subject for r in typed[1:]}
    seconds = typed[0].labels[:, :FREEZE].sum(axis=0) / typed[0].rate_hz + 1
    np.testing.assert_allclose(page["type_priors"](others)["home"], seconds / seconds.sum())


def test_priors_multiply_each_types_odds(page):
    (models,), (held_out,) = page["trained"].values(), page["held_out"].values()
    priors, window = page["type_priors"](held_out), np.zeros((1, 512, 6), np.float32)
    before, after = (models[step].score_windows(window)[0, 0] for step in ("1. lab", "2. priors"))
    ratio = after / (1 - after) / (before / (1 - before))
    np.testing.assert_allclose(ratio, [*(priors["home"] / priors["lab"]), 1], rtol=1e-4)


def test_the_lab_is_seen_facing_both_ways_only_if_asked(page, monkeypatch):
    assert len({r.id for r in page["fits"][0]}) == len(page["fits"][0])
    monkeypatch.setattr(crossval, "train_model", lambda _, recordings: recordings)
    lab = page["train_in_lab"](page["recordings"][:2], both_ways=True)
    plain, mirrored = (r.signal for r in lab if r.id == lab[0].id)
    np.testing.assert_array_equal(mirrored, plain * [1, 1, -1])


def test_pseudo_labels_only_divide_the_experts_freezes(page):
    untyped, guessed = ([r for r in fit if r.source == "notype"] for fit in page["fits"][1:])
    assert untyped
    for before, after in zip(untyped, guessed, strict=True):
        assert (before.labels[:, :FREEZE] == UNKNOWN).all()
        for freeze in (after.labels[:, FREEZE], after.labels[:, :FREEZE].sum(axis=1)):
            np.testing.assert_allclose(freeze, before.labels[:, FREEZE], atol=1e-5)


def test_its_model_is_submitted_for_the_homes_alone(page):
    (page["root"] / "outputs/simulated").rename(page["root"] / "outputs/cpu")
    (sent,) = models_to_submit(page["root"], NOTEBOOK)
    assert sent.startswith("defog=")
    assert models_by_source(sent)["defog"].card["name"] == "20_home_series-simulated"
