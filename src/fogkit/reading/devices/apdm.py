"""APDM's .h5 for Opal sensors: version 5, and the older layout with a group for each case."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from pathlib import Path
from typing import Any

import numpy as np

from fogkit.errors import FogkitError
from fogkit.reading.dates import counted_date
from fogkit.reading.options import Notes, Options
from fogkit.reading.samples import Samples, gather_samples
from fogkit.recording import GRAVITY_M_S2
from fogkit.spool import spans
from fogkit.tables.limits import check_columns, damage_reported

from .hdf5 import checked, members, open_hdf5
from .shared import Block, checked_rate_hz, sensor_axes


@dataclass(frozen=True)
class _Sensor:
    label: str
    acceleration: Any  # (n, 3) in m/s²
    times_us: Any  # (n,) since 1970, or None
    rate_hz: str
    utc_offset_h: str


def read_apdm(path: Path, options: Options, notes: Notes) -> Samples:
    with damage_reported(path, "an APDM .h5 file"), open_hdf5(path) as file:
        check_columns(path, max(len(file), 3 * len(members(file).get("Sensors", ()))))
        sensors = [sensor for sensor in _sensors(file) if sensor.acceleration is not None]
        if not sensors:
            raise FogkitError(
                f"{path}: is an HDF5 file, but holds no raw recording by APDM; save the time and "
                "the lower back's acceleration as CSV or Parquet"
            )
        labels = [sensor.label for sensor in sensors]
        axes, index, order = sensor_axes(path, labels, "m/s2", options, notes)
        sensor = sensors[index]
        notes.assumed["Format"] = "APDM .h5"
        shape = checked(path, sensor.acceleration).shape
        has_times = sensor.times_us is not None
        if shape[1:] != (3,) or (has_times and checked(path, sensor.times_us).size != shape[0]):
            raise FogkitError(f"{path}: is damaged; its samples and times do not fit together")
        if not (has_times or sensor.rate_hz):
            raise FogkitError(f"{path}: is damaged; it has neither times nor a rate")
        return gather_samples(
            path,
            axes,
            _blocks(sensor, order),
            rate_hz=checked_rate_hz(path, float(sensor.rate_hz)) if sensor.rate_hz else None,
            one_g=GRAVITY_M_S2,
            start=_start(sensor) if has_times and shape[0] else None,
        )


def _text(value: Any) -> str:
    """An attribute may be a number, a text padded with NUL, or a list of one of those."""
    first = next(iter(np.ravel(value)), "")
    text = first.decode(errors="replace") if isinstance(first, bytes) else str(first)
    return text.partition("\x00")[0].strip()


def _sensors(file: Any) -> Iterator[_Sensor]:
    top = members(file)
    for name, group in members(top.get("Sensors")).items():
        parts = members(group)
        settings = parts["Configuration"].attrs if "Configuration" in parts else {}
        yield _Sensor(
            _text(settings.get("Label 0", "")) or name,
            parts.get("Accelerometer", parts.get("Accelerometers")),
            parts.get("Time"),
            _text(settings.get("Sample Rate", "")),
            _text(settings.get("Timezone Offset", "")),
        )
    cases, labels = (
        [_text(item) for item in np.ravel(file.attrs.get(name, []))]
        for name in ("CaseIdList", "MonitorLabelList")
    )
    label_of = dict(zip(cases, labels, strict=False))
    for name, group in top.items():
        parts = members(group)
        if "Calibrated" in parts:
            yield _Sensor(
                label_of.get(name) or name,
                members(parts["Calibrated"]).get("Accelerometers"),
                parts.get("Time"),
                _text(group.attrs.get("SampleRate", "")),
                "",
            )


def _start(sensor: _Sensor) -> datetime | None:
    """None if the clock was never set."""
    counted = counted_date(int(np.ravel(sensor.times_us[:1])[0]))
    zone = timezone(timedelta(hours=float(sensor.utc_offset_h or 0)))
    return counted[1].astimezone(zone) if counted and counted[0] == "microseconds" else None


def _blocks(sensor: _Sensor, order: list[int]) -> Iterator[Block]:
    origin_us = None
    for start, stop in spans(len(sensor.acceleration)):
        signal, times_s = sensor.acceleration[start:stop][:, order], None
        if sensor.times_us is not None:
            times_us = sensor.times_us[start:stop].ravel().astype(np.float64)
            origin_us = times_us[0] if origin_us is None else origin_us
            times_s = (times_us - origin_us) / 1e6
        yield signal, times_s
