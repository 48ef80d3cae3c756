"""Episodes and task windows that the user gives, as a file or as a table."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd

from fogkit.errors import FogkitError
from fogkit.periods import EDGES, SLACK_S, overlap, period_table, periods_of, pieces, total_s
from fogkit.reading import TimedRecording
from fogkit.reading.intervals import Target, read_freezes, read_tasks
from fogkit.reading.intervals.marks import distinct
from fogkit.reading.intervals.other_columns import doubt_about, struck_out
from fogkit.reading.labels import with_own_labels
from fogkit.reading.options import Notes, Options
from fogkit.recording import EVENT_TYPES, FREEZE, LABELS
from fogkit.tables.cells import listed
from fogkit.words import duration_text, plural

from .chunks import StepScores
from .decisions import REVIEWER_TYPE, TIERS, reviewer_types
from .episodes import episode_table
from .measures import analysed_periods, mean_scores
from .settings import Settings


def target_of(recording: TimedRecording, start: datetime | None, options: Options) -> Target:
    return Target(recording.name, recording.path, options, recording.span_s, start)


def read_review(
    path: Path,
    recording: TimedRecording,
    start: datetime | None,
    notes: Notes,
    options: Options,
) -> pd.DataFrame:
    """A file's episodes, cut at the gaps, since gaps do not count as time.

    The file's other columns follow, as text.
    """
    given, details = _reviewed(path, target_of(recording, start, options), notes)
    parts, rows = pieces(periods_of(given), analysed_periods(recording))
    lost_s = total_s(periods_of(given)) - total_s(parts)
    if lost_s > 0.1 or len(parts) != len(given):
        notes.warnings.append(
            f"{duration_text(lost_s)} of {path.name} lies in gaps and is not counted; its "
            f"{plural(len(given), 'episode')} became {len(parts)}."
        )
    details = details.rename(columns={tier: c for c, tier in TIERS.items() if c not in details})
    details = details.drop(columns=list(given), errors="ignore").assign(type=given["type"])
    return period_table(parts).join(details.iloc[rows].reset_index(drop=True))


def _reviewed(path: Path, target: Target, notes: Notes) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The labels' file is read as for them. Another gets --tier only if it needs a choice."""
    options = target.options
    if not _is_the_labels(path, target):
        options = replace(options, label_offset_s=0.0, rated_tier=None)
        if options.tier and options.labels:
            with suppress(FogkitError):
                unchosen = replace(target, options=replace(options, tier=None))
                return read_freezes(path, unchosen, notes, "Review")[:2]
    return read_freezes(path, replace(target, options=options), notes, "Review")[:2]


def _is_the_labels(path: Path, target: Target) -> bool:
    options = target.options
    if target.path and target.name:
        options = with_own_labels(options, target.path, target.name)
    return bool(options.labels_file and path.exists() and path.samefile(options.labels_file))


def question_flags(
    recording: TimedRecording, options: Options, settings: Settings, notes: Notes
) -> None:
    """A flag for a file that was not given is a slip."""
    sources = {count.source for count in notes.row_counts}
    if options.tier and not sources & {"Labels", "Review"}:
        raise FogkitError(f"{recording.label}: --tier needs --labels FILE or --episodes FILE")
    for flag, is_idle, needed in (
        ("--window-tier", options.window_tier and "Windows" not in sources, "--windows FILE"),
        ("--label-unit", options.label_unit and not sources - {"Doses"}, "a file of intervals"),
        ("--not-rated", options.not_rated and not options.labels, "--labels"),
        ("--rows", options.rows and not sources, "a file of intervals or doses"),
    ):
        if is_idle:
            notes.warnings.append(f"{flag} has no effect without {needed}.")
    for table, topic in ((settings.windows, "windows"), (settings.episodes, "episodes")):
        if isinstance(table, pd.DataFrame):
            notes.warnings += _column_doubts(table, topic)


def _column_doubts(table: pd.DataFrame, topic: str) -> Iterator[str]:
    """The ledger's rule for a DataFrame, whose rows the user can choose in Python."""
    for name in table.columns.unique().difference([*EDGES, "window", "type"]):
        cells = ["" if pd.isna(cell) else str(cell) for cell in table[[name]].iloc[:, 0]]
        cells = [cell for cell in cells if cell != "unreviewed"]
        of_freezes, values = topic == "episodes", distinct(cells)
        if struck_out(str(name), values, of_freezes)[0] or doubt_about(
            str(name), cells, of_freezes
        ):
            yield (
                f"All rows of the {topic} count, whatever their {name!r} ({listed(values, 4)}); "
                "drop the rows that should not, or the column."
            )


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
    chosen, guesses = reviewer_types(episodes, table), table["type"].copy()
    if "type" in episodes:
        given = episodes["type"].astype(object).where(episodes["type"].notna(), "").to_numpy()
        if unknown := set(given) - {*EVENT_TYPES, LABELS[FREEZE], ""}:
            raise FogkitError(
                f"{label}: type must be {', '.join(EVENT_TYPES)} or empty, not {unknown.pop()!r}"
            )
        table["type"] = table["type"].mask(np.isin(given, EVENT_TYPES), given)
    others = episodes.drop(columns=list(table), errors="ignore").reset_index(drop=True)
    if REVIEWER_TYPE in others or any(chosen) or any(table["type"] != guesses):
        others[REVIEWER_TYPE] = chosen
    return table.join(others).set_axis(episodes.index)


def windows_of(
    given: Path | pd.DataFrame,
    recording: TimedRecording,
    start: datetime | None,
    notes: Notes,
    options: Options | None = None,
) -> pd.DataFrame:
    options = options or Options()
    if isinstance(given, Path):
        target, offset_s = target_of(recording, start, options), options.label_offset_s
        if offset_s and _is_the_labels(given, target):
            if options.window_tier:
                return read_tasks(given, target, notes, offset_s)
            notes.warnings.append(
                f"--label-offset moves the freezes of {given.name}, but not its tasks. Name "
                "their tier with --window-tier, and they move too."
            )
        return read_tasks(given, target, notes)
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
