"""What the reader of any format gives: three axes as they were saved, and what is known of them."""

from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass, field
from datetime import datetime, timedelta, tzinfo
from pathlib import Path

import numpy as np

from fogkit.errors import FogkitError
from fogkit.spool import Spool
from fogkit.tables.limits import check_rows
from fogkit.threads import ahead

from .clock_faults import DeviceClock
from .columns import Axes
from .losses import without_marks


@dataclass(frozen=True)
class Stamps:
    """Each row's time in the file's own unit, never falling. Rows before the first hold NaN."""

    values: Spool
    column: str | None  # None for a device's own clock
    is_clock: bool  # then the values are seconds
    worst_fall: float
    worst_fall_at: str

    @property
    def last(self) -> float:
        return self.values[len(self.values) - 1]


@dataclass
class Samples:
    label: str  # names them in messages
    axes: Axes
    signal: Spool = field(default_factory=lambda: Spool(np.float32, (3,)))
    stamps: Stamps | None = None
    rate_hz: float | None = None  # as stated; it serves where no clock does
    rate_origin: str = "the file"
    one_g: float | None = None  # what 1 g reads, if the format fixes that
    up: int | None = None  # the vertical axis's sign when upright, likewise
    start: datetime | None = None  # of the first row; it has a zone only if the file states one
    zone: tzinfo | None = None  # of the wearer's clock, if that is stated apart from the start
    clock_changes: list[tuple[int, float]] = field(default_factory=list)  # row, and shift in s
    labels: Spool | None = None  # (n,): 1, 0 or UNKNOWN, for a freeze of any type
    types: Spool | None = None  # (n, 3): the same for each of EVENT_TYPES
    freeze_breaks: list[int] = field(default_factory=list)  # rows where one freeze follows another
    rated: Spool | None = None  # (n,) bool: the rows that a file of labels covers, if not all
    is_parquet: bool = False
    n_marked: int = 0  # rows that a logger filled with a mark, such as 0,0,0 or -999
    n_mistimed: int = 0  # rows that were left out, since their time cannot be right
    warnings: list[str] = field(default_factory=list)  # about the device's clock

    def append(self, signal: np.ndarray) -> None:
        """Add rows (n, 3). One that lacks any value, or is marked as lost, becomes all NaN."""
        check_rows(self.label, len(self.signal) + len(signal))
        signal, n_marked = without_marks(signal)
        self.signal.append(signal)
        self.n_marked += n_marked


def gather_samples(
    label: str | Path,
    axes: Axes,
    blocks: Iterable[tuple[np.ndarray, np.ndarray | None]],
    *,
    rate_hz: float | None = None,
    one_g: float | None = None,
    start: datetime | None = None,
) -> Samples:
    """A device's samples, copied to disk a block at a time.

    A block is a signal (n, 3), with NaN where a sample was lost, and its times (n,) in seconds
    from any origin. Without times, the rows are evenly spaced at `rate_hz`.
    """
    samples = Samples(str(label), axes, rate_hz=rate_hz, one_g=one_g, start=start)
    clock = DeviceClock()
    with closing(ahead(iter(blocks))) as coming:
        for signal, times_s in coming:
            samples.append(signal)
            if times_s is not None:
                clock.append(times_s)
    if len(samples.signal) == 0:
        raise FogkitError(f"{label}: holds no samples")
    if mended := clock.mended(samples.signal):
        samples.signal, samples.n_mistimed = mended.signal, mended.n_left_out
        samples.stamps = Stamps(mended.times_s, None, True, 0.0, "")
        samples.warnings += mended.warnings
        if start and np.isfinite(later_s := mended.times_s[0] - clock.times_s[0]):
            samples.start = start + timedelta(seconds=later_s)
    elif len(clock.times_s):
        fall_s, sample = clock.worst_fall
        samples.stamps = Stamps(clock.times_s, None, True, float(fall_s), f"sample {sample}")
    return samples
