"""Why the table by condition can point one way, and the difference within patients the other."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from fogkit.tables.cells import listed, shown
from fogkit.words import duration_text

from .conditions import Pairing
from .trials import OF_WALKING

_LEAST_POINTS = 0.05  # a smaller difference does not show on the page
_ALL_TIME, _MEAN, _MEDIAN = "all time together", "the patients' mean", "the patients' median"


@dataclass(frozen=True)
class PairedResult:
    pairing: Pairing
    measure: str
    difference: float

    def contradictions(
        self, figures: pd.DataFrame, tallies: pd.DataFrame, conditions: Sequence[str]
    ) -> Iterator[str]:
        """A reason for each two rows of the table by condition that oppose this result.

        `figures` has a row for each patient and condition, and `tallies` for each recording.
        """
        column, first, second = self.pairing
        figures = figures[figures[column].isin([first, second])].dropna(subset=self.measure)
        others = [name for name in conditions if name != column]
        for values, rows in figures.groupby(others, sort=False) if others else [((), figures)]:
            changes = self._changes(rows)
            if way := next((way for way in changes if self._is_opposed_by(changes[way])), None):
                cells = dict(zip(others, values, strict=True))
                where = "".join(f" with {name} {shown(value)}" for name, value in cells.items())
                theirs = tallies[(tallies[others] == pd.Series(cells)).all(axis=1)]
                yield (
                    f"By condition{where}, {way} is {_direction(changes[way])} for {column} "
                    f"{shown(second)} than for {shown(first)}, though within patients it is "
                    f"{_direction(self.difference)}. {self._reason(rows, theirs, way)}"
                )

    @property
    def _time(self) -> str:
        return "walking_s" if self.measure == OF_WALKING else "duration_s"

    def _changes(self, figures: pd.DataFrame) -> dict[str, float]:
        """Second minus first, by each way of summing up the patients."""
        condition, shares = figures[self.pairing.column], figures[self.measure]
        weighted = (shares * figures[self._time]).groupby(condition).sum()
        ways = {
            _ALL_TIME: weighted / figures[self._time].groupby(condition).sum(),
            _MEAN: shares.groupby(condition).mean(),
            _MEDIAN: shares.groupby(condition).median(),
        }
        return {
            way: values.reindex(self.pairing[1:]).diff().iloc[1] for way, values in ways.items()
        }

    def _is_opposed_by(self, change: float) -> bool:
        return bool(change * self.difference < 0 and abs(change) >= _LEAST_POINTS)

    def _reason(self, figures: pd.DataFrame, tallies: pd.DataFrame, way: str) -> str:
        has_both = figures.duplicated("patient", keep=False)
        changes = self._changes(figures[has_both])
        if not self._is_opposed_by(changes[way]):
            alone = figures.loc[~has_both, "patient"].tolist()
            return f"The two rows hold different people: {listed(alone)} lack one of them."
        if changes[_MEAN] * self.difference <= 0:
            return "The paired result pools these two rows with the others."
        if way == _MEDIAN:
            return "A median ignores the few large changes that carry the mean difference."
        column = self.pairing.column
        tallies = tallies[tallies[column].isin(self.pairing[1:])]
        shares = tallies[self._time] / tallies.groupby(column)[self._time].transform("sum")
        heaviest = tallies.loc[shares.idxmax()]
        return (
            "The first weighs each patient by their time, and the second weighs them alike. The "
            f"heaviest recording is {shown(heaviest['recording'], 80)} "
            f"({duration_text(heaviest[self._time])}), with {shares.max():.0%} of the time for "
            f"{shown(heaviest[column])}."
        )


def _direction(change: float) -> str:
    return "higher" if change > 0 else "lower"
