"""Which of a table's columns times its rows."""

import re
from collections.abc import Sequence

import numpy as np

from fogkit.tables.cells import is_number, name_key, split_unit
from fogkit.tables.table import Request, Table

from .channels import Place, place_of, words_of

COUNTER_NAME = re.compile(
    r".*(counter|packet|frame).*|sample(s|n|no|nr|num|number|index|id|count)?|index|idx|n|count"
)
XSENS_TICKS = "sampletimefine"
_TIME_NAMES = (
    re.compile(r"(time|timestamp|t|ts)(s|sec|secs|seconds|ms|us|ns)?"),
    re.compile(r"(?!sampletime(fine|coarse)|timezone).*(time|stamp|elapsed|epoch|zeit|temps).*"),
    re.compile(r"s|sec|secs|seconds|ms|msec|millis|milliseconds|micros|clock|tiempo|tempo|tijd"),
)
_TIME_UNIT = re.compile(r"s|sec|[mμun]s")
_CLOCK = re.compile(r"\d:\d\d")


def is_unnamed(table: Table) -> bool:
    return all(name in ("", str(index)) for index, name in enumerate(table.names))


def first_values(table: Table, indices: Sequence[int]) -> dict[int, np.ndarray]:
    block = next(table.read(Request(tuple(indices))), None) if indices else None
    values = {i: table.numbers(block, i) if block else np.zeros(0) for i in indices}
    return {i: v[~np.isnan(v)] if (~np.isnan(v)).any() else np.zeros(1) for i, v in values.items()}


def is_time(table: Table, index: int) -> bool:
    """Whether a column without a name holds clock stamps, or numbers that run one way."""
    if not is_number(table.examples[index]):
        return bool(_CLOCK.search(table.examples[index]))
    steps = np.diff(first_values(table, [index])[index])
    few, many = sorted(((steps < 0).sum(), (steps > 0).sum()))
    return bool(many > max(1, 3 * few))


def time_columns(table: Table, taken: set[int], knows_rate: bool) -> list[int]:
    """The columns that may time the rows, the likeliest first."""
    free = [i for i, example in enumerate(table.examples[: len(table.names)]) if example]
    free = [i for i in free if i not in taken]
    keys = {i: name_key(split_unit(table.names[i])[0]) for i in free}
    clocks = [i for i in free if _CLOCK.search(table.examples[i])]
    usable = [i for i in free if i in clocks or is_number(table.examples[i])]
    found = [i for pattern in _TIME_NAMES for i in usable if pattern.fullmatch(keys[i])] + clocks
    found += [i for i in usable if _TIME_UNIT.fullmatch(split_unit(table.names[i])[1].lower())]
    counters = [i for i in usable if COUNTER_NAME.fullmatch(keys[i])]
    ticks = [i for i in usable if keys[i].endswith(XSENS_TICKS)]
    found += counters + ticks if knows_rate else ticks + counters
    if is_unnamed(table) and 0 in usable and is_time(table, 0):
        found.append(0)
    # A time that cannot be read is better reported than overlooked.
    found += [i for i in free if _TIME_NAMES[0].fullmatch(keys[i])]
    return list(dict.fromkeys(found))


def own_time(table: Table, axes: Sequence[int], times: Sequence[int]) -> int | None:
    """The axes' own time column, where each channel or each sensor has one."""
    if all(axis - 1 in times for axis in axes):
        return axes[0] - 1
    before = [i for i in times if i < min(axes)]
    if len(times) < 2:
        return None
    words = {i: set(words_of(split_unit(table.names[i])[0]).split()) for i in (*times, axes[0])}
    counters = [i for i in times if COUNTER_NAME.fullmatch(name_key(table.names[i]))]
    shared = {i: 0 if i in counters else len(words[i] & words[axes[0]]) for i in times}
    # A clock that the whole row shares is as good as the sensor's own, and tells the date.
    is_shared = _CLOCK.search(table.examples[times[0]]) and not (
        shared[times[0]] or place_of(table.names[times[0]]) != Place.UNNAMED
    )
    if not is_shared and max(shared.values()) > shared[times[0]]:
        return max(times, key=shared.__getitem__)
    stems = {i: re.sub(r"\d", "", name_key(table.names[i])) for i in times}
    alike = [i for i in before if stems[i] == stems[times[0]]]
    return max(alike) if alike and list(stems.values()).count(stems[times[0]]) > 1 else None
