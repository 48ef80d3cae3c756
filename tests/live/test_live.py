"""The spectral networks in NumPy, and the causal one as a stream and in `detect`."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from detect_helpers import walk
from hypothesis import given, settings
from hypothesis import strategies as st

from fogkit import FogkitError, Stream, detect
from fogkit.backend import keras
from fogkit.cohorts.benchmark.freezing import onset_delays_s
from fogkit.datasets.simulate import simulate_course
from fogkit.models.inputs import prepare_series, prepare_window
from fogkit.models.model import Model
from fogkit.models.numpy_model import NumpyModel, load_for_detection
from fogkit.models.store import SHIPPED_MODEL, save_model
from fogkit.networks.kind import kind_of
from fogkit.networks.network import build_network
from fogkit.recording import AXES, GRAVITY_M_S2, LABELS, Recording
from fogkit.signals.resample import resample_live
from fogkit.signals.spectra import spectra
from fogkit.utils.profiles import get_recipe

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
RATES_HZ = (25, 58.8, 64, 100, 128, 1000)


@pytest.fixture(scope="module")
def causal():
    """Without the gate, so that a stream gives the scores of `predict`."""
    model = load_for_detection(causal=True)
    return replace(model, card=model.card | {"gate": None})


def streamed(model, signal, rate_hz, cuts=(), **options):
    stream = Stream(rate_hz=rate_hz, model=model, **options)
    return np.concatenate([*map(stream.push, np.split(signal, sorted(cuts))), stream.finish()])


@pytest.mark.parametrize(
    ("experiment", "changes"),
    [
        ("first", {"n_members": 2, "n_gru_blocks": 2}),
        ("first", {"n_subsequence": 30, "k_size": 4}),
        ("first", {"causal": True, "smooth_scores": False, "n_members": 2, "n_conv_blocks": 2}),
        ("best", {"n_members": 3, "n_conv_blocks": 3, "k_size": 4, "smooth_scores": False}),
        ("causal", {"n_members": 3, "n_conv_blocks": 3}),
    ],
)
def test_numpy_gives_the_scores_of_keras(experiment, changes, tmp_path):
    recipe = get_recipe(experiment, "smoke", **changes)
    network, rng = build_network(recipe), np.random.default_rng(0)
    network.set_weights([w + rng.uniform(-0.1, 0.1, w.shape) for w in network.get_weights()])
    loaded = load_for_detection(save_model(Model(recipe, network), tmp_path, name="random"))
    assert isinstance(loaded, NumpyModel)
    signal = simulate_course(0, 100)[0][: int(recipe.window_samples / 0.64)]
    window = prepare_window(prepare_series(signal, 100, recipe), recipe)
    memory = {} if recipe.causal else None
    expected = kind_of(recipe).adjust(network(window[None]).numpy()[0], recipe, memory)
    assert np.ptp(expected, axis=0).min() > 0.01
    np.testing.assert_allclose(loaded.score_signal(signal, 100), expected, atol=2e-4)


@pytest.mark.parametrize("experiment", ["contest", "second-causal"])
def test_a_model_scores_with_the_graph_that_it_holds(experiment):
    recipe = get_recipe(experiment, "smoke")
    plain, signal = Model(recipe, build_network(recipe)), simulate_course(0, 100)[0]
    halved = Model(recipe, keras.Model(plain.network.input, plain.network.output / 2))
    expected = plain.predict(signal, rate_hz=100) / 2
    np.testing.assert_allclose(halved.predict(signal, rate_hz=100), expected, atol=1e-6)
    if recipe.causal:
        np.testing.assert_allclose(streamed(plain, signal, 100), 2 * expected, atol=1e-4)
        with pytest.raises(FogkitError, match="not the one its recipe builds"):
            Stream(rate_hz=100, model=halved)


@pytest.mark.parametrize("is_causal", [False, True])
def test_a_tone_lands_in_its_band_and_gravity_in_none(is_causal):
    time_s = np.arange(640) / 64
    signal = np.column_stack([np.sin(2 * np.pi * 5.5 * time_s), 0 * time_s, 0 * time_s - 9.8])
    row = spectra(signal.astype("f4"), 64, 16, is_causal)[20]
    tone, flat, gravity = row[:-3].reshape(3, -1)
    assert tone[:18].argmax() == 9  # 5 to 6 Hz
    np.testing.assert_allclose(gravity, flat, atol=1e-3)
    louder = spectra(10 * signal.astype("f4"), 64, 16, is_causal)[20]
    assert louder[9] - tone[9] == pytest.approx(1.2, abs=0.01)


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_live_resampling_keeps_a_tone_in_time(rate_hz):
    def tone(rate_hz, n_samples):
        return np.sin(2 * np.pi * 5 * np.arange(n_samples) / rate_hz)[:, None] - 9.8

    found = resample_live(tone(rate_hz, int(5 * rate_hz)), rate_hz, 64)
    assert len(found) == 320
    # At 25 Hz the filter has five taps, and ripples more. One sample's lag would be 0.49.
    limit = 0.06 if rate_hz == 25 else 0.04
    np.testing.assert_allclose(found[8:-8], tone(64, 320)[8:-8], atol=limit)


@settings(max_examples=25)
@given(st.sampled_from(RATES_HZ), st.lists(st.integers(0, 700), max_size=30), st.integers(1, 900))
def test_any_chunking_gives_the_same_scores(causal, rate_hz, cuts, n_samples):
    signal = simulate_course(1, rate_hz)[0][:n_samples]
    whole = causal.predict(signal, rate_hz=rate_hz)
    np.testing.assert_allclose(streamed(causal, signal, rate_hz, cuts), whole, atol=1e-6)


@pytest.mark.parametrize("rate_hz", RATES_HZ[:-1])
def test_each_score_comes_within_half_a_second(causal, rate_hz):
    signal = simulate_course(1, rate_hz)[0][: int(6 * rate_hz)]
    stream = Stream(rate_hz=rate_hz, model=causal)
    parts = [stream.push(list(sample)) for sample in signal]
    n_waiting = np.arange(1, len(signal) + 1) - np.cumsum([len(part) for part in parts])
    assert 0.25 < n_waiting.max() / rate_hz <= 0.5
    found = np.concatenate([*parts, stream.finish()])
    np.testing.assert_allclose(found, causal.predict(signal, rate_hz=rate_hz), atol=1e-6)


@pytest.mark.parametrize("cut_s", [12.47, 12.6, 12.74, 12.99])
@pytest.mark.parametrize("has_hole", [False, True])
def test_detect_does_not_look_further_ahead(cut_s, has_hole):
    table = walk(100)
    if has_hole:
        table.loc[table["time_s"].between(cut_s - 0.45, cut_s), list(AXES)] = np.nan
    other = table.copy()
    other.loc[table["time_s"] > cut_s, "AccML"] += 3
    first, second = (detect(t, causal=True).scores for t in (table, other))
    early = first["time_s"] <= cut_s - 0.5
    pd.testing.assert_frame_equal(first[early], second[early], atol=1e-7)
    assert (first["freeze"] - second["freeze"]).abs().max() > 1e-4


def test_the_command_gives_the_streams_scores_without_tensorflow(causal, tmp_path):
    table = walk(100)
    table.to_csv(tmp_path / "a.csv", index=False)
    script = (
        "import sys; from fogkit.cli import main\n"
        "try: main(['detect', 'a.csv', '--out', 'o', '--causal'])\n"
        "finally: print('tensorflow' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert (done.returncode, done.stdout.split()[-1]) == (0, b"False")
    in_g = table[list(AXES)].to_numpy() * [-1, 1, 1] / GRAVITY_M_S2
    expected = streamed(None, in_g, 100, units="g", up="positive")
    found = pd.read_csv(tmp_path / "o/a.scores.csv")[list(LABELS)]
    np.testing.assert_allclose(found, expected, atol=1e-4)


def test_mistakes_are_refused_and_leave_the_stream_whole(causal):
    with pytest.raises(FogkitError, match="looks ahead"):
        Stream(rate_hz=100, model=SHIPPED_MODEL)
    with pytest.raises(FogkitError, match="looks ahead"):
        detect(walk(), model=SHIPPED_MODEL, causal=True)
    with pytest.raises(FogkitError, match="25 to 1000"):
        Stream(rate_hz=10)
    signal, stream = simulate_course(1, 100)[0][:400], Stream(rate_hz=100, model=causal)
    parts = [stream.push(signal[:150]), stream.push([])]
    for bad in ([[0, np.nan, 0]], [[1, 2]], "abc", [[1, 2, 3], [1]]):
        with pytest.raises(FogkitError, match="signal"):
            stream.push(bad)
    parts += [stream.push(signal[150:]), stream.finish()]
    np.testing.assert_allclose(np.concatenate(parts), streamed(causal, signal, 100), atol=1e-6)
    with pytest.raises(FogkitError, match="finished"):
        stream.push(signal)
    assert Stream(rate_hz=100, model=causal).finish().shape == (0, 4)
    with pytest.warns(UserWarning, match="gravity reads 0.1 g"):
        streamed(causal, signal / GRAVITY_M_S2, 100)


def test_a_delay_includes_the_wait_for_the_score():
    labels, scores = np.zeros((1000, 4), np.int8), np.zeros((1000, 4))
    labels[110:300] = labels[500:600] = labels[810:900] = 1
    scores[200:300] = scores[700:900] = 0.9
    recording = Recording("r", "s", 100, np.zeros((1000, 3)), labels, np.ones(1000, bool))
    found = onset_delays_s([recording], {"r": scores}, {"s": 0.5}, get_recipe("causal", "cpu"))
    np.testing.assert_allclose(found, [2.25 + 0.225 - 1.1, np.nan, 8.25 + 0.225 - 8.1])
