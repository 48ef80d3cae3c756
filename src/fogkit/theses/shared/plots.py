"""Figures of the studies that compare classifiers. Each returns its figure, without a title."""

from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from fogkit.colours import COLOURS
from fogkit.signals.windows import true_runs

# For classes that are no event type: Paul Tol's muted and light palettes.
CLASS_COLOURS = (
    "#BBBBBB", "#332288", "#88CCEE", "#882255", "#CC6677", "#999933", "#AA4499", "#DDCC77",
    "#117733", "#FFAABB", "#555555", "#44BB99",
)  # fmt: skip


def plot_scores(
    table: pd.DataFrame, value: str, label: str, beside: Sequence[str] = (), floor: Any = None
) -> Figure:
    """`value` with its interval for each row, the columns `beside` it, and a floor (name, x)."""
    figure, panel = plt.subplots(figsize=(9, 1.6 + 0.27 * len(table)))
    place = np.arange(len(table))
    panel.hlines(place, table["2.5%"], table["97.5%"], color="C0")
    panel.plot(table[value], place, "o", color="C0", label=f"{value}, 95% interval")
    for k, (column, marker) in enumerate(zip(beside, "Dxs", strict=False), 1):
        panel.plot(table[column], place, marker, color=f"C{k}", fillstyle="none", label=column)
    if floor:
        panel.axvline(floor[1], color=COLOURS["no event"], linewidth=0.8, label=floor[0])
    panel.set(yticks=place, yticklabels=table.index, ylim=(len(table) - 0.5, -0.5), xlabel=label)
    figure.legend(loc="outside lower center", ncols=4)
    return figure


def plot_confusions(matrices: Mapping[str, np.ndarray], names: Sequence[str]) -> Figure:
    """Each row as percentages of its true class."""
    figure, panels = plt.subplots(
        1, len(matrices), squeeze=False, figsize=(5 * len(matrices), 2.2 + 0.3 * len(names))
    )
    for panel, (title, counts) in zip(panels[0], matrices.items(), strict=True):
        shares = 100 * counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
        table = pd.DataFrame(shares, _plain(names), _plain(names))
        sns.heatmap(table, vmin=0, vmax=100, annot=True, fmt=".0f", cmap="Purples", cbar=False,
                    xticklabels=True, yticklabels=True, ax=panel)  # fmt: skip
        panel.set(title=title, xlabel="predicted (% of the row)", ylabel="labelled")
        panel.tick_params(axis="y", rotation=0)
        if len(names) > 5:  # more names than that run into each other
            panel.set_xticklabels(table.columns, rotation=40, ha="right", rotation_mode="anchor")
    return figure


def plot_timeline(
    signal: np.ndarray,
    rate_hz: float,
    lines: Mapping[str, np.ndarray],
    names: Sequence[str],
    *,
    label: str = "acceleration (m/s²)",
    colours: Sequence[str] = CLASS_COLOURS,
    marks_s: Sequence[float] = (),
) -> Figure:
    """A signal (n, channels), and under it a strip of classes (n,) for each of `lines`."""
    figure, (above, below) = plt.subplots(
        2, sharex=True, figsize=(10, 3 + 0.3 * len(lines)), height_ratios=[5, len(lines)]
    )
    for values, grey in zip(signal.T, ("0.1", "0.45", "0.7"), strict=False):
        above.plot(np.arange(len(signal)) / rate_hz, values, color=grey, linewidth=0.6)
    for mark_s in marks_s:
        above.axvline(mark_s, color="C1", linewidth=0.9, linestyle="--")
    fills = [colours[k % len(colours)] for k in range(len(names))]
    for row, classes in enumerate(lines.values()):
        for k, fill in enumerate(fills):
            spans = [(a, b - a) for a, b in true_runs(classes == k) / rate_hz]
            below.broken_barh(spans, (row - 0.4, 0.8), color=fill, linewidth=0)
    above.set_ylabel(label)
    below.set(yticks=range(len(lines)), yticklabels=list(lines), ylim=(len(lines) - 0.5, -0.5))
    below.set(xlabel="time (s)", xlim=(0, len(signal) / rate_hz))
    handles = [Patch(color=c, label=name) for c, name in zip(fills, _plain(names), strict=True)]
    figure.legend(handles=handles, loc="outside lower center", ncols=7)
    return figure


def plot_histories(histories: Mapping[str, pd.Series], label: str) -> Figure:
    """For each model, each fold's score on training (dotted) and validation windows."""
    figure, panels = plt.subplots(1, len(histories), sharey=True, squeeze=False)
    for panel, (title, by_fold) in zip(panels[0], histories.items(), strict=True):
        for k, history in enumerate(map(pd.DataFrame, by_fold)):
            panel.plot(history["epoch"], history["train"], ":", color=f"C{k}")
            panel.plot(history["epoch"], history["validation"], ".-", color=f"C{k}")
        panel.set(title=title, xlabel="epoch")
        panel.xaxis.set_major_locator(MaxNLocator(integer=True))
    panels[0, 0].set_ylabel(label)
    styles: dict[str, Any] = {"training": ":", "validation (a colour per fold)": "-"}
    keys = [plt.Line2D([], [], color="0.2", linestyle=s, label=n) for n, s in styles.items()]
    figure.legend(handles=keys, loc="outside lower center", ncols=2)
    return figure


def _plain(names: Sequence[str]) -> list[str]:
    """A user's class names, which Matplotlib must not take for mathematics."""
    return [name.replace("$", r"\$") for name in names]
