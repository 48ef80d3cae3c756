"""What a study keeps of each detection, as data that JSON can hold, and the trial made from it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fogkit.cohorts.adapting.model_folder import fitted_on
from fogkit.cohorts.benchmark.marks import known_marks, marks_in
from fogkit.detection.result import Detection
from fogkit.periods import EDGES, inside, periods_of, shared, total_s, union
from fogkit.recording import FREEZE
from fogkit.results.jobs import Outcome
from fogkit.results.result import DetectionResult
from fogkit.spool import spans

from .ranking import N_BINS, seconds_by_score
from .trials import CALIBRATED, MOBILITY, OF_WALKING, TRAINED, Marks, Mobility, Trial

UNKNOWN_FIT = "unknown"
_MOST_UNLABELLED_S = 3 * 3600  # beyond it, recognising the signal costs more than scoring it


def periods_found(found: DetectionResult) -> dict[str, Any]:
    periods = {
        "analysed": found.stretches,
        "freezes": found.labelled_episodes,
        "judged": found.labelled_stretches,
    }
    kept: dict[str, Any] = {
        name: periods_of(table).tolist() for name, table in periods.items() if table is not None
    }
    kept |= {name: found.activity.runs_s(name).tolist() for name in Mobility._fields}
    if found.windows is not None:
        kept["windows"] = found.windows[["window", *EDGES]].to_dict("list")
    if found.labelled_stretches is not None:
        by_score = _by_score(found).ravel()
        kept["by_score"] = [np.flatnonzero(by_score).tolist(), by_score[by_score > 0].tolist()]
    episodes = found.episodes.sort_values("start_s").to_dict("list")
    return kept | {"episodes": episodes, "fitted": _fitted(found)}


def trial_of(about: Mapping[str, str], outcomes: Sequence[Outcome], **notes: Any) -> Trial:
    """A second outcome is the same recording with a second rater's labels."""
    summary, found = outcomes[0].summary, outcomes[0].extra
    labels, labels2 = (*(_marks(outcome.extra) for outcome in outcomes), None)[:2]
    has_windows = "windows" in found
    return Trial(
        about=about,
        episodes=pd.DataFrame(found["episodes"]),
        analysed=_periods(found["analysed"]),
        windows=pd.DataFrame(found["windows"]) if has_windows else None,
        labels=labels,
        labels2=labels2,
        notes={
            **dict.fromkeys((*MOBILITY, OF_WALKING)),  # their place in the table
            # It covers the whole file, so it must not stand beside the windows' time.
            "gap_s": np.nan if has_windows else summary["gap_s"],
            "reviewed": summary["reviewed"],
            **notes,
        },
        mobility=Mobility(*(_periods(found[name]) for name in Mobility._fields)),
        fitted=next((how for how in (CALIBRATED, TRAINED) if how in found["fitted"]), ""),
    )


def _periods(bounds_s: list[list[float]]) -> np.ndarray:
    return np.array(bounds_s, dtype=float).reshape(-1, 2)


def _marks(found: Mapping[str, Any]) -> Marks | None:
    if "judged" not in found:
        return None
    places, seconds = found["by_score"]
    by_score = np.zeros((2, N_BINS))
    by_score.flat[places] = seconds
    return Marks(_periods(found["freezes"]), _periods(found["judged"]), by_score)


def _counted(found: Detection) -> np.ndarray:
    analysed = periods_of(found.stretches)
    return analysed if found.windows is None else shared(analysed, union(periods_of(found.windows)))


def _by_score(found: Detection) -> np.ndarray:
    recording, counted = found.recording, _counted(found)
    assert recording.row_labels is not None
    by_score = np.zeros((2, N_BINS))
    for start, stop in spans(recording.timing.n_rows):
        time_s, scores = found.step_scores.of_rows(start, stop)
        counts = inside(time_s + 0.5 / recording.rate_hz, counted) & ~np.isnan(scores[:, FREEZE])
        labels = recording.row_labels.read(start, stop)
        by_score += seconds_by_score(labels[counts], scores[counts, FREEZE], recording.rate_hz)
    return by_score


def _fitted(found: DetectionResult) -> list[str]:
    """The ways in which the model was fitted on the time that counts here.

    `UNKNOWN_FIT` is among them if it was fitted on recordings that its card does not name.
    """
    card, recording = found.model.card, found.recording
    sha256, counted = found.provenance["input"]["sha256"], _counted(found)
    ways, marks = set(), {TRAINED: known_marks(card), CALIBRATED: set[str]()}
    entries = fitted_on(found.model)
    for entry in entries:
        if entry["sha256"] != sha256:  # it may be a copy, saved in another way
            marks[entry["how"]] |= set(entry.get("marks", "").split())
        elif entry["trial"] in (None, found.options.trial) and (
            entry["periods_s"] is None or total_s(shared(_periods(entry["periods_s"]), counted))
        ):
            ways.add(entry["how"])
    if recording.row_labels is not None or recording.duration_s < _MOST_UNLABELLED_S:
        its_marks = marks_in(recording) if any(marks.values()) else set()
        ways |= {how for how, known in marks.items() if known & its_marks}
    named = {entry["how"] for entry in entries}
    if ("calibration" in card and CALIBRATED not in named) or not (
        marks[TRAINED] or TRAINED in named
    ):
        ways.add(UNKNOWN_FIT)
    return sorted(ways)
