"""The difference between two conditions, within patients."""

import pandas as pd

from fogkit.tables.cells import listed, shown
from fogkit.words import plural

from .conditions import Pairing
from .statistics import mean_with_interval, paired_p_values
from .trials import ESTIMATED, OF_WALKING

COLUMNS = (
    "measure", "difference", "low", "high", "patients",
    "mean_a", "mean_b", "higher", "lower", "p_t_test", "p_wilcoxon", *Pairing._fields,
)  # fmt: skip
PAIR_COLUMNS = ("measure", "patient", "a", "b", *Pairing._fields)
# No plain counts or times: they grow with the time recorded, which may differ between conditions.
_MEASURES = (
    "percent_frozen", "episodes_per_min", "mean_s",
    "labelled_percent_frozen", "comparable_percent_frozen", OF_WALKING, ESTIMATED,
)  # fmt: skip


def rows_of(table: pd.DataFrame, pairing: Pairing) -> pd.DataFrame:
    """The rows of `pairs` or `paired` that belong to one pairing."""
    return table[(table[list(Pairing._fields)] == list(pairing)).all(axis=1)]


def pairs_of(figures: pd.DataFrame, pairing: Pairing) -> pd.DataFrame:
    """From a row for each patient and condition: the two values of each measure that has both."""
    groups = figures.set_index("patient")
    first, second = (groups[groups[pairing.column] == value] for value in pairing[1:])
    pairs = [
        pd.DataFrame({"measure": measure, "a": first[measure], "b": second[measure]}).dropna()
        for measure in _MEASURES
        if measure in groups
    ]
    table = pd.concat(pairs).rename_axis("patient").reset_index().assign(**pairing._asdict())
    return table[list(PAIR_COLUMNS)]


def paired_table(pairs: pd.DataFrame, pairing: Pairing) -> pd.DataFrame:
    rows = []
    for measure in dict.fromkeys(["percent_frozen", *pairs["measure"]]):
        its_pairs = pairs[pairs["measure"] == measure]
        change = (its_pairs["b"] - its_pairs["a"]).to_numpy(float)
        means = its_pairs["a"].mean(), its_pairs["b"].mean()
        signs = int((change.round(9) > 0).sum()), int((change.round(9) < 0).sum())
        estimate, p_values = mean_with_interval(change), paired_p_values(change)
        rows.append((measure, *estimate, len(its_pairs), *means, *signs, *p_values, *pairing))
    return pd.DataFrame(rows, columns=COLUMNS)


def pairing_doubts(patients: list[str], pairs: pd.DataFrame, pairing: Pairing) -> list[str]:
    complete = set(pairs["patient"])
    first, second = f"{pairing.column} {shown(pairing.first)}", shown(pairing.second)
    if not complete:
        return [f"No patient has both {first} and {second}, so there is no paired difference."]
    doubts = []
    if lacking := [patient for patient in patients if patient not in complete]:
        doubts.append(
            f"The paired comparison leaves out {plural(len(lacking), 'patient')} of "
            f"{len(patients):,}, for lack of {first} or {second}: {listed(lacking)}."
        )
    if len(complete) < 2:
        doubts = [" ".join([*doubts, "With one patient, the difference has no interval."])]
    return doubts
