"""The textbook statistics of a study, each with its 95% interval. NaN stands for undefined."""

import math
from typing import NamedTuple

import numpy as np
from scipy import stats

from fogkit.scoring.bootstrap import interval
from fogkit.scoring.metrics import icc, ratio

_UPPER = 0.975
_LIMIT_SDS = 1.96


class Estimate(NamedTuple):
    value: float = math.nan
    low: float = math.nan
    high: float = math.nan


def mean_with_interval(values: np.ndarray) -> Estimate:
    """The mean, with Student's t interval."""
    n = len(values)
    if n < 2:
        return Estimate(float(values[0])) if n else Estimate()
    mean = float(values.mean())
    margin = float(stats.t.ppf(_UPPER, n - 1) * values.std(ddof=1) / math.sqrt(n))
    return Estimate(mean, mean - margin, mean + margin)


def paired_p_values(differences: np.ndarray) -> tuple[float, float]:
    """Two-sided p of the paired t test, and of Wilcoxon's signed-rank test without the zeros."""
    differences = differences.round(9)  # so that ties and zeros are seen as such
    if len(differences) < 2 or not differences.any():
        return math.nan, math.nan
    t_test = stats.ttest_1samp(differences, 0).pvalue if np.ptp(differences) else math.nan
    return float(t_test), float(stats.wilcoxon(differences[differences != 0]).pvalue)


def icc_with_interval(first: np.ndarray, second: np.ndarray) -> Estimate:
    """ICC(2,1) of two raters, with the interval of Shrout and Fleiss (1979)."""
    value = icc(first, second)
    if math.isnan(value):
        return Estimate()
    return Estimate(value, *icc_interval(np.column_stack([first, second]), value))


def icc_interval(ratings: np.ndarray, value: float) -> tuple[float, float]:
    """The interval of an ICC(2,1) of `value` from ratings (targets, raters)."""
    n, k = ratings.shape
    targets, raters, error = _mean_squares(ratings)
    if math.isclose(value, 1):
        return 1.0, 1.0
    # Satterthwaite's degrees of freedom for the mix of the raters' and the error's mean squares.
    rater_part, error_part = k * value * raters, (n * (1 + (k - 1) * value) - k * value) * error
    with np.errstate(invalid="ignore", divide="ignore"):
        spread = rater_part**2 / (k - 1) + error_part**2 / ((n - 1) * (k - 1))
        freedom = (rater_part + error_part) ** 2 / spread
        if value < 0 and freedom < 1:  # the targets barely differ, and it would shrink to a point
            return math.nan, math.nan
        f_low, f_high = stats.f.ppf(_UPPER, n - 1, freedom), stats.f.ppf(_UPPER, freedom, n - 1)
        noise = k * raters + (k * n - k - n) * error
        low = n * (targets - f_low * error) / (f_low * noise + n * targets)
        high = n * (f_high * targets - error) / (noise + n * f_high * targets)
    return float(low), float(high)


def retest_reliability(repeats: np.ndarray) -> dict[str, Estimate]:
    """Of (patients, occasions): ICC(2,1), the standard error of measurement, and the smallest
    detectable change. A shift between occasions counts as error."""
    n, k = repeats.shape
    if n < 2 or k < 2 or not np.ptp(repeats):  # all zeros show no freezing, not a perfect test
        return dict.fromkeys(("icc", "sem", "mdc"), Estimate())
    patients, occasions, error = _mean_squares(repeats)
    total = patients + (k - 1) * error + k * (occasions - error) / n
    value = float((patients - error) / total) if total > 0 else math.nan
    # The variances of occasions and of error add up to the variance within patients.
    within, freedom = repeats.var(axis=1, ddof=1).mean(), n * (k - 1)
    quantiles = stats.chi2.ppf([_UPPER, 1 - _UPPER], freedom)
    sem = np.sqrt([within, *(within * freedom / quantiles)])
    return {
        "icc": Estimate() if math.isnan(value) else Estimate(value, *icc_interval(repeats, value)),
        "sem": Estimate(*sem.tolist()),
        "mdc": Estimate(*(_LIMIT_SDS * math.sqrt(2) * sem).tolist()),
    }


def bland_altman(differences: np.ndarray) -> tuple[Estimate, Estimate, Estimate]:
    """The bias, and the lower and upper limit of agreement (Bland and Altman 1986).

    Each limit has its exact interval, from the noncentral t distribution (Carkeet 2015).
    """
    bias, n = mean_with_interval(differences), len(differences)
    if n < 2:
        return bias, Estimate(), Estimate()
    sd, root = float(differences.std(ddof=1)), math.sqrt(n)
    inner, outer = stats.nct.ppf([1 - _UPPER, _UPPER], n - 1, _LIMIT_SDS * root) / root
    lower = Estimate(*(float(bias.value - sds * sd) for sds in (_LIMIT_SDS, outer, inner)))
    upper = Estimate(*(float(bias.value + sds * sd) for sds in (_LIMIT_SDS, inner, outer)))
    return bias, lower, upper


def kappa(
    both: np.ndarray, only_first: np.ndarray, only_second: np.ndarray, neither: np.ndarray
) -> np.ndarray:
    """Cohen's kappa of two-by-two tables, whose cells may hold counts or seconds."""
    by_chance = (both + only_first) * (only_first + neither)
    by_chance = by_chance + (both + only_second) * (only_second + neither)
    return ratio(2 * (both * neither - only_first * only_second), by_chance)


def percentile_interval(value: float, resampled: np.ndarray) -> Estimate:
    """A bootstrap interval, from the resamples in which the figure is defined."""
    return Estimate(value) if math.isnan(value) else Estimate(value, *interval(resampled).values())


def _mean_squares(ratings: np.ndarray) -> tuple[float, float, float]:
    """Between the rows, between the columns, and of the residuals, in a two-way table."""
    n, k = ratings.shape
    of_row, of_column = ratings.mean(axis=1, keepdims=True), ratings.mean(axis=0)
    residuals = ratings - of_row - of_column + ratings.mean()
    error = np.square(residuals).sum() / ((n - 1) * (k - 1))
    return k * of_row.var(ddof=1), n * of_column.var(ddof=1), error
