"""The statistics of a study against published worked examples."""

import itertools

import numpy as np
import pytest
from sklearn.metrics import cohen_kappa_score

from fogkit.cohorts.studies import statistics

# Shrout and Fleiss (1979), table 2: six targets, four judges.
RATINGS = np.array(
    [[9, 2, 5, 8], [6, 1, 3, 2], [8, 4, 6, 8], [7, 1, 2, 6], [10, 5, 6, 9], [6, 2, 4, 7]], float
)
# Bland and Altman (1986): peak flow in l/min, by the large and the mini Wright meter.
LARGE = [494, 395, 516, 434, 476, 557, 413, 442, 650, 433, 417, 656, 267, 478, 178, 423, 427]
MINI = [512, 430, 520, 428, 500, 600, 364, 380, 658, 445, 432, 626, 260, 477, 259, 350, 451]
# Student (1908): ten patients' further hours of sleep with the second drug.
SLEEP = np.array([1.2, 2.4, 1.3, 1.3, 0.0, 1.0, 1.8, 0.8, 4.6, 1.4])


def icc_by_the_paper(ratings):
    n, k = ratings.shape
    targets, judges = k * ratings.mean(axis=1).var(ddof=1), n * ratings.mean(axis=0).var(ddof=1)
    error = (n * k * ratings.var() - (n - 1) * targets - (k - 1) * judges) / ((n - 1) * (k - 1))
    return (targets - error) / (targets + (k - 1) * error + k * (judges - error) / n)


def test_icc_and_its_interval_match_shrout_and_fleiss():
    value = icc_by_the_paper(RATINGS)
    assert value == pytest.approx(0.29, abs=0.005)
    # The interval as R's psych package prints it for this table.
    assert statistics.icc_interval(RATINGS, value) == pytest.approx((0.019, 0.761), abs=0.0005)
    for judges in itertools.combinations(range(4), 2):
        found = statistics.icc_with_interval(*RATINGS.T[list(judges)])
        assert found.value == pytest.approx(icc_by_the_paper(RATINGS[:, judges]))
        assert found.low < found.value < found.high < 1


def test_limits_of_agreement_match_bland_and_altman():
    bias, lower, upper = statistics.bland_altman(np.subtract(LARGE, MINI))
    assert bias == pytest.approx((-2.1, -22.0, 17.8), abs=0.06)
    # The paper takes 2 for 1.96 standard deviations of 38.8, which moves each limit by 1.55.
    assert (lower.value - 1.55, upper.value + 1.55) == pytest.approx((-79.7, 75.5), abs=0.2)


@pytest.mark.parametrize("n_patients", [3, 5, 30])
def test_a_limit_lies_beyond_each_end_of_its_interval_one_time_in_forty(n_patients):
    """Bland and Altman's approximation misses outward about three times as often at five."""
    samples = np.random.default_rng(0).normal(size=(200_000, n_patients))
    unit = (samples[0] - samples[0].mean()) / samples[0].std(ddof=1)
    _, lower, upper = statistics.bland_altman(unit)  # in standard deviations from the mean
    for limit, truth in ((lower, -1.96), (upper, 1.96)):
        where = (truth - samples.mean(axis=1)) / samples.std(axis=1, ddof=1)
        missed = (where < limit.low).mean(), (where > limit.high).mean()
        assert missed == pytest.approx((0.025, 0.025), abs=0.0015)


def test_test_retest_reliability_matches_the_published_mean_squares():
    found = statistics.retest_reliability(RATINGS)
    assert found["icc"] == pytest.approx((0.290, 0.019, 0.761), abs=0.0005)
    # Their table 3 has 6.26 within targets, on 18 degrees of freedom; chi-squared 31.53 and 8.23.
    sem = np.sqrt(6.26 * np.array([1, 18 / 31.53, 18 / 8.23]))
    assert found["sem"] == pytest.approx(sem, rel=1e-3)
    assert found["mdc"] == pytest.approx(2.772 * sem, rel=1e-3)


def test_the_paired_difference_matches_students_sleep_data():
    assert statistics.mean_with_interval(SLEEP) == pytest.approx((1.58, 0.7001, 2.4599), abs=1e-4)
    t_test, wilcoxon = statistics.paired_p_values(SLEEP)
    assert t_test == pytest.approx(0.002833, abs=1e-6)
    assert wilcoxon == pytest.approx(2 / 2**9)  # nine signs, all alike


def test_kappa_matches_viera_and_garrett_and_scikit_learn():
    cells = [15, 5, 10, 70]  # Viera and Garrett (2005), table 1
    found = statistics.kappa(*np.array(cells))
    assert found == pytest.approx(0.57, abs=0.005)
    first, second = np.repeat([1, 1, 0, 0], cells), np.repeat([1, 0, 1, 0], cells)
    assert found == pytest.approx(cohen_kappa_score(first, second))


@pytest.mark.filterwarnings("error")
def test_what_is_undefined_is_nan_and_raises_nothing():
    zeros, ramp = np.zeros(3), np.arange(3.0)
    assert np.isnan(statistics.icc_with_interval(zeros, zeros)).all()
    assert statistics.icc_with_interval(ramp, ramp) == (1, 1, 1)
    assert statistics.icc_with_interval(ramp, zeros).value == pytest.approx(0)
    assert np.isnan(statistics.mean_with_interval(ramp[:1])[1:]).all()
    assert np.isnan(statistics.bland_altman(ramp[:0])).all()
    assert np.isnan(statistics.paired_p_values(zeros)).all()
    assert np.isnan(statistics.kappa(*np.array([0, 0, 0, 9])))


def test_a_negative_icc_of_like_patients_has_no_falsely_narrow_interval():
    found = statistics.retest_reliability(np.array([[0, 19.9, 11.3], [12.5, 15, 3.8]]))["icc"]
    assert found.value < 0 and np.isnan([found.low, found.high]).all()
