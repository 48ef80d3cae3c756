"""Folds that never share a subject, and spread each class as evenly as the subjects allow."""

from collections.abc import Iterable, Sequence

import numpy as np

from fogkit.errors import FogkitError
from fogkit.recording import Recording, sources_with

_RESTARTS = 20
_EMPTY_CELL_COST = 100.0  # outweighs any imbalance


def subject_folds(
    recordings: Sequence[Recording], n_folds: int = 5, seed: int = 0
) -> dict[str, int]:
    """Map each subject to a fold, numbered from 1. The order of the recordings does not matter.

    Where several sources have a subject for every fold, each of them is also balanced by itself.
    """
    sources = sources_with(recordings, n_folds) if isinstance(n_folds, int) else []
    seconds: dict[str, np.ndarray] = {}
    for r in sorted(recordings, key=lambda r: (r.subject, r.id)):
        counts = np.append((r.targets == 1).sum(axis=0), r.mask.sum())
        counts = np.concatenate([counts, *(counts * (r.source == source) for source in sources)])
        seconds[r.subject] = seconds.get(r.subject, 0) + counts / r.rate_hz
    if not isinstance(n_folds, int) or not 2 <= n_folds <= len(seconds):
        raise FogkitError(
            f"n_folds must be from 2 to the number of subjects ({len(seconds)}), not {n_folds!r}"
        )
    # Roots, so that one subject with most of a class does not make the others' share irrelevant.
    amounts = np.sqrt(np.stack(list(seconds.values())))
    folds = balanced_assignment(amounts, n_folds, seed)
    return {subject: int(fold) + 1 for subject, fold in zip(seconds, folds, strict=True)}


def balanced_assignment(amounts: np.ndarray, n_folds: int, seed: int) -> np.ndarray:
    """Assign the rows of (subjects, classes) to folds 0..n_folds-1 by local search.

    scikit-learn's StratifiedGroupKFold takes one class per row and may leave a fold without a
    rare class; here an empty class costs more than any imbalance.
    """
    amounts = np.column_stack([amounts, np.ones(len(amounts))])  # even head counts, too
    amounts = amounts[:, amounts.sum(axis=0) > 0]
    shares = np.ceil(amounts / amounts.sum(axis=0) * 2**30) / 2**30  # sums of these are exact
    rng = np.random.default_rng(seed)
    tries = [
        _descend(shares, rng.permutation(len(shares)) % n_folds, n_folds) for _ in range(_RESTARTS)
    ]
    return min(tries, key=lambda found: found[0])[1]


def _cost(totals: np.ndarray) -> np.ndarray:
    """Of a fold with these shares; the last is its head count, which must never be zero."""
    empty = totals == 0
    return (totals**2 + _EMPTY_CELL_COST * empty).sum(-1) + 100 * _EMPTY_CELL_COST * empty[..., -1]


def _descend(shares: np.ndarray, folds: np.ndarray, n_folds: int) -> tuple[float, np.ndarray]:
    """Take the best swap until none helps. A move is a swap with a fold's empty seat."""
    n_subjects = len(shares)
    seats = np.vstack([shares, np.zeros((n_folds, shares.shape[1]))])
    while True:
        seat_fold = np.append(folds, np.arange(n_folds))
        totals = np.stack([shares[folds == fold].sum(axis=0) for fold in range(n_folds)])
        of_seat = totals[seat_fold]
        change = _cost(of_seat[:, None] - seats[:, None] + seats[None]) - _cost(of_seat)[:, None]
        change = np.where(seat_fold[:, None] == seat_fold, 0, change + change.T)[:n_subjects]
        subject, seat = np.unravel_index(change.argmin(), change.shape)
        if change[subject, seat] > -1e-9:
            return float(_cost(totals).sum()), folds
        if seat < n_subjects:
            folds[seat] = folds[subject]
        folds[subject] = seat_fold[seat]


def chosen_folds(folds: Sequence[int] | int | str | None, fold_of: dict[str, int]) -> list[int]:
    """The folds asked for, or all for None. papermill gives `-p folds 1,2` as text."""
    existing = sorted(set(fold_of.values()))
    if folds is None:
        return existing
    asked: Sequence[int | str]
    if isinstance(folds, str):
        words = folds.strip("[]() ").replace(",", " ").split()
        asked = [int(word) if word.isdecimal() else word for word in words]
    else:
        asked = list(folds) if isinstance(folds, Iterable) else [folds]
    if not asked or any(fold not in existing for fold in asked):
        raise FogkitError(f"folds must be among {existing}, not {folds!r}")
    return list(dict.fromkeys(map(int, asked)))


def split(
    recordings: Sequence[Recording], fold_of: dict[str, int], fold: int
) -> tuple[list[Recording], list[Recording]]:
    """The training recordings and the held-out ones."""
    return (
        [r for r in recordings if fold_of[r.subject] != fold],
        [r for r in recordings if fold_of[r.subject] == fold],
    )
