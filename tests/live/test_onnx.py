"""The exported live model, in ONNX Runtime."""

import json
import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import onnxruntime
import pytest

from fogkit import FogkitError, Stream
from fogkit.datasets.simulate import simulate_course
from fogkit.live.export import tracing
from fogkit.live.export.graph import Graph
from fogkit.live.export.onnx_file import export_live
from fogkit.models.numpy_model import load_for_detection
from fogkit.models.store import CAUSAL_MODEL, SHIPPED_MODEL
from fogkit.recording import FREEZE, GRAVITY_M_S2
from fogkit.signals.activity_rules import live_gates
from fogkit.signals.activity_seconds import Seconds

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
ROOT = Path(__file__).parents[2]


def varied_signal(rate_hz):
    """A walk with freezes, a long stand, lying, a dead sensor, and another walk."""
    rng, n = np.random.default_rng(0), round(rate_hz)
    standing = rng.normal([-GRAVITY_M_S2, 0, 0], 0.02, (40 * n, 3))
    lying = rng.normal([0, 0, GRAVITY_M_S2], 0.5, (5 * n, 3))
    walks = [simulate_course(seed, rate_hz)[0] for seed in (1, 2)]
    return np.concatenate([walks[0], standing, lying, np.zeros((5 * n, 3)), walks[1]], dtype="f4")


def assert_gives_streams_scores(path, model):
    session = onnxruntime.InferenceSession(path)
    facts = session.get_modelmeta().custom_metadata_map
    rate_hz, step = float(facts["rate_hz"]), int(facts["samples_per_update"])
    signal, state = varied_signal(rate_hz), np.zeros(int(facts["state_size"]), np.float32)
    signal, found = signal[: len(signal) // step * step], []
    for samples in signal.reshape(-1, step, 3):
        scores, state = session.run(None, {"samples": samples, "state": state})
        found.append(scores)
    expected = Stream(rate_hz=rate_hz, model=model).push(signal)[::step]
    silent = np.zeros((int(facts["silent_updates"]), 4))
    error = np.abs(found - np.concatenate([silent, expected]))
    # A jump of a whole g out of exact zeros is where float32 shows, in the power across gravity.
    n_alive = np.flatnonzero(~signal.any(axis=1))[0] // step
    assert error[:n_alive].max() < 1e-4
    assert error[n_alive:].max() < 1e-2
    assert np.ptp(expected[:, FREEZE]) > 0.02
    assert (expected == 0).any() == json.loads(facts["gated"])
    return facts


def test_the_shipped_model_with_a_threshold_of_ones_own(fogkit, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    card_path = shutil.copytree(CAUSAL_MODEL, tmp_path / "mine") / "card.json"
    card = json.loads(card_path.read_text())
    card["episode_rule"]["threshold"] = 0.123
    card_path.write_text(json.dumps(card))
    code, out, err = fogkit("export", "--out", "live.onnx", "--model", "mine")
    assert (code, err, "threshold is 0.123" in out) == (0, "", True)
    facts = assert_gives_streams_scores("live.onnx", None)
    assert (facts["threshold"], facts["gated"], facts["format_version"]) == ("0.123", "true", "1")

    _, manual = (ROOT / "docs/live.md").read_text("utf-8").split("## On a device")
    assert [key for key in facts if f"`{key}`" not in manual] == []
    names = {"sensor": varied_signal(64)[:320].reshape(-1, 16, 3)}
    exec(re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1], names)
    assert names["scores"][FREEZE] > 0


def test_the_first_releases_recurrent_network(tmp_path):
    model = ROOT / "tests/formats/model-1-causal"
    export_live(tmp_path / "m.onnx", model)
    assert assert_gives_streams_scores(tmp_path / "m.onnx", model)["gated"] == "false"


def test_another_rate_step_and_size(tmp_path):
    shipped = load_for_detection(causal=True)
    changes = {"rate_hz": 50, "subsequence_length": 5, "n_members": 1, "n_conv_blocks": 2}
    model = replace(shipped, recipe=replace(shipped.recipe, **changes))
    export_live(tmp_path / "m.onnx", model)
    assert assert_gives_streams_scores(tmp_path / "m.onnx", model)["silent_updates"] == "2"
    with pytest.raises(FogkitError, match="its steps do not fill a second"):
        export_live(tmp_path / "m.onnx", replace(model, recipe=replace(model.recipe, rate_hz=52)))


def test_the_live_gate_is_the_same_second_by_second():
    rng = np.random.default_rng(0)
    lengths_s = rng.choice([1, 2, 6, 40], 200)

    def runs(*values):
        return rng.choice(values, len(lengths_s)).repeat(lengths_s)

    lean = np.radians(runs(0, 0, 10, 30, 80, 180))
    gravity = np.column_stack([-np.cos(lean), 0 * lean, np.sin(lean)])
    seconds = Seconds(gravity, runs(0.05, 0.2, 1, 1), runs(0.5, 0.5, 3), runs(0.05, 0.4, 0.4))
    expected, memory = live_gates(seconds, {}).tolist(), {}
    each = (Seconds(*(column[i : i + 1] for column in seconds)) for i in range(len(lean)))
    assert [live_gates(second, memory).item() for second in each] == expected
    assert 0.2 < np.mean(expected) < 0.8


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--out", "m.onnx", "--model", SHIPPED_MODEL], "this model looks ahead"),
        (["--out", "m.onnx", "--model", "absent"], "absent: no such model"),
        (["--out", "m.tflite"], "must end in .onnx"),
    ],
)
def test_mistakes_write_nothing(flags, message, fogkit, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code, _, err = fogkit("export", *flags)
    assert (code, message in err, list(tmp_path.iterdir())) == (1, True, [])


def test_a_wrong_graph_is_not_written(tmp_path, monkeypatch):
    monkeypatch.setitem(tracing._OPERATORS, "tanh", "Sin")
    with pytest.raises(FogkitError, match="would score otherwise"):
        export_live(tmp_path / "m.onnx")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("code", [bool, np.cumsum, np.sign, lambda x: np.dot(x, [2.0]) + x])
def test_what_cannot_be_traced_is_an_error(code):
    with tracing.tracing(Graph()) as new_input, pytest.raises(NotImplementedError):
        code(new_input("x", (1,)))


def test_other_code_computes_as_usual_during_an_export():
    signal = np.random.default_rng(0).normal(size=(500, 3))
    model = load_for_detection(causal=True)
    expected = model.predict(signal, rate_hz=100)
    with tracing.tracing(Graph()):
        np.testing.assert_array_equal(model.predict(signal, rate_hz=100), expected, strict=True)
