"""Voisard et al. 2023: healthy people stand, walk, turn and walk back, with a lumbar sensor."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ..errors import FogkitError
from ..recording import LABELS, Recording
from .numeric_table import read_numbers

RATE_HZ = 100.0
COLUMNS = ("PacketCounter", "Acc_X", "Acc_Y", "Acc_Z")
GYROSCOPE = ("Gyr_X", "Gyr_Y", "Gyr_Z")
FEET = ("LeftFootEvents", "RightFootEvents")
_SIGNS = np.array([-1, 1, 1])  # X points up
_MAX_LOST_PACKETS = 1000


def read_voisard(folder: Path) -> list[Recording]:
    """Each trial's acceleration as `AXES`, with lost packets interpolated. Nobody freezes."""
    return list(read_trials(folder, COLUMNS))


def read_trials(folder: Path, columns: Sequence[str]) -> Iterator[Recording]:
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
