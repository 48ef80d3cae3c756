import json
import shutil
from pathlib import Path

import pytest

from fogkit.contest.notebooks.results_page import read_result

ROOT = Path(__file__).parents[2]
PAGES = ("README.md", "docs/results.md")


@pytest.fixture
def clone(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "docs", tmp_path / "docs")
    shutil.copytree(ROOT / "notebooks", tmp_path / "notebooks")
    shutil.copy(ROOT / "README.md", tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_the_committed_tables_are_those_of_the_stored_results(clone, fogkit):
    (clone / "docs/results.md").unlink()
    assert fogkit("results")[0] == 0
    for name in (*PAGES, "docs/model-card.md"):
        assert (clone / name).read_bytes() == (ROOT / name).read_bytes(), "run `fogkit results`"


@pytest.mark.parametrize("simulated", [False, True])
def test_only_a_real_result_reaches_the_pages(simulated, clone, fogkit):
    result = read_result(clone / "docs/results/03_cnn_benchmark.json") | {"simulated": simulated}
    result["headline"][0]["model"] = "Newer CNN"
    (clone / "outputs/cpu/results").mkdir(parents=True)
    (clone / "outputs/cpu/results/03_cnn_benchmark.json").write_text(json.dumps(result))
    fogkit("results")
    for name in PAGES:
        assert ("Newer CNN" in (clone / name).read_text(encoding="utf-8")) != simulated


def test_a_table_that_the_model_card_asks_for_stands_there_alone(clone, fogkit):
    card = clone / "docs/model-card.md"
    assert "Not measured" not in card.read_text(encoding="utf-8")
    shutil.copy(ROOT / "tests/formats/result-1.json", clone / "docs/results/00_old.json")
    (title,) = read_result(clone / "docs/results/00_old.json")["tables"]
    place = "<!-- table: 00_old: {} -->\nstale\n<!-- /table -->\nProse.\n"
    card.write_text(place.format(title) + place.format("No such table"))
    assert fogkit("results")[0] == 0
    row, text = "| fold 1 | 0.250 | – |", card.read_text(encoding="utf-8")
    assert [text.count(part) for part in (row, "Not measured", "Prose.", "stale")] == [1, 1, 2, 0]
    assert row not in (clone / "docs/results.md").read_text(encoding="utf-8")


def test_a_result_stored_in_format_1_is_published(clone, fogkit):
    shutil.copy(ROOT / "tests/formats/result-1.json", clone / "docs/results/00_old.json")
    assert fogkit("results")[0] == 0
    assert "| fold 1 | 0.250 | – |" in (clone / "docs/results.md").read_text(encoding="utf-8")
