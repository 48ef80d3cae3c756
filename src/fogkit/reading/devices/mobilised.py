"""Mobilise-D's data.mat: data.TimeMeasure1.Test5.Trial1.SU.LowerBack.Acc, and its like."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from fogkit.errors import FogkitError
from fogkit.reading.options import Notes, Options
from fogkit.reading.samples import Samples, gather_samples
from fogkit.spool import spans
from fogkit.tables.limits import check_rows, damage_reported

from .matfile import Array, Node, Struct, fields_of, open_mat
from .shared import checked_rate_hz, sensor_axes

_KIND = "a MATLAB file"
_MAX_DEPTH, _MAX_STRUCTS = 5, 20_000
_YEAR_2001_S = 1e9


def list_mobilised_trials(path: Path) -> list[str]:
    with damage_reported(path, _KIND), open_mat(path) as root:
        return list(_trials(path, root))


def read_mobilised(path: Path, options: Options, notes: Notes) -> Samples:
    with damage_reported(path, _KIND), open_mat(path) as root:
        trials = _trials(path, root)
        name = options.trial or next(iter(trials))
        trial = trials[name]
        sensors = _sensors(trial)
        axes, index, order = sensor_axes(path, list(sensors), "g", options, notes)
        sensor = list(sensors.values())[index]
        acc_g, rates = sensor["Acc"], sensor.get("Fs")
        rate = fields_of(rates).get("Acc", rates)
        if not isinstance(acc_g, Array) or acc_g.shape[1] != 3 or not isinstance(rate, Array):
            raise FogkitError(f"{path}: {name} lacks Acc with three columns, or its rate Fs.Acc")
        n_rows, rate_hz = acc_g.shape[0], checked_rate_hz(path, float(rate.values()[0]))
        check_rows(path, n_rows)
        notes.assumed["Format"] = f"Mobilise-D .mat, {name}"
        stamps, unit_s = _stamps(sensor.get("Timestamp"), n_rows, rate_hz, notes)
        first_s = float(stamps.read(0, 1)[0, 0]) * unit_s if stamps else 0.0
        blocks = (
            (
                acc_g.read(*span)[:, order],
                stamps.read(*span)[:, 0].astype(np.float64) * unit_s - first_s if stamps else None,
            )
            for span in spans(n_rows)
        )
        label = f"{path}, {name}" if len(trials) > 1 else path
        # The standard asks for g, but files that labs convert themselves are often in m/s².
        return gather_samples(label, axes, blocks, rate_hz=rate_hz, start=_start(trial, first_s))


def _trials(path: Path, root: Struct) -> dict[str, dict[str, Node]]:
    """The fields of each struct that has a sensor, named by where it stands."""
    found = {}
    for count, (place, fields) in enumerate(_structs(root, ())):
        if count > _MAX_STRUCTS:
            raise FogkitError(f"{path}: has over {_MAX_STRUCTS:,} structs, which is the limit")
        if _sensors(fields):
            found[place] = fields
    if not found:
        raise FogkitError(
            f"{path}: is a MATLAB file, but holds no SU.LowerBack.Acc as Mobilise-D's do; save the "
            "time and the lower back's acceleration as CSV, with writematrix or writetable"
        )
    # What all names begin with, such as data_TimeMeasure1, tells nothing.
    n_shared = next(n for n in (2, 1, 0) if len({place[:n] for place in found}) == 1)
    return {"_".join(place[n_shared:] or place): fields for place, fields in found.items()}


def _structs(node: Node, place: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], dict]]:
    fields = fields_of(node)
    yield place, fields
    if "SU" not in fields and len(place) < _MAX_DEPTH:
        for name, child in fields.items():
            if isinstance(child, Struct):
                yield from _structs(child, (*place, name))


def _sensors(trial: dict[str, Node]) -> dict[str, dict[str, Node]]:
    sensors = {name: fields_of(node) for name, node in fields_of(trial.get("SU")).items()}
    return {name: fields for name, fields in sensors.items() if "Acc" in fields}


def _stamps(node: Node, n_rows: int, rate_hz: float, notes: Notes) -> tuple[Array | None, float]:
    """The times and their unit, if there is one for each row and they fit the stated rate."""
    if not isinstance(node, Array) or node.shape != (n_rows, 1) or n_rows < 2:
        return None, 1.0
    step = np.median(np.diff(node.read(0, min(n_rows, 1000))[:, 0].astype(np.float64)))
    for unit_s in (1.0, 1e-3, 1e-6):
        if abs(step * unit_s * rate_hz - 1) < 0.1:
            return node, unit_s
    notes.warnings.append(f"Timestamp does not fit Fs.Acc, {rate_hz:g} Hz, and is ignored.")
    return None, 1.0


def _start(trial: dict[str, Node], first_s: float) -> datetime | None:
    with suppress(ValueError, TypeError, OverflowError):
        if isinstance(text := trial.get("StartDateTime"), Array):
            return datetime.fromisoformat("".join(map(chr, text.values())))
    return datetime.fromtimestamp(first_s, UTC) if _YEAR_2001_S < first_s < 5e9 else None
