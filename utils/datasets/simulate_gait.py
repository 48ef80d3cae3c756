"""Made-up files with activities and foot contacts: HAPT's, Voisard's, mobgap's and HuGaDB's."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.io import savemat

from ..recording import GRAVITY_M_S2
from . import hugadb, mobgap, voisard

_N_PEOPLE = 3
_DOUBLE_SUPPORT = 0.25  # of a step


def activities(seed: int, classes: np.ndarray, rate_hz: float) -> np.ndarray:
    """Six channels in SI units. Class 0 is still, and each other has its own pace and size."""
    rng = np.random.default_rng(seed)
    time_s = np.arange(len(classes))[:, None] / rate_hz
    pace_hz, size = 0.8 + 0.4 * classes[:, None], np.sqrt(classes[:, None])
    waves = size * np.sin(2 * np.pi * pace_hz * time_s + rng.uniform(0, 6, 6))
    noise = rng.normal(0, 1, waves.shape) * np.repeat([0.03, 0.002], 3)
    return waves * np.repeat([5, 1], 3) + noise + [-GRAVITY_M_S2, 0, 0, 0, 0, 0]


def walk(seed: int, n_samples: int, rate_hz: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Six channels in SI units, and the sample numbers of the initial and the final contacts."""
    rng = np.random.default_rng(seed)
    step_s = rng.uniform(0.5, 0.6) + rng.normal(0, 0.02, int(n_samples / rate_hz / 0.4) + 2)
    starts = (np.cumsum(step_s) - step_s[0]) * rate_hz
    steps = np.interp(np.arange(n_samples), starts, np.arange(len(starts)))[:, None]
    signal = np.sin(2 * np.pi * steps * [1, 0.5, 1, 0.5, 1, 0.5] + np.arange(6))
    signal += rng.normal(0, 0.02, signal.shape) + [-GRAVITY_M_S2, 0, 0, 0, 0, 0]
    contacts = np.column_stack([starts, starts + _DOUBLE_SUPPORT * np.gradient(starts)])
    initial, final = contacts[contacts[:, 1] < n_samples - 1].round().astype(int).T
    return signal, initial, final


def write_voisard(folder: Path) -> None:
    (folder / "GaitData").mkdir(parents=True)
    for person in range(1, _N_PEOPLE + 1):
        signal, initial, final = walk(4000 + person, 2000, voisard.RATE_HZ)
        columns = [*voisard.COLUMNS[1:], *voisard.GYROSCOPE]
        table = pd.DataFrame(signal * np.tile([-1, 1, 1], 2), columns=columns)
        table.rename_axis(voisard.COLUMNS[0]).to_csv(
            folder / "GaitData" / f"{person}-1_lb.txt", sep="\t", float_format="%.5f"
        )
        swings = np.column_stack([final[:-1], initial[1:]]).tolist()
        feet = {foot: swings[i::2] for i, foot in enumerate(voisard.FEET)}
        (folder / "GaitData" / f"{person}-1.json").write_text(json.dumps(feet))


def write_mobgap(folder: Path) -> None:
    for person in (1, 2):
        signal, *contacts = walk(5000 + person, 1500, 100)
        acc_g, deg_s = np.split(signal / mobgap.UNIT_SI, 2, axis=1)
        period = {name: (at + 1) / 100 for name, at in zip(mobgap.EVENTS, contacts, strict=True)}
        trial = {
            "SU": {"LowerBack": {"Acc": acc_g, "Gyr": deg_s, "Fs": {"Acc": 100}}},
            "Standards": {"INDIP": {"ContinuousWalkingPeriod": period}},
        }
        path = folder / "HA" / f"{person:03d}" / "data.mat"
        path.parent.mkdir(parents=True)
        savemat(path, {"data": {"TimeMeasure1": {"Test5": {"Trial1": trial}}}})


def write_hugadb(folder: Path) -> None:
    """The right foot's gyroscope has the real set's fault."""
    folder.mkdir(parents=True)
    act = np.repeat([8, 1, 8, 2, 5, 3, 8, 4, 10], round(10 * hugadb.RATE_HZ))
    classes = np.array([hugadb.CLASS_OF[number] for number in act])
    for person in range(1, _N_PEOPLE + 1):
        table = pd.DataFrame({"act": act})
        for gain, foot in zip((1, hugadb.FAULTY_GAIN), hugadb.FEET, strict=True):
            signal = activities(6000 + 10 * person + gain, classes, hugadb.RATE_HZ)
            counts = signal * np.repeat([1, 3 * gain], 3) / hugadb.UNIT_SI
            table[hugadb.columns_of(foot)] = counts.clip(-(2**15), 2**15 - 1).astype(int)
        text = "#Activity\tsimulated\n" + table.to_csv(sep="\t", index=False)
        (folder / f"HuGaDB_v2_various_{person:02d}_00.txt").write_text(text)
