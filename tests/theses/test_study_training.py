from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from imblearn.ensemble import RUSBoostClassifier
from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor
from study_helpers import easy_track, recording

from fogkit import FogkitError
from fogkit.backend import keras
from fogkit.theses.abreu.crops import varied_crops
from fogkit.theses.abreu.networks import build_activity_cnn, build_contact_lstm
from fogkit.theses.camps.chunks import balanced_chunks, chunk_batches
from fogkit.theses.camps.classifiers import LogitBoost, RobustBoost
from fogkit.theses.camps.litert import run_litert, to_litert
from fogkit.theses.camps.networks import build_across_windows, build_camps
from fogkit.theses.cristino.networks import CORES, build_cristino
from fogkit.theses.mostafa.networks import build_mostafa
from fogkit.theses.shared import losses, splits
from fogkit.theses.shared.classical import Classical
from fogkit.theses.shared.examples import Track
from fogkit.theses.shared.features import cristino_features
from fogkit.theses.shared.networks import Network, Schedule
from fogkit.theses.shared.profiles import study_settings
from fogkit.theses.shared.stacking import stacked_spectra
from fogkit.theses.shared.trials import Trial, averaged, chosen_on_validation, merit_of, run_trials
from fogkit.training import loop

FOLD_OF = dict(zip("abcdef", (1, 1, 2, 2, 3, 3), strict=True))
TINY = partial(build_activity_cnn, filters=4, dense=8, dropout=0.2)


@pytest.fixture(scope="module")
def examples():
    return easy_track().cut(8, 4)


@pytest.fixture(scope="module")
def folds(examples):
    return splits.by_subject(examples, FOLD_OF, n_validation=1)


@pytest.mark.parametrize(
    ("build", "shape", "n_classes", "n_parameters"),
    [
        (partial(build_camps, head="dense"), (64, 18), 2, 37_121),
        (partial(build_camps, head="lstm"), (64, 18), 2, 17_857),
        (partial(build_camps, head="gru"), (64, 18), 2, 14_209),
        (build_activity_cnn, (240, 6), 7, 948_967),
        (build_contact_lstm, (5, 6), 2, 242_126),
        (partial(build_mostafa, units=(50, 50)), (256, 3), 2, 10_800 + 20_200 + 102),
    ],
)
def test_published_sizes(build, shape, n_classes, n_parameters):
    assert build(shape, n_classes).count_params() == n_parameters


@pytest.mark.parametrize("core", CORES)
def test_a_residual_network_projects_its_skip_unless_it_has_twelve_inputs(core):
    six, twelve = (build_cristino((20, n), 5, core=core) for n in (6, 12))
    assert six.output_shape == (None, 5)
    assert twelve.count_params() - six.count_params() == 6 * (1 + 32) - (6 * 12 + 12)


def test_the_network_across_windows_keeps_examples_apart():
    model = build_across_windows((64, 12), 2, n_windows=4)
    x = np.random.default_rng(0).random((3, 64, 12), "f4")
    np.testing.assert_allclose(model(x)[1:2], model(x[1:2]), atol=1e-5)


def test_litert_gives_the_outputs_of_keras_within_the_budget():
    model, rng = build_camps((64, 18), 2, head="dense"), np.random.default_rng(0)
    x, gain, shift = rng.random((5, 64, 18), "f4"), *rng.random((2, 64, 18), "f4")
    content = to_litert(model, gain, shift)
    np.testing.assert_allclose(run_litert(content, x), model(x * gain + shift), atol=1e-5)
    assert 4 * 37_121 < len(content) < 500 * 1024


def test_learning_rates():
    decaying = Schedule(n_epochs=1, lr=1e-3, shape="exponential")
    assert [decaying.learning_rate(s, 0) for s in (204, 205)] == pytest.approx([1e-3, 0.96e-3])
    cyclic = Schedule(n_epochs=1, lr=1e-2, shape="cyclic")
    rates = [cyclic.learning_rate(step, 0) for step in (0, 205, 410, 615)]
    assert rates == pytest.approx([1e-4, 1e-2, 1e-4, 1e-4 + 0.0099 / 1.2])


def test_stopping_and_keeping_may_watch_different_figures():
    history = [
        {"epoch": epoch, "train": epoch, "validation": value}
        for epoch, value in enumerate([0.9, 0.5, 0.6, 0.604, np.nan], 1)
    ]
    best = Schedule(n_epochs=9, lr=1, keep="validation", patience=2)
    assert (best.kept_epoch(history), best.is_over(history[:2]), best.is_over(history[:3])) == (
        1,
        False,
        True,
    )
    assert not replace(best, stop_on="train").is_over(history)
    assert replace(best, min_epochs=2, min_gain=0.005).kept_epoch(history) == 3


def test_the_weighted_hinge_loss():
    weights = losses.hinge_weights(np.array([1, 0, 0, 0, 0, -1]), w=2)
    targets = losses.weighted_targets(np.array([1, 0, 0, -1]), weights)
    margins = keras.ops.convert_to_tensor([[0.5], [0.5], [-2.0], [3.0]])
    np.testing.assert_allclose(losses.hinge(targets, margins), [0.4 * 0.5, 0.4 * 1.5, 0, 0])
    np.testing.assert_allclose(losses.class_weights(np.array([0, 0, 0, 1]), 2, 1), [2 / 3, 2])


def test_no_subject_has_two_roles_and_balancing_touches_training_alone(examples, folds):
    doubled, even = splits.duplicated(folds, examples), splits.undersampled(folds, examples)
    for fold, split in folds.items():
        roles = [set(examples.subject[rows]) for rows in vars(split).values()]
        assert [len(role) for role in roles] == [3, 1, 2] and len(set.union(*roles)) == 6
        no, yes = np.bincount(examples.y[split.train])
        assert np.bincount(examples.y[doubled[fold].train]).tolist() == [no, 2 * yes]
        assert np.bincount(examples.y[even[fold].train]).tolist() == [yes, yes]
        assert doubled[fold].test is split.test and even[fold].validation is split.validation


def test_the_published_split_lets_copies_into_validation(examples):
    split = splits.by_window(splits.twice(np.arange(len(examples)), examples), 5, False)[2]
    frozen = split.validation[examples.y[split.validation] == 1]
    assert np.isin(frozen, split.train).mean() > 0.8
    assert np.isin(split.test, split.train).sum() <= 2


def test_every_patient_gets_as_many_chunks_and_a_shift_relabels():
    lengths = {"a": 128 * 200, "b": 128 * 30}
    classes = {s: (np.arange(n) // 700 % 2) for s, n in lengths.items()}
    track = Track([recording(c, s, signal=np.c_[c, c, c] / 3**0.5) for s, c in classes.items()])
    windows = track.cut(128, 128, "half", before=128)
    chunks = balanced_chunks(windows, np.random.default_rng(0))
    assert np.bincount([windows.subject[own[0]] for own in chunks]).tolist() == [8, 8]
    for x, y in chunk_batches(windows, 16).draw(np.random.default_rng(0)):
        share = np.linalg.norm(x[:, 128:], axis=2).round().mean(axis=1)
        assert y.tolist() == np.select([share >= 0.5, share == 0], [1, 0], -1).tolist()


def test_varied_crops_keep_signal_and_labels_together():
    classes = np.arange(2000) // 30 % 2
    track = Track([recording(classes, signal=np.tile(classes[:, None], 6) + 5)])
    x, y = next(varied_crops(track.cut(200, 100, "steps"), 8).draw(np.random.default_rng(0)))
    size = np.linalg.norm(x, axis=2)
    assert np.mean((size > size.mean(axis=1, keepdims=True)) == y) > 0.98


def test_the_best_epoch_is_kept_and_a_broken_run_ends_the_same(
    examples, folds, monkeypatch, tmp_path
):
    schedule = Schedule(n_epochs=5, lr=0.02, keep="validation", min_gain=0.2)
    network, split = Network(TINY, schedule), folds[1]
    trained = network.fit(examples, split)
    scores = trained.predict(examples, split.validation)
    assert trained.about["epoch"] < 5
    assert merit_of(examples, split.validation, scores, "accuracy") == trained.about["merit"] > 0.8

    monkeypatch.setenv("FOGKIT_CACHE", str(tmp_path))
    write = loop.write_arrays

    def write_then_die(*arguments):
        write(*arguments)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(loop, "write_arrays", write_then_die)
        for _ in range(3):
            with pytest.raises(KeyboardInterrupt):
                network.fit(examples, split)
    assert np.array_equal(network.fit(examples, split).predict(examples, split.validation), scores)


def test_nothing_is_fitted_on_the_test_subjects(examples, folds):
    track = easy_track()
    track.signal[track.bounds[1] : track.bounds[2]] *= 100  # b is tested, beside a
    track.key = "other"
    tree = Classical(
        DecisionTreeClassifier(random_state=0), cristino_features, {"max_depth": [1, 3]}
    )
    for learner in (Network(TINY, Schedule(n_epochs=2, lr=0.01), whiten=True), tree):
        sets = {"plain": examples, "spiked": track.cut(8, 4)}
        done = run_trials({n: Trial(learner, own, {1: folds[1]}) for n, own in sets.items()})
        plain, spiked = (outcome.by_window() for outcome in done.values())
        assert np.array_equal(plain.scores[plain.subject == 0], spiked.scores[plain.subject == 0])
        assert not np.array_equal(plain.scores, spiked.scores)


def test_validation_chooses_and_other_windows_come_from_unseen_subjects(examples, folds):
    also = {"other": easy_track("az").cut(8, 8)}
    trials = {
        leaf: Trial(
            Classical(DecisionTreeClassifier(min_samples_leaf=leaf), cristino_features),
            examples,
            folds,
            also,
        )
        for leaf in (10_000, 20)
    }
    outcomes = run_trials(trials)
    best, chosen = chosen_on_validation(outcomes)
    mean = sum(outcome.by_window().scores for outcome in outcomes.values()) / 2
    np.testing.assert_allclose(averaged(list(outcomes.values())).by_window().scores, mean)
    assert chosen == {1: 20, 2: 20, 3: 20}
    assert best.by_window().score("accuracy") > 0.9
    subjects = [set(single.by_window("other").subject) for single in best.each_fold()]
    assert subjects == [{0, 1}, {1}, {1}]


@pytest.mark.parametrize("leave_one_out", [False, True])
def test_a_grid_picks_its_winner(leave_one_out, examples, folds):
    grid = {"min_samples_leaf": [10_000, 20]}
    learner = Classical(DecisionTreeClassifier(), cristino_features, grid, leave_one_out)
    assert learner.fit(examples, folds[1]).about["settings"] == {"min_samples_leaf": "20"}


def test_boosting_that_cannot_start_says_the_most_frequent_class(examples, folds):
    class AlwaysYes(DecisionTreeClassifier):
        def predict(self, x):
            return np.ones(len(x), int)

    trained = Classical(RUSBoostClassifier(AlwaysYes()), cristino_features).fit(examples, folds[1])
    assert not trained.predict(examples, folds[1].test).argmax(axis=1).any()


def test_a_stateful_network_remembers_within_a_chunk_only():
    windows = easy_track("abcd", 128 * 100).cut(128, 128, "half", before=128)
    network = Network(
        partial(build_camps, head="gru", stateful_batch=16),
        Schedule(n_epochs=1, epoch_steps=4, lr=1e-3, batch_size=16),
        losses.hinge, "sd", lambda x: stacked_spectra(x)[:, :2],
        partial(chunk_batches, ordered=True), state_batches=3,
    )  # fmt: skip
    trained = network.fit(windows, splits.by_subject(windows, FOLD_OF, 1)[2])
    along = trained.predict(windows, np.arange(70))[:, 1]
    np.testing.assert_allclose(trained.predict(windows, np.arange(48, 70))[:, 1], along[48:])
    assert not np.allclose(trained.predict(windows, np.arange(16, 32))[:, 1], along[16:32])


def test_logitboost_finds_the_log_odds():
    x, y = np.repeat([[0.0], [1.0]], 10, axis=0), np.repeat([0, 1, 0, 1], [7, 3, 5, 5])
    model = LogitBoost(DecisionTreeRegressor(max_depth=1), 30, learning_rate=0.5).fit(x, y)
    np.testing.assert_allclose(model.decision_function(x[9:11]), [np.log(3 / 7), 0], atol=1e-4)


def test_robustboost_ends_at_its_goal_and_gives_up_on_wrong_labels():
    rng = np.random.default_rng(0)
    x = rng.uniform(-1, 1, (1000, 2))
    clean = (x.sum(axis=1) > 0).astype(int)
    noisy = clean ^ (rng.random(1000) < 0.1)
    model = RobustBoost(DecisionTreeClassifier(max_depth=2), 500, error_goal=0.17).fit(x, noisy)
    assert model.time_ == 1 and len(model.votes_) < 500
    assert np.mean(model.predict(x) != noisy) == pytest.approx(0.15, abs=0.04)
    assert np.mean(model.predict(x) == clean) > 0.93


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"n_epochs": 0}, "n_epochs must be a whole number above 0"),
        ({"grid": {"unit": [3]}}, "grid must map some of batch, units"),
        ({"grid": {"units": 3}}, "units must be a list of whole numbers"),
        ({"grid": {"dropout": [1.5]}}, "dropout must be"),
    ],
)
def test_a_wrong_setting_is_refused(overrides, message):
    with pytest.raises(FogkitError, match=message):
        study_settings("17_foot_contacts", "cpu", **overrides)
