"""Hours, days, doses and daylight saving."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from detect_helpers import run, tremble_model, walk

from fogkit import FogkitError
from fogkit.detection.activity import Activity
from fogkit.detection.counts import Timeline
from fogkit.detection.wall_clock import clock_of, clock_text, zone_named
from fogkit.reading import read_recording
from fogkit.reading.diary import read_doses
from fogkit.reading.options import Notes
from fogkit.recording import AXES
from fogkit.results import jobs

at = datetime.fromisoformat
LAP = walk(50)[:1500]


def clock(start, span_s, zone=None, changes=()):
    notes = Notes()
    zone = zone and zone_named(zone)
    return clock_of(at(start), changes, span_s, zone, notes), notes


def timeline(n_s, frozen):
    """Off for the first 600 s and lying for the next 600; then a walk of 60 s in every 600."""
    time_s = np.arange(n_s, dtype=float)
    upright = time_s >= 1200
    masks = (time_s >= 600, upright, upright & (time_s % 600 < 60), upright)
    return Timeline(np.array([[0.0, n_s]]), np.array(frozen), Activity(time_s, time_s + 1, *masks))


def test_hours_and_days_follow_the_clock():
    frozen = [[700, 710], [1250, 1280], [1790, 1820]]  # lying; past a walk's end; over midnight
    hours, days = timeline(7200, frozen).by_hour(clock("2026-05-01 23:30", 7200)[0])
    assert ",".join(hours).startswith("start,duration_s,worn_s,upright_s,walking_s,frozen_s,epis")
    assert [f"{start:%d %H:%M}" for start in hours["start"]] == ["01 23:00", "02 00:00", "02 01:00"]
    first = [1800, 1200, 600, 90, 50, 3, 100 * 40 / 90]
    expected = [first, [3600, 3600, 3600, 360, 20, 0, 100 / 18], [1800, 1800, 1800, 180, 0, 0, 0]]
    np.testing.assert_allclose(hours.iloc[:, 1:8], expected)
    assert list(map(str, days["day"])) == ["2026-05-01", "2026-05-02"]
    np.testing.assert_allclose(days.iloc[:, 1:], [first, [5400, 5400, 5400, 540, 20, 0, 100 / 27]])


def test_time_around_a_dose_stops_at_the_next_dose():
    doses = [at("2026-05-01 08:30"), at("2026-05-01 09:15")]
    line = timeline(7200, [[3610, 3620]])
    each, pooled = line.by_dose(doses, clock("2026-05-01 08:00", 7200)[0])
    assert each[["from_min", "duration_s", "frozen_s"]].to_numpy().tolist() == [
        *([-30, 1800, 0], [0, 1800, 0], [30, 900, 10]),
        *([-60, 900, 0], [-30, 1800, 10], [0, 1800, 0], [30, 900, 0]),
    ]
    assert pooled[["from_min", "doses", "duration_s", "episodes"]].to_numpy().tolist() == [
        *([-60, 1, 900, 0], [-30, 2, 3600, 1], [0, 2, 3600, 0], [30, 2, 1800, 1])
    ]


AUTUMN = ["01:00:00+02:00", "02:00:00+02:00", "02:00:00+01:00", "03:00:00+01:00"]
SPRING = ["01:00:00+01:00", "03:00:00+02:00", "04:00:00+02:00", "05:00:00+02:00"]


@pytest.mark.parametrize(
    ("start", "zone", "changes", "hours"),
    [
        ("2026-10-25 01:00", "Europe/Paris", [], AUTUMN),
        ("2026-10-24 23:00Z", "Europe/Paris", [], AUTUMN),
        ("2026-10-25 01:00+02:00", None, [(7200.02, -3600)], AUTUMN),
        ("2026-10-25 01:00", None, [(7200, -3600)], [hour[:8] for hour in AUTUMN]),
        ("2026-03-29 01:00", "Europe/Paris", [], SPRING),
        ("2026-03-29 01:00+01:00", None, [(3600, 3600)], SPRING),
    ],
)
def test_daylight_saving_repeats_or_skips_an_hour(start, zone, changes, hours):
    found, notes = clock(start, 14400, zone, changes)
    starts, periods = found.hours(np.array([[0, 14400]]))
    assert [clock_text(start)[11:] for start in starts] == hours
    np.testing.assert_allclose(np.diff(periods), 3600)
    assert found.seconds(starts[-1].replace(tzinfo=None)) == pytest.approx(10800)
    assert "daylight saving" in notes.assumed["Clock"] and notes.warnings == []


@pytest.mark.parametrize("zone", [None, "Europe/Paris"])
@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M:%S.%f", "%Y-%m-%dT%H:%M:%S.%f%z"])
@pytest.mark.parametrize(
    ("start", "hours"), [("2026-03-29 00:59:50Z", [1, 3, 4]), ("2026-10-25 00:59:50Z", [2, 2, 3])]
)
def test_stamps_in_local_time_give_local_hours(start, hours, form, zone):
    time_s = pd.concat([LAP["time_s"], LAP["time_s"] + 3700], ignore_index=True)
    stamps = (pd.Timestamp(start) + pd.to_timedelta(time_s, "s")).dt.tz_convert("Europe/Paris")
    table = pd.concat([LAP[list(AXES)]] * 2, ignore_index=True)
    found = run(table.assign(time=stamps.dt.strftime(form)), timezone=zone)
    assert [start.hour for start in found.hours["start"]] == hours
    np.testing.assert_allclose(found.hours["duration_s"], [10, 20, 30], atol=0.01)


@pytest.mark.parametrize(
    ("start", "doubt"),
    [
        ("2026-10-24 12:00", "Europe on 2026-10-25"),
        ("2026-03-07 12:00-06:00", "North America on 2026-03-08"),
        ("2026-06-01 12:00Z", "in UTC"),
        ("2026-06-01 12:00", None),
    ],
)
def test_a_clock_that_may_be_off_is_named(start, doubt):
    warnings = clock(start, 86400)[1].warnings
    assert [doubt in text and "--timezone" in text for text in warnings] == [True] * bool(doubt)


def doses_in(tmp_path, text, first="2026-03-02 07:00", last="2026-03-03 09:00"):
    (tmp_path / "diary.csv").write_text(text)
    doses = read_doses(tmp_path / "diary.csv", at(first), at(last), "P01_home", Notes())
    return [f"{dose:%m-%d %H:%M}" for dose in doses]


@pytest.mark.parametrize(
    "text",
    [
        "time,drug\n2026-03-02 08:00,a\n2026-03-02T13:30,b\n2026-03-03 08:00,\n2026-04-01 8:00",
        "My diary\nDate;Dose time;mg\n02.03.2026;8:00;1,5\n;13:30;1\n03.03.2026;8:00;1\n",
        "date,time\n3/2/2026,8 am\n3/2/2026,1:30 PM\n3/3/2026,8:00 AM\n",
        "time\n08:00\n13:30\n",
        "time\n46083.3333333333\n46083.5625\n46084.3333333333\n",
        "time drug\n8:00 am a\n1:30 pm b\n",
        "Dose time\n2026-03-02 08:00\n2026-03-02 1:30 pm\n2026-03-03 08:00\n",
        "2 March 2026 08:00\n2 March 2026 13:30\n3 March 2026 08:00\n",
        "time,event\n08:00,Dose\n12:00,lunch\n13:30,levodopa\n15:00,missed dose\n",
        "patient,time,taken\nP01,08:00,yes\nP011,09:00,yes\nP01,11:00,no\nP01,13:30,yes\n",
    ],
)
def test_diaries_as_people_keep_them(tmp_path, text):
    assert doses_in(tmp_path, text) == ["03-02 08:00", "03-02 13:30", "03-03 08:00"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time\n", "lists no dose"),
        ("time\n2025-03-02 08:00\n", "no dose falls in the recording"),
        ("time\n2026-03-02 08:00\nafter lunch\n", "line 3: 'after"),
        ("date\n2026-03-02\n", "line 2: '2026-03-02' is no time"),
        ("time\n25:00\n", "is no time"),
        ("time\n02/03/2026 08:00\n03/02/2026 09:00\n", "fit with the day or the month first"),
        ("time\n13/03/2026 08:00\n03/14/2026 09:00\n", "some dates have the day first"),
        ("time,event\n08:00,woke\n09:00,ate\n", "does not say which rows are doses"),
        ("patient,time\nP02,08:00\nP03,09:00\n", "covers several people"),
        ("mg,drug\n100,levodopa\n", "needs a column named time"),
    ],
)
def test_a_diary_that_could_mislead_is_refused(tmp_path, text, cause):
    with pytest.raises(FogkitError, match=cause):
        doses_in(tmp_path, text)


def test_the_command_writes_hours_days_and_doses(fogkit, tmp_path, monkeypatch):
    monkeypatch.setattr(jobs, "load_for_detection", lambda path, causal: tremble_model())
    monkeypatch.chdir(tmp_path)
    laps = [
        LAP[list(AXES)].assign(time=pd.Timestamp(start) + pd.to_timedelta(LAP["time_s"], "s"))
        for start in ("2026-05-01 23:20:00", "2026-05-02 01:10:00")
    ]
    pd.concat(laps).to_csv("a.csv", index=False, date_format="%Y-%m-%d %H:%M:%S.%f")
    (tmp_path / "diary.csv").write_text("time\n2026-05-01 23:30\n")
    code, stdout, _ = fogkit("detect", "a.csv", "--out", "o", "--diary", "diary.csv", "--no-scores")
    assert code == 0 and "starts at 2026-05-01 23:20:00" in stdout and "of walking time" in stdout
    summary = pd.read_csv("o/summary.csv").iloc[0]
    hours, days, doses = (pd.read_csv(f"o/a.{kind}.csv") for kind in ("hours", "days", "doses"))
    assert hours["start"].str[8:].tolist() == ["01 23:00:00", "02 00:00:00", "02 01:00:00"]
    assert hours["duration_s"].tolist() == [30, 0, 30] and summary["episodes"] > 0
    assert doses["from_min"].tolist() == [-30, 90]
    names = ["duration_s", "worn_s", "upright_s", "walking_s", "frozen_s", "episodes"]
    for table in (hours, days, doses):
        np.testing.assert_allclose(table[names].sum(), summary[names].astype(float), atol=1e-3)
    assert not (tmp_path / "o/a.scores.csv").exists()


def test_a_short_recording_keeps_its_clock_but_has_no_hours():
    found = run(
        replace(read_recording(LAP), start=at("2026-05-01 12:00Z")), timezone="Asia/Kolkata"
    )
    assert found.summary["start"] == "2026-05-01 17:30:00+05:30" and found.hours is None
    assert run(LAP).start is None
