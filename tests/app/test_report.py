import base64
import html
import json
import os
import re
import shutil
import subprocess

import numpy as np
import pytest
from detect_helpers import run, tremble_model, walk

from fogkit.outputs.report_words import duration_text, printable
from fogkit_app.detection import trace
from fogkit_app.report import page as report

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "chrome"))), None)
MARKUP = "<img src=x onerror=alert(1)>"
# Runs in a page that frames the report, since the report lets no other script in.
VISITOR = """<!DOCTYPE html><iframe src="walk.html" width="380" height="900"></iframe><pre></pre>
<script>onload = () => {
  const page = frames[0].document, canvas = page.querySelector("canvas"), seen = {views: []};
  const note = () => seen.views.push(page.querySelector("#view").value);
  const pixels = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
  seen.turn = pixels.filter((v, i) => i % 4 == 1 && v == 0x72 && pixels[i + 1] == 0xb2).length;
  seen.overflows = page.documentElement.scrollWidth > page.documentElement.clientWidth;
  seen.heading = page.querySelector("h1").textContent;
  note();
  for (const button of ["#zoom-in", "#episodes button", "#zoom-all"]) {
    page.querySelector(button).click();
    note();
  }
  const box = canvas.getBoundingClientRect();
  for (const [type, x] of [["down", 58], ["move", (box.width + 52) / 2], ["up", 0]]) {
    const at = {clientX: box.left + x, clientY: box.top + 50};
    canvas.dispatchEvent(new PointerEvent("pointer" + type, at));
  }
  note();
  canvas.dispatchEvent(new KeyboardEvent("keydown", {key: "ArrowRight"}));
  note();
  document.querySelector("pre").textContent = JSON.stringify(seen);
}</script>"""


def page_of(detection, folder, name="walk"):
    return detection.save(folder, name)[2].read_text(encoding="utf-8")


def chart_of(page):
    return json.loads(re.search(r'id="chart-data">(.*?)</script>', page)[1])


def test_the_page_holds_the_results_and_needs_no_network(tmp_path):
    found = run(walk(), tremble_model({"limits": ["Lab walks only."]}), labels="fog")
    page = page_of(found, tmp_path)
    expected = [f"{found.summary['percent_frozen']:.1f}%", f"{found.summary['sample_f1']:.2f}"]
    expected += ["Lab walks only.", "tremble@000000000000", *found.assumptions.values()]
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


@pytest.mark.skipif(BROWSER is None, reason="needs Chromium on PATH")
def test_the_chart_draws_and_zooms_in_a_narrow_browser(tmp_path):
    found = run(walk(100, 2)[:4000])
    page_of(found, tmp_path)
    (tmp_path / "visit.html").write_text(VISITOR)
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync allow-file-access-from-files dump-dom"
    flags += " no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [BROWSER, *(f"--{flag}" for flag in flags.split())]
    command += [f"--user-data-dir={tmp_path / 'profile'}", (tmp_path / "visit.html").as_uri()]
    dump = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    seen = json.loads(html.unescape(re.search("<pre>(.*)</pre>", dump)[1]))
    first_s = found.episodes["duration_s"][0] + 10
    assert seen["views"] == [
        "0:00 to 0:40", "0:10 to 0:30", f"0:00 to 0:{first_s:.0f}", "0:00 to 0:40",
        "0:00 to 0:20", "0:05 to 0:25",
    ]  # fmt: skip
    assert seen["turn"] > 100
    assert (seen["heading"], seen["overflows"]) == ("walk", False)
