"""A study's figures. They need no pyplot, so they suit a page as well as a notebook."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fogkit.colours import COLOURS
from fogkit.errors import FogkitError
from fogkit.results.figures import NotebookFigure
from fogkit.tables.cells import listed, shown
from fogkit.words import plural

from .agreement import tested_patients, tested_recordings
from .conditions import Pairing
from .links import patient_links, recording_links
from .order import natural_order
from .paired import rows_of
from .panels import FAINT, INK, MOST_NAMED, dots, name_ends, set_title, short, tidied
from .result import StudyTables
from .trials import OF_WALKING
from .words import COMPARISONS

_FREEZE = COLOURS["freeze"]
_MOST_LEVEL_TICKS_CHARS = 40  # longer names of conditions, all together, are slanted
_MARKERS = "os^Dv<>p"


def plots_of(tables: StudyTables) -> dict[str, Callable[[], Figure]]:
    """How to draw each figure that these tables allow, by the stem of its file."""
    plots: dict[str, Callable[[], Figure]] = {}
    measure = tables.main_measure
    measures = {measure: "From the ratings" if tables.is_rated else "Detected"}
    if tables.is_all_labelled and measure == "percent_frozen":
        measures["labelled_percent_frozen"] = "Labelled"
    if tables.is_rated:
        plots["estimates"] = partial(plot_patients, tables)
    for number, column in enumerate(tables.courses, 1):
        plots[numbered("course", number)] = partial(plot_course, tables, column, measures)
    for number, pairing in enumerate(tables.pairings, 1):
        if measure in set(rows_of(tables.pairs, pairing)["measure"]):
            plots[numbered("paired", number)] = partial(plot_paired, tables, measures, pairing)
    for prefix, (_, names, _) in COMPARISONS.items():
        if f"{prefix}icc_episodes" in set(tables.agreement["measure"]):
            plots[f"{prefix}agreement"] = partial(plot_agreement, tables, prefix, names)
    return plots


def numbered(stem: str, number: int) -> str:
    return stem if number == 1 else f"{stem}_{number}"


def plot_named(tables: StudyTables, name: str | None) -> Figure:
    plots = plots_of(tables) | {"patients": partial(plot_patients, tables)}
    if name is not None and name not in plots:
        raise FogkitError(f"this study has no figure {shown(name)}, only {listed(list(plots))}")
    return plots[name or next(iter(plots))]()


def plot_patients(tables: StudyTables) -> Figure:
    """Each patient's time frozen in each condition, with the interval of an estimate."""
    table, measure = tables.by_condition, tables.main_measure
    patients = table["patient"].unique().tolist()
    groups = table.groupby(list(tables.compared) or np.zeros(len(table)), sort=False)
    is_split = 1 < len(groups) <= len(_MARKERS)
    row_in = 0.1 + 0.12 * min(table["patient"].value_counts().max(), len(_MARKERS))
    figure = NotebookFigure(figsize=(6.5, 1.3 + row_in * len(patients)), layout="constrained")
    panel = figure.subplots()
    within = table.groupby("patient")["patient"]
    rows = table["patient"].map(patients.index)
    rows += 0.7 * ((within.cumcount() + 0.5) / within.transform("size") - 0.5)
    if tables.is_rated:
        panel.hlines(rows, table["estimated_low"], table["estimated_high"], color=_FREEZE, lw=1.2)
        panel.plot(table["percent_frozen"], rows, "x", color=FAINT, ms=5, label="detector alone")
    for number, (values, group) in enumerate(groups):
        style = {}
        if is_split:
            name = f"{short(', '.join(tables.compared))}: {short(', '.join(values))}"
            style = {"marker": _MARKERS[number], "label": name}
        at = group[measure], rows[group.index]
        dots(panel, *at, group["patient"], patient_links(tables), color=_FREEZE, s=32, **style)
    panel.set_yticks(range(len(patients)), map(short, patients), parse_math=False)
    panel.set(xlabel=_axis_name(measure), ylabel="patient", ylim=(len(patients) - 0.5, -0.5))
    if is_split or tables.is_rated:
        legend = figure.legend(loc="outside upper center", ncols=3, frameon=False, fontsize=9)
        for text in legend.get_texts():
            text.set_parse_math(False)
    return tidied(figure)


def plot_paired(
    tables: StudyTables, measures: dict[str, str], pairing: Pairing | None = None
) -> Figure:
    """For each measure, under its title: each patient's percent frozen, and the differences."""
    pairing = pairing or tables.pairings[0]
    rows = rows_of(tables.paired, pairing).set_index("measure").reindex(list(measures))
    pairs, links = rows_of(tables.pairs, pairing), patient_links(tables)
    figure = NotebookFigure(figsize=(4.6 * len(measures), 3.6), layout="constrained")
    panels = figure.subplots(1, 2 * len(measures), width_ratios=[2, 1] * len(measures))
    courses = []
    for index, (measure, title) in enumerate(measures.items()):
        levels, changes = panels[2 * index : 2 * index + 2]
        if index:
            levels.sharey(panels[0])
            changes.sharey(panels[1])
        its_pairs = pairs[pairs["measure"] == measure]
        wide = its_pairs.set_index("patient")[["a", "b"]].set_axis(list(pairing[1:]), axis=1)
        courses.append((levels, _draw_courses(levels, wide, pairing.column, measure, links)))
        _draw_changes(changes, its_pairs, rows.loc[measure], links)
        set_title(levels, f"{title}, {plural(len(its_pairs), 'patient')}")
    for panel, ends in courses:
        name_ends(panel, ends)
    return tidied(figure)


def plot_course(tables: StudyTables, column: str, measures: dict[str, str]) -> Figure:
    """Each patient over the values of a column: a row for each set of the other conditions."""
    table = tables.courses[column]
    others = [name for name in tables.compared if name != column and name in table]
    groups = table.groupby(others, sort=False) if others else [((), table)]
    order, links = natural_order(table[column]), patient_links(tables)
    size = (6.5 if len(measures) == 1 else 9.2), 3.4 * len(groups)
    figure = NotebookFigure(figsize=size, layout="constrained")
    panels = figure.subplots(len(groups), len(measures), sharey=True, squeeze=False)
    courses = []
    for row, (values, group) in zip(panels, groups, strict=True):
        for panel, (measure, title) in zip(row, measures.items(), strict=True):
            wide = group.pivot(index="patient", columns=column, values=measure).reindex(
                columns=order
            )
            courses.append((panel, _draw_courses(panel, wide, column, measure, links)))
            where = (f"{short(n)} {short(v)}" for n, v in zip(others, values, strict=True))
            set_title(panel, ", ".join([title, *where]))
    for panel, ends in courses:
        name_ends(panel, ends)
    return tidied(figure)


def plot_agreement(
    tables: StudyTables, prefix: str = "", names: str = "detected − labelled"
) -> Figure:
    """Bland and Altman's plot of percent frozen, by patient and by recording."""
    figure = NotebookFigure(figsize=(9.2, 3.4), layout="constrained")
    levels = {
        "patient": (tested_patients(tables.recordings, prefix), patient_links(tables)),
        "recording": (tested_recordings(tables.recordings, prefix), recording_links(tables)),
    }
    for panel, (level, (table, links)) in zip(figure.subplots(1, 2), levels.items(), strict=True):
        ours, theirs = (table[f"{prefix}{s}_percent_frozen"] for s in ("comparable", "labelled"))
        means, differences = (ours + theirs) / 2, ours - theirs
        found = tables.agreement[tables.agreement["level"] == level].set_index("measure")["value"]
        limits = [found[f"{prefix}{end}_limit_percent_frozen"] for end in ("lower", "upper")]
        panel.axhline(0, color=FAINT, linewidth=0.6)
        dots(panel, means, differences, table[level], links, color=_FREEZE, alpha=0.75, s=30)
        panel.axhline(found[f"{prefix}bias_percent_frozen"], color=INK, linewidth=1.2)
        for limit in limits:
            panel.axhline(limit, color=INK, linewidth=1, linestyle="--")
        panel.set(xlabel="time frozen, mean of the two (%)", ylabel=f"{names} (points)")
        set_title(panel, plural(len(table), level))
        if level == "patient":
            points = pd.DataFrame({"x": means, "y": differences, "name": table[level]})
            is_named = ~differences.between(*limits) | (len(table) <= MOST_NAMED)
            name_ends(panel, list(points[is_named].itertuples(index=False, name=None)))
    return tidied(figure)


def _draw_courses(
    panel: Axes, wide: pd.DataFrame, column: str, measure: str, links: Mapping[str, str]
) -> list[tuple[float, float, str]]:
    """A line for each row of (patients, conditions). Gives where each one ends."""
    places, values, ends = np.arange(wide.shape[1]), wide.to_numpy(float), []
    for patient, course in zip(wide.index, values, strict=True):
        if (is_known := ~np.isnan(course)).any():
            panel.plot(places[is_known], course[is_known], color=FAINT, linewidth=0.8)
            ends.append((places[is_known][-1], course[is_known][-1], patient))
    rows, columns = np.nonzero(~np.isnan(values))
    dots(panel, columns, values[rows, columns], wide.index[rows], links, color=FAINT)
    if len(complete := wide.dropna()) > 1:  # a mean of whoever came would move with the people
        panel.plot(places, complete.mean(), color=_FREEZE, linewidth=2.5, marker="o", zorder=2)
    ticks = [short(name) for name in wide.columns]
    is_crowded = len(ticks) * max(map(len, ticks)) > _MOST_LEVEL_TICKS_CHARS
    panel.set_xticks(places, ticks, parse_math=False)
    for tick in panel.get_xticklabels() if is_crowded else ():
        tick.set(rotation=45, ha="right", rotation_mode="anchor")
    panel.set_xlabel(short(column), parse_math=False)
    panel.set(xlim=(-0.25, places[-1] + 0.5), ylabel=_axis_name(measure))
    return ends


def _draw_changes(
    panel: Axes, pairs: pd.DataFrame, row: pd.Series, links: Mapping[str, str]
) -> None:
    panel.axhline(0, color=INK, linewidth=0.6)
    beside = (np.arange(len(pairs)) % 5 - 2) * 0.06  # so that equal values stay visible
    dots(panel, beside, pairs["b"] - pairs["a"], pairs["patient"], links, color=FAINT)
    panel.plot([0.6, 0.6], [row["low"], row["high"]], color=_FREEZE, linewidth=2.5)
    panel.plot(0.6, row["difference"], "o", color=_FREEZE)
    panel.set_xticks([0, 0.6], ["each", "mean"])
    panel.set(xlim=(-0.35, 0.95), ylabel="difference (points)")


def _axis_name(measure: str) -> str:
    return "walking time frozen (%)" if measure == OF_WALKING else "time frozen (%)"
