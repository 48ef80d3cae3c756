"""Files that could give a wrong total in silence: sensors, lost samples, clocks and labels."""

import json
import re
import shutil
from datetime import UTC, datetime, timedelta, timezone
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from detect_helpers import run, walk

from fogkit import FogkitError, spool
from fogkit.models.store import read_model
from fogkit.reading import read_recording
from fogkit.reading.options import parse_options
from fogkit.recording import AXES, EVENT_TYPES, GRAVITY_M_S2, UNKNOWN

AXES = list(AXES)
LABELLED = walk(50)
WALK = LABELLED.drop(columns="fog")
SIGNAL = WALK[AXES].to_numpy()
ELSEWHERE = SIGNAL[::-1] * [1, 2, -1]


def read(data, **options):
    return read_recording(data, parse_options(**options))


def refused(data, cause, **options):
    with pytest.raises(FogkitError, match=re.escape(cause)):
        read(data, **options)


def sensors(*templates):
    """A table whose last set of axes is the walk. A * stands for x, y and z."""
    names = [template.replace("*", axis) for template in templates for axis in "xyz"]
    signals = [ELSEWHERE] * (len(templates) - 1) + [SIGNAL]
    return pd.DataFrame(np.column_stack(signals), columns=names).assign(time=WALK["time_s"])


@pytest.mark.parametrize(
    "templates",
    [
        ("ankle_acc_*", "lumbar_*"),
        ("upper_back_acc_*", "L4_acc_*"),
        ("UpperBackAcc*", "LowBackAcc*"),
        ("imu_chest_a*", "imu_lumbar_g*", "imu_ankle_l_a*", "imu_lumbar_a*"),
        ("Trunk acc * (m/s2)", "Lumbar acc * (m/s2)"),
        ("acc_*_wrist", "acc_*_sacrum"),
        ("acc_* (thigh)", "acc_* (L5)"),
        ("Lower spine Accel * (mG)", "Foot Accel * LT (mG)", "Pelvis Accel * (mG)"),
        ("pelvis_gyr_*", "pelvis_* (mm)", "Pelvis_FreeAcc_*", "Pelvis_Acc_*"),
        ("* (deg/s)", "* (uT)", "* (m/s2)"),
        ("Gyroscope * (rad/s)", "Linear Acceleration * (m/s^2)", "Acceleration * (m/s^2)"),
        ("motionUserAcceleration*(G)", "motionGravity*(G)", "accelerometerAcceleration*(G)"),
        ("left_ankle_acc_*", "acc_*"),
        ("acc_*_filtered", "acc_*"),
        ("g*", "m*", "a*"),
        ("acceleration.*", "Gravity * (g)", "accelerationIncludingGravity.*"),
        ("Gyro (*)", "Acc (*)"),
        ("Beschleunigung *",),
    ],
)
def test_the_lower_backs_accelerometer_is_chosen(templates):
    table = sensors(*templates)
    for columns in (table.columns, table.columns[::-1]):
        found = read(table[columns])
        np.testing.assert_allclose(found.signal, SIGNAL, atol=1e-4)
        assert found.notes.warnings == []


@pytest.mark.parametrize(
    "templates",
    [("acc_*", "acc2_*"), ("acc_*", "acc_*.1"), ("s1_a*", "s2_a*"), ("wrist_*", "ankle_acc_*"),
     ("L3_acc_*", "L5_acc_*"), ("*1", "*2")],
)  # fmt: skip
def test_where_names_do_not_tell_the_user_is_asked(templates):
    refused(sensors(*templates), "several sets of axes")
    np.testing.assert_allclose(read(sensors(*templates), columns="4,5,6").signal, SIGNAL, atol=1e-4)


def test_a_doubtful_or_misplaced_sensor_is_pointed_out(tmp_path):
    assert "several sets" in read(sensors("phone_acc_*", "acc_*")).notes.warnings[0]
    assert "'ankle_acc_x' names another place" in read(sensors("ankle_acc_*")).notes.warnings[0]
    (tmp_path / "a.csv").write_text("Device Location Code,left wrist\n" + WALK.to_csv(index=False))
    assert "'left wrist' names another place" in read(tmp_path / "a.csv").notes.warnings[0]


def test_gravity_orders_chosen_columns_that_follow_no_anatomy():
    table = pd.DataFrame(SIGNAL[:, [1, 0, 2]], columns=["a", "b", "c"])
    np.testing.assert_allclose(read(table, rate_hz=50, columns="a,b,c").signal, SIGNAL, atol=1e-4)


@pytest.mark.parametrize(
    ("column", "values", "packet"),
    [("sensor", ["lumbar", "ankle"], 1), ("Device ID", [17, 4], 10**6), ("id", [1, 2, 3], 5),
     ("wo", ["Rücken", "Fuß"], 1), (None, [1, 2], 1), (None, [1, 2, 3], 1)],
)  # fmt: skip
def test_several_sensors_in_rows_are_refused(column, values, packet):
    parts = [
        WALK.assign(
            **dict(zip(AXES, np.roll(SIGNAL, 333 * i, axis=0).T + i, strict=True)), who=value
        )
        for i, value in enumerate(values)
    ]
    table = pd.concat(parts).sort_index(kind="stable", key=lambda index: index // packet)
    table = table.rename(columns={"who": column}) if column else table.drop(columns="who")
    cause = f"as {column!r} shows" if column else f"take turns between {len(values)} signals"
    refused(table.reset_index(drop=True), cause, rate_hz=100)


def test_columns_that_only_look_like_a_sensors_are_let_be():
    others = {"sensor": "back", "id": WALK.index, "location": WALK.index // 400}
    assert read(WALK.assign(sensor=["Back ", "b"] + ["back"] * (len(WALK) - 2))).gap_s == 0
    assert read(WALK.assign(**others, device=WALK["AccML"])).notes.warnings == []


@pytest.mark.parametrize("one_g", [1, GRAVITY_M_S2, 1000])
@pytest.mark.parametrize("mark", [0, -999, 9999, -32768, "held"])
def test_marks_and_repeats_are_lost_samples(monkeypatch, one_g, mark):
    monkeypatch.setattr(spool, "CHUNK_ROWS", 520)
    signal = SIGNAL * one_g / GRAVITY_M_S2
    signal[500:600] = signal[499] if mark == "held" else mark
    found = read(signal, rate_hz=50)
    assert [(s.first_row, s.stop_row) for s in found.stretches] == [(0, 500), (600, len(signal))]
    assert found.notes.warnings == [
        "2.0 s is in gaps, which have no scores and do not count as time."
    ]


def test_a_mark_in_one_axis_is_lost_unless_it_can_be_a_reading():
    signal = SIGNAL.copy()
    signal[500:600, 1] = -999
    assert read(signal, rate_hz=50).gap_s == pytest.approx(2)
    milli_g = SIGNAL * 1000 / GRAVITY_M_S2
    milli_g[::7, 0], milli_g[30] = -999, 577
    assert "Lost samples" not in read(milli_g, rate_hz=50).notes.assumed


def test_a_sleeping_sensor_is_a_gap_and_a_coarse_one_is_not():
    flickers = np.random.default_rng(0).random((1500, 3)) < 0.01
    coarse = np.r_[SIGNAL, np.array([-9.8, 0, 1]) + 0.15 * flickers]
    assert read(coarse, rate_hz=50).gap_s == 0
    asleep = np.r_[coarse, np.tile([-9.8, 0.3, 1], (3001, 1)), SIGNAL]
    assert read(asleep, rate_hz=50).gap_s == pytest.approx(60)


@pytest.mark.parametrize("axis", AXES)
def test_an_axis_that_sticks_is_pointed_out(axis):
    table = WALK.copy()
    table.loc[500:900, axis] = table.loc[500, axis]
    (warning,) = read(table).notes.warnings
    assert re.match(f"The signal in '{axis}' is flat for .* first at 10 s", warning)


@pytest.mark.parametrize(
    ("rate_hz", "ticks_a_second"),
    [(256, 1e7), (400, 1e4), (100, 1e4), (32, 32_768), (51.2, 32_768), (50, 100), (100, 1e5)],
)
def test_a_clocks_unit_is_checked_against_the_movement(rate_hz, ticks_a_second):
    table = walk(rate_hz)
    table = table[AXES].assign(timestamp=(table["time_s"] * ticks_a_second).round().astype(int))
    found = read(table)
    assert found.rate_hz == rate_hz
    assert "does not fit the movement" in found.notes.warnings[0]
    assert read(table, rate_hz=rate_hz).notes.warnings == []


def test_a_slow_sensor_is_not_taken_for_a_fast_one_in_other_ticks():
    refused(WALK[AXES].assign(time=20 * WALK.index)[::5], "gives 10 Hz")


@pytest.mark.parametrize("rate_hz", [80, 102.4, 128, 200])
def test_stamps_with_too_few_decimals_give_the_true_rate(rate_hz):
    table = walk(rate_hz).round({"time_s": 2})
    assert read(table).rate_hz == pytest.approx(rate_hz, rel=1e-3)


@pytest.mark.parametrize("rate_hz", [None, 50])
def test_newest_first_is_refused_with_or_without_a_rate(rate_hz):
    stamps = (pd.Timestamp("2024-05-01") + pd.to_timedelta(WALK["time_s"], "s")).dt.floor("s")
    for table in (WALK, WALK.assign(time_s=stamps.astype(str)), WALK.assign(time_s=WALK.index)):
        refused(table[::-1].reset_index(drop=True), "time runs backwards", rate_hz=rate_hz)


def stamped(start):
    return pd.Timestamp(start) + pd.to_timedelta(WALK.index * 20, "ms")


NIGHT, PLUS_2 = stamped("2024-03-04 23:59:50"), timezone(timedelta(hours=2))
START = datetime(2024, 3, 4, 23, 59, 50)
UNIX_MS = NIGHT.as_unit("ms").astype("int64")
STARTS = {
    "ISO": ({"time": NIGHT.astype(str)}, START),
    "ISO with an offset": ({"time": NIGHT.astype(str) + "+02:00"}, START.replace(tzinfo=PLUS_2)),
    "ISO in UTC": ({"time": NIGHT.astype(str) + "Z"}, START.replace(tzinfo=UTC)),
    "typed, with a zone": ({"time": NIGHT.tz_localize(PLUS_2)}, START.replace(tzinfo=PLUS_2)),
    "day first": ({"time": NIGHT.strftime("%d/%m/%Y %H:%M:%S.%f")}, START),
    "month first": ({"time": NIGHT.strftime("%m/%d/%Y %H:%M:%S.%f")}, START),
    "Unix": ({"time": UNIX_MS}, START.replace(tzinfo=UTC)),
    ".NET ticks": ({"time": UNIX_MS * 10_000 + 621_355_968 * 10**9}, START),
    "date apart": ({"Date": NIGHT.strftime("%d.%m.%Y"), "time": NIGHT.strftime("%X.%f")}, START),
    "beside elapsed time": ({"time": WALK["time_s"], "clock": NIGHT.astype(str)}, START),
    "time of day": ({"time": NIGHT.strftime("%X.%f")}, None),
    "fraction of a day": ({"time": (86_390 + WALK["time_s"]) % 86_400 / 86_400}, None),
    "uptime": ({"time": 1_700_000_000 + 20_000 * WALK.index}, None),
}


@pytest.mark.parametrize("form", STARTS)
def test_the_start_is_kept_with_its_offset(form):
    columns, start = STARTS[form]
    found = read(WALK[AXES].assign(**columns))
    assert (found.rate_hz, found.gap_s, found.notes.warnings) == (50, 0, [])
    assert (found.start and found.start.isoformat()) == (start and start.isoformat())


@pytest.mark.parametrize(("day", "shift_s"), [("2024-10-27", -3600), ("2024-03-31", 3600)])
@pytest.mark.parametrize("form", ["local", "offsets", "typed"])
def test_daylight_saving_neither_adds_nor_loses_time(monkeypatch, day, shift_s, form):
    monkeypatch.setattr("fogkit.tables.typed_table._BLOCK_ROWS", 300)
    clock = stamped(f"{day} 00:59:50Z").tz_convert("Europe/Berlin")
    stamps = {"local": clock.tz_localize(None).astype(str), "offsets": clock.astype(str)}
    found = read(WALK.assign(time_s=stamps.get(form, clock)))
    assert (found.duration_s, found.gap_s) == (len(WALK) / 50, 0)
    assert found.clock_changes == [(10, shift_s)]
    assert found.start.replace(tzinfo=None) == clock[0].tz_localize(None)
    assert any("daylight saving" in w for w in found.notes.warnings) == (form == "local")


def test_a_date_that_can_be_read_two_ways_is_pointed_out():
    found = read(WALK.assign(time_s=stamped("2024-03-04").strftime("%m/%d/%Y %X.%f")))
    assert found.notes.assumed["Date"] == "read as 03 April, though it may mean 04 March"


def test_an_hour_lost_by_day_is_a_gap_and_an_hour_back_is_named():
    clock = stamped("2024-03-31 13:59:50")
    later = pd.to_timedelta(3600 * (WALK.index >= 500), "s")
    assert read(WALK.assign(time_s=clock + later)).gap_s == pytest.approx(3600)
    refused(WALK.assign(time_s=clock - later), "as when daylight saving time ends")


FOG = LABELLED["fog"].to_numpy()


@pytest.mark.parametrize(("mark", "flag"), [(1, "fog"), ("TRUE", "fog"), ("FoG", "fog=fog")])
def test_where_only_freezes_are_marked_an_empty_cell_is_no_freeze(mark, flag):
    found = read(WALK.assign(fog=[mark if frozen else None for frozen in FOG]), labels=flag)
    np.testing.assert_array_equal(found.targets[:, 3], FOG)


def test_beside_zeros_an_empty_cell_is_unlabelled_and_an_unused_type_is_none():
    partly = np.where(WALK.index < 300, np.nan, FOG)
    table = WALK.assign(StartHesitation=np.nan, Turn=partly, Walking=np.nan)
    for flag in ("Turn", ",".join(EVENT_TYPES)):
        expected = np.nan_to_num(partly, nan=UNKNOWN)
        np.testing.assert_array_equal(read(table, labels=flag).targets[:, 3], expected)


def test_an_empty_column_of_labels_is_called_that():
    (warning,) = run(WALK.assign(fog=np.nan), labels="fog").warnings
    assert warning.startswith("No row has a label in 'fog'")


def test_labels_may_be_a_file_of_intervals(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    LABELLED.to_csv("walk.csv", index=False)
    for name in ("visit 1, rater A.csv", "fog", "walk_labels.csv"):
        Path(name).write_text("start_s,end_s,type\n8,16,Turn\n")
    frozen = ((WALK["time_s"] >= 8) & (WALK["time_s"] < 16)).to_numpy()
    for given in ("visit 1, rater A.csv", tmp_path / "fog", "{name}_labels.csv"):
        expected = np.outer(frozen, [0, 1, 0, 1])
        np.testing.assert_array_equal(read("walk.csv", labels=given).targets, expected)
    later = read("walk.csv", labels="walk_labels.csv", label_offset_s=2)
    np.testing.assert_array_equal(later.targets[:, 3], np.roll(frozen, 100))
    np.testing.assert_array_equal(read("walk.csv", labels="fog").targets[:, 3], FOG)  # the column
    refused("walk.csv", "and there is no such file", labels="lost.eaf")
    refused("walk.csv", "need --labels FILE", labels="fog", label_offset_s=2)


def test_a_file_of_labels_covers_only_the_contests_valid_rows(tmp_path):
    (tmp_path / "events.csv").write_text("start_s,end_s,type\n8,16,Turn\n")
    found = read(WALK.assign(Valid=WALK.index >= 500, Task=True), labels=tmp_path / "events.csv")
    expected = np.where(WALK.index < 500, UNKNOWN, WALK.index < 800)
    np.testing.assert_array_equal(found.labels[:, [1, 3]], np.c_[expected, expected])


@pytest.mark.parametrize("setting", ["rate_hz", "scaling", "smooth_scores", "causal"])
def test_a_card_that_lacks_a_setting_is_refused(tmp_path, setting):
    folder = shutil.copytree(Path(__file__).parents[1] / "formats/model-1-causal", tmp_path / "m")
    card = json.loads((folder / "card.json").read_text())
    del card["settings"][setting]
    (folder / "card.json").write_text(json.dumps(card))
    with pytest.raises(FogkitError, match=f"card.json: damaged, it lacks '{setting}'"):
        read_model(folder)


def test_every_released_card_still_has_its_settings():
    folders = list((Path(__file__).parents[1] / "formats").glob("model-1-*/"))
    assert len({read_model(folder)[0].network for folder in folders}) >= 5
