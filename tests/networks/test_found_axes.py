"""Forward and sideways are found from the walk, and the members' logits are averaged."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from fogkit.models.inputs import step_features
from fogkit.networks.found_axes import KIND, edges_first
from fogkit.signals.found_axes import FEATURES, forward_projection, measure_frames
from fogkit.signals.movement import BAND_HZ, FRAME_S
from fogkit.signals.spectra import over_frames
from fogkit.signals.varied import PlainCrops
from fogkit.utils.profiles import get_recipe

TURN = Rotation.from_rotvec([2, -1, 0.5]).as_matrix()


def steps(duration_s=60, bounce=1.5, sideways=1.2, forward=0.8, step_hz=2.0):
    """Sideways sway, at the rate of strides, is the larger movement."""
    phase = 2 * np.pi * step_hz * np.arange(64 * duration_s) / 64
    parts = bounce * np.sin(phase) - 9.8, sideways * np.sin(phase / 2), forward * np.cos(phase)
    return np.column_stack(parts).astype("f4")


def projection(signal, causal=False):
    measures = over_frames(measure_frames, signal, 64.0, 16, causal, FRAME_S)
    return forward_projection(measures, 0.25, 60, {} if causal else None)


BEST = get_recipe("best", "cpu")


@pytest.mark.parametrize("causal", [False, True])
def test_forward_is_what_keeps_time_with_the_steps_however_the_sensor_is_worn(causal):
    found = projection(steps() @ TURN.astype("f4"), causal)[..., 120]
    assert TURN[2] @ found @ TURN[2] > np.cos(np.radians(5)) ** 2


def test_with_no_stepping_every_direction_across_gravity_counts_half():
    still = np.random.default_rng(0).normal([-9.8, 0, 0], 0.02, (3840, 3)).astype("f4")
    np.testing.assert_allclose(projection(still)[..., 120], np.diag([0, 0.5, 0.5]), atol=0.02)


def test_turning_on_the_spot_keeps_the_axis_of_the_walk_beside_it():
    on_the_spot = steps(15, bounce=0.6, sideways=1.0, forward=0, step_hz=2.6)
    found = projection(np.r_[steps(10), on_the_spot, steps(10)])
    assert found[2, 2].min() > np.cos(np.radians(10)) ** 2


def test_each_movement_lands_on_its_axis():
    row = step_features(steps(), BEST)[120]
    assert BAND_HZ[row[FEATURES["sideways"]].argmax()] == 1
    for axis in ("vertical", "forward"):
        assert BAND_HZ[row[FEATURES[axis]].argmax()] == 2


def test_features_hardly_depend_on_where_the_steps_start():
    """Footfalls at 2 Hz make power rise and fall at 4 Hz, which is the rate of the steps."""
    signal = steps(30)
    signal[:, 0] += (np.sin(2 * np.pi * 2 * np.arange(1920) / 64) ** 9).astype("f4")
    change = {}
    for network in ("dilated", "found_axes"):
        recipe = replace(BEST, network=network)
        levels = [step_features(signal[n:], recipe)[40:80, : len(BAND_HZ)] for n in (0, 4, 8)]
        change[network] = np.ptp(np.mean(levels, axis=1), axis=0).max()
    assert change["found_axes"] < 0.02 < 0.1 < change["dilated"]


def test_the_members_logits_are_averaged():
    members = [np.array([0.5 * p, 0.5 * p, 0, p]).reshape(1, 4, 1) for p in (0.9, 0.5)]
    found = KIND.numpy.combine(members).ravel()
    np.testing.assert_allclose(found, [0.375, 0.375, 0, 0.75], atol=1e-3)
    assert np.isfinite(KIND.numpy.combine([np.zeros((1, 4, 1)), np.ones((1, 4, 1))])).all()


def test_a_doubtful_moment_counts_for_more_among_freezes():
    def adjusted(around):
        freeze = np.repeat([around, 0.4, around], [400, 12, 400])
        steps = np.outer(freeze, [0, 1, 0, 1]).astype("f4")
        return KIND.adjust(steps, BEST, None)[406]

    assert adjusted(0.25)[3] == pytest.approx(0.4, abs=0.01)
    assert adjusted(0)[3] < 0.35 and 0.6 < adjusted(1)[3] == adjusted(1)[1]


def test_a_gap_between_freezes_weighs_more_than_a_long_walk_and_the_unknown_nothing():
    targets = np.full((1, 120, 4), -1, "f4")
    targets[0, :100, 3] = np.repeat([1, 0, 1, 0], [20, 2, 20, 58])

    def loss(wrong_step):
        scores = np.repeat(targets[..., 3:].clip(0.01, 0.99), 4, axis=2)
        scores[0, wrong_step] = 0.9
        return float(edges_first(targets, scores))

    right = loss([])
    assert loss(20) - right == pytest.approx(2 * (loss(80) - right), rel=0.01)
    assert loss(110) == right


def test_plain_crops_have_nothing_made_up():
    signal, labels = steps(20), np.zeros((1280, 4), np.int8)
    crops, rng = PlainCrops([(signal, labels)], BEST), np.random.default_rng(0)
    for _ in range(10):
        cropped, found = crops.around(0, 600, rng)
        assert not found.any() and 0.75 < len(cropped) / len(signal) < 1.3
        np.testing.assert_allclose(cropped.std(axis=0), signal.std(axis=0), rtol=0.03)
