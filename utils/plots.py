"""Figures that several notebooks draw. Each function returns its figure, without a title."""

import io
from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from PIL import Image

from fogkit.colours import AXIS_COLOURS, COLOURS
from fogkit.recording import AXES, EVENT_TYPES, LABELS, UNKNOWN, Recording
from fogkit.scoring.evaluate import stack
from fogkit.scoring.metrics import precision_recall
from fogkit.signals.windows import true_runs

STYLE: dict[Any, Any] = {
    "figure.figsize": (10, 3.4),
    "figure.dpi": 100,
    "figure.constrained_layout.use": True,
    "font.size": 9.5,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    # For folds, models and the like: none of these is an event type's colour.
    "axes.prop_cycle": "cycler(color=['332288', 'AA4499', '999933', '88CCEE', '555555', 'CC6677'])",
    "legend.frameon": False,
    "lines.linewidth": 1.2,
}


def small_png(figure: Figure) -> bytes:
    """The figure with a 256-colour palette: a third of the size, which keeps notebooks light."""
    full, small = io.BytesIO(), io.BytesIO()
    figure.savefig(full, format="png", facecolor="white")
    Image.open(full).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(small, "png")
    return small.getvalue()


def _drawn_labels(recording: Recording) -> tuple[str, ...]:
    return ("freeze",) if (recording.labels[:, 0] == UNKNOWN).all() else EVENT_TYPES


def shade_events(axis: Axes, recording: Recording) -> list[Patch]:
    """Shade the labelled freezes and hatch what does not count; returns legend entries."""
    spans: list[tuple[np.ndarray, dict[str, Any]]] = [
        (recording.labels[:, LABELS.index(name)] == 1, {"label": name, "facecolor": COLOURS[name]})
        for name in _drawn_labels(recording)
    ]
    spans.append((~recording.mask, {"label": "not counted", "fill": False, "hatch": "///"}))
    for flags, style in spans:
        for start_s, end_s in true_runs(flags) / recording.rate_hz:
            axis.axvspan(start_s, end_s, alpha=0.22, linewidth=0, **style)
    return [Patch(alpha=0.3, linewidth=0, **style) for flags, style in spans if flags.any()]


def plot_recording(recording: Recording, scores: Mapping[str, np.ndarray] | None = None) -> Figure:
    """The three axes with the labels shaded, then one panel for each model's scores."""
    scores = scores or {}
    heights = [1.0] * len(AXES) + [1.5] * len(scores)
    figure, panels = plt.subplots(
        len(heights), sharex=True, figsize=(10, 1.1 + 0.9 * sum(heights)), height_ratios=heights
    )
    for panel, name, values in zip(panels, AXES, recording.signal.T, strict=False):
        panel.plot(recording.time_s, values, color=AXIS_COLOURS[name], linewidth=0.6)
        panel.set_ylabel(f"{name}\n(m/s²)")
    lines, drawn = [], _drawn_labels(recording)
    for panel, (model, values) in zip(panels[len(AXES) :], scores.items(), strict=True):
        lines = [
            panel.plot(recording.time_s, column, color=COLOURS[name], label=f"{name} score")[0]
            for name, column in zip(LABELS, values.T, strict=False)
            if name in drawn
        ]
        panel.set(ylim=(-0.03, 1.03), ylabel=f"{model}\n(probability)")
    for panel in panels:
        shaded = shade_events(panel, recording)
    for patch in shaded:
        if patch.get_label() in LABELS:
            patch.set_label(f"{patch.get_label()} label")
    panels[-1].set(xlabel="time (s)", xlim=(0, recording.duration_s))
    if shaded or lines:
        figure.legend(handles=shaded + lines, loc="outside lower center", ncols=6, fontsize=8.5)
    figure.align_ylabels()
    return figure


def plot_series(
    recordings: Sequence[Recording], scores: Mapping[str, np.ndarray], ids: Sequence[str]
) -> Figure:
    """For each of these series, its vertical axis above its scores, with the labels shaded."""
    by_id = {r.id: r for r in recordings}
    figure = plt.figure(figsize=(10, 0.7 + 2.2 * len(ids)))
    parts = figure.subfigures(len(ids), squeeze=False).flat
    for part, recording in zip(parts, (by_id[name] for name in ids), strict=True):
        above, below = part.subplots(2, sharex=True)
        above.plot(recording.time_s, recording.signal[:, 0], color=AXIS_COLOURS["AccV"], lw=0.5)
        above.set(title=f"{recording.id} of subject {recording.subject}", ylabel="AccV\n(m/s²)")
        for name, column in zip(EVENT_TYPES, scores[recording.id].T, strict=False):
            below.plot(recording.time_s, column, color=COLOURS[name], label=name)
        below.set(xlim=(0, recording.duration_s), ylim=(-0.03, 1.03), ylabel="score")
        shade_events(above, recording)
        shade_events(below, recording)
    below.set_xlabel("time (s)")
    title = "lines: scores; shading: labels"
    figure.legend(handles=list(below.lines), title=title, loc="outside lower center", ncols=3)
    return figure


def plot_learning_curves(history: pd.DataFrame) -> Figure:
    """Training loss, and the loss and mAP of the held-out subjects, by fold."""
    figure, panels = plt.subplots(1, 3, sharex=True)
    curves = {
        "loss": ("training subjects", "cross-entropy"),
        "held_out_loss": ("held-out subjects", "cross-entropy"),
        "held_out_mAP": ("held-out subjects", "mAP"),
    }
    for panel, (column, (title, label)) in zip(panels, curves.items(), strict=True):
        for fold, rows in history.groupby("fold"):
            panel.plot(
                rows["epoch"], rows[column], ".-", color=f"C{fold - 1}", label=f"fold {fold}"
            )
        panel.set(title=title, xlabel="epoch", ylabel=label)
        panel.xaxis.set_major_locator(MaxNLocator(integer=True))
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center")
    return figure


def plot_precision_recall(
    recordings: Sequence[Recording], scores: Mapping[str, Mapping[str, np.ndarray]]
) -> Figure:
    """One panel per event type, pooled over the folds, with one line per model."""
    figure, panels = plt.subplots(1, len(EVENT_TYPES), sharey=True, figsize=(10, 3.7))
    for (model, by_series), dashes in zip(scores.items(), ("-", "--", ":", "-."), strict=False):
        targets, values = stack(recordings, by_series)
        for k, (panel, name) in enumerate(zip(panels, EVENT_TYPES, strict=True)):
            precision, recall = precision_recall(targets[:, k], values[:, k])
            area = precision @ np.diff(recall, prepend=0)
            shown = np.searchsorted(recall, np.linspace(0, 1, 300 if len(recall) else 0))
            label = f"{model}, AP {area:.2f}"
            panel.plot(recall[shown], precision[shown], dashes, color=COLOURS[name], label=label)
    for panel, name, column in zip(panels, EVENT_TYPES, targets.T, strict=False):
        chance = np.mean(column[column != UNKNOWN])
        panel.axhline(
            chance, color=COLOURS["no event"], linewidth=0.8, label=f"chance {chance:.2f}"
        )
        panel.set(title=name, xlabel="recall", xlim=(0, 1), ylim=(0, 1.02))
        panel.legend(fontsize=8)
    panels[0].set_ylabel("precision")
    return figure


def plot_intervals(table: pd.DataFrame, value: str, label: str, reference: float) -> Figure:
    """A dot and its "2.5%" to "97.5%" line for each row, against a reference line."""
    figure, panel = plt.subplots(figsize=(8, 1.2 + 0.38 * len(table)))
    rows = np.arange(len(table))
    panel.hlines(rows, table["2.5%"], table["97.5%"], color="C0")
    panel.plot(table[value], rows, "o", color="C0")
    panel.axvline(reference, color=COLOURS["no event"], linewidth=0.8)
    panel.set(yticks=rows, yticklabels=table.index, ylim=(len(table) - 0.5, -0.5), xlabel=label)
    return figure
