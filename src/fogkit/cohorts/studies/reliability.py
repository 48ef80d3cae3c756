"""Test-retest reliability: how far one patient's figure moves between repeats of the same test."""

from collections.abc import Sequence

import pandas as pd

from fogkit.tables.cells import listed, shown
from fogkit.words import plural

from .order import natural_order
from .statistics import retest_reliability

COLUMNS = ("measure", "value", "low", "high", "patients", "repeats", "condition")


def reliability_table(
    figures: pd.DataFrame, repeat: str, conditions: Sequence[str], measures: Sequence[str]
) -> tuple[pd.DataFrame, list[str]]:
    """`figures` has a row for each patient, repeat and condition. Gives the warnings too.

    Each condition is a test of its own, since a change between conditions is no error.
    """
    rows, doubts, lacking = [], [], []
    filled = figures[figures[repeat] != ""]
    parts = filled.groupby(list(conditions), sort=False) if conditions else [((), filled)]
    for values, part in parts:
        condition = ", ".join(f"{n}={value}" for n, value in zip(conditions, values, strict=True))
        wide = part.pivot(index="patient", columns=repeat, values=list(measures)).astype(float)
        is_held = pd.crosstab(part["patient"], part[repeat])[natural_order(part[repeat])] > 0
        patients, repeats = _complete_part(is_held)
        if not patients:
            lacking.append(condition)
            continue
        doubts += _doubts(is_held, patients, repeats, repeat, condition)
        for measure in measures:
            table = wide[measure].loc[patients, repeats].dropna()
            rows += [
                (f"{name}_{measure}", *estimate, len(table), len(repeats), condition)
                for name, estimate in retest_reliability(table.to_numpy()).items()
            ]
    if lacking or not rows:
        where = f" with {listed(lacking, show=str)}" if conditions and lacking else ""
        doubts.append(
            f"Reliability{where} cannot be measured: it needs two patients who share two values "
            f"of {shown(repeat)}. Number each patient's repeats 1, 2 and so on."
        )
    return pd.DataFrame(rows, columns=COLUMNS), doubts


def _complete_part(is_held: pd.DataFrame) -> tuple[list[str], list[str]]:
    """The patients and repeats of a table without holes that keeps the most measurements.

    So a repeat that few patients had is left out, rather than all the patients who lack it.
    """
    commonest = is_held.sum().sort_values(ascending=False, kind="stable").index.tolist()
    choices: list[tuple[list[str], list[str]]] = [([], [])]
    for n_repeats in range(2, len(commonest) + 1):
        repeats = commonest[:n_repeats]
        if len(patients := is_held.index[is_held[repeats].all(axis=1)].tolist()) > 1:
            choices.append((patients, repeats))
    return max(choices, key=lambda choice: len(choice[0]) * len(choice[1]))


def _doubts(
    is_held: pd.DataFrame, patients: list[str], repeats: list[str], column: str, condition: str
) -> list[str]:
    subject = f"Reliability with {condition}" if condition else "Reliability"
    doubts = []
    if rare := [value for value in is_held if value not in repeats]:
        doubts.append(
            f"{subject} covers {listed(natural_order(repeats))} of {shown(column)}, and leaves "
            f"out {listed(rare)}, which fewer patients have."
        )
    if lacking := [patient for patient in is_held.index if patient not in patients]:
        doubts.append(
            f"{subject} leaves out {plural(len(lacking), 'patient')} of {len(is_held):,}, for "
            f"lack of a repeat: {listed(lacking)}."
        )
    return doubts
