"""The video player and the ELAN writer that the report, the study and the clips share."""

from pathlib import Path
from xml.etree import ElementTree

import pytest
from videos import shown_s, write_video

from fogkit.reading.intervals.annotations import read_elan
from fogkit.results import report
from fogkit.results.elan import elan_text


def test_an_elan_file_is_linked_to_its_video_and_in_its_time(tmp_path):
    tiers = {"freezing": [(12.5, 14, "<a & b>"), (0, 1, "before"), (1, 3, "cut")], "empty": []}
    video = tmp_path / "films" / "p 1.MP4"
    text = elan_text(tiers, video=video, video_offset_s=2, folder=tmp_path / "elan")
    found = read_elan(tmp_path / "a.eaf", text)
    assert found.tiers == ("freezing", "empty")
    marks = [(mark.start, mark.end, mark.text) for mark in found.marks]
    assert marks == [("0", "1000", "cut"), ("10500", "12000", "<a & b>")]
    assert ElementTree.fromstring(text).find("HEADER/MEDIA_DESCRIPTOR").attrib == {
        "MEDIA_URL": f"file://{video}",
        "MIME_TYPE": "video/mp4",
        "RELATIVE_MEDIA_URL": "../films/p 1.MP4",
    }


@pytest.fixture
def page(visit, tmp_path):
    script = (Path(report.__file__).with_name("templates") / "player.js").read_text("utf-8")
    (tmp_path / "page.html").write_text(
        f"<meta charset=utf-8><body><script>{script}; const paths = ['a/walk.mts', 'b/walk', 'c'];"
        "const player = videoPlayer(document.body, { paths }); player.open(paths[0], 10)</script>",
        "utf-8",
    )
    return visit(tmp_path / "page.html")


def test_the_player_shows_the_recordings_time_and_stops_at_the_end(page, tmp_path):
    page.evaluate("player.seek(25)")
    page.set_input_files("[name=video]", write_video(tmp_path / "any.webm", 20))
    assert shown_s(page) == pytest.approx(15, abs=0.6)
    page.evaluate("player.play(14, 14.4)")
    page.wait_for_function("!player.isPlaying() && player.timeS() >= 14.4")
    assert page.evaluate("player.timeS()") < 20
    page.evaluate("player.play(31, 35)")
    assert "covers 10.0 to 30.0 s" in page.text_content("[role=status]")


def test_the_player_never_guesses_between_videos_of_one_name(page, tmp_path):
    videos = [write_video(tmp_path / "films" / name / "walk.webm", 1) for name in "ab"]
    page.set_input_files("[name=videos]", videos[1])
    assert "has the name of another" in page.text_content("[role=status]")
    page.set_input_files("[name=folder]", tmp_path / "films")
    page.get_by_text("films/a/walk.webm").wait_for()
    page.evaluate("player.open('c')")
    assert "The video c is missing" in page.text_content("[role=status]")
    (tmp_path / "c.mp4").write_text("no video")
    page.set_input_files("[name=videos]", tmp_path / "c.mp4")
    page.get_by_text("c.mp4 cannot be played").wait_for()
