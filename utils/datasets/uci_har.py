"""UCI HAR (Anguita et al. 2013): a waist-worn phone, six activities, in ready-cut windows."""

import warnings
from pathlib import Path

import numpy as np

from ..errors import FogkitError
from ..recording import GRAVITY_M_S2, Recording

RATE_HZ = 50.0
WINDOW_SAMPLES = 128
ACTIVITIES = ("walking", "upstairs", "downstairs", "sitting", "standing", "lying")
# x points up, y sideways and z forwards, as far as a phone on a belt allows.
CHANNELS = tuple(f"{kind}_{a}" for kind in ("total_acc", "body_gyro", "body_acc") for a in "xyz")
_UNIT_SI = np.repeat([GRAVITY_M_S2, 1.0, GRAVITY_M_S2], 3)  # from g, rad/s and g


def read_uci_har(folder: Path, part: str) -> list[Recording]:
    """The windows of "train" or "test": `CHANNELS` in m/s² and rad/s, `ACTIVITIES` one-hot."""
    labels_path = folder / part / f"y_{part}.txt"
    activities = _read(labels_path, 1)[:, 0]
    if not np.isin(activities, np.arange(1, len(ACTIVITIES) + 1)).all():
        raise FogkitError(f"{labels_path}: activities must be numbered 1 to {len(ACTIVITIES)}")
    subjects = _read(folder / part / f"subject_{part}.txt", 1, len(activities))[:, 0]
    paths = [folder / part / "Inertial Signals" / f"{name}_{part}.txt" for name in CHANNELS]
    signals = np.stack([_read(path, WINDOW_SAMPLES, len(activities)) for path in paths], axis=-1)
    signals = (signals * _UNIT_SI).astype(np.float32)
    one_hot = np.eye(len(ACTIVITIES), dtype=np.int8)[activities.astype(int) - 1]
    labels = np.repeat(one_hot[:, None], WINDOW_SAMPLES, axis=1)
    mask = np.ones(WINDOW_SAMPLES, dtype=bool)
    return [
        Recording(f"{part}-{i}", f"{subject:02.0f}", RATE_HZ, signals[i], labels[i], mask, part)
        for i, subject in enumerate(subjects)
    ]


def _read(path: Path, n_columns: int, n_rows: int | None = None) -> np.ndarray:
    if not path.is_file():
        raise FogkitError(f"{path}: no such file")
    try:
        with warnings.catch_warnings(action="ignore"):  # an empty file is reported below
            values = np.loadtxt(path, ndmin=2, encoding="utf-8-sig")
    except ValueError as error:
        raise FogkitError(f"{path}: not a table of numbers ({error})") from error
    expected = (n_rows or max(len(values), 1), n_columns)
    if values.shape != expected or not np.isfinite(values).all():
        raise FogkitError(f"{path}: must hold {expected[0]} rows of {n_columns} finite numbers")
    return values
