"""How well the episodes agree with the labels, and one rater with another."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fogkit.scoring.bootstrap import draw_subjects
from fogkit.scoring.metrics import ratio

from .comparison import (
    RATERS,
    RECALL_FROM_S,
    Sums,
    comparisons_in,
    percents,
    recall_by_length,
    scores,
    sums_of,
)
from .statistics import Estimate, bland_altman, icc_with_interval, percentile_interval
from .trials import CALIBRATED, FITTED

COLUMNS = ("level", "measure", "value", "low", "high", "n", "episodes", "fitted_recordings")
N_RESAMPLES = 2000
Row = tuple[str, Estimate, int]  # the measure, and how many recordings or patients it rests on


def agreement_table(tallies: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for prefix in comparisons_in(tallies):
        tested = tested_recordings(tallies, prefix)
        if tested.empty:
            continue
        by_recording = sums_of(tested.assign(row=range(len(tested))), prefix, ["row"])
        by_patient = sums_of(tested, prefix, ["patient"])
        over_time, over_patients = _scores(by_patient, len(tested))
        levels = {
            "recording": [*over_time, *_of_totals(by_recording)],
            "patient": [*over_patients, *_of_totals(by_patient)],
        }
        n_episodes = _episodes_behind(by_patient)
        n_fitted = 0 if prefix == RATERS else int((tested[FITTED] != "").sum())
        rows += [
            (level, prefix + name, *estimate, n, n_episodes.get(name), n_fitted)
            for level, found in levels.items()
            for name, estimate, n in found
        ]
    return pd.DataFrame(rows, columns=COLUMNS).astype({"episodes": "Int64"})


def tested_recordings(recordings: pd.DataFrame, prefix: str) -> pd.DataFrame:
    """The labelled recordings that are a fair test: those that their model was not fitted on.

    Where there is none, those that did not set its threshold, and failing that, all.
    """
    labelled = recordings[recordings[f"{prefix}labelled_s"] > 0]
    if prefix == RATERS:
        return labelled
    for is_fair in (labelled[FITTED] == "", labelled[FITTED] != CALIBRATED):
        if is_fair.any():
            return labelled[is_fair]
    return labelled


def tested_patients(recordings: pd.DataFrame, prefix: str) -> pd.DataFrame:
    """Each patient's labelled and detected percent frozen and kappa, on `tested_recordings`."""
    tested = tested_recordings(recordings, prefix)
    sums = sums_of(tested, prefix, ["patient"])
    figures = {**sums, **percents(sums), **scores(sums)}
    named = {prefix + name: values for name, values in figures.items() if values.ndim == 1}
    return pd.DataFrame({"patient": tested["patient"].unique(), **named})


def _scores(by_patient: Sums, n_recordings: int) -> tuple[list[Row], list[Row]]:
    """Each score of all recordings together, and the mean of each patient's own.

    The intervals resample whole patients, since one person's seconds are not independent.
    """
    n_patients = len(by_patient["labelled_s"])
    times = np.vstack([np.ones(n_patients), draw_subjects(np.zeros(n_patients), N_RESAMPLES, 0)])
    resampled = {name: np.tensordot(times, values, 1) for name, values in by_patient.items()}
    together = scores(resampled) | recall_by_length(resampled)
    over_time: list[Row] = []
    over_patients: list[Row] = []
    for name, each in (scores(by_patient) | recall_by_length(by_patient)).items():
        is_known = ~np.isnan(each)
        n_known = int(is_known.sum())
        means = ratio(times @ np.nan_to_num(each), times @ is_known)
        for rows, values, n in (
            (over_time, together[name], n_recordings),
            (over_patients, means, n_known),
        ):
            draws = values[1:] if n_known > 1 else values[:0]
            rows.append((name, percentile_interval(float(values[0]), draws), n))
    return over_time, over_patients


def _of_totals(sums: Sums) -> Iterator[Row]:
    sides = {**sums, **percents(sums)}
    for measure in ("percent_frozen", "episodes"):
        ours, theirs = sides[f"comparable_{measure}"], sides[f"labelled_{measure}"]
        yield f"icc_{measure}", icc_with_interval(ours, theirs), len(ours)
        names = ("bias", "lower_limit", "upper_limit")
        for name, estimate in zip(names, bland_altman(ours - theirs), strict=True):
            yield f"{name}_{measure}", estimate, len(ours)


def _episodes_behind(sums: Sums) -> dict[str, int]:
    """The denominator of each measure that is a share of episodes."""
    by_length = sums["labelled_by_length"].sum(axis=0).astype(int).tolist()
    return {
        "episode_precision": int(sums["comparable_episodes"].sum()),
        "episode_recall": int(sums["labelled_episodes"].sum()),
        **dict(zip(RECALL_FROM_S, by_length, strict=True)),
    }
