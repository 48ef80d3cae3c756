"""Labs' exports and typed tables, from the file to the total. All are simulated or made up."""

import re
import shutil
import warnings
from pathlib import Path

import pandas as pd
import pytest
from detect_helpers import run, tremble_model, walk
from test_intervals import elan

import fogkit as library
from fogkit.cohorts.studies.sheet import read_sheet
from fogkit.errors import FogkitError
from fogkit.reading.labelled import read_labelled
from fogkit.reading.options import parse_options
from fogkit.recording import AXES
from fogkit.results import jobs

SIGNAL = walk(25)[["time_s", *AXES]][:600]  # 24 s


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("labels")
    shutil.copytree(Path(__file__).parents[1] / "inputs/labels", folder, dirs_exist_ok=True)
    for number, name in enumerate(("reference", "walk", "other", "on/walk", "off/walk")):
        (folder / name).parent.mkdir(exist_ok=True)
        SIGNAL.assign(AccML=SIGNAL["AccML"] + number / 100).to_csv(
            folder / f"{name}.csv", index=False
        )
    long = pd.concat([SIGNAL] * 10, ignore_index=True)
    long.assign(time_s=long.index / 25).to_csv(folder / "four_minutes.csv", index=False)
    day = pd.concat(
        SIGNAL[list(AXES)].assign(time=pd.Timestamp(start) + pd.to_timedelta(SIGNAL["time_s"], "s"))
        for start in ("2026-03-02 08:05", "2026-03-02 10:05")
    )
    day.to_csv(folder / "P02_day.csv", index=False, date_format="%Y-%m-%d %H:%M:%S.%f")
    return folder


@pytest.fixture(autouse=True)
def in_inputs(inputs, monkeypatch):
    monkeypatch.chdir(inputs)
    monkeypatch.setattr(jobs, "load_for_detection", lambda path, causal: tremble_model())


@pytest.fixture
def study(tmp_path):
    def call(sheet, **keywords):
        with warnings.catch_warnings(action="ignore"):
            return library.study(sheet, tmp_path / "out", **keywords)

    return call


def periods(table):
    return table[["start_s", "end_s"]].round(3).values.tolist()


def said_of(found, name):
    return " ".join(warning for warning in found.warnings if name in warning)


@pytest.mark.parametrize(
    ("name", "flags", "frozen_s", "warning"),
    [
        ("elan_columns_tasks.txt", {}, 8, ""),
        ("elan_columns_type_only.txt", {}, 8, ""),
        ("elan_columns_trigger_missing.txt", {"tier": "FOG_Type"}, 8, ""),
        ("elan_no_freeze_task_name.txt", {}, 0, "no tier is named for freezing"),
        ("elan_several_files.txt", {}, 8, ""),
        ("elan_consensus_msec.txt", {"tier": "FOG_agreed_Type"}, 8, "--label-unit"),
        ("elan_consensus_msec.txt", {"label_unit": "ms"}, 8, ""),
        ("elan_media_line.txt", {}, 8, ""),
        ("elan_number_as_text.txt", {}, 8, ""),
        ("elan_number_as_participant.txt", {}, 8, ""),
        ("elan_german.txt", {}, 8, ""),
        ("elan_subdivided.eaf", {}, 8, "not 'Event'"),
        ("audacity_number_as_text.txt", {}, 8, ""),
        ("praat_chronological.TextGrid", {}, 8, ""),
        ("boris_variable_freezer.tsv", {}, 8, ""),
        ("boris_variable_freezer.tsv", {"tier": "FOG"}, 8, ""),
        ("boris_variable_nonfreezer.tsv", {}, 8, ""),
        ("boris_variable_questionnaire.tsv", {}, 8, ""),
        ("boris_category.tsv", {}, 8, ""),
        ("boris_category.tsv", {"tier": "FOG"}, 8, ""),
        ("boris_two_videos.tsv", {}, 8, "covers 16 s of the recording's 24 s"),
        ("labels_by_trial.csv", {}, 2, ""),
        ("labels_by_medication.csv", {"rows": "medication=off"}, 8, ""),
        ("labels_state.csv", {}, 8, ""),
        ("labels_dash.csv", {}, 8, ""),
        ("labels_not_a_freeze.csv", {}, 8, ""),
    ],
)
def test_labels_give_the_time_that_the_rater_meant(name, flags, frozen_s, warning):
    found = run("walk.csv" if name.endswith(".csv") else "reference.csv", labels=name, **flags)
    assert found.summary["labelled_percent_frozen"] == pytest.approx(100 * frozen_s / 24)
    assert found.row_counts.query("counted")["seconds"].tolist() == [frozen_s]
    assert warning in said_of(found, name) and bool(warning) == bool(said_of(found, name))


@pytest.mark.parametrize(
    ("recording", "keywords", "question"),
    [
        ("walk", {"labels": "elan_columns_trigger_missing.txt"}, "'FOG_Type'.*--tier"),
        ("walk", {"labels": "labels_by_medication.csv"}, "--rows medication=on"),
        ("other", {"labels": "rater_absent.csv", "tier": "R2"}, "no row for 'other'"),
        ("P02_day", {"diary": "diary_other_patient.csv"}, "only the subject 'P01'"),
        ("P02_day", {"diary": "diary_meals.csv"}, "lists no dose"),
        ("walk", {"tier": "FOG"}, "--tier needs"),
    ],
)
def test_what_cannot_be_known_is_asked(recording, keywords, question):
    with pytest.raises(FogkitError, match=question):
        run(f"{recording}.csv", **keywords)


def test_times_mean_what_their_header_says():
    found = run("four_minutes.csv", labels="labels_min_and_s.csv", windows="windows_hh_mm.csv")
    assert periods(found.labelled_episodes) == [[8, 16], [80, 88], [152, 160]]
    assert periods(found.windows) == [[60, 180]]
    found = run("four_minutes.csv", labels="labels_mm_ss.csv")
    assert periods(found.labelled_episodes) == [[8, 16], [80, 88]]


@pytest.mark.parametrize("name", ["diary_wearing_off.csv", "diary_taken.csv", "diary_am_pm.csv"])
def test_only_doses_that_were_taken_count(name):
    found = run("P02_day.csv", diary=name)
    assert found.dose_times_s.tolist() == [3300 if "am_pm" in name else -300]
    assert found.row_counts.query("counted")["rows"].tolist() == [1]


def test_a_file_that_is_read_twice_warns_once():
    name = "elan_consensus_msec.txt"
    assert said_of(run("walk.csv", labels=name, windows=name), name).count("milliseconds") == 1


def test_a_rejected_episode_does_not_count():
    assert periods(run("walk.csv", episodes="review_status.csv").episodes) == [[8, 16]]
    found = run("walk.csv", episodes=pd.read_csv("review_status.csv"))
    assert "whatever their 'status'" in said_of(found, "episodes")


def test_the_command_says_what_was_counted_and_left_out(fogkit, tmp_path):
    name = "elan_columns_tasks.txt"
    flags = ["--labels", name, "--windows", name, "--window-tier", "Gait_Task", "--label-unit", "s"]
    code, stdout, stderr = fogkit("detect", "reference.csv", *flags, "--out", tmp_path)
    assert code == 0 and name not in stderr
    assert re.search(r"labels: .*counted 1 row \(8.0 s\); left out 1 row \(1.0 s\) for", stdout)
    assert re.search(r"windows: .*counted 1 row \(18.0 s\); .*\(4.0 s\) for tier 'NOTES'", stdout)
    windows = pd.read_csv(tmp_path / "reference.windows.csv")
    assert windows.iloc[:, :3].values.tolist() == [["Corridor", 2, 20]]
    assert "counted 1 row (18.0 s)" in (tmp_path / "reference.html").read_text()


def test_one_file_of_labels_for_two_recordings_is_questioned(fogkit, tmp_path):
    for labels, is_shared in (("one_freeze.csv", True), ("labels_by_trial.csv", False)):
        said = fogkit("detect", "walk.csv", "other.csv", "--labels", labels, "--out", tmp_path)[2]
        assert ("would give walk and other the same freezes" in said) == is_shared


@pytest.mark.parametrize("sheet", ["labels_twice_sheet.csv", "review_twice_sheet.csv"])
def test_a_study_questions_it_too(study, sheet):
    assert "would give walk.csv and other.csv the same" in said_of(study(sheet), "one_freeze.csv")


def test_a_study_counts_only_the_tasks_and_says_so(fogkit, tmp_path):
    stdout = fogkit("study", "study_tasks.csv", "--out", tmp_path)[1]
    row = pd.read_csv(tmp_path / "recordings.csv").iloc[0]
    assert (row["duration_s"], round(row["labelled_percent_frozen"], 1)) == (18, 44.4)
    assert "windows: counted 1 row (18.0 s); left out" in stdout
    counts = pd.read_csv(tmp_path / "row_counts.csv").query("source == 'Windows'")
    assert counts["seconds"].tolist() == [18, 1, 8, 8, 4]
    assert "Left out for tier &#39;NOTES&#39;" in (tmp_path / "study.html").read_text()


def test_each_row_finds_its_own_recording(study):
    assert study("same_stem_sheet.csv").recordings["labelled_frozen_s"].tolist() == [0, 8]
    found = study("two_patients.csv", windows="windows_by_patient.csv")
    assert found.recordings["duration_s"].tolist() == [7, 8]
    found = study("two_patients.csv", windows="windows_with_freezes.csv")
    assert found.recordings["duration_s"].tolist() == [7, 7]


def test_a_rater_keeps_their_name_and_rates_only_what_they_saw(study):
    found = study("two_patients.csv", labels="rater_absent.csv")
    assert set(found.agreement.query("measure == 'raters_kappa'")["value"].dropna()) == {1}
    assert "Rater 'R2' has no row for 1 recording" in said_of(found, "other.csv")
    found = study("two_patients.csv", labels="{name}_raters.csv")
    assert found.recordings["labelled_frozen_s"].fillna(-1).tolist() == [8, -1]
    assert "Rater 'R1' has no row" in said_of(found, "other.csv")


def test_one_file_is_on_one_clock(study):
    row = study("video_sheet.csv").recordings.iloc[0]
    assert row["labelled_frozen_s"] == 4 and "but not its tasks" in row["warnings"]
    row = study("video_sheet.csv", window_tier="Task").recordings.iloc[0]
    assert row["labelled_frozen_s"] == 8 and "video.eaf" not in row["warnings"]
    found = run("walk.csv", labels="video.eaf", episodes="video.eaf", label_offset_s=5)
    assert periods(found.episodes) == periods(found.labelled_episodes) == [[8, 16]]


@pytest.mark.parametrize(
    ("column", "cell", "advice"),
    [
        *(
            (name, "one_task.csv", "'windows'")
            for name in ("windows_file", "tasks", "task windows")
        ),
        *((name, "x", "'episodes'") for name in ("review", "reviewed_episodes")),
        *((name, "5", "'label_offset'") for name in ("offset_s", "label offset (ms)", "sync")),
        ("video_offset", "5", "Give 'label_offset' too"),
        ("lables2", "x", "'labels2'"),
        ("Start (s)", "5", "'windows'"),
        ("protocol", "one_task.csv", "Its files are not read"),
        ("include", "no", "count too"),
        ("Threshold", "0.4", "by flags"),
        *((name, "yes", None) for name in ("task", "freezer", "diary", "rater", "dbs", "visit")),
    ],
)
def test_a_sheets_column_that_only_describes_is_named_if_it_seems_to_do_more(column, cell, advice):
    row = {"file": "walk.csv", "patient": "P1", "labels": "one_freeze.csv", column: cell}
    said = read_sheet(pd.DataFrame([row])).warnings
    assert [advice in warning for warning in said] == ([True] if advice else [])


@pytest.mark.parametrize("sheet", ["windows_file_sheet.csv", "offset_s_sheet.csv"])
def test_a_study_passes_that_warning_on(study, sheet):
    assert said_of(study(sheet), "only describes the recordings")


def test_annotations_that_touch_stay_two_episodes_but_epochs_join(tmp_path):
    (tmp_path / "a.eaf").write_text(elan(FOG=[(8, 12, ""), (12, 16, ""), (16.01, 17, "")]))
    assert run("walk.csv", labels=tmp_path / "a.eaf").summary["labelled_episodes"] == 3
    epochs = "".join(f"{s},{s + 2},{int(8 <= s < 16)}\n" for s in range(0, 24, 2))
    (tmp_path / "a.csv").write_text("start,end,FOG\n" + epochs)
    assert periods(run("walk.csv", labels=tmp_path / "a.csv").labelled_episodes) == [[8, 16]]


def test_a_code_may_mean_not_rated():
    table = SIGNAL.assign(code=[0] * 100 + [1] * 300 + [2] * 200)
    assert "give --not-rated 0" in said_of(run(table, labels="code=2"), "Daphnet")
    assert not said_of(run(table, labels="code=2", not_rated="none"), "Daphnet")
    for found in (
        run(table, labels="code=2", not_rated=0),
        run(table.assign(code=table["code"] - 1), labels="code", not_rated=-1),
    ):
        assert (found.summary["labelled_s"], found.summary["labelled_percent_frozen"]) == (20, 40)


def test_training_and_calibration_take_the_same_flags(fogkit, tmp_path):
    (tmp_path / "P1").mkdir()
    shutil.copy("walk.csv", tmp_path / "P1")
    labels = Path("elan_consensus_msec.txt").resolve()
    options = parse_options(labels=labels, label_unit="ms", window_tier="gait_task")
    lines = []
    (recording,), _ = read_labelled(tmp_path, options, say=lines.append)
    assert lines[0].startswith("P1/walk.csv: labels: ") and "counted 1 row (8.0 s)" in lines[0]
    assert (recording.mask.sum() / 25, (recording.labels[:, -1] == 1).sum() / 25) == (18, 8)
    flags = ["--windows", labels, "--window-tier", "gait_task", "--label-unit", "ms"]
    code, stdout, _ = fogkit(
        "calibrate", "walk.csv", "--labels", labels, *flags, "--out", tmp_path / "m"
    )
    assert code == 0 and "18.0 s with labels" in stdout and "counted 1 row (18.0 s)" in stdout


def test_calibration_counts_freezes_that_touch_as_two(fogkit, tmp_path):
    (labels := tmp_path / "touching.csv").write_text("start,end\n8,12\n12,16\n18,19\n")
    _, stdout, _ = fogkit("calibrate", "walk.csv", "--labels", labels, "--out", tmp_path / "m")
    assert "with labels, 3 freezes" in stdout
