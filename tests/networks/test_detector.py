"""The shipped detectors give one answer for one movement, however it was recorded."""

import numpy as np
import pytest
from detect_helpers import walk
from scipy.spatial.transform import Rotation

from fogkit import detect
from fogkit.datasets.simulate import simulate_recording
from fogkit.detection import chunks
from fogkit.models.inputs import step_features
from fogkit.models.numpy_model import load_for_detection
from fogkit.recording import AXES, FREEZE, UNKNOWN
from fogkit.signals import splices
from fogkit.signals.found_axes import FEATURES
from fogkit.signals.movement import BAND_HZ
from fogkit.signals.resample import resample
from fogkit.signals.varied import VariedCrops
from fogkit.utils.profiles import get_recipe

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
RELATIVE = FEATURES["relative_vertical"]


@pytest.fixture(scope="module", params=[False, True], ids=["best", "causal"])
def model(request):
    return load_for_detection(causal=request.param)


@pytest.fixture(scope="module")
def signal():
    return walk(100, n_laps=8)[list(AXES)].to_numpy()


def totals(model, signal, rate_hz=100):
    episodes = detect(signal, rate_hz=rate_hz, model=model).episodes
    return episodes["duration_s"].sum(), len(episodes)


def tone(hz, size_m_s2, duration_s):
    bounce = size_m_s2 * np.sin(2 * np.pi * hz * np.arange(64 * duration_s) / 64)
    return np.c_[bounce - 9.8, 0 * bounce, 0 * bounce].astype("f4")


def test_no_turn_or_mirror_of_the_sensor_changes_a_score(model, signal):
    turned = signal @ Rotation.from_rotvec([2, -1, 0.5]).as_matrix() * [1, -1, 1]
    found, expected = (model.predict(s, rate_hz=100) for s in (turned, signal))
    assert model.recipe.ignores_axes and np.ptp(expected[:, FREEZE]) > 0.5
    np.testing.assert_allclose(found, expected, atol=1e-3)


@pytest.mark.parametrize("rate_hz", [25, 32, 58.8, 1000])
def test_time_frozen_is_the_same_at_any_rate(model, signal, rate_hz):
    expected_s = totals(model, signal)[0]
    found_s = totals(model, resample(signal, 100, rate_hz), rate_hz)[0]
    assert expected_s > 30 and found_s == pytest.approx(expected_s, rel=0.05)


def test_a_shift_added_rest_or_a_coarse_sensor_changes_little(model, signal):
    rest = signal[:50].mean(axis=0) + np.random.default_rng(0).normal(0, 0.02, (6007, 3))
    step_m_s2 = 9.80665 / 256
    for changed in (signal[3:], np.r_[rest, signal], np.round(signal / step_m_s2) * step_m_s2):
        assert totals(model, changed) == pytest.approx(totals(model, signal), rel=0.05)


def test_chunks_of_a_long_recording_give_the_scores_of_one_pass(model, signal, monkeypatch):
    whole = detect(signal, rate_hz=100, model=model).scores
    monkeypatch.setattr(chunks, "CHUNK_SAMPLES", 3000)
    np.testing.assert_allclose(detect(signal, rate_hz=100, model=model).scores, whole, atol=1e-4)


def test_a_recording_that_is_nearly_all_freezing_is_still_found(model):
    table = walk(100, n_laps=8)
    first = table["fog"].idxmax() + 500
    kept = table[(table["fog"] == 1) | (table.index < first)]
    assert kept["fog"].mean() > 0.85
    assert totals(model, kept[list(AXES)].to_numpy())[0] > 0.6 * kept["fog"].sum() / 100


def test_rest_with_a_few_steps_is_no_freeze(model):
    still = np.random.default_rng(0).normal(0, 0.03, (64 * 300, 3)) - [9.8, 0, 0]
    still[6400:][:192, 0] += tone(1.8, 1.5, 3)[:, 0] + 9.8
    scores = model.predict(still, rate_hz=64)[:, FREEZE]
    assert (scores > model.card["episode_rule"]["threshold"]).mean() < 0.01


@pytest.mark.parametrize("name", ["best", "causal"])
def test_relative_power_is_against_own_stepping_and_fades_without_any(name):
    recipe, band = get_recipe(name, "cpu"), RELATIVE.start + list(BAND_HZ).index(2)
    for size_m_s2 in (1.5, 3):
        halved = np.r_[tone(2, size_m_s2, 120), tone(2, size_m_s2 / 2, 3), tone(2, size_m_s2, 60)]
        relative = step_features(halved, recipe)[:, band]
        assert relative[200] == pytest.approx(0, abs=0.03)
        assert relative[487] == pytest.approx(0.6 * np.log10(1 / 4), abs=0.04)
    trembling = np.r_[tone(6, 0.5, 30), tone(6, 0.05, 30)]
    assert np.abs(step_features(trembling, recipe)[:, RELATIVE]).max() < 0.02


@pytest.mark.parametrize(
    ("name", "mean_score", "frozen_s"),
    [("second", 0.58987, 22.492), ("second-causal", 0.52627, 20.75)],
)
def test_the_earlier_detectors_load_by_name_with_their_scores_and_gate(name, mean_score, frozen_s):
    """The figures are those that their release gives."""
    r, causal = simulate_recording(0), name.endswith("causal")
    found = detect(r.signal, rate_hz=r.rate_hz, model=name, causal=causal)
    assert found.scores["freeze"].mean() == pytest.approx(mean_score, abs=1e-4)
    assert found.episodes["duration_s"].sum() == pytest.approx(frozen_s, abs=0.01)
    assert load_for_detection(name).card["gate"] == "walking-1"


def test_a_graft_is_an_untyped_freeze_inside_the_walk():
    steps, labels = tone(2, 2, 20), np.zeros((1280, 4), np.int8)
    donors = [[tone(6, 1, 10) + [9.8, 0, 0]]]
    signal, labels = splices.with_grafts(steps, labels, 64, donors, np.random.default_rng(0))
    frozen = labels[:, FREEZE] == 1
    assert frozen.sum() >= 96 and (labels[frozen, :FREEZE] == UNKNOWN).all()
    np.testing.assert_array_equal(signal[~frozen], steps)
    assert signal[frozen, 0].std() < 0.8 * steps[:, 0].std()


def test_a_slowed_freeze_has_no_label():
    r = simulate_recording(0)
    recipe = get_recipe("best", "cpu", rate_hz=128, slow_share=0.999, graft_share=0, stop_share=0)
    before, crops = r.labels.copy(), VariedCrops([(r.signal, r.labels)], ["a"], recipe)
    _, labels = crops.around(0, len(r) // 2, np.random.default_rng(0))
    assert set(labels[:, FREEZE]) == {0, UNKNOWN} and len(labels) > 1.2 * len(r)
    np.testing.assert_array_equal(r.labels, before)
