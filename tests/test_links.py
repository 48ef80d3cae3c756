"""The links in the README, the manual and the notebooks' prose lead somewhere."""

import json
import re
from pathlib import Path
from urllib.parse import unquote

import pytest

ROOT = Path(__file__).parents[1]
MANUAL = sorted(ROOT.glob("docs/*.md"))
NOTEBOOKS = [*sorted(ROOT.glob("notebooks/*.ipynb")), *sorted(ROOT.glob("notebooks/[!.]*/*.ipynb"))]


def prose(page):
    text = page.read_text("utf-8")
    if page.suffix == ".ipynb":
        cells = [cell for cell in json.loads(text)["cells"] if cell["cell_type"] == "markdown"]
        text = "\n".join("".join(cell["source"]) for cell in cells)
    return re.sub(r"```.*?```", "", text, flags=re.DOTALL)


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), flags=re.MULTILINE)
    return [re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings]


def relative_links(page):
    links = re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`]*`", "", prose(page)))
    return [link for link in links if not re.match(r"\w+:", link)]


def broken_links(page):
    broken = []
    for link in relative_links(page):
        path, _, anchor = unquote(link).partition("#")
        target = page.parent / path if path else page
        # Of two equal headings, a link finds only the first.
        if not target.exists() or (anchor and anchors(target).count(anchor.lower()) != 1):
            broken.append(link)
    return broken


@pytest.mark.parametrize("page", [ROOT / "README.md", *MANUAL, *NOTEBOOKS], ids=lambda p: p.name)
def test_every_link_finds_its_file_and_heading(page):
    assert broken_links(page) == []


def test_a_lost_file_and_a_lost_heading_are_found(tmp_path):
    page = tmp_path / "a.md"
    page.write_text("# The `x` rule\n[1](#the-x-rule) [2](a.md#gone) [3](b.md) [4](https://a.b)")
    assert broken_links(page) == ["a.md#gone", "b.md"]


def test_the_readme_lists_every_page_of_the_manual():
    assert {f"docs/{page.name}" for page in MANUAL} <= set(relative_links(ROOT / "README.md"))


def test_the_code_names_only_pages_that_exist():
    files = [file for top in ("src", "utils", "benchmarks") for file in (ROOT / top).rglob("*.py")]
    named = {name for f in files for name in re.findall(r"docs/[\w-]+\.md", f.read_text("utf-8"))}
    assert named
    assert [name for name in named if not (ROOT / name).exists()] == []
