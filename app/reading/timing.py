"""When each row was sampled: the rate, the time column's unit, and repairs to its stamps."""

import bisect
import math
import re
from dataclasses import dataclass

import numpy as np

from fogkit.datasets.cells import name_key, shown, split_unit
from fogkit.errors import FogkitError

from .columns import COUNTER_NAME
from .options import MAX_RATE_HZ, MIN_RATE_HZ, Notes
from .samples import Samples, Stamps
from .spool import CHUNK_ROWS, Spool, spans

MAX_BRIDGED_S = 0.5
_UNITS_S = {"seconds": 1.0, "milliseconds": 1e-3, "microseconds": 1e-6, "nanoseconds": 1e-9}
_UNIT_NAMES = {
    "seconds": "s|secs?|seconds?",
    "milliseconds": "ms|msecs?|millis|milliseconds?",
    "microseconds": "[uμ]s|usecs?|micros|microseconds?",
    "nanoseconds": "ns|nanos|nanoseconds?",
    "minutes": "min|minutes?",
    "days": "days?",
}
_ALL_UNITS_S = _UNITS_S | {"minutes": 60.0, "days": 86_400.0}
_MAX_FALL_S = 0.1  # more than this is rows out of order, not jitter
_JITTER_S = 0.05
_RATE_SLACK = 1.02  # a nominal 25 Hz may really be 24.9
_N_SAMPLED_PARTS, _SAMPLED_ROWS = 8, 2**17


@dataclass(frozen=True)
class Timing:
    rate_hz: float
    n_rows: int
    uneven_s: Spool | None = None  # each row's time, unless the rows are evenly spaced

    def times_s(self, start: int, stop: int) -> np.ndarray:
        """Seconds from the first row, for a range of rows."""
        if self.uneven_s is None:
            return np.arange(start, min(stop, self.n_rows)) / self.rate_hz
        return self.uneven_s.read(start, stop)

    def row_at(self, time_s: float) -> int:
        """The first row that is not before this time."""
        if self.uneven_s is None:
            return min(max(0, math.ceil(time_s * self.rate_hz)), self.n_rows)
        return bisect.bisect_left(self.uneven_s, time_s)


@dataclass(frozen=True)
class _Steps:
    """A sample of the steps from one distinct stamp to the next, in the column's unit."""

    sizes: np.ndarray
    n_rows: np.ndarray  # that share the stamp before each step
    overall: float  # per row, from the first change of stamp to the last

    @property
    def typical(self) -> float:
        """Per row, undisturbed by gaps and by rows that arrive in bursts."""
        edges = np.arange(0, len(self.sizes), min(64, max(1, len(self.sizes) // 5)))
        sums = [np.add.reduceat(values, edges) for values in (self.sizes, self.n_rows)]
        return float(np.median(sums[0] / sums[1]))

    @property
    def count_by_one(self) -> bool:
        whole = (self.sizes % 1 == 0).all()
        return bool(whole and np.median(self.sizes) == 1 and np.median(self.n_rows) == 1)


def find_timing(samples: Samples, rate_hz: float | None, notes: Notes) -> Timing:
    """`rate_hz` is --rate, which overrides a clock."""
    label, stamps, n_rows = samples.label, samples.stamps, len(samples.signal)
    counter_rate = (samples.rate_hz, samples.rate_origin) if samples.rate_hz else None
    if counter_rate and not stamps and not rate_hz:
        if not MIN_RATE_HZ / _RATE_SLACK <= counter_rate[0] <= MAX_RATE_HZ * _RATE_SLACK:
            raise FogkitError(
                f"{label}: was sampled at {counter_rate[0]:.4g} Hz, but {MIN_RATE_HZ} to "
                f"{MAX_RATE_HZ} Hz is needed"
            )
        notes.assumed["Rate"] = f"{counter_rate[0]:g} Hz, from {counter_rate[1]}"
        notes.assumed["Time"] = "rows are evenly spaced"
        return Timing(float(counter_rate[0]), n_rows)
    steps = _sample_steps(stamps.values) if stamps else None
    column = f"column {shown(stamps.column)}" if stamps and stamps.column else "the time column"
    if stamps and stamps.column is None:
        column = "the device's clock"
    if stamps and steps and _is_counter(stamps, steps):
        rate = (rate_hz, "--rate") if rate_hz else counter_rate
        if rate is None:
            raise FogkitError(f"{label}: {column} counts samples, so give --rate HZ")
        in_order = stamps.worst_fall <= _MAX_FALL_S * rate[0]
        notes.assumed["Rate"] = f"{rate[0]:g} Hz, from {rate[1]}"
        if steps.count_by_one and in_order:
            notes.assumed["Time"] = f"{column} counts samples"
            return _even_or_repaired(label, stamps, steps, 1 / rate[0], rate[0])
        if not in_order:
            notes.warnings.append(
                f"The counter in {column} goes back at {stamps.worst_fall_at}, and is ignored."
            )
        notes.assumed["Time"] = "rows are evenly spaced"
        return Timing(rate[0], n_rows)
    if rate_hz:
        notes.assumed["Rate"] = f"{rate_hz:g} Hz, from --rate"
        notes.assumed["Time"] = "rows are evenly spaced" + (f"; {column} is ignored" * bool(stamps))
        if stamps and steps:
            _warn_if_overruled(stamps, steps, rate_hz, column, notes)
        return Timing(rate_hz, n_rows)
    if not stamps or not steps:
        raise FogkitError(f"{label}: {column} hardly advances; give --rate HZ")
    unit = _unit(stamps, steps)
    unit_s = _ALL_UNITS_S[unit]
    if stamps.worst_fall * unit_s > _MAX_FALL_S:
        raise FogkitError(
            f"{label}: {stamps.worst_fall_at}: {column} goes back by {stamps.worst_fall:.6g}; "
            "sort or split the file, or give --rate HZ to ignore the column"
        )
    timing = _even_or_repaired(label, stamps, steps, unit_s)
    if not MIN_RATE_HZ / _RATE_SLACK <= timing.rate_hz <= MAX_RATE_HZ * _RATE_SLACK:
        raise FogkitError(
            f"{label}: {column}, read as {unit}, gives {timing.rate_hz:.4g} Hz, but {MIN_RATE_HZ} "
            f"to {MAX_RATE_HZ} Hz is needed; if that is not the true rate, give --rate HZ"
        )
    notes.assumed["Rate"] = f"{timing.rate_hz:.6g} Hz, from {column}"
    notes.assumed["Time"] = f"{column} holds {'clock times' if stamps.is_clock else unit}"
    return timing


def _stated_unit(column: str) -> str | None:
    name, unit = split_unit(column)
    last_word = re.split(r"[\W_]+|(?<=[a-z])(?=[A-Z])", unit or name)[-1].lower()
    return next((u for u, names in _UNIT_NAMES.items() if re.fullmatch(names, last_word)), None)


def _is_counter(stamps: Stamps, steps: _Steps) -> bool:
    if stamps.is_clock or _stated_unit(stamps.column or ""):
        return False
    key = name_key(stamps.column or "")
    return steps.count_by_one or bool(COUNTER_NAME.fullmatch(key) and "time" not in key)


def _unit(stamps: Stamps, steps: _Steps) -> str:
    """Units are a thousand apart and accepted rates only forty, so at most one fits."""
    if unit := "seconds" if stamps.is_clock else _stated_unit(stamps.column or ""):
        return unit
    if 20_000 < stamps.values[len(stamps.values) - 1] < 80_000 and steps.typical < 1e-5:
        return "days"  # a spreadsheet's dates
    middle_hz = math.sqrt(MIN_RATE_HZ * MAX_RATE_HZ)
    return min(_UNITS_S, key=lambda u: abs(math.log(steps.typical * _UNITS_S[u] * middle_hz)))


def _warn_if_overruled(
    stamps: Stamps, steps: _Steps, rate_hz: float, column: str, notes: Notes
) -> None:
    own_hz = 1 / (steps.overall * _ALL_UNITS_S[_unit(stamps, steps)])
    if not stamps.worst_fall and abs(own_hz / rate_hz - 1) > 0.02:
        notes.warnings.append(
            f"--rate is {rate_hz:g} Hz, but {column} averages {own_hz:.4g} Hz. "
            "Any gaps in it have been closed."
        )


def _sample_steps(values: Spool) -> _Steps | None:
    n_parts = min(_N_SAMPLED_PARTS, math.ceil(len(values) / _SAMPLED_ROWS))
    starts = np.linspace(0, max(0, len(values) - _SAMPLED_ROWS), n_parts).astype(int)
    parts = []
    for start in starts.tolist():
        part = values.read(start, start + _SAMPLED_ROWS)
        # A part's first stamp is left out: some of its rows may come before the part.
        changes = np.flatnonzero(np.diff(part) > 0) + 1
        if len(changes) > 1:
            parts.append((start + changes, part[changes]))
    if not parts:
        return None
    return _Steps(
        sizes=np.concatenate([np.diff(stamps) for _, stamps in parts]),
        n_rows=np.concatenate([np.diff(rows) for rows, _ in parts]),
        overall=(parts[-1][1][-1] - parts[0][1][0]) / (parts[-1][0][-1] - parts[0][0][0]),
    )


def _even_or_repaired(
    label: str, stamps: Stamps, steps: _Steps, unit_s: float, known_hz: float | None = None
) -> Timing:
    values, sizes_s = stamps.values, steps.sizes * unit_s
    lattice_hz = known_hz or _lattice_rate_hz(sizes_s, steps.n_rows)
    # On a lattice, a stamp that is a whole step late means a lost sample. Off one, it is jitter.
    allowed_s = 0.99 * float(np.median(sizes_s))
    if not lattice_hz:
        allowed_s = max(allowed_s, _JITTER_S, min(1.5 * np.percentile(sizes_s, 99), MAX_BRIDGED_S))
    overall_hz = 1 / (steps.overall * unit_s)
    for rate_hz in (
        [known_hz] if known_hz else [round(overall_hz), round(overall_hz, 2), overall_hz]
    ):
        if rate_hz and _stays_within(values, 1 / (rate_hz * unit_s), allowed_s / unit_s):
            return Timing(float(rate_hz), len(values))
    unbroken = sizes_s <= max(MAX_BRIDGED_S, 1.5 * np.median(sizes_s))
    rate_hz = lattice_hz or float(steps.n_rows[unbroken].sum() / sizes_s[unbroken].sum())
    if not known_hz and abs(round(rate_hz) / rate_hz - 1) < 1e-3:
        rate_hz = round(rate_hz)
    return Timing(float(rate_hz), len(values), _spread(label, values, unit_s, rate_hz))


def _lattice_rate_hz(sizes_s: np.ndarray, n_rows: np.ndarray) -> float | None:
    """The rate, if nearly every step is a whole number of one step, as with lost packets."""
    usual_s = np.quantile(sizes_s, 0.4, method="lower")
    single = np.abs(sizes_s / usual_s - 1) < 0.4
    multiples = sizes_s / sizes_s[single].mean()
    if np.mean((np.abs(multiples - np.rint(multiples)) < 0.25) & (multiples > 0.5)) < 0.95:
        return None
    rows_a_step = 1 if np.median(n_rows) == 1 else n_rows[single].mean()
    return float(rows_a_step / sizes_s[single].mean())


def _stays_within(values: Spool, step: float, allowed: float) -> bool:
    """Whether the stamps stay in a band of this width around even steps."""
    low, high, origin = math.inf, -math.inf, values[len(values) - 1]
    for start, stop in spans(len(values)):
        offsets = values.read(start, stop) - origin - np.arange(start, stop) * step
        low, high = np.fmin.reduce(offsets, initial=low), np.fmax.reduce(offsets, initial=high)
        if high - low > allowed:
            return False
    return True


def _spread(label: str, values: Spool, unit_s: float, rate_hz: float) -> Spool:
    """Seconds from the first row, with rows that share a stamp spread out after it."""
    times_s = Spool(np.float64)
    start = bisect.bisect_left(range(len(values)), True, key=lambda i: not math.isnan(values[i]))
    origin, lead_s = values[start], start / rate_hz
    for first, stop in spans(start):
        times_s.append(np.arange(first, stop) / rate_hz)
    while start < len(values):
        part = (values.read(start, start + CHUNK_ROWS) - origin) * unit_s + lead_s
        if start + len(part) == len(values):
            part = np.r_[part, np.inf]
        # The last stamp's rows may go on in the next part, so they wait for it.
        edges = np.flatnonzero(np.diff(part, prepend=-np.inf) > 0)
        if len(edges) < 2:
            raise FogkitError(f"{label}: its time stands still; give --rate HZ to ignore it")
        n_rows = np.diff(edges)
        spacing_s = np.minimum(1 / rate_hz, np.diff(part[edges]) / n_rows)
        place = np.arange(edges[-1]) - np.repeat(edges[:-1], n_rows)
        spread_s = part[: edges[-1]] + place * np.repeat(spacing_s, n_rows)
        if len(times_s) == 0:
            # A recording may begin late in its first stamp, so those rows lead up to the next.
            late_s = part[edges[1]] - n_rows[0] * spacing_s[0] if n_rows[0] > 1 else 0.0
            if late_s < np.median(np.diff(part[edges])):
                spread_s[edges[1] :] -= late_s
                lead_s -= late_s
        times_s.append(spread_s)
        start += int(edges[-1])
    return times_s
