import json
import re
import shutil
import subprocess
import sys
import tracemalloc
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fogkit import write_submission
from fogkit.datasets.simulate import series_table, simulate_recording
from fogkit.models.store import SHIPPED_MODEL
from fogkit.signals.resample import resample

TYPES = ["StartHesitation", "Turn", "Walking"]
FORMATS = Path(__file__).parents[1] / "formats"


@pytest.fixture
def submit(fogkit, tmp_path):
    """Submit tmp_path/data to tmp_path/out."""
    places = ("--data", tmp_path / "data", "--out", tmp_path / "out/submission.csv")
    return lambda *more: fogkit("submit", *places, *more)


def add_series(tmp_path, name, signal, source="tdcsfog"):
    labels = np.zeros((len(signal), 4))
    recording = replace(
        simulate_recording(0, source), signal=signal, labels=labels, mask=labels[:, 0]
    )
    path = tmp_path / "data/test" / source / f"{name}.csv"
    path.parent.mkdir(parents=True, exist_ok=True)
    series_table(recording, labelled=False).to_csv(path, index=False, float_format="%.5f")
    return path


def written(tmp_path):
    return pd.read_csv(tmp_path / "out/submission.csv", dtype={"Id": str}, index_col="Id")


def assert_refused(result, tmp_path, *words):
    code, _, err = result
    assert (code, err.count("\n")) == (1, 1), err
    assert all(word in err for word in words), err
    assert not list(tmp_path.glob("out/*"))


SIGNAL = simulate_recording(0).signal


def test_any_length_any_id_and_a_flat_signal(submit, tmp_path):
    lengths = {"0056372001": 1, "1e51234567": 7, "long": 300_000}
    for name, n_rows in lengths.items():
        add_series(tmp_path, name, np.resize(SIGNAL, (n_rows, 3)))
    add_series(tmp_path, "flat", np.zeros((500, 3)), "defog")
    assert submit()[0] == 0
    table = written(tmp_path)
    expected = [f"{name}_{t}" for name, n in (lengths | {"flat": 500}).items() for t in range(n)]
    assert (table.index.tolist(), table.columns.tolist()) == (expected, TYPES)
    assert ((table >= 0) & (table <= 1)).all(axis=None)


def test_one_signal_scores_the_same_as_tdcsfog_and_as_defog(submit, tmp_path):
    add_series(tmp_path, "lab", SIGNAL)
    add_series(tmp_path, "home", resample(SIGNAL, 128, 100), "defog")
    model = shutil.copytree(SHIPPED_MODEL, tmp_path / "model")
    change_card(model, lambda card: card.pop("course_types"))  # which is for the lab alone
    submit("--model", model)
    lab, home = (written(tmp_path).filter(like=name, axis=0).to_numpy() for name in ("lab", "home"))
    assert np.ptp(lab) > 0.1
    np.testing.assert_allclose(lab[::32][:100], home[::25][:100], atol=0.01)


def test_rows_follow_the_sample_submission_in_any_order(submit, tmp_path):
    add_series(tmp_path, "a_1", SIGNAL[:900])
    add_series(tmp_path, "b", SIGNAL[900:1500], "defog")
    submit()
    shuffled = written(tmp_path).sample(frac=1, random_state=0)
    (shuffled * 0).to_csv(tmp_path / "data/sample_submission.csv")
    submit()
    pd.testing.assert_frame_equal(written(tmp_path), shuffled)


@pytest.mark.parametrize(
    ("ids", "cause"),
    [
        ("a_0 a_1 a_2", "truncated"),
        ("a_0", "no row for test sample a_1"),
        ("a_0 a_1 a_1", "twice"),
        ("a_0 a_1 b_0", "series b, which has no file"),
        ("a_0 a", "not an Id"),
    ],
)
def test_a_sample_submission_that_does_not_match(ids, cause, submit, tmp_path):
    add_series(tmp_path, "a", SIGNAL[:2])
    rows = "".join(f"{name},0\n" for name in ids.split())
    (tmp_path / "data/sample_submission.csv").write_text(f"Id,Turn\n{rows}")
    assert_refused(submit(), tmp_path, "sample_submission.csv", cause)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: text.replace("AccML", "Other"), "AccML"),
        (lambda text: text[:-12], "cut short"),
        (lambda text: text[:-4], "cut short"),
        (lambda text: text.replace("\n5,", "\n5,oops"), "oops"),
        (lambda text: text.replace("\n5,", "\n50,"), "Time"),
        (lambda text: "", "empty"),
    ],
)
def test_a_bad_series_leaves_no_output(damage, cause, submit, tmp_path):
    add_series(tmp_path, "a", SIGNAL[:300])
    path = add_series(tmp_path, "b", SIGNAL[:300])
    path.write_text(damage(path.read_text()))
    assert_refused(submit(), tmp_path, "b.csv", cause)


def test_a_failure_keeps_the_earlier_submission(submit, tmp_path):
    path = add_series(tmp_path, "a", SIGNAL[:9])
    submit()
    before = written(tmp_path)
    path.write_text("Time\n0\n")
    assert submit()[0] == 1
    pd.testing.assert_frame_equal(written(tmp_path), before)


def test_a_missing_folder(submit, tmp_path):
    assert_refused(submit(), tmp_path, str(tmp_path / "data"), "no such folder")


def change_card(folder, change):
    card = json.loads((folder / "card.json").read_text())
    change(card)
    (folder / "card.json").write_text(json.dumps(card))


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda f: next(f.glob("*.npz")).write_bytes(b"PK"), (".npz", "checksum")),
        (lambda f: next(f.glob("*.npz")).unlink(), (".npz", "cannot be read")),
        (lambda f: (f / "card.json").write_text('{"for'), ("card.json", "not valid JSON")),
        (lambda f: change_card(f, lambda c: c.pop("settings")), ("card.json", "lacks 'settings'")),
        (lambda f: change_card(f, lambda c: c.update(format_version=99)), ("99", "upgrade")),
        (lambda f: change_card(f, lambda c: c["settings"].update(n_filters=3)), ("do not fit",)),
        (shutil.rmtree, ("no such model",)),
    ],
)
def test_a_damaged_model(damage, words, submit, tmp_path):
    add_series(tmp_path, "a", SIGNAL[:9])
    damage(folder := shutil.copytree(SHIPPED_MODEL, tmp_path / "model"))
    assert_refused(submit("--model", folder), tmp_path, str(folder), *words)


def test_an_input_is_never_the_output(submit, tmp_path):
    path = add_series(tmp_path, "a", SIGNAL[:9])
    assert_refused(submit("--out", path), tmp_path, "a.csv", "part of the data")


def test_simulated_results_never_replace_real_ones(submit, fogkit, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    add_series(tmp_path, "a", SIGNAL[:9])
    real = tmp_path / "submissions/submission.csv"
    assert fogkit("submit")[0] == 0  # finds ./data
    before = real.read_bytes()
    log = pd.read_csv(real.with_name("log.csv"))
    assert log.loc[0, ["data", "rows"]].tolist() == ["real", 9]
    assert log.loc[0, "model"].startswith("blend@")

    shutil.rmtree(tmp_path / "data")
    code, out, _ = fogkit("submit")
    assert (code, "SIMULATED" in out, "fogkit download contest" in out) == (0, True, True)
    assert (tmp_path / "outputs/simulated/submission.csv").exists()
    assert_refused(fogkit("submit", "--out", real), tmp_path, "never replaces")
    assert real.read_bytes() == before


def test_memory_does_not_grow_with_the_number_of_series(submit, tmp_path):
    first = add_series(tmp_path, "0", np.resize(SIGNAL, (40_000, 3)))
    submit()
    peaks = []
    for n_series in (2, 42):
        for i in range(1, n_series):
            shutil.copy(first, first.with_stem(str(i)))
        tracemalloc.start()
        assert submit()[0] == 0
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    # Keeping forty more series' scores would take 19 MB; Python's own tables move by a few.
    assert peaks[1] - peaks[0] < 4e6


def test_help_does_not_load_tensorflow():
    code = "import sys, fogkit.cli\ntry: fogkit.cli.main(['--help'])\n"
    code += "finally: print('loaded:', {'tensorflow', 'keras'} & set(sys.modules))"
    out = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert "submit" in out
    assert out.endswith("loaded: set()\n")


def test_several_models_are_averaged_and_one_can_serve_a_source(submit, tmp_path):
    add_series(tmp_path, "lab", SIGNAL[:2000])
    add_series(tmp_path, "home", SIGNAL[:2000], "defog")
    first, second = (FORMATS / f"model-1-{name}" for name in ("compact", "spectral"))

    def scores(*models):
        assert submit(*(part for model in models for part in ("--model", model)))[0] == 0
        return written(tmp_path).to_numpy().reshape(2, -1)  # the lab's, then the home's

    shipped, a, b = scores(), scores(first), scores(second)
    assert (np.abs(a - b).max(axis=1) > 0.01).all()
    np.testing.assert_allclose(scores(first, second), (a + b) / 2, atol=2e-6)
    np.testing.assert_array_equal(scores(f"defog={first}"), [shipped[0], a[1]])
    np.testing.assert_array_equal(scores(first, f"tdcsfog={second}"), [b[0], a[1]])
    done = write_submission(tmp_path / "data", tmp_path / "out/submission.csv", [first, second])
    assert re.fullmatch(r"mean\(.+@0bb6ac35c2d9, .+@7decdd5032dc\)", done.model)
    np.testing.assert_allclose(written(tmp_path).to_numpy().ravel(), (a + b).ravel() / 2, atol=2e-6)


def test_a_missing_model_among_several_is_refused(submit, tmp_path):
    add_series(tmp_path, "a", SIGNAL[:9])
    result = submit("--model", "defog=absent", "--model", SHIPPED_MODEL)
    assert_refused(result, tmp_path, "absent: no such model")
