"""From a `Detection` to its report."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from fogkit.detection.decisions import rejected_of
from fogkit.detection.measures import episodes_of
from fogkit.detection.result import Detection
from fogkit.periods import overlap, periods_of, union

from .content import Extras, Links
from .page import render_report
from .review_data import version_1_pages
from .tables import row_count_tables, wear_tables
from .trace import close_ups_of, trace_of

SUGGESTED_SHARE = 0.5  # of the threshold
MAX_SUGGESTED = 200
_NOT_ON_THE_PAGE = ("Types",)  # of the assumptions: the page shows no guessed type


def report_of(
    detection: Detection,
    name: str,
    methods: str,
    *,
    links: Links | None = None,
    origin: str = "",
    replaces: Path | None = None,
) -> str:
    """`origin` identifies the input, and `replaces` is where an earlier report of it may be."""
    counts, labelled_s, known_s = detection.counts, None, None
    shown_s = periods_of(counts.episodes)
    rejected = rejected_of(counts.episodes, detection.detected)
    suggested_from = SUGGESTED_SHARE * detection.rule.threshold
    suggested = _suggested(detection, suggested_from, union(shown_s, periods_of(rejected)))
    offered = suggested.nlargest(MAX_SUGGESTED, "confidence")
    if counts.labels:
        labelled_s = periods_of(counts.labels.episodes)
        known_s = periods_of(counts.labels.stretches)
        shown_s = np.concatenate([shown_s, labelled_s])
    spare_s = np.concatenate([periods_of(offered), periods_of(rejected)])
    wear = wear_tables(detection.not_worn, detection.orientations, detection.clock)
    extras = Extras(
        close_ups=close_ups_of(detection.step_scores, shown_s, spare_s),
        known_s=known_s,
        clock=detection.clock,
        masks=detection.masks,
        runs_s={mask: detection.activity.runs_s(mask) for mask in ("upright", "walking")},
        doses_s=detection.dose_times_s,
        tables=counts.tables,
        facts=wear | row_count_tables(detection.row_counts),
        methods=methods,
        is_reviewed=detection.reviewed,
        is_flipped=detection.recording.is_flipped,
        rejected=rejected,
        suggested=offered.sort_values("start_s"),
        n_suggested=len(suggested),
        suggested_from=suggested_from,
        links=links or Links(),
        origin=origin,
        replaced=version_1_pages(replaces, detection.recording.duration_s),
    )
    return render_report(
        summary=detection.summary | {"recording": name},
        episodes=counts.episodes,
        labelled_s=labelled_s,
        trace=trace_of(detection.step_scores),
        threshold=detection.rule.threshold,
        assumptions={k: v for k, v in detection.assumptions.items() if k not in _NOT_ON_THE_PAGE},
        warnings=detection.warnings,
        card=detection.model.card,
        extras=extras,
    )


def _suggested(detection: Detection, threshold: float, listed_s: np.ndarray) -> pd.DataFrame:
    """What a lower threshold would add as episodes of their own."""
    found = episodes_of(detection.step_scores, replace(detection.rule, threshold=threshold))
    return found[overlap(periods_of(found), listed_s) == 0]
