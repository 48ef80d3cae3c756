"""The survey statistics of clips, by seeded simulation on made-up patients."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from fogkit.cohorts.clips.estimate import REST_ALLOWANCE, Sample, time_frozen
from fogkit.cohorts.clips.sampling import cut, draw, rest_apart, stratify

N_DRAWS = 1500


def patient(share, n=300, model="fair", whole=False):
    """Each clip's length, frozen share and score. A fifth are part-clips, which freeze more."""
    rng = np.random.default_rng(0)
    lengths_s = np.where(np.arange(n) % 5 == 4, rng.uniform(0.1, 3, n), 5.0)
    proneness = rng.normal(size=n) + (lengths_s < 5)
    shares = (proneness > np.quantile(proneness, 1 - share)).astype(float)
    shares *= 1 if whole else rng.uniform(0.2, 1.5, n).clip(max=1)
    seen = 1 / (1 + np.exp(4 - 6 * shares - rng.normal(0, 1.5, n)))
    return lengths_s, shares, {"fair": seen, "blind": 0 * seen, "wrong": 1 - seen}[model]


def sampled(lengths_s, shares, scores, count=24, is_rest=None):
    is_rest = np.zeros(len(shares), bool) if is_rest is None else rest_apart(lengths_s, is_rest)
    strata = stratify(lengths_s, scores, count, is_rest)
    chosen = draw(strata, lengths_s, np.random.default_rng(1).random((N_DRAWS, len(shares))))
    stands_for_s = np.array([lengths_s[clips].sum() for clips in strata])
    at_rest = is_rest[chosen[0]]
    return Sample(shares[chosen], lengths_s[chosen], stands_for_s, at_rest.astype(int), at_rest)


def coverage(found, truth_s):
    return np.mean((found.low <= truth_s + 1e-9) & (truth_s <= found.high + 1e-9))


def assert_unbiased(found, truth_s):
    assert abs(found.value.mean() - truth_s) <= 3.5 * found.value.std() / N_DRAWS**0.5 + 1e-9


def test_clips_tile_the_periods_to_their_ends():
    clips, rows = cut(np.array([[0, 11.2], [20.0004, 25.0104], [30, 30.0002]]), 5)
    assert clips.tolist() == [[0, 5], [5, 10], [10, 11.2], [20.001, 25.001], [25.001, 25.01]]
    assert rows.tolist() == [0, 0, 0, 1, 1]


@pytest.mark.parametrize("n_at_rest", [0, 45])
def test_each_count_is_a_partition_that_keeps_the_clips_of_the_last(n_at_rest):
    lengths_s, _, scores = patient(0.2, n=60)
    lots, earlier = np.random.default_rng(0).random((20, 60)), np.zeros((20, 0))
    for count in range(2, 64):
        strata = stratify(lengths_s, scores, count, np.arange(60) < n_at_rest)
        assert len(strata) == min(count, 60)
        assert sorted(np.concatenate(strata)) == list(range(60))
        chosen = draw(strata, lengths_s, lots)
        assert all(set(old) <= set(new) for old, new in zip(earlier, chosen, strict=True))
        earlier = chosen


@pytest.mark.parametrize(
    ("share", "model", "whole"),
    list(itertools.product([0, 0.01, 0.05, 0.12, 0.5, 0.97], ["fair", "blind"], [False, True])),
)
def test_estimates_are_unbiased_and_intervals_hold(share, model, whole):
    lengths_s, shares, scores = patient(share, model=model, whole=whole)
    found = time_frozen(sampled(lengths_s, shares, scores))
    assert_unbiased(found, lengths_s @ shares)
    assert coverage(found, lengths_s @ shares) >= 0.94
    assert np.mean(found.high - found.low) < 0.45 * lengths_s.sum()


@pytest.mark.parametrize("count", [7, 31, 48])
def test_any_count_is_valid_even_with_a_model_that_is_wrong(count):
    lengths_s, shares, scores = patient(0.15, model="wrong")
    found = time_frozen(sampled(lengths_s, shares, scores, count))
    assert_unbiased(found, lengths_s @ shares)
    assert coverage(found, lengths_s @ shares) >= 0.94


def test_a_fair_model_and_more_clips_narrow_the_interval_and_all_clips_close_it():
    def width(model, count):
        found = time_frozen(sampled(*patient(0.3, n=100, model=model), count))
        return np.mean(found.high - found.low)

    assert width("blind", 24) > 1.2 * width("fair", 24) > 1.8 * width("fair", 48)
    assert width("blind", 100) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("skipped", ["frozen", "free", "any"])
def test_missing_ratings_widen_the_interval_whatever_their_cause(skipped):
    lengths_s, shares, scores = patient(0.3)
    full = sampled(lengths_s, shares, scores)
    is_prone = {"frozen": full.shares > 0, "free": full.shares == 0, "any": True}[skipped]
    is_missing = is_prone & (np.random.default_rng(2).random(full.shares.shape) < 0.7)
    found = time_frozen(replace(full, shares=np.where(is_missing, np.nan, full.shares)), 0.3)
    complete = time_frozen(full)
    assert coverage(found, lengths_s @ shares) >= 0.95
    assert (found.high - found.low > complete.high - complete.low)[is_missing.any(axis=1)].all()
    assert (found.least <= complete.value + 1e-9).all()
    assert (complete.value <= found.most + 1e-9).all()


@pytest.mark.parametrize("frozen_at_rest", [0, REST_ALLOWANCE / 2])
def test_a_day_at_home_spends_its_clips_on_the_walking(frozen_at_rest):
    active, n_at_rest = patient(0.2, n=200), 2000
    rest_shares = np.arange(n_at_rest) < frozen_at_rest * n_at_rest
    rest = np.full(n_at_rest, 5.0), rest_shares, np.zeros(n_at_rest)
    lengths_s, shares, scores = map(np.concatenate, zip(active, rest, strict=True))
    sample = sampled(lengths_s, shares, scores, is_rest=np.arange(len(shares)) >= 200)
    found = time_frozen(sample)
    assert sample.is_rest.sum() == 4
    assert_unbiased(found, lengths_s @ shares)
    assert coverage(found, lengths_s @ shares) >= 0.94
    assert np.median(found.high - found.low) < 0.04 * lengths_s.sum()
    # A freeze at rest refutes the allowance.
    seen = sample.shares[:, sample.is_rest].any(axis=1)
    assert seen.any() == bool(frozen_at_rest)
    assert (found.high[seen] > 0.5 * lengths_s.sum()).all()


def test_rest_is_thinned_only_where_it_is_most_of_the_time_but_not_all():
    lengths_s = np.full(10, 300)
    assert [rest_apart(lengths_s, np.arange(10) < n).sum() for n in (5, 6, 10)] == [0, 6, 0]


def test_a_lab_trial_with_the_gate_mostly_shut_gets_an_interval_that_assumes_nothing():
    is_rest = np.arange(100) >= 30
    lengths_s, shares = np.full(100, 5.0), 1.0 * is_rest * (np.arange(100) % 8 == 0)
    found = time_frozen(sampled(lengths_s, shares, 0 * shares, is_rest=is_rest))
    assert coverage(found, lengths_s @ shares) >= 0.95
