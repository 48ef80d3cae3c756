"""EDF and EDF+, the European Data Format of sleep and EEG laboratories."""

import warnings
from collections.abc import Iterator, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from fogkit.errors import FogkitError
from fogkit.reading.columns import choose_axes
from fogkit.reading.options import Notes, Options
from fogkit.reading.samples import Samples, gather_samples
from fogkit.spool import CHUNK_ROWS, spans
from fogkit.tables.limits import check_columns, check_rows, damage_reported

from .shared import Block, checked_rate_hz

_FIXED_BYTES = 256  # of the header, and as many again for each signal
_N_RECORDS, _N_SIGNALS = slice(236, 244), slice(252, 256)


def read_edf(path: Path, options: Options, notes: Notes) -> Samples:
    import edfio

    # The library warns of a cut file or an odd date; those are checked here.
    with damage_reported(path, "an EDF file"), warnings.catch_warnings(action="ignore"):
        with path.open("rb") as file:
            header = file.read(_FIXED_BYTES)
            check_columns(path, n_signals := int(header[_N_SIGNALS]))
            header += file.read(_FIXED_BYTES * max(n_signals, 0))
        edf = edfio.read_edf(path, lazy_load_data=True, header_encoding="latin-1")
        if edf.bytes_in_header_record != len(header):
            raise FogkitError(f"{path}: is damaged; its header is not as long as it says")
        names = [_name(signal) for signal in edf.signals]
        axes = choose_axes(str(path), names, options, notes)
        signals = [edf.signals[index] for index in axes.indices]
        if len({(signal.sampling_frequency, signal.physical_dimension) for signal in signals}) > 1:
            raise FogkitError(f"{path}: its three axes differ in rate or unit; check --columns")
        if any(s.digital_max <= s.digital_min or s.physical_max == s.physical_min for s in signals):
            raise FogkitError(f"{path}: is damaged; an axis has no valid range")
        rate_hz = checked_rate_hz(path, signals[0].sampling_frequency)
        check_rows(path, edf.num_data_records * signals[0].samples_per_data_record)
        if not edf.num_data_records:
            raise FogkitError(f"{path}: holds no samples")
        notes.assumed["Format"] = edf.reserved[:5] if edf.reserved.startswith("EDF+") else "EDF"
        record_s, n_stated = edf.data_record_duration, int(header[_N_RECORDS])
        if n_stated not in (-1, edf.num_data_records):  # -1: the recorder never closed the file
            notes.warnings.append(
                f"The file is damaged or cut short: it holds {edf.duration:g} s, and its header "
                f"states {n_stated * record_s:g} s."
            )
        onsets_s = _onsets_s(path, header, edf.num_data_records)
        if onsets_s is not None and not edf.reserved.startswith("EDF+D"):
            if abs(onsets_s[-1] - onsets_s[0] + record_s - edf.duration) > 0.5:
                notes.warnings.append("The times of the file's records do not fit its rate.")
            onsets_s = None
        blocks = _blocks(signals, edf.num_data_records, record_s, onsets_s)
        # Files often state no unit, or a wrong one, so gravity tells it.
        return gather_samples(path, axes, blocks, rate_hz=rate_hz, start=_start(edf))


def _name(signal: Any) -> str:
    unit = signal.physical_dimension
    return f"{signal.label} ({unit})" if unit else signal.label


def _start(edf: Any) -> datetime | None:
    try:
        return datetime.combine(edf.startdate, edf.starttime)
    except (ValueError, IndexError):  # removed, to hide who the patient is
        return None


def _onsets_s(path: Path, header: bytes, n_records: int) -> np.ndarray | None:
    """When each record of an EDF+ file starts. The library keeps these to itself."""
    n = int(header[_N_SIGNALS])
    labels = np.frombuffer(header, "S16", n, _FIXED_BYTES)
    sizes = 2 * np.frombuffer(header, "S8", n, _FIXED_BYTES + 216 * n).astype(int)
    annotations = np.flatnonzero(np.char.strip(labels) == b"EDF Annotations")
    if not len(annotations):
        return None
    first, record_bytes = len(header) + int(sizes[: annotations[0]].sum()), int(sizes.sum())
    onsets_s = np.empty(n_records)
    with path.open("rb") as file:
        for record in range(n_records):
            file.seek(first + record * record_bytes)
            onsets_s[record] = float(file.read(32).partition(b"\x14")[0])
    return onsets_s


def _blocks(
    signals: Sequence[Any], n_records: int, record_s: float, onsets_s: np.ndarray | None
) -> Iterator[Block]:
    n = signals[0].samples_per_data_record
    for first, stop in spans(n_records, size=max(1, CHUNK_ROWS // n)):
        axes = [signal.get_data_slice(first * record_s, stop * record_s) for signal in signals]
        times_s = None
        if onsets_s is not None:
            times_s = (onsets_s[first:stop, None] + np.arange(n) * record_s / n).ravel()
        yield np.column_stack(axes), times_s
