"""Wear, posture, walking and the gate, on days put together from plain movements."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from detect_helpers import run
from scipy.spatial.transform import Rotation

from fogkit.detection.activity import GATE, LiveGate, activity_of, find_activity, has_gate
from fogkit.errors import FogkitError
from fogkit.reading import read_recording
from fogkit.reading.options import parse_options

MOVEMENTS = {  # lean in degrees, pace in Hz, size on each axis in m/s²
    "walk": (0, 1.8, [1.5, 0.8, 1.0]),
    "slow walk": (0, 0.9, [0.3, 0.6, 0.4]),
    "turn": (0, 1.2, [0.05, 0.8, 0.3]),
    "tremble": (5, 6, [0.6, 0.6, 0.6]),
    "stand": (3, 0.3, [0.02, 0.1, 0.1]),
    "sit": (-30, 0.3, [0.02, 0.1, 0.1]),
    "seated tremor": (-30, 5, [0.6, 0.6, 0.6]),
    "lie": (-88, 0.3, [0.2, 0.2, 0.2]),
    "sleep": (-88, 0.25, [0.03, 0, 0.01]),  # breathing, and under 3 mg
    "doze": (-10, 0.25, [0.01, 0, 0.03]),
    "propped table": (-80, 1, [0, 0, 0]),
    "table": (-90, 1, [0, 0, 0]),
}


def day(*parts, rate_hz=50):
    signals = []
    for name, length_s in parts:
        lean_deg, pace_hz, size = MOVEMENTS[name]
        time_s = np.arange(round(length_s * rate_hz))[:, None] / rate_hz
        upright = np.sin(2 * np.pi * pace_hz * time_s + [0, 1, 2]) * size + [-9.81, 0, 0]
        signals.append(Rotation.from_euler("y", lean_deg, degrees=True).apply(upright))
    signal = np.concatenate(signals)
    return (signal + np.random.default_rng(0).normal(0, 0.01, signal.shape)).astype(np.float32)


def runs(mask, *parts, live=False):
    return find_activity(day(*parts), 50, live).runs_s(mask).tolist()


def test_the_masks_follow_a_day():
    parts = [("table", 2000), ("sit", 100), ("stand", 10), ("walk", 60), ("stand", 10), ("lie", 99)]
    assert runs("worn", *parts) == [[2000, 2279]]
    assert runs("upright", *parts) == [[2000, 2180]]
    assert runs("walking", *parts) == [[2110, 2170]]
    assert runs("trying", *parts) == [[2100, 2180]]


def test_breathing_tells_a_sleeper_from_a_table():
    parts = [("walk", 60), ("sleep", 4000), ("walk", 60), ("table", 1800), ("walk", 60)]
    assert runs("not_worn", *parts) == [[4120, 5920]]
    assert runs("lying", *parts) == [[60, 4060]]


def test_a_change_of_posture_ends_non_wear():
    assert runs("not_worn", ("walk", 9), *[("table", 1200), ("propped table", 1200)] * 2) == []


@pytest.mark.parametrize("step_g", [1 / 256, 1 / 64])
def test_a_noisy_or_coarse_sensor_on_a_table_does_not_breathe(step_g):
    signal = day(("walk", 60), ("table", 3600), ("walk", 60))
    signal += np.random.default_rng(1).normal(0, 0.08, signal.shape)
    step = step_g * 9.81
    assert find_activity(np.round(signal / step) * step, 50).runs_s("not_worn").tolist() == [
        [60, 3660]
    ]


def test_a_long_rest_shuts_the_gate_though_the_sensor_is_worn():
    parts = [("walk", 20), ("stand", 20), ("doze", 1900), ("stand", 20), ("walk", 20)]
    assert runs("upright", *parts) == [[0, 1980]]
    assert runs("trying", *parts) == [[0, 40], [1940, 1980]]


def test_the_warnings_give_the_times_of_the_tables():
    parts = [("walk", 60), ("sleep", 2400), ("walk", 60), ("table", 1920), ("walk", 60)]
    found = run(day(*parts), rate_hz=50)
    assert (found.summary["worn_s"], found.summary["upright_s"]) == (2580, 180)
    assert found.not_worn.to_numpy().tolist() == [[2520, 4440]]
    assert "not worn for 32 min 0 s" in found.warnings[0] and "(40 min 0 s)" in found.warnings[1]


@pytest.mark.parametrize("rest", ["sit", "lie", "table"])
def test_rest_between_walks_is_shut_out(rest):
    assert runs("trying", ("walk", 20), (rest, 300), ("walk", 20)) == [[0, 20], [320, 340]]


@pytest.mark.parametrize("rest", ["sit", "stand", "lie", "table"])
def test_rest_alone_is_shut_out(rest):
    assert runs("trying", (rest, 20)) == runs("walking", (rest, 20)) == []


@pytest.mark.parametrize("pause", ["stand", "seated tremor"])
def test_of_a_long_pause_only_the_edges_stay(pause):
    assert runs("trying", ("walk", 20), (pause, 160), ("walk", 20)) == [[0, 25], [175, 200]]


@pytest.mark.parametrize(
    "parts",
    [
        [("stand", 25), ("walk", 10)],
        [("stand", 10), ("tremble", 200), ("slow walk", 10)],
        [("walk", 10), ("stand", 45), ("walk", 10)],
        [("stand", 5), ("tremble", 300)],
        [("stand", 10), ("turn", 10), ("stand", 10)],
        [("walk", 10), *[("stand", 7), ("tremble", 3)] * 13, ("stand", 7), ("walk", 10)],
        [("tremble", 2)],
    ],
)
def test_hesitations_and_long_freezes_stay(parts):
    assert runs("trying", *parts) == [[0, sum(length_s for _, length_s in parts)]]


@pytest.mark.parametrize("rate_hz", [25, 102.4, 1000])
def test_rate_heading_and_tilt_change_nothing(rate_hz):
    parts = [("lie", 20), ("sit", 20), ("stand", 10), ("slow walk", 20), ("stand", 40)]
    turned = Rotation.from_euler("xz", [70, 40], degrees=True).apply(day(*parts, rate_hz=rate_hz))
    activity = find_activity(turned, rate_hz)
    for mask in ("worn", "upright", "walking", "trying"):
        assert activity.runs_s(mask).tolist() == runs(mask, *parts) != []


def test_no_interval_reaches_across_a_gap():
    table = pd.DataFrame(day(("walk", 40)), columns=["AccV", "AccML", "AccAP"])
    table["time_s"] = np.arange(2000) / 50 + 100 * (np.arange(2000) >= 1025)
    activity = activity_of(read_recording(table, parse_options()))
    assert activity.runs_s("walking") == pytest.approx(np.array([[0, 20.5], [120.5, 140]]))


def test_the_live_gate_opens_for_a_hesitation_and_shuts_in_rest():
    parts = [("stand", 20), ("tremble", 10), ("walk", 20), ("stand", 60), ("walk", 9), ("sit", 30)]
    assert runs("trying", *parts, live=True) == [[0, 1], [21, 80], [111, 120]]


@pytest.mark.parametrize("size", [1, 37, 5000])
def test_the_live_gate_is_the_same_in_any_pieces(size):
    signal = day(("stand", 5), ("walk", 8), ("lie", 5.5), rate_hz=51.2)
    gate = LiveGate(51.2)
    pushed = np.concatenate([gate.push(signal[i : i + size]) for i in range(0, len(signal), size)])
    whole = find_activity(signal, 51.2, live=True).at("trying", np.arange(len(signal)) / 51.2)
    assert 0 < whole.mean() < 1 and (pushed == whole).all()


def test_a_card_switches_the_gate_on():
    def model(card):
        return SimpleNamespace(card=card, label="mine")

    assert has_gate(model(GATE)) and not has_gate(model({}))
    with pytest.raises(FogkitError, match="unknown gate"):
        has_gate(model({"gate": "walking-9"}))
