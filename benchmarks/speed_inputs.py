"""The files that `detect_speed.py` times: real gait, repeated to any length."""

import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from fogkit.datasets.contest import read_training
from fogkit.datasets.locate import CONTEST, find_data
from fogkit.datasets.simulate import simulate_recording
from fogkit.errors import FogkitError
from fogkit.recording import AXES, GRAVITY_M_S2
from fogkit.signals.resample import resample

RATE_HZ, CWA_RATE_HZ = 128, 100
_BLOCK_ROWS = 2**20  # of a Parquet row group, as pandas writes them
_HOUR_ROWS = 3600 * RATE_HZ
_DECIMALS = 3


@cache
def _gait() -> tuple[np.ndarray, str]:
    """Trials end to end in m/s², and where they are from."""
    try:
        folder = find_data(CONTEST)
    except FogkitError:  # FOGKIT_DATA holds other sets
        folder = None
    if folder:
        trials, origin = read_training(folder, ["tdcsfog"]), "the contest's laboratory trials"
    else:
        trials, origin = list(map(simulate_recording, range(30))), "SIMULATED trials"
    return np.concatenate([trial.signal for trial in trials]), origin


def describe_gait() -> str:
    signal, origin = _gait()
    return f"{origin} ({len(signal) / _HOUR_ROWS:.1f} h)"


def _signal(rows: np.ndarray, with_rest: bool = False) -> np.ndarray:
    """With rest, the wearer sits quietly for three quarters of each hour."""
    gait = _gait()[0]
    signal = gait.take(rows, axis=0, mode="wrap").astype(np.float64)
    if with_rest:
        sits = rows % _HOUR_ROWS >= _HOUR_ROWS // 4
        noise = np.random.default_rng(rows[0]).normal(0, 0.08, (sits.sum(), len(AXES)))
        signal[sits] = signal.mean(axis=0) + noise
    return signal.round(_DECIMALS)


def _tables(duration_s: float, first_row: int, with_rest: bool) -> Iterator[pa.Table]:
    n_rows = round(duration_s * RATE_HZ)
    for start in range(0, n_rows, _BLOCK_ROWS):
        rows = np.arange(start, min(start + _BLOCK_ROWS, n_rows))
        signal = _signal(first_row + rows, with_rest)
        yield pa.table([rows / RATE_HZ, *signal.T], names=["time_s", *AXES])


def write_recording(
    path: Path, duration_s: float, first_row: int = 0, with_rest: bool = False
) -> None:
    """As Parquet, CSV or Axivity's .cwa, by the path's ending."""
    if path.suffix == ".cwa":
        _write_cwa(path, duration_s)
        return
    schema = pa.schema([(name, pa.float64()) for name in ("time_s", *AXES)])
    kind = pyarrow.parquet.ParquetWriter if path.suffix == ".parquet" else pyarrow.csv.CSVWriter
    with kind(str(path), schema) as writer:
        for table in _tables(duration_s, first_row, with_rest):
            writer.write_table(table)


def write_trials(folder: Path, n_trials: int, duration_s: float) -> None:
    folder.mkdir()
    for number in range(n_trials):
        write_recording(folder / f"{number}.csv", duration_s, round(number * duration_s * RATE_HZ))


def _write_cwa(path: Path, duration_s: float) -> None:
    """An AX3's clock runs a little off its set rate, and so does this one."""
    sys.path.append(str(Path(__file__).parents[1] / "tests"))
    from device_files import write_cwa

    true_hz = 0.9875 * CWA_RATE_HZ
    signal = resample(_signal(np.arange(round(duration_s * RATE_HZ))), RATE_HZ, true_hz)
    write_cwa(path, signal / GRAVITY_M_S2, CWA_RATE_HZ, true_hz=true_hz)
