"""From a `Detection` to its report."""

import numpy as np

from fogkit.detection.result import Detection
from fogkit.periods import periods_of

from .content import Extras
from .page import render_report
from .trace import close_ups_of, trace_of


def report_of(detection: Detection, name: str, methods: str) -> str:
    counts, labelled_s, known_s = detection.counts, None, None
    shown_s = periods_of(counts.episodes)
    if counts.labels:
        labelled_s = periods_of(counts.labels.episodes)
        known_s = periods_of(counts.labels.stretches)
        shown_s = np.concatenate([shown_s, labelled_s])
    extras = Extras(
        close_ups=close_ups_of(detection.step_scores, shown_s),
        known_s=known_s,
        clock=detection.clock.shifts_s() if detection.clock else None,
        masks=detection.masks,
        tables=counts.tables,
        methods=methods,
        is_reviewed=detection.reviewed,
        is_flipped=detection.recording.is_flipped,
    )
    return render_report(
        summary=detection.summary | {"recording": name},
        episodes=counts.episodes,
        labelled_s=labelled_s,
        trace=trace_of(detection.step_scores),
        threshold=detection.rule.threshold,
        assumptions=detection.assumptions,
        warnings=detection.warnings,
        card=detection.model.card,
        extras=extras,
    )
