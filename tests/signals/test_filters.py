"""The filters that are written in NumPy, against SciPy's."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter, resample_poly

from fogkit.signals.filters import decaying_sums, gaussian_mean, moving_sums
from fogkit.signals.resample import resample, resampling_ratio


def noise(*shape):
    return np.random.default_rng(0).normal(size=shape)


@pytest.mark.parametrize("n", [1, 2, 7, 64, 300])
def test_smoothing(n):
    values = noise(3, n)
    boxed = [np.convolve(row, np.ones(11)) for row in values]
    np.testing.assert_allclose(moving_sums(values, 5), boxed, atol=1e-12)
    np.testing.assert_allclose(gaussian_mean(values), gaussian_filter1d(values, 1), atol=1e-12)
    before = np.array([[1.0], [0.0], [-4.0]])
    decayed = lfilter([1], [1, -0.97], values, zi=0.97 * before)[0]
    np.testing.assert_allclose(decaying_sums(values, 0.97, before), decayed, atol=1e-12)


@pytest.mark.parametrize("from_hz", [25, 32, 51.2, 63, 99.87, 100, 128, 1000])
@pytest.mark.parametrize("shape", [(1, 3), (5, 3), (1031,), (9000, 3)])
def test_resampling(from_hz, shape):
    signal = (noise(*shape) - 9.8).astype(np.float32)
    ratio, mean = resampling_ratio(from_hz, 64), signal.mean(axis=0, dtype=np.float64)
    expected = resample_poly(signal - mean, *ratio.as_integer_ratio(), padtype="edge") + mean
    found = resample(signal, from_hz, 64)
    assert (found.shape, found.dtype) == (expected.shape, np.float32)
    np.testing.assert_allclose(found, expected, atol=1e-5)
