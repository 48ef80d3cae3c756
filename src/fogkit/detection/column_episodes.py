"""Episodes that a recording holds in a column of its own, to count instead of the model's."""

from dataclasses import replace
from typing import Any

import numpy as np

from fogkit.errors import FogkitError
from fogkit.periods import period_table, union
from fogkit.reading import TimedRecording, read_recording
from fogkit.reading.options import Notes, Options, parse_options
from fogkit.recording import EVENT_TYPES, FREEZE, UNKNOWN
from fogkit.signals.windows import true_runs
from fogkit.spool import spans
from fogkit.words import duration_text

from .settings import Settings


def with_column_episodes(settings: Settings, data: Any, options: Options, notes: Notes) -> Settings:
    """If `episodes` names a column of `data`, as --labels does, it becomes a table of its runs."""
    if (column := settings.episode_column) is None:
        return settings
    names = parse_options(labels=column).labels
    as_labels = replace(options, labels=names, tier=None, rated_tier=None, label_offset_s=0.0)
    try:
        marked = read_recording(data, as_labels)
    except FogkitError as error:
        raise FogkitError(
            f"{error} (--episodes {column} is no file, so it names a column)"
        ) from error
    periods, types, n_unrated = _runs(marked)
    if n_unrated == len(marked):
        raise FogkitError(f"{marked.label}: --episodes {column}: no row has a label")
    notes.assumed["Review"] = marked.notes.assumed["Labels"]
    notes.warnings += [text for text in marked.notes.warnings if text not in notes.warnings]
    if n_unrated:
        notes.warnings.append(
            f"--episodes {column} has no label for {duration_text(n_unrated / marked.rate_hz)}, "
            "which counts as free of freezing. To count only the rated time, give --windows."
        )
    return replace(settings, episodes=period_table(periods).assign(type=types))


def _runs(recording: TimedRecording) -> tuple[np.ndarray, list[str], int]:
    """The freezes in seconds, the type that each starts with, and the samples with no label."""
    periods, types, n_unrated, first = [], [], 0, 0
    for stretch in recording.stretches:
        runs = []
        for start, stop in spans(stretch.n_samples):
            labels = recording.labels[first + start : first + stop][:, FREEZE]
            runs.append(start + true_runs(labels == 1))
            n_unrated += int((labels == UNKNOWN).sum())
        joined = union(*runs)
        for start in joined[:, 0].tolist():
            is_type = recording.labels[first + start : first + start + 1][0, :FREEZE] == 1
            types.append(EVENT_TYPES[is_type.argmax()] if is_type.any() else "")
        periods.append(stretch.start_s + joined / recording.rate_hz)
        first += stretch.n_samples
    return np.concatenate(periods), types, n_unrated
