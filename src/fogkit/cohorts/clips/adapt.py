"""The model, adapted to a lab's ratings by a logistic regression on the rated clips.

It starts from the model's own log odds, and learns their slope, an offset for each patient and
each condition of theirs, and a weight for each of the signal's band powers.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import expit, logit

from fogkit.cohorts.studies.statistics import icc_with_interval, mean_with_interval
from fogkit.detection.episodes import DEFAULT_RULE, apply_rule
from fogkit.periods import overlap, period_table, periods_of, shared, total_s, union

from .elan import Ratings
from .frame import sums_over
from .sources import Source

_SURE = 1e-3  # no score counts as nearer to 0 or 1
# Ridge penalties, against a loss that is summed over quarter seconds.
_INTERCEPT_PENALTY, _PENALTY, _LEVEL_PENALTY = 0.2, 1.0, 60.0
_N_FOLDS = 5
_AGREEMENT = ("level", "measure", "value", "low", "high", "n")


@dataclass(frozen=True, eq=False)
class Examples:
    """A row for each step of the rated clips. `groups` (n, 2) number its patient and its pool."""

    scores: np.ndarray
    levels: np.ndarray
    groups: np.ndarray
    frozen: np.ndarray
    clip: np.ndarray
    lengths_s: np.ndarray


@dataclass(frozen=True, eq=False)
class Adapter:
    weights: np.ndarray  # of `_inputs`
    offsets: np.ndarray  # by group
    mean: np.ndarray
    sd: np.ndarray

    def chances(self, scores: np.ndarray, levels: np.ndarray, groups: np.ndarray) -> np.ndarray:
        inputs = _inputs(scores, (levels - self.mean) / self.sd)
        return expit(_log_odds(scores) + inputs @ self.weights + self.offsets[groups].sum(axis=-1))


class Adaptation:
    """`clips` has the columns source, pool, start_s and end_s, and is indexed by name."""

    def __init__(self, sources: Sequence[Source], clips: pd.DataFrame, ratings: Ratings) -> None:
        self._sources, self._ratings = sources, ratings
        self._clips = clips[clips.index.isin(ratings)].sort_index()
        patients = [source.trial.about["patient"] for source in sources]
        self._patients, names = pd.factorize(np.array(patients))
        pools = pd.factorize(self._clips["pool"])[0]
        self._pools = len(names) + pools
        self._n_groups = len(names) + len(set(pools))
        self._examples = self._gather_examples()
        self._adapter = self._fit(np.ones(len(self._examples.clip), bool))

    def chances(self, index: int, pool: str | None) -> np.ndarray:
        """Of a freeze, in each step of a source, if it lay in this pool."""
        steps = self._sources[index].steps
        groups = np.array([self._patients[index], *self._pools[self._clips["pool"] == pool][:1]])
        return self._adapter.chances(steps.scores, steps.levels, groups)

    def of_source(self, index: int, parts: pd.DataFrame) -> tuple[float, pd.DataFrame]:
        """Percent frozen, as the mean chance of a freeze; and the episodes, where that is high.

        `parts` are the source's counted periods, each with its pool: windows may have their own.
        """
        steps, counted = self._sources[index].steps, self._sources[index].trial.counted()
        chances, taken_s = np.zeros(len(steps.scores)), np.zeros(len(steps.scores))
        for pool, of_pool in parts.groupby("pool"):
            within_s = overlap(steps.periods, union(periods_of(of_pool)))
            chances = np.where(within_s > taken_s, self.chances(index, pool), chances)
            taken_s = np.maximum(within_s, taken_s)
        runs = union(steps.periods[chances >= DEFAULT_RULE.threshold])
        stretches = np.searchsorted(self._sources[index].trial.analysed[:, 0], runs.mean(axis=1))
        periods = shared(apply_rule(runs, 1, DEFAULT_RULE, stretches), counted)
        lengths_s = periods[:, 1] - periods[:, 0]
        confidences = sums_over(periods, steps.periods, chances) / lengths_s
        episodes = period_table(periods).assign(duration_s=lengths_s, confidence=confidences)
        return 100 * sums_over(counted, steps.periods, chances).sum() / total_s(counted), episodes

    def agreement(self) -> pd.DataFrame:
        """Percent frozen by clip, before and after adapting. No clip is scored by a fit to it."""
        clips, examples = self._clips, self._examples
        if len(clips) < _N_FOLDS:
            return pd.DataFrame(columns=_AGREEMENT)
        chances = np.zeros(len(examples.clip))
        for fold in range(_N_FOLDS):
            held = examples.clip % _N_FOLDS == fold  # the names are in random order
            chances[held] = self._fit(~held).chances(
                examples.scores[held], examples.levels[held], examples.groups[held]
            )
        periods, model_s = periods_of(clips), np.zeros(len(clips))
        for index, rows in clips.groupby("source").indices.items():
            model_s[rows] = overlap(periods[rows], periods_of(self._sources[index].trial.episodes))
        adapted_s = np.bincount(examples.clip, chances * examples.lengths_s, len(clips))
        to_percent = 100 / (periods[:, 1] - periods[:, 0])
        rated = to_percent * [total_s(self._ratings[name]) for name in clips.index]
        table = []
        for side, found in (("model", to_percent * model_s), ("adapted", to_percent * adapted_s)):
            figures = {
                "icc": icc_with_interval(found, rated),
                "bias": mean_with_interval(found - rated),
            }
            for name, figure in figures.items():
                table.append(("clip", f"{side}_{name}_percent_frozen", *figure, len(clips)))
        return pd.DataFrame(table, columns=_AGREEMENT)

    def _gather_examples(self) -> Examples:
        parts = [(np.zeros(0), self._sources[0].steps.levels[:0], np.zeros((0, 2), int))]
        frozen, numbers, lengths_s = [np.zeros(0)], [np.zeros(0, int)], [np.zeros(0)]
        rows = self._clips[["source", "start_s", "end_s"]].itertuples()
        for number, (name, index, start_s, end_s) in enumerate(rows):
            steps = self._sources[index].steps
            near = slice(*np.searchsorted(steps.periods.mean(axis=1), [start_s, end_s]))
            periods = steps.periods[near].clip(start_s, end_s)
            groups = np.tile([self._patients[index], self._pools[number]], (len(periods), 1))
            parts.append((steps.scores[near], steps.levels[near], groups))
            lengths_s.append(periods[:, 1] - periods[:, 0])
            frozen.append(overlap(periods, self._ratings[name]) / lengths_s[-1])
            numbers.append(np.full(len(periods), number))
        columns = (*zip(*parts, strict=True), frozen, numbers, lengths_s)
        return Examples(*map(np.concatenate, columns))

    def _fit(self, chosen: np.ndarray) -> Adapter:
        examples, n_levels = self._examples, self._examples.levels.shape[1]
        scores, groups, frozen = (
            x[chosen] for x in (examples.scores, examples.groups, examples.frozen)
        )
        levels = examples.levels[chosen].astype(float)
        mean, sd = np.zeros(n_levels), np.ones(n_levels)
        if len(levels):
            mean, sd = levels.mean(axis=0), np.maximum(levels.std(axis=0), 0.1)
        inputs, start = _inputs(scores, (levels - mean) / sd), _log_odds(scores)
        penalties = np.r_[
            _INTERCEPT_PENALTY, _PENALTY, [_LEVEL_PENALTY] * n_levels, [_PENALTY] * self._n_groups
        ]

        def loss_and_gradient(values: np.ndarray) -> tuple[float, np.ndarray]:
            weights, offsets = np.split(values, [inputs.shape[1]])
            odds = start + inputs @ weights + offsets[groups].sum(axis=1)
            errors = expit(odds) - frozen
            by_group = np.bincount(groups.ravel(), errors.repeat(2), self._n_groups)
            loss = (np.logaddexp(0, odds) - frozen * odds).sum() + penalties @ values**2 / 2
            return loss, np.r_[errors @ inputs, by_group] + penalties * values

        best = minimize(loss_and_gradient, np.zeros(len(penalties)), jac=True, method="L-BFGS-B").x
        weights, offsets = np.split(best, [inputs.shape[1]])
        return Adapter(weights, offsets, mean, sd)


def _log_odds(scores: np.ndarray) -> np.ndarray:
    return logit(scores.astype(float).clip(_SURE, 1 - _SURE))


def _inputs(scores: np.ndarray, scaled_levels: np.ndarray) -> np.ndarray:
    return np.column_stack([np.ones(len(scores)), _log_odds(scores), scaled_levels])
