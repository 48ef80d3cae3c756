"""Voisard et al. 2023: healthy people stand, walk, turn and walk back, with a lumbar sensor."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from fogkit.errors import FogkitError
from fogkit.recording import LABELS, Recording
from fogkit.signals.classes import PHASES, phases_between, with_classes
from fogkit.signals.simulated import walk
from fogkit.tables.numeric_table import read_numbers

from .catalogue import N_SIMULATED_PEOPLE, DataSet

FOLDER = "voisard"
DATA_SET = DataSet(
    FOLDER,
    credit="gait trials of healthy people (Voisard et al. 2023, doi:10.5201/ipol.2023.497)",
    terms="cite it; its repository is under AGPL-3.0",
    marks=("GaitData/*_lb.txt",),
    marks_in_words="trials such as GaitData/1-1_lb.txt",
    url="https://github.com/CyrilVoisard/ipol_dataset_1/archive/28912fb3b538b4ae1e6c1a3ea86ce5e61a6ad134.zip",
    needed=(r"GaitData/\d+-\d+_lb\.txt", r"GaitData/\d+-\d+\.json"),
)

RATE_HZ = 100.0
COLUMNS = ("PacketCounter", "Acc_X", "Acc_Y", "Acc_Z")
GYROSCOPE = ("Gyr_X", "Gyr_Y", "Gyr_Z")
FEET = ("LeftFootEvents", "RightFootEvents")
_SIGNS = np.array([-1, 1, 1])  # X points up
_MAX_LOST_PACKETS = 1000


def read_voisard(folder: Path) -> list[Recording]:
    """Each trial's acceleration as `AXES`, with lost packets interpolated. Nobody freezes."""
    return list(_trials(folder, COLUMNS))


def read_voisard_phases(folder: Path) -> list[Recording]:
    """Acceleration and gyroscope, and `PHASES` one-hot between the feet's contacts."""
    recordings = []
    for trial in _trials(folder, COLUMNS + GYROSCOPE):
        path = folder / "GaitData" / f"{trial.id}.json"
        try:
            about = json.loads(path.read_bytes())
            final, initial = np.array([swing for foot in FEET for swing in about[foot]], int).T
        except OSError as error:
            raise FogkitError(f"{path}: cannot be read ({error.strerror})") from error
        except (ValueError, KeyError, TypeError) as error:
            raise FogkitError(f"{path}: must hold {' and '.join(FEET)}, as pairs") from error
        phases = phases_between(initial, final, len(trial), RATE_HZ)
        recordings.append(replace(with_classes(trial, phases, len(PHASES)), label_names=PHASES))
    return recordings


def _trials(folder: Path, columns: Sequence[str]) -> Iterator[Recording]:
    """A sample for every packet that was sent, since that is what the contacts count."""
    for path in sorted(folder.glob("GaitData/*_lb.txt")):
        counter, *axes = read_numbers(path, columns).values()
        steps = np.diff(counter)
        if ((steps < 0) | (steps > _MAX_LOST_PACKETS)).any():
            raise FogkitError(f"{path}: PacketCounter goes back or leaps")
        every = np.arange(counter[0], counter[-1] + 1)
        signal = np.column_stack([np.interp(every, counter, axis) for axis in axes])
        signal = (signal * np.resize(_SIGNS, len(axes))).astype(np.float32)
        labels, mask = np.zeros((len(every), len(LABELS)), np.int8), np.ones(len(every), bool)
        name = path.name.removesuffix("_lb.txt")
        subject = "voisard-" + name.partition("-")[0].zfill(2)
        yield Recording(name, subject, RATE_HZ, signal, labels, mask, "voisard")


def write_stand_in(folder: Path) -> None:
    (folder / "GaitData").mkdir(parents=True)
    for person in range(1, N_SIMULATED_PEOPLE + 1):
        signal, initial, final = walk(4000 + person, 2000, RATE_HZ)
        columns = [*COLUMNS[1:], *GYROSCOPE]
        table = pd.DataFrame(signal * np.tile([-1, 1, 1], 2), columns=columns)
        table.rename_axis(COLUMNS[0]).to_csv(
            folder / "GaitData" / f"{person}-1_lb.txt", sep="\t", float_format="%.5f"
        )
        swings = np.column_stack([final[:-1], initial[1:]]).tolist()
        feet = {foot: swings[i::2] for i, foot in enumerate(FEET)}
        (folder / "GaitData" / f"{person}-1.json").write_text(json.dumps(feet))
