"""Boundaries between activities: how well they are found, and how late a live model follows."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fogkit.recording import UNKNOWN
from fogkit.theses.shared.events import matched
from fogkit.theses.shared.examples import Examples, Track


def boundaries(classes: np.ndarray) -> np.ndarray:
    """The samples at which one known class follows another."""
    known = classes != UNKNOWN
    return np.flatnonzero((classes[1:] != classes[:-1]) & known[1:] & known[:-1]) + 1


def boundary_counts(track: Track, found: Sequence[np.ndarray], tolerance_s: float) -> pd.DataFrame:
    """By subject, from each recording's change points. Those in unlabelled time do not count.

    "named rightly": samples that are right if every segment is given its most frequent class.
    """
    table = []
    for classes, points in zip(track.apart(track.classes), found, strict=True):
        true, edges = boundaries(classes), np.flatnonzero(np.diff(classes)) + 1
        tolerance = tolerance_s * track.rate_hz
        # A change at the edge of unlabelled time is neither asked for nor false.
        excused = matched(points, np.setdiff1d(edges, true), tolerance)[:, 0]
        counted = np.delete(points, excused)
        counted = counted[classes[counted] != UNKNOWN]
        segments = (segment[segment != UNKNOWN] for segment in np.split(classes, points))
        table.append(
            {
                "true": len(true),
                "found": len(counted),
                "matched": len(matched(counted, true, tolerance)),
                "named rightly": sum(np.bincount(segment).max(initial=0) for segment in segments),
                "samples": (classes != UNKNOWN).sum(),
            }
        )
    subjects = track.subjects[track.subject_at(track.bounds[:-1])]
    return pd.DataFrame(table).groupby(subjects).sum()


def boundary_scores(counts: pd.DataFrame) -> dict[str, float]:
    total = counts.sum().astype(float).replace(0, np.nan)
    hits = counts["matched"].sum()
    return {
        "F1": 2 * hits / total[["true", "found"]].sum(min_count=1),
        "recall": hits / total["true"],
        "precision": hits / total["found"],
        "time named rightly": total["named rightly"] / total["samples"],
    }


def oracle(examples: Examples, knows: str) -> np.ndarray:
    """The live timeline of a predictor that knows each window's "last" or "most frequent" class."""
    last = examples.track.classes[examples.start + examples.length - 1]
    answers = {"last": last, "most frequent": examples.y}[knows]
    return examples.timeline(np.arange(len(examples)), answers, live=True)


def following(track: Track, line: np.ndarray) -> dict[str, float]:
    """How a live timeline follows the classes, in the recordings where it speaks at all."""
    delays, right, silent = [], [], []
    for classes, guess in zip(track.apart(track.classes), track.apart(line), strict=True):
        if (guess == UNKNOWN).all():
            continue
        known = classes != UNKNOWN
        right.append((guess == classes)[known & (guess != UNKNOWN)])
        silent.append(guess[known] == UNKNOWN)
        ends = np.append(np.flatnonzero(np.diff(classes)) + 1, len(classes))
        for start in boundaries(classes):
            if guess[start] != UNKNOWN:
                agrees = guess[start : ends[ends > start][0]] == classes[start]
                delays.append(agrees.argmax() / track.rate_hz if agrees.any() else np.nan)
    delay_s = pd.Series(delays, dtype=float)
    return {
        "accuracy": float(np.concatenate(right).mean()),
        "warm-up (%)": 100 * float(np.concatenate(silent).mean()),
        "median delay (s)": float(delay_s.dropna().median()),
        "changes missed (%)": 100 * float(delay_s.isna().mean()),
    }
