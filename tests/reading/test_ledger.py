"""Nothing in a file of intervals that could change a total is passed over in silence."""

import random
import re

import pytest
from test_intervals import PRAAT_HEAD, START, elan

from fogkit.errors import FogkitError
from fogkit.reading.diary import read_doses
from fogkit.reading.intervals import Target, raters_in, read_freezes, read_tasks
from fogkit.reading.options import Notes, parse_options
from fogkit.tables import small_table

ONE, BOTH = [(8, 16)], [(2, 4), (8, 16)]
COLUMNS = "Begin Time - ss.msec\tEnd Time - ss.msec\t"
BORIS = "Observation id,Time offset (s),Subject,Behavior,Behavioral category,Modifier #1,Start (s),Stop (s)\n"  # noqa: E501
CONSENSUS = "Begin Time\tEnd Time\tTier\tAnnotation\n"


def with_column(name, first, second):
    return f"start,end,{name}\n2,4,{first}\n8,16,{second}\n"


@pytest.fixture
def read(tmp_path):
    """Gives a file's periods for the recording on/walk.csv, and keeps what was said of it."""
    for folder in ("on", "off"):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "walk.csv").touch()
    (tmp_path / "on/other.csv").touch()

    def call(text, windows=False, name="walk", duration_s=300, **flags):
        call.path, call.notes = tmp_path / "labels.csv", Notes()
        call.path.write_text(text, encoding="utf-8")
        options = parse_options(**flags)
        call.target = Target(name, tmp_path / f"on/{name}.csv", options, duration_s, START)
        if windows:
            call.table = read_tasks(call.path, call.target, call.notes)
        else:
            call.freezes = read_freezes(call.path, call.target, call.notes)
            call.table = call.freezes.table
        call.said = " ".join(call.notes.warnings)
        return list(zip(call.table["start_s"], call.table["end_s"], strict=True))

    return call


SILENT = [
    # Harmless columns
    (with_column("comment", "at the door", "long"), {}, BOTH),
    (with_column("Notes", "", "hard to see"), {}, BOTH),
    (with_column("what happened", "stuck at the door", "turned in the kitchen"), {}, BOTH),
    (with_column("confidence", "0.9", "0.9"), {}, BOTH),
    (with_column("Episode no.", "1", "2"), {}, BOTH),
    (with_column("FOG #", "1", "2"), {}, BOTH),
    (",start,end\n0,2,4\n1,8,16\n", {}, BOTH),
    (with_column("site", "Leuven", "Leuven"), {}, BOTH),
    (with_column("patient", "P1", "P1"), {}, BOTH),
    (with_column("video", "GOPR0012.MP4", "GOPR0012.MP4"), {}, BOTH),
    (with_column("trigger", "doorway", "dual task"), {}, BOTH),
    (with_column("phenotype", "akinetic", "kinetic trembling"), {}, BOTH),
    (with_column("type", "-", "Turn"), {}, BOTH),
    (with_column("status", "accepted", "added"), {}, BOTH),
    (with_column("label", "FOG 1", "FOG 2"), {}, BOTH),
    (with_column("label", "FOG_SH", "FOG_180_R"), {}, BOTH),
    (with_column("type", "non-trembling FOG", "FOG without trembling"), {}, BOTH),
    (with_column("label", "FOG 0", "FOG 1"), {}, BOTH),
    (with_column("comment", "skipped a step", "cue removed"), {}, BOTH),
    (with_column("description", "short freeze", "FOG during the task"), {}, BOTH),
    ("other.csv,2,4\nwalk.csv,8,16\n", {}, ONE),
    # Columns that say which rows count
    *((with_column(n, "no FOG", "FOG"), {}, ONE) for n in ("state", "category", "Ereignis")),
    (with_column("Ereignis", "kein Freezing", "Freezing"), {}, ONE),
    (with_column("type", "no obvious freezing", "Turn"), {}, ONE),
    (with_column("keep", "no", "yes"), {}, ONE),
    (with_column("valid", "FALSE", "TRUE"), {}, ONE),
    (with_column("checked", "false alarm", "ok"), {}, ONE),
    (with_column("FOG", "nein", "ja"), {}, ONE),
    (with_column("FOG", "–", "✓"), {}, ONE),
    ("start,end,FOG,FOG_type\n2,4,0,\n8,16,1,Turn\n", {}, ONE),
    ("start,end,behavior,FOG\n2,4,walk,0\n8,16,walk,1\n", {}, ONE),
    ("start,end,behavior,Freezer\n2,4,walk,yes\n8,16,FOG,yes\n", {}, ONE),
    # Settled by a flag
    (with_column("side", "left", "right"), {"rows": "side=right"}, ONE),
    (with_column("side", "left", "right"), {"tier": "right"}, ONE),
    (with_column("side", "left", "right"), {"rows": "Side=any"}, BOTH),
    (with_column("side", "left", "right"), {"rows": "side=left,right"}, BOTH),
    (with_column("keep", "no", "yes"), {"rows": "keep=any"}, BOTH),
    (with_column("DBS", "DBS+", "DBS-"), {"rows": "dbs=DBS-"}, ONE),
    # Whose rows they are
    *((with_column(n, "other", "walk"), {}, ONE) for n in ("trial", "ID", "file")),
    (with_column("video", "other.mp4", "walk.mp4"), {}, ONE),
    (with_column("clip", "other.mp4", "walk.mp4"), {}, ONE),
    (with_column("file_path", "D:\\x\\off\\walk.csv", "D:\\x\\on\\walk.csv"), {}, ONE),
    (with_column("file", "off/video/walk.mp4", "on/video/walk.mp4"), {}, ONE),
    (with_column("patient", "P01", "P02"), {"name": "P02_walk"}, ONE),
    (with_column("subject", "sub-1", "sub-2"), {"name": "sub-02_task-tug"}, ONE),
    (with_column("patient", "007", "7"), {"about": {"patient": "7"}}, ONE),
    (with_column("ID", "P1", "P2"), {"about": {"patient": "P2"}}, ONE),
    (with_column("Medication", "off", "ON"), {"about": {"medication": "on"}}, ONE),
    (with_column("visit", "1", "2.0"), {"about": {"visit": "2"}}, ONE),
    ("patient,file,start,end\nP1,walk,2,4\nP2,walk,8,16\n", {"about": {"patient": "P2"}}, ONE),
    ("file,rater,start,end\nwalk,A,8,16\nwalk,B,,\nother,B,2,4\n", {"tier": "B"}, []),
    # Times
    ("start_min,start_sec,end_min,end_sec\n1,20,1,28.5\n", {}, [(80, 88.5)]),
    ("Start,,End,\nmin,s,min,s\n1,20,1,28\n", {}, [(80, 88)]),
    ("start,end\nms,ms\n8000,16000\n", {}, ONE),
    ("Start (min),Start (s),End (min),End (s)\n1.33,80,1.47,88\n", {}, [(80, 88)]),
    ("Start (min),Start (s),Duration (s)\n1,20,8\n", {}, [(80, 88)]),
    ("start (min.sec);end (min.sec)\n1,2;2\n", {}, [(80, 120)]),
    ("start (h:mm),end (h:mm)\n10:01,10:03\n", {}, [(60, 180)]),
    ("start (hh.mm),end (hh.mm)\n10.01,10.03\n", {}, [(60, 180)]),
    ("start (mm:ss),end (mm:ss)\n1:20,1:28\n", {}, [(80, 88)]),
    ("start (ms),end\n8000,16000\n", {}, ONE),
    ("start,end,am/pm\n10:00:08,10:00:16,a.m.\n", {}, ONE),
    ("start,end\n8000,16000\n", {"label_unit": "ms"}, ONE),
    ("start,duration\n1,0.5\n", {"label_unit": "min"}, [(60, 90)]),
    ("start_s,end_s\n8,16\n", {"label_unit": "ms"}, ONE),
    # ELAN, BORIS and Audacity
    (COLUMNS + "Gait_Task\tFOG_Trigger\tFOG_Type\tNOTES\n1\t90\tFOG_Course\t\t\t\n"
     "8\t16\t\tFOG_SH\tAkinesia\t\n20\t22\t\t\t\thesitation but no FOG?\n", {}, ONE),
    (COLUMNS + "Gait_Task\tFOG_Trigger\tFOG_Type\n1\t90\tFOG_Course\t\t\n", {}, []),
    (COLUMNS + "FOG\tFile\tFile Path\n2\t4\tx\twalk.eaf\t/a/off/walk.eaf\n"
     "8\t16\tx\twalk.eaf\t/a/on/walk.eaf\n", {}, ONE),
    ("Temps de départ - ss.msec\ttemps de fin - ss.msec\tDurée - ss.msec\tFOG\n"
     "8\t16\t8\tx\n", {}, ONE),
    ("FOG\t\t00:00:08.000\t8.0\t00:00:16.000\t16.0\tTrembling [a12]\n", {}, ONE),
    ("FOG\t00:00:08.000\t8000\t00:00:08:00\t00:00:16.000\t16000\t00:00:16:00\tx\n", {}, ONE),
    ("FOG\t007\t8.0\t16.0\tTrembling\n", {}, ONE),
    ("8.000000\t16.000000\tFOG\n\\\t100.0\t200.0\n", {}, ONE),
    (elan(FOG_Trigger=[(8, 16, "FOG_SH")], FOG_Type=[(8, 12, "Akinesia"), (12, 16.1, "Trembling")]), {}, ONE),  # noqa: E501
    (elan(FOG_Trigger=[], FOG_Type=[(8, 16, "Akinesia")]), {}, ONE),
    (elan(FOG_Course=[(1, 90, "round 1")], FOG=[(8, 16, "")]), {}, ONE),
    (BORIS + "v,0,,Walking,Gait,,0,8\nv,0,,FOG,Gait,Akinesia,8,16\nv,0,,Clap,,,1,1\n", {}, ONE),
    (CONSENSUS + "8000\t16000\tFOG_agreed_Type\tAkinesia / Trembling\n", {"label_unit": "ms"}, ONE),
]  # fmt: skip


@pytest.mark.parametrize(("text", "flags", "periods"), SILENT)
def test_what_is_plain_is_read_without_a_warning(read, text, flags, periods):
    assert read(text, **flags) == periods
    assert read.said == ""


TOLD = [
    (with_column("side", "left", "right"), {}, BOTH, "'side' sorts.*--rows side=any"),
    (with_column("trembling", "no", "yes"), {}, BOTH, "'trembling' sorts"),
    (with_column("x", "no", "no"), {}, BOTH, "'x' doubts every row"),
    (with_column("context", "cue removed", "door"), {}, BOTH, "'context' sorts"),
    (with_column("rater 2", "", "FOG"), {}, BOTH, "'rater 2' sorts"),
    (with_column("state", "Walking", "Walking"), {}, BOTH, "names an activity"),
    (with_column("seen", "she walks on well", "she freezes at the door"), {}, BOTH, "'seen' sorts"),
    (with_column("x", "0", "1"), {}, BOTH, "'x' sorts"),
    (with_column("trial", "1", "2"), {}, BOTH, "'trial' sorts"),
    (with_column("certainty", "possible", "possible"), {}, BOTH, "doubts every row"),
    (with_column("decision", "unreviewed", "accepted"), {}, BOTH, "'unreviewed'"),
    (with_column("comment", "a stop and not a freeze", ""), {}, BOTH, "may say that some rows"),
    (with_column("date", "2031-03-04", "2031-05-06"), {}, BOTH, "'date' sorts"),
    (with_column("offset (s)", "5", "5").replace("offset", "video offset"), {}, BOTH, "--label-o"),
    (with_column("unit", "min", "min"), {}, BOTH, "--label-unit"),
    (with_column("start rater 2", "2.5", "9.5"), {}, BOTH, "further times"),
    (with_column("medication", "on", "off"), {"duration_s": 9000}, BOTH, "'medication' sorts"),
    (with_column("visit", "1", "1"), {"about": {"visit": "2"}}, BOTH, "the sheet says '2'"),
    (with_column("trial", "other", "other"), {}, BOTH, "no row for 'walk'"),
    (with_column("patient", "Ann", "Ann"), {"about": {"patient": "Bo"}}, BOTH, "patient 'Bo'"),
    (with_column("file", "off/walk.csv", "off/walk.csv"), {}, BOTH, "no row for 'walk'"),
    *((with_column(n, "0", "1"), {}, ONE, "is '0' in 1 row") for n in ("code", "fog_score")),
    (with_column("description", "Gehen", "FOG"), {}, ONE, "'Gehen'.*--rows description=any"),
    (with_column("exclude", "x", ""), {}, ONE, "'exclude' is 'x'"),
    (with_column("confirmed", "", "x"), {}, ONE, "'confirmed' is ''"),
    (with_column("status", "rejected", "rejected"), {}, [], "in 2 rows"),
    (with_column("behavior", "Festination", "FOG"), {}, ONE, "'Festination' are not counted"),
    (with_column("behavior", "FOG_Course", "FOG_Slalom"), {}, ONE, "'FOG_Slalom' are counted"),
    (with_column("type", "FOG but not really", "FOG"), {}, BOTH, "are counted as freezes"),
    (with_column("side", "left", "right"), {"rows": "side=lft"}, [], "no row has side 'lft'"),
    ("2.000000\t4.000000\t1\n8.000000\t16.000000\t2\n", {}, BOTH, "'2' are counted"),
    ("start,end\n8125,16250\n", {"duration_s": 90_000}, [(8125, 16250)], "--label-unit"),
    ("start,end\n8,16\n", {"label_unit": "ms"}, [(0.008, 0.016)], "under 0.05 s"),
    ("Times in minutes\nstart,end\n8,16\n", {}, ONE, "title mentions 'minutes'"),
    ("FOG\t\t8000\t16000\t8000\tTrembling\n", {"duration_s": 90_000}, ONE, "as milliseconds"),
    (COLUMNS + "FOG_Type\tbutton\n2\t4\t\tFOG\n8\t16\tAkinesia\t\n", {}, ONE, "not 'button'"),
    (elan(Turning=[(8, 16, "")]), {}, ONE, "for want of one"),
    (elan(FOG=[(8, 16, "")], Ann=[(2, 4, "x")]), {}, ONE, "not 'Ann'; --tier 'FOG' confirms"),
    (BORIS + "v,2.5,,FOG,,,8,16\n", {}, ONE, "already added its time offset of 2.5 s"),
    ("Time offset (s),2.5\nTime,Media file path,Behavior,Status\n8,v.mp4,FOG,START\n"
     "16,v.mp4,FOG,STOP\n", {}, ONE, "already added"),
    ('"#file:///v.mp4 -- offset: 500, duration: 00:05:00.000 / 300.000 / 300000"\n'
     "FOG\t8.0\t16.0\tx\n", {}, ONE, "shifted by 500 ms"),
]  # fmt: skip


@pytest.mark.parametrize(("text", "flags", "periods", "warning"), TOLD)
def test_what_could_change_the_total_is_named(read, text, flags, periods, warning):
    assert read(text, **flags) == periods
    assert re.search(warning, read.said), read.said


REFUSED = [
    (with_column("visit", "1", "2"), {}, "'visit' has '1', '2'.*--rows visit=1"),
    (with_column("video", "a.mp4", "b.mp4") + "20,22,a.mp4\n", {}, "no row for 'walk'.*--rows"),
    (with_column("file", "a/walk.mp4", "b/walk.mp4"), {}, "could each be 'walk'"),
    (with_column("file", "off/walk.csv", "off/other.csv"), {}, "no row for 'walk'"),
    (with_column("patient", "P1", "P1"), {"about": {"patient": "P2"}}, "of patient 'P2'"),
    (with_column("patient", "P1", ""), {"name": "P2_walk"}, "no row for 'P2_walk'"),
    ("patient,visit,start,end\nP1,1,2,4\nP2,2,8,16\n", {"about": {"patient": "P1", "visit": "2"}}, "no row"),  # noqa: E501
    ("file,rater,start,end\nwalk,A,8,16\nother,B,2,4\n", {"tier": "B"}, "with rater 'B'"),
    ("start (mm.ss),end (mm.ss)\n1.20,1.75\n", {}, "does not fit"),
    ("start (mm:ss),end (mm:ss)\n1.20,1.28\n", {}, "has no colon"),
    ("Start (min),Start (s),End (s)\n1,200,208\n", {}, "could each be the start"),
    ("start,end\n8000,16000\n", {}, "--label-unit"),
    ("2,4\nstart,end\n8,16\n", {}, "line 1: stands above the header"),
    ("start;end\n2,5;4\n1.100;1.200\n", {}, "may mean thousands"),
    ("1,8,16\n2,20,30\n", {}, "needs columns named"),
    (CONSENSUS + "2\t4\tFOG_disagreed_Type\tx\n8\t16\tFOG_agreed_Type\tx\n", {}, "--tier"),
    (elan(FOG_Ann=[], FOG_Bo=[(8, 16, "")]), {}, "--tier"),
]  # fmt: skip


@pytest.mark.parametrize(("text", "flags", "cause"), REFUSED)
def test_what_cannot_be_known_is_asked(read, text, flags, cause):
    with pytest.raises(FogkitError, match=f"labels.csv: .*{cause}"):
        read(text, **flags)


TASKS = [
    (elan(Gait_Task=[(2, 20, "FOG_Course")], Sync=[(0, 1, "clap")], FOG=[(8, 9, "")]), {}, ""),
    (elan(gait_task=[(2, 20, "FOG_Course")], event=[(3, 4, "door")]), {}, "not of 'event'"),
    (elan(Round=[(2, 20, "FOG_Course")], Cue=[(3, 4, "on")]), {"window_tier": "round"}, ""),
    (COLUMNS + "Task\tFOG\n2\t20\tFOG_Course\t\n8\t9\tFOG_Course\tx\n", {}, ""),
    ("start,end,behavior\n2,20,FOG_Course\n8,9,Trembling\n0,1,clap\n", {}, ""),
    ("start,end,behavior\n2,20,FOG_Course\n20,30,Sitting\n", {"window_tier": "FOG_Course"}, ""),
    ("start,end,round,cue\n2,20,FOG_Course,\n3,4,,on\n", {"window_tier": "round"}, ""),
    ("task,start,end,done\nFOG_Course,2,20,yes\nTUG,30,40,no\n", {}, ""),
    (BORIS + "v,0,,FOG_Course,Task,,2,20\nv,0,,Akinesia,FOG,,8,9\n", {}, ""),
]  # fmt: skip


@pytest.mark.parametrize(("text", "flags", "warning"), TASKS)
def test_only_tasks_are_windows(read, text, flags, warning):
    assert read(text, windows=True, **flags) == [(2, 20)]
    assert read.table["window"].tolist() == ["FOG_Course"]
    assert warning in read.said and bool(warning) == bool(read.said)


def test_tiers_that_may_all_be_tasks_count_with_a_warning(read):
    assert read(elan(Round=[(2, 20, "")], Cue=[(3, 4, "")]), windows=True) == [(2, 20), (3, 4)]
    assert "'Round', 'Cue' all give windows; --window-tier" in read.said


@pytest.mark.parametrize("flags", [{}, {"tier": "FOG_Type"}])
def test_the_standard_triggers_give_types(read, flags):
    triggers = ["FOG_SH", "FOG_180_R", "FOG_360_L", "FOG_Doorway", "FOG_180_R / FOG_SH"]
    rows = "".join(f"{n}\t{n + 1}\t{text}\tTrembling\n" for n, text in enumerate(triggers))
    assert len(read(COLUMNS + "FOG_Trigger\tFOG_Type\n" + rows, **flags)) == 5
    assert read.table["type"].tolist() == ["StartHesitation", "Turn", "Turn", "Walking", "freeze"]
    assert read.said == ""


def test_tiers_mark_the_time_that_was_rated_and_that_was_not(read):
    text = elan(FOG=[(8, 16, "")], Seen=[(5, 50, "")], Hidden=[(14, 20, "")])
    read(text, rated_tier="Seen", not_rated="hidden", label_offset_s=1)
    assert read.freezes.rated_s.tolist() == [[6, 15], [21, 51]]
    assert read.said == "In labels.csv, 2.0 s of freezing lies in time that was not rated."
    assert read("start,end,label\n0,40,rated\n8,16,FOG\n20,25,out of view\n") == ONE
    assert read.freezes.rated_s.tolist() == [[0, 20], [25, 40]]


def test_rows_and_seconds_add_up(read):
    rows = "walk,FOG,8,16\nwalk,FOG,14,18\nwalk,FOG,295,305\nwalk,sitting,20,30\nother,FOG,1,2\n"
    read("file,behavior,start,end\n" + rows + "walk,FOG,400,403\n")
    assert [(c.what, c.counted, c.rows, c.seconds) for c in read.notes.row_counts] == [
        ("freezes", True, 3, 15),
        ("another 'file'", False, 1, 1),
        ("behavior 'sitting'", False, 1, 10),
        ("lying outside", False, 1, 3),
        ("reaching outside", False, 0, 5),
        ("overlapping", False, 0, 2),
    ]
    said = read.notes.assumed["Labels"]
    assert "counted 3 rows (15.0 s); left out 1 row (1.0 s) for another 'file'" in said


def test_a_recordings_raters_are_those_with_a_row_for_it(read):
    read("file,rater,start,end\nother,Cy,1,2\nother,Bo,1,2\nwalk,BO,,\n")
    assert (raters_in(read.path), raters_in(read.path, read.target)) == (["Cy", "Bo"], ["Bo"])


def test_a_saved_review_reads_back_without_a_warning(read):
    rows = "2,4,Turn,akinetic,moved\n8,16,freeze,,accepted\n20,22,Walking,trembling,added\n"
    read("start_s,end_s,type,manifestation,decision\n" + rows)
    assert read.said == "" and read.freezes.details["decision"][0] == "moved"
    tiers = {"freezing": "Turn", "FOG_Type": "akinetic", "review notes": "moved"}
    assert read(elan(**{name: [(8, 16, text)] for name, text in tiers.items()})) == ONE
    assert read.said == "" and read.freezes.details.values.tolist() == [["akinetic", "moved"]]


def test_a_file_in_the_videos_time_that_states_its_offset_is_moved(read):
    header = '<HEADER><PROPERTY NAME="fogkit_video_offset_s">-2.5</PROPERTY></HEADER><TIME_O'
    text = re.sub("<HEADER.*?<TIME_O", header, elan(freezing=[(10.5, 18.5, "")]))
    assert read(text) == ONE and read.said == ""
    assert read(text, label_offset_s=1) == [(9, 17)] and "adds to it" in read.said


@pytest.mark.parametrize(
    ("column", "cells", "n_doses", "warning"),
    [
        ("drug", ["Levodopa/Carbidopa", "Madopar LT"], 2, ""),
        ("tablets", ["1", "½"], 2, ""),
        ("comment", ["with breakfast", ""], 2, ""),
        ("event", ["first dose", "medication on"], 1, ""),
        ("recording", ["P01", "P02"], 1, ""),
        ("drug", ["levodopa", "aspirin"], 2, "--rows drug=levodopa"),
        ("medication", ["levodopa", ""], 2, "--rows medication=levodopa"),
        ("mg", ["100", "0"], 2, "--rows mg=100"),
        ("comment", ["", "missed"], 2, "may say that some rows do not count"),
        ("event", ["dose", "Requip"], 1, "'Requip' are not counted as doses"),
    ],
)
def test_a_diarys_columns_follow_the_same_rule(tmp_path, column, cells, n_doses, warning):
    (tmp_path / "d.csv").write_text("time,{}\n10:30,{}\n14:00,{}\n".format(column, *cells), "utf-8")
    notes = Notes()
    doses = read_doses(tmp_path / "d.csv", START, START.replace(hour=20), "P01_day", notes)
    assert len(doses) == n_doses and warning in " ".join(notes.warnings)
    assert bool(warning) == bool(notes.warnings)


NAMES = [
    "comment", "note", "status", "keep", "exclude", "patient", "subject", "file", "video", "trial",
    "visit", "session", "rater", "id", "type", "label", "event", "FOG", "fog_score", "Freezer",
    "code", "side", "task", "window", "date", "time", "unit", "offset", "duration", "end", "tier",
    "taken", "drug", "dose", "am/pm", "x", "Ereignis", "start_2", "description", "valid",
]  # fmt: skip
CELLS = [
    ["yes", "no"], ["0", "1"], ["x", ""], ["-", "x"], ["FOG", "no FOG"], ["FOG", "walking"],
    ["walk", "other"], ["P1", "P2"], ["on", "off"], ["accepted", "rejected"], ["1", "2", "3"],
    ["0.25", "7.5"], ["am", "pm"], ["a.mp4", "walk.mp4"], ["Turn", "n/a", "?"], ["no"], ["yes"],
    ["18"], [""], ["10:00", "10:02"], ["stuck at the door", "not sure about this"], ["rated", ""],
]  # fmt: skip


@pytest.mark.parametrize("kind", ["labels", "windows", "diary"])
def test_whatever_column_is_added_the_total_stays_or_the_user_is_told(read, tmp_path, kind):
    def total(lines):
        if kind != "diary":
            return read("\n".join(lines), windows=kind == "windows"), read.notes
        (tmp_path / "d.csv").write_text("\n".join(lines))
        notes, last = Notes(), START.replace(hour=20)
        return read_doses(tmp_path / "d.csv", START, last, "walk", notes), notes

    clean = {
        "labels": ["start,end", "2,4", "8,16", "20,23"],
        "windows": ["task,start,end", "a,2,4", "b,8,16", "c,20,23"],
        "diary": ["time", "10:30", "11:00", "11:45"],
    }[kind]
    expected, chance, outcomes = total(clean)[0], random.Random(26), set()
    for _ in range(400):
        kinds = chance.choice(CELLS)
        column = [chance.choice(NAMES), *(chance.choice(kinds) for _ in clean[1:])]
        pairs = zip(clean, column, strict=True)
        order = chance.choice([1, -1])
        lines = [",".join(pair[::order]) for pair in pairs]
        try:
            found, notes = total(lines)
        except FogkitError:
            outcomes.add("refused")
            continue
        counted, *left_out = notes.row_counts
        assert counted.rows + sum(count.rows for count in left_out) == 3, lines
        assert found == expected or notes.warnings or left_out, lines
        outcomes.add("warned" if notes.warnings else "same" if found == expected else "used")
    assert outcomes == {"refused", "warned", "same", "used"}


@pytest.mark.parametrize("name", ["side", "grp", "Zustand", "condition", "task"])
@pytest.mark.parametrize("kinds", [["yes", "no"], ["0", "1"], ["A", "B"], ["x", ""], ["1", "2"]])
def test_a_column_that_sorts_the_rows_is_never_harmless(read, name, kinds):
    read(f"start,end,{name}\n" + "".join(f"{n},{n}.5,{kinds[n % 2]}\n" for n in range(9)))
    assert f"--rows {name.lower()}=any" in read.said


def test_the_limits_hold_for_every_form(read, monkeypatch):
    monkeypatch.setattr(small_table, "MAX_ROWS", 20)
    monkeypatch.setattr(small_table, "MAX_CELLS", 1000)
    grid = f'{PRAAT_HEAD}0\n99\n<exists>\n1\n"IntervalTier"\n"FOG"\n0\n99\n21\n' + '1\n2\n""\n' * 21
    for text, limit in (
        (grid, "20 rows"),
        (elan(FOG=[(1, 2, "")] * 21), "20 rows"),
        ("start,end\n" + "1,2\n" * 21, "20 rows"),
        ("start,end\n1,2" + " " * 20_000, "20,000 characters"),
        ("start,end\n1,2" + ",3" * 300, "256 columns"),
        ("start,end" + ",x" * 200 + "\n1,2" * 9, "1,000 cells"),
    ):
        with pytest.raises(FogkitError, match=f"than {limit}, the limit"):
            read(text)
