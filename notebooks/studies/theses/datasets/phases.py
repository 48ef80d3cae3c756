"""Gait as two phases, with the feet merged: both on the ground, or one."""

import numpy as np

from fogkit.recording import UNKNOWN

PHASES = ("double support", "single support")  # begun by an initial and by a final contact
CONTACTS = ("initial", "final")
_MAX_PHASE_S = 1.0  # longer than this is a pause, or a step that the reference missed


def phases_between(initial: np.ndarray, final: np.ndarray, n: int, rate_hz: float) -> np.ndarray:
    """Each of n samples' phase, from the sample numbers of the contacts.

    It is `UNKNOWN` outside them, between two of a kind, and where they are too far apart.
    """
    events = sorted((int(at), kind) for kind, own in enumerate((initial, final)) for at in own)
    phases = np.full(n, UNKNOWN, np.int8)
    for (start, kind), (end, following) in zip(events[:-1], events[1:], strict=True):
        if kind != following and start >= 0 and end - start <= _MAX_PHASE_S * rate_hz:
            phases[start:end] = kind
    return phases
