"""The report as a person uses it: in Chromium, with real keys and clicks."""

import numpy as np
import pandas as pd
import pytest
from detect_helpers import run, walk

from fogkit.results.report import page as report
from fogkit.results.report import trace

LEFT_PX, RIGHT_PX = 62, 6  # the chart's margins
FOUND_S = [(3, 6), (14, 20), (24, 26), (40, 44)]
LABELLED_S = [(3, 4), (5, 6), (15, 21), (30, 33)]


def table_of(intervals_s):
    return pd.DataFrame(intervals_s, columns=["start_s", "end_s"], dtype=float)


@pytest.fixture(scope="module")
def table():
    """50 s, labelled up to 38 s."""
    table = walk(100, 2)[:5000]
    frozen = sum((a <= table["time_s"]) & (table["time_s"] < b) for a, b in LABELLED_S)
    return table.assign(fog=frozen.where(table["time_s"] < 38))


@pytest.fixture(scope="module")
def saved(table, tmp_path_factory):
    found = run(table, labels="fog", episodes=table_of(FOUND_S))
    return found.save(tmp_path_factory.mktemp("report"), "walk")[2]


def press(page, keys):
    for key in keys.split():
        page.keyboard.press(key)


def text(page, *ids):
    return [page.text_content(f"#{name}") for name in ids]


def rows(page):
    return [
        name.removeprefix("Show ") for name in page.locator("#episodes tbody th").all_inner_texts()
    ]


def drag(page, from_s, to_s, view_s=(0, 50), shift=False):
    box = page.locator("#chart").bounding_box()
    first, last = box["x"] + LEFT_PX, box["x"] + box["width"] - RIGHT_PX
    from_x, to_x = np.interp([from_s, to_s], view_s, [first, last])
    if shift:
        page.keyboard.down("Shift")
    page.mouse.move(from_x, box["y"] + 50)
    page.mouse.down()
    page.mouse.move(to_x, box["y"] + 50, steps=2)
    page.mouse.up()
    page.keyboard.up("Shift")


def download(page, button, folder):
    with page.expect_download() as started:
        page.click(button)
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


def count_pixels(page, red, green, blue):
    return page.evaluate(
        """(rgb) => {
          const { data } = pen.getImageData(0, 0, canvas.width, canvas.height);
          return data.filter((_, i) => i % 4 == 0 && rgb.every((v, k) => data[i + k] == v)).length;
        }""",
        [red, green, blue],
    )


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
        "The 4 episodes above: 2 on a labelled one, 1 false alarm (94.7 an hour), "
        "and 1 in time without labels."
    )
    page.click("[data-filter=false]")
    assert rows(page) == ["3"] and text(page, "view") == ["0:19.0 to 0:31.0"]
    page.click("[data-filter=missed]")
    assert rows(page) == ["L4"] and text(page, "view") == ["0:25.0 to 0:38.0"]
    press(page, "a a")  # accepted twice, it still counts once
    assert text(page, "percent", "count") == ["36.0%", "5"]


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
    page.locator("#listed").scroll_into_view_if_needed()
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
