import json
import shutil
from pathlib import Path

import pytest

from fogkit.outputs.results import read_result

ROOT = Path(__file__).parents[1]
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
    for name in PAGES:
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


def test_a_result_stored_in_format_1_is_published(clone, fogkit):
    shutil.copy(ROOT / "tests/formats/result-1.json", clone / "docs/results/00_old.json")
    assert fogkit("results")[0] == 0
    assert "| fold 1 | 0.250 | – |" in (clone / "docs/results.md").read_text(encoding="utf-8")
