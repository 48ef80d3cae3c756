"""Two splits that only the studies of tuning and of leaks need."""

from collections.abc import Sequence

import numpy as np

from fogkit.errors import FogkitError
from fogkit.recording import Recording


def series_folds(recordings: Sequence[Recording], n_folds: int, seed: int) -> dict[str, int]:
    """Deal each subject's series out over the folds, by id. It leaks, and is here to show that."""
    by_id = sorted(recordings, key=lambda r: r.id)
    shuffled = [by_id[i] for i in np.random.default_rng(seed).permutation(len(by_id))]
    return {r.id: i % n_folds + 1 for i, r in enumerate(sorted(shuffled, key=lambda r: r.subject))}


def with_judges(fold_of: dict[str, int], folds: Sequence[int] | int | None) -> dict[str, int]:
    """1 for the subjects of `folds` (by default the last two), and 0 for the others."""
    existing = sorted(set(fold_of.values()))
    chosen = existing[1:][-2:] if folds is None else [folds] if isinstance(folds, int) else folds
    if not chosen or not set(chosen) < set(existing):
        raise FogkitError(f"judge_folds must be some of {existing}, but not all; not {folds!r}")
    return {subject: int(fold in chosen) for subject, fold in fold_of.items()}
