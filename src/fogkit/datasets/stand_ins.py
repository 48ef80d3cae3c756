"""Made-up files in the layout of every set but the contest."""

import json
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.io import savemat

from fogkit.recording import EVENT_TYPES, GRAVITY_M_S2

from . import daphnet, felius, hapt, hugadb, locate, mobgap, stanford, uci_har, voisard
from .simulate import simulate_course

_N_PEOPLE = 3
_N_OTHER = 200  # samples of each activity that a lap lacks
_DOUBLE_SUPPORT = 0.25  # of a step


def _write_daphnet(folder: Path) -> None:
    (folder / "dataset").mkdir(parents=True)
    for patient in range(1, _N_PEOPLE + 1):
        signal, activity = simulate_course(2000 + patient, daphnet.RATE_HZ)
        sensor_mg = (signal * [-1, 1, 1])[:, [2, 0, 1]] * 1000 / GRAVITY_M_S2
        time_ms = np.arange(len(signal)) * 1000 / daphnet.RATE_HZ
        label = 1 + np.isin(activity, EVENT_TYPES)
        table = np.column_stack([time_ms, np.tile(sensor_mg, len(daphnet.SENSORS)), label])
        np.savetxt(folder / "dataset" / f"S{patient:02d}R01.txt", table.round(), "%d")


def _write_stanford(folder: Path) -> None:
    (folder / stanford.TRIALS).mkdir(parents=True)
    for patient, trial in np.ndindex(2, 2):
        signal, activity = simulate_course(7000 + 2 * patient + trial, stanford.RATE_HZ)
        rows = np.column_stack([signal.round(3), np.isin(activity, EVENT_TYPES)])
        path = folder / stanford.TRIALS / f"pt{patient + 1}_visit_0_trial_{trial + 1}.xlsx"
        pd.DataFrame(rows, columns=stanford.COLUMNS).to_excel(path, index=False)


def _write_felius(folder: Path) -> None:
    (walks := folder / "Raw_data" / "Data_Stroke").mkdir(parents=True)
    for person in range(1, _N_PEOPLE + 1):
        signal_g = walk(8000 + person, 2000, 150)[0][:, :3] * [-1, 1, 1] / GRAVITY_M_S2
        rows = np.column_stack([97 * np.arange(len(signal_g)), signal_g.round(4)])  # so it is slow
        pd.DataFrame(rows, columns=felius.COLUMNS).to_csv(walks / f"S{person}_Stroke_T_lowback.csv")


def _write_hapt(folder: Path) -> None:
    (folder / "RawData").mkdir(parents=True)
    spans = []
    others = [name for name in hapt.ACTIVITIES if name not in ("standing", "walking")]
    for user in range(1, _N_PEOPLE + 1):
        signal, activity = simulate_course(3000 + user, hapt.RATE_HZ)
        signal, activity = (own[~np.isin(activity, EVENT_TYPES)] for own in (signal, activity))
        n_standing = int((activity != "standing").argmax())
        names = ["standing", "walking", *others]
        ends = np.cumsum([n_standing, len(signal) - n_standing, *[_N_OTHER] * len(others)])
        for name, first, last in zip(names, [1, *ends[:-1] + 1], ends, strict=True):
            spans.append((user, user, hapt.ACTIVITIES.index(name) + 1, first, last))
        classes = np.pad(np.repeat(np.arange(len(others)), _N_OTHER), (len(signal), 0))
        six = activities(3000 + user, classes, hapt.RATE_HZ)
        six[: len(signal), :3] = signal
        for sensor, values in (("acc", six[:, :3] / GRAVITY_M_S2), ("gyro", six[:, 3:])):
            path = folder / "RawData" / f"{sensor}_exp{user:02d}_user{user:02d}.txt"
            np.savetxt(path, values * [-1, 1, 1], "%.5f")
    np.savetxt(folder / "RawData" / "labels.txt", spans, "%d")


def _write_uci_har(folder: Path) -> None:
    """Ten subjects in UCI HAR's layout: three gaits by their pace, three postures by their tilt."""
    rng = np.random.default_rng(0)
    time_s = np.arange(uci_har.WINDOW_SAMPLES) / uci_har.RATE_HZ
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
        for i, name in enumerate(uci_har.CHANNELS):
            np.savetxt(signals / f"{name}_{part}.txt", channels[:, i], "%.4f")
        np.savetxt(folder / part / f"y_{part}.txt", activity + 1, "%d")
        np.savetxt(folder / part / f"subject_{part}.txt", np.repeat(subjects, 24), "%d")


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


WRITERS: dict[str, Callable[[Path], None]] = {
    locate.UCI_HAR: _write_uci_har,
    locate.DAPHNET: _write_daphnet,
    locate.HAPT: _write_hapt,
    locate.VOISARD: write_voisard,
    locate.MOBGAP_LAB: write_mobgap,
    locate.HUGADB: write_hugadb,
    locate.STANFORD: _write_stanford,
    locate.FELIUS: _write_felius,
}
