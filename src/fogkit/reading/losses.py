"""Rows that stand for lost samples: a logger's marks, and an idle sensor's repeats."""

import numpy as np

from fogkit.errors import FogkitError
from fogkit.signals.windows import true_runs
from fogkit.spool import Spool, spans
from fogkit.words import plural

from .options import Notes

_MAX_READING = 1e12  # beyond any sensor's counts
_NINES = (99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 99_999, 999_999, 9_999_999)
_MARKS = np.array([*_NINES, 32_767, 32_768, 65_535, 2**31], dtype=np.float32)
_MARKS_ABOVE_G = 9  # -999 is an ordinary reading in mg
_IDLE_S = 10.0  # ActiGraph's sensors sleep after as much stillness
_HELD_S = 0.5  # enough, where the rows around it hardly ever repeat
_LIVELY_REPEATS = 0.25


def without_marks(signal: np.ndarray) -> tuple[np.ndarray, int]:
    """Rows (n, 3) as float32, all NaN where any value is lost; and how many were marked so."""
    with np.errstate(over="ignore"):
        signal = signal.astype(np.float32)
    x, y, z = sizes = np.abs(signal.T)
    largest = np.maximum(np.maximum(x, y), z)
    lost = ~(largest < _MAX_READING)
    alike = (signal[:, 0] == signal[:, 1]) & (signal[:, 1] == signal[:, 2]) & ~lost
    coded = np.isin(sizes, _MARKS).any(axis=0) if (largest >= _MARKS[0]).any() else alike & False
    marked = alike
    if alike.any() or coded.any():
        sound = ~(lost | alike | coded)
        if not sound.any():
            sound = ~(lost | alike)
        if sound.any():
            gravity = np.median(np.linalg.norm(signal[sound][:: 1 + sound.sum() // 1000], axis=1))
            # A sensor can lean so that all three axes read alike.
            marked = alike & ((x == 0) | (np.abs(np.sqrt(3) * x - gravity) > gravity / 2))
            marked |= coded & ~lost & (largest > _MARKS_ABOVE_G * gravity)
    signal[lost | marked] = np.nan
    return signal, int(marked.sum())


def note_losses(label: str, signal: Spool, n_marked: int, rate_hz: float, notes: Notes) -> None:
    """Drop an idle sensor's rows, and say how many those and the marked ones are."""
    n_repeats = _drop_repeats(signal, rate_hz)
    if n_marked + n_repeats >= len(signal) - 1:
        raise FogkitError(f"{label}: its signal never changes, so the sensor recorded nothing")
    kinds = {
        "with a mark such as 0,0,0 or -999": n_marked,
        "that an idle sensor repeated": n_repeats,
    }
    if told := [f"{plural(n, 'row')} {kind}" for kind, n in kinds.items() if n]:
        notes.assumed["Lost samples"] = ", and ".join(told)


def _drop_repeats(signal: Spool, rate_hz: float) -> int:
    """Make NaN of each run of one row that no live sensor gives, and count those rows."""
    second, reach = round(rate_hz), round((_IDLE_S + 1) * rate_hz)
    dead = []
    for start, stop in spans(len(signal)):
        first = max(0, start - reach)
        rows = signal.read(first, stop + reach)
        same = rows[1:] == rows[:-1]
        repeats = np.r_[False, same[:, 0] & same[:, 1] & same[:, 2]]
        runs = true_runs(repeats)
        runs = runs[runs[:, 1] - runs[:, 0] >= _HELD_S * rate_hz]
        if len(runs):
            around = np.clip(runs + np.array([-second, second]), 0, len(rows))
            n_before, n_rows = np.r_[0, np.cumsum(repeats)], np.diff(runs)[:, 0]
            n_repeats_around = np.diff(n_before[around])[:, 0] - n_rows
            lively = n_repeats_around < _LIVELY_REPEATS * (np.diff(around)[:, 0] - n_rows)
            runs = runs[lively | (n_rows >= _IDLE_S * rate_hz)]
            dead += np.clip(first + runs, start, stop).tolist()
    for start, stop in dead:
        signal.overwrite(start, np.full((stop - start, 3), np.nan))
    return sum(stop - start for start, stop in dead)
