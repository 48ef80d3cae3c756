"""A review's whole way: the page, the saved file, the recount, and the page again."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from detect_helpers import run, walk
from report_helpers import (
    FOUND_S,
    column,
    download,
    labelled_walk,
    night,
    press,
    table_of,
    text,
    type_edge,
)  # fmt: skip

pytestmark = pytest.mark.filterwarnings("ignore:set aside")  # each round replaces the last

SAMPLES = Path(__file__).parents[1] / "formats/c37982e"
SAVES = ["#save-csv", "#save-elan"]
OF_LABELS = ["found-percent", "f1", "matches"]


@pytest.fixture(scope="module")
def table():
    return walk(50, 2).drop(columns="fog")  # six freezes


def recount(page, data, folder, button="#save-csv", **options):
    """Save the review, count it, and open the new report in the same browser."""
    found = run(data, episodes=download(page, button, folder), **options)
    page.goto(found.save(folder, "walk")[2].as_uri())
    return found


@pytest.mark.parametrize("button", SAVES)
def test_a_second_round_keeps_types_and_decisions(button, table, visit, tmp_path):
    plain = run(table)
    page = visit(plain.save(tmp_path, "walk")[2])
    press(page, "n")
    page.select_option("#type", "StartHesitation")
    page.select_option("#manifestation", "akinetic")
    press(page, "a r a e ArrowUp Enter m ArrowDown ArrowDown Enter")
    decisions = ["accepted", "rejected", "accepted", "moved", "", ""]
    types = ["Start hesitation, akinetic", "", "", "trembling", "", ""]
    for _ in range(2):
        totals = text(page, "percent", "count")
        found = recount(page, table, tmp_path, button)
        assert (column(page, "Review"), column(page, "Your type")) == (decisions, types)
        assert text(page, "percent", "count") == totals and found.warnings == plain.warnings
        assert found.episodes["reviewer_type"].tolist() == ["StartHesitation", "", "", "", ""]
        assert page.is_hidden("#earlier") and page.is_hidden("#edited")
    assert "reviewed only in part" in text(page, "source")[0]
    assert "includes 2 episodes that the review left undecided" in found.methods
    assert text(page, "unchecked-what") == ["2 of the 5 episodes in this total"]

    again = run(table, episodes=tmp_path / "walk.episodes.csv")  # with a guess in every row
    page.goto(again.save(tmp_path / "again", "walk")[2].as_uri())
    assert (column(page, "Review"), column(page, "Your type")) == (decisions, types)
    assert again.warnings == plain.warnings
    page.select_option("#filter", "open")
    press(page, "a a")
    recount(page, table, tmp_path, button)
    assert "as reviewed by a person" in text(page, "source")[0] and page.is_hidden("#unchecked")


@pytest.mark.parametrize("button", SAVES)
def test_a_save_with_nothing_reviewed_is_no_review(button, table, visit, tmp_path):
    page = visit(run(table).save(tmp_path, "walk")[2])
    found = recount(page, table, tmp_path, button)
    assert not found.reviewed and "without review" in found.methods
    assert "reviewed" not in text(page, "source")[0] and page.is_visible("#unchecked")
    press(page, "n" + " a" * 6)  # agreeing with the model is one
    assert recount(page, table, tmp_path, button).reviewed


@pytest.mark.parametrize("button", SAVES)
def test_touching_episodes_are_two_and_overlapping_ones_keep_a_type(button, table, visit, tmp_path):
    given = table_of([(3, 6), (8.0078, 10), (14, 20), (24, 26)]).assign(type=["", "", "", "Turn"])
    page = visit(run(table, episodes=given).save(tmp_path, "walk")[2])
    press(page, "n")
    type_edge(page, "end", "8.01")  # as the next one's start is shown
    press(page, "n n")
    type_edge(page, "end", "25")
    assert text(page, "count", "longest", "joins") == ["3", "12.0 s", ""]
    page.select_option("#type", "Walking")
    assert "3 (Walking) and 4 (Turn) overlap" in text(page, "joins")[0]
    press(page, "u")
    found = recount(page, table, tmp_path, button)
    assert found.summary["episodes"] == 3 and text(page, "count", "longest") == ["3", "12.0 s"]
    assert column(page, "Your type") == ["", "", "Turn"]


def test_a_finished_review_without_decisions_stays_finished(table, visit, tmp_path):
    page = visit(run(table, episodes=table_of(FOUND_S)).save(tmp_path, "walk")[2])
    press(page, "n r p")
    page.select_option("#type", "Turn")  # which does not bring a rejected episode back
    assert text(page, "count") == ["3"] and "is rejected" in text(page, "said")[0]
    assert recount(page, table, tmp_path).episodes["decision"].tolist() == ["accepted"] * 3
    assert page.is_hidden("#unchecked")


def test_the_agreement_with_labels_follows_the_review(visit, tmp_path):
    table = labelled_walk()
    page = visit(run(table, labels="fog", episodes=table_of(FOUND_S)).save(tmp_path, "walk")[2])
    before = text(page, *OF_LABELS)
    press(page, "n r n")
    type_edge(page, "end", "29")
    press(page, "n")
    type_edge(page, "start", "29")  # a hit that touches a false alarm
    after = text(page, *OF_LABELS)
    assert column(page, "Against the labels") == ["", "labelled", "false alarm", "labelled"]
    assert all(map(str.__ne__, before, after))
    recount(page, table, tmp_path, labels="fog")
    assert text(page, *OF_LABELS) == after


def test_the_share_of_walking_follows_the_review_and_the_rest_says_not(visit, tmp_path):
    page = visit(run(night()).save(tmp_path, "walk")[2])
    before = text(page, "of-walking")
    press(page, "n r r e Shift+ArrowUp Enter")
    after = text(page, "of-walking", "walking")
    assert after[:1] != before and page.locator("section:has(#days) .stale").is_visible()
    recount(page, night(), tmp_path)
    assert text(page, "of-walking", "walking") == after
    assert page.locator("section:has(#days) .stale").is_hidden()


def test_a_report_with_other_episodes_offers_the_stored_review(table, visit, tmp_path):
    first = run(table).save(tmp_path, "walk")[2]
    page = visit(first)
    press(page, "n r t ArrowDown Enter")
    review = [text(page, "percent"), column(page, "Review"), column(page, "Your type")]
    page.goto(run(table, threshold=0.8).save(tmp_path / "strict", "walk")[2].as_uri())
    assert text(page, "earlier-what") == [f"2 decisions, {review[0][0]} frozen"]
    page.click("#take-earlier")
    page.reload()
    assert [text(page, "percent"), column(page, "Review"), column(page, "Your type")] == review
    assert page.is_hidden("#earlier")
    page.goto(first.as_uri())  # which holds the same review
    assert page.is_hidden("#earlier") and text(page, "percent") == review[0]
    page.goto(run(walk(50, 1)).save(tmp_path / "another", "walk")[2].as_uri())
    assert page.is_hidden("#earlier") and page.is_hidden("#edited")


def test_a_review_in_the_released_page_outlives_a_new_model(visit, tmp_path):
    out = shutil.copytree(SAMPLES / "output-folder", tmp_path / "out")
    page = visit(out / "walk.html")
    press(page, "n r e Shift+ArrowUp Enter")
    page.select_option("#type", "Turn")
    percent = text(page, "percent")
    page.goto(run(SAMPLES / "walk.csv").save(tmp_path / "elsewhere")[2].as_uri())
    assert page.is_visible("#unknown-review")
    with pytest.warns(UserWarning, match="set-aside"):
        run(SAMPLES / "walk.csv").save(out)
    page.goto(run(SAMPLES / "walk.csv", threshold=0.6).save(out)[2].as_uri())
    page.click("#take-earlier")
    assert text(page, "percent") == percent
    saved = pd.read_csv(download(page, "#save-csv", tmp_path))
    assert saved[["start_s", "end_s", "type"]].to_numpy().tolist() == [
        [14, 21, "Turn"], [24, 26, "freeze"], [28, 30, "freeze"],
    ]  # fmt: skip
