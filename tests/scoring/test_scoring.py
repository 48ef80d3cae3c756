import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import average_precision_score

from fogkit.scoring.bootstrap import draw_subjects, resampled_precision
from fogkit.scoring.evaluate import evaluate, paired_difference, stack
from fogkit.scoring.metrics import average_precision, contest_score
from fogkit.training.folds import subject_folds


@given(st.lists(st.tuples(st.integers(-1, 1), st.integers(0, 9)), max_size=60))
def test_average_precision_is_scikit_learns_on_known_samples_with_ties(pairs):
    labels, scores = np.array([*pairs, (1, 4)]).T
    known = labels >= 0
    expected = average_precision_score(labels[known], scores[known])
    assert average_precision(labels, scores) == pytest.approx(expected)


def test_contest_score_is_the_macro_average_of_the_three_types():
    rng = np.random.default_rng(0)
    labels, scores = rng.integers(0, 2, (500, 4)), rng.random((500, 4))
    expected = average_precision_score(labels[:, :3], scores[:, :3], average="macro")
    assert contest_score(labels, scores) == pytest.approx(expected)
    assert np.isnan(average_precision(np.zeros(5), np.ones(5)))


def test_a_resample_scores_like_the_repeated_subjects():
    rng = np.random.default_rng(0)
    labels = [(rng.random(8000) < share).astype(int) for share in (0.6, 0.01, 0.1, 0)]
    scores = [y + rng.normal(i / 2, 1, len(y)) for i, y in enumerate(labels)]
    times = np.array([[1, 1, 1, 1], [0, 3, 0, 1], [2, 0, 2, 0], [0, 0, 0, 4]])
    found = resampled_precision(labels, scores, times)
    for row, value in zip(times[:3], found, strict=False):
        y, s = (np.repeat(part, row, axis=0).ravel() for part in (labels, scores))
        assert value == pytest.approx(average_precision_score(y, s), abs=2e-3)
    assert np.isnan(found[3])


def test_subjects_are_drawn_within_their_fold():
    times = draw_subjects(np.array([1, 1, 2, 2, 2]), 200, seed=0)
    assert (times[:, :2].sum(axis=1) == 2).all()
    assert (times[:, 2:].sum(axis=1) == 3).all()
    assert times.std(axis=0).min() > 0.5


def noisy(recordings, noise):
    rng = np.random.default_rng(1)
    return {r.id: (r.labels == 1) + rng.normal(0, noise, r.labels.shape) for r in recordings}


def test_evaluation_counts_only_samples_that_count(recordings):
    scores = {r.id: np.where(r.targets < 0, 9.0, r.targets) for r in recordings}
    evaluation = evaluate(recordings, scores, subject_folds(recordings), n_draws=20)
    np.testing.assert_allclose(evaluation.per_fold, 1)
    np.testing.assert_allclose(evaluation.summary.filter(regex="[^e]$", axis=0), 1)


def test_a_constant_scores_chance(recordings):
    scores = {r.id: np.zeros(r.labels.shape) for r in recordings}
    summary = evaluate(recordings, scores, subject_folds(recordings), n_draws=20).summary
    for row in ("pooled", "mean over folds"):
        np.testing.assert_allclose(summary.loc[row], summary.loc[f"{row}: chance"])


def test_intervals_and_paired_differences(recordings):
    fold_of = subject_folds(recordings)
    scores = noisy(recordings, 0.5)
    good, poor = (evaluate(recordings, s, fold_of, 200) for s in (scores, noisy(recordings, 1)))
    summary = good.summary["mAP"]
    assert summary["pooled"] == pytest.approx(contest_score(*stack(recordings, scores)))
    assert summary["mean over folds"] == pytest.approx(good.per_fold["mAP"].mean())
    assert summary["pooled: 2.5%"] < summary["pooled"] < summary["pooled: 97.5%"]
    assert paired_difference(good, poor)["verdict"] == "better"
    assert paired_difference(poor, good)["verdict"] == "worse"
    assert paired_difference(good, good).tolist() == [0, 0, 0, "not separated"]
    fewer = [r for r in recordings if r.subject != "000000"]
    with pytest.raises(ValueError, match="same subjects"):
        paired_difference(good, evaluate(fewer, scores, fold_of, 200))
