"""The report as a person uses it: in Chromium, with real keys and clicks."""

import numpy as np
import pandas as pd
import pytest
from detect_helpers import run, walk
from report_helpers import (
    FOUND_S,
    click_slowly,
    column,
    count_pixels,
    download,
    drag,
    is_on_screen,
    labelled_walk,
    night,
    press,
    rows,
    table_of,
    text,
    type_edge,
)  # fmt: skip
from videos import shown_s, write_video

from fogkit.results.report import page as report
from fogkit.results.report import trace


@pytest.fixture(scope="module")
def table():
    return labelled_walk()


@pytest.fixture(scope="module")
def saved(table, tmp_path_factory):
    found = run(table, labels="fog", episodes=table_of(FOUND_S))
    return found.save(tmp_path_factory.mktemp("report"), "walk")[2]


@pytest.fixture(scope="module")
def saved_night(tmp_path_factory):
    found = run(night(), diary=["2025-05-05 23:20"])
    return found.save(tmp_path_factory.mktemp("night"), "night")[2]


def test_zooming_and_moving(saved, visit):
    page = visit(saved)
    assert text(page, "view") == ["0:00.0 to 0:50.0"]
    page.click("#zoom-in")
    press(page, "ArrowRight")  # the focus is still on the button
    assert text(page, "view") == ["0:18.8 to 0:43.8"]
    page.click("#zoom-all")
    drag(page, 10, 20)
    assert text(page, "view") == ["0:10.0 to 0:20.0"]
    assert text(page, "readout")[0].startswith("0:20.00 (20.00 s)")
    page.click("#longest")
    assert text(page, "chosen", "view") == ["Episode 2", "0:09.0 to 0:25.0"]
    assert page.text_content("tr[aria-current] th") == "Show 2"


def test_a_review_by_keyboard_survives_a_reload_and_recounts(saved, table, visit, tmp_path):
    page = visit(saved)
    assert text(page, "percent", "count") == ["30.0%", "4"] and page.is_hidden("#edited")
    press(page, "n a")  # accept the first, which goes on to the second
    press(page, "e Shift+ArrowUp ArrowUp Enter")  # its end from 20 to 21.1 s
    press(page, "n r r u")  # reject the third and the fourth, but take the last back
    press(page, "s 3 9 Enter")
    assert text(page, "percent", "count", "longest") == ["30.2%", "3", "7.1 s"]
    page.reload()
    assert text(page, "percent", "count") == ["30.2%", "3"] and page.is_visible("#edited")
    reviews = page.locator("#episodes tbody td:last-child").all_inner_texts()
    assert reviews == ["accepted", "moved", "rejected", "moved"]

    for button, ending in (("#save-csv", "csv"), ("#save-elan", "eaf")):
        path = download(page, button, tmp_path)
        assert path.name == f"walk.reviewed.{ending}"
        again = run(table, episodes=path)
        expected = [[3, 6], [14, 21.1], [39, 44]]
        np.testing.assert_allclose(again.episodes[["start_s", "end_s"]], expected)
        assert again.summary["percent_frozen"] == pytest.approx(30.2) and again.reviewed

    page.click("summary")
    page.once("dialog", lambda question: question.dismiss())
    page.click("#restart")
    assert text(page, "count") == ["3"]
    page.once("dialog", lambda question: question.accept())
    page.click("#restart")
    assert text(page, "percent", "count") == ["30.0%", "4"]


def test_a_review_by_mouse(saved, visit):
    page = visit(saved)
    drag(page, 17, 17)  # a click chooses
    assert text(page, "chosen") == ["Episode 2"]
    drag(page, 14, 12)
    assert float(page.input_value("#start")) == pytest.approx(12, abs=0.06)
    drag(page, 30, 35, shift=True)
    assert text(page, "chosen", "count") == ["Episode 5", "5"]
    drag(page, 35, 42)  # into the next episode: the two count as one, of 14 s
    assert text(page, "count") == ["4"]
    assert float(text(page, "percent")[0][:-1]) == pytest.approx(2 * (3 + 8 + 2 + 14), abs=0.25)
    page.click("#reject")
    assert rows(page) == ["1", "2", "3", "5", "4"] and text(page, "longest")[0][:2] in ("8.", "7.")


def test_misses_and_false_alarms_can_be_listed_and_visited(saved, visit):
    page = visit(saved)
    assert " ".join(page.inner_text("#matches").split()) == (
        "The labels mark 4 episodes: 3 found, at least in part, and 1 missed. "
        "The 4 episodes counted: 2 on a labelled one, 1 false alarm (94.7 an hour), "
        "and 1 in time without labels."
    )
    page.click("[data-filter=false]")
    assert rows(page) == ["3"] and text(page, "view") == ["0:19.0 to 0:31.0"]
    page.click("[data-filter=missed]")
    assert rows(page) == ["L4"] and text(page, "view") == ["0:25.0 to 0:38.0"]
    press(page, "a a a")
    assert text(page, "percent", "count") == ["36.0%", "5"] and column(page, "Review") == ["added"]
    press(page, "r")
    assert text(page, "count") == ["4"] and column(page, "Review") == ["rejected"]
    press(page, "a")
    page.select_option("#filter", "all")
    assert rows(page) == ["1", "2", "3", "5", "4"]


def test_the_table_sorts_and_keeps_the_keyboard_s_place(table, visit, tmp_path, monkeypatch):
    monkeypatch.setattr(report, "MAX_LISTED_EPISODES", 30)
    many = table_of([(i, i + 0.2 + i / 100) for i in range(45)])
    page = visit(run(table, episodes=many).save(tmp_path)[2])
    page.click("#episodes [value=duration]")
    assert rows(page) == [str(45 - i) for i in range(30)]
    page.click("#episodes tbody tr >> nth=28")
    press(page, "ArrowDown ArrowDown")
    assert rows(page) == [str(15 - i) for i in range(15)]
    press(page, "ArrowUp " * 20)
    on_top = """() => {
      const box = document.activeElement.getBoundingClientRect();
      const edges = [box.top + 1, box.bottom - 1];
      return edges.map((y) => document.elementFromPoint(box.x + 9, y).value);
    }"""
    assert page.evaluate(on_top) == ["35", "35"]
    page.set_viewport_size({"width": 1200, "height": 400})
    page.locator("#readout").scroll_into_view_if_needed()
    assert 0 <= page.locator("#next").bounding_box()["y"] < 50


def test_a_recording_without_episodes_takes_one(table, visit, tmp_path):
    page = visit(run(table[:250]).save(tmp_path)[2])
    press(page, "n a r e u")
    assert text(page, "listed", "count") == ["No episode was found.", "0"]
    press(page, "i")
    assert text(page, "percent", "count") == ["80.0%", "1"]


def test_a_long_recording_zooms_to_its_samples_by_the_clock(table, visit, tmp_path, monkeypatch):
    monkeypatch.setattr(trace, "MAX_BINS", 20)
    clock = pd.Timestamp("2025-03-01 23:59:50") + pd.to_timedelta(table["time_s"], "s")
    stamped = table.drop(columns="time_s").assign(time=clock)
    page = visit(run(stamped, episodes=table_of(FOUND_S[1:2])).save(tmp_path)[2])
    assert text(page, "view") == ["2025-03-01 23:59:50.0 to 2025-03-02 00:00:40.0"]
    press(page, "n + + +")
    assert text(page, "view") == ["2025-03-02 00:00:06.0 to 2025-03-02 00:00:08.0"]
    drag(page, 17.005, 17.005, (16, 18))
    vertical = float(text(page, "readout")[0].split(": ")[1].split(",")[0])
    assert vertical == pytest.approx(table["AccV"][1700], abs=0.08)


def test_narrow_dark_and_printed_pages(saved, visit):
    page = visit(saved, viewport={"width": 380, "height": 800}, color_scheme="dark")
    assert page.evaluate("document.documentElement.scrollWidth") <= 380
    assert count_pixels(page, 0xD5, 0x5E, 0x00) > 500
    assert count_pixels(page, 0x16, 0x19, 0x1C) > 10_000 > count_pixels(page, 255, 255, 255)
    page.emulate_media(media="print")
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    assert count_pixels(page, 255, 255, 255) > 10_000 and page.is_hidden("#tools")


@pytest.fixture(scope="module")
def saved_minutes(tmp_path_factory):
    found = run(walk(25, 10), episodes=table_of([(20, 30), (312, 318)]))
    return found.save(tmp_path_factory.mktemp("minutes"))[2]


def test_an_edge_is_understood_or_refused(saved_minutes, visit):
    page = visit(saved_minutes)
    press(page, "p")
    for typed, start in [("5:10.0", 310), ("0:05:11", 311), ("309,5", 309.5), ("308 s", 308)]:
        type_edge(page, "start", typed)
        assert float(page.input_value("#start")) == start
    assert column(page, "Start") == ["0:20.0", "5:08.0"]
    for typed in ["5:70", "5 10", "5m10", "3.0.8", "-4", "1e2", "1,310", "5:20", "9999", " "]:
        type_edge(page, "start", typed, then="Enter")
        assert "was not applied" in text(page, "said")[0], typed
        press(page, "Escape")
        assert page.input_value("#start") == "308.00"
    type_edge(page, "start", "3", then="Escape")
    type_edge(page, "end", "soon", then="Tab")
    assert column(page, "Duration") == ["10.0 s", "10.0 s"]


def test_an_edge_takes_the_time_of_day(saved_night, visit):
    page = visit(saved_night)
    press(page, "p")
    type_edge(page, "end", "01:30:31.5")
    assert page.input_value("#end") == "10831.50"
    type_edge(page, "end", "2025-05-06 01:30:31.0")
    type_edge(page, "end", "30:32", then="Enter Escape")
    assert page.input_value("#end") == "10831.00"


def test_a_click_after_typing_is_not_lost(saved, visit):
    page = visit(saved, viewport={"width": 1200, "height": 1300})
    press(page, "n")
    type_edge(page, "end", "7", then="")
    click_slowly(page, "#episodes tbody tr >> nth=2")
    page.click("#reject")
    assert column(page, "Review") == ["moved", "", "rejected", ""]
    type_edge(page, "start", "1", then="")  # the fourth row will become the first
    click_slowly(page, "#episodes tbody tr >> nth=1")
    assert text(page, "chosen") == ["Episode 2"] and rows(page) == ["4", "1", "2", "3"]


def test_a_double_click_or_a_held_key_decides_once(saved, visit):
    page = visit(saved)
    press(page, "n")
    page.dblclick("#reject")
    for _ in range(3):
        page.keyboard.down("a")
    assert column(page, "Review") == ["rejected", "accepted", "", ""]


def test_keys_do_not_act_in_a_menu(saved, visit):
    page = visit(saved)
    press(page, "n t r i u n Escape")
    assert text(page, "chosen", "count") == ["Episode 1", "4"]
    page.focus("#filter")
    press(page, "r i Escape")
    assert "rejected" not in column(page, "Review") and text(page, "count") == ["4"]


def test_keys_do_not_act_on_an_episode_out_of_view(saved, visit):
    page = visit(saved, viewport={"width": 1200, "height": 700})
    press(page, "n" + " ArrowRight" * 6 + " r")
    assert text(page, "count", "view") == ["4", "0:00.0 to 0:13.0"]
    page.locator("#methods").scroll_into_view_if_needed()
    press(page, "r")
    assert text(page, "count") == ["4"] and is_on_screen(page, "#chart")
    press(page, "r")
    assert column(page, "Review") == ["rejected", "", "", ""]


def test_any_episode_s_edge_can_be_dragged(saved, visit):
    page = visit(saved)
    drag(page, 26, 29, in_lane=True)
    assert text(page, "chosen", "count") == ["Episode 3", "4"]
    assert float(page.input_value("#end")) == pytest.approx(29, abs=0.06)
    drag(page, 17, 22, in_lane=True)  # from inside another
    assert text(page, "chosen") == ["Episode 2"] and len(rows(page)) == 4
    drag(page, 8, 10, in_lane=True)
    assert column(page, "Review") == ["", "added", "", "moved", ""]


def test_a_stretch_just_under_the_threshold_can_be_accepted(table, visit, tmp_path):
    plain, strict = (run(table, threshold=threshold) for threshold in (0.5, 0.999))
    page = visit(strict.save(tmp_path)[2])
    page.select_option("#filter", "suggested")
    assert text(page, "count", "chosen") == ["0", "Suggestion S1"]
    assert len(rows(page)) == len(plain.episodes) > 2
    press(page, "a r")
    assert column(page, "Review")[:3] == ["added", "rejected", ""]
    saved = pd.read_csv(download(page, "#save-csv", tmp_path))
    np.testing.assert_allclose(saved.iloc[:, :2], plain.episodes.iloc[:1, :2], atol=0.05)


def test_the_video_follows_the_chosen_episode(saved, visit, tmp_path):
    video = write_video(tmp_path / "walk.webm", 45)
    page = visit(saved)
    page.click("#show-video")
    assert "No video yet" in page.inner_text("#player")
    page.fill("#offset", "4")
    page.set_input_files("input[name=video]", video)
    press(page, "Enter n n n")  # 24 to 26 s, and two more on each side
    page.wait_for_function("() => !player.isPlaying() && player.timeS() >= 28")
    assert shown_s(page) == pytest.approx(28 - 4, abs=1) and page.is_visible("#playhead")
    drag(page, 21, 21, (19, 31))
    assert shown_s(page) == pytest.approx(21 - 4, abs=0.6)
    page.reload()
    page.click("#show-video")
    assert page.input_value("#offset") == "4"


def test_choosing_an_hour_leads_to_its_episodes(saved_night, visit):
    page = visit(saved_night)
    press(page, "n")
    page.click("#calendar button >> nth=2")
    assert text(page, "said")[0].startswith("3 episodes") and is_on_screen(page, "#chart")
    page.click("#next")
    assert text(page, "chosen") == ["Episode 7"]
    page.focus("#calendar button >> nth=0")
    press(page, "ArrowRight Enter n")
    assert text(page, "chosen") == ["Episode 4"]


def test_doses_are_drawn(saved_night, visit):
    page = visit(saved_night)
    assert count_pixels(page, 0x0B, 0x5C, 0xAD) > 20
    assert page.get_attribute("#calendar .dosed", "title").endswith("dose at 23:20")
    assert "one minute can count twice" in page.inner_text("body")


def test_the_page_says_where_an_episode_lacks_the_full_signal(visit, tmp_path, monkeypatch):
    monkeypatch.setattr(trace, "MAX_BINS", 100)
    found = run(
        walk(25, 10), episodes=table_of([(20, 30), (100, 300)]), threshold=1, min_duration_s=60
    )
    page = visit(found.save(tmp_path)[2])
    assert "except for the 1 episode longer than 2 min" in text(page, "about-chart")[0]
    press(page, "n")
    assert text(page, "coarse") == [""]
    press(page, "n")
    assert text(page, "coarse")[0].startswith("Where it is pale")
    drag(page, 180, 220, (0, found.summary["duration_s"]))
    assert text(page, "coarse")[0].startswith("Here, the page lacks the full signal")


def test_a_narrow_window_keeps_row_names_and_shows_the_chart(saved_night, visit):
    page = visit(saved_night, viewport={"width": 400, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 400
    for name in ("calendar", "doses", "episodes"):
        box = page.locator(f".scroll:has(#{name})")
        more = page.locator(f".more:has(+ .scroll #{name})")
        assert more.is_visible()
        box.evaluate("box => box.scrollLeft = 9999")
        more.wait_for(state="hidden")
        assert box.locator("tbody th").first.bounding_box()["x"] == box.bounding_box()["x"]
    page.locator("#about-chart").evaluate("text => text.scrollIntoView()")
    page.click("#episodes tbody button >> nth=8")
    assert is_on_screen(page, "#chart") and is_on_screen(page, "#reject")


def test_print_has_the_summaries_first_and_tells_of_a_filter(saved, visit):
    page = visit(saved)
    page.select_option("#filter", "false")
    page.emulate_media(media="print")
    tops = [page.locator(f"#{id}").bounding_box()["y"] for id in ("agreement", "methods", "list")]
    assert tops == sorted(tops)
    assert page.inner_text("#listed") == "Filtered: only “False alarms”, 1 row."
    # Chromium leaves a button out of a head that it repeats on each sheet.
    displays = "buttons => buttons.map((button) => getComputedStyle(button).display)"
    assert set(page.locator("#episodes thead button").evaluate_all(displays)) == {"contents"}
