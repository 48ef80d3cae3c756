"""The type of a freeze, from how far along the contest's laboratory course the patient is.

Every tdcsfog trial is: stand up, walk, turn, walk back. So the place tells the type far better than
the movement does, and means nothing in any other recording.
"""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from fogkit.errors import FogkitError
from fogkit.recording import EVENT_TYPES, FREEZE, Recording

SOURCE = "tdcsfog"
_STILL_M_S2 = 0.1
_N_KNOTS, _N_PLACES = 8, 51
_NETWORK_EXPONENT = 0.15  # the weight that the network's type keeps
_ROWS_A_SECOND = 4


def progress(signal: np.ndarray, rate_hz: float) -> np.ndarray:
    """For each sample of a whole trial, the share of its distance that is done, from 0 to 1."""
    from scipy.ndimage import uniform_filter1d  # slow to import, and `detect` never comes here

    def smooth(values: np.ndarray, seconds: float) -> np.ndarray:
        return uniform_filter1d(values, max(1, round(seconds * rate_hz)))

    vertical = signal[:, 0].astype(np.float64)
    bobbing = smooth(np.abs(smooth(smooth(vertical, 0.15), 0.15) - smooth(vertical, 1)), 1)
    # A step's length grows about as the root of how far the trunk bobs.
    distance = np.cumsum(np.sqrt(np.maximum(bobbing - _STILL_M_S2, 1e-8)))
    return distance / distance[-1]


def fit_types(recordings: Sequence[Recording]) -> list[list[float]] | None:
    """Each type's share of freezing at evenly spaced places; None unless all three occur."""
    from sklearn.linear_model import LogisticRegression
    from sklearn.preprocessing import SplineTransformer

    rows = []
    for r in (r for r in recordings if r.source == SOURCE):
        every = slice(None, None, round(r.rate_hz / _ROWS_A_SECOND))
        typed = r.targets[every, :FREEZE] == 1
        frozen = typed.any(axis=1)
        places, kinds = progress(r.signal, r.rate_hz)[every][frozen], typed[frozen].argmax(axis=1)
        rows += [(place, kind, r.subject) for place, kind in zip(places, kinds, strict=True)]
    if len({kind for _, kind, _ in rows}) < len(EVENT_TYPES):
        return None
    place, kind, subjects = zip(*rows, strict=True)
    n_rows: Counter[str] = Counter(subjects)
    weight = [n_rows[subject] ** -0.5 for subject in subjects]  # one person must not decide
    grid = np.linspace(0, 1, _N_PLACES)[:, None]
    splines = SplineTransformer(_N_KNOTS).fit(grid)
    fitted = LogisticRegression(max_iter=500).fit(splines.transform(np.c_[place,]), kind, weight)
    return fitted.predict_proba(splines.transform(grid)).round(6).tolist()


def shares_at(signal: np.ndarray, rate_hz: float, types: Any) -> np.ndarray:
    """The types' shares for each sample, by `fit_types`'s table. A single row holds everywhere."""
    try:
        table = np.array(types, dtype=np.float64).reshape(len(types), len(EVENT_TYPES))
    except (TypeError, ValueError):
        table = np.zeros((0, len(EVENT_TYPES)))
    if not len(table) or not ((table >= 0) & (table <= 1)).all():
        raise FogkitError("damaged card: course_types, or a blend's types, need rows of 3 shares")
    if len(table) == 1:
        return table
    place, grid = progress(signal, rate_hz), np.linspace(0, 1, len(table))
    return np.stack([np.interp(place, grid, column) for column in table.T], axis=1)


def retype(scores: np.ndarray, signal: np.ndarray, rate_hz: float, types: Any) -> np.ndarray:
    """A trial's scores (n, 4) with `freeze` shared out mostly by the place."""
    shares = (shares_at(signal, rate_hz, types) + 1e-9) * (
        scores[:, :FREEZE] + 1e-12
    ) ** _NETWORK_EXPONENT
    freeze = scores[:, FREEZE:]
    return np.hstack([freeze * shares / shares.sum(axis=1, keepdims=True), freeze], dtype="f4")
