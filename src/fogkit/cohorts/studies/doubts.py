"""What a reader of a study must be told before its figures."""

from collections.abc import Iterator, Sequence

import pandas as pd

from fogkit.detection.decisions import CHECKED_SHARE
from fogkit.tables.cells import listed, shown
from fogkit.words import plural

from .agreement import tested_patients, tested_recordings
from .comparison import RATERS, comparisons_in, percents, scores, sums_of
from .trials import CALIBRATED, ESTIMATED, FITTED, TRAINED, TRAINED_ON_PATIENT, UNDECIDED, Trial

# Two totals differ grossly by this many points, or by this factor and more than a few seconds.
_GROSS_POINTS, _GROSS_FACTOR, _FEW_S = 10, 2, 10
_LEAST_PATIENT_POINTS = 5  # one patient's 1% against 3% is no news
_POOR_KAPPA = 0.4
_FITTED_WORDS = {
    CALIBRATED: "calibrated on {}",
    TRAINED: "trained on {}",
    TRAINED_ON_PATIENT: "trained on the patients of {}",
}


def design_doubts(trials: Sequence[Trial], parts: pd.DataFrame, conditions: list[str]) -> list[str]:
    doubts = []
    whole = [trial.about["recording"] for trial in trials if trial.windows is None]
    if 0 < len(whole) < len(trials):
        doubts.append(
            "Only the time inside windows counts, but with no windows "
            f"all of it does in {plural(len(whole), 'recording')}: {listed(whole)}."
        )
    for column in conditions:
        if blank := parts.loc[parts[column] == "", "recording"].unique().tolist():
            doubts.append(
                f"{shown(column)} is empty, which counts as a condition of its own, "
                f"for {plural(len(blank), 'recording')}: {listed(blank)}."
            )
    return doubts


def disagreements(recordings: pd.DataFrame) -> Iterator[str]:
    """Where the detector and the labels differ grossly, in the whole study or in a patient."""
    prefix = next((p for p in comparisons_in(recordings) if p != RATERS), None)
    if prefix is None or (tested := tested_recordings(recordings, prefix)).empty:
        return
    sums = sums_of(tested.assign(patient=""), prefix, ["patient"])
    whole = pd.DataFrame({**sums, **percents(sums), **scores(sums)})
    row, each = whole.iloc[0], tested_patients(recordings, prefix)
    each = each.rename(columns=lambda name: name.removeprefix(prefix))
    if _is_gross(whole).all():
        yield (
            "The detector and the labels differ grossly: on the same time, it finds "
            f"{row['comparable_percent_frozen']:.1f}% frozen and they have "
            f"{row['labelled_percent_frozen']:.1f}%. Do not quote the detector's totals."
        )
    elif row["kappa"] < _POOR_KAPPA and _larger_s(whole).max() > _FEW_S:
        yield (
            f"The detector and the labels differ grossly on when the freezes happen (kappa "
            f"{row['kappa']:.2f}). Check that the labels line up with the signal (--label-offset)."
        )
    far = each[_is_gross(each, _LEAST_PATIENT_POINTS)]
    if len(each) > 1 and len(far):
        cases = _cases(far, "comparable_percent_frozen", "labelled_percent_frozen")
        yield (
            f"The detector is far from the labels in {len(far):,} of "
            f"{plural(len(each), 'patient')}: {cases}."
        )


def far_from_ratings(patients: pd.DataFrame) -> Iterator[str]:
    """Where the detector is outside the interval of an estimate, and grossly far from it."""
    sides = pd.DataFrame(
        {
            "labelled_frozen_s": patients[ESTIMATED] * patients["duration_s"] / 100,
            "comparable_frozen_s": patients["frozen_s"],
            "difference_percent_frozen": patients["percent_frozen"] - patients[ESTIMATED],
        }
    )
    is_held = patients["percent_frozen"].between(
        patients["estimated_low"], patients["estimated_high"]
    )
    if len(far := patients[_is_gross(sides, _LEAST_PATIENT_POINTS) & ~is_held]):
        yield (
            f"The detector alone is far from the ratings in {len(far):,} of "
            f"{plural(len(patients), 'patient')}: {_cases(far, 'percent_frozen', ESTIMATED)}. "
            "Quote only the estimates."
        )


def _cases(patients: pd.DataFrame, ours: str, theirs: str) -> str:
    """The farthest first."""
    rows = sorted(patients[["patient", ours, theirs]].to_numpy(), key=lambda r: -abs(r[1] - r[2]))
    cases = [f"{shown(name)} ({found:.1f}% for {true:.1f}%)" for name, found, true in rows]
    return listed(cases, 6, str)


def _larger_s(table: pd.DataFrame) -> pd.Series:
    return table[["labelled_frozen_s", "comparable_frozen_s"]].max(axis=1)


def _is_gross(table: pd.DataFrame, least_points: float = 0) -> pd.Series:
    points = table["difference_percent_frozen"].abs()
    gap_s = (table["labelled_frozen_s"] - table["comparable_frozen_s"]).abs()
    by_factor = _larger_s(table) >= _GROSS_FACTOR * (_larger_s(table) - gap_s)
    return (points >= _GROSS_POINTS) | (by_factor & (gap_s > _FEW_S) & (points >= least_points))


def fitted_text(recordings: pd.DataFrame) -> str:
    """What the model was fitted on, and what that means for the agreement. Fit for the methods."""
    counts = recordings[FITTED].value_counts()
    ways = [
        words.format(plural(counts[how], "recording"))
        for how, words in _FITTED_WORDS.items()
        if how in counts
    ]
    if not ways:
        return ""
    fact = f"The model had been {' and '.join(ways)} of this study."
    prefix = next((p for p in comparisons_in(recordings) if p != RATERS), None)
    if prefix is None:
        return f"{fact} It does better on those than it would on new patients."
    labelled = recordings[recordings[f"{prefix}labelled_s"] > 0]
    tested = tested_recordings(recordings, prefix)
    if (tested[FITTED] != "").any():
        kept = "" if len(tested) == len(labelled) else " leaves out those that calibrated it, but"
        return (
            f"{fact} Agreement with the labels{kept} rests on recordings that it was fitted on, "
            "so it is too high, and no test of the model."
        )
    if len(tested) == len(labelled):
        return f"{fact} None of those has labels here."
    return (
        f"{fact} Agreement with the labels leaves them out, and covers "
        f"{plural(len(tested), 'other recording')}."
    )


def unchecked_text(recordings: pd.DataFrame) -> str:
    """Names the patients whose time is not nearly all labelled or fully reviewed, if any."""
    duration_s, patients = recordings["duration_s"], recordings["patient"]
    checked_s = duration_s.where(recordings[UNDECIDED].isin([0]), 0)
    for prefix in comparisons_in(recordings):
        checked_s = checked_s.clip(lower=recordings[f"{prefix}labelled_s"].fillna(0))
    by_patient = (checked_s - CHECKED_SHARE * duration_s).groupby(patients, sort=False).sum() >= 0
    if by_patient.all():
        return ""
    whose = "these totals"
    if checked_s.any():
        whose = f"the whole totals of {listed(by_patient.index[~by_patient].tolist(), 6)}"
    return (
        f"Nobody has checked {whose}, and they can be far off. Check them by rating a few clips: "
        "see fogkit clips --help."
    )
