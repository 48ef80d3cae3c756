"""What c37982e stored opens whole. That release wrote the samples, and they never change."""

import json
import shutil
from pathlib import Path

import numpy as np
import onnxruntime
import pandas as pd
import pytest
from sample_inputs import CODE, DETECT, EVERY, RATE_HZ, REVIEWED, SAMPLES, SIGNAL, WALK, recordings

from fogkit import FogkitError, Stream, detect, list_runs, load_model, load_run


def read_json(path):
    return json.loads(Path(path).read_text("utf-8"))


EXPECTED = read_json(SAMPLES / "expected.json")
MODELS = [f"models/{folder.name}" for folder in sorted((SAMPLES / "models").iterdir())]


def assert_scores(scores, expected):
    np.testing.assert_allclose(np.asarray(scores)[::EVERY], expected, atol=1e-4)


def assert_holds(now, stored):
    """Every stored value is there. Keys may have been added."""
    if isinstance(stored, dict):
        for key, value in stored.items():
            assert_holds(now[key], value)
    else:
        assert now == stored


@pytest.fixture
def copy(tmp_path, monkeypatch):
    """Work in a copy of the samples."""
    monkeypatch.chdir(shutil.copytree(SAMPLES, tmp_path / "samples"))


@pytest.mark.parametrize("name", [*MODELS, "blend"])
def test_a_model_gives_its_scores_and_its_card(name):
    model = load_model(SAMPLES / name, **CODE.get(Path(name).name, {}))
    for source, expected in EXPECTED[name].items():
        assert_scores(model.predict(SIGNAL, rate_hz=RATE_HZ, source=source), expected)
    assert_holds(model.card, read_json(SAMPLES / name / "card.json"))


def test_a_pickled_model_needs_trust():
    with pytest.raises(FogkitError, match="trust"):
        load_model(SAMPLES / "models/own-estimator", features=CODE["own-estimator"]["features"])


@pytest.mark.parametrize("name", ["dilated", "dilated-causal", "calibrated", "tuned"])
def test_detect_follows_a_models_gate_and_rule(name):
    found = detect(SAMPLES / "walk.csv", model=SAMPLES / "models" / name)
    rule, expected = found.rule, EXPECTED[f"detect {name}"]
    assert [rule.threshold, rule.min_duration_s, rule.merge_gap_s] == expected["rule"]
    assert_scores(found.scores["freeze"], expected["freeze"])


def test_a_run_gives_its_scores_and_its_models():
    run, card = load_run(SAMPLES / "run"), read_json(SAMPLES / "run/run.json")
    assert_holds(run.card, card)
    assert run.evaluate(recordings()).mean["mAP"] == pytest.approx(card["mAP"], abs=1e-4)
    for recording, model in zip(recordings(), run.models, strict=True):
        expected = EXPECTED["run"][recording.id]
        assert_scores(run.scores()[recording.id], expected)
        assert_scores(load_model(model).predict(recording.signal, rate_hz=RATE_HZ), expected)


def test_a_run_is_listed_and_submitted(copy, fogkit):
    shutil.copytree("run", "outputs/simulated/runs/mine")
    assert list_runs()[["name", "folds"]].to_numpy().tolist() == [["mine", 2]]
    Path("contest/test/tdcsfog").mkdir(parents=True)
    WALK[["AccV", "AccML", "AccAP"]].to_csv("contest/test/tdcsfog/a.csv", index_label="Time")
    assert fogkit("submit", "--data", "contest", "--model", "run", "--out", "mine.csv")[0] == 0
    folds = [load_model(f"run/fold-{fold}").predict(SIGNAL, rate_hz=128) for fold in (1, 2)]
    submitted = pd.read_csv("mine.csv", index_col="Id")
    np.testing.assert_allclose(submitted, np.mean(folds, axis=0)[:, :3], atol=1e-4)


def test_an_output_folder_keeps_its_result_when_another_is_added(copy, fogkit):
    WALK[:1000].to_csv("other.csv", index=False)
    assert (
        fogkit("detect", "other.csv", "--model", "models/tuned", "--out", "output-folder")[0] == 0
    )
    now, stored = Path("output-folder"), SAMPLES / "output-folder"
    assert not (now / "set-aside").exists()
    for name in ("walk.html", "walk.episodes.csv"):
        assert (now / name).read_bytes() == (stored / name).read_bytes()
    rows, row = (pd.read_csv(f / "summary.csv", index_col="recording") for f in (now, stored))
    assert sorted(rows.index) == ["other", "walk"]
    assert_holds(rows.loc["walk"], row.loc["walk"].dropna().to_dict())
    entries = {entry["input"]["file"]: entry for entry in read_json(now / "run.json")["recordings"]}
    assert_holds(entries["walk.csv"], read_json(stored / "run.json")["recordings"][0])


def test_an_output_folder_still_knows_its_reviewed_episodes(copy, fogkit):
    assert fogkit(*DETECT, "--out", "output-folder")[0] == 0
    [kept] = Path("output-folder/set-aside").glob("*/*")
    assert kept.read_bytes() == (SAMPLES / "output-folder/walk.episodes.csv").read_bytes()


def test_the_command_in_run_json_gives_the_same_record(copy, fogkit):
    stored = read_json("output-folder/run.json")
    shutil.rmtree("output-folder")
    assert fogkit(*stored["command"].split()[1:])[0] == 0
    [now], [entry] = read_json("output-folder/run.json")["recordings"], stored["recordings"]
    del entry["version"]
    assert_holds(now, entry)


@pytest.mark.parametrize("file", ["live.onnx", "again.onnx"])
def test_an_export_suits_a_device_built_for_the_released_one(file, copy, fogkit):
    model = "models/dilated-causal"
    if file == "again.onnx":
        assert fogkit("export", "--model", model, "--out", file)[0] == 0
    session, released = map(onnxruntime.InferenceSession, (file, "live.onnx"))
    facts, stored = (one.get_modelmeta().custom_metadata_map for one in (session, released))
    del stored["state_size"]  # a device reads it from the file
    assert_holds(facts, stored)
    state, rows = np.zeros(int(facts["state_size"]), np.float32), []
    stream = Stream(rate_hz=float(facts["rate_hz"]), model=model)
    for samples in SIGNAL[:1600].reshape(-1, int(facts["samples_per_update"]), 3):
        scores, state = session.run(None, {"samples": samples, "state": state})
        if len(pushed := stream.push(samples)):
            rows.append((scores, pushed[-1]))
    exported, streamed = np.swapaxes(rows, 0, 1)
    np.testing.assert_allclose(exported, streamed, atol=1e-3)
    assert np.ptp(exported[:, -1]) > 0.1


def test_a_review_kept_in_the_browser_shows_in_a_new_report(copy, fogkit, visit, tmp_path):
    assert fogkit(*DETECT, *REVIEWED, "--out", tmp_path / "again")[0] == 0
    page = visit(tmp_path / "again/walk.html")
    page.evaluate("(kept) => Object.assign(localStorage, kept)", read_json("review.json"))
    page.reload()
    assert page.text_content("#percent") == "44.4%"
    table = page.inner_text("#episodes tbody")
    assert [table.count(word) for word in ("accepted", "added", "moved", "rejected")] == [1] * 4
    with page.expect_download() as started:
        page.click("#save-csv")
    saved = pd.read_csv(started.value.path())[["start_s", "end_s"]]
    assert saved.to_numpy().tolist() == [[3, 6], [8, 10.5], [14, 21.1], [28, 30]]
