"""What the page's review starts from, and the names under which a browser keeps it."""

import hashlib
import json
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from fogkit.detection import decisions
from fogkit.detection.decisions import ACCEPTED, texts_in
from fogkit.periods import periods_of

PAGE_VERSION = 2  # of the data in a page; the first had no number
_PAGE_DATA = re.compile(rb'<script type="application/json" id="chart-data">(.*?)</script>')


def episode_rows(counted: pd.DataFrame, rejected: pd.DataFrame | None) -> list[list[Any]]:
    """In order of time, each with the `FIELDS` of review.js. A guessed type is left out."""
    rows = []
    for row, kind, manifestation, decision in zip(
        scored_rows(counted),
        texts_in(counted, decisions.REVIEWER_TYPE),
        decisions.manifestations_of(counted),
        decisions.decisions_of(counted).tolist(),
        strict=True,
    ):
        change = "" if decision == ACCEPTED else decision
        rows.append([*row, kind, manifestation, ACCEPTED if decision else "", change])
    rows += [[*row, "", "", "rejected", ""] for row in scored_rows(rejected)]
    return sorted(rows, key=lambda row: row[0])


def scored_rows(episodes: pd.DataFrame | None) -> list[list[Any]]:
    """Start, end and confidence."""
    if episodes is None:
        return []
    return [
        [round(start_s, 6), round(end_s, 6), None if math.isnan(score) else round(score, 3)]
        for (start_s, end_s), score in zip(
            periods_of(episodes).tolist(), episodes["confidence"], strict=True
        )
    ]


def storage_ids(chart: Mapping[str, Any], origin: str) -> dict[str, str | None]:
    """One id for the recording, one for this set of its episodes, and version 1's for both."""
    name, signal, rows = chart["name"], chart["axes"][0]["highs"], chart["episodes"]
    edges = [[start_s, end_s] for start_s, end_s, *_ in rows]
    reviews = [review for _, _, _, *review in rows]
    return {
        "recordingId": _id(origin or signal, round(chart["stretches"][-1][1])),
        "episodesId": _id(name, edges, reviews),
        "version1": None if chart["hasDecisions"] else _id(name, signal, edges),
    }


def version_1_pages(path: Path | None, duration_s: float) -> list[dict[str, Any]]:
    """The id and the episodes of each page of version 1 that has been at `path`.

    A review of such a page names its episodes only by number, so it would be lost with the page.
    """
    try:
        found = path and _PAGE_DATA.search(path.read_bytes())
        if not found:
            return []
        old = json.loads(found[1])
        if not math.isclose(old["durationS"], duration_s, rel_tol=0.01):
            return []
        if "version" in old:
            return list(old["replaced"])
        edges = [[start_s, end_s, score] for start_s, end_s, _, score, _ in old["episodes"]]
        return [{"id": old["id"], "edges": edges}]
    except (OSError, ValueError, KeyError, TypeError):  # no page, or not one of ours
        return []


def _id(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:20]
