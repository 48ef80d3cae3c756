"""rate.html as a rater uses it: in Chromium, with real keys, clicks and videos."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from clip_helpers import draw, write_lab
from detect_helpers import tremble_model
from videos import shown_s, write_video

from fogkit.cohorts.clips.ratings import read_ratings
from fogkit.cohorts.clips.table import read_clips
from fogkit.results import jobs

OFFSETS_S = {"a_on.csv": 4, "a_off.csv": -3}


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """Two clips of each of two recordings in `clips`, and three of each in `more`."""
    folder = tmp_path_factory.mktemp("lab")
    (folder / "tasks.csv").write_text("window,start_s,end_s\nwalk,10,45\n")
    sheet = write_lab(folder)[:2].assign(windows="tasks.csv", video_offset=OFFSETS_S.values())
    sheet["video"] = ["films/a_on.mts", "films/<b>&off.webm"]
    for name in ("a_on.webm", "<b>&off.webm"):
        write_video(folder / "films" / name, 55)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(jobs, "load_for_detection", lambda path, causal: tremble_model())
        draw(sheet, folder, by="medication", count=3)
        (folder / "clips").rename(folder / "more")
        draw(sheet, folder, by="medication", count=2)
    return folder


def current(page, lab):
    name = page.text_content("#which").split()[-1]
    return read_clips(lab / "more/clips.csv").loc[name]


def press(page, keys):
    for key in keys.split():
        page.keyboard.press(key)


def point_at(page, clip_s):
    box = page.locator("#signal").bounding_box()
    page.mouse.move(box["x"] + box["width"] * (clip_s + 2) / 9, box["y"] + 50, steps=2)


def save(page, path):
    with page.expect_download() as started:
        page.click("#save")
    started.value.save_as(path)
    return path


def test_the_page_is_shuffled_and_holds_no_score(lab):
    text = (lab / "more/rate.html").read_text("utf-8")
    shown = json.loads(re.search(r'id="clips">(.*?)</script>', text)[1])["clips"]
    names, table = [clip["name"] for clip in shown], pd.read_csv(lab / "more/clips.csv")
    assert names == sorted(table["clip"]) != table["clip"].tolist()
    fields = "axes endS firstS name offsetS reach startS stepS video"
    assert sorted(shown[0]) == fields.split()
    assert "score" not in text.lower() and str(lab) not in text


def test_a_rater_rates_reloads_saves_and_goes_on_with_more_clips(lab, visit, tmp_path):
    page = visit(lab / "clips/rate.html")
    assert "No video yet" in page.text_content("[role=status]")
    page.set_input_files("[name=folder]", lab / "films")
    page.wait_for_function("() => player.isPlaying()")
    clips = []

    def look():
        """The frame in the middle of the clip must be the right one of the right video."""
        clips.append(clip := current(page, lab))
        point_at(page, 2.5)
        page.mouse.down()
        page.mouse.up()
        middle_s = clip["start_s"] + 2.5 - OFFSETS_S[clip["file"]]
        assert shown_s(page) == pytest.approx(middle_s, abs=0.6)
        assert page.text_content("#player output") == clip["video"].replace(".mts", ".webm")

    look()
    press(page, "a u")
    assert (current(page, lab).name, page.text_content("#left")) == (clips[0].name, "4 of 4 left")
    press(page, "n")
    look()
    page.click("#all")
    look()
    press(page, "s Shift+ArrowRight Shift+ArrowRight e")
    point_at(page, 4)
    page.mouse.down()
    point_at(page, 6.5)
    page.mouse.up()
    assert page.text_content("#verdict") == "Frozen for 1.8 of 5.0 s"
    press(page, "Enter")
    look()

    page.reload()
    assert (current(page, lab).name, page.text_content("#left")) == (clips[3].name, "1 of 4 left")
    saved = save(page, tmp_path / "ratings.csv")
    ratings = read_ratings([saved], read_clips(lab / "clips/clips.csv"))
    assert list(ratings) == [clip.name for clip in clips[:3]]
    for clip, freezes in zip(clips, ([], [[0, 5]], [[2.5, 3.3], [4, 5]]), strict=False):
        found = ratings[clip.name] - clip["start_s"]
        np.testing.assert_allclose(found, np.reshape(freezes, (-1, 2)), atol=0.04)

    page.goto((lab / "more/rate.html").as_uri())
    assert page.text_content("#left") == "3 of 6 left"
    elsewhere = visit(lab / "more/rate.html", viewport={"width": 400, "height": 800})
    elsewhere.set_input_files("#saved", saved)
    elsewhere.get_by_text("Loaded the ratings of 3").wait_for()
    assert save(elsewhere, tmp_path / "again.csv").read_text() == saved.read_text()
    assert elsewhere.evaluate("() => document.documentElement.scrollWidth") <= 400


def test_it_says_when_a_video_is_missing_or_cannot_be_played(lab, visit, tmp_path):
    page = visit(lab / "clips/rate.html")
    (tmp_path / "a_on.mp4").write_text("no video")
    page.set_input_files("[name=videos]", tmp_path / "a_on.mp4")
    for _ in range(4):
        is_picked = current(page, lab)["file"] == "a_on.csv"
        cause = "a_on.mp4 cannot be played" if is_picked else "films/<b>&off.webm is missing"
        page.get_by_text(cause).wait_for()
        press(page, "Enter")
    assert page.text_content("#left") == "4 of 4 left"


def test_it_says_when_the_video_ends_within_the_clip(lab, visit, tmp_path):
    page = visit(lab / "clips/rate.html")
    clip = current(page, lab)
    for name, filmed_s, is_told in (("whole.webm", 5, False), ("short.webm", 2, True)):
        duration_s = clip["start_s"] - OFFSETS_S[clip["file"]] + filmed_s
        page.set_input_files("[name=video]", write_video(tmp_path / name, duration_s))
        page.wait_for_function(
            "(name) => player.isShowing() && document.body.innerText.includes(name)", arg=name
        )
        assert page.is_visible("#unfilmed") == is_told
