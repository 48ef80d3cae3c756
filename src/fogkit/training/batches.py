"""One epoch of training batches, from fixed windows or from augmented random crops."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fogkit.errors import FogkitError
from fogkit.models.inputs import prepare_series, prepare_window, step_features
from fogkit.networks.kind import Crops, kind_of
from fogkit.recipe import Recipe
from fogkit.recording import UNKNOWN, Recording
from fogkit.signals import augment, splices
from fogkit.signals.resample import resample_labels
from fogkit.signals.windows import pad_to, pool_labels, window_starts

Pair = tuple[np.ndarray, np.ndarray]  # inputs and targets

_REST_SHARE = 0.06
_GAP_STEPS = 8
_BRISK_LOG_STRETCH, _BRISK_LOG_GAIN = 0.25, 0.6


@dataclass(frozen=True)
class Batches:
    """`draw(rng)` yields `per_epoch` batches, which depend on nothing but `rng`."""

    per_epoch: int
    draw: Callable[[np.random.Generator], Iterator[Pair]]


def shuffled_batches(
    n_examples: int, batch_size: int, take: Callable[[np.ndarray], Pair]
) -> Batches:
    """Every example once an epoch. The last batch is topped up, since XLA compiles per shape."""
    per_epoch = -(-n_examples // batch_size)

    def draw(rng: np.random.Generator) -> Iterator[Pair]:
        return map(take, np.resize(rng.permutation(n_examples), (per_epoch, batch_size)))

    return Batches(per_epoch, draw)


def training_batches(recordings: Sequence[Recording], recipe: Recipe, n_outputs: int) -> Batches:
    useful = [r for r in recordings if (r.targets[:, :n_outputs] != UNKNOWN).any()]
    if not useful:
        raise FogkitError("no training series has a labelled sample that counts")
    series = [_prepare(r, recipe, n_outputs) for r in useful]
    if recipe.crop_steps:
        subjects = [r.subject for r in useful]
        if make_crops := kind_of(recipe).crops:
            return _joined_crops(series, subjects, recipe, make_crops(series, subjects, recipe))
        return _random_crops(series, subjects, recipe)
    places = _window_places(series, recipe, recipe.train_overlap)
    return shuffled_batches(
        len(places), recipe.batch_size, lambda chosen: _windows(series, places[chosen], recipe)
    )


def held_out_windows(
    recordings: Sequence[Recording], recipe: Recipe, n_outputs: int
) -> Pair | None:
    """Windows without overlap, for learning curves; None if nothing in them is labelled."""
    series = [_prepare(r, recipe, n_outputs) for r in recordings]
    places = _window_places(series, recipe, overlap=0)
    return _windows(series, places, recipe) if len(places) else None


def _prepare(recording: Recording, recipe: Recipe, n_outputs: int) -> Pair:
    recording.check_freezing_labels()
    signal = prepare_series(recording.signal, recording.rate_hz, recipe)
    targets = recording.targets[:, :n_outputs]
    return signal, resample_labels(targets, recording.rate_hz, recipe.rate_hz, len(signal))


def _window_places(series: list[Pair], recipe: Recipe, overlap: float) -> np.ndarray:
    """(series, start) of each window that holds a known label."""
    length = recipe.window_samples
    hop = recipe.hop_subsequences(overlap) * recipe.subsequence_length
    return np.array(
        [
            (index, start)
            for index, (_, targets) in enumerate(series)
            for start in window_starts(len(targets), length, hop)
            if (targets[start : start + length] != UNKNOWN).any()
        ]
    )


def _windows(series: list[Pair], places: np.ndarray, recipe: Recipe) -> Pair:
    length = recipe.window_samples
    return _stack(
        [(series[i][0][s:][:length], series[i][1][s:][:length]) for i, s in places], recipe
    )


def _stack(pieces: list[Pair], recipe: Recipe) -> Pair:
    inputs = np.stack([prepare_window(signal, recipe) for signal, _ in pieces])
    labels = np.concatenate([pad_to(part, recipe.window_samples, UNKNOWN) for _, part in pieces])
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


def _random_crops(series: list[Pair], subjects: list[str], recipe: Recipe) -> Batches:
    length = recipe.window_samples
    counted, weight = _crop_chances(series, subjects, recipe)
    freezes = [(targets == 1).any() for _, targets in series]
    resting = series if recipe.stop_share else []
    rests = [part for pair in resting for part in splices.quiet_parts(*pair, recipe.rate_hz)]

    def crop(index: int, rng: np.random.Generator) -> Pair:
        signal, targets = series[index]
        # Made-up rest is in m/s², which a series that is already standardised is not.
        if rng.random() < _REST_SHARE and recipe.scaling != "series":
            return augment.rest(length, rng), np.zeros((length, targets.shape[1]), np.int8)
        stretch = np.exp(augment.MAX_LOG_STRETCH * rng.uniform(-1, 1))
        gain = 1.0
        # Healthy people walk faster and harder than any patient here.
        if recipe.vary_sensor and not freezes[index] and rng.random() < 0.5:
            stretch *= np.exp(_BRISK_LOG_STRETCH * rng.random())
            gain = math.exp(_BRISK_LOG_GAIN * rng.random())
        span = length * stretch
        # Around a sample that counts, and at most half padding, like a series' last window.
        start = max(
            0, min(rng.choice(counted[index]) - span * rng.random(), len(signal) - span / 2)
        )
        signal, targets = augment.stretched_crop(signal, targets, start, length, stretch)
        if recipe.stop_share and rng.random() < recipe.stop_share and recipe.scaling != "series":
            signal, targets = splices.with_a_stop(signal, targets, recipe.rate_hz, rests, rng)
            first = rng.integers(max(0, len(signal) - length) + 1)
            signal, targets = signal[first:][:length], targets[first:][:length]
        if recipe.vary_sensor:
            signal = augment.other_sensor(gain * signal, recipe.rate_hz, rng)
        return augment.reorient(signal, rng), targets

    def draw(rng: np.random.Generator) -> Iterator[Pair]:
        shape = (-(-recipe.crop_steps // recipe.crop_reuse), recipe.batch_size)
        chosen = rng.choice(len(series), shape, p=weight / weight.sum())
        fresh = (_stack([crop(index, rng) for index in batch], recipe) for batch in chosen)
        if recipe.crop_reuse == 1:
            return fresh
        inputs, targets = map(np.concatenate, zip(*fresh, strict=True))
        order = np.concatenate([rng.permutation(len(inputs)) for _ in range(recipe.crop_reuse)])
        batches = order.reshape(-1, recipe.batch_size)[: recipe.crop_steps]
        return ((inputs[batch], targets[batch]) for batch in batches)

    return Batches(recipe.crop_steps, draw)


def _joined_crops(series: list[Pair], subjects: list[str], recipe: Recipe, crops: Crops) -> Batches:
    """Crops long enough to hold a person's own stepping, end to end, with windows cut anywhere."""
    counted, weight = _crop_chances(series, subjects, recipe)
    weight /= [min(len(signal), crops.length) for signal, _ in series]  # a short one gives less
    n_fresh = recipe.n_subsequence * (
        recipe.crop_steps * recipe.batch_size // recipe.crop_reuse + 2
    )

    def draw(rng: np.random.Generator) -> Iterator[Pair]:
        inputs, targets, n_steps = [], [], 0
        while n_steps < n_fresh:
            index = rng.choice(len(series), p=weight / weight.sum())
            signal, labels = crops.around(index, rng.choice(counted[index]), rng)
            pooled = pool_labels(labels, recipe.subsequence_length, recipe.soft_labels)
            targets.append(pad_to(pooled, len(pooled) + _GAP_STEPS, UNKNOWN))
            inputs.append(pad_to(step_features(signal, recipe), len(pooled) + _GAP_STEPS))
            n_steps += len(pooled)
        features, labels = np.concatenate(inputs), np.concatenate(targets)
        places = rng.random((recipe.crop_steps, recipe.batch_size))
        for batch in (places * (len(labels) - recipe.n_subsequence)).astype(int):
            rows = batch[:, None] + np.arange(recipe.n_subsequence)
            yield crops.vary_features(features[rows], rng), labels[rows]

    return Batches(recipe.crop_steps, draw)
