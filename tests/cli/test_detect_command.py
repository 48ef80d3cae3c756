import csv
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from detect_helpers import run, tremble_model, walk

from fogkit import FogkitError
from fogkit.detection import chunks
from fogkit.models.model import Model
from fogkit.models.numpy_model import NumpyModel, load_for_detection
from fogkit.models.store import load_model, save_model
from fogkit.reading.inputs import output_names
from fogkit.recording import AXES, LABELS
from fogkit.results import api, jobs, saving
from fogkit.utils.profiles import get_recipe

WALK = walk(50)


@pytest.fixture(autouse=True)
def no_bars(monkeypatch):
    monkeypatch.setenv("FOGKIT_PROGRESS", "0")


@pytest.fixture
def stand_in(monkeypatch):
    monkeypatch.setattr(jobs, "load_for_detection", lambda path, causal: tremble_model())


def saved(path, table=WALK):
    path.parent.mkdir(exist_ok=True)
    table.to_parquet(path) if path.suffix == ".parquet" else table.to_csv(path, index=False)
    return path


def listing(folder):
    return sorted(path.name for path in folder.iterdir() if path.name != ".fogkit")


def test_the_files_and_their_columns(fogkit, stand_in, tmp_path):
    gappy = WALK.assign(AccV=WALK["AccV"].mask(WALK["time_s"].between(10, 12)))
    inputs, out = (
        [saved(tmp_path / "a.1.csv", gappy), saved(tmp_path / "b.parquet")],
        tmp_path / "o",
    )
    code, stdout, stderr = fogkit("detect", *inputs, "--out", out, "--labels", "fog")
    assert code == 0
    assert listing(out) == [
        "a.1.episodes.csv", "a.1.html", "a.1.scores.csv",
        "b.episodes.csv", "b.html", "b.scores.parquet", "run.json", "summary.csv",
    ]  # fmt: skip
    lines = (out / "a.1.scores.csv").read_text().splitlines()
    assert (lines[0], lines[551]) == ("time_s,freeze,StartHesitation,Turn,Walking", "11,,,,")
    assert len(lines) == 1 + len(WALK)
    expected = run(WALK)
    pd.testing.assert_frame_equal(pd.read_parquet(out / "b.scores.parquet"), expected.scores)
    episodes = pd.read_csv(out / "b.episodes.csv")
    assert list(episodes) == ["start_s", "end_s", "duration_s", "type", "confidence"]
    np.testing.assert_allclose(episodes["end_s"], expected.episodes["end_s"])
    summary = pd.read_csv(out / "summary.csv")
    assert list(summary)[:4] == ["recording", "duration_s", "percent_frozen", "episodes"]
    assert summary["recording"].tolist() == ["a.1", "b"]
    assert summary["sample_f1"].min() > 0.8
    assert "b: 3 episodes" in stdout and "units: m/s², from gravity" in stdout
    assert stderr.count("\n") == 1 and "in gaps" in stderr


def test_a_bad_file_is_reported_and_the_rest_go_on(fogkit, stand_in, tmp_path):
    (tmp_path / "bad.csv").write_text("a,b\n1,2\n")
    inputs = [tmp_path / "bad.csv", tmp_path / "absent.csv", saved(tmp_path / "good.csv")]
    code, _, stderr = fogkit("detect", *inputs, "--out", tmp_path / "o")
    assert code == 1
    bad, absent, total = stderr.splitlines()
    assert "bad.csv: has no three columns" in bad and "absent.csv: no such file" in absent
    assert "2 of 3 files failed" in total
    assert pd.read_csv(tmp_path / "o/summary.csv")["recording"].tolist() == ["good"]


@pytest.mark.parametrize(
    ("paths", "names"),
    [
        ("on/walk.csv off/Walk.csv on/run.csv", "on_walk off_Walk run"),
        ("a/walk.csv a/walk.xlsx", "walk_csv walk_xlsx"),
        ("p1/on/w.csv p2/on/w.csv", "p1_on_w p2_on_w"),
        ("x/a/b/w.csv y/a/b/w.csv w_1.csv", "w_2 w_3 w_1"),
    ],
)
def test_inputs_with_one_stem_get_names_of_their_own(paths, names):
    assert output_names([Path(path) for path in paths.split()]) == names.split()


def test_a_folder_stands_for_its_recordings_and_not_for_earlier_outputs(fogkit, stand_in, tmp_path):
    inputs = [saved(tmp_path / "on/walk.csv"), saved(tmp_path / "off/walk.csv", WALK[:900])]
    for _ in range(2):
        assert fogkit("detect", tmp_path / "on", *inputs, "--out", tmp_path / "on")[0] == 0
    assert pd.read_csv(tmp_path / "on/summary.csv")["recording"].tolist() == ["on_walk", "off_walk"]
    assert len(pd.read_csv(tmp_path / "on/off_walk.scores.csv")) == 900


@pytest.mark.parametrize("name", ["summary.csv", "a.scores.csv"])
def test_an_input_is_never_overwritten(fogkit, stand_in, tmp_path, name):
    inputs = [saved(tmp_path / "a.csv"), saved(tmp_path / name)]
    code, _, stderr = fogkit("detect", *inputs, "--out", tmp_path)
    assert code == 1 and f"{name}: is an input" in stderr
    assert inputs[1].read_bytes() == inputs[0].read_bytes()


def test_a_failed_write_leaves_the_earlier_files(tmp_path, monkeypatch):
    paths = run(WALK).save(tmp_path)
    before = [path.read_bytes() for path in paths]

    def fill_the_disk(path, scores):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(saving, "write_scores", fill_the_disk)
    with pytest.raises(FogkitError, match="scores.csv: cannot be written .No space"):
        run(WALK[:900]).save(tmp_path)
    assert [path.read_bytes() for path in paths] == before
    assert listing(tmp_path) == sorted(path.name for path in paths)
    assert list(tmp_path.rglob("*.partial")) == []


def test_names_stay_text_in_a_spreadsheet(fogkit, stand_in, tmp_path):
    inputs = [saved(tmp_path / f"{name}.csv") for name in ("=1+1", "a;@b,c")]
    assert fogkit("detect", *inputs, "--out", tmp_path / "o")[0] == 0
    with (tmp_path / "o/summary.csv").open(encoding="utf-8") as file:
        assert [row["recording"] for row in csv.DictReader(file)] == ["'=1+1", "a;'@b,c"]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--rate", "5"], "--rate must be"),
        (["--columns", "x,y"], "--columns needs three"),
        (["--up", "z"], "--up must be"),
        (["--model", "absent"], "absent: no such model"),
        (["--out", "a.csv"], "--out must be a folder"),
    ],
)
def test_a_bad_flag_is_one_line_for_the_whole_batch(fogkit, tmp_path, monkeypatch, flags, cause):
    monkeypatch.chdir(tmp_path)
    inputs = [saved(tmp_path / "a.csv"), saved(tmp_path / "b.csv")]
    code, _, stderr = fogkit("detect", *inputs, "--out", "o", *flags)
    assert code == 1 and cause in stderr and stderr.count("\n") == 1
    assert listing(tmp_path) == ["a.csv", "b.csv"]


def test_the_api_warns_of_its_doubts():
    with pytest.warns(UserWarning, match="never changes"):
        api.detect(WALK.assign(AccML=0), model=tremble_model())


def stored_network(folder, experiment, profile="smoke", **settings):
    """Every weight is random, so that no bias or normalisation can be skipped unnoticed."""
    from fogkit.networks.network import build_network

    recipe, rng = get_recipe(experiment, profile, **settings), np.random.default_rng(0)
    network = build_network(recipe)
    network.set_weights([w + rng.uniform(-0.1, 0.1, w.shape) for w in network.get_weights()])
    return save_model(Model(recipe, network), folder, name="random")


@pytest.mark.parametrize(
    ("experiment", "profile", "settings"),
    [
        ("compact", "cpu", {}),
        ("compact", "smoke", {"k_size": 4, "n_conv_blocks": 2, "scaling": "none"}),
        ("cnn_gru", "smoke", {}),
    ],
)
def test_a_stored_network_scores_as_in_keras(
    fogkit, tmp_path, monkeypatch, experiment, profile, settings
):
    monkeypatch.setattr(chunks, "CHUNK_SAMPLES", 500)
    folder, table = stored_network(tmp_path / "m", experiment, profile, **settings), walk(64, 2)
    assert isinstance(load_for_detection(folder), NumpyModel) == (experiment == "compact")
    path = saved(tmp_path / "a.csv", table)
    assert fogkit("detect", path, "--out", tmp_path, "--model", folder)[0] == 0
    whole = load_model(folder).predict(table[list(AXES)], rate_hz=64)
    assert np.ptp(whole, axis=0).max() > 0.01
    scores = pd.read_csv(tmp_path / "a.scores.csv")
    np.testing.assert_allclose(scores[list(LABELS)], whole, atol=1e-4)


def test_the_compact_network_needs_no_tensorflow_but_must_be_whole(tmp_path):
    folder = stored_network(tmp_path / "m", "compact")
    saved(tmp_path / "a.csv")
    script = (
        "import sys; from fogkit.cli import main\n"
        "try: main(['detect', 'a.csv', '--out', 'o', '--model', 'm'])\n"
        "finally: print('tensorflow' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert (done.returncode, done.stdout.split()[-1]) == (0, b"False")
    with next(folder.glob("*.npz")).open("ab") as weights:
        weights.write(b"more")
    with pytest.raises(FogkitError, match="checksum"):
        load_for_detection(folder)
