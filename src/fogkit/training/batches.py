"""One epoch of training batches, from fixed windows or from random crops."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from fogkit.errors import FogkitError
from fogkit.models.inputs import prepare_series
from fogkit.networks.kind import kind_of
from fogkit.recipe import Recipe
from fogkit.recording import UNKNOWN, Recording
from fogkit.signals.resample import resample_labels
from fogkit.signals.windows import window_starts

from .cropping import Pair, augmented, joined_crops, random_crops, stacked


@dataclass(frozen=True)
class Batches:
    """`draw(rng)` yields `per_epoch` batches, which depend on nothing but `rng`."""

    per_epoch: int
    draw: Callable[[np.random.Generator], Iterator[Pair]]


def prefetched(batches: Iterator[Pair]) -> Iterator[Pair]:
    """The same batches, each made in another thread while the one before it trains."""
    with ThreadPoolExecutor(1) as thread:
        coming = thread.submit(next, batches, None)
        while (batch := coming.result()) is not None:
            coming = thread.submit(next, batches, None)
            yield batch


def shuffled_batches(
    n_examples: int, batch_size: int, take: Callable[[np.ndarray], Pair]
) -> Batches:
    return _shuffled(n_examples, batch_size, lambda chosen, _rng: take(chosen))


def _shuffled(
    n_examples: int, batch_size: int, take: Callable[[np.ndarray, np.random.Generator], Pair]
) -> Batches:
    """Every example once an epoch. The last batch is topped up, since XLA compiles per shape."""
    per_epoch = -(-n_examples // batch_size)

    def draw(rng: np.random.Generator) -> Iterator[Pair]:
        order = np.resize(rng.permutation(n_examples), (per_epoch, batch_size))
        return (take(chosen, rng) for chosen in order)

    return Batches(per_epoch, draw)


def training_batches(recordings: Sequence[Recording], recipe: Recipe, n_outputs: int) -> Batches:
    useful = [r for r in recordings if (r.targets[:, :n_outputs] != UNKNOWN).any()]
    if not useful:
        raise FogkitError("no training series has a labelled sample that counts")
    series = [_prepare(r, recipe, n_outputs) for r in useful]
    if recipe.crop_steps:
        subjects = [r.subject for r in useful]
        crops = joined_crops if kind_of(recipe).crops else random_crops
        return Batches(recipe.crop_steps, crops(series, subjects, recipe))
    places = _window_places(series, recipe, recipe.train_overlap)

    def take(chosen: np.ndarray, rng: np.random.Generator) -> Pair:
        pieces = _windows(series, places[chosen], recipe)
        return stacked([augmented(piece, recipe, rng) for piece in pieces], recipe)

    return _shuffled(len(places), recipe.batch_size, take)


def held_out_windows(
    recordings: Sequence[Recording], recipe: Recipe, n_outputs: int
) -> Pair | None:
    """Windows without overlap, for learning curves; None if nothing in them is labelled."""
    series = [_prepare(r, recipe, n_outputs) for r in recordings]
    places = _window_places(series, recipe, overlap=0)
    return stacked(_windows(series, places, recipe), recipe) if len(places) else None


def _prepare(recording: Recording, recipe: Recipe, n_outputs: int) -> Pair:
    recording.check_freezing_labels()
    signal = prepare_series(recording.signal, recording.rate_hz, recipe, recording.info)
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


def _windows(series: list[Pair], places: np.ndarray, recipe: Recipe) -> list[Pair]:
    length = recipe.window_samples
    return [(series[i][0][s:][:length], series[i][1][s:][:length]) for i, s in places]
