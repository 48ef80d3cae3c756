"""A study's two figures. They need no pyplot, so they suit a page as well as a notebook."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fogkit.colours import COLOURS
from fogkit.tables.cells import printable
from fogkit.words import plural

from .conditions import Pairing
from .tables import Study

INK, FAINT = "#000000", "#8a929b"  # a page swaps INK for the colour of its text
_MAX_NAME_CHARS = 16


def plot_paired(tables: Study, measures: dict[str, str]) -> Figure:
    """For each measure, under its title: each patient's percent frozen, and the differences."""
    assert tables.pairing
    rows = tables.paired.set_index("measure").reindex(list(measures))
    figure = Figure(figsize=(4.6 * len(measures), 3.6), layout="constrained")
    panels = figure.subplots(1, 2 * len(measures), width_ratios=[2, 1] * len(measures))
    for index, (measure, title) in enumerate(measures.items()):
        levels, changes = panels[2 * index : 2 * index + 2]
        if index:
            levels.sharey(panels[0])
            changes.sharey(panels[1])
        pairs = tables.pairs[tables.pairs["measure"] == measure]
        _draw_levels(levels, pairs, tables.pairing)
        _draw_changes(changes, pairs, rows.loc[measure])
        levels.set_title(f"{title}, {plural(len(pairs), 'patient')}", loc="left", fontsize=10)
    return _tidied(figure)


def plot_agreement(tables: Study, prefix: str = "", names: str = "detected − labelled") -> Figure:
    """Bland and Altman's plot of percent frozen, by recording and by patient."""
    figure = Figure(figsize=(9.2, 3.4), layout="constrained")
    levels = {"recording": tables.recordings, "patient": tables.patients}
    for panel, (level, table) in zip(figure.subplots(1, 2), levels.items(), strict=True):
        table = table[table[f"{prefix}labelled_s"] > 0]
        ours, theirs = (table[f"{prefix}{s}_percent_frozen"] for s in ("comparable", "labelled"))
        found = tables.agreement[tables.agreement["level"] == level].set_index("measure")["value"]
        panel.axhline(0, color=FAINT, linewidth=0.6)
        _dots(panel, (ours + theirs) / 2, ours - theirs)
        panel.axhline(found[f"{prefix}bias_percent_frozen"], color=INK, linewidth=1.2)
        for name in ("lower", "upper"):
            limit = found[f"{prefix}{name}_limit_percent_frozen"]
            panel.axhline(limit, color=INK, linewidth=1, linestyle="--")
        panel.set(xlabel="time frozen, mean of the two (%)", ylabel=f"{names} (points)")
        panel.set_title(plural(len(table), level), loc="left", fontsize=10)
    return _tidied(figure)


def _draw_levels(panel: Axes, pairs: pd.DataFrame, pairing: Pairing) -> None:
    for first, second in pairs[["a", "b"]].to_numpy():
        panel.plot([0, 1], [first, second], color=FAINT, linewidth=0.8, marker="o", markersize=3)
    panel.plot([0, 1], pairs[["a", "b"]].mean(), color=COLOURS["freeze"], linewidth=2.5, marker="o")
    panel.set_xticks([0, 1], [_short(name) for name in pairing[1:]], parse_math=False)
    panel.set_xlabel(_short(pairing.column), parse_math=False)
    panel.set(xlim=(-0.25, 1.25), ylabel="time frozen (%)")


def _draw_changes(panel: Axes, pairs: pd.DataFrame, row: pd.Series) -> None:
    panel.axhline(0, color=INK, linewidth=0.6)
    beside = (pd.Series(range(len(pairs))) % 5 - 2) * 0.06  # so that equal values stay visible
    panel.plot(beside, pairs["b"] - pairs["a"], "o", color=FAINT, markersize=3)
    panel.plot([0.6, 0.6], [row["low"], row["high"]], color=COLOURS["freeze"], linewidth=2.5)
    panel.plot(0.6, row["difference"], "o", color=COLOURS["freeze"])
    panel.set_xticks([0, 0.6], ["each", "mean"])
    panel.set(xlim=(-0.35, 0.95), ylabel="difference (points)")


def _dots(panel: Axes, x: pd.Series, y: pd.Series) -> None:
    panel.plot(x, y, "o", color=COLOURS["freeze"], markersize=5, alpha=0.75, markeredgewidth=0)


def _short(name: str) -> str:
    name = printable(name)
    return name if len(name) <= _MAX_NAME_CHARS else name[: _MAX_NAME_CHARS - 1] + "…"


def _tidied(figure: Figure) -> Figure:
    for panel in figure.axes:
        panel.spines[["top", "right"]].set_visible(False)
    return figure
