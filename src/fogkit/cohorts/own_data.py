"""A user's folder of labelled files, in place of the public sets of studies 16 to 18."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa

from fogkit.errors import FogkitError
from fogkit.reading.labelled import patients_of_files
from fogkit.reading.tables.opening import open_table
from fogkit.recording import AXES, UNKNOWN, Recording
from fogkit.signals.classes import PHASES, one_hot, phases_between
from fogkit.tables.cells import MISSING, parse_number, shown
from fogkit.tables.table import Request, Table
from fogkit.theses.shared.cleaning import unbroken_parts

WAIST = (*AXES, "GyrV", "GyrML", "GyrAP")
FOOT = tuple(f"{sensor}_{axis}" for sensor in ("acc", "gyr") for axis in "xyz")
_TIME, _MAX_GAP_S = "time_s", 0.5
_RATES_HZ = (10, 2000)
_MIN_SUBJECTS, _MAX_CLASSES = 3, 30


@dataclass(frozen=True, eq=False)
class _Stretch:
    """Rows on an even grid. rows: the row nearest each sample; places: each row's sample."""

    name: str
    subject: str
    rate_hz: float
    signal: np.ndarray
    texts: np.ndarray
    rows: np.ndarray
    places: np.ndarray

    def recordings(self, classes: np.ndarray, n_classes: int) -> list[Recording]:
        labels, mask = one_hot(classes, n_classes), classes != UNKNOWN
        whole = Recording(self.name, self.subject, self.rate_hz, self.signal, labels, mask, "own")
        return unbroken_parts(whole, _MAX_GAP_S)


def read_activities(
    folder: Path, channels: Sequence[str], rate_hz: float | None
) -> tuple[list[Recording], list[str]]:
    """Recordings labelled by their `activity` column, and its values. Case does not matter."""
    stretches = _read_folder(folder, channels, "activity", rate_hz)
    names = sorted({text for s in stretches for text in np.unique(s.texts).tolist()} - {""})
    if not 2 <= len(names) <= _MAX_CLASSES:
        raise FogkitError(f"{folder}: needs 2 to {_MAX_CLASSES} activities, not {len(names)}")
    recordings = []
    for stretch in stretches:
        classes = np.searchsorted(["", *names], stretch.texts)[stretch.rows] - 1
        recordings += stretch.recordings(classes, len(names))
    return recordings, names


def read_contacts(folder: Path, rate_hz: float | None) -> list[Recording]:
    """Recordings whose `event` column says IC or FC in the row of each contact."""
    recordings = []
    for stretch in _read_folder(folder, WAIST, "event", rate_hz, allowed=("ic", "fc")):
        initial, final = (stretch.places[stretch.texts == kind] for kind in ("ic", "fc"))
        phases = phases_between(initial, final, len(stretch.signal), stretch.rate_hz)
        recordings += stretch.recordings(phases, len(PHASES))
    if not any(r.mask.any() for r in recordings):
        raise FogkitError(f"{folder}: no IC and FC follow each other within a second")
    return recordings


def read_feet(folder: Path, rate_hz: float | None) -> tuple[dict[str, list[Recording]], list[str]]:
    """`read_activities` for each foot that the first file has columns of."""
    path = next(iter(patients_of_files(folder, None)))
    feet = {foot: [f"{foot}_{name}" for name in FOOT] for foot in ("left", "right")}
    table = open_table(path, [*feet["left"], *feet["right"], "activity"])
    feet = {foot: columns for foot, columns in feet.items() if table.find(columns[0]) is not None}
    if not feet:
        raise FogkitError(f"{path}: has no left_acc_x or right_acc_x; {table.describe_columns()}")
    read = {foot: read_activities(folder, columns, rate_hz) for foot, columns in feet.items()}
    return {foot: found for foot, (found, _) in read.items()}, next(iter(read.values()))[1]


def _read_folder(
    folder: Path,
    channels: Sequence[str],
    label: str,
    rate_hz: float | None,
    allowed: Sequence[str] = (),
) -> list[_Stretch]:
    low, high = _RATES_HZ
    if rate_hz is not None and not (isinstance(rate_hz, int | float) and low <= rate_hz <= high):
        raise FogkitError(f"own_rate_hz must be a number from {low} to {high}, not {rate_hz!r}")
    stretches: list[_Stretch] = []
    seen: dict[int, Path] = {}
    for path, subject in patients_of_files(folder, None).items():
        table = open_table(path, [*channels, label, _TIME])
        time_s, signal, texts = _read_rows(table, channels, label, rate_hz, allowed)
        if (first := seen.setdefault(hash(signal.tobytes()), path)) != path:
            raise FogkitError(f"{path}: holds the same signal as {first}; remove one of them")
        own_hz = rate_hz or _rate_hz(path, time_s)
        name = path.relative_to(folder).as_posix()
        stretches += _on_grid(name, subject, own_hz, time_s, signal, texts)
    if (n := len({stretch.subject for stretch in stretches})) < _MIN_SUBJECTS:
        raise FogkitError(
            f"{folder}: needs {_MIN_SUBJECTS} people to train, validate and test, not {n}"
        )
    return stretches


def _read_rows(
    table: Table, channels: Sequence[str], label: str, rate_hz: float | None, allowed: Sequence[str]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    numeric, text = [table.require(name) for name in channels], table.require(label)
    if not rate_hz:
        if (clock := table.find(_TIME)) is None:
            raise FogkitError(f"{table.label}: has no {_TIME} column; add one, or set own_rate_hz")
        numeric.append(clock)
    parts, texts, latest_s = [], [], -math.inf
    for block in table.read(Request((*numeric, text), (text,), keep_empty_runs=bool(rate_hz))):
        parts.append(np.column_stack([table.numbers(block, index) for index in numeric]))
        cells = block.columns[text].cast(pa.string()).to_pylist()
        meaning = {cell: _label(cell or "", table.decimal) for cell in set(cells)}
        texts += [meaning[cell] for cell in cells]
        if odd := [c for c, word in meaning.items() if allowed and word not in ("", *allowed)]:
            row = min(map(cells.index, odd))
            choices = ", ".join(allowed).upper()
            raise table.fault(block, row, f"{label} is {shown(cells[row])}, not {choices} or empty")
        if not rate_hz and len(cells):
            if len(back := np.flatnonzero(~(np.diff(parts[-1][:, -1], prepend=latest_s) >= 0))):
                raise table.fault(block, back[0], f"{_TIME} is empty or goes back")
            latest_s = parts[-1][-1, -1]
    if not any(texts):
        raise FogkitError(f"{table.label}: none of its rows has an {label}")
    values = np.concatenate(parts)
    signal = values[:, : len(channels)]
    if not np.isfinite(signal).all(axis=1).any():
        raise FogkitError(f"{table.label}: no row has all of {', '.join(channels)}")
    time_s = np.arange(len(values)) / rate_hz if rate_hz else values[:, -1] - values[0, -1]
    return time_s, signal, np.array(texts)


def _label(cell: str, decimal: str) -> str:
    """One spelling for "Walk " and "walk", and for 1 and 1.0."""
    text = " ".join(cell.split()).casefold()
    if text in MISSING:
        return ""
    number = parse_number(text, decimal) if text[0].isdigit() else None
    return text if number is None else f"{number:.12g}"


def _rate_hz(path: Path, time_s: np.ndarray) -> float:
    """From the steps without a lost sample, as a mean: a rounded clock has no exact median."""
    steps = np.diff(time_s)
    usual = np.median(steps[steps > 0]) if steps.any() else math.inf
    regular = steps[steps <= 1.6 * usual]
    rate_hz = round(float(1 / regular.mean()), 2) if regular.any() else 0.0
    if not _RATES_HZ[0] <= rate_hz <= _RATES_HZ[1]:
        raise FogkitError(f"{path}: {_TIME} gives {rate_hz:g} Hz; it must be in seconds")
    return rate_hz


def _on_grid(
    name: str,
    subject: str,
    rate_hz: float,
    time_s: np.ndarray,
    signal: np.ndarray,
    texts: np.ndarray,
) -> Iterator[_Stretch]:
    pauses = np.flatnonzero(np.diff(time_s) > _MAX_GAP_S) + 1
    for number, rows in enumerate(np.split(np.arange(len(time_s)), pauses), 1):
        place = np.round((time_s[rows] - time_s[rows[0]]) * rate_hz, 3)
        grid = np.arange(round(place[-1]) + 1)
        even = np.column_stack([np.interp(grid, place, values) for values in signal[rows].T])
        nearest = np.rint(np.interp(grid, place, np.arange(len(rows)))).astype(int)
        part = name + (f"@{number}" if number > 1 else "")
        yield _Stretch(part, subject, rate_hz, even, texts[rows], nearest, np.rint(place))
