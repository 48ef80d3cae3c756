import signal
import subprocess
import sys
from dataclasses import fields, replace

import numpy as np
import pytest
from sklearn.ensemble import RandomForestClassifier

from fogkit import Recording
from fogkit.backend import keras
from fogkit.recording import fingerprint
from fogkit.scoring.evaluate import stack
from fogkit.scoring.metrics import average_precision
from fogkit.theses.mostafa import shallow
from fogkit.training import crossval, loop
from fogkit.training.batches import training_batches
from fogkit.training.crossval import cross_validate, masked_cross_entropy
from fogkit.training.folds import subject_folds
from fogkit.utils.profiles import get_recipe

KILLED_RUN = """
import os, signal, sys
from pathlib import Path
from fogkit.datasets.contest import read_training
from fogkit.utils.profiles import get_recipe
from fogkit.training import crossval, folds, loop

step, calls = loop._step, []
def step_until_killed(*arguments, **options):
    calls.append(1)
    if len(calls) == 2 * 20 + 15:  # the third fold, half-way through its second epoch
        os.kill(os.getpid(), signal.SIGKILL)
    return step(*arguments, **options)

loop._step = step_until_killed
recordings = read_training(Path(sys.argv[1]))
recipe = get_recipe("compact", "smoke")
crossval.cross_validate(recipe, recordings, folds.subject_folds(recordings, 3))
"""


def count_steps(monkeypatch):
    calls, step = [], loop._step
    monkeypatch.setattr(loop, "_step", lambda *a, **k: calls.append(1) or step(*a, **k))
    return calls


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_a_run_killed_in_its_third_fold_ends_like_an_unbroken_one(
    cohort, recordings, tmp_path, monkeypatch
):
    recipe, fold_of = get_recipe("compact", "smoke"), subject_folds(recordings, 3)
    monkeypatch.setenv("FOGKIT_CACHE", str(tmp_path / "unbroken"))
    unbroken = cross_validate(recipe, recordings, fold_of)

    monkeypatch.setenv("FOGKIT_CACHE", str(tmp_path / "killed"))
    assert subprocess.call([sys.executable, "-c", KILLED_RUN, cohort]) == -signal.SIGKILL
    calls = count_steps(monkeypatch)
    resumed = cross_validate(recipe, recordings, fold_of)
    assert len(calls) == recipe.crop_steps, "only the interrupted epoch is trained again"
    np.testing.assert_allclose(
        *(stack(recordings, run.scores)[1] for run in (resumed, unbroken)), atol=1e-6
    )


def test_a_network_learns_and_its_run_is_reused(recordings, monkeypatch):
    recipe = get_recipe("cnn_gru", "smoke", n_epochs=8, n_filters=8, batch_size=16, cnn_drop=0)
    fold_of, seen, batches = subject_folds(recordings), set(), crossval.training_batches

    def spy(training, *others):
        seen.update(r.subject for r in training)
        return batches(training, *others)

    monkeypatch.setattr(crossval, "training_batches", spy)
    result = cross_validate(recipe, recordings, fold_of, [2])
    targets, scores = stack(recordings, result.scores)
    assert average_precision(targets[:, 3], scores[:, 3]) > 0.9
    assert seen == {subject for subject, fold in fold_of.items() if fold != 2}
    assert set(result.scores) == {r.id for r in recordings if r.subject not in seen}

    calls = count_steps(monkeypatch)
    overlapped = cross_validate(replace(recipe, predict_overlap=0.5), recordings, fold_of, [2])
    assert not calls
    assert not np.allclose(stack(recordings, overlapped.scores)[1], scores)


def test_every_training_setting_and_the_data_change_the_key(recordings):
    best = get_recipe("best", "cpu", n_members=1, smooth_scores=False)
    texts = {"network": "gru", "scaling": "window", "schedule": "constant"}
    unchanged = []
    for field in fields(best):
        recipe = get_recipe("own", "cpu") if field.name in ("vary_crops", "predict_s") else best
        old = getattr(recipe, field.name)
        new = {str: texts.get(field.name), bool: not old}.get(field.type)
        new = old + {int: 1, float: 0.001}[field.type] if new is None else new
        if loop.run_folder(replace(recipe, **{field.name: new})) == loop.run_folder(recipe):
            unchanged.append(field.name)
    assert unchanged == ["mirror_home", "predict_s", "predict_overlap", "smooth_scores"]
    for source in ("tdcsfog", "defog"):  # mirroring shows in the key through the data
        data = [replace(recordings[0], source=source)]
        both = (get_recipe("own", "cpu", mirror_home=on) for on in (True, False))
        folders = {crossval._folder(recipe, data, [], None) for recipe in both}
        assert len(folders) == (2 if source == "defog" else 1)
    r = recordings[0]
    changes = [{}, {"signal": r.signal + 1}, {"labels": 1 - r.labels}, {"mask": ~r.mask}]
    assert len({fingerprint([replace(r, **change)]) for change in changes}) == 4


def constant(level, n_samples):
    labels, mask = np.full((n_samples, 4), level % 2, np.int8), np.ones(n_samples, bool)
    signal = np.full((n_samples, 3), level, np.float32)
    return Recording(str(level), str(level), 128, signal, labels, mask)


def test_training_windows_never_span_series_and_keep_the_tail():
    recipe = get_recipe("cnn_gru", "smoke", scaling="none", batch_size=1)
    batches = training_batches([constant(1, 700), constant(2, 7)], recipe, 3)
    windows = [(x[0], y[0]) for x, y in batches.draw(np.random.default_rng(0))]
    contents = sorted(
        (x.max(), np.count_nonzero(x[:, 0]), (y[:, 0] >= 0).sum()) for x, y in windows
    )
    assert contents == [(1, 188, 6), (1, 512, 16), (2, 7, 1)]


@pytest.mark.parametrize(("source", "typed"), [("tdcsfog", 1), ("defog", 1), ("notype", 0)])
def test_each_source_trains_the_shipped_recipe(source, typed, recordings):
    own = [r for r in recordings if r.source == source]
    batches = training_batches(own, get_recipe("compact", "smoke"), 4)
    targets = np.concatenate([y for _, y in batches.draw(np.random.default_rng(0))])
    assert targets.max(axis=(0, 1)).tolist() == [typed] * 3 + [1]


def test_unknown_targets_cost_nothing():
    targets, scores = np.float32([[1, -1, 0]]), np.float32([[0.5, 0.99, 0.5]])
    loss = masked_cross_entropy(*map(keras.ops.convert_to_tensor, (targets, scores)))
    assert float(loss) == pytest.approx(np.log(2))


def test_shallow_models_find_trembling_in_unseen_subjects(recordings):
    table = shallow.feature_table(recordings, [2], hop_s=0.5)
    fold_of = subject_folds(recordings, 2)
    folds = np.array([fold_of[subject] for subject in table.subjects])
    forest = RandomForestClassifier(10, random_state=0)
    honest, doubled = (shallow.classify_windows(forest, table, folds, d) for d in (False, True))
    assert honest["accuracy"].min() > 0.9
    np.testing.assert_allclose(
        doubled["always no"], honest["always no"] / (2 - honest["always no"])
    )

    rows, importance = shallow.score_each_label(forest, table, folds)
    targets, scores = stack(recordings, table.per_sample(recordings, rows))
    assert average_precision(targets[:, 1], scores[:, 1]) > 0.8
    np.testing.assert_allclose(importance.sum(), 1)
    gated = shallow.gated_freeze_index(table, folds, 2)
    assert average_precision(table.targets[:, 3], gated) > 0.9


def test_context_stays_within_its_series(recordings):
    table = shallow.feature_table(recordings[:2], [2], hop_s=0.5)
    features = shallow.with_context(table, [1], like="AccV SD").features
    own, later = features["AccV SD, 2 s"], features["AccV SD, 2 s at +1 s"]
    last = table.n_rows[0] - 1
    assert (later[0], later[last], later[last + 1]) == (own[2], own[last], own[last + 3])


def test_shallow_models_cannot_learn_noise(recordings):
    """They would, if a held-out row reached training."""
    table = shallow.feature_table(recordings, [2], hop_s=0.5)
    coins = np.random.default_rng(0).integers(0, 2, table.targets.shape)
    noise = replace(table, targets=coins, key="coins")
    folds = np.arange(len(coins)) % 2
    figures = shallow.classify_windows(RandomForestClassifier(10, random_state=0), noise, folds)
    assert figures["train accuracy"].min() > 0.9
    assert figures["accuracy"].max() < 0.56
