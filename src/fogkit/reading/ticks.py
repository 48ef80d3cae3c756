"""The unit of a time column that does not state one, checked against the signal."""

import math
import re

import numpy as np

from fogkit.errors import FogkitError
from fogkit.spool import Spool
from fogkit.tables.cells import name_key, split_unit

from .dates import DAY_S, counted_date
from .options import MAX_RATE_HZ, MIN_RATE_HZ, Notes, is_usable_rate
from .samples import Samples
from .time_column import XSENS_TICKS

_USUAL_S = {"seconds": 1.0, "milliseconds": 1e-3, "microseconds": 1e-6, "nanoseconds": 1e-9}
_TICKS_S = {
    "ticks of 10 ms": 1e-2,
    "ticks of 0.1 ms": 1e-4,
    "ticks of 1/32768 s": 1 / 32_768,
    "ticks of 0.01 ms": 1e-5,
    "ticks of 100 ns": 1e-7,
}
UNITS_S = _USUAL_S | _TICKS_S | {"minutes": 60.0, "hours": 3600.0, "days": DAY_S}
_UNIT_NAMES = {
    "seconds": "s|secs?|seconds?",
    "milliseconds": "ms|msecs?|millis|milliseconds?",
    "microseconds": "[uμ]s|usecs?|micros|microseconds?",
    "nanoseconds": "ns|nanos|nanoseconds?",
    "minutes": "min|minutes?",
    "hours": "hours?",
    "days": "days?",
}
# The frequency that halves the power of a moving trunk's acceleration: where it can lie, and
# where it mostly does.
_POSSIBLE_HZ, _USUAL_HZ = (0.8, 12.0), (1.3, 7.0)
_MOVING_SHARE = 0.04  # of gravity
_PIECE_ROWS, _N_PIECES = 4096, 32


def stated_unit(column: str) -> str | None:
    name, unit = split_unit(column)
    words = re.split(r"[\W_]+", unit) if unit else re.split(r"[\W_]+|(?<=[a-z])(?=[A-Z])", name)
    last_word = words[-1].lower()
    return next((u for u, names in _UNIT_NAMES.items() if re.fullmatch(names, last_word)), None)


def date_unit(last: float, step: float) -> str | None:
    """The unit in which the stamps are dates, unless they are as likely a device's uptime."""
    unit, _ = counted_date(last) or (None, None)
    if unit is None:
        return None
    step_s = step * UNITS_S[unit]
    if unit == "seconds":
        return unit if step_s < 1000 else None  # or else microseconds
    if unit == "days":
        return unit if step_s < 80 else None  # or else seconds
    whole_seconds = step_s % 1 == 0 and last % round(1 / UNITS_S[unit]) == 0
    return unit if step_s < 0.5 or whole_seconds else None


def usual_unit(column: str, last: float, step: float) -> str:
    """Usual units are a thousand apart and accepted rates only forty, so at most one fits."""
    if unit := stated_unit(column) or date_unit(last, step):
        return unit
    if step < 1e-5:
        return "days"  # a spreadsheet's time of day
    if name_key(column).endswith(XSENS_TICKS):
        return "ticks of 0.1 ms" if step < 700 else "microseconds"  # MT Manager; DOT
    middle_hz = math.sqrt(MIN_RATE_HZ * MAX_RATE_HZ)
    return min(_USUAL_S, key=lambda unit: abs(math.log(step * _USUAL_S[unit] * middle_hz)))


def checked_unit(samples: Samples, name: str, last: float, step: float, notes: Notes) -> str:
    """`step` is from one row to the next, and `name` is the column as messages give it."""
    column = (samples.stamps and samples.stamps.column) or ""
    usual = usual_unit(column, last, step)
    if stated_unit(column) or date_unit(last, step) or usual in ("seconds", "days"):
        return usual
    rates_hz = {unit: 1 / (step * UNITS_S[unit]) for unit in (usual, *_USUAL_S, *_TICKS_S)}
    if samples.rate_hz:
        for unit, rate_hz in rates_hz.items():
            if abs(rate_hz / samples.rate_hz - 1) < 0.05:
                return unit
    if usual == "milliseconds" and step in (15, 30):
        notes.warnings.append(
            f"The steps of {step:g} in {name} were read as milliseconds. If they are seconds, "
            "the rows are epochs and the result means nothing."
        )
    pace = movement_pace(samples.signal)
    if pace is None or (is_usable_rate(rates_hz[usual]) and _fits(pace * rates_hz[usual])):
        return usual
    fitting = [u for u, hz in rates_hz.items() if is_usable_rate(hz) and _fits(pace * hz)]
    if abs(step - round(step)) > 0.01:  # a watch crystal times its samples in whole ticks
        fitting = [unit for unit in fitting if "32768" not in unit]
    fitting = [unit for unit in fitting if _is_round(rates_hz[unit])] or fitting
    likely = [unit for unit in fitting if _fits(pace * rates_hz[unit], _USUAL_HZ)] or fitting
    doubt = f"{usual}, {name} gives {rates_hz[usual]:.4g} Hz, which does not fit the movement"
    if len(likely) == 1:
        notes.warnings.append(
            f"As {doubt}, so it was read as {likely[0]}, "
            f"{rates_hz[likely[0]]:.4g} Hz. If that is not the rate, give --rate HZ."
        )
        return likely[0]
    if likely:
        others = " or ".join(f"{rates_hz[unit]:.4g} Hz as {unit}" for unit in likely)
        raise FogkitError(f"{samples.label}: as {doubt}; it may be {others}, so give --rate HZ")
    if is_usable_rate(rates_hz[usual]):
        notes.warnings.append(f"As {doubt}. Check the rate, and give --rate HZ.")
    return usual


def _fits(frequency_hz: float, band_hz: tuple[float, float] = _POSSIBLE_HZ) -> bool:
    return band_hz[0] <= frequency_hz <= band_hz[1]


def _is_round(rate_hz: float) -> bool:
    """Such as 100, 128 or 51.2, which sensors are set to."""
    return any(abs(rate_hz - size * round(rate_hz / size)) < 0.02 for size in (1, 25.6))


def movement_pace(signal: Spool) -> float | None:
    """In cycles a row, the frequency that halves the movement's power; None if nothing moves."""
    n_pieces = min(_N_PIECES, math.ceil(len(signal) / _PIECE_ROWS))
    paces = []
    for start in np.linspace(0, max(0, len(signal) - _PIECE_ROWS), n_pieces).astype(int).tolist():
        # Turning and bending leave the length of the acceleration as it is; steps do not.
        size = np.linalg.norm(signal.read(start, start + _PIECE_ROWS).astype(np.float64), axis=1)
        size = size[~np.isnan(size)]
        if len(size) > 100 and size.std() > _MOVING_SHARE * size.mean():
            power = np.cumsum(np.abs(np.fft.rfft(size - size.mean())) ** 2)
            paces.append(np.searchsorted(power, power[-1] / 2) / len(size))
    return float(np.median(paces)) if paces else None
