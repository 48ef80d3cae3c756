"""A sensor that is put back another way up, or carried before it is worn."""

import numpy as np
import pandas as pd
import pytest
from detect_helpers import run, walk
from scipy.signal import butter, sosfilt

from fogkit.reading import read_recording
from fogkit.reading.options import parse_options
from fogkit.recording import AXES

RATE_HZ = 50
WALK = np.tile(walk(RATE_HZ)[list(AXES)].to_numpy(), (2, 1))
WALK_S = len(WALK) / RATE_HZ
UPSIDE_DOWN = WALK * [-1, -1, 1]
ON_ITS_SIDE = WALK[:, [1, 0, 2]] * [1, -1, 1]


def read(*parts, **options):
    return read_recording(np.concatenate(parts), parse_options(RATE_HZ, **options))


def at_rest(gravity, length_s):
    return np.random.default_rng(0).normal(gravity, 0.05, (length_s * RATE_HZ, 3))


def in_a_van(axis, length_s=900):
    bounce = butter(2, [1, 3], "band", fs=RATE_HZ, output="sos")
    jolts = sosfilt(bounce, at_rest([0, 0, 0], length_s), axis=0)
    return 0.6 * jolts / jolts.std(axis=0) + 9.8 * np.eye(3)[axis]


@pytest.mark.parametrize("turned", [UPSIDE_DOWN, ON_ITS_SIDE], ids=["upside down", "on its side"])
def test_each_stretch_of_wear_gets_its_own_vertical(turned):
    found, clean = (run(np.r_[WALK, middle, WALK], rate_hz=RATE_HZ) for middle in (turned, WALK))
    np.testing.assert_allclose(found.recording.signal, clean.recording.signal, atol=1e-5)
    pd.testing.assert_frame_equal(found.episodes, clean.episodes)
    assert found.orientations["start_s"].tolist() == pytest.approx([0, WALK_S, 2 * WALK_S])
    assert "after 1 min 6 s, column" in found.warnings[0]
    assert (len(clean.orientations), clean.warnings) == (1, [])


def test_a_named_vertical_may_hold_for_the_shorter_part():
    table = pd.DataFrame(np.r_[WALK, ON_ITS_SIDE, ON_ITS_SIDE], columns=AXES)
    recording = read_recording(table, parse_options(RATE_HZ))
    np.testing.assert_allclose(recording.signal, np.tile(WALK, (3, 1)), atol=1e-5)


def test_a_night_on_one_side_is_no_clipping():
    asleep = np.round(at_rest([0, 9.8, 0], 300) * 6) / 6  # in the steps of a coarse sensor
    assert read(WALK, asleep, WALK).notes.warnings == []


def test_an_even_split_loses_no_freeze():
    found, clean = (run(np.r_[WALK, later], rate_hz=RATE_HZ) for later in (UPSIDE_DOWN, WALK))
    assert found.summary["frozen_s"] == pytest.approx(clean.summary["frozen_s"], abs=0.1)
    assert found.orientations["up"].tolist() == ["column 1 is negative", "column 1 is positive"]


def test_the_change_is_when_the_sensor_was_put_back():
    rest = at_rest([-9.8, 0, 0], 40), at_rest([0, 0, 9.8], 100), at_rest([9.8, 0, 0], 20)
    (_, (change_s, _)) = read(WALK, *rest, UPSIDE_DOWN).mounting.by_time
    assert change_s == pytest.approx(WALK_S + 140, abs=1)


@pytest.mark.parametrize("up", [1, -1])
def test_a_change_in_a_gap_is_read_in_pieces_too(up, monkeypatch):
    monkeypatch.setattr("fogkit.reading.recording._KEPT_IN_MEMORY_SAMPLES", 0)
    table = pd.DataFrame(np.r_[WALK, UPSIDE_DOWN] * [up, up, 1], columns=AXES)
    table["time_s"] = table.index / RATE_HZ + 500 * (table.index >= len(WALK))
    recording = read_recording(table)
    for start in (10, len(WALK) - 5, len(WALK) + 10):
        expected = np.r_[WALK, WALK][start : start + 10, 0]
        np.testing.assert_allclose(recording.signal[start : start + 10][:, 0], expected, atol=1e-4)


@pytest.mark.parametrize("columns", [None, "1,2,3"])
@pytest.mark.parametrize(
    "journey",
    [in_a_van(2), in_a_van(1), np.tile(WALK[:, ::-1], (5, 1))],
    ids=["flat in a van", "on edge in a van", "flat in a courier's bag"],
)
def test_the_post_does_not_set_the_vertical(journey, columns):
    mounting = read(journey, WALK, columns=columns).mounting
    assert (mounting.order, mounting.signs[0], mounting.by_time) == ((0, 1, 2), 1, ())


def test_a_deep_stoop_or_a_moment_in_the_hand_is_no_change():
    cos, sin = np.cos(np.radians(55)), np.sin(np.radians(55))
    stooped = WALK @ [[cos, 0, sin], [0, 1, 0], [-sin, 0, cos]]
    assert read(WALK, stooped, WALK, UPSIDE_DOWN[: 8 * RATE_HZ], WALK).mounting.by_time == ()


def test_a_stated_up_holds_but_is_questioned():
    turned = read(WALK, UPSIDE_DOWN, up="negative")
    assert turned.mounting.by_time == () and "Leave it out" in turned.notes.warnings[0]
    assert "upside down or on its side" in read(WALK, up="positive").notes.warnings[0]
