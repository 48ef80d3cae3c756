"""One recording's report: a single HTML page that needs no network."""

import hashlib
import json
import math
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd

from fogkit import __version__
from fogkit.colours import COLOURS
from fogkit.tables.cells import printable
from fogkit.words import duration_text, plural

from . import chart_data
from .content import Extras, Trace
from .tables import calendar, extra_tables

MAX_LISTED_EPISODES = 1000
_TEMPLATES = Path(__file__).with_name("templates")
# One script on the page; each of these uses those before it.
_SCRIPTS = ("recording.js", "review.js", "save.js", "chart.js", "list.js", "controls.js")
_TYPE_NAMES = {"StartHesitation": "Start hesitation", "Turn": "Turn", "Walking": "Walking"}
_ACTIVITIES = {"walking": "Walking", "upright": "Upright", "resting": "Lying", "unworn": "Not worn"}


def render_report(
    *,
    summary: Mapping[str, Any],
    episodes: pd.DataFrame,
    labelled_s: np.ndarray | None,
    trace: Trace,
    threshold: float,
    assumptions: Mapping[str, str],
    warnings: Sequence[str],
    card: Mapping[str, Any],
    extras: Extras | None = None,
) -> str:
    extras = extras or Extras()
    found_s = episodes[["start_s", "end_s"]].to_numpy(dtype=float)
    chart = chart_data.signal_data(trace, extras.close_ups) | {
        "name": printable(summary["recording"]),
        "durationS": summary["duration_s"],
        "threshold": threshold,
        "clock": extras.clock,
        "maxRows": MAX_LISTED_EPISODES,
        # Encoded, so that a search of the page finds no web address: ELAN's only name its schema.
        "emptyElan": chart_data.encoded(_text("empty.eaf").encode()),
        "labelled": None,
        "unlabelled": [],
        "activity": None,
    }
    if extras.masks is not None:
        chart["activity"] = chart_data.activity_data(extras.masks, trace.stretches[-1][1])
    matches, agreement = [""] * len(episodes), None
    if labelled_s is not None:
        known_s = np.array(trace.stretches)[:, :2] if extras.known_s is None else extras.known_s
        chart |= chart_data.label_data(found_s, labelled_s, known_s, trace)
        matches = chart_data.label_matches(found_s, labelled_s, known_s)
        agreement = _agreement(summary, matches)
    chart["episodes"] = [
        [round(start_s, 6), round(end_s, 6), "freeze", _rounded(confidence), match]
        for (start_s, end_s), confidence, match in zip(
            found_s.tolist(), episodes["confidence"], matches, strict=True
        )
    ]
    chart["id"] = _review_id(chart)
    numbered = episodes.reset_index(drop=True).assign(number=np.arange(len(episodes)) + 1)
    listed = numbered.nlargest(MAX_LISTED_EPISODES, "duration_s").sort_index()
    limits = card.get("limits") or []
    script = "\n".join(['"use strict";', *map(_text, _SCRIPTS)])
    return _template().render(
        summary=summary,
        file_name=Path(summary["file"]).name,
        episodes=listed.to_dict("records"),
        agreement=agreement,
        calendar=calendar(extras.tables["hours"]) if "hours" in extras.tables else None,
        tables=extra_tables(extras.tables),
        extras=extras,
        types=_TYPE_NAMES,
        activities=_ACTIVITIES,
        freeze_colour=COLOURS["freeze"],
        assumptions=assumptions,
        warnings=warnings,
        data=card.get("data"),
        limits=limits if isinstance(limits, list) else [limits],
        chart=chart,
        script=script,
        script_hash=chart_data.encoded(hashlib.sha256(script.encode()).digest()),
        version=__version__,
    )


def _agreement(summary: Mapping[str, Any], matches: list[str]) -> dict[str, Any]:
    return {
        "labelled_s": summary.get("labelled_s", math.nan),
        "percent_frozen": summary.get("comparable_percent_frozen", math.nan),
        "n_matched": matches.count(chart_data.MATCHED),
        "n_false": matches.count(chart_data.FALSE_ALARM),
        "n_outside": matches.count(chart_data.NOT_LABELLED),
    }


def _review_id(chart: Mapping[str, Any]) -> str:
    """A browser keeps a review under this: it belongs to one signal and one set of episodes."""
    parts = [chart["name"], chart["axes"][0]["highs"], [e[:2] for e in chart["episodes"]]]
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:20]


def _rounded(confidence: float) -> float | None:
    return None if math.isnan(confidence) else round(confidence, 3)


@cache
def _text(name: str) -> str:
    return (_TEMPLATES / name).read_text(encoding="utf-8")


def _clock(seconds: float) -> str:
    minutes, tenths = divmod(round(seconds * 10), 600)
    lead = f"{minutes // 60}:{minutes % 60:02d}" if minutes >= 60 else str(minutes)
    return f"{lead}:{tenths / 10:04.1f}"


def page_environment(folder: Path, **options: Any) -> jinja2.Environment:
    """For the templates in `folder`. Users' text is escaped, and an unknown name is an error."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(folder),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        **options,
    )
    environment.filters |= {"duration": duration_text, "plural": plural, "printable": printable}
    return environment


@cache
def _template() -> jinja2.Template:
    environment = page_environment(_TEMPLATES)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters |= {
        "clock": _clock,
        "fixed": lambda value, digits: "–" if math.isnan(value) else f"{value:.{digits}f}",
    }
    return environment.get_template("report.html")
