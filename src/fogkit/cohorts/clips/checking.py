"""What rated clips add to a study: estimates with intervals, and the adapted model."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from fogkit.cohorts.studies.conditions import WINDOW, Pairing, value_key
from fogkit.cohorts.studies.plan import Task
from fogkit.cohorts.studies.statistics import mean_with_interval
from fogkit.cohorts.studies.trials import ESTIMATED
from fogkit.errors import FogkitError
from fogkit.periods import total_s

from . import words
from .adapt import Adaptation
from .elan import Ratings
from .estimate import REST_ALLOWANCE, Frozen, Sample, time_frozen
from .matching import matched, moved_videos, times_by_rest
from .ratings import rating_tables, read_ratings
from .sources import Source, read_sources
from .table import TableSource, label_of, read_clips

_LOW, _HIGH, _LEAST, _MOST = "estimated_low", "estimated_high", "estimated_least", "estimated_most"
_COLUMNS = (ESTIMATED, _LOW, _HIGH, "rated_s", "clips", "clips_rated", _LEAST, _MOST)


def spot_check(
    tasks: Sequence[Task],
    clips: TableSource,
    ratings: TableSource | Sequence[TableSource],
    scheduler: str | None,
) -> "SpotCheck":
    """Every fault of the clips or their ratings shows here, and nothing is written."""
    drawn, tables = read_clips(clips), rating_tables(ratings)
    rated = read_ratings(tables, drawn)
    if len(drawn) and not rated:
        raise FogkitError(f"{words.origin(ratings)}: no clip is rated")
    sources, gathered = read_sources(tasks, scheduler)
    checked = SpotCheck(sources, drawn, rated, label_of(clips, "the clips"), gathered.left_out)
    checked.doubts += moved_videos(sources, gathered.tasks, drawn)
    given = [one for one in (clips, *tables) if not isinstance(one, pd.DataFrame)]
    checked.inputs = [Path(one).expanduser() for one in given]
    return checked


class SpotCheck:
    """`keys` name columns that describe the recordings, or "window"."""

    def __init__(
        self,
        sources: Sequence[Source],
        clips: pd.DataFrame,
        ratings: Ratings,
        label: str = "the clips",
        left_out: Sequence[dict[str, str]] = (),
    ) -> None:
        self._sources, self._ratings = sources, ratings
        self._parts, clips, self.doubts = matched(sources, clips, label, left_out)
        frozen_s = [total_s(ratings[name]) if name in ratings else math.nan for name in clips.index]
        abouts = [sources[index].trial.about for index in clips["source"]]
        self._clips = clips.assign(
            share=(frozen_s / clips["length_s"]).clip(0, 1),
            patient=[about["patient"] for about in abouts],
        )
        self.inputs: list[Path] = []

    def estimates(self, keys: Sequence[str]) -> pd.DataFrame:
        """A row for each set of the keys' values. Labelled time counts exactly."""
        parts = self._parts
        abouts = pd.DataFrame([source.trial.about for source in self._sources])
        values = abouts.iloc[parts["source"]].set_index(parts.index)
        if WINDOW in keys and WINDOW not in values:
            values = values.assign(window=parts["windows"]).explode(WINDOW).fillna({WINDOW: ""})
        groups = values.groupby(list(keys), sort=False) if keys else [((), values)]
        rows = [(*key, *self._estimate(parts.loc[group.index])) for key, group in groups]
        return pd.DataFrame(rows, columns=[*keys, *_COLUMNS])

    def paired_interval(self, pairing: Pairing) -> tuple[float, float]:
        """Of the mean difference between each patient's two estimates.

        The spread over patients already holds the error of sampling. Unrated clips widen it.
        """
        table = self.estimates(["patient", pairing.column]).dropna().set_index("patient")
        conditions = table[pairing.column].map(value_key)
        first, second = (table[conditions == value_key(value)] for value in pairing[1:])
        first, second = first.align(second, join="inner", axis=0)
        sides = ((ESTIMATED, ESTIMATED), (_LEAST, _MOST), (_MOST, _LEAST))
        changes = [mean_with_interval((second[b] - first[a]).to_numpy(float)) for a, b in sides]
        if changes[0].low == changes[0].high:
            # There is no spread, as when no clip holds a freeze, but sampling may have missed some.
            return (second[_LOW] - first[_HIGH]).mean(), (second[_HIGH] - first[_LOW]).mean()
        return min(c.low for c in changes), max(c.high for c in changes)

    def advice(self, keys: Sequence[str]) -> str:
        return words.advice(self.estimates(keys), keys, self._clips)

    @property
    def adapted(self) -> pd.DataFrame:
        rows = [(name, percent, len(episodes)) for name, percent, episodes in self._adapted]
        names = ["recording", "adapted_percent_frozen", "adapted_episodes"]
        return pd.DataFrame(rows, columns=names)

    @property
    def adapted_episodes(self) -> pd.DataFrame:
        tables = [episodes.assign(recording=name) for name, _, episodes in self._adapted]
        table = pd.concat(tables, ignore_index=True)
        return table[["recording", *table.columns[:-1]]]

    @cached_property
    def agreement(self) -> pd.DataFrame:
        return self._adaptation.agreement()

    @property
    def methods(self) -> str:
        return words.methods(self._clips, has_labels=self._parts["labelled"].any())

    @property
    def warnings(self) -> list[str]:
        unsampled = self._parts[~self._parts["labelled"]]
        unsampled = unsampled[~unsampled["pool"].isin(self._clips["pool"])]
        names = [self._sources[index].trial.about["recording"] for index in unsampled["source"]]
        return [*self.doubts, *words.doubts(self._clips, list(dict.fromkeys(names)))]

    @cached_property
    def _adaptation(self) -> Adaptation:
        return Adaptation(self._sources, self._clips, self._ratings)

    @cached_property
    def _adapted(self) -> list[tuple[str, float, pd.DataFrame]]:
        """Each recording's name, percent frozen and episodes."""
        names = [source.trial.about["recording"] for source in self._sources]
        return [
            (names[index], *self._adaptation.of_source(index, parts))
            for index, parts in self._parts.groupby("source")
        ]

    def _estimate(self, parts: pd.DataFrame) -> tuple[float, ...]:
        """`_COLUMNS` for this time."""
        labelled, sampled = parts[parts["labelled"]], parts[~parts["labelled"]]
        clips = self._clips[self._clips["part"].isin(sampled.index)]
        seconds = np.full(len(Frozen._fields), labelled["frozen_s"].sum())
        series = []
        for drawn, is_rest, time_s in self._draws_in(sampled):
            if len(here := drawn[drawn.index.isin(clips.index)]):
                series.append(_series(here, time_s, is_whole=len(here) == len(drawn)))
            elif is_rest and not drawn["share"].any(skipna=False):
                seconds += Frozen(value=0, low=0, high=REST_ALLOWANCE * time_s, least=0, most=0)
            else:  # no clip speaks for this time
                seconds += Frozen(value=math.nan, low=0, high=time_s, least=0, most=time_s)
        if series:
            table = pd.concat(series)
            sample = Sample(
                shares=table["share"].to_numpy(float),
                lengths_s=table["length_s"].to_numpy(),
                stands_for_s=table["stands_for_s"].to_numpy(),
                series=np.cumsum(table["starts_series"].to_numpy()),
                is_rest=table["rest"].to_numpy(),
            )
            seconds += time_frozen(sample, table["guess"].to_numpy())
        value, low, high, least, most = (100 * seconds / parts["length_s"].sum()).clip(0, 100)
        rated = clips[clips["share"].notna()]
        rated_s = labelled["length_s"].sum() + rated["length_s"].sum()
        return value, low, high, rated_s, len(clips), len(rated), least, most

    def _draws_in(self, parts: pd.DataFrame) -> Iterator[tuple[pd.DataFrame, bool, float]]:
        """The clips of each pool, those of its rest apart, and their seconds in these parts."""
        for pool, of_pool in parts.groupby("pool"):
            drawn = self._clips[self._clips["pool"] == pool]
            for is_rest, time_s in times_by_rest(of_pool, drawn).items():
                yield drawn[drawn["rest"] == is_rest], is_rest, time_s


def _series(clips: pd.DataFrame, time_s: float, is_whole: bool) -> pd.DataFrame:
    """Clips of neighbouring strata, weighed to stand for this time, with guesses for the unrated.

    If they are only those of a draw that fell into some of its time, none has a neighbour.
    """
    guesses = clips["share"].interpolate(limit_direction="both")
    return clips.assign(
        stands_for_s=clips["stands_for_s"] * time_s / clips["stands_for_s"].sum(),
        guess=guesses.fillna(0) if clips["rest"].iloc[0] else guesses,
        starts_series=np.arange(len(clips)) == 0 if is_whole else True,
    )
