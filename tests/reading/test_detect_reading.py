"""Formats, column names, time, units and orientation."""

import re

import numpy as np
import pandas as pd
import pytest
from detect_helpers import assert_same, run, walk

from fogkit import FogkitError, Recording
from fogkit.reading import read_recording, samples
from fogkit.reading.options import parse_options
from fogkit.recording import AXES, GRAVITY_M_S2
from fogkit.tables import limits

AXES = list(AXES)
WALK = walk().drop(columns="fog")
SIGNAL = WALK[AXES]
CLOCK = pd.Timestamp("2024-01-31 23:59:50") + pd.to_timedelta(WALK.index * 10, unit="ms")


@pytest.fixture(scope="module")
def clean():
    found = run(WALK)
    assert found.episodes["type"].tolist() == ["StartHesitation", "Turn", "Walking"]
    assert found.warnings == []
    return found


def refused(data, cause, **options):
    with pytest.raises(FogkitError, match=re.escape(cause)):
        run(data, **options)


def write_workbook(path):
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"Notes": ["visit", 1]}).to_excel(book, sheet_name="About")
        SIGNAL.assign(Time=CLOCK).to_excel(book, startrow=2, startcol=1, index=False)


SAVED = {
    "a.csv": lambda p: WALK.to_csv(p),
    "a.TSV": lambda p: WALK.to_csv(p, sep="\t", encoding="utf-16", index=False),
    "german.csv": lambda p: WALK.set_axis(
        ["Zeit (s)", *(f"{a} (m/s²)" for a in "XYZ")], axis=1
    ).to_csv(p, sep=";", decimal=",", encoding="cp1252", index=False),
    "titled.csv": lambda p: p.write_text("Patient 7\nRate,100\n\n" + WALK.to_csv(index=False)),
    "numpy.txt": lambda p: np.savetxt(p, WALK, header="t ax ay az"),
    "headless.txt": lambda p: np.savetxt(p, WALK, fmt="%10.5f"),
    "numbered.csv": lambda p: pd.DataFrame(WALK.to_numpy()).to_csv(p, index=False),
    "a.parquet": lambda p: WALK.astype(np.float32).to_parquet(p),
    "indexed.parquet": lambda p: SIGNAL.set_index(CLOCK.tz_localize("Asia/Tokyo")).to_parquet(p),
    "a.xlsx": write_workbook,
}


@pytest.mark.parametrize("name", SAVED)
def test_every_format_gives_the_clean_result(tmp_path, clean, name):
    SAVED[name](tmp_path / name)
    assert_same(run(tmp_path / name), clean)


def test_frames_and_arrays_give_it_too(clean):
    assert_same(run(SIGNAL.set_index(CLOCK)), clean)
    assert_same(run(WALK.astype(str).astype(object)), clean)
    assert_same(run(SIGNAL.to_numpy(), rate_hz=100), clean)
    refused(SIGNAL.to_numpy().T, "one row a sample", rate_hz=100)
    refused(WALK[:0], "has no rows")


@pytest.mark.parametrize(
    "names",
    [
        "acc_x acc_y acc_z",
        "Accelerometer.X Accelerometer.Y Accelerometer.Z",
        "x-axis(g) y-axis(g) z-axis(g)",
        "vertical mediolateral anteroposterior",
        "trunk_acc_x trunk_acc_y trunk_acc_z",
    ],
)
def test_usual_axis_names_are_found_among_others(clean, names):
    table = WALK.set_axis(["time", *names.split()], axis=1).iloc[:, ::-1]
    others = [f"{sensor}_{axis}" for sensor in ("gyr", "mag") for axis in "xyz"]
    others += [f"ankle_acc_{axis}" for axis in "xyz" if "trunk" in names]
    assert_same(run(table.assign(**dict.fromkeys(others, 0), accuracy=1)), clean)


def test_other_names_need_columns(tmp_path, clean):
    path = tmp_path / "russian.csv"
    WALK.set_axis(["время", "верх", "бок", "перёд"], axis=1).to_csv(path, encoding="cp1251")
    refused(path, "--columns V,ML,AP")
    assert_same(run(path, columns="ВЕРХ,бок,перёд", time="время"), clean)
    assert_same(run(path, columns=(3, 4, 5), time=2), clean)
    refused(path, "has no column '9' for --columns", columns="3,4,9")
    refused(path, "one column twice", columns="3,4,4")
    two = pd.concat([SIGNAL.add_prefix("left_"), SIGNAL.add_prefix("right_")], axis=1)
    refused(two, "several sets of axes", rate_hz=100)


TIMES = {
    "milliseconds": WALK.index * 10 + 5000,
    "epoch seconds": 1.7e9 + WALK["time_s"],
    "epoch nanoseconds": CLOCK.as_unit("ns").astype("int64"),
    "whole seconds": (WALK["time_s"] + 0.375).astype(int),
    "spreadsheet days": 45_000.5 + WALK["time_s"] / 86_400,
    "ISO with a zone": CLOCK.strftime("%Y-%m-%dT%H:%M:%S.%f+05:30"),
    "day first": CLOCK.strftime("%d/%m/%Y %H:%M:%S,%f"),
    "month first": CLOCK.strftime("%m/%d/%Y %I:%M:%S.%f %p"),
    "time of day": CLOCK.strftime("%H:%M:%S:%f"),
    "minutes and seconds": CLOCK.strftime("%M:%S.%f"),
    "elapsed": (CLOCK - CLOCK[0]).astype(str),
    "16-bit milliseconds": (WALK.index * 10 + 60_000) % 2**16,
    "one stamp a packet": WALK.index // 20 * 0.2,
    "first row of a packet": WALK["time_s"].where(WALK.index % 10 == 0),
    "jitter": WALK["time_s"] + np.random.default_rng(0).normal(0, 0.004, len(WALK)),
}


@pytest.mark.parametrize("form", TIMES)
def test_every_form_of_time_gives_the_clean_result(tmp_path, clean, form):
    SIGNAL.assign(Timestamp=TIMES[form]).to_csv(tmp_path / "a.csv", index=False)
    assert_same(run(tmp_path / "a.csv"), clean)


@pytest.mark.parametrize("rate_hz", [25, 51.2, 128, 400, 1000])
def test_any_rate_gives_the_same_episodes(clean, rate_hz):
    table = walk(rate_hz)
    found = run(table[AXES].assign(time_ms=(1000 * table["time_s"]).astype(int)))
    assert found.summary["rate_hz"] == rate_hz
    assert len(found.scores) == len(table)
    np.testing.assert_allclose(found.episodes["end_s"], clean.episodes["end_s"], atol=0.3)


def test_a_rate_out_of_range_is_refused():
    refused(WALK[::10], "gives 10 Hz")
    refused(WALK, "--rate must be from 25 to 1000", rate_hz=float("nan"))


def test_a_counter_needs_a_rate_except_in_the_contests_folders(tmp_path, clean):
    text = SIGNAL.rename_axis("Time").to_csv()
    (tmp_path / "a.csv").write_text(text)
    refused(tmp_path / "a.csv", "counts samples, so give --rate HZ")
    assert_same(run(tmp_path / "a.csv", rate_hz=100), clean)
    (tmp_path / "defog").mkdir()
    (tmp_path / "defog/a.csv").write_text(text)
    assert_same(run(tmp_path / "defog/a.csv"), clean)
    refused(SIGNAL, "no time column; give --rate")


@pytest.mark.parametrize("time", [0, "later", WALK["time_s"] * 2])
def test_rate_overrides_any_time_column(clean, time):
    assert_same(run(WALK.assign(time_s=time), rate_hz=100), clean)


def test_an_overruled_clock_is_pointed_out():
    assert "averages 100 Hz" in run(WALK, rate_hz=128).warnings[0]


def test_time_that_goes_back_is_refused():
    refused(pd.concat([WALK, WALK]), f"row {len(WALK) + 1}: column 'time_s' goes back")
    refused(WALK.assign(time_s=0), "hardly advances")


@pytest.mark.parametrize("counter", [False, True])
def test_lost_and_repeated_packets_keep_their_place_in_time(clean, counter):
    rng = np.random.default_rng(1)
    kept = np.r_[0, 1 + np.flatnonzero(rng.random(len(WALK) - 2) > 0.05), len(WALK) - 1]
    kept = np.sort(np.r_[kept, rng.choice(kept[1:-1], 20)])
    table = SIGNAL.assign(PacketCounter=(WALK.index + 65_000) % 2**16) if counter else WALK
    found = run(table.iloc[kept], rate_hz=100 if counter else None)
    assert found.summary["duration_s"] == pytest.approx(clean.summary["duration_s"])
    np.testing.assert_allclose(found.scores["time_s"], kept / 100, atol=0.011)
    np.testing.assert_allclose(found.scores["freeze"], clean.scores["freeze"][kept], atol=0.1)
    assert "missing samples" in found.assumptions["Short holes"]


def test_a_few_empty_cells_are_bridged(tmp_path, clean):
    table = WALK.astype(object)
    table.iloc[[500, 501, 900], 1], table.iloc[700, 2], table.iloc[800, 0] = "", "n/a", ""
    table.to_csv(tmp_path / "a.csv", index=False)
    assert_same(run(tmp_path / "a.csv"), clean, atol=0.02)


@pytest.mark.parametrize("kind", ["time jumps", "cells are empty", "rows are bare commas"])
def test_a_long_gap_has_no_scores_and_is_no_time(tmp_path, clean, kind):
    n, span_s = len(WALK), len(WALK) / 100
    table = pd.concat([WALK, WALK.set_axis(WALK.index + n + 6000)])
    if kind != "time jumps":
        table = table.reindex(range(2 * n + 6000))
    table["time_s"] = table.index / 100
    timeless = kind == "rows are bare commas"
    (table[AXES] if timeless else table).to_csv(tmp_path / "a.csv", index=False)
    found = run(tmp_path / "a.csv", rate_hz=100 if timeless else None)
    np.testing.assert_allclose(found.scores["time_s"], table["time_s"])
    assert found.scores["freeze"].isna().tolist() == table["AccV"].isna().tolist()
    np.testing.assert_allclose(found.scores["freeze"][-n:], clean.scores["freeze"], atol=1e-4)
    np.testing.assert_allclose(found.episodes["end_s"][3:], clean.episodes["end_s"] + span_s + 60)
    assert found.summary["duration_s"] == pytest.approx(2 * span_s)
    assert found.summary["gap_s"] == pytest.approx(60)
    assert found.summary["percent_frozen"] == pytest.approx(clean.summary["percent_frozen"])
    assert "1 min 0 s is in gaps" in found.warnings[0]


def test_a_lone_blank_row_is_no_sample(tmp_path, clean):
    lines = SIGNAL.to_csv(index=False).splitlines()
    (tmp_path / "a.csv").write_text("\n".join([*lines[:99], ",,", *lines[99:], ",,", ",,"]))
    assert_same(run(tmp_path / "a.csv", rate_hz=100), clean)


def test_a_cut_last_row_is_left_out_with_a_warning(tmp_path):
    (tmp_path / "a.csv").write_text(WALK.to_csv(index=False, lineterminator="\n")[:-14])
    found = run(tmp_path / "a.csv")
    assert len(found.scores) == len(WALK) - 1
    assert f"line {len(WALK) + 1}: the file is cut short" in found.warnings[0]


@pytest.mark.parametrize("name", ["a.parquet", "a.xlsx"])
def test_a_damaged_binary_file_is_named(tmp_path, name):
    path = tmp_path / name
    getattr(WALK[:300], "to_parquet" if "parquet" in name else "to_excel")(path)
    path.write_bytes(path.read_bytes()[:-200])
    refused(path, f"{name}: is damaged")


def test_too_little_and_too_much_are_refused(tmp_path, monkeypatch):
    refused(WALK[:1], "too short")
    refused(WALK[:150], "it has 1.5 s")
    refused(WALK.assign(AccML=np.nan), "no row has a value for all three axes")
    monkeypatch.setattr(limits, "MAX_ROWS", 1000)
    monkeypatch.delattr(
        samples.Samples, "append"
    )  # so the refusal must come before any row is read
    for name in ("a.csv", "a.parquet"):
        SAVED[name](tmp_path / name)
        refused(tmp_path / name, "the limit is 1,000")


@pytest.mark.parametrize(("unit", "one_g"), [("g", 1), ("mg", 1000)])
def test_the_unit_follows_from_gravity(clean, unit, one_g):
    found = run(SIGNAL * one_g / GRAVITY_M_S2, rate_hz=100)
    assert_same(found, clean)
    assert found.assumptions["Units"].startswith(f"{unit}, from gravity")


def test_raw_counts_need_units(clean):
    counts = SIGNAL * 4096 / GRAVITY_M_S2
    refused(counts, "the counts in 1 g with --units", rate_hz=100)
    assert_same(run(counts, rate_hz=100, units=4096), clean)
    assert "Gravity reads 9.8 g" in run(WALK, units="g").warnings[0]
    refused(WALK, "--units must be", units="furlongs")


@pytest.mark.parametrize("order", ["xyz", "yxz", "zyx"])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_vertical_follows_from_gravity(clean, order, sign):
    found = run((SIGNAL * [sign, 1, 1]).set_axis(list(order), axis=1), rate_hz=100)
    assert_same(found, clean)
    assert f"'{order[0]}' is {'negative' if sign > 0 else 'positive'}" in found.assumptions["Up"]


def test_the_vertical_is_judged_while_moving_not_while_lying():
    lying = np.random.default_rng(0).normal([0, 0, -9.8], 0.1, (3 * len(WALK), 3))
    found = run(np.r_[lying, SIGNAL], rate_hz=100)
    assert found.assumptions["Axes"].startswith("vertical column 1,")
    assert re.match("For 7[456]% of the time the sensor is not upright", found.warnings[0])


def test_signs_can_be_overridden(clean):
    flipped = WALK.assign(AccAP=-WALK["AccAP"])
    assert_same(run(flipped, columns="AccV,AccML,-AccAP"), clean)
    for other in (run(flipped), run(WALK, up="positive")):
        assert not np.allclose(other.scores, clean.scores, atol=1e-3)
    refused(WALK, "gravity lies along 'AccV'", columns="AccML,AccV,AccAP")


def test_other_labels_than_those_of_freezing_are_not_compared():
    labels, names = np.ones((len(SIGNAL), 4), np.int8), ("sit", "stand", "lie", "walk")
    recording = Recording("a", "a", 100, SIGNAL.to_numpy(), labels, labels[:, 0] > 0, "", names)
    assert read_recording(recording).row_labels is None


def test_a_recording_from_a_public_set_is_taken_as_it_is(clean):
    table = walk()
    labels = np.full((len(table), 4), -1, np.int8)
    labels[:, 3] = table["fog"]
    signal = np.c_[SIGNAL, SIGNAL].astype(np.float32)  # a gyroscope's channels follow
    found = run(Recording("a/1", "anna", 100, signal, labels, np.ones(len(table), bool)))
    assert_same(found, clean)
    assert found.summary["recording"] == "a_1"
    assert found.summary["labelled_percent_frozen"] == pytest.approx(100 * table["fog"].mean())


@pytest.mark.parametrize("in_memory", [10**6, 0])
def test_reading_gives_a_recording_whether_in_memory_or_on_disk(monkeypatch, in_memory):
    monkeypatch.setattr("fogkit.reading.recording._KEPT_IN_MEMORY_SAMPLES", in_memory)
    table = walk().drop(index=range(1000, 1300))
    recording = read_recording(table, parse_options(labels="fog"))
    assert isinstance(recording, Recording)
    assert isinstance(recording.signal, np.ndarray) == bool(in_memory)
    assert (len(recording), recording.gap_s) == (len(table), pytest.approx(3))
    np.testing.assert_allclose(recording.time_s, table["time_s"], atol=1e-9)
    np.testing.assert_allclose(recording.signal, table[AXES], atol=1e-5)
    np.testing.assert_allclose(recording.signal[990:1010, 2], table["AccAP"][990:1010], atol=1e-5)
    np.testing.assert_array_equal(recording.targets[:, 3], table["fog"])
    assert (recording.mask & (recording.signal < 99).all(axis=1)).sum() == len(table)
    assert [len(part) for part in recording.unbroken()] == [1000, len(table) - 1000]
    assert_same(run(recording), run(table))


def test_without_gravity_everything_must_be_stated(clean):
    linear = SIGNAL - SIGNAL.mean()
    for scale in (1, 100, 1 / GRAVITY_M_S2):
        refused(linear * scale, "gravity is missing", rate_hz=100)
    found = run(linear, rate_hz=100, units="m/s2", up="negative")
    assert_same(found, clean)
    assert "it was removed" in found.warnings[0]


def test_a_faulty_or_unworn_sensor_gets_no_confident_answer():
    assert "'AccV' is clipped" in run(WALK.assign(AccV=WALK["AccV"].clip(-10.5))).warnings[0]
    assert "'AccML' never changes" in run(WALK.assign(AccML=0)).warnings[0]
    still = np.random.default_rng(0).normal([-9.8, 0, 0], 0.02, (25 * 1900, 3))
    assert "hardly moves" in run(still[:2000], rate_hz=25).warnings[0]
    assert "lies still for 31 min" in run(np.r_[walk(25)[AXES], still], rate_hz=25).warnings[0]
    refused(np.tile([-9.8, 0, 0], (500, 1)), "never changes", rate_hz=100)
