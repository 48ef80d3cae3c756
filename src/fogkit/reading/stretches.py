"""The unbroken stretches of a recording, each read as evenly spaced samples."""

from dataclasses import dataclass

import numpy as np

from fogkit.errors import FogkitError
from fogkit.spool import Spool, spans
from fogkit.threads import in_threads
from fogkit.words import duration_text, plural

from .options import Notes
from .timing import MAX_BRIDGED_S, Timing

MIN_STRETCH_S = 2.0
_MAX_FILLED_SHARE = 0.1
_CAUSAL_REACH_S = 0.04  # what the causal model leaves of half a second


@dataclass(frozen=True)
class Stretch:
    first_row: int
    stop_row: int
    start_s: float
    n_samples: int  # at the recording's rate; more than the rows, where some were lost


def find_stretches(label: str, signal: Spool, timing: Timing, notes: Notes) -> list[Stretch]:
    """Cut wherever more than `MAX_BRIDGED_S` has no sample, and drop the scraps."""
    rate_hz = timing.rate_hz
    most_s = MAX_BRIDGED_S + 1.5 / rate_hz

    def ends_within(span: tuple[int, int]) -> np.ndarray:
        """(runs, 2, 3): of each run's first and last full row, its number, its time, and how many
        full rows of this chunk come before it."""
        full = np.flatnonzero(~np.isnan(signal.read(*span)[:, 0]))
        times_s = timing.times_s(*span)[full]
        breaks = np.flatnonzero(np.diff(times_s) > most_s)
        picked = np.c_[np.r_[0, breaks + 1], np.r_[breaks, len(full) - 1]][: len(full)]
        return np.stack([span[0] + full[picked], times_s[picked], picked], axis=2)

    runs = np.concatenate(list(in_threads(ends_within, spans(len(signal)))))
    if len(runs) == 0:
        raise FogkitError(f"{label}: no row has a value for all three axes; check --columns")
    opens = np.r_[True, runs[1:, 0, 1] - runs[:-1, 1, 1] > most_s]  # or else goes on in a new chunk
    first, last = runs[opens, 0], runs[np.roll(opens, -1), 1]
    n_full = np.add.reduceat(runs[:, 1, 2] - runs[:, 0, 2] + 1, np.flatnonzero(opens))
    n_samples = np.rint((last[:, 1] - first[:, 1]) * rate_hz) + 1
    kept = n_samples >= MIN_STRETCH_S * rate_hz
    if not kept.any():
        longest_s = n_samples.max() / rate_hz
        raise FogkitError(
            f"{label}: too short; {MIN_STRETCH_S:g} s of unbroken signal is needed, "
            f"and it has {longest_s:.2g} s"
        )
    stretches = [
        Stretch(int(a[0]), int(b[0]) + 1, float(a[1]), int(n))
        for a, b, n in zip(first[kept], last[kept], n_samples[kept], strict=True)
    ]
    _note_losses(stretches, timing, int(n_full[kept].sum()), notes)
    return stretches


def gap_time_s(stretches: list[Stretch], timing: Timing) -> float:
    """The time between the first row and the last that belongs to no stretch."""
    if len(stretches) == 1 and stretches[0].stop_row - stretches[0].first_row == timing.n_rows:
        return 0.0
    span_s = timing.times_s(timing.n_rows - 1, timing.n_rows)[0] + 1 / timing.rate_hz
    return max(0.0, float(span_s - sum(s.n_samples for s in stretches) / timing.rate_hz))


def read_samples(
    signal: Spool, timing: Timing, stretch: Stretch, start: int, stop: int, causal: bool = False
) -> np.ndarray:
    """Samples (stop - start, 3) of a stretch, with straight lines across its short holes.

    A line needs the far side of its hole, so `causal` holds the last value until that is near.
    """
    if timing.uneven_s is None:
        rows = signal.read(stretch.first_row + start, stretch.first_row + stop)
        if not np.isnan(rows).any():
            return rows
    wanted_s = stretch.start_s + np.arange(start, stop) / timing.rate_hz
    first = max(stretch.first_row, timing.row_at(wanted_s[0] - 2 * MAX_BRIDGED_S))
    last = min(stretch.stop_row, timing.row_at(wanted_s[-1] + 2 * MAX_BRIDGED_S))
    rows = signal.read(first, last)
    full = ~np.isnan(rows[:, 0])
    times_s = timing.times_s(first, last)[full]
    if causal:
        following = np.searchsorted(times_s, wanted_s).clip(1, len(times_s) - 1)
        too_far = times_s[following] - wanted_s > _CAUSAL_REACH_S
        wanted_s = np.where(too_far, times_s[following - 1], wanted_s)
    axes = [np.interp(wanted_s, times_s, axis[full]) for axis in rows.T]
    return np.stack(axes, axis=1, dtype=np.float32)


def _note_losses(stretches: list[Stretch], timing: Timing, n_full: int, notes: Notes) -> None:
    n_samples = sum(stretch.n_samples for stretch in stretches)
    n_filled = max(0, n_samples - n_full)
    if timing.uneven_s is not None:
        notes.assumed["Time"] += "; uneven, so the signal was interpolated"
    if n_filled:
        share = n_filled / n_samples
        text = f"{plural(n_filled, 'missing sample')} ({share:.1%}) filled in"
        notes.assumed["Short holes"] = f"{text}, none longer than {MAX_BRIDGED_S:g} s"
        if share > _MAX_FILLED_SHARE:
            notes.warnings.append(f"{text}, which can hide trembling.")
    gap_s = gap_time_s(stretches, timing)
    if len(stretches) > 1 or gap_s > MAX_BRIDGED_S:
        notes.warnings.append(
            f"{duration_text(gap_s)} is in gaps, which have no scores and do not count as time."
        )
    elif gap_s:
        notes.assumed["Ends"] = "rows with empty cells at the start or end have no scores"
