"""Which of a table's columns hold the axes, the time and the labels."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from fogkit.datasets.cells import is_number, name_key, parse_number, shown, split_unit
from fogkit.datasets.table import Table
from fogkit.errors import FogkitError
from fogkit.recording import AXES

from .options import Notes, Options

_AXIS_OF = {
    "x": "x", "y": "y", "z": "z",
    "v": "V", "vt": "V", "vert": "V", "vertical": "V", "is": "V", "si": "V",
    "ml": "ML", "mediolateral": "ML", "lateral": "ML",
    "ap": "AP", "pa": "AP", "anteroposterior": "AP", "anteriorposterior": "AP",
}  # fmt: skip
_AXIS = f"(?P<axis>{'|'.join(_AXIS_OF)})(axis)?"
_ACC = "(accelerometer|acceleration|accel|acc|acl)"
_UNIT = "(g|mg|ms2|mss|mps2|raw|cal)?"
_BACK = "lowerback|back|trunk|lumbar|waist|sacrum|pelvis|l5"
# From the surest spelling to the least sure. `sensor` tells several sets of axes apart.
_AXIS_NAMES = (
    re.compile(f"(?P<sensor>.*?){_ACC}(axis|raw|ln|wr)?{_AXIS}{_UNIT}({_BACK})?"),
    re.compile(f"(?P<sensor>.*?){_AXIS}{_ACC}{_UNIT}"),
    re.compile(f"(?P<sensor>{_BACK}|)(a|axis|gf)?{_AXIS}{_UNIT}"),
)
COUNTER_NAME = re.compile(
    r".*(counter|packet|frame).*|sample(s|n|no|nr|num|number|index|id|count)?|index|idx|n"
)
_TIME_NAMES = (
    re.compile(r"(time|timestamp|t|ts)(s|sec|secs|seconds|ms|us|ns)?"),
    # Xsens's SampleTimeFine counts tenths of a millisecond, which can pass for milliseconds.
    re.compile(r"(?!sampletime(fine|coarse)|timezone).*(time|stamp|elapsed|epoch|zeit|temps).*"),
    re.compile(r"s|sec|secs|seconds|ms|msec|millis|milliseconds|micros|clock|tiempo|tempo|tijd"),
)
_CLOCK = re.compile(r"\d:\d\d")


@dataclass(frozen=True)
class Axes:
    """The three columns that hold the acceleration."""

    indices: tuple[int, ...]
    names: tuple[str, ...]  # as messages give them
    anatomical: bool  # they are V, ML and AP; otherwise they are the sensor's x, y and z
    signs: tuple[int, ...] = (1, 1, 1)


def choose_axes(label: str, names: Sequence[str], options: Options, notes: Notes) -> Axes:
    """The lower back's accelerometer among a device's channels, or those of --columns."""
    table = Table(str(label), tuple(names), ("0",) * len(names), lambda _: iter(()), "", 0)
    return table_axes(table, options, notes)


def table_axes(table: Table, options: Options, notes: Notes) -> Axes:
    if not options.columns:
        axes, anatomical = _usual_axes(table)
        return Axes(axes, tuple(map(table.name, axes)), anatomical)
    flipped = [name[:1] == "-" and name not in table.names for name in options.columns]
    names = [name[flip:] for name, flip in zip(options.columns, flipped, strict=True)]
    axes = tuple(_named(table, name, "--columns") for name in names)
    if len(set(axes)) < 3:
        raise FogkitError(f"{table.label}: --columns names one column twice")
    if flipped[0]:
        raise FogkitError(f"{table.label}: the vertical sign is set by --up, not by a minus")
    return Axes(axes, tuple(map(table.name, axes)), True, tuple(-1 if f else 1 for f in flipped))


@dataclass(frozen=True)
class Columns:
    axes: Axes
    time: int | None
    labels: tuple[tuple[int, str | None], ...]  # each with the value that means a freeze, if given
    gates: tuple[int, ...]  # a label counts only where these are all true


def choose_columns(table: Table, options: Options, notes: Notes) -> Columns:
    axes = table_axes(table, options, notes)
    labels = tuple(_label(table, text) for text in options.labels)
    taken = {*axes.indices, *(index for index, _ in labels)}
    time = _usual_time(table, taken)
    if options.time is not None:
        time = _named(table, options.time, "--time")
    if time in taken or any(index in axes.indices for index, _ in labels):
        raise FogkitError(f"{table.label}: one column is named for two uses")
    return Columns(axes, time, labels, _gates(table) if labels else ())


def _gates(table: Table) -> tuple[int, ...]:
    """The contest's home recordings were labelled only where Valid and Task are both true."""
    if not {*AXES, "Valid", "Task"} <= set(table.names):
        return ()
    gates = (table.require("Valid"), table.require("Task"))
    return gates if all(parse_number(table.examples[i]) in (0, 1) for i in gates) else ()


def _named(table: Table, name: str, flag: str) -> int:
    """A column by its name, or by its number counted from 1."""
    index = table.find(name) if name else None
    if index is None and name.isdecimal() and 1 <= int(name) <= len(table.names):
        index = int(name) - 1
    if index is None:
        raise FogkitError(
            f"{table.label}: has no column {shown(name)} for {flag}; {table.describe_columns()}"
        )
    return index


def _label(table: Table, text: str) -> tuple[int, str | None]:
    name, equals, value = (text, "", "") if text in table.names else text.partition("=")
    return _named(table, name.strip(), "--labels"), value.strip() if equals else None


def _usual_axes(table: Table) -> tuple[tuple[int, ...], bool]:
    keys = [name_key(split_unit(name)[0]) for name in table.names]
    for pattern in _AXIS_NAMES:
        sensors: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
        for index, key in enumerate(keys):
            if found := pattern.fullmatch(key):
                sensors[found["sensor"]][_AXIS_OF[found["axis"]]].append(index)
        for axes in (("V", "ML", "AP"), ("x", "y", "z")):
            whole = [name for name, found in sensors.items() if all(a in found for a in axes)]
            if len(whole) > 1:
                whole = [name for name in whole if re.search(f"{_BACK}|^$", name)] or whole
            indices = tuple(i for name in whole for axis in axes for i in sensors[name][axis])
            if len(indices) == 3:
                return indices, axes[0] == "V"
            if indices:
                raise _unknown_axes(table, "has several sets of axes")
    if _is_unnamed(table):
        filled = [index for index, example in enumerate(table.examples) if example]
        if len(filled) == 3:
            return tuple(filled), False
        # Four columns could be three axes and a label, so the first must start as time does.
        if len(filled) == 4 and _starts_like_time(table.examples[filled[0]]):
            return tuple(filled[1:]), False
    raise _unknown_axes(table, "has no three columns named like an accelerometer's axes")


def _is_unnamed(table: Table) -> bool:
    return all(name in ("", str(index)) for index, name in enumerate(table.names))


def _starts_like_time(example: str) -> bool:
    return bool(_CLOCK.search(example) or re.fullmatch(r"[01]([.,]0*)?(e\+00)?|\d{9,}.*", example))


def _unknown_axes(table: Table, cause: str) -> FogkitError:
    return FogkitError(
        f"{table.label}: {cause} ({table.describe_columns()}); "
        "give the lower back's by name or number with --columns V,ML,AP"
    )


def _usual_time(table: Table, taken: set[int]) -> int | None:
    free = [i for i, example in enumerate(table.examples[: len(table.names)]) if example]
    free = [i for i in free if i not in taken]
    keys = {i: name_key(split_unit(table.names[i])[0]) for i in free}
    clocks = [i for i in free if _CLOCK.search(table.examples[i])]
    usable = [i for i in free if i in clocks or is_number(table.examples[i])]
    candidates = [i for pattern in _TIME_NAMES for i in usable if pattern.fullmatch(keys[i])]
    candidates += clocks + [i for i in usable if COUNTER_NAME.fullmatch(keys[i])]
    if _is_unnamed(table):
        candidates += [i for i in usable if i == 0]
    # A time that cannot be read is better reported than overlooked.
    candidates += [i for i in free if _TIME_NAMES[0].fullmatch(keys[i])]
    return candidates[0] if candidates else None
