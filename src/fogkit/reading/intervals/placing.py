"""Marks as periods of the recording: those that lie in it, cut to fit, and without overlaps."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from fogkit.periods import total_s
from fogkit.reading.options import TIME_UNITS_S
from fogkit.words import plural

from .ledger import Ledger
from .marks import Mark, MarkFile, Target
from .times import HOUR_S, MINUTE_S, elapsed_s, read_times, units_in

_SLACK_S = 0.1  # an edge this little outside is rounding, or one video frame
_LONG_FREEZE_S, _LONG_TASK_S = 200, 1000  # half are never this long, unless in milliseconds
_SHORTEST_USUAL_S = 0.05
_BRIEF_S = 0.5  # half are never this short, unless in minutes
_OF_TIMES = re.compile(
    r"\b(m?illiseconds|ms|msec|minutes|frames|offset|delay|s\w* (after|before))\b", re.IGNORECASE
)


def with_unit(file: MarkFile, target: Target, windows: bool) -> MarkFile:
    """With a unit in the names of bare times, or a warning where seconds are unlikely."""
    start_units, end_units = units_in(file.start_name), units_in(file.end_name)
    numbers = [(elapsed_s(m.start), elapsed_s(m.end)) for m in file.marks if ":" not in m.start]
    pairs = np.array([pair for pair in numbers if None not in pair]).reshape(-1, 2)
    if (start_units and end_units) or not len(pairs):
        return file
    lengths = pairs[:, 1] if file.gives_durations else pairs[:, 1] - pairs[:, 0]
    usual, doubt = float(np.median(lengths)), ""
    may_be_round = not (pairs % MINUTE_S).any() and (windows or usual < HOUR_S)  # whole minutes
    stated = next(
        (name for name, s in TIME_UNITS_S.items() if start_units + end_units == [s]), None
    )
    if unit := target.options.label_unit:
        unit = stated if stated and not file.gives_durations else unit
        if 0 < usual * TIME_UNITS_S[unit] < _SHORTEST_USUAL_S:
            doubt = f"most intervals last under {_SHORTEST_USUAL_S} s when read as {unit}"
    elif start_units or end_units:
        unit = stated if stated == "ms" or not file.gives_durations else None
        if file.gives_durations and stated != "s":
            doubt = f"only some of the times state a unit, and the others are read as {unit or 's'}"
    elif not (pairs % 1).any() and usual >= _LONG_FREEZE_S and file.start_name == "Begin Time":
        unit, doubt = "ms", "the times have no unit, and are read as milliseconds, as in ELAN"
    elif usual >= (_LONG_TASK_S if windows else _LONG_FREEZE_S) and not may_be_round:
        doubt = f"the times have no unit, and as seconds a usual interval lasts {usual:g} s"
    elif 0 < usual < _BRIEF_S and pairs.max() * MINUTE_S <= target.duration_s:
        doubt = (
            f"a usual interval lasts only {usual:.2g} s. If 1.20 means 1:20, write (mm.ss) in the "
            "header of the times"
        )
    elif found := _OF_TIMES.search(file.title):
        doubt = f"the title mentions {found[0]!r}, but the times are read as plain seconds"
    warnings = [f"In {file.path.name}, {doubt}; --label-unit states their unit."] if doubt else []
    start, end = (
        f"{name} ({unit})" if unit and not units_in(name) else name
        for name in (file.start_name, file.end_name)
    )
    return replace(file, start_name=start, end_name=end, warnings=file.warnings + warnings)


def place(ledger: Ledger, offset_s: float) -> tuple[np.ndarray, float]:
    """The bounds (n, 2) of the marks, once those outside have left, and the time that was cut."""
    file, marks, duration_s = ledger.file, ledger.marks, ledger.target.duration_s
    if not marks:
        ledger.choices.append("no interval")
        return np.empty((0, 2)), 0.0
    offset_s += file.offset_s
    bounds_s, reading = read_times(file, marks, duration_s, ledger.target.start, offset_s)
    starts_s, ends_s = bounds_s.T
    if (backwards := ends_s < starts_s).any():
        mark = marks[backwards.argmax()]
        raise file.fault(mark, f"the interval is reversed: it ends before its start, {mark.start}")
    points = starts_s == ends_s
    outside = ((ends_s <= 0) | (starts_s >= duration_s)) & ~points
    if points.all():
        raise file.fault(marks[0], "is a point in time; an interval needs a start and a later end")
    span = f"the recording, which lasts {duration_s:g} s"
    if start := ledger.target.start:
        span += f" from {start:%Y-%m-%d %H:%M:%S %Z}".rstrip()
    # A video may outlast the sensor, but this many outside mean the wrong file, unit or offset.
    if 2 * outside.sum() >= (~points).sum():
        index = outside.argmax()
        raise file.fault(
            marks[index],
            f"{starts_s[index]:g} to {ends_s[index]:g} s lies outside {span}; "
            "check the file, the unit of its times (--label-unit) and --label-offset",
        )
    kept = ~points & ~outside
    cut = kept & ((starts_s < -_SLACK_S) | (ends_s > duration_s + _SLACK_S))
    for which, what in (
        (points, "with no length, left out"),
        (outside, f"outside {span}, left out"),
        (cut, f"partly outside {span}, cut to fit"),
    ):
        if n := int(which.sum()):
            where = marks[which.argmax()].where + (" and more" if n > 1 else "")
            ledger.warnings.append(
                f"{file.path.name} has {plural(n, 'interval')} {what} ({where})."
            )
    reasons = iter(np.select([points, outside], ["having no length", "lying outside"], "").tolist())
    ledger.leave_out(lambda _: next(reasons))
    ledger.choices.append(f"read as {reading}")
    if offset_s:
        ledger.choices.append(f"moved by {offset_s:+g} s")
    fitted_s = bounds_s[kept].clip(0, duration_s)
    return fitted_s, round(total_s(bounds_s[kept]) - total_s(fitted_s), 5)


def periods_of_marks(ledger: Ledger, marks: Sequence[Mark], offset_s: float) -> np.ndarray:
    """Of marks that have left the ledger, but whose times matter."""
    if not marks:
        return np.empty((0, 2))
    target, offset_s = ledger.target, offset_s + ledger.file.offset_s
    return read_times(ledger.file, list(marks), target.duration_s, target.start, offset_s)[0]


def join_overlaps(table: pd.DataFrame) -> pd.DataFrame:
    """Intervals that overlap become one, otherwise like the longest. Those that touch stay."""
    table = table.sort_values(["start_s", "end_s"], ignore_index=True)
    group = (table["start_s"] >= table["end_s"].cummax().shift()).cumsum()
    longest = (table["end_s"] - table["start_s"]).groupby(group).idxmax()
    joined = table.groupby(group).agg({"start_s": "min", "end_s": "max"}).reset_index(drop=True)
    return table.loc[longest].reset_index(drop=True).assign(**joined)
