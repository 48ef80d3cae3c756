"""The model and the package as users get them."""

import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest

from fogkit import FogkitError, load_model
from fogkit.contest.submission import models_by_source
from fogkit.datasets.contest import read_training
from fogkit.datasets.locate import CONTEST, find_data
from fogkit.models.store import BLEND_MODEL, SHIPPED_MODEL, read_model
from fogkit.scoring.evaluate import stack
from fogkit.scoring.metrics import average_precision, contest_score
from fogkit.utils.profiles import get_recipe
from fogkit.utils.shipped import shipped_recipes

ROOT = Path(__file__).parents[2]
USERS_DATA = os.environ.get("FOGKIT_DATA")  # read before the fixtures hide it


@pytest.mark.parametrize(("row", "name"), list(enumerate(["blend", "best", "causal"])))
def test_a_card_describes_the_current_recipe_on_real_data(row, name):
    model = load_model(SHIPPED_MODEL.with_name(name))
    for member_name, member in getattr(model, "members", {name: model}).items():
        older = {} if "mirror_home" in member.card["settings"] else {"mirror_home": False}
        assert member.recipe == get_recipe(member_name, "cpu", **older)
    assert model.card["data"]["simulated"] is False
    result = json.loads((ROOT / "docs/results/09_best_model.json").read_text())
    assert model.card["scores"]["mean over folds"]["mAP"] == result["headline"][row]["mAP"]


def test_a_shipped_model_loads_by_its_name_unless_a_folder_has_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert read_model("first")[2]["name"] == "first"
    shutil.copytree(SHIPPED_MODEL.with_name("contest"), "first")
    assert read_model("first")[2]["name"] == "contest"
    with pytest.raises(FogkitError, match="no such model"):
        read_model("blend/raw")


def test_all_the_weights_are_under_10_mb():
    assert 0 < sum(path.stat().st_size for path in SHIPPED_MODEL.parent.rglob("*.npz")) < 10e6


def test_an_override_reaches_every_model_that_can_take_it():
    recipes = shipped_recipes("smoke", True, units=6, n_members=4, predict_overlap=0.25)
    assert {name: (r.units, r.n_members, r.predict_overlap) for name, r in recipes.items()} == {
        "best": (6, 4, 0),
        "contest": (6, 4, 0.25),
        "causal": (6, 4, 0),
        "compact": (6, 1, 0.25),
    }


@pytest.mark.parametrize("name", ["best", "causal", "contest", "raw"])
def test_the_paper_profile_is_larger_than_what_ships(name):
    cpu, paper = (get_recipe(name, profile) for profile in ("cpu", "paper"))
    assert paper.n_filters > cpu.n_filters and paper.n_epochs > cpu.n_epochs


@pytest.mark.parametrize("name", ["best", "contest", "compact"])
def test_the_blend_holds_the_models_in_the_package(name):
    packaged = read_model(SHIPPED_MODEL.with_name(name))[2]["weights"]["sha256"]
    assert load_model(BLEND_MODEL).card["members"][name] == packaged


def test_a_home_series_gets_a_mirrored_mix_and_never_the_course():
    signal = np.sin(np.arange(9000).reshape(3000, 3) ** 1.1) + [-9.8, 0, 1]
    blend = models_by_source()["defog"]
    weights = blend.mixes["defog"].weights
    assert min(weights.values()) > 0 and set(weights) == {"best", "compact", "contest", "raw"}
    mixed = np.prod(
        [
            blend.members[name].predict(signal * [1, 1, -1], rate_hz=100) ** weight
            for name, weight in weights.items()
        ],
        axis=0,
    )
    home = blend.predict(signal, rate_hz=100, source="defog")
    shares = [0.0009, 0.8557, 0.1436]  # 5, 5,873 and 985 s in the contest's events.csv
    np.testing.assert_allclose(
        home[:, :3], (mixed[:, :3] * mixed[:, 3:] * shares) ** 0.5, atol=1e-3
    )


def test_the_blend_serves_both_sources_and_only_by_default():
    assert {model.card["name"] for model in models_by_source().values()} == {"blend"}
    assert {model.card["name"] for model in models_by_source(SHIPPED_MODEL).values()} == {"best"}


def test_a_model_stored_in_format_1_gives_the_same_scores():
    """tests/formats holds files as each format version wrote them. They never change."""
    folder = ROOT / "tests/formats"
    signal = np.sin(np.arange(1500).reshape(500, 3) ** 1.1) + [-9.8, 0, 1]
    for name, expected in json.loads((folder / "model-1-scores.json").read_text()).items():
        scores = load_model(folder / name).predict(signal, rate_hz=100)
        np.testing.assert_allclose(scores[::100], expected, atol=1e-4)


@pytest.fixture(scope="module")
def real_series():
    if not USERS_DATA or not (folder := find_data(CONTEST, USERS_DATA)):
        pytest.skip("the contest's data may not be passed on; set FOGKIT_DATA")
    return read_training(folder, ["tdcsfog"])[::5]


@pytest.mark.filterwarnings("ignore:.*have no file")
@pytest.mark.parametrize(
    ("name", "floor"),
    [("best", 0.35), ("causal", 0.36), ("contest", 0.59), ("first", 0.43), ("blend", 0.76)],
)
def test_a_shipped_model_on_real_series(name, floor, real_series):
    """It trained on these, so this guards units and weights; it measures no skill."""
    model = load_model(SHIPPED_MODEL.with_name(name))
    source = "tdcsfog" if name == "blend" else ""
    scores = {r.id: model.predict(r.signal, rate_hz=r.rate_hz, source=source) for r in real_series}
    targets, values = stack(real_series, scores)
    assert contest_score(targets, values) > floor
    assert average_precision(targets[:, 3], values[:, 3]) > 0.94


def test_each_shipped_network_is_stored_once():
    names = [path.name for path in SHIPPED_MODEL.parent.rglob("*.npz")]
    assert len(names) == len(set(names)) > 1


def test_the_shipped_blend_finds_a_member_under_any_name(tmp_path, monkeypatch):
    signal = np.random.default_rng(0).normal(size=(1000, 3))
    expected = load_model(BLEND_MODEL).predict(signal, rate_hz=100, source="tdcsfog")
    shutil.copytree(SHIPPED_MODEL.parent, tmp_path, dirs_exist_ok=True)
    (tmp_path / "contest").rename(tmp_path / "renamed")
    shutil.copytree(tmp_path / "first", tmp_path / "contest")
    monkeypatch.setattr("fogkit.models.store.SHIPPED_MODEL", tmp_path / "best")
    found = load_model(tmp_path / "blend").predict(signal, rate_hz=100, source="tdcsfog")
    assert np.array_equal(found, expected)
