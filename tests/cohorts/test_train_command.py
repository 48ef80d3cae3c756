"""`fogkit train`, and the reading of a folder of labelled recordings."""

import json
import shutil

import numpy as np
import pytest
from detect_helpers import walk

from fogkit import FogkitError, detect, load_model, train
from fogkit.cohorts.adapting.fine_tune import adapt
from fogkit.cohorts.benchmark.marks import marks_entry
from fogkit.datasets.simulate import series_table, simulate_recording
from fogkit.detection.activity import GATE
from fogkit.files import checksum
from fogkit.models.model import Model
from fogkit.models.store import SHIPPED_MODEL, save_model
from fogkit.networks.network import build_network, named_weights
from fogkit.reading.labelled import patients_of_files, read_labelled
from fogkit.reading.options import parse_options
from fogkit.utils.profiles import get_recipe

TYPES = "StartHesitation,Turn,Walking"


@pytest.fixture
def study(tmp_path):
    (folder := tmp_path / "study").mkdir()
    for seed, name in enumerate(["P01_on", "p01_off", "P02_on", "P03_on"]):
        series_table(simulate_recording(seed)).to_csv(folder / f"{name}.csv", index=False)
    return folder


@pytest.fixture(scope="module")
def untrained(tmp_path_factory):
    recipe = get_recipe("best", "smoke", n_members=2, n_filters=8)
    return save_model(Model(recipe, build_network(recipe)), tmp_path_factory.mktemp("m"), name="m")


def test_training_helps_and_detect_takes_the_model(fogkit, study, untrained, tmp_path):
    flags = ["--labels", TYPES, "--rate", 128, "--model", untrained, "--folds", 2, "--steps", 100]
    code, out, err = fogkit("train", study, "--out", tmp_path / "mine", *flags)
    assert (code, "did not raise" in err) == (0, False)
    assert "01: 2 files" in out
    card = json.loads((tmp_path / "mine/card.json").read_text())
    assert card["scores"]["after"]["AP"] > max(0.8, card["scores"]["before"]["AP"] + 0.1)
    assert (card["data"]["subjects"], card["started_from"][:2]) == (3, "m@")
    assert f"Use the {card['advice']} model" in out and "lasting 0.5 s or more" in out
    assert "does not record whether it had seen" in " ".join(card["limits"])
    assert (
        detect(walk(), model=tmp_path / "mine/calibrated").summary["model"][:15]
        == "mine-calibrated"
    )
    assert "P02" not in json.dumps(card)
    found = detect(walk(), labels="fog", model=tmp_path / "mine")
    assert (found.summary["model"][:5], found.summary["sample_ap"] > 0.8) == ("mine@", True)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_training_from_python_loses_no_model(study, untrained, tmp_path):
    out = shutil.copytree(untrained, tmp_path / "mine")
    with pytest.warns(UserWarning, match="set aside card.json, weights"):
        done = train(study, out=out, labels=TYPES, rate_hz=128, model=untrained, folds=2, steps=1)
    (kept,) = (out / "set-aside").iterdir()
    assert load_model(kept).card == load_model(untrained).card
    found = detect(walk(), model=done)
    assert "fine-tuned from 'm@" in found.methods
    assert done.advised == {"untouched": untrained, "calibrated": done.calibrated}[done.advice]
    assert f"the {done.advice} model was the better" in found.warnings[0]
    used = {(entry["how"], entry["sha256"]) for entry in found.model.card["fitted_on"]}
    assert used == {("trained", checksum(path)) for path in study.iterdir()}
    assert "<td>P02</td>" in done._repr_html_() and len(done.plot().axes[0].patches) == 3


@pytest.mark.parametrize("from_scratch", [False, True])
def test_only_fine_tuning_keeps_the_starting_weights(study, untrained, from_scratch):
    recordings, _ = read_labelled(study, parse_options(128, labels="Turn"))
    start = load_model(untrained)
    start.network.set_weights([weight + 0.5 for weight in start.network.get_weights()])
    start.card.update(GATE, limits=["Old."], **marks_entry(recordings[1:2]))
    done = adapt(start, recordings, 2, n_steps=1, from_scratch=from_scratch)
    old, new = (named_weights(model.network)["member2_mix.0"] for model in (start, done.model))
    assert (np.abs(new - old).max() > 0.1) == from_scratch
    assert "types" in done.model.card["limits"][-1]
    assert (done.model.card["limits"][0], done.model.card["gate"]) == ("Old.", GATE["gate"])
    assert done.seen == ([] if from_scratch else ["P02"])


def test_labels_follow_their_rows_across_lost_samples_and_gaps(tmp_path):
    table = walk(100)
    table.drop([*range(300, 320), *range(1500, 1700)]).to_csv(tmp_path / "P1.csv", index=False)
    first, second = read_labelled(tmp_path, parse_options(labels="fog"))[0]
    np.testing.assert_array_equal(second.labels[:, 3], table["fog"][1700:])
    np.testing.assert_array_equal(first.labels[320:, 3], table["fog"][320:1500])
    assert (first.labels[:, :3] == -1).all()


def test_a_folder_holds_the_recordings_that_detect_would_read(tmp_path):
    (tmp_path / "set-aside").mkdir()
    for name in ("P1.csv", "set-aside/P1.csv", "P1.scores.csv"):
        walk(100).to_csv(tmp_path / name, index=False)
    (tmp_path / "P1_tasks.csv").write_text("window,start_s,end_s\nwalk,0,10\n")
    recordings, _ = read_labelled(tmp_path, parse_options(labels="fog"))
    assert [r.id for r in recordings] == ["P1.csv#1"]


@pytest.mark.parametrize(
    ("names", "pattern", "patients"),
    [
        (["S01R01.txt", "S01R02.txt", "S02R01.txt"], None, ["S01", "S01", "S02"]),
        (["anna_off.csv", "anna_on.csv", "bo-on.csv"], None, ["anna", "anna", "bo"]),
        (["x/on/1.csv", "x/off/1.csv", "y/1.csv", "__MACOSX/1.csv"], None, ["x", "x", "y"]),
        (["off/P01.csv", "off/P02.csv", "on/P01.csv"], None, ["P01", "P02", "P01"]),
        (["OFF/S01R01.txt", "visit_2/S1R02.txt"], None, ["S1", "S1"]),
        (["off/anna/walk.csv", "on/anna/walk.csv", "on/bo/walk.csv"], None, ["anna", "anna", "bo"]),
        (["P1_a/x.csv", "P1_b/x.csv", "P2_a/x.csv"], None, ["P1", "P1", "P2"]),
        (["anna_visit_1/tug.csv", "anna_visit_2/tug.csv"], None, ["anna", "anna"]),
        (["off_P01.csv", "off_anna.csv", "on_P01.csv"], None, ["P01", "anna", "P01"]),
        (["v1/id-a.csv", "v2/id-a.csv", "v2/id-b.csv"], r"id-(\w)", ["a", "a", "b"]),
    ],
)
def test_patients_come_from_folders_or_names(tmp_path, names, pattern, patients):
    for name in names:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    assert list(patients_of_files(tmp_path, pattern).values()) == patients


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--labels", "fog"], "P01_on.csv: has no column"),
        (["--patient", "("], "not a regular expression"),
        (["--patient", "P02"], "P01_on.csv: its name shows no patient"),
        (["--patient", "csv"], "at least two patients"),
        (["--out", SHIPPED_MODEL], "holds a model to start from"),
        (["--out", __file__], "a file is in its way"),
        (["--model", SHIPPED_MODEL, "--causal"], "looks ahead"),
    ],
)
def test_mistakes_get_one_message_and_write_nothing(fogkit, study, tmp_path, flags, message):
    usual = ["--out", tmp_path / "mine", "--labels", "Turn", "--rate", 128]
    code, _, err = fogkit("train", study, *usual, *flags)
    errors = [line for line in err.splitlines() if "warning" not in line]
    assert (code, len(errors), message in err) == (1, 1, True)
    assert not (tmp_path / "mine").exists()


@pytest.mark.parametrize("name", ["P01.csv", "anna.csv", "S01/walk.csv", "017.csv"])
def test_one_name_in_two_unknown_folders_is_refused(tmp_path, name):
    for path in (tmp_path / "spring" / name, tmp_path / "autumn" / name):
        path.parent.mkdir(parents=True)
        path.touch()
    with pytest.raises(FogkitError, match="could be the same person"):
        patients_of_files(tmp_path, None)
    assert len(set(patients_of_files(tmp_path, "^[^/]+").values())) == 2


def test_a_copied_file_cannot_pass_for_another_patient(study):
    shutil.copy(study / "P02_on.csv", study / "P09_on.csv")
    with pytest.raises(FogkitError, match=r"P09_on\.csv: holds the same signal"):
        read_labelled(study, parse_options(128, labels="Turn"))
