"""The report's tables of task windows, days and doses, and its picture of days by hours."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from fogkit.tables.cells import printable
from fogkit.words import duration_text, plural

_HEADINGS = {
    "doses": "Doses",
    "duration_s": "Analysed",
    "worn_s": "Worn",
    "upright_s": "Upright",
    "walking_s": "Walking",
    "frozen_s": "Frozen",
    "percent_frozen": "Time frozen",
    "percent_of_walking": "Of walking time",
    "episodes": "Episodes",
    "labelled_s": "Time labelled",
    "labelled_percent_frozen": "Of it, labelled frozen",
    "comparable_percent_frozen": "Of it, found frozen",
}


@dataclass(frozen=True)
class Table:
    title: str
    headings: list[str]
    rows: list[tuple[list[str], tuple[float, float] | None]]  # cells, and the time they cover


def extra_tables(counted: dict[str, pd.DataFrame]) -> dict[str, Table]:
    tables = {}
    if (windows := counted.get("windows")) is not None:
        spans_s = list(zip(windows["start_s"], windows["end_s"], strict=True))
        names = [printable(str(name)) for name in windows["window"]]
        tables["windows"] = _table("By task window", "Window", names, windows, spans_s)
    if (days := counted.get("days")) is not None:
        tables["days"] = _table("By day", "Day", [f"{d:%a %Y-%m-%d}" for d in days["day"]], days)
    if (doses := counted.get("around_doses")) is not None:
        names = [f"{a:g} to {b:g} min" for a, b in doses[["from_min", "to_min"]].to_numpy()]
        tables["doses"] = _table("Around doses", "From the dose", names, doses)
    return tables


def calendar(hours: pd.DataFrame) -> dict[str, list[list[dict[str, Any]]]]:
    """Each day's 24 hours. An hour has no cell without data, and two if the clock went back."""
    most_s = max(hours["frozen_s"].max(), 60)
    days: dict[str, list[list[dict[str, Any]]]] = {}
    for hour in hours[hours["duration_s"] > 0].to_dict("records"):
        start, frozen_s = hour["start"], hour["frozen_s"]
        fill = "var(--upright)" if hour["walking_s"] else "var(--resting)"
        if frozen_s:
            strength = 30 + 70 * frozen_s / most_s
            fill = f"color-mix(in srgb, var(--freeze) {strength:.0f}%, var(--paper))"
        elif hour["worn_s"] < hour["duration_s"] / 2:
            fill = "var(--unworn)"
        title = (
            f"{start:%H:%M}: {duration_text(frozen_s)} frozen in "
            f"{plural(int(hour['episodes']), 'episode')}, {duration_text(hour['walking_s'])} "
            f"walking, {duration_text(hour['worn_s'])} worn"
        )
        text = f"{frozen_s / 60:.1f}" if frozen_s >= 3 else "<0.1" if frozen_s else ""
        day = days.setdefault(f"{start:%a %Y-%m-%d}", [[] for _ in range(24)])
        cell = {"start_s": hour["start_s"], "fill": fill, "title": title, "text": text}
        day[start.hour].append(cell)
    return days


def _table(
    title: str,
    heading: str,
    names: list[str],
    table: pd.DataFrame,
    spans_s: Sequence[tuple[float, float] | None] = (),
) -> Table:
    columns = [column for column in _HEADINGS if column in table]
    cells = [
        [name, *(_cell(column, row[column]) for column in columns)]
        for name, row in zip(names, table.to_dict("records"), strict=True)
    ]
    rows = list(zip(cells, spans_s or [None] * len(cells), strict=True))
    return Table(title, [heading, *(_HEADINGS[column] for column in columns)], rows)


def _cell(column: str, value: float) -> str:
    if math.isnan(value):
        return "–"
    if "percent" in column:
        return f"{value:.1f}%"
    return duration_text(value) if column.endswith("_s") else f"{value:,.0f}"
