"""A study's page as a person uses it: in Chromium, wide, narrow and in print."""

import warnings

import pytest
from clip_helpers import saved, write_lab
from detect_helpers import tremble_model

from fogkit import study
from fogkit.results import jobs


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    lab = tmp_path_factory.mktemp("lab")
    sheet = write_lab(lab).assign(labels=["", "fog", "fog", "fog"])
    with pytest.MonkeyPatch.context() as patch, warnings.catch_warnings(action="ignore"):
        patch.setattr(jobs, "load_for_detection", lambda path, causal: tremble_model())
        found = study(saved(sheet, lab), lab / "out", paired="medication=on,off")
    return found, lab / "out/study.html"


def test_tables_sort_with_empty_cells_last(visit, made):
    found, path = made
    page, by_kappa = visit(path), found.recordings.set_index("recording")["kappa"]
    for is_rising in (True, False):
        page.click("#recordings th:text-is('Kappa')")
        wanted = by_kappa.sort_values(ascending=is_rising).index.tolist()
        assert page.locator("#recordings tbody th").all_inner_texts() == wanted


def test_dots_are_named_and_lead_to_a_report_that_leads_back(visit, made):
    page = visit(made[1])
    page.click("#agreement svg a:has(title:text-is('Patient 1e5'))")
    assert page.inner_text("tr:target th") == "1e5"
    page.click("#agreement svg a:has(title:text-is('a_off, patient 007'))")
    assert page.inner_text("h1") == "a_off"
    page.click("a[href='../study.html']")
    assert page.url == made[1].as_uri()


def test_a_narrow_window_keeps_row_names_in_view_and_shows_that_there_is_more(visit, made):
    page = visit(made[1], viewport={"width": 400, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") == 400
    last = page.locator("#agreement thead th").last.bounding_box()
    assert last["x"] + last["width"] <= 400  # both levels show, so neither passes for the other
    page.wait_for_selector("#recordings .wider")
    assert page.is_visible("#recordings .more")
    name = page.locator("#recordings tbody th").first
    before = name.bounding_box()["x"]
    assert page.eval_on_selector("#recordings .scroll", "box => box.scrollLeft += 200") == 200
    assert name.bounding_box()["x"] == before and name.inner_text() == "a_on 007 on"
    page.set_viewport_size({"width": 1200, "height": 800})
    page.wait_for_selector("#recordings .more", state="hidden")


def test_print_has_every_column_and_its_heading(visit, made):
    page = visit(made[1], viewport={"width": 718, "height": 1000})  # A4 less its margins
    page.emulate_media(media="print")
    assert page.evaluate("document.documentElement.scrollWidth") == 718
    assert page.is_visible("#recordings th:text-is('Kappa')")
    assert not page.locator("thead button:visible").count()  # Chromium prints one only once
    assert not page.locator(".more:visible").count()
