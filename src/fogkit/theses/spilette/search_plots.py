"""Figures of a search, from rows of `Search.table`."""

from collections.abc import Mapping

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fogkit.colours import COLOURS

_SCORE = "mAP, tuning subjects"


def plot_sensitivity(trials: pd.DataFrame, names: list[str]) -> Figure:
    """One panel per setting. The first trial is the baseline, and the others change one setting."""
    baseline = trials.iloc[0]
    size = (max(4, min(12, 1.3 * len(names))), 3)
    figure, (panels,) = plt.subplots(1, len(names), sharey=True, squeeze=False, figsize=size)
    for panel, name in zip(panels, names, strict=True):
        varied = trials[(trials[name] != baseline[name]) | (trials.index == baseline.name)]
        varied = varied.sort_values(name)
        panel.axhline(baseline["mAP"], color=COLOURS["no event"], linewidth=0.8, label="baseline")
        panel.plot([f"{value:g}" for value in varied[name]], varied["mAP"], "o-")
        panel.set(xlabel=name, xmargin=0.3)
        panel.tick_params(axis="x", labelsize=8, labelrotation=45 * (len(varied) > 2))
    panels[0].set_ylabel(_SCORE)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper right")
    figure.align_xlabels()
    return figure


def plot_trials(trials: pd.DataFrame) -> Figure:
    """Every trial's first fold, on which it is pruned, and the mean of those that went on."""
    figure, (first, mean) = plt.subplots(1, 2, sharex=True)
    for i, (stage, of_stage) in enumerate(trials.groupby("stage", sort=False)):
        pruned = of_stage["state"] == "pruned"
        first.plot(of_stage.loc[~pruned, "fold 1"], "o", color=f"C{i}", label=stage)
        first.plot(of_stage.loc[pruned, "fold 1"], "x", color=f"C{i}")
        mean.plot(of_stage["mAP"], "o", color=f"C{i}")
    first.plot([], "x", color="black", label="pruned")
    best = trials["mAP"].cummax().ffill()
    mean.step(best.index, best, where="post", color=COLOURS["no event"], label="best so far")
    first.set(title="first fold", xlabel="trial", ylabel=_SCORE)
    mean.set(title="mean over folds", xlabel="trial", ylabel=_SCORE)
    mean.xaxis.set_major_locator(MaxNLocator(integer=True))
    figure.legend(loc="outside right center")
    return figure


def plot_grids(grids: Mapping[str, pd.DataFrame], names: list[str]) -> Figure:
    """One panel per group, and a row for each combination of the settings that vary in it."""
    size = (10, 1.4 + 0.25 * max(map(len, grids.values())))
    figure, (panels,) = plt.subplots(1, len(grids), sharex=True, squeeze=False, figsize=size)
    for panel, (group, trials) in zip(panels, grids.items(), strict=True):
        varied = [name for name in names if trials[name].nunique() > 1]
        labels = [", ".join(f"{v:g}" for v in row) for row in trials[varied].to_numpy()]
        panel.plot(trials["mAP"], range(len(trials)), "o")
        for row, state in enumerate(trials["state"]):
            if state != "complete":
                where = panel.get_yaxis_transform()
                panel.text(0.05, row, state, transform=where, va="center", color="grey")
        panel.set(yticks=range(len(trials)), yticklabels=labels, ylim=(len(trials) - 0.5, -0.5))
        panel.set(title=group, xlabel=_SCORE, ylabel=",\n".join(varied), xmargin=0.15)
    return figure
