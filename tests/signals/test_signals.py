import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fogkit.signals import augment
from fogkit.signals.resample import resample, resample_labels
from fogkit.signals.scale import standardise, two_scales
from fogkit.signals.windows import cut_windows, merge_windows, pool_labels, true_runs, window_starts
from fogkit.theses.mostafa.features import centred_windows, window_features


def tone(frequency_hz, rate_hz, duration_s=4):
    wave = np.sin(2 * np.pi * frequency_hz * np.arange(duration_s * rate_hz) / rate_hz)
    return np.column_stack([wave] * 3)


@given(st.integers(1, 300), st.integers(1, 40), st.booleans(), st.data())
def test_windows_cover_each_sample_and_merge_back(n_samples, length, taper, data):
    hop = data.draw(st.integers(1, length))
    values = np.arange(1.0, n_samples + 1)[:, None]
    windows = cut_windows(values, length, hop)
    assert set(windows.ravel()) - {0} == set(values.ravel())
    assert n_samples not in windows[:-1], "a window is to spare"
    np.testing.assert_allclose(merge_windows(windows, hop, n_samples, taper), values, rtol=1e-6)


def test_window_edge_cases():
    assert cut_windows(np.arange(1, 6), 4, 4).tolist() == [[1, 2, 3, 4], [5, 0, 0, 0]]
    assert cut_windows(np.zeros((0, 3)), 4, 2).shape == (0, 4, 3)
    with pytest.raises(ValueError, match="hop"):
        window_starts(10, 4, 5)


def test_overlapping_scores_are_averaged():
    windows = np.array([[0.0, 0.0], [1.0, 1.0]])[..., None]
    assert merge_windows(windows, 1, 3)[:, 0].tolist() == [0, 0.5, 1]


def test_only_known_samples_vote():
    labels = np.array([1, 0, 0, 0, 1, -1, -1, -1, -1, -1, -1, -1, 1])[:, None]
    assert pool_labels(labels, 4)[:, 0].tolist() == [0, 1, -1, 1]
    assert pool_labels(labels, 4, soft=True)[:, 0].tolist() == [0.25, 1, -1, 1]


def test_runs_reach_both_ends():
    assert true_runs(np.array([1, 1, 0, 1], bool)).tolist() == [[0, 2], [3, 4]]


@pytest.mark.parametrize(("from_hz", "to_hz"), [(100, 128), (128, 64), (100, 64)])
def test_resampling_keeps_a_tone_and_gravity(from_hz, to_hz):
    resampled = resample(tone(5, from_hz) - 9.8, from_hz, to_hz)
    np.testing.assert_allclose(resampled[20:-20], tone(5, to_hz)[20:-20] - 9.8, atol=5e-3)


def test_resampling_does_not_alias():
    assert np.abs(resample(tone(58, 128), 128, 64)[20:-20]).max() < 0.01


def test_resampled_labels_keep_their_time():
    labels = (np.arange(200) >= 100)[:, None]
    assert resample_labels(labels, 100, 64, 128).argmax() == 64


def test_scaling():
    signal = 3 * tone(2, 64) + [-9.8, 0, 2]
    np.testing.assert_allclose(standardise(signal), np.sqrt(2) * tone(2, 64), atol=1e-5)
    np.testing.assert_allclose(two_scales(signal).std(axis=0), [1] * 3 + [2**0.5] * 3, atol=2e-3)


@pytest.mark.parametrize("scale", [standardise, two_scales])
def test_a_flat_signal_scales_to_nothing(scale):
    assert np.abs(scale(np.full((1000, 3), -9.81, np.float32))).max() < 1e-3


def test_a_stretched_crop_moves_labels_with_the_signal():
    ramp = np.arange(10, dtype=np.float32)[:, None]
    signal, labels = augment.stretched_crop(ramp, ramp > 5, start=2, length=8, stretch=2)
    assert signal[:, 0].tolist() == [2, 4, 6, 8]
    assert labels[:, 0].tolist() == [False, False, True, True]


def test_features_of_known_tones():
    windows = np.stack([2 * tone(2, 128) + tone(6, 128) + 5, np.zeros((512, 3))])
    features = window_features(windows, rate_hz=128)
    expected = {"mean": 5, "SD": 2.5**0.5, "skew": 0, "dominant Hz": 2}
    expected |= {"locomotor power": np.log10(2), "freeze index": np.log10(1 / 4)}
    for name, value in expected.items():
        assert features.loc[0, f"AccML {name}"] == pytest.approx(value, abs=1e-6), name
    assert np.isfinite(features).all(axis=None)
    pure = window_features(tone(2, 128)[None], rate_hz=128)
    assert pure.loc[0, "AccV kurtosis"] == pytest.approx(-1.5)


def test_centred_windows_surround_each_hop():
    windows = centred_windows(np.arange(5)[:, None], length=4, hop=2)
    assert windows[..., 0].tolist() == [[0, 0, 1, 2], [1, 2, 3, 4], [3, 4, 4, 3]]
