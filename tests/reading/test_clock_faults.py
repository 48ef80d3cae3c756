"""A bad stamp costs one block; and other exports that need their header's word to be read."""

import datetime as dt
import json
import zipfile
from pathlib import Path

import device_files as files
import numpy as np
import pytest
from device_files import START, G, walk_g

from fogkit.errors import FogkitError
from fogkit.reading import read_recording
from fogkit.reading.columns import Axes
from fogkit.reading.samples import gather_samples

EXPORTS = Path(__file__).parents[1] / "inputs/exports"
WALK = walk_g(np.arange(4800) / 50)
DAY_S = 86_400


@pytest.mark.parametrize(
    ("name", "duration_s", "span_s", "warning"),
    [
        ("axivity_one_late_stamp.cwa", 94.4, 96, "goes back; 1.6 s"),
        ("actigraph_one_late_stamp.gt3x", 95, 96, "goes back; 1.0 s"),
        ("geneactiv_one_late_stamp.bin", 90, 96, "goes back; 6.0 s"),
        ("axivity_clock_back_one_block.cwa", 94.4, 94.4, "goes back; 1.6 s"),
        ("axivity_clock_reset.cwa", 96, 97, "reset 1 time, first at 24 s"),
    ],
)
def test_a_fault_of_the_clock_is_named_and_the_rest_is_read(name, duration_s, span_s, warning):
    recording = read_recording(EXPORTS / f"{name}.gz")
    assert (recording.duration_s, recording.span_s) == pytest.approx((duration_s, span_s), abs=0.05)
    (told,) = [text for text in recording.notes.warnings if "gap" not in text]
    assert warning in told


@pytest.mark.parametrize("off_s", [DAY_S, -DAY_S, 2 * 3600, -10 * 365 * DAY_S])
@pytest.mark.parametrize("block", [0, 1, 20, 38, 39])
def test_any_one_block_with_any_wrong_stamp_costs_that_block(block, off_s, tmp_path):
    blocks = files.cwa_blocks(WALK, 50)
    blocks[block] = files.cwa_blocks(WALK, 50, start=START + dt.timedelta(seconds=off_s))[block]
    (tmp_path / "a.cwa").write_bytes(files.cwa_header() + b"".join(blocks))
    recording = read_recording(tmp_path / "a.cwa")
    assert recording.duration_s == pytest.approx(93.6, abs=0.03)
    true_s = recording.time_s + (recording.start - START).total_seconds()
    assert np.abs(recording.signal / G - walk_g(true_s) * [-1, 1, 1]).max() < 0.01


@pytest.mark.parametrize(
    "off_s",
    [
        {0: 30},
        {20: DAY_S, 21: 2 * DAY_S, 22: -DAY_S},
        {20: -DAY_S, 21: -2 * DAY_S},
        {0: DAY_S, 1: -DAY_S},
        {38: DAY_S, 39: 2 * DAY_S},
    ],
    ids=str,
)
def test_wrong_stamps_in_a_row_cost_their_blocks_and_move_no_other(off_s, tmp_path):
    blocks = files.cwa_blocks(WALK, 50)
    for block, shift_s in off_s.items():
        blocks[block] = files.cwa_blocks(WALK, 50, start=START + dt.timedelta(0, shift_s))[block]
    (tmp_path / "a.cwa").write_bytes(files.cwa_header() + b"".join(blocks))
    recording = read_recording(tmp_path / "a.cwa")
    assert recording.duration_s == pytest.approx(96 - 2.4 * len(off_s), abs=0.03)
    true_s = recording.time_s + (recording.start - START).total_seconds()
    assert np.abs(recording.signal / G - walk_g(true_s) * [-1, 1, 1]).max() < 0.01


def gathered(*times_s, repeat=False):
    noise = np.random.default_rng(0).normal(size=(sum(map(len, times_s)), 3))
    signals = np.split(noise, np.cumsum([len(part) for part in times_s[:-1]]))
    blocks = zip([signals[0]] * len(times_s) if repeat else signals, times_s, strict=True)
    return gather_samples("a", Axes((0, 1, 2), ("x", "y", "z"), anatomical=False), blocks)


def test_samples_that_were_written_twice_count_once_but_a_clock_put_back_loses_none():
    ten_minutes_s = np.arange(30_000) / 50
    assert len(gathered(ten_minutes_s, ten_minutes_s, repeat=True).signal) == 30_000
    put_back = gathered(ten_minutes_s, ten_minutes_s)
    assert len(put_back.signal) == 60_000 and "was reset" in put_back.warnings[0]


def test_a_pause_stays_a_pause_but_a_leap_of_years_is_a_reset():
    minute_s = np.arange(3000) / 50
    paused = gathered(minute_s, minute_s + DAY_S)
    assert (paused.warnings, round(paused.stamps.last)) == ([], DAY_S + 60)
    set_late = gathered(minute_s, minute_s + 30 * 365 * DAY_S)
    assert "was reset" in set_late.warnings[0] and round(set_late.stamps.last) == 121


def test_stamps_in_no_order_are_not_mended():
    shuffled = gathered(np.random.default_rng(0).permutation(20_000) / 50)
    assert len(shuffled.signal) == 20_000 and shuffled.stamps.worst_fall > 100


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("actigraph_uncalibrated.agdc", "2031-03-04T10:15:00+01:00"),
        ("actilife_year_first.csv", "2031-03-04T10:15:00"),
        ("actilife_zeros_then_commas.csv", "2031-03-04T10:15:00"),
        ("stamps_with_zone_name.csv", "2031-03-04T10:15:00+01:00"),
    ],
)
def test_an_export_gives_the_reference_signal_and_its_start(name, start):
    recording = read_recording(EXPORTS / f"{name}.gz")
    assert recording.start.isoformat() == start
    plain = read_recording(EXPORTS / "stamps_with_zone_name.csv.gz").signal
    assert len(plain) == 1200 and np.abs(recording.signal - plain).max() < 0.005 * G


def test_a_year_that_comes_first_holds_over_midnight(tmp_path):
    stamps = [dt.datetime(2031, 3, 4, 23, 59, 50) + dt.timedelta(0, i / 50) for i in range(1200)]
    rows = [
        f"{at:%y/%m/%d %H:%M:%S.%f},{x},{y},{z}"
        for at, (x, y, z) in zip(stamps, WALK, strict=False)
    ]
    head = ["--- date format yy/MM/dd at 50 Hz ---", "Timestamp,Acc X,Acc Y,Acc Z"]
    (tmp_path / "a.csv").write_text("\n".join([*head, *rows, ""]))
    recording = read_recording(tmp_path / "a.csv")
    assert (recording.start, recording.span_s) == (stamps[0], pytest.approx(24))


@pytest.mark.parametrize("change", [{"calibrationMethod": 1}, {"offsetX_50": None}])
def test_a_calibration_that_cannot_be_applied_is_refused(change, tmp_path):
    stated = {f"offset{axis}_50": 0 for axis in "XYZ"} | {"calibrationMethod": 2}
    stated |= {f"sensitivity{a}{b}_50": 25_600 * (a == b) for a in "XYZ" for b in "XYZ"}
    files.write_gt3x(tmp_path / "a.gt3x", WALK, 50)
    with zipfile.ZipFile(tmp_path / "a.gt3x", "a") as archive:
        archive.writestr("calibration.json", json.dumps(stated | {"isCalibrated": False} | change))
    with pytest.raises(FogkitError, match="uncalibrated counts"):
        read_recording(tmp_path / "a.gt3x")
