"""Freezes and task windows from files of intervals: tables, ELAN, BORIS and Praat."""

import os
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd

from fogkit.errors import FogkitError
from fogkit.reading.devices.recognise import is_edf
from fogkit.reading.options import Notes
from fogkit.tables.text_table import read_head
from fogkit.words import plural

from .annotations import read_edf_annotations, read_elan, read_praat
from .choice import choose_freezes, of_recording
from .marks import Mark, MarkFile, distinct
from .small_table import read_text
from .tables import read_table
from .times import read_times
from .words import says_freeze, type_of

__all__ = ["raters_in", "read_intervals", "read_windows"]

_SLACK_S = 0.1  # an edge this little outside is rounding, or one video frame
_MIN_RATED_SHARE = 0.9


def read_intervals(
    path: str | os.PathLike,
    *,
    duration_s: float,
    start: datetime | None = None,
    recording_id: str | None = None,
    tier: str | Sequence[str] | None = None,
    offset_s: float = 0.0,
    notes: Notes | None = None,
    topic: str = "Labels",
) -> pd.DataFrame:
    """A file's freezes as start_s, end_s and type: in order, apart, and inside the recording.

    `start` is the recording's first clock time, for files of clock times. `recording_id` picks its
    rows from a file that covers several. `tier` names tiers, behaviours, texts or raters.
    `offset_s` is added to every time. What was assumed goes into `notes`, under `topic`.
    """
    notes = notes or Notes()
    parts = tier.split(",") if isinstance(tier, str) else tier or ()
    names = [str(part).strip() for part in parts if str(part).strip()]
    file = _open(Path(path).expanduser(), recording_id, names)
    marks, choices = choose_freezes(file, names, recording_id, notes)
    marks, bounds_s, times = _place(file, marks, duration_s, start, offset_s, notes)
    table = pd.DataFrame(bounds_s, columns=["start_s", "end_s"])
    table["type"] = pd.Series([type_of(mark.text or mark.tier) for mark in marks], dtype=str)
    joined = _join_overlaps(table)
    if len(joined) < len(table):
        notes.warnings.append(
            f"In {file.path.name}, intervals overlap: {len(table)} were joined into {len(joined)}."
        )
    if file.rated_s and file.rated_s < _MIN_RATED_SHARE * duration_s:
        notes.warnings.append(
            f"{file.path.name} covers {file.rated_s:g} s of the recording's {duration_s:g} s. "
            "The rest is taken to have no freeze."
        )
    notes.warnings += file.warnings * (offset_s == 0)
    notes.assumed[topic] = "; ".join([f"{file.path.name} ({file.form})", *choices, *times])
    return joined


def read_windows(
    path: str | os.PathLike,
    *,
    duration_s: float,
    start: datetime | None = None,
    recording_id: str | None = None,
    notes: Notes | None = None,
) -> pd.DataFrame:
    """A file's tasks as window, start_s and end_s, in its own order. They may overlap."""
    notes = notes or Notes()
    file = _open(Path(path).expanduser(), recording_id, windows=True)
    marks = of_recording(file, recording_id, notes)
    marks = [mark for mark in marks if not says_freeze(mark.tier)]  # one file may hold both
    if not marks:
        raise FogkitError(f"{file.path}: holds no window")
    marks, bounds_s, times = _place(file, marks, duration_s, start, 0.0, notes)
    notes.assumed["Windows"] = "; ".join([f"{file.path.name} ({file.form})", *times])
    names = [mark.text or mark.tier or str(number) for number, mark in enumerate(marks, 1)]
    return pd.DataFrame({"window": names, "start_s": bounds_s[:, 0], "end_s": bounds_s[:, 1]})


def raters_in(path: str | os.PathLike) -> list[str]:
    """The names in a table's column of raters. Each can be given as `tier`."""
    return [name for name in distinct(_open(Path(path).expanduser()).marks, "rater") if name]


def _open(
    path: Path, recording_id: str | None = None, names: Sequence[str] = (), windows: bool = False
) -> MarkFile:
    head = read_head(path)
    if is_edf(path, head):
        return read_edf_annotations(path)
    head = head[:4000].replace(b"\x00", b"")  # ASCII shows through in UTF-16
    if head.startswith(b"ooBinaryFile"):
        raise FogkitError(f'{path}: is a binary Praat file; in Praat, use "Save as text file"')
    if path.suffix.lower() == ".boris":
        raise FogkitError(f"{path}: is a BORIS project; export its aggregated events")
    if b"<ANNOTATION_DOCUMENT" in head or path.suffix.lower() == ".eaf":
        return read_elan(path, read_text(path))
    if b'"ooTextFile' in head:
        return read_praat(path, read_text(path))
    return read_table(path, recording_id, names, windows)


def _place(
    file: MarkFile,
    marks: list[Mark],
    duration_s: float,
    start: datetime | None,
    offset_s: float,
    notes: Notes,
) -> tuple[list[Mark], np.ndarray, list[str]]:
    """The marks that lie in the recording, their bounds (n, 2), and how their times were read."""
    if not marks:
        return [], np.empty((0, 2)), ["no interval"]
    bounds_s, reading = read_times(file, marks, duration_s, start, offset_s)
    starts_s, ends_s = bounds_s.T
    if (backwards := ends_s < starts_s).any():
        mark = marks[backwards.argmax()]
        raise file.fault(mark, f"the interval is reversed: it ends before its start, {mark.start}")
    points, outside = starts_s == ends_s, (ends_s <= 0) | (starts_s >= duration_s)
    if points.all():
        raise file.fault(marks[0], "is a point in time; an interval needs a start and a later end")
    span = f"the recording, which lasts {duration_s:g} s"
    span += f" from {start:%Y-%m-%d %H:%M:%S %Z}".rstrip() if start else ""
    # A video may outlast the sensor, but this many outside mean the wrong file, unit or offset.
    if 2 * (outside & ~points).sum() >= (~points).sum():
        index = (outside & ~points).argmax()
        raise file.fault(
            marks[index],
            f"{starts_s[index]:g} to {ends_s[index]:g} s lies outside {span}; "
            "check the file, the unit of its times and --label-offset",
        )
    kept = ~points & ~outside
    cut = kept & ((starts_s < -_SLACK_S) | (ends_s > duration_s + _SLACK_S))
    for which, what in (
        (points, "with no length, left out"),
        (outside & ~points, f"outside {span}, left out"),
        (cut, f"partly outside {span}, cut to fit"),
    ):
        if n := int(which.sum()):
            where = marks[which.argmax()].where + " and more" * (n > 1)
            notes.warnings.append(f"{file.path.name} has {plural(n, 'interval')} {what} ({where}).")
    said = [f"read as {reading}"] + [f"moved by {offset_s:+g} s"] * (offset_s != 0)
    return [marks[i] for i in np.flatnonzero(kept)], bounds_s[kept].clip(0, duration_s), said


def _join_overlaps(table: pd.DataFrame) -> pd.DataFrame:
    """Intervals that overlap become one, with the type of the longest. Those that touch stay."""
    table = table.sort_values(["start_s", "end_s"], ignore_index=True)
    group = (table["start_s"] >= table["end_s"].cummax().shift()).cumsum()
    longest = (table["end_s"] - table["start_s"]).groupby(group).idxmax()
    joined = table.groupby(group).agg({"start_s": "min", "end_s": "max"}).reset_index(drop=True)
    return joined.assign(type=table["type"].loc[longest].reset_index(drop=True))
