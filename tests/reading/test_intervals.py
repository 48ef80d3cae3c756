"""Label and window files, as labs keep them."""

import datetime as dt

import openpyxl
import pytest
from device_files import walk_g, write_edf

from fogkit.errors import FogkitError
from fogkit.reading.dates import time_of_day_s
from fogkit.reading.intervals import raters_in, read_intervals, read_windows
from fogkit.reading.options import Notes
from fogkit.tables.small_table import find_name, read_small_table

START = dt.datetime(2031, 3, 4, 10, 0, 0)
BOTH = [(8, 16), (70.5, 72)]


@pytest.fixture
def read(tmp_path):
    """Gives a file's (start_s, end_s) pairs, and keeps its table and notes."""

    def call(text, name="labels.csv", encoding="utf-8", duration_s=100, **options):
        call.path, call.notes = tmp_path / name, Notes()
        call.path.write_bytes(text.encode(encoding))
        call.table = read_intervals(call.path, duration_s=duration_s, notes=call.notes, **options)
        return list(zip(call.table["start_s"], call.table["end_s"], strict=True))

    return call


def elan(**tiers):
    slots, body = [], ""
    for name, annotations in tiers.items():
        body += f'<TIER TIER_ID="{name}">'
        for start_s, end_s, text in annotations:
            slots += [start_s, end_s]
            n = len(slots)
            body += (
                f'<ANNOTATION><ALIGNABLE_ANNOTATION ANNOTATION_ID="a{n}" TIME_SLOT_REF1="t{n - 1}" '
                f'TIME_SLOT_REF2="t{n}"><ANNOTATION_VALUE>{text}</ANNOTATION_VALUE>'
                "</ALIGNABLE_ANNOTATION></ANNOTATION>"
            )
        body += "</TIER>"
    order = "".join(
        f'<TIME_SLOT TIME_SLOT_ID="t{n}" TIME_VALUE="{1000 * s:.0f}"/>'
        for n, s in enumerate(slots, 1)
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<ANNOTATION_DOCUMENT>'
        f'<HEADER TIME_UNITS="milliseconds"/><TIME_ORDER>{order}</TIME_ORDER>{body}'
        "</ANNOTATION_DOCUMENT>"
    )


PRAAT_ITEMS = [(0, 8, ""), (8, 16, 'a ""long"" freeze'), (16, 100, "")]
PRAAT_HEAD = 'File type = "ooTextFile"\nObject class = "TextGrid"\n\n'
PRAAT_LONG = (
    f"{PRAAT_HEAD}xmin = 0\nxmax = 100\ntiers? <exists>\nsize = 1\nitem []:\n item [1]:\n"
    ' class = "IntervalTier"\n name = "FOG 1"\n xmin = 0\n xmax = 100\n intervals: size = 3\n'
) + "".join(
    f' intervals [{n}]:\n xmin = {a}\n xmax = {b}\n text = "{text}"\n'
    for n, (a, b, text) in enumerate(PRAAT_ITEMS, 1)
)
PRAAT_SHORT = (
    f'{PRAAT_HEAD}0\n100\n<exists>\n2\n"TextTier"\n"claps"\n0\n100\n1\n2.5\n"sync"\n'
    '"IntervalTier"\n"FOG 1"\n0\n100\n3\n'
) + "".join(f'{a}\n{b}\n"{text}"\n' for a, b, text in PRAAT_ITEMS)
BORIS_EVENTS = [
    (2, "walk", "START"),
    (8, "FOG", "START"),
    (9, "clap", "POINT"),
    (16, "FOG", "STOP"),
    (70.5, "FOG", "START"),
    (72, "FOG", "STOP"),
]
TABLES = {
    "plain": "start_s,end_s\n8,16\n70.5,72\n",
    "unsorted": "start_s,end_s\n70.5,72\n8,16",
    "ours": "start_s,end_s,duration_s,type,confidence\n8,16,9,Turn,0.9\n70.5,72,1.5,freeze,\n",
    "european": "Visit 1\r\n\r\n Start (s) ; End (s) \r\n8,0;16,0\r\n;\r\n70,5;72\r\n",
    "durations": "onset\tduration\ttrial_type\n8\t8\tFOG\n20\t5\twalk\n70.5\t1.5\tfog\n",
    "milliseconds": "fog_start_ms,fogEndMs\n8000,16000\n70500,72000\n",
    "elapsed": "Begin,End\n0:08,0:00:16\n01:10.5,00:01:12.000\n",
    "time of day": "start,end\n10:00:08,10:00:16\n10:01:10.5,10:01:12\n",
    "twelve hours": "start,duration\n10:00:08 AM,8\n10:01:10.5 am,0:01.5\n",
    "dates": "start,end\n2031-03-04T10:00:08,2031-03-04 10:00:16\n"
    "04/03/2031 10:01:10.5,04/03/2031 10:01:12\n",
    "date column": "date,from,to\n3/4/2031,10:00:08,10:00:16\n3/4/2031,10:01:10.5,10:01:12\n",
    "day numbers": "start,end\n47911.41675925926,47911.41685185185\n47911.41748263889,47911.4175\n",
    "unix": "start,duration\n1930384808,8\n1930384870.5,1.5\n",
    "dressed up": "rater,start,end\n,s,s\nAnn,8,16\n# checked\nANN,70.5,72\nTotal,78.5,88\n",
    "flags": "start,end,FOG\n0,8,0\n8,16,1\n16,70.5,\n70.5,72,1\n",
    "numbered": "id,start,end\n1,8,16\n2,70.5,72\n",
    "audacity": "8.0\t16.0\tfreeze\n70.5\t72.0\tfreeze\n",
    "elan text": "FOG\t\t00:00:08.000\t8.0\t00:00:16.000\t16.0\t00:00:08.000\t8.0\ttrembling\n"
    "FOG\t\t00:01:10.500\t70.5\t00:01:12.000\t72.0\t00:00:01.500\t1.5\t\n"
    "Task\t\t00:00:01.000\t1.0\t00:01:30.000\t90.0\t00:01:29.000\t89.0\tTUG\n",
    "elan columns": "Begin Time - hh:mm:ss.ms\tBegin Time - msec\tEnd Time - hh:mm:ss.ms\t"
    "End Time - msec\tTask\tFOG\n00:00:01.000\t1000\t00:01:30.000\t90000\tTUG\t\n"
    "00:00:08.000\t8000\t00:00:16.000\t16000\t\tx\n00:01:10.500\t70500\t00:01:12.000\t72000\t\tx\n",
    "boris aggregated": "Observation id,Time offset (s),Subject,Behavior,Behavior type,Start (s),"
    "Stop (s),Duration (s),Image index start,Comment start\nv1,0,p,FOG,STATE,8.000,16.000,8,NA,\n"
    "v1,0,p,Walking,STATE,2,90,88,NA,\nv1,0,p,FOG,STATE,70.500,72.000,1.5,NA,\n",
    "boris 7 tabular": "Observation id\tv1\n\nTime offset (s)\t0.0\n\n"
    "Time\tMedia file path\tTotal length\tSubject\tBehavior\tComment\tStatus\n"
    + "".join(f"{t}\tv.mp4\t100\t\t{what}\t\t{status}\n" for t, what, status in BORIS_EVENTS),
    "boris 8 tabular": "Observation id,Observation duration,Time offset (s),Subject,Behavior,"
    "Behavior type,Time\n"
    + "".join(f"v1,70,0,p,{what},{status},{t}\n" for t, what, status in BORIS_EVENTS),
    "contest": "Id,Init,Completion,Type,Kinetic\n1e5123,8,16,Turn,1\nabc,1,2,Turn,1\n"
    "1e5123,70.5,72,,\n",
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("form", TABLES)
def test_every_form_of_table_gives_the_same_freezes(read, form, encoding):
    assert read(TABLES[form], encoding=encoding, start=START, recording_id="1e5123") == BOTH
    assert read.notes.warnings == []


def test_a_workbook_may_hold_numbers_times_or_dates(tmp_path):
    for cell in (
        float,
        lambda s: dt.timedelta(seconds=s),
        lambda s: START + dt.timedelta(seconds=s),
        lambda s: (START + dt.timedelta(seconds=s)).time(),
    ):
        book = openpyxl.Workbook()
        book.active.append(["Notes on the visit"])
        sheet = book.create_sheet("Freezes")
        for row in [("Start", "End"), *(map(cell, pair) for pair in BOTH)]:
            sheet.append(list(row))
        book.save(tmp_path / "a.xlsx")
        table = read_intervals(tmp_path / "a.xlsx", duration_s=100, start=START)
        assert table[["start_s", "end_s"]].to_numpy().tolist() == [[8, 16], [70.5, 72]]


def test_a_workbooks_cells_read_as_they_are_shown(tmp_path):
    book = openpyxl.Workbook()
    book.active.append([7, None, dt.date(2031, 3, 4), dt.datetime(2031, 3, 4)])
    book.active["A1"].number_format = "000"
    book.save(tmp_path / "a.xlsx")
    names = read_small_table(tmp_path / "a.xlsx", any).names
    assert names == ["007", "", "2031-03-04", "2031-03-04 00:00:00"]


def test_a_review_reads_back_with_its_types(read):
    rows = [(1, 2, "Walking"), (8, 16, "freeze"), (16, 18, "Turn")]
    as_csv = "start_s,end_s,type\n" + "".join(f"{a},{b},{kind}\n" for a, b, kind in rows)
    for text, name in ((as_csv, "a.csv"), (elan(freezing=rows), "a.eaf")):
        read(text, name)
        assert list(read.table.itertuples(index=False, name=None)) == rows
        assert read.notes.warnings == []


@pytest.mark.parametrize("text", ["start_s,end_s,type\n", "start;end", elan(freezing=[])])
def test_a_file_with_no_rows_means_no_freeze(read, text):
    assert read(text) == read(text, tier="freezing") == []
    assert list(read.table) == ["start_s", "end_s", "type"]


@pytest.mark.parametrize("text", [PRAAT_LONG, PRAAT_SHORT])
def test_praat_is_read_in_both_text_forms(read, text):
    assert read(text, "a.TextGrid", "utf-16") == [(8, 16)]
    read(text, duration_s=500)
    assert "covers 100 s" in read.notes.warnings[0]


@pytest.mark.parametrize("text", [PRAAT_LONG, PRAAT_SHORT, elan(FOG=[(8, 16, "")])])
def test_a_cut_annotation_file_is_refused(read, text):
    for size in range(60, len(text.rstrip()), 7):
        with pytest.raises(FogkitError, match="damaged or cut"):
            read(text[:size])


def test_the_one_tier_about_freezing_is_taken_and_named(read):
    text = elan(Task=[(1, 90, "TUG")], FoG=[(8, 16, ""), (20, 30, "no FOG")])
    assert read(text) == [(8, 16)]
    assert "tier 'FoG'" in read.notes.assumed["Labels"]
    assert read(elan(Task=[(1, 90, "TUG")], FoG=[])) == []


def test_a_dependent_tier_takes_its_parents_times(read):
    child = (
        '<TIER TIER_ID="kind"><ANNOTATION><REF_ANNOTATION ANNOTATION_ID="r" ANNOTATION_REF="a2">'
        "<ANNOTATION_VALUE>akinesia</ANNOTATION_VALUE></REF_ANNOTATION></ANNOTATION></TIER><TIER "
    )
    text = elan(FOG=[(8, 16, ""), (20, 30, "")]).replace("<TIER ", child)
    assert read(text, tier="kind") == [(8, 16)]


def test_two_raters_are_never_mixed_unasked(read):
    tiers = elan(FOG_Ann=[(8, 16, "freeze")], FOG_Bo=[(9, 18, "freeze")])
    column = "rater,start,end\nFOG_Ann,8,16\nFOG_Bo,9,18\n"
    for text in (tiers, column):
        with pytest.raises(FogkitError, match="'FOG_Ann', 'FOG_Bo'.*--tier"):
            read(text)
        assert read(text, tier="fog ann") == [(8, 16)]
        assert read(text, tier=["FOG_Bo"]) == [(9, 18)]
        assert read(text, tier="FOG_Ann,FOG_Bo") == [(8, 18)]
        with pytest.raises(FogkitError, match="has no tier, behaviour or rater 'FOG_Cy'"):
            read(text, tier="FOG_Cy")
    assert raters_in(read.path) == ["FOG_Ann", "FOG_Bo"]


def test_a_behaviour_that_never_occurred_means_no_freeze_with_a_warning(read):
    assert read("behavior,start,stop\nwalk,1,9\n", tier="FOG") == []
    assert "no interval named 'FOG'" in read.notes.warnings[0]


def test_an_edf_files_annotations_are_labels(tmp_path):
    events = [(1, None, "Lights on"), (8, 8, "FOG"), (2, 20, "Walk")]
    write_edf(tmp_path / "a.edf", walk_g(range(1200)), 50, annotations=events)
    assert read_intervals(tmp_path / "a.edf", duration_s=24).values.tolist() == [[8, 16, "freeze"]]


def test_a_type_of_the_users_own_counts_with_a_warning(read):
    assert read("start_s,end_s,type\n8,16,freeze\n70.5,72,doorway\n") == BOTH
    assert "'doorway' are counted" in read.notes.warnings[0]


def test_the_offset_is_added(read):
    assert read(TABLES["plain"], offset_s=-2.5) == [(5.5, 13.5), (68, 69.5)]


def test_overlaps_count_once_and_what_sticks_out_is_cut(read):
    rows = "8,10,Walking\n9,16,Turn\n11,12,\n95,104,\n200,201,\n50,50,\n"
    assert read("start,end,type\n" + rows) == [(8, 16), (95, 100)]
    assert list(read.table["type"]) == ["Turn", "freeze"]
    said = " ".join(read.notes.warnings)
    assert all(w in said for w in ("joined", "cut to fit (line 5)", "out (line 6)", "no length"))


def test_clock_times_cross_midnight_and_zones(read):
    late = START.replace(hour=23, minute=59, second=50)
    assert read("start,end\n23:59:58,00:00:06\n", start=late) == [(8, 16)]
    zoned = START.replace(tzinfo=dt.timezone(dt.timedelta(hours=1)))
    assert read("start,duration\n2031-03-04T09:00:08Z,8\n", start=zoned) == [(8, 16)]


def test_a_time_that_fits_two_ways_is_settled_by_the_header(read):
    long = {"start": START, "duration_s": 20 * 3600}
    with pytest.raises(FogkitError, match="both as time elapsed and as time of day"):
        read("start,end\n11:00:00,11:00:10\n", **long)
    assert read("start_clock,end_clock\n11:00:00,11:00:10\n", **long) == [(3600, 3610)]
    assert read("start_elapsed,end_elapsed\n11:00:00,11:00:10\n", **long) == [(39600, 39610)]
    with pytest.raises(FogkitError, match="need dates"):
        read("start_clock,end_clock\n11:00:00,11:00:10\n", start=START, duration_s=200_000)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("start,end\n1,2\n16,8\n", "line 3: the interval is reversed"),
        ("start,duration\n16,-8\n", "reversed"),
        ("start,end\n8000,16000\n", "line 2: 8000 to 16000 s lies outside the recording"),
        ("start,end\n8,\n", "line 2: the interval has no end"),
        ("start,end\n8,soon\n", "'soon' is not a time"),
        ("start,end\n8,inf\n", "'inf' is not a time"),
        ("start,end\n00:00:08:12,00:00:16:00\n", "is not a time"),
        ("start,end\n8,5,16,5\n", "has 4 cells"),
        ("start_ms;end_ms\n950;1,200\n", "may mean thousands"),
        ("start_frame,end_frame\n8,16\n", "counts frames"),
        ("start,end\n2031-03-04 10:00:08,2031-03-04 10:00:16\n", "has no clock"),
        ("time,x,y,z\n0,1,0,0\n", "needs columns named start_s and end_s"),
        ("start,end,behavior\n1,2,walk\n", "texts 'walk'.*--tier"),
        ("start,end,label\n1,2,pre-FOG\n", "--tier"),
        ("start,end,type\n1,2,FOG\n3,4,Walking\n", "--tier"),
        ("start,end,behavior\n8,8,FOG\n", "point in time"),
        ("Time,Behavior,Status\n8,FOG,START\n", "line 2: the interval has no end"),
        ("file,start,end\na.csv,1,2\nb.csv,3,4\n", "no row for 'c'.*'a.csv', 'b.csv'"),
        ("patient,start,end\nP1,1,2\nP2,3,4\n", "subjects 'P1', 'P2'"),
        ("patient,start,end,label\nP1,1,2,walk\nP2,3,4,FOG\n", "subjects 'P1', 'P2'"),
        ('start,end,comment\n1,2,"left\n3,4,right\n', "quote above line 3 is never closed"),
        (elan(a=[(1, 2, "x")], b=[(3, 4, "x")]), "tiers 'a', 'b'"),
        ("<!DOCTYPE x><ANNOTATION_DOCUMENT/>", "DOCTYPE"),
        ("", "is empty"),
    ],
)
def test_what_is_wrong_or_in_doubt_is_named(read, text, message):
    with pytest.raises(FogkitError, match=f"labels.csv: .*{message}"):
        read(text, recording_id="c")


def test_a_series_that_the_contest_does_not_list_has_no_freeze(read):
    assert read(TABLES["contest"], recording_id="ffff") == []
    assert "no row for 'ffff'" in read.notes.warnings[0]


def test_one_table_serves_several_recordings(read):
    text = "file,start,end\nvideos\\A.mp4,8,16\nb.csv,,\n"
    assert read(text, recording_id="a") == [(8, 16)]
    assert read(text, recording_id="b") == []


def test_windows_keep_their_names_order_and_overlaps(tmp_path):
    path = tmp_path / "tasks.csv"
    expected = [("TUG", 20, 40), ("007", 0, 30), ("TUG", 50, 60)]
    for text in (
        "window,start_s,end_s\nTUG,20,40\n007,0,30\nTUG,50,60\n",
        elan(FOG=[(8, 16, "")], Task=[(20, 40, "TUG"), (0, 30, "007"), (50, 60, "TUG")]),
        "Id,Begin,End,Task\nab,20,40,TUG\ncd,1,2,4MW\nab,0,30,007\nab,50,60,TUG\n",
    ):
        path.write_text(text)
        windows = read_windows(path, duration_s=100, recording_id="ab")
        assert list(windows.itertuples(index=False, name=None)) == expected
    with pytest.raises(FogkitError, match="no row for 'zz'"):
        read_windows(path, duration_s=100, recording_id="zz")


@pytest.mark.parametrize(
    ("text", "time_s"),
    {
        "20:15": 72_900, "20h15": 72_900, "8:15 PM": 72_900, "20:15 pm": 72_900, "8pm": 72_000,
        "12:00:01,5 am": 1.5, "12 pm": 43_200, "8": None, "8:60": None, "25:00": None,
        "13:00 am": None, "24:00 pm": None,
    }.items(),
)  # fmt: skip
def test_a_time_of_day(text, time_s):
    assert time_of_day_s(text) == time_s


def test_a_column_is_found_with_or_without_its_brackets():
    names = ["Note", "Time (24 h) taken", "Media duration (s)"]
    assert (find_name(names, "timetaken"), find_name(names, "mediadurations")) == (1, 2)
