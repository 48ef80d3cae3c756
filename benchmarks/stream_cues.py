"""Delay against false cues, for each rule that `fogkit.Stream` could have.

    python benchmarks/stream_cues.py --write

Needs the contest's data, Daphnet and Stanford's. It uses the folds of the causal model that
notebook 09 has cached, and trains them if they are not there.
"""

import argparse
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from page import DOCS, store

from fogkit.datasets.contest import read_training
from fogkit.datasets.daphnet import FOLDER as DAPHNET
from fogkit.datasets.daphnet import read_daphnet
from fogkit.datasets.locate import CONTEST, find_data
from fogkit.datasets.stanford import FOLDER as STANFORD
from fogkit.datasets.stanford import read_stanford
from fogkit.detection.activity import gated, has_gate
from fogkit.detection.episodes import EpisodeRule
from fogkit.detection.settings import stored_rule
from fogkit.errors import FogkitError
from fogkit.live.cues import MERGE_GAP_S, MIN_DURATION_S, Debouncer
from fogkit.models.numpy_model import load_for_detection
from fogkit.periods import overlap, total_s
from fogkit.recipe import Recipe
from fogkit.recording import FREEZE, UNKNOWN, Recording
from fogkit.signals.resample import LiveResampler
from fogkit.signals.spectra import LOOK_AHEAD_S
from fogkit.signals.windows import true_runs
from fogkit.training.crossval import cross_validate
from fogkit.utils.plots import small_png
from fogkit.utils.profiles import get_recipe
from fogkit.utils.shipped import folds_of_both

MIN_DURATIONS_S = (0.0, 0.5, 0.75, 1.0, 1.5, 2.0)
OTHER_GAPS_S = (0.5, 1.0, 3.0)
Scores = Mapping[str, np.ndarray]


def cues_s(recording: Recording, scores: Scores, rule: EpisodeRule, recipe: Recipe) -> np.ndarray:
    """(k, 2): when each start and end is *given*, after the wait for the score behind it."""
    debouncer = Debouncer(recording.rate_hz, rule.min_duration_s, rule.merge_gap_s)
    events = debouncer.push(scores[recording.id][:, FREEZE] >= rule.threshold) + debouncer.finish()
    settled_s = np.array([event.time_s for event in events]) - 0.5 / recording.rate_hz
    step_s = recipe.subsequence_length / recipe.rate_hz
    given_s = np.ceil(settled_s / step_s) * step_s + LOOK_AHEAD_S + LiveResampler.REACH_S
    return given_s.reshape(-1, 2)


def measure(
    recordings: Sequence[Recording], scores: Scores, rule: EpisodeRule, recipe: Recipe
) -> dict[str, float]:
    """A freeze is cued if a cue sounds during it. A cue is false if none of it is in a freeze,
    and none ended in the second before: the wearer did freeze, and the cue is only late."""
    delays_s, lengths_s = [], []
    n_false = known_s = frozen_s = needless_s = 0.0
    for recording in recordings:
        labels, cues = recording.targets[:, FREEZE], cues_s(recording, scores, rule, recipe)
        freezes, known = (
            true_runs(x) / recording.rate_hz for x in (labels == 1, labels != UNKNOWN)
        )
        known_s, frozen_s = known_s + total_s(known), frozen_s + total_s(freezes)
        needless_s += overlap(cues, known).sum() - overlap(cues, freezes).sum()
        for start_s, end_s in freezes:
            during = cues[(cues[:, 1] > start_s) & (cues[:, 0] < end_s)]
            delays_s.append(max(0, during[0, 0] - start_s) if len(during) else np.nan)
        cues = cues[overlap(cues, known) > 0]
        n_false += np.count_nonzero(overlap(cues - [1, 0], freezes) == 0)
        lengths_s += np.diff(cues).ravel().tolist()
    delays = pd.Series(delays_s)
    return {
        "Freezes cued (%)": 100 * delays.notna().mean(),
        "Within 2 s (%)": 100 * (delays <= 2).mean(),
        "Mean delay (s)": delays.mean(),
        "False cues an hour": n_false * 3600 / known_s,
        "Other time cued (%)": 100 * needless_s / (known_s - frozen_s),
        "Cues under 1 s (%)": 100 * (pd.Series(lengths_s) < 1).mean(),
    }


def unseen_scores() -> tuple[dict[str, list[Recording]], dict[str, np.ndarray]]:
    """The cohorts, and each recording's scores from a model that never saw its patient."""
    readers = {CONTEST: read_training, DAPHNET: read_daphnet, STANFORD: read_stanford}
    sets = []
    for name, read in readers.items():
        if (folder := find_data(name, None)) is None:
            raise FogkitError(f"{name} was not found; see docs/data.md")
        sets.append(read(folder))
    contest, daphnet, stanford = sets
    fold_of = folds_of_both(contest, daphnet, 5, 0)
    scores = cross_validate(get_recipe("causal", "cpu"), contest + daphnet, fold_of).scores
    model = load_for_detection(causal=True)
    scores |= {r.id: model.predict(r.signal, rate_hz=r.rate_hz) for r in stanford}
    for r in contest + daphnet + stanford if has_gate(model) else ():
        scores[r.id] = gated(scores[r.id], r.signal, r.rate_hz, live=True)
    return {"Contest": contest, "Daphnet": daphnet, "Stanford": stanford}, scores


def plot_curves(table: pd.DataFrame, default: EpisodeRule) -> Figure:
    figure = Figure(figsize=(10, 5.2), layout="constrained")
    panels = figure.subplots(2, table["Data"].nunique(), sharex="col", sharey="row")
    for column, (name, rows) in zip(panels.T, table.groupby("Data"), strict=True):
        rows = rows[rows["merge_gap_s"] == default.merge_gap_s]
        chosen = rows[rows["rule"] == default]
        for panel, measure in zip(column, ("Mean delay (s)", "Freezes cued (%)"), strict=True):
            for threshold, curve in rows.groupby("threshold"):
                label = f"threshold {threshold:g}"
                panel.plot(curve["False cues an hour"], curve[measure], ".-", label=label)
            ring = {"markersize": 11, "fillstyle": "none", "label": "the default"}
            panel.plot(chosen["False cues an hour"], chosen[measure], "ko", **ring)
            panel.set(ylabel=measure, xlabel="False cues an hour", xlim=(0, None))
            panel.label_outer()
        column[0].set_title(name)
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--write", action="store_true", help="put the results in docs/live.md")
    arguments = parser.parse_args()
    model = load_for_detection(causal=True)
    threshold = stored_rule(model)[0].threshold
    default = EpisodeRule(threshold, MERGE_GAP_S, MIN_DURATION_S)
    thresholds = [round(threshold + change, 2) for change in (-0.15, 0, 0.15)]
    rules = [EpisodeRule(threshold, 0, 0)]
    rules += [EpisodeRule(t, MERGE_GAP_S, wait_s) for t in thresholds for wait_s in MIN_DURATIONS_S]
    rules += [EpisodeRule(threshold, gap_s, MIN_DURATION_S) for gap_s in OTHER_GAPS_S]
    cohorts, scores = unseen_scores()
    table = pd.DataFrame(
        {"Data": name, "rule": rule, **vars(rule), **measure(cohort, scores, rule, model.recipe)}
        for name, cohort in cohorts.items()
        for rule in rules
    )
    print(table.drop(columns="rule").round(2).to_string(index=False))
    if arguments.write:
        names = {rules[0]: "No debouncing", default: "**The default**"}
        names[EpisodeRule(threshold, MERGE_GAP_S, 1.5)] = "`--min-duration 1.5`"
        figures = list(table)[-6:]
        lines = [f"| Data | Rule | {' | '.join(figures)} |", "|---" * (2 + len(figures)) + "|"]
        for row in table[table["rule"].isin(list(names))].to_dict("records"):
            cells = [f"{row[name]:.{1 if '(s)' in name else 0}f}" for name in figures]
            lines.append(f"| {row['Data']} | {names[row['rule']]} | {' | '.join(cells)} |")
        store("live.md", "cues", "\n".join(lines) + "\n")
        (DOCS / "cues.png").write_bytes(small_png(plot_curves(table, default)))


if __name__ == "__main__":
    main()
