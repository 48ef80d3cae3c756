"""Batches of random crops, and what is done to every piece of a series that goes into a batch."""

import math
from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np

from fogkit.errors import FogkitError
from fogkit.models.inputs import prepare_window, step_features
from fogkit.networks.kind import kind_of
from fogkit.networks.own import OwnRecipe
from fogkit.recipe import Recipe
from fogkit.recording import AXES, UNKNOWN
from fogkit.signals import augment, splices
from fogkit.signals.windows import pad_to, pool_labels

Pair = tuple[np.ndarray, np.ndarray]  # inputs and targets
Draw = Callable[[np.random.Generator], Iterator[Pair]]  # one epoch's batches

_REST_SHARE = 0.06
_GAP_STEPS = 8
_BRISK_LOG_STRETCH, _BRISK_LOG_GAIN = 0.25, 0.6


def augmented(piece: Pair, recipe: Recipe, rng: np.random.Generator) -> Pair:
    """By the user's `augment`, if there is one."""
    if isinstance(recipe, OwnRecipe) and recipe.augment:
        return recipe.augmented(*piece, rng)
    return piece


def stacked(pieces: list[Pair], recipe: Recipe) -> Pair:
    """One batch. Each piece is cut or padded to a window."""
    length = recipe.window_samples
    inputs = np.stack([prepare_window(signal[:length], recipe) for signal, _ in pieces])
    labels = np.concatenate([pad_to(part[:length], length, UNKNOWN) for _, part in pieces])
    targets = pool_labels(labels, recipe.subsequence_length, recipe.soft_labels)
    return inputs, targets.reshape(len(pieces), recipe.n_subsequence, -1)


def _crop_chances(
    series: list[Pair], subjects: list[str], recipe: Recipe
) -> tuple[list[np.ndarray], np.ndarray]:
    """Each series' samples that count, and its weight in the draw."""
    counted = [np.flatnonzero((targets != UNKNOWN).any(axis=1)) for _, targets in series]
    per_subject: Counter[str] = Counter()
    for subject, samples in zip(subjects, counted, strict=True):
        per_subject[subject] += len(samples)
    return counted, np.array([len(samples) for samples in counted]) / (
        np.array([per_subject[subject] for subject in subjects]) ** recipe.subject_balance
    )


def random_crops(series: list[Pair], subjects: list[str], recipe: Recipe) -> Draw:
    length = recipe.window_samples
    counted, weight = _crop_chances(series, subjects, recipe)
    freezes = [(targets == 1).any() for _, targets in series]
    resting = series if recipe.stop_share else []
    rests = [part for pair in resting for part in splices.quiet_parts(*pair, recipe.rate_hz)]

    # Made-up rest is in m/s², which a series that is standardised or made into features is not.
    has_features = getattr(recipe, "series_features", None) is not None
    is_in_m_s2 = recipe.scaling != "series" and not has_features

    def start_of(index: int, span: float, rng: np.random.Generator) -> float:
        """Around a sample that counts, and at most half padding, like a series' last window."""
        start = rng.choice(counted[index]) - span * rng.random()
        return max(0, min(start, len(series[index][0]) - span / 2))

    def plain(index: int, rng: np.random.Generator) -> Pair:
        signal, targets = series[index]
        start = math.ceil(start_of(index, length, rng))
        return signal[start : start + length], targets[start : start + length]

    def varied(index: int, rng: np.random.Generator) -> Pair:
        signal, targets = series[index]
        if rng.random() < _REST_SHARE and is_in_m_s2:
            return augment.rest(length, rng), np.zeros((length, targets.shape[1]), np.int8)
        stretch = np.exp(augment.MAX_LOG_STRETCH * rng.uniform(-1, 1))
        gain = 1.0
        # Healthy people walk faster and harder than any patient here.
        if recipe.vary_sensor and not freezes[index] and rng.random() < 0.5:
            stretch *= np.exp(_BRISK_LOG_STRETCH * rng.random())
            gain = math.exp(_BRISK_LOG_GAIN * rng.random())
        start = start_of(index, length * stretch, rng)
        signal, targets = augment.stretched_crop(signal, targets, start, length, stretch)
        if recipe.stop_share and rng.random() < recipe.stop_share and is_in_m_s2:
            signal, targets = splices.with_a_stop(signal, targets, recipe.rate_hz, rests, rng)
            first = rng.integers(max(0, len(signal) - length) + 1)
            signal, targets = signal[first:][:length], targets[first:][:length]
        if recipe.vary_sensor:
            signal = augment.other_sensor(gain * signal, recipe.rate_hz, rng)
        if signal.shape[1] >= len(AXES):  # of a user's channels, the first three
            axes = augment.reorient(signal[:, : len(AXES)], rng)
            signal = np.hstack([axes, signal[:, len(AXES) :]]) if has_features else axes
        return signal, targets

    def crop(index: int, rng: np.random.Generator) -> Pair:
        return augmented((varied if recipe.vary_crops else plain)(index, rng), recipe, rng)

    def draw(rng: np.random.Generator) -> Iterator[Pair]:
        shape = (-(-recipe.crop_steps // recipe.crop_reuse), recipe.batch_size)
        chosen = rng.choice(len(series), shape, p=weight / weight.sum())
        fresh = (stacked([crop(index, rng) for index in batch], recipe) for batch in chosen)
        if recipe.crop_reuse == 1:
            return fresh
        inputs, targets = map(np.concatenate, zip(*fresh, strict=True))
        order = np.concatenate([rng.permutation(len(inputs)) for _ in range(recipe.crop_reuse)])
        batches = order.reshape(-1, recipe.batch_size)[: recipe.crop_steps]
        return ((inputs[batch], targets[batch]) for batch in batches)

    return draw


def joined_crops(series: list[Pair], subjects: list[str], recipe: Recipe) -> Draw:
    """Crops long enough to hold a person's own stepping, end to end, with windows cut anywhere."""
    make_crops = kind_of(recipe).crops
    assert make_crops
    if not recipe.vary_crops:
        raise FogkitError(f"network {recipe.network} has its own crops, which need vary_crops")
    crops = make_crops(series, subjects, recipe)
    counted, weight = _crop_chances(series, subjects, recipe)
    weight /= [min(len(signal), crops.length) for signal, _ in series]  # a short one gives less
    n_fresh = recipe.n_subsequence * (
        recipe.crop_steps * recipe.batch_size // recipe.crop_reuse + 2
    )

    def draw(rng: np.random.Generator) -> Iterator[Pair]:
        inputs, targets, n_steps = [], [], 0
        while n_steps < n_fresh:
            index = rng.choice(len(series), p=weight / weight.sum())
            crop = crops.around(index, rng.choice(counted[index]), rng)
            signal, labels = augmented(crop, recipe, rng)
            pooled = pool_labels(labels, recipe.subsequence_length, recipe.soft_labels)
            targets.append(pad_to(pooled, len(pooled) + _GAP_STEPS, UNKNOWN))
            inputs.append(pad_to(step_features(signal, recipe), len(pooled) + _GAP_STEPS))
            n_steps += len(pooled)
        features, labels = np.concatenate(inputs), np.concatenate(targets)
        places = rng.random((recipe.crop_steps, recipe.batch_size))
        for batch in (places * (len(labels) - recipe.n_subsequence)).astype(int):
            rows = batch[:, None] + np.arange(recipe.n_subsequence)
            yield crops.vary_features(features[rows], rng), labels[rows]

    return draw
