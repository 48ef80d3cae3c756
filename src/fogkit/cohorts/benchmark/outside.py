"""The outside benchmark: one set of figures for any detector, on every public set.

A candidate is its scores by recording id, as `fogkit detect` would give them, and its episode rule.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from fogkit.datasets import daphnet, felius, hapt, mobgap_lab, stanford, voisard
from fogkit.detection.activity import gated, has_gate
from fogkit.detection.episodes import Rules, Scores, rule_totals
from fogkit.models.model import Model
from fogkit.recording import AXES, LABELS, Recording
from fogkit.scoring.metrics import icc

from .freezing import ranking

Cohorts = Mapping[str, Sequence[Recording]]
_Sets = dict[str, tuple[str, Callable[[Path], list[Recording]]]]
FREEZERS: _Sets = {
    "Daphnet": (daphnet.FOLDER, daphnet.read_daphnet),
    "Stanford": (stanford.FOLDER, stanford.read_stanford),
}
NON_FREEZERS: _Sets = {
    "HAPT": (hapt.FOLDER, hapt.read_hapt),
    "Voisard": (voisard.FOLDER, voisard.read_voisard),
    "mobgap": (mobgap_lab.FOLDER, mobgap_lab.read_mobgap),
    "Felius": (felius.FOLDER, felius.read_felius),
}


def read_outside(find: Callable[[str], Path | None]) -> dict[str, list[Recording]]:
    """Each set whose folder `find` gives. Of people who do not freeze, all the time counts."""
    cohorts = {}
    for name, (dataset, read) in (FREEZERS | NON_FREEZERS).items():
        if folder := find(dataset):
            cohorts[name] = [r if name in FREEZERS else never_frozen(r) for r in read(folder)]
    return cohorts


def never_frozen(recording: Recording) -> Recording:
    labels, mask = np.zeros((len(recording), len(LABELS)), np.int8), np.ones(len(recording), bool)
    signal = recording.signal[:, : len(AXES)]
    return replace(recording, signal=signal, labels=labels, mask=mask, label_names=LABELS)


def detected_scores(
    model: Model, recordings: Sequence[Recording], raw: Scores | None = None
) -> dict[str, np.ndarray]:
    """The scores that `detect` gives, gate included. `raw`: the network's, such as out of fold."""
    scores = {}
    for r in recordings:
        found = model.predict(r.signal, rate_hz=r.rate_hz) if raw is None else raw[r.id]
        scores[r.id] = (
            gated(found, r.signal, r.rate_hz, model.recipe.causal) if has_gate(model) else found
        )
    return scores


def by_patient(recordings: Sequence[Recording], scores: Scores, rules: Rules) -> pd.DataFrame:
    """`rule_totals` summed for each subject, with time frozen as labelled and as found, in %."""
    return _with_shares(rule_totals(recordings, scores, rules).groupby("subject").sum())


def figures(recordings: Sequence[Recording], scores: Scores, rules: Rules) -> dict[str, float]:
    """One set's row of the benchmark. The error is the mean over patients, in points of %."""
    trials = _with_shares(rule_totals(recordings, scores, rules))
    patients = _with_shares(trials.groupby("subject").sum())
    total = trials.sum(numeric_only=True)
    row = {
        "time flagged (%)": 100 * total["found_s"] / total["known_s"],
        "false alarms an hour": 3600 * total["false_alarms"] / total["known_s"],
    }
    if total["labelled_episodes"] == 0:
        return row
    return ranking(recordings, scores) | {
        "episodes found (%)": 100 * total["episodes_found"] / total["labelled_episodes"],
        **row,
        "error of time frozen": (patients["found"] - patients["labelled"]).abs().mean(),
        "ICC of time frozen": icc(*trials[["found", "labelled"]].to_numpy().T),
        "ICC of episodes": icc(*trials[["episodes", "labelled_episodes"]].to_numpy(float).T),
    }


def benchmark(cohorts: Cohorts, candidates: Mapping[str, tuple[Scores, Rules]]) -> pd.DataFrame:
    """A row for each set and each candidate that has scores for it."""
    rows = {
        (name, candidate): figures(recordings, scores, rules)
        for name, recordings in cohorts.items()
        for candidate, (scores, rules) in candidates.items()
        if recordings[0].id in scores
    }
    return pd.DataFrame(
        list(rows.values()), pd.MultiIndex.from_tuples(rows, names=["set", "model"])
    )


def _with_shares(totals: pd.DataFrame) -> pd.DataFrame:
    totals = totals.query("known_s > 0")
    percent = 100 / totals["known_s"]
    return totals.assign(labelled=totals["labelled_s"] * percent, found=totals["found_s"] * percent)
