"""Which windows train, validate and test in each fold, and how the training ones are balanced."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from fogkit.errors import FogkitError

from .examples import Examples


@dataclass(frozen=True, eq=False)
class Split:
    """Rows of some `Examples`. A row may repeat; only test rows may lack a label."""

    train: np.ndarray
    validation: np.ndarray
    test: np.ndarray


Splits = dict[int, Split]


def by_subject(
    examples: Examples, fold_of: Mapping[str, int], n_validation: int, seed: int = 0
) -> Splits:
    """Test each fold's subjects. `n_validation` of the others, at most half, validate.

    Those are drawn first from the subjects with the most classes, since a score needs them all.
    """
    track = examples.track
    fold = np.array([fold_of[subject] for subject in track.subjects])
    seen = np.zeros((len(fold), track.n_classes + 1), bool)
    seen[track.subject_at(np.arange(len(track.classes))), track.classes] = True
    n_classes = seen[:, :-1].sum(axis=1)
    splits = {}
    for number in np.unique(fold).tolist():
        others = np.random.default_rng([seed, number]).permutation(np.flatnonzero(fold != number))
        if len(others) < 2 and n_validation:
            raise FogkitError(f"{len(fold)} subjects are too few to train, validate and test")
        others = others[np.argsort(-n_classes[others], kind="stable")]
        role = np.where(fold == number, 2, 0)
        role[others[: min(n_validation, len(others) // 2)]] = 1
        roles = role[examples.subject]
        part_of = np.where(examples.labelled | (roles == 2), roles, 3)
        splits[number] = Split(*(np.flatnonzero(part_of == part) for part in range(3)))
    return splits


def by_window(rows: np.ndarray, n_folds: int, shuffle: bool, seed: int = 0) -> Splits:
    """K-fold on windows, with a random tenth to validate. It leaks, and is here to show that."""
    rng = np.random.default_rng(seed)
    parts = np.array_split(rng.permutation(rows) if shuffle else rows, n_folds)
    splits = {}
    for index, test in enumerate(parts):
        others = rng.permutation(np.concatenate(parts[:index] + parts[index + 1 :]))
        validation, train = np.split(others, [-(-len(others) // 10)])
        splits[index + 1] = Split(train, validation, test)
    return splits


def twice(rows: np.ndarray, examples: Examples) -> np.ndarray:
    """Mostafa's balancing: a window that is mostly class 1 is followed by its copy."""
    frozen = (examples.y[rows] == 1).reshape(len(rows), -1).mean(axis=1) > 0.5
    return np.repeat(rows, 1 + frozen)


def duplicated(splits: Splits, examples: Examples) -> Splits:
    return {fold: replace(s, train=twice(s.train, examples)) for fold, s in splits.items()}


def undersampled(splits: Splits, examples: Examples, most: int | None = None) -> Splits:
    """Train on equally many windows of each class: the rarest's number, or `most` if fewer."""

    def balanced(rows: np.ndarray) -> np.ndarray:
        rows = np.random.default_rng(0).permutation(rows)
        by_class = [rows[examples.y[rows] == k] for k in np.unique(examples.y[rows])]
        size = min(*map(len, by_class), most or len(rows))
        return np.sort(np.concatenate([of_class[:size] for of_class in by_class]))

    return {fold: replace(s, train=balanced(s.train)) for fold, s in splits.items()}


def without_validation(splits: Splits) -> Splits:
    """For a refit: the validation windows train too."""
    return {
        fold: Split(np.concatenate([s.train, s.validation]), s.validation[:0], s.test)
        for fold, s in splits.items()
    }


def first(splits: Splits, n_folds: int | None) -> Splits:
    return dict(list(splits.items())[:n_folds])


def thinned(rows: np.ndarray, most: int | None) -> np.ndarray:
    """At most so many, the same ones every time, in their order."""
    if most is None or len(rows) <= most:
        return rows
    return rows[np.sort(np.random.default_rng(0).choice(len(rows), most, replace=False))]
