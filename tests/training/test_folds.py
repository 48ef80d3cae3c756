from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fogkit import FogkitError, Recording
from fogkit.theses.spilette.folds import with_judges
from fogkit.training.folds import chosen_folds, split, subject_folds


def made(rows):
    """One recording per (subject, seconds of each of three classes)."""
    recordings = []
    for i, (subject, seconds) in enumerate(rows):
        labels = (np.arange(100)[:, None] < seconds).astype(np.int8)
        mask = np.ones(100, bool)
        recordings.append(Recording(str(i), str(subject), 1, np.zeros((100, 3)), labels, mask))
    return recordings


seconds = st.lists(st.sampled_from([0, 0, 1, 5, 100]), min_size=3, max_size=3)


@settings(max_examples=40)
@given(st.lists(st.tuples(st.integers(0, 11), seconds), max_size=25), st.integers(2, 5))
def test_folds_never_share_a_subject(rows, n_folds):
    recordings = made(rows + [(subject, [0, 0, 0]) for subject in range(n_folds)])
    fold_of = subject_folds(recordings, n_folds)
    assert fold_of == subject_folds(recordings[::-1], n_folds)
    tested = []
    for fold in range(1, n_folds + 1):
        training, held_out = split(recordings, fold_of, fold)
        assert held_out
        assert not {r.subject for r in training} & {r.subject for r in held_out}
        tested += [r.id for r in held_out]
    assert sorted(tested) == sorted(r.id for r in recordings)


@settings(max_examples=40)
@given(st.lists(seconds, min_size=3, max_size=6), st.integers(2, 3))
def test_each_fold_has_each_class_wherever_any_split_could(amounts, n_folds):
    present = np.array(amounts) > 0

    def n_empty(folds):
        return sum((~present[np.array(folds) == f].any(axis=0)).sum() for f in range(n_folds))

    fold_of = subject_folds(made(enumerate(amounts)), n_folds)
    found = [fold_of[str(subject)] - 1 for subject in range(len(amounts))]
    assert n_empty(found) == min(map(n_empty, product(range(n_folds), repeat=len(amounts))))


def test_too_few_subjects():
    with pytest.raises(FogkitError, match=r"number of subjects \(2\), not 5"):
        subject_folds(made([(0, [1, 1, 1]), (1, [1, 1, 1])]))


def test_judges_are_whole_folds_and_never_everyone():
    fold_of = {"a": 1, "b": 2, "c": 3, "d": 3}
    assert with_judges(fold_of, None) == {"a": 0, "b": 1, "c": 1, "d": 1}
    assert with_judges(fold_of, 3) == {"a": 0, "b": 0, "c": 1, "d": 1}
    for folds in ([], [4], [1, 2, 3]):
        with pytest.raises(FogkitError, match="judge_folds"):
            with_judges(fold_of, folds)


@pytest.mark.parametrize("folds", ["1,2", "[1, 2]", " 1 2 ", (1, 2), [1, 2, 2]])
def test_folds_may_be_given_as_papermill_gives_them(folds):
    assert chosen_folds(folds, {"a": 1, "b": 2, "c": 3}) == [1, 2]


@pytest.mark.parametrize("folds", ["", "1-2", "one", 1.2, 0, [], [1, 4]])
def test_other_folds_are_refused(folds):
    with pytest.raises(FogkitError, match="folds must be among"):
        chosen_folds(folds, {"a": 1, "b": 2, "c": 3})
