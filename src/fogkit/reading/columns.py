"""Which of a table's columns hold the axes, the time and the labels."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from fogkit.errors import FogkitError
from fogkit.recording import AXES
from fogkit.tables.cells import is_number, listed, parse_number, shown
from fogkit.tables.table import Table

from .channels import Place, accelerometers, choose_triple, is_anatomical, place_of
from .options import ONE_G, Notes, Options
from .time_column import first_values, is_time, is_unnamed, own_time, time_columns


@dataclass(frozen=True)
class Axes:
    """The three columns that hold the acceleration."""

    indices: tuple[int, ...]
    names: tuple[str, ...]  # as messages give them
    anatomical: bool  # they are V, ML and AP; otherwise they are the sensor's x, y and z
    signs: tuple[int, ...] = (1, 1, 1)
    may_reorder: bool = False  # only --columns says that they are V, ML and AP, so gravity decides


@dataclass(frozen=True)
class Columns:
    axes: Axes
    time: int | None
    labels: tuple[tuple[int, str | None], ...]  # each with the value that means a freeze, if given
    gates: tuple[int, ...]  # a label counts only where these are all true
    is_padded: bool  # other channels have other rates, so these columns may end early


def choose_axes(label: str, names: Sequence[str], options: Options, notes: Notes) -> Axes:
    """The lower back's accelerometer among a device's channels, or those of --columns."""
    table = Table(str(label), tuple(names), ("0",) * len(names), lambda _: iter(()), "", 0)
    return _axes(table, options, notes)


def choose_columns(table: Table, options: Options, notes: Notes, knows_rate: bool) -> Columns:
    axes = _axes(table, options, notes)
    in_file = options.labels_file is not None and not names_columns(table, options.labels)
    labels = () if in_file else tuple(_label(table, text) for text in options.labels)
    taken = {*axes.indices, *(index for index, _ in labels)}
    times = time_columns(table, taken, knows_rate)
    of_axes = own_time(table, axes.indices, times)
    time = next(iter(times), None) if of_axes is None else of_axes
    if options.time is not None:
        time = _named(table, options.time, "--time")
    if time in taken or any(index in axes.indices for index, _ in labels):
        raise FogkitError(f"{table.label}: one column is named for two uses")
    is_padded = of_axes is not None or len(set(table.rates_hz) - {0}) > 1
    return Columns(axes, time, labels, _gates(table) if options.labels else (), is_padded)


def names_columns(table: Table, labels: Sequence[str]) -> bool:
    with suppress(FogkitError):
        return all(_label(table, text) for text in labels)
    return False


def _axes(table: Table, options: Options, notes: Notes) -> Axes:
    if not options.columns:
        axes, anatomical = _usual_axes(table, notes)
        return Axes(axes, tuple(map(table.name, axes)), anatomical)
    flipped = [name[:1] == "-" and name not in table.names for name in options.columns]
    names = [name[flip:] for name, flip in zip(options.columns, flipped, strict=True)]
    axes = tuple(_named(table, name, "--columns") for name in names)
    if len(set(axes)) < 3:
        raise FogkitError(f"{table.label}: --columns names one column twice")
    if flipped[0]:
        raise FogkitError(f"{table.label}: the vertical sign is set by --up, not by a minus")
    may_reorder = not any(flipped) and not is_anatomical([table.names[i] for i in axes])
    signs = tuple(-1 if flip else 1 for flip in flipped)
    return Axes(axes, tuple(map(table.name, axes)), True, signs, may_reorder)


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
        no_file = ", and there is no such file" if flag == "--labels" and "." in name else ""
        raise FogkitError(
            f"{table.label}: has no column {shown(name)} for {flag}{no_file}; "
            f"{table.describe_columns()}"
        )
    return index


def _label(table: Table, text: str) -> tuple[int, str | None]:
    name, equals, value = (text, "", "") if text in table.names else text.partition("=")
    return _named(table, name.strip(), "--labels"), value.strip() if equals else None


def _usual_axes(table: Table, notes: Notes) -> tuple[tuple[int, ...], bool]:
    if is_unnamed(table) and (axes := _unnamed_axes(table)):
        return axes, False
    if not (triples := accelerometers(table.names)):
        raise _unknown_axes(table, "has no three columns named like an accelerometer's axes")
    firsts = [shown(table.names[triple.indices[0]], 60) for triple in triples]
    if not (chosen := choose_triple(triples, table.names)):
        numbered = (
            f"{n} at column {t.indices[0] + 1}" for n, t in zip(firsts, triples, strict=True)
        )
        raise FogkitError(
            f"{table.label}: has several sets of axes, and their names do not tell which is on "
            f"the lower back ({listed(list(numbered), 8, str)}); give that one's with "
            "--columns V,ML,AP"
        )
    triple, is_sure = chosen
    name = firsts.pop(triples.index(triple))
    if firsts:
        others = listed(firsts, 4, str)
        notes.assumed["Sensor"] = f"the set of {name}, not of {others}"
    note_place("The channel", table.names[triple.indices[0]], notes)
    if not is_sure and triple.place != Place.ELSEWHERE:
        notes.warnings.append(
            f"There are several sets of axes: that of {name} was used, not of {others}. If it is "
            "not the lower back's, give --columns V,ML,AP."
        )
    return triple.indices, triple.anatomical


def note_place(what: str, place: str, notes: Notes) -> None:
    """`place` is a column's name, or where a file says that its sensor was worn."""
    if place_of(place) == Place.ELSEWHERE:
        notes.warnings.append(
            f"{what} {shown(place, 60)} names another place than the lower back, the only one that "
            "the model knows."
        )


def _unnamed_axes(table: Table) -> tuple[int, ...]:
    """Three columns alone, or after a time; or else the only three in a row that show gravity."""
    filled = [index for index, example in enumerate(table.examples) if example]
    if len(filled) <= 3:
        return tuple(filled) if len(filled) == 3 else ()
    if is_time(table, filled[0]) or (len(filled) == 4 and table.examples[filled[0]] in ("0", "1")):
        filled = filled[1:]
        if len(filled) == 3 or "geneactiv" in table.title.lower():
            return tuple(filled[:3])
    elif len(filled) % 3:
        return ()  # the odd ones could be anywhere
    sets = [tuple(filled[i : i + 3]) for i in range(0, len(filled) - 2, 3)]
    sets = [axes for axes in sets if all(is_number(table.examples[i]) for i in axes)]
    values = first_values(table, [index for axes in sets for index in axes])
    with_gravity = [axes for axes in sets if _shows_gravity([values[i] for i in axes])]
    return with_gravity[0] if len(with_gravity) == 1 else ()


def _shows_gravity(axes: list[np.ndarray]) -> bool:
    """Whether the readings keep near 1 g in a usual unit, as a gyroscope's do not."""
    n_rows = min(map(len, axes))
    sizes = np.percentile(np.linalg.norm([a[:n_rows] for a in axes], axis=0), [25, 50, 75])
    return any(
        abs(sizes[1] / one_g - 1) < 0.15 and np.ptp(sizes) < 0.5 * one_g for one_g in ONE_G.values()
    )


def _unknown_axes(table: Table, cause: str) -> FogkitError:
    return FogkitError(
        f"{table.label}: {cause} ({table.describe_columns()}); "
        "give the lower back's by name or number with --columns V,ML,AP"
    )
