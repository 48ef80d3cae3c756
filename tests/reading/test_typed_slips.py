"""Slips in typed tables are told, and tables that only look like them are not."""

from datetime import timedelta

import openpyxl
import pytest
from openpyxl.styles import Font
from test_intervals import START
from test_ledger import BOTH, COLUMNS, read, with_column  # noqa: F401

from fogkit.cohorts.studies.sheet import read_sheet
from fogkit.errors import FogkitError
from fogkit.reading.diary import read_doses
from fogkit.reading.intervals import Target, read_freezes
from fogkit.reading.options import Notes, parse_options

# ruff: noqa: F811

TIERS = COLUMNS + "FOG_Trigger\tFOG_Type\tNOTES\n2\t4\tFOG_SH\tTrembling\t\n8\t16\tFOG_SH\t"


@pytest.mark.parametrize(
    ("text", "flags", "words"),
    [
        ("start,end,duration\n1.10,1.20,10\n", {}, "duration '10' on line 2"),
        ("start,end,duration\n2,4,2\n8,61,8\n", {}, "duration '8' on line 3"),
        ("start,end\n1.10,1.20\n2.05,2.12\n", {}, "(mm.ss)"),
        ("start (mm:ss),end (mm:ss)\n01:10:00,01:20:00\n", {"duration_s": 7200}, "as hours"),
        ("start,end\n60000,120000\n", {"duration_s": 259200}, "--label-unit"),
        ("minute,start,end\n5,10,20\n7,22,28\n", {}, "further times"),
        ("start,end,,\n2,4,15.5,16.5\n8,9,25.5,26.5\n", {}, "further times"),
        ("start,end\n8,9\n12,16\n# trial 2\n2,4\n", {}, "start again"),
        ("start,end\n8,16\nstart,end\n2,4\n", {}, "start again"),
        ("Patient: P07\nstart,end\n2,4\n", {"name": "P01_walk"}, "someone else"),
        ("Video starts 12 s after the sensor\nstart,end\n2,4\n", {}, "the title"),
        ("window,start_s,end_s\nA,0,20\n", {}, "speaks of tasks"),
        ("fog_start,fog_end\n8,16\n", {"windows": True}, "speaks of freezes"),
        (with_column("confidence", 1, 0), {}, "--rows confidence=1"),
        (with_column("comment", "ON", "OFF"), {}, "--rows comment=ON"),
        (with_column("notes", "", "wasn't a freeze"), {}, "--rows notes=any"),
        (with_column("comment", "", "voluntary stop"), {}, "--rows comment=any"),
        (with_column("phenotype", "trembling", "normal gait"), {}, "--rows phenotype=any"),
        (with_column("code", 10, 20), {}, "--rows code=10"),
        (with_column("dose_mg", 100, 200), {}, "--rows dosemg=100"),
        (with_column("task", "TUG", "TUG (aborted)"), {"windows": True}, "--window-tier"),
        (with_column("task", "TUG", "-"), {"windows": True}, "--window-tier"),
        (TIERS + "Trembling\tnot a real freeze\n", {}, "in the tier 'NOTES'"),
        (TIERS + "Festination\t\n", {}, "in the tier 'FOG_Type'"),
        (with_column("run no", 1, 2), {}, "--rows runno=1"),
        (with_column("record_id", 101, 102), {}, "--rows recordid=101"),
        (with_column("week", 6, 12), {}, "--rows week=6"),
        (with_column("use", "cane", "none"), {}, "--rows use=any"),
        (with_column("task", "TUG", "Note reading"), {"windows": True}, "taken for notes"),
        # These may be right, so they run.
        (with_column("video", "a.mp4", "b.mp4"), {}, "--rows 'video=a.mp4'"),
        (with_column("session", 1, 2), {}, "--rows session=1"),
        (with_column("medication", "off", "on"), {"duration_s": 3000}, "--rows medication=off"),
        (with_column("subject", "S1", "S1"), {"name": "S2_walk"}, "--rows subject=any"),
    ],
)
def test_a_slip_is_told(read, text, flags, words):
    read(text, **flags)
    assert words in read.said


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        (with_column("total time", 2, 8), {}),
        (with_column("duration", 3, 9), {}),
        (with_column("Episode", "E1", "E2"), {}),
        (with_column("S. No.", 1, 2), {}),
        (with_column("phenotype", "leg trembling", "total akinesia"), {}),
        (with_column("notes", "turn aborted by a freeze", "voluntary turn"), {}),
        (with_column("observations", "door", ""), {}),
        (with_column("comment", "forgot the cane", "no cue given"), {}),
        ("start,end\n8,16\n2,4\n", {}),
        ("start,end\n2,4\n\n8,16\n", {}),
        ("start,end,duration_s\n2000,4000,2\n8000,16000,8\n", {"label_unit": "ms"}),
        ("start (mm.ss),end (mm.ss),duration (mm.ss)\n0.02,0.04,0.02\n0.08,0.16,0.08\n", {}),
        ("Patient: P01\nstart,end\n2,4\n8,16\n", {"name": "P01_walk"}),
        (TIERS + "not specified / Akinesia\tshort\n", {"tier": "FOG_Type"}),
    ],
)
def test_an_ordinary_table_is_read_without_a_warning(read, text, flags):
    assert (read(text, **flags), read.said) == (BOTH, "")


@pytest.mark.parametrize(
    "text",
    [
        with_column("patient no", 1, 2),
        COLUMNS + "FOG_disagreed_Trigger\n2\t4\tFOG_SH\n",
    ],
)
def test_what_may_be_no_freeze_of_this_patient_is_asked(read, text):
    with pytest.raises(FogkitError, match=r"--rows|--tier"):
        read(text)


@pytest.mark.parametrize(
    ("column", "is_told"),
    [
        (("state", "OFF", "OFF"), True),
        (("dose", "100", "0"), True),
        (("falls", "1", "1"), True),
        (("comment", "took levodopa", "had a fall"), True),
        (("comment", "", "did not take it"), True),
        (("comment", "pill with breakfast", "before lunch"), False),
        (("drug", "Sinemet", "Madopar"), False),
    ],
)
def test_a_diary_of_other_events_is_told(tmp_path, column, is_told):
    (path := tmp_path / "diary.csv").write_text("time,{}\n11:00,{}\n14:00,{}\n".format(*column))
    read_doses(path, START, START + timedelta(hours=8), "walk", notes := Notes())
    assert ("--rows" in " ".join(notes.warnings)) == is_told


@pytest.mark.parametrize(
    ("column", "is_told"),
    [
        (("usable", "yes", "no"), True),
        (("excluded because", "", "sensor fell off"), True),
        (("notes", "", "exclude: sensor fell off"), True),
        (("task_end_s", "10", "20"), True),
        (("task_tier", "a", "a"), True),
        (("sampling frequency", "100", "128"), True),
        (("notes", "forgot cane", "no FOG"), False),
        (("FOG episodes", "3", "0"), False),
        (("UPDRS III", "31", "40"), False),
    ],
)
def test_a_sheets_column_is_told_if_it_seems_to_do_more_than_describe(tmp_path, column, is_told):
    (path := tmp_path / "sheet.csv").write_text(
        "file,patient,{}\na,P1,{}\nb,P2,{}\n".format(*column)
    )
    assert bool(read_sheet(path).warnings) == is_told


def workbook(path, rows, how):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    if how == "hidden":
        book.active.row_dimensions[2].hidden = True
    else:
        for cell in book.active[2]:
            cell.font = Font(strike=True)
    book.save(path)
    return path


@pytest.mark.parametrize("how", ["hidden", "struck through"])
def test_a_workbooks_hidden_rows_are_told_and_can_be_left_out(tmp_path, how):
    path = workbook(tmp_path / "a.xlsx", [("start", "end"), (2, 4), (8, 16)], how)
    assert len(read_freezes(path, Target(), notes := Notes()).table) == 2
    assert "--rows hidden=no" in notes.warnings[0]
    target = Target(options=parse_options(rows="hidden=no"))
    assert read_freezes(path, target, notes := Notes()).table["start_s"].tolist() == [8]
    assert not notes.warnings
    path = workbook(tmp_path / "b.xlsx", [("time",), ("11:00",), ("14:00",)], how)
    read_doses(path, START, START + timedelta(hours=8), "walk", notes := Notes())
    assert "--rows hidden=no" in notes.warnings[0]
    path = workbook(tmp_path / "c.xlsx", [("file", "patient"), ("a", "P1"), ("b", "P2")], how)
    assert "rows (2) count too" in read_sheet(path).warnings[0]
