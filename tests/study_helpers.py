import numpy as np

from fogkit.recording import Recording
from fogkit.signals.classes import one_hot
from fogkit.theses.shared.examples import Track


def recording(classes, subject="a", rate_hz=10, n_classes=2, signal=None):
    """Unless a signal is given, its one channel counts the samples."""
    classes = np.asarray(classes)
    signal = np.arange(len(classes))[:, None] if signal is None else signal
    labels = one_hot(classes, n_classes)
    return Recording(subject, subject, rate_hz, signal.astype("f4"), labels, classes >= 0)


def easy_track(subjects="abcdef", n_samples=800):
    """Class 1, a quarter of the time, raises all three channels."""
    rng = np.random.default_rng(0)
    classes = (np.arange(n_samples) % (n_samples // 5) >= 0.15 * n_samples).astype(int)
    signals = (2 * classes[:, None] + rng.normal(0, 1, (n_samples, 3)) for _ in subjects)
    return Track([recording(classes, s, signal=x) for s, x in zip(subjects, signals, strict=True)])
