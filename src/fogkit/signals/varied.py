"""The detector's training crops: a real series, as another walker or sensor might have made it."""

from collections import defaultdict

import numpy as np

from fogkit.recipe import Recipe
from fogkit.recording import AXES, GRAVITY_M_S2, LABELS, UNKNOWN
from fogkit.signals import augment, splices
from fogkit.signals.movement import BAND_HZ

Series = tuple[np.ndarray, np.ndarray]  # a signal and its labels

_CROP_S = 64
_REST_SHARE = 0.04
_LOG_STRETCH, _LOG_GAIN = 0.25, 0.3
_BRISK_LOG_STRETCH, _BRISK_LOG_GAIN = 0.25, 0.6
_SLOW_STRETCH = (0.35, 0.8)
_OFFSET_SD, _PLAIN_OFFSET_SD, _N_KNOTS = 0.21, 0.3, 4


class VariedCrops:
    def __init__(self, series: list[Series], subjects: list[str], recipe: Recipe) -> None:
        self._series, self._recipe, rate_hz = series, recipe, recipe.rate_hz
        self.length = round(_CROP_S * rate_hz)
        self._freezes = [(labels == 1).any() for _, labels in series]
        self._rests = [part for pair in series for part in splices.quiet_parts(*pair, rate_hz)]
        donors: dict[str, list[np.ndarray]] = defaultdict(list)
        for subject, pair in zip(subjects, series, strict=True):
            donors[subject] += splices.frozen_parts(*pair, rate_hz)
        self._donors = [parts for parts in donors.values() if parts]

    def around(self, index: int, sample: int, rng: np.random.Generator) -> Series:
        """At most `length` samples of a series around one of them, and what is spliced in."""
        recipe, rate_hz = self._recipe, self._recipe.rate_hz
        if rng.random() < _REST_SHARE:
            rest = splices.standing(self.length // 2, rate_hz, self._rests, rng)
            rest[:, 0] -= GRAVITY_M_S2
            return rest.astype(np.float32), np.zeros((len(rest), len(LABELS)), np.int8)
        stretch, gain = np.exp(rng.uniform(-1, 1, 2) * [_LOG_STRETCH, _LOG_GAIN])
        if is_slow := rng.random() < recipe.slow_share:
            stretch = rng.uniform(*_SLOW_STRETCH)
            gain *= stretch ** rng.uniform(0.3, 1.3)
        elif recipe.vary_sensor and not self._freezes[index] and rng.random() < 0.5:
            stretch *= np.exp(_BRISK_LOG_STRETCH * rng.random())  # as healthy people walk
            gain *= np.exp(_BRISK_LOG_GAIN * rng.random())
        signal, labels = _crop(self._series[index], sample, stretch, recipe, rng)
        if is_slow:  # nobody knows what a freeze in slow motion is
            labels[labels[:, -1] == 1] = UNKNOWN
        if rng.random() < recipe.graft_share:
            signal, labels = splices.with_grafts(signal, labels, rate_hz, self._donors, rng)
        signal = signal + np.float32(gain - 1) * splices.without_posture(signal, rate_hz)
        if rng.random() < recipe.stop_share:
            signal, labels = splices.with_a_stop(signal, labels, rate_hz, self._rests, rng)
        if recipe.vary_sensor:
            signal = augment.other_sensor(signal, rate_hz, rng, turn=False)
        return signal, labels

    def vary_features(self, windows: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        sees_levels = not self._recipe.n_relative
        return with_offsets(windows, rng) if self._recipe.vary_sensor and sees_levels else windows


class PlainCrops:
    """The series a little faster or slower, with nothing made up. For levels on three axes."""

    def __init__(self, series: list[Series], recipe: Recipe) -> None:
        self._series, self._recipe = series, recipe
        self.length = round(_CROP_S * recipe.rate_hz)

    def around(self, index: int, sample: int, rng: np.random.Generator) -> Series:
        stretch = np.exp(_LOG_STRETCH * rng.uniform(-1, 1))
        return _crop(self._series[index], sample, stretch, self._recipe, rng)

    def vary_features(self, windows: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        if not self._recipe.vary_sensor:
            return windows
        return with_offsets(windows, rng, len(AXES), _PLAIN_OFFSET_SD)


def _crop(
    series: Series, sample: int, stretch: float, recipe: Recipe, rng: np.random.Generator
) -> Series:
    """It starts anywhere within a step, so that no grid of steps is learnt."""
    (signal, labels), length = series, round(_CROP_S * recipe.rate_hz)
    span = length * stretch
    start = max(0, min(sample - span * rng.random(), len(signal) - span))
    start += rng.random() * min(recipe.subsequence_length, len(signal) - 1 - start)
    return augment.stretched_crop(signal, labels, start, length, stretch)


def with_offsets(
    windows: np.ndarray, rng: np.random.Generator, n_axes: int = 2, sd: float = _OFFSET_SD
) -> np.ndarray:
    """Adds a smooth curve over frequency to each window's levels, as another belt might."""
    place = np.log(BAND_HZ + 0.25)
    knots = np.linspace(place.min(), place.max(), _N_KNOTS)
    curves = np.array([np.interp(place, knots, one) for one in np.eye(_N_KNOTS)])
    shared, by_axis = (rng.normal(0, sd, (len(windows), n, _N_KNOTS)) for n in (1, n_axes))
    offsets = ((shared + by_axis) @ curves).reshape(len(windows), 1, -1)
    windows[..., : offsets.shape[-1]] += offsets.astype("f4")  # the levels come first
    return windows
