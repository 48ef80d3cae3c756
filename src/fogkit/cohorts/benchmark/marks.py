"""Marks by which a model's card knows the recordings that it was trained on.

A mark is a hash of the distances between a dozen successive peaks. It survives another unit,
other axes and cutting, but not resampling, and the signal cannot be rebuilt from it.
"""

import hashlib
import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from scipy.ndimage import maximum_filter1d

from fogkit.recording import AXES, Recording
from fogkit.spool import spans

_N_DISTANCES = 12
_PEAK_WINDOW_S = 1.0
_KEPT_EVERY_S = 60


def marks_entry(recordings: Iterable[Recording], card: Mapping[str, Any] = {}) -> dict[str, str]:
    """The card entry for a model trained on these recordings, after those that `card` knows."""
    kept = known_marks(card)
    for recording in recordings:
        if marks := _marks(recording.signal, recording.rate_hz):
            n_kept = min(len(marks), math.ceil(recording.duration_s / _KEPT_EVERY_S))
            kept |= {min(part) for part in np.array_split(np.array(marks, object), n_kept)}
    return {"trained_on_marks": " ".join(sorted(kept))}


def known_marks(card: Mapping[str, Any]) -> set[str]:
    return set(str(card.get("trained_on_marks", "")).split())


def seen_subjects(card: Mapping[str, Any], recordings: Iterable[Recording]) -> list[str]:
    """The subjects with a recording that the card's model was trained on."""
    known = known_marks(card)
    return sorted({r.subject for r in recordings if known and known & marks_in(r)})


def marks_in(recording: Recording) -> set[str]:
    """All its marks, of which a card keeps a few. A long one is read a part at a time."""
    parts = (recording.signal[start:stop] for start, stop in spans(len(recording)))
    return {mark for part in parts for mark in _marks(part, recording.rate_hz)}


def _marks(signal: np.ndarray, rate_hz: float) -> list[str]:
    size = np.linalg.norm(signal[:, : len(AXES)], axis=1)
    highest = maximum_filter1d(size, round(_PEAK_WINDOW_S * rate_hz) | 1)
    distances = np.diff(np.flatnonzero(size == highest)).astype("<i4")
    rows = (distances[at : at + _N_DISTANCES] for at in range(len(distances) - _N_DISTANCES + 1))
    # Even distances, of a flat signal or a very steady walk, could be anyone's.
    varied = (row for row in rows if len(set(row.tolist())) > 2 * _N_DISTANCES / 3)
    return [hashlib.sha256(row.tobytes()).hexdigest()[:10] for row in varied]
