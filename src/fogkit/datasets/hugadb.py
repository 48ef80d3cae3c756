"""HuGaDB (Chereshnev and Kertész-Farkas 2018): healthy people's activities, from both feet."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from fogkit.errors import FogkitError
from fogkit.recording import GRAVITY_M_S2, Recording
from fogkit.signals.classes import one_hot
from fogkit.signals.simulated import activities
from fogkit.tables.numeric_table import read_numbers

from .catalogue import N_SIMULATED_PEOPLE, DataSet

FOLDER = "hugadb"
DATA_SET = DataSet(
    FOLDER,
    credit="HuGaDB (Chereshnev and Kertész-Farkas 2018, doi:10.1007/978-3-319-73013-4_12)",
    terms="cite it; no licence is stated",
    marks=("HuGaDB_*.txt",),
    marks_in_words="files such as HuGaDB_v2_various_01_00.txt",
    # Version 2, with corrected labels, is only at this link from the authors' README.
    url="https://www.dropbox.com/s/406z5oqjlr6fcy9/HuGaDB%20v2.zip?dl=1",
    needed=(r"HuGaDB_v2_various_\d+_\d+\.txt",),
)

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
        for foot, of_foot in recordings.items():
            signal = np.column_stack([table[name] for name in columns_of(foot)]) * UNIT_SI
            arrays = signal.astype("f4"), labels, mask
            of_foot.append(Recording(path.stem, subject, RATE_HZ, *arrays, "hugadb", ACTIVITIES))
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


def write_stand_in(folder: Path) -> None:
    """The right foot's gyroscope has the real set's fault."""
    folder.mkdir(parents=True)
    act = np.repeat([8, 1, 8, 2, 5, 3, 8, 4, 10], round(10 * RATE_HZ))
    classes = np.array([CLASS_OF[number] for number in act])
    for person in range(1, N_SIMULATED_PEOPLE + 1):
        table = pd.DataFrame({"act": act})
        for gain, foot in zip((1, FAULTY_GAIN), FEET, strict=True):
            signal = activities(6000 + 10 * person + gain, classes, RATE_HZ)
            counts = signal * np.repeat([1, 3 * gain], 3) / UNIT_SI
            table[columns_of(foot)] = counts.clip(-(2**15), 2**15 - 1).astype(int)
        text = "#Activity\tsimulated\n" + table.to_csv(sep="\t", index=False)
        (folder / f"HuGaDB_v2_various_{person:02d}_00.txt").write_text(text)
