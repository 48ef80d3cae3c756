"""The report's small tables, and its picture of days by hours."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import pandas as pd

from fogkit.detection.wall_clock import HOUR_S, Clock
from fogkit.periods import periods_of
from fogkit.tables.cells import printable
from fogkit.words import duration_text, plural

from .content import PageTable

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
_DOSES_NOTE = (
    "No row reaches past the dose before or the next one. But one minute can count twice: after "
    "one dose, and before the next. So the rows do not add up to the recording."
)


def extra_tables(counted: dict[str, pd.DataFrame]) -> dict[str, PageTable]:
    tables = {}
    if (windows := counted.get("windows")) is not None:
        spans_s = list(zip(windows["start_s"], windows["end_s"], strict=True))
        names = [printable(str(name)) for name in windows["window"]]
        tables["windows"] = _table("By task window", "Window", names, windows, spans_s)
    if (days := counted.get("days")) is not None:
        tables["days"] = _table("By day", "Day", [f"{d:%a %Y-%m-%d}" for d in days["day"]], days)
    if (doses := counted.get("around_doses")) is not None:
        names = [f"{a:g} to {b:g} min" for a, b in doses[["from_min", "to_min"]].to_numpy()]
        table = _table("Around doses", "From the dose", names, doses)
        tables["doses"] = replace(table, note=_DOSES_NOTE)
    return tables


def wear_tables(
    not_worn: pd.DataFrame, orientations: pd.DataFrame, clock: Clock | None
) -> dict[str, PageTable]:
    """When the sensor was off the body, and when it was worn another way up, if ever."""

    def rows(periods: pd.DataFrame, *more: Sequence[str]) -> list[Any]:
        return [
            ([when(start_s), when(end_s), duration_text(end_s - start_s), *cells], (start_s, end_s))
            for (start_s, end_s), *cells in zip(periods_of(periods).tolist(), *more, strict=True)
        ]

    def when(time_s: float) -> str:
        return f"{clock.at(time_s):%a %Y-%m-%d %H:%M}" if clock else elapsed_text(time_s)

    tables, headings = {}, ["From", "To", "For"]
    if len(not_worn):
        note = "This time is part of the time analysed, so it lowers the time frozen."
        tables["not-worn"] = PageTable(
            "When the sensor was not worn", headings, rows(not_worn), note
        )
    if len(orientations) > 1:
        tables["orientations"] = PageTable(
            "When the sensor was turned over",
            [*headings, "When upright"],
            rows(orientations, [printable(up) for up in orientations["up"]]),
            "Each part was turned upright before it was scored and drawn.",
        )
    return tables


def row_count_tables(row_counts: pd.DataFrame) -> dict[str, PageTable]:
    """What became of the rows in the user's files of labels, windows, episodes and doses."""
    rows: list[Any] = []
    for count in row_counts.to_dict("records"):
        fate = "counted" if count["counted"] else "left out"
        what = f"{count['source']}, {fate}: {count['what']}"
        n_rows = f"{count['rows']:,}" if count["rows"] else "–"
        time = "–" if pd.isna(count["seconds"]) else duration_text(count["seconds"])
        rows.append(([printable(what), n_rows, time, printable(count["file"])], None))
    headings = ["What", "Rows", "Time", "File"]
    return (
        {"row-counts": PageTable("What was counted of your files", headings, rows)} if rows else {}
    )


def elapsed_text(seconds: float) -> str:
    minutes, tenths = divmod(round(seconds * 10), 600)
    lead = f"{minutes // 60}:{minutes % 60:02d}" if minutes >= 60 else str(minutes)
    return f"{lead}:{tenths / 10:04.1f}"


def calendar(
    hours: pd.DataFrame, doses: Sequence[tuple[float, str]] = ()
) -> dict[str, list[list[dict[str, Any]]]]:
    """Each day's 24 hours. An hour has no cell without data, and two if the clock went back.

    `doses` holds each one's seconds and its time of day.
    """
    most_s = max(hours["frozen_s"].max(), 60)
    days: dict[str, list[list[dict[str, Any]]]] = {}
    next_start_s = dict(pairwise(hours["start_s"]))  # the first hour may be short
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
        start_s = hour["start_s"]
        end_s = next_start_s.get(start_s, start_s + HOUR_S)
        taken = [f"; dose at {text}" for dose_s, text in doses if start_s <= dose_s < end_s]
        text = f"{frozen_s / 60:.1f}" if frozen_s >= 3 else "<0.1" if frozen_s else ""
        cell = {
            "span_s": (start_s, end_s),
            "fill": fill,
            "title": title + "".join(taken),
            "text": text,
            "has_dose": bool(taken),
        }
        days.setdefault(f"{start:%a %Y-%m-%d}", [[] for _ in range(24)])[start.hour].append(cell)
    return days


def _table(
    title: str,
    heading: str,
    names: list[str],
    table: pd.DataFrame,
    spans_s: Sequence[tuple[float, float] | None] = (),
) -> PageTable:
    columns = [column for column in _HEADINGS if column in table]
    cells = [
        [name, *(_cell(column, row[column]) for column in columns)]
        for name, row in zip(names, table.to_dict("records"), strict=True)
    ]
    rows = list(zip(cells, spans_s or [None] * len(cells), strict=True))
    return PageTable(title, [heading, *(_HEADINGS[column] for column in columns)], rows)


def _cell(column: str, value: float) -> str:
    if math.isnan(value):
        return "–"
    if "percent" in column:
        return f"{value:.1f}%"
    return duration_text(value) if column.endswith("_s") else f"{value:,.0f}"
