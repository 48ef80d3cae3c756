"""What the readers of device files have in common."""

from pathlib import Path

import numpy as np

from fogkit.errors import FogkitError
from fogkit.reading.columns import Axes, choose_axes, note_place
from fogkit.reading.options import Notes, Options

Block = tuple[np.ndarray, np.ndarray | None]  # a signal (n, 3), and its times in seconds


def own_axes(path: Path, options: Options, notes: Notes, place: str = "") -> Axes:
    """The x, y and z of a device with one sensor. `place` is where its file says it was worn."""
    note_place("The header's", place, notes)
    return choose_axes(str(path), ["x", "y", "z"], options, notes)


def sensor_axes(
    path: Path, sensors: list[str], unit: str, options: Options, notes: Notes
) -> tuple[Axes, int, list[int]]:
    """The axes among several sensors, which sensor has them, and their places in its x, y, z."""
    names = [f"{sensor} acc {axis} ({unit})" for sensor in sensors for axis in "xyz"]
    axes = choose_axes(str(path), names, options, notes)
    if len({index // 3 for index in axes.indices}) > 1:
        raise FogkitError(f"{path}: --columns must name the three axes of one sensor")
    return axes, axes.indices[0] // 3, [index % 3 for index in axes.indices]


def checked_rate_hz(path: Path, rate_hz: float) -> float:
    if not 0 < rate_hz < 1e6:
        raise FogkitError(f"{path}: is damaged; it states a rate of {rate_hz:g} Hz")
    return rate_hz


def signed(values: np.ndarray, n_bits: int) -> np.ndarray:
    """The lowest bits of each value, as a number in two's complement."""
    half = 1 << (n_bits - 1)
    return ((values.astype(np.int32) + half) & (2 * half - 1)) - half


def twelve_bit_values(packed: np.ndarray) -> np.ndarray:
    """Rows of bytes that hold signed 12-bit numbers end to end, the high bits first."""
    n_values = packed.shape[1] * 2 // 3
    first, is_odd = np.divmod(3 * np.arange(n_values), 2)
    pairs = packed[:, first].astype(np.int32) << 8 | packed[:, first + 1]
    return signed(pairs >> (4 - 4 * is_odd), 12)


def sample_times_s(starts_s: np.ndarray, steps_s: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Each sample's time, for blocks that each have a start, a step and a number of samples."""
    place = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    return np.repeat(starts_s, counts) + place * np.repeat(steps_s, counts)
