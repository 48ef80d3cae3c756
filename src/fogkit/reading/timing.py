"""When each row was sampled: evenly if the stamps allow that, or else as they say, repaired."""

import bisect
import math
from dataclasses import dataclass

import numpy as np

from fogkit.errors import FogkitError
from fogkit.spool import CHUNK_ROWS, Spool, spans

from .samples import Stamps

MAX_BRIDGED_S = 0.5
_JITTER_S = 0.05
_N_SAMPLED_PARTS, _SAMPLED_ROWS = 8, 2**17


@dataclass(frozen=True)
class Timing:
    rate_hz: float
    n_rows: int
    uneven_s: Spool | None = None  # each row's time, unless the rows are evenly spaced

    def times_s(self, start: int, stop: int) -> np.ndarray:
        """Seconds from the first row, for a range of rows."""
        if self.uneven_s is None:
            return np.arange(start, min(stop, self.n_rows), dtype=np.float64) / self.rate_hz
        return self.uneven_s.read(start, stop)

    def row_at(self, time_s: float) -> int:
        """The first row that is not before this time."""
        if self.uneven_s is None:
            return min(max(0, math.ceil(time_s * self.rate_hz)), self.n_rows)
        return bisect.bisect_left(self.uneven_s, time_s)


@dataclass(frozen=True)
class Steps:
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


def first_stamped(values: Spool) -> int:
    return bisect.bisect_left(range(len(values)), True, key=lambda i: not math.isnan(values[i]))


def sample_steps(values: Spool) -> Steps | None:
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
    return Steps(
        sizes=np.concatenate([np.diff(stamps) for _, stamps in parts]),
        n_rows=np.concatenate([np.diff(rows) for rows, _ in parts]),
        overall=(parts[-1][1][-1] - parts[0][1][0]) / (parts[-1][0][-1] - parts[0][0][0]),
    )


def even_or_repaired(
    label: str, stamps: Stamps, steps: Steps, unit_s: float, known_hz: float | None = None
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
        # Stamps with too few decimals lie on a lattice that is not the rate, up to a step off.
        is_rounded = lattice_hz and abs(rate_hz / lattice_hz - 1) > 0.015
        band = allowed_s / unit_s * (1.02 if is_rounded else 1)
        if rate_hz and _stays_within(values, 1 / (rate_hz * unit_s), band):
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
    # A few rows that share a stamp are packets sent twice; many are stamps with few decimals.
    rows_a_step = 1 if np.mean(n_rows > 1) < 0.1 else n_rows[single].mean()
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
    start = first_stamped(values)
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
