"""UCI HAR (Anguita et al. 2013): a waist-worn phone, six activities, in ready-cut windows."""

from pathlib import Path

import numpy as np

from fogkit.errors import FogkitError
from fogkit.recording import GRAVITY_M_S2, Recording
from fogkit.tables.plain_numbers import read_plain

from .catalogue import DataSet

FOLDER = "UCI HAR Dataset"
DATA_SET = DataSet(
    FOLDER,
    credit="UCI HAR (Anguita et al. 2013, doi:10.24432/C54S4K)",
    terms="cite it; no commercial use",
    marks=("train/Inertial Signals/",),
    marks_in_words="a train/Inertial Signals folder",
    url="https://archive.ics.uci.edu/static/public/240/human+activity+recognition+using+smartphones.zip",
    checksum="sha256:c00b803081a5c797cd5e4b83700a9810b38d53d9d84e01917e090e1fdbc81031",
    needed=(
        r"train/y_train\.txt",
        r"train/subject_train\.txt",
        r"train/Inertial Signals/\w+_train\.txt",
        r"test/y_test\.txt",
        r"test/subject_test\.txt",
        r"test/Inertial Signals/\w+_test\.txt",
    ),
    optional=(r"(?:activity_labels|features|features_info)\.txt",),
)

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


def write_stand_in(folder: Path) -> None:
    """Ten subjects in UCI HAR's layout: three gaits by their pace, three postures by their tilt."""
    rng = np.random.default_rng(0)
    time_s = np.arange(WINDOW_SAMPLES) / RATE_HZ
    step_hz, size_g = np.array([1.8, 1.3, 2.4, 0, 0, 0]), np.array([0.25, 0.2, 0.4, 0, 0, 0])
    tilt_rad = np.array([0.1, 0.2, 0.0, 0.6, 0.1, 1.5])
    for part, subjects in (("train", range(1, 8)), ("test", range(8, 11))):
        activity = np.tile(np.arange(len(step_hz)), 4 * len(subjects))
        phase = rng.uniform(0, 2 * np.pi, (len(activity), 6, 1))
        moving = size_g[activity, None, None] * np.sin(
            2 * np.pi * step_hz[activity, None, None] * time_s + phase
        ) + rng.normal(0, 0.01, (len(activity), 6, len(time_s)))
        tilt = tilt_rad[activity] + rng.normal(0, 0.05, len(activity))
        gravity_g = np.stack([np.cos(tilt), 0 * tilt, np.sin(tilt)], axis=1)[..., None]
        channels = np.concatenate([moving[:, :3] + gravity_g, moving[:, 3:], moving[:, :3]], axis=1)
        signals = folder / part / "Inertial Signals"
        signals.mkdir(parents=True)
        for i, name in enumerate(CHANNELS):
            np.savetxt(signals / f"{name}_{part}.txt", channels[:, i], "%.4f")
        np.savetxt(folder / part / f"y_{part}.txt", activity + 1, "%d")
        np.savetxt(folder / part / f"subject_{part}.txt", np.repeat(subjects, 24), "%d")
