"""UCI HAR (Anguita et al. 2013): a waist-worn phone, six activities, in ready-cut windows."""

from pathlib import Path

import numpy as np

from fogkit.errors import FogkitError
from fogkit.recording import GRAVITY_M_S2, Recording

from .plain_numbers import read_plain

RATE_HZ = 50.0
WINDOW_SAMPLES = 128
ACTIVITIES = ("walking", "upstairs", "downstairs", "sitting", "standing", "lying")
# x points up, y sideways and z forwards, as far as a phone on a belt allows.
CHANNELS = tuple(f"{kind}_{a}" for kind in ("total_acc", "body_gyro", "body_acc") for a in "xyz")
_UNIT_SI = np.repeat([GRAVITY_M_S2, 1.0, GRAVITY_M_S2], 3)  # from g, rad/s and g


def read_uci_har(folder: Path, part: str) -> list[Recording]:
    """The windows of "train" or "test": `CHANNELS` in m/s² and rad/s, `ACTIVITIES` one-hot."""
    labels_path = folder / part / f"y_{part}.txt"
    activities = read_plain(labels_path, 1)[:, 0]
    if not np.isin(activities, np.arange(1, len(ACTIVITIES) + 1)).all():
        raise FogkitError(f"{labels_path}: activities must be numbered 1 to {len(ACTIVITIES)}")
    subjects = read_plain(folder / part / f"subject_{part}.txt", 1, len(activities))[:, 0]
    paths = [folder / part / "Inertial Signals" / f"{name}_{part}.txt" for name in CHANNELS]
    signals = np.stack(
        [read_plain(path, WINDOW_SAMPLES, len(activities)) for path in paths], axis=-1
    )
    signals = (signals * _UNIT_SI).astype(np.float32)
    one_hot = np.eye(len(ACTIVITIES), dtype=np.int8)[activities.astype(int) - 1]
    labels = np.repeat(one_hot[:, None], WINDOW_SAMPLES, axis=1)
    mask = np.ones(WINDOW_SAMPLES, dtype=bool)
    return [
        Recording(
            f"{part}-{i}",
            f"{subject:02.0f}",
            RATE_HZ,
            signals[i],
            labels[i],
            mask,
            part,
            ACTIVITIES,
        )
        for i, subject in enumerate(subjects)
    ]
