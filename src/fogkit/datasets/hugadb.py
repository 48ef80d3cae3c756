"""HuGaDB (Chereshnev and Kertész-Farkas 2018): healthy people's activities, from both feet."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from fogkit.errors import FogkitError
from fogkit.recording import GRAVITY_M_S2, Recording
from fogkit.tables.numeric_table import read_numbers

from .classes import one_hot

RATE_HZ = 58.8
FEET = {"left": "lf", "right": "rf"}
ACTIVITIES = ("still", "walk", "run", "stairs up", "stairs down")
# Sitting, standing, moving between the two and riding a lift all leave the feet at rest.
CLASS_OF = {1: 1, 2: 2, 3: 3, 4: 4} | dict.fromkeys((5, 6, 7, 8, 10, 11), 0)
UNIT_SI = np.repeat([2 * GRAVITY_M_S2, np.radians(2000)], 3) / 2**15
FAULTY_GAIN = 8  # the ratio of the two kinds' noise, and of ±2000 to ±250 degrees a second
FULL_SCALE_RAD_S = np.radians(2000) * (1 - 2**-14)
NOISY_RAD_S = 10 * UNIT_SI[-1]  # between the noise of a sound gyroscope and an amplified one
_STRIDE_M_S2 = 3.0  # the SD of a foot's acceleration over half a second of any gait exceeds this
_BLOCK = 30


def columns_of(foot: str) -> list[str]:
    return [f"{sensor}_{FEET[foot]}_{axis}" for sensor in ("acc", "gyro") for axis in "xyz"]


def read_hugadb(folder: Path) -> dict[str, list[Recording]]:
    """By foot, each file's acceleration and gyroscope in the sensor's axes, faults and all."""
    recordings: dict[str, list[Recording]] = {foot: [] for foot in FEET}
    for path in sorted(folder.glob("HuGaDB_*_*_*.txt")):
        table = read_numbers(path, [*columns_of("left"), *columns_of("right"), "act"])
        if unknown := set(np.unique(table["act"])) - set(CLASS_OF):
            raise FogkitError(f"{path}: act is {min(unknown):g}, which is no activity of version 2")
        labels = one_hot(np.array([CLASS_OF[act] for act in table["act"]]), len(ACTIVITIES))
        subject, mask = "hugadb-" + path.stem.split("_")[-2], np.ones(len(labels), bool)
        for foot, own in recordings.items():
            signal = np.column_stack([table[name] for name in columns_of(foot)]) * UNIT_SI
            arrays = signal.astype("f4"), labels, mask
            own.append(Recording(path.stem, subject, RATE_HZ, *arrays, "hugadb", ACTIVITIES))
    return recordings


def gyroscope_noise_rad_s(recording: Recording) -> float:
    """The mean change from sample to sample in the quietest half second."""
    changes = np.abs(np.diff(recording.signal[:, 3:], axis=0, prepend=recording.signal[:1, 3:]))
    return float(_blocks(changes).mean(axis=(1, 2)).min())


def is_amplified(recording: Recording) -> bool:
    """From the signal alone: walking clips a faulty gyroscope, and at rest it is noisy."""
    if np.abs(recording.signal[:, 3:]).max() >= FULL_SCALE_RAD_S:
        return True
    walks = np.mean(_blocks(recording.signal[:, :3]).std(axis=1).max(axis=1) > _STRIDE_M_S2) > 0.1
    return not walks and gyroscope_noise_rad_s(recording) > NOISY_RAD_S


def repaired(recording: Recording) -> Recording:
    """Undo the gain. Clipping cannot be undone, so sound gyroscopes are clipped to match."""
    rad_s = recording.signal[:, 3:] / (FAULTY_GAIN if is_amplified(recording) else 1)
    limit = FULL_SCALE_RAD_S / FAULTY_GAIN
    signal = np.hstack([recording.signal[:, :3], rad_s.clip(-limit, limit)], dtype=np.float32)
    return replace(recording, signal=signal)


def _blocks(values: np.ndarray) -> np.ndarray:
    return np.resize(values, (max(len(values) // _BLOCK, 1), _BLOCK, values.shape[1]))
