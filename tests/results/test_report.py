import base64
import html
import json
import re
from datetime import datetime

import numpy as np
import pandas as pd
from detect_helpers import run, tremble_model, walk
from report_helpers import night, table_of

from fogkit.detection.wall_clock import Clock
from fogkit.results.report import page as report
from fogkit.results.report import trace
from fogkit.results.report.build import report_of
from fogkit.results.report.content import Links
from fogkit.results.report.tables import wear_tables
from fogkit.tables.cells import printable
from fogkit.words import duration_text

MARKUP = "<img src=x onerror=alert(1)>"


def page_of(detection, folder, name="walk"):
    return detection.save(folder, name)[2].read_text(encoding="utf-8")


def chart_of(page):
    return json.loads(re.search(r'id="chart-data">(.*?)</script>', page)[1])


def test_the_page_holds_the_results_and_needs_no_network(tmp_path):
    found = run(walk(), tremble_model({"limits": ["Lab walks only."]}), labels="fog")
    page = page_of(found, tmp_path)
    expected = [f"{found.summary['percent_frozen']:.1f}%", f"{found.summary['sample_f1']:.2f}"]
    expected += ["Lab walks only.", "tremble@000000000000", found.assumptions["Episodes"]]
    assert [text for text in expected if text not in html.unescape(page)] == []
    assert page.count("<button value=") == len(chart_of(page)["labelled"]) == 3
    assert not re.search(r"(src|href)=|url\(|@import|https?:", page)


def test_users_text_stays_text(tmp_path):
    table = walk().rename(columns={"AccML": "</script><i>"})
    model = tremble_model({"name": MARKUP, "limits": [MARKUP], "data": {MARKUP: [MARKUP]}})
    page = page_of(run(table, model, columns="2,3,4"), tmp_path, "a&amp;b")
    assert "<img" not in page and "<i>" not in page
    assert "&lt;/script&gt;&lt;i&gt;" in page and "<h1>a&amp;amp;b</h1>" in page


def test_a_long_recording_is_thinned_but_keeps_its_peaks(tmp_path, monkeypatch):
    monkeypatch.setattr(trace, "MAX_BINS", 100)
    monkeypatch.setattr(report, "MAX_LISTED_EPISODES", 4)
    table = walk(100, 5)
    found = run(table)
    page = page_of(found, tmp_path)
    chart = chart_of(page)
    axis = chart["axes"][0]
    highs, freeze = (list(base64.b64decode(x)) for x in (axis["highs"], chart["scores"]["freeze"]))
    assert len(highs) == len(freeze) == 100
    bins = np.arange(len(table)) // round(100 * chart["binS"])
    drawn = axis["low"] + np.array(highs) / 255 * (axis["high"] - axis["low"])
    np.testing.assert_allclose(drawn, table["AccV"].groupby(bins).max(), atol=0.02)
    peaks = found.scores["freeze"].groupby(bins).max()
    np.testing.assert_allclose(np.array(freeze) / 255, peaks, atol=0.25)
    assert (page.count("<button value="), len(chart["episodes"])) == (4, 15)
    assert "4 longest of 15 episodes" in page


def test_a_recording_without_episodes_says_so(tmp_path):
    page = page_of(run(walk()[:250]), tmp_path)
    assert "No episode was found" in page and ">nan" not in page


def test_wording():
    texts = [duration_text(s) for s in (4.24, 59.96, 200, 3599.7, 7500)]
    assert texts == ["4.2 s", "1 min 0 s", "3 min 20 s", "1 h 0 min", "2 h 5 min"]
    assert printable("é\n\x1b\udcff") == r"é\n\x1b\udcff"


def test_a_long_recording_keeps_the_signal_around_its_longest_episodes(tmp_path, monkeypatch):
    monkeypatch.setattr(trace, "MAX_BINS", 100)
    monkeypatch.setattr(trace, "MAX_CLOSE_UP_BINS", 4000)
    table = walk(100, 5)
    found = run(table)
    page = page_of(found, tmp_path)
    chart = chart_of(page)
    axis, close = chart["axes"][0], chart["closeUps"]
    assert close["binS"] == 0.01 and sum(n for *_, n in close["stretches"]) <= 4000
    assert "the 2 longest of 15 episodes" in page
    for episode in found.episodes.nlargest(2, "duration_s").itertuples():
        assert any(a < episode.start_s and episode.end_s < b for a, b, _ in close["stretches"])
    levels = np.array(list(base64.b64decode(close["axes"][0]["highs"])))
    rows = np.concatenate([round(100 * a) + np.arange(n) for a, _, n in close["stretches"]])
    drawn = axis["low"] + levels / 255 * (axis["high"] - axis["low"])
    np.testing.assert_allclose(drawn, table["AccV"][rows], atol=0.02)


def test_time_without_labels_is_marked_and_left_out_of_the_comparison(tmp_path):
    table = walk(100, 2)
    found = run(table.assign(fog=table["fog"].where(table["time_s"] < 20)), labels="fog")
    page = page_of(found, tmp_path)
    chart = chart_of(page)
    assert chart["unlabelled"] == [[20, len(table) / 100]]
    n_outside = int((found.episodes["start_s"] >= 20).sum())
    assert f"and {n_outside} in time without labels" in page
    assert "this total beyond the 20.0 s that have labels" in page
    in_labelled_s = found.episodes[["start_s", "end_s"]].clip(upper=20).diff(axis=1)["end_s"].sum()
    assert f'id="found-percent">{100 * in_labelled_s / 20:.1f}%' in page
    assert "Time labelled</dt><dd>20.0 s" in page


def test_a_flipped_vertical_is_stated(tmp_path):
    table = walk()
    assert "upside down" not in page_of(run(table), tmp_path)
    assert "upside down" in page_of(run(table.assign(AccV=-table["AccV"])), tmp_path, "other")


def test_the_model_s_types_are_not_shown_as_findings(tmp_path):
    found = run(walk())
    page = page_of(found, tmp_path)
    again = page_of(run(walk(), episodes=found.episodes[1:]), tmp_path, "again")
    for one in (page, again):
        assert {kind for _, _, _, kind, *_ in chart_of(one)["episodes"]} == {""}
        assert not re.search("<t[dh][^>]*>(Turn|Start hesitation|Types)", one)


def test_a_type_changed_in_the_episodes_is_the_reviewer_s():
    found = run(walk())
    other = "Turn" if found.episodes["type"][1] != "Turn" else "Walking"
    found.episodes.loc[1, "type"] = other
    assert found.reviewed and found.episodes["reviewer_type"].tolist() == ["", other, ""]


def test_a_file_without_decisions_is_a_review_even_if_it_agrees_with_the_model(tmp_path):
    plain, path = run(walk()), tmp_path / "walk.reviewed.csv"
    agreed = plain.episodes[["start_s", "end_s"]].assign(type="freeze")  # as c37982e's page saves
    agreed.to_csv(path, index=False)
    assert run(walk(), episodes=path).reviewed and run(walk(), episodes=plain.episodes).reviewed
    assert not run(walk(), episodes=agreed.assign(decision="unreviewed")).reviewed


def test_only_a_total_that_nobody_checked_says_so(tmp_path):
    line = '<p id="unchecked" class="care"><b>Nobody has checked'
    assert line in page_of(run(walk()), tmp_path)
    assert line not in page_of(run(walk(), labels="fog"), tmp_path)
    assert line not in page_of(run(walk(), episodes=table_of([(1, 2)])), tmp_path)


def test_the_page_says_which_rows_of_a_file_were_counted(tmp_path):
    labels = tmp_path / "labels.csv"
    labels.write_text("start_s,end_s,status\n3,6,accepted\n9,10,rejected\n14,20,accepted\n")
    page = page_of(run(walk(), labels=labels), tmp_path)
    assert re.search("<th>Labels, counted[^<]*</th><td>2</td><td>9.0 s</td>", page)
    assert re.search("<th>Labels, left out: [^<]*rejected[^<]*</th><td>1</td><td>1.0 s</td>", page)


def test_the_page_says_when_the_sensor_was_off_or_turned_over():
    clock = Clock((0.0,), (datetime(2025, 5, 5, 9),))
    ways_up = table_of([(0, 7200), (7200, 9000)]).assign(up=["'x' is negative", "'x' is positive"])
    tables = wear_tables(table_of([(3600, 9000)]), ways_up, clock)
    cells = ["Mon 2025-05-05 10:00", "Mon 2025-05-05 11:30", "1 h 30 min"]
    assert tables["not-worn"].rows == [(cells, (3600, 9000))]
    assert tables["orientations"].rows[1][0][::3] == ["Mon 2025-05-05 11:00", "'x' is positive"]
    assert wear_tables(table_of([]), ways_up[:1], None) == {}


def test_a_study_s_report_links_back():
    page = report_of(run(walk()), "walk", "", links=Links(study="../my study.html"))
    assert 'href="../my%20study.html"' in page


def test_a_night_is_drawn_by_day_and_hour(tmp_path):
    episodes = pd.DataFrame({"start_s": [3605.0], "end_s": [3617.0]})
    page = page_of(run(night(), episodes=episodes, diary=["2025-05-05 23:20"]), tmp_path)
    days = re.findall(r"<tr><th>(\w+ [\d-]+)</th>(<td><div>.*)</tr>", page)
    shown = {
        (day, hour): re.search(">([^<>]*)</button>", cell)[1]
        for day, cells in days
        for hour, cell in enumerate(cells.split("</td>"))
        if "button" in cell
    }
    monday, tuesday = "Mon 2025-05-05", "Tue 2025-05-06"
    assert shown == {(monday, 22): "", (monday, 23): "0.2", (tuesday, 1): ""}
    assert re.search("<th>0 to 30 min</th>.*<td>12.0 s</td>", page)
