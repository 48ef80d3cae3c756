"""The other cohorts' readers and scores, and the parts of the shipped recipe."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from fogkit import FogkitError, datasets
from fogkit.cohorts.benchmark.freezing import auc_interval, false_alarms, ranking
from fogkit.datasets.daphnet import read_daphnet
from fogkit.datasets.hapt import read_hapt
from fogkit.datasets.simulate import simulate_course, simulate_recording
from fogkit.datasets.voisard import read_voisard
from fogkit.detection.episodes import DEFAULT_RULE
from fogkit.models import course
from fogkit.networks.members import member_recipes
from fogkit.networks.network import named_weights
from fogkit.recording import FREEZE, Recording
from fogkit.signals.classes import one_hot
from fogkit.signals.splices import quiet_parts, with_a_stop
from fogkit.training.crossval import train_model
from fogkit.utils.profiles import get_recipe
from fogkit.utils.shipped import typed_by_course


def test_daphnet_is_in_our_axes_and_split_where_the_experiment_stops(cohort, tmp_path):
    whole = read_daphnet(cohort / datasets.daphnet.FOLDER)[0]
    np.testing.assert_allclose(whole.signal, simulate_course(2001, 64)[0], atol=0.01)
    table = np.loadtxt(cohort / datasets.daphnet.FOLDER / "dataset/S01R01.txt")
    table[500:600, -1] = 0
    (tmp_path / "dataset").mkdir()
    np.savetxt(tmp_path / "dataset/S01R01.txt", np.delete(table, range(900, 910), axis=0), "%d")
    parts = read_daphnet(tmp_path)
    assert [len(part) for part in parts] == [500, 300, len(table) - 910]
    np.testing.assert_array_equal(parts[2].labels[:, FREEZE], table[910:, -1] == 2)


def test_the_healthy_cohorts_stand_upright_and_lost_packets_are_filled(cohort, tmp_path):
    trials = read_voisard(cohort / datasets.voisard.FOLDER)
    for recording in (*read_hapt(cohort / datasets.hapt.FOLDER), *trials):
        assert recording.signal[:, 0].mean() == pytest.approx(-9.6, abs=0.3)
    path = shutil.copytree(cohort / datasets.voisard.FOLDER, tmp_path / "v") / "GaitData/1-1_lb.txt"
    lines = path.read_text().splitlines(keepends=True)
    path.write_text("".join(lines[:50] + lines[53:]))
    np.testing.assert_allclose(read_voisard(tmp_path / "v")[0].signal, trials[0].signal, atol=0.1)
    path.write_text("".join(lines[:1] + lines[:0:-1]))
    with pytest.raises(FogkitError, match=r"1-1_lb\.txt: PacketCounter goes back"):
        read_voisard(tmp_path / "v")


def test_auc_and_false_alarms():
    rng, one = np.random.default_rng(0), simulate_recording(0)
    scores = {one.id: (one.labels + rng.normal(0, 1, one.labels.shape)).round(1)}
    expected = roc_auc_score(one.labels[:, FREEZE], scores[one.id][:, FREEZE])
    found = [ranking([one], scores)["AUC"], *auc_interval([one], scores).values()]
    assert found == pytest.approx([expected] * 3)
    flagged = np.zeros(one.labels.shape)
    flagged[128:384] = 1
    found = false_alarms([one], {one.id: flagged}, DEFAULT_RULE).values()
    assert list(found) == pytest.approx([200 / one.duration_s, 3600 / one.duration_s])


@pytest.mark.parametrize("seed", range(5))
def test_a_stop_is_quiet_and_leaves_every_freeze_as_it_was(seed):
    r = simulate_recording(seed)
    rests = quiet_parts(np.tile(r.signal[:200], (4, 1)), np.zeros((800, 4)), 128)
    assert (len(rests), quiet_parts(r.signal[:200], np.ones((200, 4)), 25)) == (1, [])
    signal, labels = with_a_stop(r.signal, r.labels, 128, rests, np.random.default_rng(seed))
    assert 2 <= (len(signal) - len(r)) / 128 <= 30
    np.testing.assert_allclose(
        signal[labels[:, -1] == 1], r.signal[r.labels[:, -1] == 1], atol=1e-5
    )
    assert signal[labels[:, -1] == 0, 0].std() < r.signal[r.labels[:, -1] == 0, 0].std()


def test_a_fold_is_typed_by_the_other_folds_alone():
    """The folds disagree on which type comes first, so each must get the other's order."""
    signal = np.sin(np.arange(3840) * np.pi / 32)[:, None].repeat(3, axis=1).astype("f4")
    thirds, mask = np.arange(3840) // 1280, np.ones(3840, bool)
    recordings = [
        Recording(name, name, 128, signal, np.c_[one_hot(kinds, 3), mask], mask, source)
        for name, kinds, source in [
            ("a", thirds, "tdcsfog"),
            ("b", 2 - thirds, "tdcsfog"),
            ("home", thirds, "defog"),
        ]
    ]
    scores = {r.id: np.tile(np.float32([0.2, 0.2, 0.2, 0.6]), (3840, 1)) for r in recordings}
    typed = typed_by_course(recordings, scores, {"a": 1, "b": 2, "home": 2})
    middles = [640, 1920, 3200]
    for name, expected in [("a", np.eye(3)[::-1]), ("b", np.eye(3))]:
        np.testing.assert_array_equal(typed[name][middles, :3] > 0.3, expected)
        np.testing.assert_allclose(typed[name][:, :3].sum(axis=1), 0.6, atol=1e-6)
    np.testing.assert_allclose(typed["a"][:, FREEZE], 0.6)
    np.testing.assert_array_equal(typed["home"], scores["home"])


def test_the_place_on_the_course_gives_the_type_and_keeps_the_freeze_score(recordings):
    types, r = course.fit_types(recordings), simulate_recording(99)
    undecided = r.labels[:, FREEZE:] * np.float32([0.3, 0.3, 0.3, 0.9])
    scores, frozen = course.retype(undecided, r.signal, 128, types), r.labels[:, FREEZE] == 1
    assert (scores[frozen, :3].argmax(axis=1) == r.labels[frozen, :3].argmax(axis=1)).mean() > 0.9
    np.testing.assert_allclose(scores[:, :3].sum(axis=1), undecided[:, FREEZE], atol=1e-6)
    assert course.fit_types([replace(r, source="defog")]) is None
    for damaged in ("text", [], [[1, 2]], [[0.5, None, 0.5]], 3):
        with pytest.raises(FogkitError, match="course_types"):
            course.retype(undecided, r.signal, 128, damaged)


def test_a_member_does_not_depend_on_the_runs_before_it(recordings, monkeypatch, tmp_path):
    recipe = get_recipe("best", "smoke", n_members=2, crop_steps=3, lr=0.011)
    monkeypatch.setenv("FOGKIT_CACHE", str(tmp_path / "alone"))
    alone = named_weights(train_model(member_recipes(recipe)[1], recordings).network)
    monkeypatch.setenv("FOGKIT_CACHE", str(tmp_path / "second"))
    both = named_weights(train_model(recipe, recordings).network)
    for name, weight in alone.items():
        np.testing.assert_array_equal(both[f"member2_{name}"], weight)
    assert np.abs(both["mix.0"] - alone["mix.0"]).max() > 0.01
