"""Freezes and task windows from files of intervals: tables, ELAN, BORIS and Praat.

A file is read as `Mark`s, which a `Ledger` narrows: to the recording's (`owners`), to the freezes
or the tasks (`choice`, `tasks`), and to those that lie in the recording (`placing`).
"""

import os
from collections.abc import Sequence
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from fogkit.errors import FogkitError
from fogkit.periods import overlap, period_table, periods_of, shared, total_s, union
from fogkit.reading.devices.recognise import is_edf
from fogkit.reading.options import Notes, Options, RowCount
from fogkit.tables.small_table import read_text
from fogkit.tables.text_table import read_head
from fogkit.words import duration_text

from .annotations import check_tiers, read_edf_annotations, read_elan, read_praat
from .choice import keep_freezes, look_up, names_in
from .details import details_of, types_of
from .exports import boris_doubts, media_length_s
from .ledger import Ledger, value_key
from .marks import Mark, MarkFile, Target, distinct
from .other_columns import Role
from .owners import keep_own_rows, question_other_occasions
from .placing import join_overlaps, periods_of_marks, place, with_unit
from .tables import read_mark_table
from .tasks import keep_tasks, take_rated_time
from .times import rough_bounds_s

__all__ = ["Target", "raters_in", "read_freezes", "read_intervals", "read_tasks", "read_windows"]

_MIN_RATED_SHARE = 0.9
_FEWEST_EPOCHS = 5


class Freezes(NamedTuple):
    table: pd.DataFrame  # start_s, end_s and type: in order, apart, and inside the recording
    details: pd.DataFrame  # for each of those rows, the file's other columns and related tiers
    rated_s: np.ndarray  # the periods that were rated
    are_epochs: bool  # the file rates time in equal steps, so rows that touch are one episode


def read_freezes(path: Path, target: Target, notes: Notes, topic: str = "Labels") -> Freezes:
    """A file's freezes. What was assumed and left out goes into `notes`, under `topic`."""
    options, offset_s = target.options, target.options.label_offset_s
    marking = [*names_in(options.rated_tier), *names_in(options.not_rated)]
    ledger = _open(path, target, names_in(options.tier), marking)
    chosen = look_up(ledger, options.tier)
    if not keep_own_rows(ledger, chosen.values):
        absent = f"has no row for {target.name!r}, which is read as no freeze"
        ledger.warnings.append(f"{path.name} {absent}.")
    all_marks = ledger.marks
    rated, unrated = take_rated_time(ledger)
    keep_freezes(ledger, chosen)
    question_other_occasions(ledger)
    ledger.account_for_columns(
        of_freezes=True, expected=["unreviewed"] if topic == "Review" else []
    )
    bounds_s, cut_s = place(ledger, offset_s)
    details = details_of(ledger, all_marks)
    table = period_table(bounds_s).assign(
        type=pd.Series(types_of(ledger.marks, details), dtype=str), row=range(len(bounds_s))
    )
    joined = join_overlaps(table)
    cells = pd.DataFrame(details, index=table.index, dtype=str).iloc[joined.pop("row")]
    if len(joined) < len(table):
        ledger.warn(f"intervals overlap: {len(table)} were joined into {len(joined)}")
    rated_s = _rated_periods(ledger, rated, unrated, offset_s)
    if rated is None:
        _question_cover(ledger, all_marks)
    frozen_s = total_s(periods_of(joined))
    unrated_s = frozen_s - overlap(periods_of(joined), rated_s).sum() if topic == "Labels" else 0
    if (unrated_s := round(float(unrated_s), 5)) > 0:
        ledger.warn(f"{duration_text(unrated_s)} of freezing lies in time that was not rated")
    trimmed_s = {
        "reaching outside": cut_s,
        "overlapping": round(total_s(bounds_s) - frozen_s, 5),
        "lying in time not rated": unrated_s,
    }
    _close(ledger, notes, topic, "freezes", bounds_s, trimmed_s, all_marks, offset_s)
    lengths_s = np.diff(rough_bounds_s(ledger.file, all_marks)).round(3)
    is_graded = len(all_marks) > len(table) or ledger.file.has_tier_columns
    are_epochs = len(lengths_s) >= _FEWEST_EPOCHS and np.ptp(lengths_s) == 0 and is_graded
    return Freezes(joined, cells.reset_index(drop=True), rated_s, bool(are_epochs))


def read_tasks(path: Path, target: Target, notes: Notes, offset_s: float = 0.0) -> pd.DataFrame:
    """A file's tasks as window, start_s and end_s, in its own order. They may overlap."""
    ledger = _open(path, target, names_in(target.options.window_tier), windows=True)
    chosen = look_up(ledger, target.options.window_tier, "--window-tier")
    keep_own_rows(ledger, chosen.values)
    all_marks = ledger.marks
    keep_tasks(ledger, chosen)
    question_other_occasions(ledger)
    ledger.account_for_columns(of_freezes=False)
    if not ledger.marks:
        hint = "; name the tasks' tier with --window-tier" if all_marks else ""
        raise FogkitError(f"{path}: holds no window{hint}")
    bounds_s, cut_s = place(ledger, offset_s)
    shared_s = round(total_s(bounds_s) - total_s(union(bounds_s)), 5)
    trimmed_s = {"reaching outside": cut_s, "overlapping": shared_s}
    _close(ledger, notes, "Windows", "tasks", bounds_s, trimmed_s, all_marks, offset_s)
    names = [
        mark.tier if mark.tier and mark.text in ("", "x") else mark.text or str(number)
        for number, mark in enumerate(ledger.marks, 1)
    ]
    return pd.DataFrame({"window": names, "start_s": bounds_s[:, 0], "end_s": bounds_s[:, 1]})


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
    """The table of `read_freezes`, for a recording that is known only by its name and length."""
    names = tier if isinstance(tier, str) else ",".join(map(str, tier or ()))
    options = Options(tier=names, label_offset_s=offset_s)
    target = Target(recording_id, None, options, duration_s, start)
    return read_freezes(Path(path).expanduser(), target, notes or Notes(), topic).table


def read_windows(
    path: str | os.PathLike,
    *,
    duration_s: float,
    start: datetime | None = None,
    recording_id: str | None = None,
    notes: Notes | None = None,
) -> pd.DataFrame:
    """The same for `read_tasks`."""
    target = Target(recording_id, None, Options(), duration_s, start)
    return read_tasks(Path(path).expanduser(), target, notes or Notes())


def raters_in(path: str | os.PathLike, target: Target | None = None) -> list[str]:
    """The names in a table's column of raters: all, or those who have a row for `target`.

    Each can be given as `tier`.
    """
    ledger = _open(Path(path).expanduser(), target or Target())
    if Role.RATER not in ledger.roles:
        return []
    if target:
        keep_own_rows(ledger)
    column = ledger.roles.index(Role.RATER)
    spelling = {
        value_key(name): name for name in reversed(ledger.values(column, ledger.file.marks))
    }
    return distinct(spelling[value_key(name)] for name in ledger.values(column) if name)


def _open(
    path: Path,
    target: Target,
    tiers: Sequence[str] = (),
    marking: Sequence[str] = (),
    windows: bool = False,
) -> Ledger:
    head = read_head(path)
    text = head[:4000].replace(b"\x00", b"")  # ASCII shows through in UTF-16
    if text.startswith(b"ooBinaryFile"):
        raise FogkitError(f'{path}: is a binary Praat file; in Praat, use "Save as text file"')
    if path.suffix.lower() == ".boris":
        raise FogkitError(f"{path}: is a BORIS project; export its aggregated events")
    if is_edf(path, head):
        file = read_edf_annotations(path)
    elif b"<ANNOTATION_DOCUMENT" in text or path.suffix.lower() == ".eaf":
        file = read_elan(path, read_text(path))
    elif b'"ooTextFile' in text or b'"Praat chronological TextGrid' in text:
        file = read_praat(path, read_text(path))
    else:
        file = with_unit(read_mark_table(path, tiers, marking, windows), target, windows)
    check_tiers(path, len(file.tiers))
    return Ledger(file, target)


def _rated_periods(
    ledger: Ledger, rated: list[Mark] | None, unrated: list[Mark], offset_s: float
) -> np.ndarray:
    everything_s = np.array([[-np.inf, np.inf]])
    rated_s = everything_s if rated is None else union(periods_of_marks(ledger, rated, offset_s))
    edges_s = union(periods_of_marks(ledger, unrated, offset_s)).ravel()
    between_s = np.r_[-np.inf, edges_s, np.inf].reshape(-1, 2)
    return shared(rated_s, between_s)


def _question_cover(ledger: Ledger, marks: Sequence[Mark]) -> None:
    file, duration_s = ledger.file, ledger.target.duration_s
    seen_s = media_length_s(file.facts[marks[0].where]["length"]) if file.facts and marks else None
    if (seen_s := seen_s or file.rated_s) and seen_s < _MIN_RATED_SHARE * duration_s:
        ledger.warnings.append(
            f"{file.path.name} covers {seen_s:g} s of the recording's {duration_s:g} s. The rest "
            "is taken to have no freeze, unless --rated-tier marks the time that was rated."
        )


def _close(
    ledger: Ledger,
    notes: Notes,
    topic: str,
    what: str,
    bounds_s: np.ndarray,
    trimmed_s: dict[str, float],
    all_marks: Sequence[Mark],
    offset_s: float,
) -> None:
    file, marks = ledger.file, ledger.marks
    ledger.warnings += boris_doubts(file, all_marks) + ([] if offset_s else file.shifts)
    if file.offset_s and offset_s:
        ledger.warn(
            f"the video's offset of {file.offset_s:g} s is applied; --label-offset adds to it"
        )
    # The bounds are cut to the recording already.
    time_s = total_s(bounds_s) - sum(s for why, s in trimmed_s.items() if why != "reaching outside")
    first = f"{marks[0].where}, at {bounds_s[0, 0]:.1f} s" if marks else ""
    counted = RowCount(topic, str(file.path), what, True, len(marks), round(time_s, 5), first)
    counts = ledger.close(notes, counted, partial(_time_s, file), trimmed_s)
    notes.assumed[topic] = "; ".join([f"{file.path.name} ({file.form})", *ledger.choices, counts])


def _time_s(file: MarkFile, marks: Sequence[Mark]) -> float:
    return round(total_s(rough_bounds_s(file, marks)), 5)
