from dataclasses import replace

import numpy as np
import pytest
from study_helpers import recording

from fogkit import FogkitError
from fogkit.theses.camps import features as freeze_features
from fogkit.theses.cristino.change_points import change_points
from fogkit.theses.shared import cleaning, stacking
from fogkit.theses.shared.examples import Track, regrouped
from fogkit.theses.shared.features import cristino_features, moments


def tone(hz, n, rate_hz, phase=0.0):
    return np.sin(2 * np.pi * hz * np.arange(n) / rate_hz + phase)


@pytest.mark.parametrize(
    ("rule", "starts", "classes"),
    [
        ("mode", [0, 4, 8, 12], [0, 0, 1, 1]),  # the third is a tie
        ("middle", [0, 4, 8, 12], [0, 1, 1, 1]),
        ("half", [0, 4, 8, 12], [0, -1, 1, 1]),
        ("pure", [0, 10], [0, 1]),
    ],
)
def test_a_window_gets_its_class_by_the_rule(rule, starts, classes):
    track = Track([recording([0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1])])
    examples = track.cut(4, 4, rule)
    assert (examples.start.tolist(), examples.y.tolist()) == (starts, classes)


def test_no_window_or_context_crosses_into_another_recording():
    examples = Track([recording([0] * 5), recording([1] * 4, "b")]).cut(2, 2, before=1, after=1)
    assert examples.take(np.arange(4))[..., 0].tolist() == [
        [0, 0, 1, 2], [1, 2, 3, 4], [0, 0, 1, 2], [1, 2, 3, 3],
    ]  # fmt: skip
    with pytest.raises(FogkitError, match="no labelled window of 1 s"):
        examples.track.cut(10, 10)


def test_a_window_speaks_for_its_middle_or_live_from_its_end():
    examples = Track([recording([0] * 8), recording([0] * 4, "b")]).cut(4, 2)
    rows, answers = np.arange(4), np.array([5, 6, 7, 8], np.int8)
    assert examples.timeline(rows, answers).tolist() == [-1, 5, 5, 6, 6, 7, 7, -1, -1, 8, 8, -1]
    live = examples.timeline(rows, answers, live=True)
    assert live.tolist() == [-1, -1, -1, 5, 5, 6, 6, 7, -1, -1, -1, 8]


def test_regrouping_keeps_unlabelled_samples_unlabelled():
    merged = regrouped(recording([0, 1, 2, -1], n_classes=3), [1, 0, 1])
    assert Track([merged]).classes.tolist() == [1, 0, 1, -1]


def test_short_gaps_are_bridged_and_long_ones_cut_out():
    whole = recording([0] * 200 + [-1] * 501 + [0] * 99, rate_hz=100)
    whole.signal[10:19] = whole.signal[100:110] = np.nan
    parts = cleaning.unbroken_parts(whole, max_gap_s=0.1, max_unlabelled_s=5)
    assert [(p.signal[0, 0], len(p)) for p in parts] == [(0, 100), (110, 90), (701, 99)]
    np.testing.assert_allclose(parts[0].signal[:, 0], np.arange(100))


def test_the_low_pass_removes_30_hz_and_does_not_delay_5_hz():
    slow = 9.8 + tone(5, 2000, 200)
    noisy = recording([0] * 2000, rate_hz=200, signal=(slow + tone(30, 2000, 200))[:, None])
    kept = cleaning.zero_phase_low_pass(noisy, 20, order=8).signal[:, 0]
    np.testing.assert_allclose(kept[200:-200], slow[200:-200], atol=0.01)


def test_gravity_is_removed_without_looking_ahead():
    steps = tone(2, 3000, 100)[:, None]
    walk = recording([0] * 3000, rate_hz=100, signal=steps + [9.8, 0, 0, 0.5, 0, 0])
    fast = cleaning.without_gravity(walk).signal
    np.testing.assert_allclose(fast[1500:], np.tile(steps[1500:], 6), atol=0.02)
    later_changed = replace(walk, signal=walk.signal * (np.arange(3000) < 1000)[:, None])
    assert np.array_equal(cleaning.without_gravity(later_changed).signal[:1000], fast[:1000])
    both = cleaning.without_gravity(walk, keep_slow=True).signal
    np.testing.assert_allclose(both[:, :6] + both[:, 6:], walk.signal, atol=1e-5)


def test_stacked_spectra_put_the_newest_window_first():
    signal = np.zeros((1, 256, 9))
    signal[0, :128, 2], signal[0, 128:, 2] = 4 * tone(5, 128, 128), 1 + 2 * tone(20, 128, 128, 1)
    expected = np.zeros((1, 64, 18))
    expected[0, 0, 2], expected[0, 20, 2], expected[0, 5, 9 + 2] = 1, 1, 2
    np.testing.assert_allclose(stacking.stacked_spectra(signal), expected, atol=1e-9)


def test_half_the_turns_are_none_and_all_sensors_share_one():
    turns = stacking.random_turns(4000, np.random.default_rng(0))
    assert np.isclose(turns, np.eye(3)).all(axis=(1, 2)).mean() == pytest.approx(0.5, abs=0.03)
    about_vertical = np.degrees(np.arcsin(np.abs(turns[:, 1, 2])))
    assert 35 < about_vertical.max() <= 40
    moved = stacking.turned(np.tile([3.0, 0, 4], (4000, 2, 3)), turns)
    assert np.array_equal(moved[..., :3], moved[..., 6:])
    np.testing.assert_allclose(np.linalg.norm(moved[..., :3], axis=-1), 5, rtol=1e-5)


@pytest.fixture
def trembling():
    """Vertical: steps of size 1 at 1.25 Hz, and trembling of size 2 at 5 Hz. Forward mirrors it."""
    vertical = tone(1.25, 192, 40) + 2 * tone(5, 192, 40)
    return np.column_stack([vertical - 9, np.full(192, 0.5), 2 - vertical])[None]


def test_bachlin_and_mazilu_on_two_tones(trembling):
    power = 128**2 * (1 + 4)
    np.testing.assert_allclose(freeze_features.bachlin(trembling), [[4, power]])
    (row,) = freeze_features.mazilu(trembling)
    sd, energy = np.sqrt(2.5), power / 20
    two_peaks = -(62 / 64) * np.log2(62 / 64) + 2 * 6 / 64
    expected = [4, power, 2, -9, 0.5, sd, sd, 0, 2.5, 2.5, 0, two_peaks, energy, energy, 0]
    np.testing.assert_allclose(row, expected, atol=1e-6)
    np.testing.assert_allclose(freeze_features.tripoliti(trembling), [[two_peaks, two_peaks, 0]])


def test_rodriguez_on_two_tones(trembling):
    trembling[0, :64, 2] += 2  # the window before leant forward by 1 more, on average
    (row,) = freeze_features.rodriguez(trembling)
    by_number = {1: 2, 2: -9, 3: 0.5, 6: 0, 7: 1.5, 8: -10.5, 9: -1, 10: -1, 11: 1, 14: 0, 19: 0}
    by_number |= {16: 6 / np.sqrt(7), 21: 16 * np.sqrt(7), 23: 0}  # one peak among eight bins
    by_number |= {24: (1.25 + 2 * 5) / 3, 25: -1, 26: 0, 28: 5, 29: 1.25}
    assert {n: row[n - 1] for n in by_number} == pytest.approx(by_number, abs=1e-6)
    both = freeze_features.of_each_sensor(np.tile(trembling, 2), freeze_features.rodriguez)
    assert [both[0, own].argmax() for own in freeze_features.spectrum_columns(2)] == [15, 15]


@pytest.mark.parametrize("name", ["bachlin", "mazilu", "tripoliti", "rodriguez"])
def test_a_still_sensor_gives_finite_features(name):
    assert np.isfinite(getattr(freeze_features, name)(np.full((1, 192, 3), 9.8))).all()


def test_cristino_has_42_features_and_only_the_real_part_depends_on_phase():
    sine, cosine = (np.tile(tone(4, 64, 64, p)[None, :, None], 6) for p in (0, np.pi / 2))
    row = cristino_features(3 + cosine)
    assert row.shape == (1, 42)
    np.testing.assert_allclose(row[0, :30:6], [3, np.sqrt(0.5), 0, 0, 0], atol=1e-9)
    assert cristino_features(cosine)[0, 30] == pytest.approx(31 / np.sqrt(32))  # one peak in 33
    assert cristino_features(sine)[0, 30] == 0
    np.testing.assert_allclose(
        cristino_features(sine, magnitude=True), cristino_features(cosine, True), atol=1e-9
    )
    assert [float(m) for m in moments(np.array([-1.0, 1]))] == [0, -2]


def test_change_points_follow_the_rms_and_the_threshold():
    pytest.importorskip("ruptures")  # it has no release for Python 3.14
    size = np.repeat([0.05, 3, 1.5, 0.05], [1000, 1200, 800, 500])[:, None]
    acc = np.random.default_rng(0).normal(0, 1, (3500, 3)) * size
    assert change_points(acc, 100, threshold=3).tolist() == [1000, 2200, 3000]
    assert change_points(acc, 100, threshold=30).tolist() == [1000, 3000]
    assert len(change_points(0 * acc, 100)) == len(change_points(acc[:50], 100)) == 0


def test_each_subject_is_standardised_over_all_their_recordings():
    values = {"a": [[0.0], [0]], "b": [[5.0], [7]]}
    parts = [recording([0, 0], s, signal=np.array(x)) for s, x in values.items()]
    parts.append(recording([0, 0], "a", signal=np.full((2, 1), 4.0)))
    scaled = cleaning.standardised_by_subject(parts)
    assert [r.signal[:, 0].tolist() for r in scaled] == [[-1, -1], [-1, 1], [1, 1]]
