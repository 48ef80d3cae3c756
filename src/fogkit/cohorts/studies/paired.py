"""The difference between two conditions, within patients."""

import pandas as pd

from fogkit.tables.cells import listed, shown
from fogkit.words import plural

from .conditions import Pairing
from .statistics import mean_with_interval, paired_p_values
from .trials import pooled

COLUMNS = (
    "measure", "difference", "low", "high", "patients",
    "mean_a", "mean_b", "higher", "lower", "p_t_test", "p_wilcoxon",
)  # fmt: skip
PAIR_COLUMNS = ("measure", "patient", "a", "b")
# No plain counts or times: they grow with the time recorded, which may differ between conditions.
_MEASURES = (
    "percent_frozen", "episodes_per_min", "mean_s",
    "labelled_percent_frozen", "comparable_percent_frozen",
)  # fmt: skip


def pairs_of(tallies: pd.DataFrame, pairing: Pairing) -> pd.DataFrame:
    """Each patient's figure in the two conditions, for each measure that they have in both."""
    groups = pooled(tallies, ["patient", pairing.column]).set_index("patient")
    first, second = (groups[groups[pairing.column] == value] for value in pairing[1:])
    pairs = [
        pd.DataFrame({"measure": measure, "a": first[measure], "b": second[measure]}).dropna()
        for measure in _MEASURES
        if measure in groups
    ]
    return pd.concat(pairs).rename_axis("patient").reset_index()[list(PAIR_COLUMNS)]


def paired_table(pairs: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for measure in dict.fromkeys(["percent_frozen", *pairs["measure"]]):
        own = pairs[pairs["measure"] == measure]
        change = (own["b"] - own["a"]).to_numpy(float)
        means = own["a"].mean(), own["b"].mean()
        signs = int((change.round(9) > 0).sum()), int((change.round(9) < 0).sum())
        estimate, p_values = mean_with_interval(change), paired_p_values(change)
        rows.append((measure, *estimate, len(own), *means, *signs, *p_values))
    return pd.DataFrame(rows, columns=COLUMNS)


def pairing_doubts(patients: list[str], pairs: pd.DataFrame, pairing: Pairing) -> list[str]:
    complete = set(pairs["patient"])
    doubts = []
    if lacking := [patient for patient in patients if patient not in complete]:
        doubts.append(
            f"The paired comparison leaves out {plural(len(lacking), 'patient')} of "
            f"{len(patients):,}, for lack of {shown(pairing.first)} or {shown(pairing.second)}: "
            f"{listed(lacking)}."
        )
    if len(complete) < 2:
        doubts.append("The paired difference has no interval: that needs two patients with both.")
    return doubts
