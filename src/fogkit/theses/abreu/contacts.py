"""From gait phases to foot contacts, their timing, and the cadence that follows from them."""

import numpy as np
import pandas as pd
from scipy.ndimage import median_filter

from fogkit.recording import UNKNOWN
from fogkit.scoring.bootstrap import draw_subjects
from fogkit.scoring.metrics import icc
from fogkit.signals.classes import CONTACTS
from fogkit.signals.windows import true_runs
from fogkit.theses.shared.confusion import interval
from fogkit.theses.shared.events import matched
from fogkit.theses.shared.examples import Track

_FLICKER_S = 0.05  # the width of a median filter; real double support lasts twice as long
_MIN_STEPS = 4


def contacts(phases: np.ndarray) -> list[np.ndarray]:
    """The samples of the initial and of the final contacts: where each phase follows the other."""
    return [np.flatnonzero((phases[1:] == k) & (phases[:-1] == 1 - k)) + 1 for k in (0, 1)]


def _steady(track: Track, line: np.ndarray) -> list[tuple[str, np.ndarray, np.ndarray]]:
    """Subject, true phases and guessed ones without flicker, of each recording that has a guess."""
    width = round(_FLICKER_S * track.rate_hz) // 2 * 2 + 1
    subjects = track.subjects[track.subject_at(track.bounds[:-1])]
    parts = zip(subjects, track.apart(track.classes), track.apart(line), strict=True)
    return [
        (s, true, median_filter(found, width)) for s, true, found in parts if found.max() != UNKNOWN
    ]


def contact_table(track: Track, line: np.ndarray, tolerance_s: float = 0.1) -> pd.DataFrame:
    """A row per contact: subject, kind, result ("hit", "miss" or "false") and error_ms.

    Only labelled stretches count. The contact that opens or closes one is not asked for, since no
    model learns what lies beyond it, but finding it is not false either.
    """
    table: list[tuple[str, str, str, float]] = []
    for subject, true, guess in _steady(track, line):
        starts, ends = true_runs(true != UNKNOWN).T
        for kind, (asked, found) in enumerate(zip(contacts(true), contacts(guess), strict=True)):
            outer = np.append(starts[true[starts] == kind], ends[true[ends - 1] != kind])
            pairs = matched(found, np.append(asked, outer), tolerance_s * track.rate_hz)
            hits = pairs[pairs[:, 1] < len(asked)]
            errors_ms = (found[hits[:, 0]] - asked[hits[:, 1]]) * 1000 / track.rate_hz
            n_false = int((true[np.delete(found, pairs[:, 0])] != UNKNOWN).sum())
            about = (subject, CONTACTS[kind])
            table += [(*about, "hit", error_ms) for error_ms in errors_ms]
            table += [(*about, "miss", np.nan)] * (len(asked) - len(hits))
            table += [(*about, "false", np.nan)] * n_false
    return pd.DataFrame(table, columns=["subject", "kind", "result", "error_ms"])


def contact_scores(table: pd.DataFrame) -> dict[str, float]:
    """Of rows of a `contact_table`; the interval resamples subjects. A late contact is positive."""
    counts = pd.crosstab(table["subject"], table["result"])
    counts = counts.reindex(columns=["hit", "miss", "false"], fill_value=0)
    times = draw_subjects(np.ones(len(counts), int), 1000, seed=0)
    hits, misses, false = counts.sum().tolist()
    drawn = times @ counts.to_numpy()
    return {
        "event F1": 2 * hits / max(2 * hits + misses + false, 1),
        **interval(2 * drawn[:, 0] / (drawn[:, 0] + drawn.sum(axis=1))),
        "contacts": hits + misses,
        "missed": misses,
        "false": false,
        "mean error (ms)": table["error_ms"].mean(),
        "absolute error (ms)": table["error_ms"].abs().mean(),
    }


def gait_table(track: Track, line: np.ndarray) -> pd.DataFrame:
    """Per recording, cadence (steps/min) and the step times' variability (CV, %): true and found.

    A step runs from an initial contact to the next within a labelled stretch. NaN with too few.
    """
    table = []
    for subject, true, guess in _steady(track, line):
        row: dict[str, str | float] = {"subject": subject}
        for source, phases in (("true", true), ("found", guess)):
            steps = [np.diff(contacts(phases[a:b])[0]) for a, b in true_runs(true != UNKNOWN)]
            step_s = np.concatenate([[], *steps]) / track.rate_hz
            enough = len(step_s) >= _MIN_STEPS
            row[f"{source} cadence"] = 60 / step_s.mean() if enough else np.nan
            row[f"{source} CV"] = 100 * step_s.std(ddof=1) / step_s.mean() if enough else np.nan
        table.append(row)
    return pd.DataFrame(table)


def gait_scores(table: pd.DataFrame) -> dict[str, float]:
    both = table.dropna()
    row: dict[str, float] = {"trials": len(both)}
    for name, unit in (("cadence", "steps/min"), ("CV", "points")):
        true, found = both[f"true {name}"], both[f"found {name}"]
        row[f"{name} error ({unit})"] = (found - true).abs().mean()
        row[f"{name} ICC"] = icc(true.to_numpy(), found.to_numpy())
    return row
