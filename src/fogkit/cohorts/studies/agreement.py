"""How well the episodes agree with the labels, and one rater with another."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fogkit.scoring.bootstrap import draw_subjects
from fogkit.scoring.metrics import ratio

from .statistics import Estimate, bland_altman, icc_with_interval, percentile_interval
from .trials import comparisons_in, percents, scores, sums_of

COLUMNS = ("level", "measure", "value", "low", "high", "n")
N_RESAMPLES = 2000
Row = tuple[str, Estimate, int]  # the measure, and how many recordings or patients it rests on


def agreement_table(recordings: pd.DataFrame, patients: pd.DataFrame) -> pd.DataFrame:
    """Both tables come from `pooled`. Rows with no labelled time are left out."""
    rows = []
    for prefix in comparisons_in(recordings):
        by_recording, by_patient = (
            sums_of(table[table[f"{prefix}labelled_s"] > 0], prefix)
            for table in (recordings, patients)
        )
        if n_recordings := len(by_recording["labelled_s"]):
            over_time, over_patients = _scores(by_patient, n_recordings)
            levels = {
                "recording": [*over_time, *_of_totals(by_recording)],
                "patient": [*over_patients, *_of_totals(by_patient)],
            }
            for level, found in levels.items():
                rows += [(level, prefix + name, *estimate, n) for name, estimate, n in found]
    return pd.DataFrame(rows, columns=COLUMNS)


def _scores(by_patient: dict[str, np.ndarray], n_recordings: int) -> tuple[list[Row], list[Row]]:
    """Each score of all recordings together, and the mean of each patient's own.

    The intervals resample whole patients, since one person's seconds are not independent.
    """
    n_patients = len(by_patient["labelled_s"])
    times = np.vstack([np.ones(n_patients), draw_subjects(np.zeros(n_patients), N_RESAMPLES, 0)])
    together = scores({name: times @ values for name, values in by_patient.items()})
    over_time: list[Row] = []
    over_patients: list[Row] = []
    for name, own in scores(by_patient).items():
        is_known = ~np.isnan(own)
        n_known = int(is_known.sum())
        means = ratio(times @ np.nan_to_num(own), times @ is_known)
        for rows, values, n in (
            (over_time, together[name], n_recordings),
            (over_patients, means, n_known),
        ):
            resampled = values[1:] if n_known > 1 else values[:0]
            rows.append((name, percentile_interval(float(values[0]), resampled), n))
    return over_time, over_patients


def _of_totals(sums: dict[str, np.ndarray]) -> Iterator[Row]:
    sides = sums | percents(sums)
    for measure in ("percent_frozen", "episodes"):
        ours, theirs = sides[f"comparable_{measure}"], sides[f"labelled_{measure}"]
        yield f"icc_{measure}", icc_with_interval(ours, theirs), len(ours)
        names = ("bias", "lower_limit", "upper_limit")
        for name, estimate in zip(names, bland_altman(ours - theirs), strict=True):
            yield f"{name}_{measure}", estimate, len(ours)
