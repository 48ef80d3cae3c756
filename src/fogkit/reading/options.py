"""What a user may say about a file, and what was assumed where they said nothing."""

import math
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from numbers import Real
from pathlib import Path
from typing import Any

from fogkit.errors import FogkitError
from fogkit.recording import GRAVITY_M_S2

MIN_RATE_HZ, MAX_RATE_HZ = 25, 1000
_RATE_SLACK = 1.02  # a nominal 25 Hz may really be 24.9
ONE_G = {"g": 1.0, "m/s²": GRAVITY_M_S2, "mg": 1000.0}
_UNIT_SPELLINGS = dict.fromkeys(("m/s2", "m/s^2", "m/s/s", "ms2", "ms-2"), "m/s²")
TIME_UNITS_S = {"s": 1.0, "ms": 1e-3, "min": 60.0}

Columns = str | Sequence[str | int]


@dataclass(frozen=True)
class Options:
    """The flags of `fogkit detect`. Make one with `parse_options`."""

    rate_hz: float | None = None
    columns: tuple[str, ...] = ()
    time: str | None = None
    one_g: float | None = None  # what 1 g reads in the file's unit
    up: int | None = None  # the sign that the vertical column has when upright
    labels: tuple[str, ...] = ()
    trial: str | None = None  # of a file that holds several recordings
    tier: str | None = None  # which tier or behaviour of a file of labels means freezing
    label_offset_s: float = 0.0  # the recording's time at the labels' time 0
    window_tier: str | None = None  # which tier, column or behaviour holds the tasks
    label_unit: str | None = None  # of times whose file states none; a key of `TIME_UNITS_S`
    rated_tier: str | None = None  # which tier marks the time that was rated
    not_rated: str | None = None  # the code, text or tier that marks time that was not
    rows: tuple[tuple[str, str], ...] = ()  # a column and its value, in the rows to use
    about: tuple[tuple[str, str], ...] = ()  # the same from a study's sheet, which may not apply

    @property
    def labels_file(self) -> Path | None:
        """The file that `labels` names, if there is one. A column of that name wins."""
        return existing_file(",".join(self.labels)) if self.labels else None


@dataclass(frozen=True)
class RowCount:
    """Rows of a user's file that were counted, or left out for one reason."""

    source: str  # Labels, Windows, Review or Doses
    file: str
    what: str  # what they are, or the reason
    counted: bool
    rows: int  # 0 for time that was trimmed from rows that count
    seconds: float | None  # doses have none
    first: str = ""  # the first row that counts, and its time


@dataclass
class Notes:
    assumed: dict[str, str] = field(default_factory=dict)  # by topic
    warnings: list[str] = field(default_factory=list)
    row_counts: list[RowCount] = field(default_factory=list)

    def copy(self) -> "Notes":
        return Notes(dict(self.assumed), list(self.warnings), list(self.row_counts))


def parse_options(
    rate_hz: float | None = None,
    columns: Columns | None = None,
    time: str | int | None = None,
    units: str | float | None = None,
    up: str | None = None,
    labels: Columns | os.PathLike | None = None,
    *,
    trial: str | None = None,
    tier: str | None = None,
    label_offset_s: float | None = None,
    window_tier: str | None = None,
    label_unit: str | None = None,
    rated_tier: str | None = None,
    not_rated: str | int | None = None,
    rows: str | None = None,
    about: Mapping[str, str] | None = None,
) -> Options:
    is_number = isinstance(rate_hz, Real)
    if rate_hz is not None and not (is_number and MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ):
        raise FogkitError(f"--rate must be from {MIN_RATE_HZ} to {MAX_RATE_HZ} Hz, not {rate_hz!r}")
    if columns is not None and len(_names(columns)) != 3:
        raise FogkitError(f"--columns needs three columns, as in V,ML,AP, not {columns!r}")
    signs = {"positive": 1, "negative": -1}
    if up is not None and str(up).lower() not in signs:
        raise FogkitError(f"--up must be positive or negative, not {up!r}")
    offset_s = label_offset_s or 0
    if not (isinstance(offset_s, Real) and math.isfinite(offset_s)):
        raise FogkitError(f"--label-offset must be a number of seconds, not {label_offset_s!r}")
    unit = None if label_unit is None else str(label_unit).strip().lower()
    if unit is not None and unit not in TIME_UNITS_S:
        raise FogkitError(f"--label-unit must be s, ms or min, not {label_unit!r}")
    return Options(
        rate_hz=None if rate_hz is None else float(rate_hz),
        columns=() if columns is None else _names(columns),
        time=_text(time),
        one_g=None if units is None else _one_g(str(units)),
        up=None if up is None else signs[up.lower()],
        labels=() if labels is None else _label_names(labels),
        trial=_text(trial),
        tier=_text(tier),
        label_offset_s=float(label_offset_s or 0),
        window_tier=_text(window_tier),
        label_unit=unit,
        rated_tier=_text(rated_tier),
        not_rated=_text(not_rated),
        rows=_columns_and_values(rows) if rows else (),
        about=tuple((about or {}).items()),
    )


def is_usable_rate(rate_hz: float) -> bool:
    return MIN_RATE_HZ / _RATE_SLACK <= rate_hz <= MAX_RATE_HZ * _RATE_SLACK


def existing_file(text: Any) -> Path | None:
    with suppress(OSError, RuntimeError, ValueError, TypeError):  # it may name columns instead
        if text and (path := Path(text).expanduser()).is_file():
            return path
    return None


def _text(value: str | int | None) -> str | None:
    return None if value is None else str(value).strip()


def _columns_and_values(rows: str) -> tuple[tuple[str, str], ...]:
    """Of "side=left,right,visit=2": a value with no column belongs to the one before."""
    pairs, column = [], ""
    for part in str(rows).split(","):
        named, _, value = part.rpartition("=")
        if not (column := named.strip() or column):
            raise FogkitError(f"--rows needs COLUMN=VALUE, as in medication=off, not {rows!r}")
        pairs.append((column, value.strip()))
    return tuple(pairs)


def _label_names(labels: Columns | os.PathLike) -> tuple[str, ...]:
    """A path stays whole, though it may hold commas and spaces."""
    if isinstance(labels, os.PathLike):
        return (os.fspath(labels),)
    is_path = isinstance(labels, str) and "," in labels and existing_file(labels)
    return (str(labels),) if is_path else _names(labels)


def _names(columns: Columns) -> tuple[str, ...]:
    parts = str(columns).split(",") if isinstance(columns, str | int) else columns
    return tuple(str(part).strip() for part in parts)


def _one_g(units: str) -> float:
    name = units.strip().lower()
    if one_g := ONE_G.get(_UNIT_SPELLINGS.get(name, name)):
        return one_g
    with suppress(ValueError):
        if 1e-9 < float(name) < math.inf:
            return float(name)
    raise FogkitError(f"--units must be g, mg, m/s2 or the counts in 1 g, not {units!r}")
