"""The figures of any grouping of a study's recordings, in the order that a reader expects."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd

from .conditions import Pairing
from .order import natural_order
from .trials import ESTIMATED, FITTED, OF_WALKING, pooled

# How the columns start that hold the spread of a measure over patients.
SPREAD_OF = {"percent_frozen": "patient", OF_WALKING: "of_walking", ESTIMATED: "estimated"}
_QUARTILES = {"q1": 0.25, "median": 0.5, "q3": 0.75}


class SpotChecks(Protocol):
    """What rated clips add to a study."""

    @property
    def adapted(self) -> pd.DataFrame: ...
    @property
    def adapted_episodes(self) -> pd.DataFrame: ...
    @property
    def agreement(self) -> pd.DataFrame: ...
    @property
    def warnings(self) -> Sequence[str]: ...
    def estimates(self, keys: list[str]) -> pd.DataFrame: ...
    def paired_interval(self, pairing: Pairing) -> tuple[float, float]: ...
    def advice(self, keys: list[str]) -> str: ...


@dataclass(frozen=True, eq=False)
class Totals:
    """tallies: each recording's, or each window's. left_out: the `about` of those that failed."""

    tallies: pd.DataFrame
    left_out: Sequence[Mapping[str, str]]
    checked: SpotChecks | None

    def of(self, keys: list[str]) -> pd.DataFrame:
        """A row for each set of `keys`, with the recordings in it and those missing from it."""
        names, groups = self.tallies["recording"], [self.tallies[key] for key in keys]
        counts = names.groupby(groups, sort=False).nunique().to_frame("recordings")
        table = pooled(self.tallies, keys, counts.assign(left_out=0))
        for about in self.left_out:
            is_its = np.all([table[key] == about[key] for key in keys if key in about], axis=0)
            table.loc[is_its, "left_out"] += 1
        fitted = names.where(self.tallies[FITTED] != "")
        table["fitted_recordings"] = fitted.groupby(groups, sort=False).nunique().to_numpy()
        return _ordered(self._with_estimates(table, keys), keys)

    def across_patients(self, conditions: list[str]) -> pd.DataFrame:
        """A row for each condition: all its time together, and the spread over its patients."""
        keys = conditions or ["patient"]
        each, tallies = self.of(["patient", *conditions]), self.tallies
        if not conditions:
            each, tallies = each.assign(patient=""), tallies.assign(patient="")
        groups = each.groupby(keys, sort=False)
        spreads = groups.size().to_frame("patients")
        for measure, start in SPREAD_OF.items():
            if measure in each:
                shares = groups[measure]
                spread = {"mean": shares.mean(), "sd": shares.std()}
                spread |= {name: shares.quantile(level) for name, level in _QUARTILES.items()}
                spread["n"] = shares.count()
                spreads = spreads.join(pd.DataFrame(spread).add_prefix(f"{start}_"))
        table = pooled(
            tallies, keys, tallies[keys].drop_duplicates().join(spreads, on=keys)[list(spreads)]
        )
        table = table if conditions else table.drop(columns="patient")
        return _ordered(self._with_estimates(table, conditions), conditions)

    def _with_estimates(self, table: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
        if self.checked is None:
            return table
        estimates = self.checked.estimates(keys)
        return table.merge(estimates, "left", on=keys) if keys else table.join(estimates)


def _ordered(table: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Patients keep the sheet's order, and conditions get their natural one."""

    def ranks(values: pd.Series) -> pd.Series:
        order = values.unique() if values.name == "patient" else natural_order(values)
        return values.map({value: rank for rank, value in enumerate(order)})

    return table.sort_values(keys, key=ranks, ignore_index=True) if keys else table
