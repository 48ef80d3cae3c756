"""HAPT (Reyes-Ortiz et al. 2015): healthy people's activities, from a phone on the waist."""

from pathlib import Path

import numpy as np

from fogkit.errors import FogkitError
from fogkit.recording import GRAVITY_M_S2, Recording

from . import uci_har
from .plain_numbers import read_plain

RATE_HZ = 50.0
TRANSITIONS = (
    "stand to sit", "sit to stand", "sit to lie", "lie to sit", "stand to lie", "lie to stand",
)  # fmt: skip
ACTIVITIES = (*uci_har.ACTIVITIES, *TRANSITIONS)
_UNIT_M_S2 = np.array([-1, 1, 1]) * GRAVITY_M_S2  # x points up


def read_hapt(folder: Path, gyroscope: bool = False) -> list[Recording]:
    """Each session's acceleration as `AXES`, with `ACTIVITIES` one-hot where one is labelled.

    gyroscope: add the rates of turn about the same axes.
    """
    labels_path = folder / "RawData" / "labels.txt"
    spans = read_plain(labels_path, 5).astype(int)
    if not np.isin(spans[:, 2], np.arange(1, len(ACTIVITIES) + 1)).all():
        raise FogkitError(f"{labels_path}: activities must be numbered 1 to {len(ACTIVITIES)}")
    recordings = []
    for session, user in np.unique(spans[:, :2], axis=0):
        name = f"exp{session:02d}_user{user:02d}"
        signal = (read_plain(labels_path.with_name(f"acc_{name}.txt"), 3) * _UNIT_M_S2).astype("f4")
        if gyroscope:
            rad_s = read_plain(labels_path.with_name(f"gyro_{name}.txt"), 3, len(signal))
            signal = np.hstack([signal, rad_s * np.sign(_UNIT_M_S2)], dtype="f4")
        labels = np.zeros((len(signal), len(ACTIVITIES)), dtype=np.int8)
        for activity, first, last in spans[spans[:, 0] == session, 2:]:  # rows count from 1
            labels[first - 1 : last] = np.arange(1, len(ACTIVITIES) + 1) == activity
        mask = labels.sum(axis=1) > 0
        subject = f"{user:02d}"  # as in UCI HAR, whose people these are
        recordings.append(
            Recording(name, subject, RATE_HZ, signal, labels, mask, "hapt", ACTIVITIES)
        )
    return recordings
