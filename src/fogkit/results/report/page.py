"""One recording's report: a single HTML page that needs no network."""

import hashlib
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
from fogkit.detection.decisions import CHECKED_SHARE, DECISION, MANIFESTATIONS, TIERS, n_unreviewed
from fogkit.periods import periods_of
from fogkit.results.elan import elan_text
from fogkit.tables.cells import printable
from fogkit.words import duration_text, plural

from . import chart_data, review_data
from .content import Extras, Trace
from .tables import calendar, elapsed_text, extra_tables
from .trace import LONG_S

MAX_LISTED_EPISODES = 1000
_TEMPLATES = Path(__file__).with_name("templates")
# One script on the page, in this order.
_SCRIPTS = (
    "recording.js", "review.js", "storage.js", "save.js", "chart.js", "totals.js", "list.js",
    "player.js", "video.js", "actions.js", "fields.js", "pointer.js", "start.js",
)  # fmt: skip
_FULL_BIN_S = 0.05  # a signal in longer bins is only an outline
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
    chart = _chart(summary, episodes, trace, threshold, extras)
    agreement = None
    if labelled_s is not None:
        known_s = np.array(trace.stretches)[:, :2] if extras.known_s is None else extras.known_s
        chart |= chart_data.label_data(labelled_s, known_s, trace)
        matches = chart_data.label_matches(periods_of(episodes), labelled_s, known_s)
        agreement = _agreement(summary, matches)
    hours = None
    if extras.clock and "hours" in extras.tables:
        doses = [(time_s, f"{extras.clock.at(time_s):%H:%M}") for time_s in chart["dosesS"]]
        hours = calendar(extras.tables["hours"], doses)
        chart |= {mask: runs_s.round(6).tolist() for mask, runs_s in extras.runs_s.items()}
    n_open = n_unreviewed(episodes)
    numbered = episodes.reset_index(drop=True).assign(number=np.arange(len(episodes)) + 1)
    listed = numbered.nlargest(MAX_LISTED_EPISODES, "duration_s").sort_index()
    limits = card.get("limits") or []
    script = "\n".join(['"use strict";', *map(_text, _SCRIPTS)])
    return _template().render(
        summary=summary,
        file_name=Path(summary["file"]).name,
        episodes=listed.to_dict("records"),
        agreement=agreement,
        calendar=hours,
        n_open=n_open,
        unchecked=_unchecked(summary, extras.is_reviewed, n_open),
        tables=extra_tables(extras.tables),
        extras=extras,
        types=_TYPE_NAMES,
        manifestations=MANIFESTATIONS,
        long_s=LONG_S,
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


def _chart(
    summary: Mapping[str, Any],
    episodes: pd.DataFrame,
    trace: Trace,
    threshold: float,
    extras: Extras,
) -> dict[str, Any]:
    """What the script needs of any recording."""
    empty_elan = elan_text({tier: [] for tier in TIERS.values()})
    chart = chart_data.signal_data(trace, extras.close_ups) | {
        "version": review_data.PAGE_VERSION,
        "name": printable(summary["recording"]),
        "durationS": summary["duration_s"],
        "isThinned": trace.bin_s > _FULL_BIN_S,
        "threshold": threshold,
        "clock": extras.clock.shifts_s() if extras.clock else None,
        "dosesS": [] if extras.doses_s is None else extras.doses_s.tolist(),
        "episodes": review_data.episode_rows(episodes, extras.rejected),
        "suggested": review_data.scored_rows(extras.suggested),
        "isReviewed": extras.is_reviewed,
        "isFinished": extras.is_reviewed and not n_unreviewed(episodes),
        "hasDecisions": DECISION in episodes,
        "replaced": extras.replaced,
        "typeNames": _TYPE_NAMES,
        "video": {"name": printable(extras.links.video), "offsetS": extras.links.video_offset_s},
        "maxRows": MAX_LISTED_EPISODES,
        # Encoded, so that a search of the page finds no web address: ELAN's only name its schema.
        "emptyElan": chart_data.encoded(empty_elan.encode()),
        "labelled": None,
        "unlabelled": [],
        "activity": None,
    }
    if extras.masks is not None:
        chart["activity"] = chart_data.activity_data(extras.masks, trace.stretches[-1][1])
    return chart | review_data.storage_ids(chart, extras.origin)


def _unchecked(summary: Mapping[str, Any], is_reviewed: bool, n_open: int) -> str:
    """What neither a review nor labels have checked, in words. Empty if nothing."""
    labelled_s = summary.get("labelled_s", 0)
    if labelled_s >= CHECKED_SHARE * summary["duration_s"] or (is_reviewed and not n_open):
        return ""
    if is_reviewed:
        return f"{n_open:,} of the {plural(summary['episodes'], 'episode')} in this total"
    if labelled_s > 0:
        return f"this total beyond the {duration_text(labelled_s)} that have labels"
    return "this total"


def _agreement(summary: Mapping[str, Any], matches: list[str]) -> dict[str, Any]:
    return {
        "labelled_s": summary.get("labelled_s", math.nan),
        "percent_frozen": summary.get("comparable_percent_frozen", math.nan),
        "n_matched": matches.count(chart_data.MATCHED),
        "n_false": matches.count(chart_data.FALSE_ALARM),
        "n_outside": matches.count(chart_data.NOT_LABELLED),
    }


@cache
def _text(name: str) -> str:
    return (_TEMPLATES / name).read_text(encoding="utf-8")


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
        "clock": elapsed_text,
        "fixed": lambda value, digits: "–" if math.isnan(value) else f"{value:.{digits}f}",
    }
    return environment.get_template("report.html")
