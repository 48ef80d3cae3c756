"""Using a report in Chromium as a person does: with real keys, clicks and drags."""

import numpy as np
import pandas as pd
from detect_helpers import walk

LEFT_PX, RIGHT_PX = 62, 6  # the chart's margins
FOUND_S = [(3, 6), (14, 20), (24, 26), (40, 44)]
LABELLED_S = [(3, 4), (5, 6), (15, 21), (30, 33)]


def table_of(intervals_s):
    return pd.DataFrame(intervals_s, columns=["start_s", "end_s"], dtype=float)


def labelled_walk():
    """50 s, labelled up to 38 s."""
    table = walk(100, 2)[:5000]
    frozen = sum((a <= table["time_s"]) & (table["time_s"] < b) for a, b in LABELLED_S)
    return table.assign(fog=frozen.where(table["time_s"] < 38))


def night():
    """Three short walks, at 22:30, 23:30 and 01:30."""
    part, start = walk(25, 1), pd.Timestamp("2025-05-05 22:30")
    times = [start + pd.to_timedelta(3600 * h + part["time_s"], "s") for h in (0, 1, 3)]
    return pd.concat([part.drop(columns="time_s").assign(time=time) for time in times])


def press(page, keys):
    for key in keys.split():
        page.keyboard.press(key)


def type_edge(page, edge, typed, then="Enter"):
    page.keyboard.press(edge[0])
    page.keyboard.type(typed)
    press(page, then)


def text(page, *ids):
    return [page.text_content(f"#{name}") for name in ids]


def rows(page):
    names = page.locator("#episodes tbody th").all_text_contents()
    return [name.removeprefix("Show ") for name in names]


def column(page, heading):
    place = page.locator("#episodes thead th").all_text_contents().index(heading) + 1
    return page.locator(f"#episodes tbody td:nth-child({place})").all_text_contents()


def click_slowly(page, selector):
    """Press and release at one point of the screen, whatever moves under it meanwhile."""
    box = page.locator(selector).bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, delay=60)


def drag(page, from_s, to_s, view_s=(0, 50), shift=False, in_lane=False):
    """In the first panel, or in the lane of episodes."""
    box = page.locator("#chart").bounding_box()
    first, last = box["x"] + LEFT_PX, box["x"] + box["width"] - RIGHT_PX
    from_x, to_x = np.interp([from_s, to_s], view_s, [first, last])
    y = box["y"] + (page.evaluate("laneTop(0) + 7") if in_lane else 50)
    if shift:
        page.keyboard.down("Shift")
    page.mouse.move(from_x, y)
    page.mouse.down()
    page.mouse.move(to_x, y, steps=2)
    page.mouse.up()
    page.keyboard.up("Shift")


def download(page, button, folder):
    with page.expect_download() as started:
        page.click(button)
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


def is_on_screen(page, selector):
    box = page.locator(selector).bounding_box()
    return box["y"] >= -1 and box["y"] + box["height"] <= page.viewport_size["height"] + 1


def count_pixels(page, red, green, blue):
    return page.evaluate(
        """(rgb) => {
          const { data } = pen.getImageData(0, 0, canvas.width, canvas.height);
          let count = 0;
          for (let i = 0; i < data.length; i += 4) {
            count += data[i] == rgb[0] && data[i + 1] == rgb[1] && data[i + 2] == rgb[2];
          }
          return count;
        }""",
        [red, green, blue],
    )
