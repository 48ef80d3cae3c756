"""Settling the rate and the start, from --rate, the file's clock, and what the file states."""

from datetime import datetime

from fogkit.errors import FogkitError
from fogkit.tables.cells import name_key, shown

from .clock_faults import MAX_FALL_S
from .dates import counted_date
from .options import MAX_RATE_HZ, MIN_RATE_HZ, Notes, is_usable_rate
from .samples import Samples, Stamps
from .ticks import UNITS_S, checked_unit, date_unit, stated_unit, usual_unit
from .time_column import COUNTER_NAME
from .timing import Steps, Timing, even_or_repaired, first_stamped, sample_steps

_STATED_RATE_SLACK = 0.08  # sensors' own oscillators run a few percent off
_NEEDED = f"{MIN_RATE_HZ} to {MAX_RATE_HZ} Hz is needed"
_ELSE_RATE = "if that is not the true rate, give --rate HZ"


def find_timing(samples: Samples, rate_hz: float | None, notes: Notes) -> Timing:
    """`rate_hz` is --rate, which overrides a clock. A clock overrides a stated rate."""
    label, stamps = samples.label, samples.stamps
    notes.warnings += samples.warnings
    steps = sample_steps(stamps.values) if stamps else None
    if stamps and steps and not rate_hz and not _is_counter(stamps, steps):
        return _timing_by_clock(samples, stamps, steps, notes)
    origin = "--rate" if rate_hz else samples.rate_origin
    if not (rate := rate_hz or samples.rate_hz):
        fault = "counts samples, so" if steps else "hardly advances;"
        raise FogkitError(f"{label}: {_name(stamps)} {fault} give --rate HZ")
    if not is_usable_rate(rate):
        raise FogkitError(f"{label}: {origin} says {rate:.4g} Hz, but {_NEEDED}; {_ELSE_RATE}")
    notes.assumed["Rate"] = f"{rate:g} Hz, from {origin}"
    notes.assumed["Time"] = "rows are evenly spaced"
    if stamps and steps and _is_counter(stamps, steps):
        if stamps.worst_fall > MAX_FALL_S * rate:
            notes.warnings.append(
                f"The counter in {_name(stamps)} goes back at {stamps.worst_fall_at}, and is "
                "ignored."
            )
        elif steps.count_by_one:
            notes.assumed["Time"] = f"{_name(stamps)} counts samples"
            return even_or_repaired(label, stamps, steps, 1 / rate, rate)
    elif stamps:
        notes.assumed["Time"] += f"; {_name(stamps)} is ignored"
        if steps:
            _warn_if_overruled(stamps, steps, rate, notes)
    if rate_hz and samples.rate_hz and not stamps and abs(samples.rate_hz / rate_hz - 1) > 0.02:
        notes.warnings.append(
            f"--rate is {rate_hz:g} Hz, but {samples.rate_origin} says {samples.rate_hz:g} Hz."
        )
    return Timing(float(rate), len(samples.signal))


def find_start(
    samples: Samples, timing: Timing, notes: Notes
) -> tuple[datetime | None, list[tuple[float, float]]]:
    """The start, and each change of the wearer's clock."""
    start = _counted_start(samples.stamps) or samples.start
    if start and samples.zone:
        start = (
            start.astimezone(samples.zone) if start.tzinfo else start.replace(tzinfo=samples.zone)
        )
    if start:
        notes.assumed["Start"] = start.isoformat(" ", "seconds")
    changes = [(float(timing.times_s(row, row + 1)[0]), s) for row, s in samples.clock_changes]
    if changes:
        told = (
            f"{'forward' if s > 0 else 'back'} {abs(s) / 3600:g} h at {t:.0f} s"
            for t, s in changes[:4]
        )
        notes.assumed["Clock"] = (
            f"it goes {', and '.join(told)}, as for daylight saving time; times count real seconds"
        )
        if not (start and start.tzinfo):
            notes.warnings.append(
                "The clock jumps by an hour at night. That was taken for a change of daylight "
                "saving time, so no time is added or lost."
            )
    return start, changes


def _counted_start(stamps: Stamps | None) -> datetime | None:
    """The first stamp, if the stamps are dates that are counted as Unix or a spreadsheet does."""
    if stamps is None or stamps.is_clock or not (steps := sample_steps(stamps.values)):
        return None
    counted = counted_date(stamps.values[first_stamped(stamps.values)])
    is_date = counted and not _is_counter(stamps, steps) and counted[0] == _unit(stamps, steps)
    return counted[1] if counted and is_date else None


def _timing_by_clock(samples: Samples, stamps: Stamps, steps: Steps, notes: Notes) -> Timing:
    label, name, unit = samples.label, _name(stamps), "seconds"
    if not stamps.is_clock:
        unit = checked_unit(samples, name, stamps.last, steps.typical, notes)
    fall_s = stamps.worst_fall * UNITS_S[unit]
    if fall_s > MAX_FALL_S and stamps.column is None:
        raise FogkitError(
            f"{label}: {name} goes back too often to be mended, most at {stamps.worst_fall_at}; "
            "give --rate HZ to ignore it"
        )
    if abs(fall_s - 3600) < 2:
        raise FogkitError(
            f"{label}: {stamps.worst_fall_at}: {name} goes back by an hour, as when daylight "
            "saving time ends; do not sort the rows, but split the file there, or give --rate HZ"
        )
    if fall_s > MAX_FALL_S:
        raise FogkitError(
            f"{label}: {stamps.worst_fall_at}: {name} goes back by {stamps.worst_fall:.6g}; "
            "sort or split the file, or give --rate HZ to ignore the column"
        )
    if (step_s := steps.typical * UNITS_S[unit]) > 0.9:
        raise FogkitError(
            f"{label}: {name} gives one row every {step_s:.4g} s, but {_NEEDED}. Epochs cannot "
            f"show freezing, so export the raw acceleration; {_ELSE_RATE}"
        )
    timing = even_or_repaired(label, stamps, steps, UNITS_S[unit])
    if not is_usable_rate(timing.rate_hz):
        raise FogkitError(
            f"{label}: {name}, read as {unit}, gives {timing.rate_hz:.4g} Hz, but {_NEEDED}; "
            + _ELSE_RATE
        )
    if samples.rate_hz and abs(timing.rate_hz / samples.rate_hz - 1) > _STATED_RATE_SLACK:
        notes.warnings.append(
            f"The rate is {timing.rate_hz:.4g} Hz by {name}, which was used, but "
            f"{samples.rate_origin} says {samples.rate_hz:g} Hz."
        )
    notes.assumed["Rate"] = f"{timing.rate_hz:.6g} Hz, from {name}"
    notes.assumed["Time"] = f"{name} holds {'clock times' if stamps.is_clock else unit}"
    return timing


def _name(stamps: Stamps | None) -> str:
    if stamps and stamps.column is None:
        return "the device's clock"
    return f"column {shown(stamps.column)}" if stamps and stamps.column else "the time column"


def _is_counter(stamps: Stamps, steps: Steps) -> bool:
    if stamps.is_clock or stated_unit(stamps.column or ""):
        return False
    key = name_key(stamps.column or "")
    if COUNTER_NAME.fullmatch(key) and "time" not in key:
        return True
    return steps.count_by_one and not date_unit(stamps.last, steps.typical)


def _unit(stamps: Stamps, steps: Steps) -> str:
    return (
        "seconds"
        if stamps.is_clock
        else usual_unit(stamps.column or "", stamps.last, steps.typical)
    )


def _warn_if_overruled(stamps: Stamps, steps: Steps, rate_hz: float, notes: Notes) -> None:
    units = [_unit(stamps, steps)]
    if not (stamps.is_clock or stated_unit(stamps.column or "") or units == ["seconds"]):
        units += UNITS_S  # --rate may be the answer to a doubt about the unit
    own_hz = [1 / (steps.overall * UNITS_S[unit]) for unit in units]
    if not stamps.worst_fall and all(abs(hz / rate_hz - 1) > 0.02 for hz in own_hz):
        notes.warnings.append(
            f"--rate is {rate_hz:g} Hz, but {_name(stamps)} averages {own_hz[0]:.4g} Hz. "
            "Any gaps in it have been closed."
        )
