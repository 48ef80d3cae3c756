"""Labels that give each sample one class, such as an activity or a phase of gait."""

from dataclasses import replace

import numpy as np

from fogkit.recording import UNKNOWN, Recording, numbered_classes

# With the feet merged: both on the ground, or one. An initial and a final contact begin them.
PHASES = ("double support", "single support")
CONTACTS = ("initial", "final")
_MAX_PHASE_S = 1.0  # longer than this is a pause, or a step that the reference missed


def one_hot(classes: np.ndarray, n_classes: int) -> np.ndarray:
    return (classes[:, None] == np.arange(n_classes)).astype(np.int8)


def classes_of(recording: Recording) -> np.ndarray:
    """Each sample's class from one-hot labels, or `UNKNOWN`."""
    return np.where(recording.mask, recording.labels.argmax(axis=1), UNKNOWN).astype(np.int8)


def with_classes(recording: Recording, classes: np.ndarray, n_classes: int) -> Recording:
    labels, names = one_hot(classes, n_classes), numbered_classes(n_classes)
    return replace(recording, labels=labels, mask=classes != UNKNOWN, label_names=names)


def phases_between(initial: np.ndarray, final: np.ndarray, n: int, rate_hz: float) -> np.ndarray:
    """Each of n samples' phase, from the sample numbers of the contacts.

    It is `UNKNOWN` outside them, between two of a kind, and where they are too far apart.
    """
    events = sorted((int(at), kind) for kind, ats in enumerate((initial, final)) for at in ats)
    phases = np.full(n, UNKNOWN, np.int8)
    for (start, kind), (end, following) in zip(events[:-1], events[1:], strict=True):
        if kind != following and start >= 0 and end - start <= _MAX_PHASE_S * rate_hz:
            phases[start:end] = kind
    return phases
