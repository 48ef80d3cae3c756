"""`fogkit study` and `fogkit.study`, from the sheet to the folder."""

import json
import re
import shutil
import warnings
from html.parser import HTMLParser
from urllib.parse import unquote

import numpy as np
import openpyxl
import pandas as pd
import pytest
from detect_helpers import run, tremble_model, walk

from fogkit import FogkitError, study
from fogkit.cohorts.studies.sheet import read_sheet
from fogkit.results import jobs

ROWS = [
    ["file", "patient", "medication", "labels"],
    ["a/walk.csv", "007", "on", "fog"],
    ["b/walk.csv", "007", "off", "fog"],
    ["c.csv", "1e5", "on", "c labels.csv"],
    ["d.csv", "1e5", "OFF ", "NA"],
    ["e.csv", "1e5", "off", "fog"],
]


@pytest.fixture(autouse=True)
def stand_in(monkeypatch):
    load = jobs.load_for_detection
    monkeypatch.setattr(
        jobs, "load_for_detection", lambda path, causal: load(path) if path else tremble_model()
    )


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    folder, table = tmp_path_factory.mktemp("originals"), walk(50)
    for index, (name, *_) in enumerate(ROWS[1:]):
        (folder / name).parent.mkdir(exist_ok=True)
        table[: len(table) - 200 * index].to_csv(folder / name, index=False)
    (folder / "c labels.csv").write_text("start_s,end_s\n2,6\n")
    return folder


@pytest.fixture
def lab(originals, tmp_path):
    return shutil.copytree(originals, tmp_path / "my, lab")


def sheet_of(lab, rows=ROWS, name="sheet.csv"):
    (lab / name).write_text("".join(",".join(row) + "\n" for row in rows), encoding="utf-8")
    return lab / name


def quiet(lab, rows=ROWS, **keywords):
    with warnings.catch_warnings(action="error"):
        warnings.filterwarnings("ignore", category=UserWarning, module=__name__)
        return study(sheet_of(lab, rows), lab / "out", **keywords)


def table_of(lab, name):
    return pd.read_csv(lab / "out" / f"{name}.csv", dtype={"patient": str})


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("href", "src")]

    def handle_data(self, data):
        self.text += data


def test_the_command_gives_the_totals_of_detect(fogkit, lab):
    flags = ["--by", "Medication", "--paired", "medication=ON,off"]
    code, out, error = fogkit("study", sheet_of(lab), "--out", lab / "out", *flags)
    assert code == 0 and "5 recordings of 2 patients" in out and "off minus on" in out
    assert "'off', 'OFF' are counted as one" in error
    each = pd.DataFrame([run(lab / row[0], labels="fog").summary for row in ROWS[1:]])
    recordings, groups = table_of(lab, "recordings"), table_of(lab, "groups")
    for column in ("duration_s", "percent_frozen", "episodes", "median_s"):
        np.testing.assert_allclose(recordings[column], each[column], atol=1e-3)
    for column in ("labelled_percent_frozen", "comparable_percent_frozen", "episodes_found"):
        np.testing.assert_allclose(recordings[column][[0, 1, 4]], each[column][[0, 1, 4]], atol=0.1)
    assert recordings["labelled_frozen_s"][2] == pytest.approx(4)
    assert groups["patient"].tolist() == ["007", "007", "1e5", "1e5"]
    shares = [*each["percent_frozen"][:3], 100 * each["frozen_s"][3:].sum()]
    shares[3] /= each["duration_s"][3:].sum()
    np.testing.assert_allclose(groups["percent_frozen"], shares, atol=1e-3)
    paired = table_of(lab, "paired")
    assert list(paired)[:5] == ["measure", "difference", "low", "high", "patients"]
    assert paired["difference"][0] == pytest.approx(np.dot(shares, [-1, 1, -1, 1]) / 2, abs=1e-3)
    assert list(table_of(lab, "agreement"))[:5] == ["level", "measure", "value", "low", "high"]
    assert len(table_of(lab, "episodes")) == each["episodes"].sum() > 5

    page, made = Page(lab / "out/study.html"), json.loads((lab / "out/run.json").read_bytes())
    linked = {unquote(link) for link in page.links if not link.startswith("#")}
    written = {path.name for path in (lab / "out").glob("[!.]*.*")} - {"study.html", "left_out.csv"}
    assert linked == written | set(recordings["report"])
    assert all((lab / "out" / name).is_file() for name in linked)
    assert "svg" in page.tags and made["methods"] in page.text
    assert "off minus on, in the 2 patients" in made["methods"] and "ICC(2,1)" in made["methods"]
    assert "--paired" in made["command"] and len(made["sheet"]["sha256"]) == 64


def test_a_bad_file_is_named_everywhere_and_counted_nowhere(fogkit, lab):
    (lab / "b/walk.csv").write_text("oops")
    flags = ["--out", lab / "out", "--paired", "medication=on,off"]
    code, out, error = fogkit("study", sheet_of(lab), *flags)
    assert code == 1 and "1 left out" in out and re.search(r"left out .*b.walk\.csv", error)
    assert "leaves out 1 patient of 2" in error
    assert table_of(lab, "left_out")["file"].tolist() == ["b/walk.csv"]
    assert table_of(lab, "groups")[["recordings", "left_out"]].values.tolist() == [[1, 1], [3, 0]]
    assert "1 recording left out" in Page(lab / "out/study.html").text
    assert "1 more could not be analysed" in (lab / "out/run.json").read_text("utf-8")


def test_a_rerun_redoes_only_what_changed(lab):
    (lab / "tasks.csv").write_text("window,start_s,end_s\nfirst,0,10\n")
    (lab / "review.csv").write_text("start_s,end_s\n1,3\n")
    rows = [["file", "patient", "labels", "windows", "episodes"], ["a/walk.csv", "1"]]
    rows += [["c.csv", "1", "{name} labels.csv"], ["d.csv", "2", "", "tasks.csv"]]
    rows += [["e.csv", "2", "", "", "review.csv"]]
    first = quiet(lab, rows)
    assert first.recordings["duration_s"][2] == 10 and first.recordings["frozen_s"][3] == 2
    tables = {path: path.read_bytes() for path in (lab / "out").glob("*.*") if path.is_file()}
    assert quiet(lab, rows).n_reused == 4
    assert tables == {path: path.read_bytes() for path in tables}

    (lab / "c labels.csv").write_text("start_s,end_s\n2,7\n")
    (lab / "tasks.csv").write_text("window,start_s,end_s\nfirst,0,12\n")
    (lab / "review.csv").write_text("start_s,end_s\n1,4\n")
    again = quiet(lab, rows)
    changed = again.recordings[["labelled_frozen_s", "duration_s", "frozen_s"]][1:]
    assert again.n_reused == 1 and np.diag(changed) == pytest.approx([5, 12, 3])
    walk(50)[:500].to_csv(lab / "a/walk.csv", index=False)
    assert quiet(lab, rows).n_reused == 3
    assert quiet(lab, rows, min_duration_s=3).n_reused == 0


def test_nothing_of_the_users_is_overwritten(lab):
    (lab / "out").mkdir()
    (lab / "out/groups.csv").write_text("mine")
    with pytest.warns(UserWarning, match="set aside groups.csv"):
        study(sheet_of(lab, ROWS[:2]), lab / "out")
    assert [path.read_text() for path in lab.glob("out/set-aside/*/groups.csv")] == ["mine"]
    for keywords in ({"model": lab / "absent"}, {"by": "visit"}, {"units": "stone"}):
        with pytest.raises(FogkitError):
            quiet(lab, ROWS[:2], **keywords)
    assert (lab / "out/study.html").exists()
    with pytest.raises(FogkitError, match="is an input"):
        study(sheet_of(lab, name="recordings.csv"), lab)


def test_two_raters_come_from_two_columns_or_one_file(lab):
    (lab / "bo.csv").write_text("start_s,end_s\n4,8\n")
    (lab / "both.csv").write_text("start_s,end_s,rater\n4,8,Bo\n2,6,Al\n")
    rows = [["file", "patient", "labels", "labels2"], ["c.csv", "1", "c labels.csv", "bo.csv"]]
    found = quiet(lab, [*rows, ["d.csv", "2", "both.csv"]])
    assert found.recordings["raters_sensitivity"].tolist() == pytest.approx([0.5, 0.5])
    assert {"raters_kappa", "raters_icc_percent_frozen"} < set(found.agreement["measure"])
    assert "between the raters" in Page(lab / "out/study.html").text


def test_one_file_serves_two_rows_only_with_windows_apart(lab):
    for name, bounds in {"early": "0,10", "late": "10,20", "across": "5,15"}.items():
        (lab / f"{name}.csv").write_text(f"window,start_s,end_s\ntask,{bounds}\n")
    rows = [["c.csv", "1", f"{name}.csv"] for name in ("early", "late", "across")]
    shutil.copy(lab / "c.csv", lab / "copy.csv")
    found = quiet(lab, [["file", "patient", "windows"], *rows, ["copy.csv", "2", "late.csv"]])
    assert found.patients["duration_s"].tolist() == [20, 10]
    assert "rows 2 and 4 share 5.0 s" in found.left_out["error"][0]
    assert found.warnings == ["'c.csv', 'copy.csv' are identical copies, and each is counted."]


def test_users_text_stays_text(lab):
    shutil.copy(lab / "c.csv", lab / "50% #1 & é.csv")
    tag, formula = "<img src=x>", "=1+$x^{$"
    rows = [["file", "patient", "<b>"], ["50% #1 & é.csv", tag, formula], ["d.csv", tag, "<i>中"]]
    quiet(lab, rows, by="<b>", paired=("<b>", formula, "<i>中"))
    page = Page(lab / "out/study.html")
    assert tag in page.text and formula in page.text and not page.tags & {"img", "i"}
    assert (lab / "out/study.html").read_text("utf-8").count("<script") == 1
    assert all((lab / "out" / unquote(link)).exists() for link in page.links if link[0] != "#")
    assert table_of(lab, "groups")["<b>"][0] == "'" + formula


@pytest.mark.parametrize(
    ("rows", "keywords", "cause"),
    [
        ([["file", "subject"], ["c.csv", "1"]], {}, "needs the columns 'file' and 'patient'"),
        (ROWS[:1], {}, "lists no recording"),
        ([*ROWS, ["f.csv", ""]], {}, "row 7: 'patient' is empty"),
        ([*ROWS, ["./b/../c.csv", "2"]], {}, "rows 4 and 7 both list"),
        ([["file", "patient", "Patient"], ["c.csv", "1", "2"]], {}, "two columns named"),
        ([["file", "patient", "rate"], ["c.csv", "1", "fast"]], {}, "row 2: 'rate' is 'fast'"),
        ([["file", "patient", "time"], ["c.csv", "1", "noon"]], {}, "stands for --time"),
        ([["file", "patient", "model"], ["c.csv", "1", "AX3"]], {}, "stands for --model"),
        ([["file", "patient", "rate"], ["c", "1", '"1,000"'], ["d", "1", "99.5"]], {}, "thousands"),
        (ROWS, {"by": "visit"}, "no column 'visit', only 'file', 'patient', 'medication'"),
        (ROWS, {"paired": "medication=on,of"}, "no recording has 'of'"),
        (ROWS, {"paired": "medication=on,ON"}, "two of its values"),
        (ROWS, {"paired": "patient=007,1e5"}, "within patients"),
    ],
)
def test_a_faulty_sheet_or_design_gets_one_clear_message(lab, rows, keywords, cause):
    with pytest.raises(FogkitError, match=re.escape(cause)):
        quiet(lab, rows, **keywords)


def test_trial_and_time_may_describe_and_numbers_may_have_commas(lab):
    rows = [["File", "Patient", "trial", "time", "Rate (Hz)", "duration_s"]]
    found = quiet(lab, [*rows, ["a\\walk.csv", "1", "2", "before", '"50,0"', "9"]], by="time,trial")
    assert found.groups.iloc[0, :3].tolist() == ["1", "before", "2"]
    assert found.recordings["sheet_duration_s"].tolist() == ["9"]


def test_a_sheet_reads_the_same_however_it_is_saved(lab):
    def cells(path):
        return [(entry.path, entry.about, entry.flags) for entry in read_sheet(path).entries]

    expected = cells(sheet_of(lab))
    text = "My study;;\r\n\r\n" + "".join(" ; ".join(row) + "\r\n;;;\r\n" for row in ROWS)
    for encoding in ("utf-8-sig", "utf-16"):
        (lab / "saved.csv").write_bytes(text.encode(encoding))
        assert cells(lab / "saved.csv") == expected
    book = openpyxl.Workbook()
    for row in ROWS:
        book.active.append(row)
    book.active["B2"], book.active["B2"].number_format = 7, "000"
    book.save(lab / "saved.xlsx")
    assert cells(lab / "saved.xlsx") == expected
    (lab / "saved.csv").write_text("file,patient,columns\nc.csv,1,x,y,z\n")
    with pytest.raises(FogkitError, match="row 2: has more cells"):
        read_sheet(lab / "saved.csv")
