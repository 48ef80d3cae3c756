"""The figures of `.plot()`. They need no pyplot, and so leave no window or state behind."""

import io
from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fogkit.colours import AXIS_COLOURS, COLOURS
from fogkit.detection.result import Detection
from fogkit.periods import periods_of
from fogkit.recording import AXES, FREEZE
from fogkit.tables.cells import printable

from .report.trace import trace_of

_TIME_UNITS = (("h", 3600, 3 * 3600), ("min", 60, 600), ("s", 1, 0))  # name, size and from when
_GREY, _BLACK = COLOURS["no event"], "#000000"
_MARKERS = ("x", "o", "s")
_MAX_NAME_CHARS = 30


class NotebookFigure(Figure):
    """Shows in Jupyter even where pyplot has never run."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()


def plot_detection(detection: Detection) -> Figure:
    """The vertical acceleration, the freeze score, and what happened when."""
    span_s = detection.recording.span_s
    unit, unit_s = next((name, size) for name, size, from_s in _TIME_UNITS if span_s >= from_s)
    rows = _timeline_rows(detection)
    figure = NotebookFigure(figsize=(9, 3.6 + 0.25 * len(rows)), layout="constrained")
    signal, score, timeline = figure.subplots(3, sharex=True, height_ratios=[6, 5, len(rows)])
    trace, first = trace_of(detection.step_scores), 0
    for start_s, _, n_bins in trace.stretches:
        bins = slice(first, first := first + n_bins)
        time = (start_s + (np.arange(n_bins) + 0.5) * trace.bin_s) / unit_s
        lows_and_highs = np.column_stack([trace.lows[0, bins], trace.highs[0, bins]]).ravel()
        signal.plot(time.repeat(2), lows_and_highs, color=AXIS_COLOURS[AXES[0]], linewidth=0.5)
        score.plot(time, trace.scores[FREEZE, bins], color=COLOURS["freeze"], linewidth=1)
    threshold = detection.rule.threshold
    score.axhline(threshold, color=_GREY, linestyle="--", label=f"threshold {threshold:g}")
    score.legend(loc="lower right", bbox_to_anchor=(1, 0.95), frameon=False, borderpad=0)
    for row, (periods, colour) in enumerate(rows.values()):
        bars = [(start / unit_s, (end - start) / unit_s) for start, end in periods.tolist()]
        timeline.broken_barh(bars, (row - 0.35, 0.7), color=colour, linewidth=0.3)
    title = f"{printable(detection.name)}: {detection.summary['percent_frozen']:.1f}% frozen"
    signal.set_title(title, loc="left", parse_math=False)
    signal.set(ylabel="Vertical (m/s²)")
    score.set(ylabel="Freeze score", ylim=(-0.02, 1.02))
    timeline.set(xlabel=f"Time ({unit})", xlim=(0, span_s / unit_s), ylim=(len(rows) - 0.5, -0.5))
    timeline.set_yticks(range(len(rows)), list(rows))
    return _tidied(figure)


def plot_time_frozen(percent: pd.DataFrame, title: str) -> Figure:
    """A row for each recording or patient: labelled time frozen, first, and as models find it."""
    figure = NotebookFigure(figsize=(7, 1.6 + 0.3 * len(percent)), layout="constrained")
    panel, rows = figure.subplots(), np.arange(len(percent))
    labelled, *models = percent
    bars = panel.barh(rows, percent[labelled], 0.6, color="#DDDDDD", label=labelled)
    colours = (_BLACK, COLOURS["freeze"], AXIS_COLOURS["AccML"])
    dots = [
        panel.scatter(percent[name], rows, marker=marker, color=colour, label=name, clip_on=False)
        for name, marker, colour in zip(models, _MARKERS, colours, strict=False)
    ]
    names = [printable(str(name))[-_MAX_NAME_CHARS:] for name in percent.index]
    panel.set_yticks(rows, names, parse_math=False)
    panel.set(xlabel="Time frozen (%)", xlim=(0, None), ylim=(len(rows) - 0.5, -0.5))
    panel.set_title(title, loc="left")
    figure.legend(handles=[bars, *dots], loc="outside lower center", ncols=4, frameon=False)
    return _tidied(figure)


def _timeline_rows(detection: Detection) -> Mapping[str, tuple[np.ndarray, str]]:
    found = "Reviewed" if detection.reviewed else "Detected"
    rows = {found: (periods_of(detection.episodes), COLOURS["freeze"])}
    if detection.labelled_episodes is not None:
        rows["Labelled"] = periods_of(detection.labelled_episodes), _BLACK
    rows["Walking"] = detection.activity.runs_s("walking"), _GREY
    if len(detection.not_worn):
        rows["Not worn"] = periods_of(detection.not_worn), _GREY
    return rows


def _tidied(figure: Figure) -> Figure:
    panel: Axes
    for panel in figure.axes:
        panel.spines[["top", "right"]].set_visible(False)
    return figure
