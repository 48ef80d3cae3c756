"""Episodes and task windows that the user gives, as a file or as a table."""

from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd

from fogkit.errors import FogkitError
from fogkit.periods import EDGES, SLACK_S, overlap, period_table, periods_of, pieces, total_s
from fogkit.reading import TimedRecording
from fogkit.reading.options import Notes
from fogkit.recording import EVENT_TYPES, FREEZE, LABELS
from fogkit.words import duration_text, plural

from .chunks import StepScores
from .episodes import episode_table
from .measures import analysed_periods, mean_scores


def read_review(
    path: Path, recording: TimedRecording, start: datetime | None, notes: Notes
) -> pd.DataFrame:
    """A file's episodes, cut at the gaps, since gaps do not count as time."""
    from fogkit.reading.intervals import read_intervals

    given = read_intervals(
        path,
        duration_s=recording.span_s,
        start=start,
        recording_id=recording.name,
        notes=notes,
        topic="Review",
    )
    parts, rows = pieces(periods_of(given), analysed_periods(recording))
    lost_s = total_s(periods_of(given)) - total_s(parts)
    if lost_s > 0.1 or len(parts) != len(given):
        notes.warnings.append(
            f"{duration_text(lost_s)} of {path.name} lies in gaps and is not counted; its "
            f"{plural(len(given), 'episode')} became {len(parts)}."
        )
    return period_table(parts).assign(type=given["type"].to_numpy()[rows])


def completed(episodes: pd.DataFrame, scores: StepScores) -> pd.DataFrame:
    """The same rows, with duration_s and confidence worked out, and a type where there is none."""
    label = f"{scores.recording.label}: the edited episodes"
    periods = _checked_periods(episodes, label)
    lengths_s = periods[:, 1] - periods[:, 0]
    outside = overlap(periods, analysed_periods(scores.recording)) < lengths_s - SLACK_S
    if outside.any():
        start_s, end_s = periods[outside.argmax()]
        raise FogkitError(f"{label}: {start_s:g} to {end_s:g} s reaches into a gap or past an end")
    ordered = periods[np.argsort(periods[:, 0])]
    if (overlaps := ordered[1:, 0] < ordered[:-1, 1] - 1e-9).any():
        raise FogkitError(f"{label}: two overlap at {ordered[overlaps.argmax() + 1, 0]:g} s")
    table = episode_table(periods, mean_scores(scores, periods))
    if "type" in episodes:
        given = episodes["type"].astype(object).where(episodes["type"].notna(), "").to_numpy()
        if unknown := set(given) - {*EVENT_TYPES, LABELS[FREEZE], ""}:
            raise FogkitError(
                f"{label}: type must be {', '.join(EVENT_TYPES)} or empty, not {unknown.pop()!r}"
            )
        table["type"] = table["type"].mask(np.isin(given, EVENT_TYPES), given)
    others = episodes.drop(columns=list(table), errors="ignore").reset_index(drop=True)
    return table.join(others).set_axis(episodes.index)


def windows_of(
    given: Path | pd.DataFrame, recording: TimedRecording, start: datetime | None, notes: Notes
) -> pd.DataFrame:
    if isinstance(given, Path):
        from fogkit.reading.intervals import read_windows

        return read_windows(
            given,
            duration_s=recording.span_s,
            start=start,
            recording_id=recording.name,
            notes=notes,
        )
    label = f"{recording.label}: the windows"
    periods = _checked_periods(given, label)
    if (outside := (periods[:, 1] <= 0) | (periods[:, 0] >= recording.span_s)).any():
        start_s, end_s = periods[outside.argmax()]
        raise FogkitError(f"{label}: {start_s:g} to {end_s:g} s lies outside the recording")
    names = given["window"] if "window" in given else range(1, len(given) + 1)
    return period_table(periods.clip(0, recording.span_s)).assign(window=list(map(str, names)))


def _checked_periods(table: pd.DataFrame, label: str) -> np.ndarray:
    if not isinstance(table, pd.DataFrame) or not set(EDGES) <= set(table):
        raise FogkitError(f"{label} must be a DataFrame with the columns start_s and end_s")
    periods = periods_of(table[EDGES].apply(pd.to_numeric, errors="coerce"))
    if not np.isfinite(periods).all():
        raise FogkitError(f"{label}: each start_s and end_s must be a number")
    if (backwards := periods[:, 1] - periods[:, 0] <= SLACK_S / 10).any():
        start_s, end_s = periods[backwards.argmax()]
        raise FogkitError(f"{label}: {start_s:g} to {end_s:g} s does not end after it starts")
    return periods
