"""HAPT (Reyes-Ortiz et al. 2015): healthy people's activities, from a phone on the waist."""

from pathlib import Path

import numpy as np

from fogkit.errors import FogkitError
from fogkit.recording import EVENT_TYPES, GRAVITY_M_S2, Recording
from fogkit.signals.simulated import activities, simulate_course
from fogkit.tables.plain_numbers import read_plain

from . import uci_har
from .catalogue import N_SIMULATED_PEOPLE, DataSet

FOLDER = "hapt"
DATA_SET = DataSet(
    FOLDER,
    credit="HAPT (Reyes-Ortiz et al. 2015, doi:10.24432/C54G7M)",
    terms="cite it; no commercial use",
    marks=("RawData/labels.txt",),
    marks_in_words="RawData/labels.txt",
    url="https://archive.ics.uci.edu/static/public/341/smartphone+based+recognition+of+human+activities+and+postural+transitions.zip",
    checksum="sha256:4ac4ae064227c07045a99551876b54d204837e995e298b6488559e209b3deb09",
    needed=(r"RawData/labels\.txt", r"RawData/(?:acc|gyro)_\w+\.txt"),
    optional=(r"activity_labels\.txt",),
)

RATE_HZ = 50.0
_N_OTHER = 200  # simulated samples of each activity that a lap lacks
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


def write_stand_in(folder: Path) -> None:
    (folder / "RawData").mkdir(parents=True)
    spans = []
    others = [name for name in ACTIVITIES if name not in ("standing", "walking")]
    for user in range(1, N_SIMULATED_PEOPLE + 1):
        signal, activity = simulate_course(3000 + user, RATE_HZ)
        signal, activity = (array[~np.isin(activity, EVENT_TYPES)] for array in (signal, activity))
        n_standing = int((activity != "standing").argmax())
        names = ["standing", "walking", *others]
        ends = np.cumsum([n_standing, len(signal) - n_standing, *[_N_OTHER] * len(others)])
        for name, first, last in zip(names, [1, *ends[:-1] + 1], ends, strict=True):
            spans.append((user, user, ACTIVITIES.index(name) + 1, first, last))
        classes = np.pad(np.repeat(np.arange(len(others)), _N_OTHER), (len(signal), 0))
        six = activities(3000 + user, classes, RATE_HZ)
        six[: len(signal), :3] = signal
        for sensor, values in (("acc", six[:, :3] / GRAVITY_M_S2), ("gyro", six[:, 3:])):
            path = folder / "RawData" / f"{sensor}_exp{user:02d}_user{user:02d}.txt"
            np.savetxt(path, values * [-1, 1, 1], "%.5f")
    np.savetxt(folder / "RawData" / "labels.txt", spans, "%d")
