"""docs/results.md and the tables in the README and the model card, from the stored results."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from fogkit.errors import FogkitError
from fogkit.files import atomic_path, read_versioned_json, write_json, write_text
from fogkit.recording import EVENT_TYPES

from .results import FORMAT, FORMAT_VERSION

_START, _END = "<!-- results: written by `fogkit results` -->", "<!-- /results -->"
_CARD_TABLE = re.compile(r"(<!-- table: (\w+): (.+?) -->\n).*?(?=<!-- /table -->)", re.DOTALL)
_INTRODUCTION = """# Results

`fogkit results` writes this page from the files in [results/](results/). To measure again, run
`fogkit run --profile cpu` first. [Method](notebooks.md#method) says how the figures are scored,
and how they differ from the published ones.

## All models

Average precision on unseen subjects. The pooled mAP ranks all samples together, as the contest
does. The other scores are means over the subject folds, as in the thesis, and the interval is a 95%
bootstrap of that mean over subjects. Published figures are Spilette's, on more data and at full
size.
"""


def publish_results(root: Path) -> list[Path]:
    """Take over real `cpu` results, and rewrite the tables; returns the files written."""
    readme, page, stored = root / "README.md", root / "docs/results.md", root / "docs/results"
    if not readme.is_file():
        raise FogkitError(f"{readme}: no such file; run this in a clone of fogkit")
    before, start, rest = readme.read_text(encoding="utf-8").partition(_START)
    _, end, after = rest.partition(_END)
    if not (start and end):
        raise FogkitError(f"{readme}: lacks the lines {_START} and {_END}")
    results = {path.stem: read_result(path) for path in stored.glob("*.json")}
    fresh = {p.stem: read_result(p) for p in (root / "outputs/cpu/results").glob("*.json")}
    fresh = {
        name: result
        for name, result in sorted(fresh.items())
        if not result["simulated"] and result != results.get(name)
    }
    results = dict(sorted((results | fresh).items()))
    if not results:
        raise FogkitError(f"{stored}: no results; run the notebooks on real data first")

    rows = [row for result in results.values() for row in result.get("headline", [])]
    rows.sort(key=lambda row: row.get("pooled", row["mAP"]))
    card = root / "docs/model-card.md"
    card_text = card.read_text(encoding="utf-8") if card.is_file() else ""
    in_card = {(name, title) for _, name, title in _CARD_TABLE.findall(card_text)}
    card_text = _CARD_TABLE.sub(lambda place: _card_table(place, results), card_text)
    sections = [_section(root, name, result, in_card) for name, result in results.items()]
    page_text = "\n".join([_INTRODUCTION, _models_table(rows, full=True), *sections])
    for name, result in fresh.items():
        write_json(stored / f"{name}.json", result)
    for picture in (root / "outputs/cpu/results").glob("*.png"):
        with atomic_path(stored / picture.name) as partial:
            partial.write_bytes(picture.read_bytes())
    write_text(page, page_text)
    write_text(readme, f"{before}{_START}\n{_models_table(rows, full=False)}{_END}{after}")
    written = [*(stored / f"{name}.json" for name in fresh), page, readme]
    if in_card:
        write_text(card, card_text)
        written.append(card)
    return written


def read_result(path: Path) -> dict[str, Any]:
    needed = ("title", "profile", "simulated", "credit", "data", "tables")
    return read_versioned_json(path, FORMAT, FORMAT_VERSION, needed)


def _card_table(place: re.Match[str], results: dict[str, dict[str, Any]]) -> str:
    opening, name, title = place.groups()
    table = results.get(name, {}).get("tables", {}).get(title)
    return opening + (_markdown(table["columns"], table["data"]) if table else "Not measured.\n")


def _models_table(rows: list[dict[str, Any]], full: bool) -> str:
    columns = {"model": "Model", "pooled": "Pooled mAP", "mAP": "Mean mAP"}
    columns |= {"interval": "95% interval", "published": "Published"}
    columns |= {name: name for name in EVENT_TYPES} | {"freeze": "Any freeze"}
    if full:
        columns |= {"folds": "Folds", "parameters": "Parameters"}
        columns |= {"minutes a fold": "Minutes a fold"}
    shown = [row | {"interval": f"{row['low']:.2f}–{row['high']:.2f}"} for row in rows]
    if rows:
        pooled = next((row["pooled chance"] for row in rows if "pooled chance" in row), None)
        shown.insert(0, {"model": "Chance", "mAP": rows[-1]["chance"], "pooled": pooled})
    return _markdown(list(columns.values()), ([row.get(key) for key in columns] for row in shown))


def _section(root: Path, name: str, result: dict[str, Any], in_card: set[tuple[str, str]]) -> str:
    inside = ("notebooks/studies", "notebooks/workbench")
    folder = next(
        (place for place in inside if (root / place / f"{name}.ipynb").exists()), "notebooks"
    )
    data = result["data"]
    size = f"{data['subjects']} subjects" + (f", {data['hours']} h" if "hours" in data else "")
    machines = {row["trained on"] for row in result.get("headline", []) if "trained on" in row}
    machine = f" Trained on {'; '.join(sorted(machines))}." if machines else ""
    parts = [
        f"## {result['title']}\n",
        f"[{name}](../{folder}/{name}.ipynb), profile `{result['profile']}`. "
        f"Data: {result['credit']}; {size}.{machine}\n",
    ]
    for title, table in result["tables"].items():
        if (name, title) in in_card:
            parts += [f"**{title}**: in [the model card](model-card.md).\n"]
        else:
            parts += [f"**{title}**\n", _markdown(table["columns"], table["data"])]
    return "\n".join(parts)


def _markdown(header: list[str], rows: Iterable[list[Any]]) -> str:
    def cell(column: str, value: Any) -> str:
        if isinstance(value, float):
            return f"{value:,.{1 if value >= 10 or 'minutes' in column.lower() else 3}f}"
        if isinstance(value, int):
            return f"{value:,}"
        return "–" if value is None else str(value).replace("|", r"\|")

    lines = [header, ["---"] * len(header), *(list(map(cell, header, row)) for row in rows)]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)
