"""`fogkit.clips`: from a sheet of recordings to a folder of clips to rate."""

import operator
import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from fogkit.cohorts.studies.conditions import value_key
from fogkit.cohorts.studies.design import design_of
from fogkit.cohorts.studies.plan import Task, plan
from fogkit.detection.settings import Settings
from fogkit.errors import FogkitError
from fogkit.files import PathLike, cache_key
from fogkit.output_folder import OutputFolder, Writer
from fogkit.reading.options import Columns
from fogkit.results.saving import refuse_to_overwrite
from fogkit.results.tables import write_table
from fogkit.tables.cells import listed
from fogkit.tasks import check_scheduler
from fogkit.words import plural

from .elan import ELAN_FOLDER, Ratings, clips_elan_text, elan_files, read_elan_ratings
from .frame import draw_clips
from .page import PAGE_NAME, rating_page
from .sampling import DEFAULT_COUNT, DEFAULT_LENGTH_S
from .sources import read_sources
from .table import CLIPS_NAME, clips_table, read_clips

_LENGTHS_S = 1, 600


@dataclass(frozen=True)
class Wishes:
    """How many clips to draw for each condition, of most patients and of some."""

    count: int = DEFAULT_COUNT
    length_s: float = DEFAULT_LENGTH_S
    seed: int = 0
    count_for: Mapping[str, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        counts = [("--count", self.count), *(("--count-for", n) for n in self.count_for.values())]
        for flag, value, least in [*((*pair, 2) for pair in counts), ("--seed", self.seed, 0)]:
            if not hasattr(value, "__index__") or value < least:
                raise FogkitError(f"{flag} must be a whole number, {least} or more, not {value!r}")
        if not _LENGTHS_S[0] <= self.length_s <= _LENGTHS_S[1]:
            raise FogkitError(
                "--length must be {} to {} s, not {}".format(*_LENGTHS_S, self.length_s)
            )

    def counts(self, patients: Sequence[str]) -> dict[str, int]:
        given = {value_key(str(patient)): n for patient, n in self.count_for.items()}
        if unknown := given.keys() - set(map(value_key, patients)):
            raise FogkitError(f"--count-for: the sheet has no patient {listed(sorted(unknown))}")
        return {patient: given.get(value_key(patient), self.count) for patient in patients}


@dataclass(frozen=True, eq=False)
class Drawn:
    table: pd.DataFrame
    warnings: list[str]
    left_out: list[str]  # the errors
    set_aside: list[str]


def clips(
    sheet: PathLike | pd.DataFrame,
    out: PathLike,
    *,
    by: str | Sequence[str] = (),
    count: int = DEFAULT_COUNT,
    length_s: float = DEFAULT_LENGTH_S,
    seed: int = 0,
    count_for: Mapping[str, int] | None = None,
    pattern: str | None = None,
    rate_hz: float | None = None,
    columns: Columns | None = None,
    time: str | int | None = None,
    units: str | float | None = None,
    up: str | None = None,
    labels: Columns | PathLike | None = None,
    tier: str | None = None,
    label_offset_s: float | None = None,
    label_unit: str | None = None,
    rated_tier: str | None = None,
    not_rated: str | int | None = None,
    rows: str | None = None,
    windows: PathLike | None = None,
    window_tier: str | None = None,
    video: PathLike | None = None,
    video_offset_s: float | None = None,
    model: PathLike | None = None,
    scheduler: str | None = None,
) -> pd.DataFrame:
    """Draw clips to rate, write them to the folder `out`, and return the table of clips.csv.

    The keywords are the flags of `fogkit clips`. Bad input raises `FogkitError`. A recording that
    is left out, or any doubt, is a `UserWarning`.
    """
    flags = {
        "rate": rate_hz, "columns": columns, "time": time, "units": units, "up": up,
        "labels": labels, "tier": tier, "label_offset": label_offset_s, "label_unit": label_unit,
        "rated_tier": rated_tier, "not_rated": not_rated, "rows": rows, "window_tier": window_tier,
        "video": video, "video_offset": video_offset_s,
    }  # fmt: skip
    wishes = Wishes(count, length_s, seed, count_for or {})
    settings = Settings(model, windows=windows)
    drawn = run_clips(sheet, Path(out), by, pattern, wishes, flags, settings, scheduler)
    for sentence in [*drawn.set_aside, *(f"left out {e}" for e in drawn.left_out), *drawn.warnings]:
        warnings.warn(sentence, stacklevel=2)
    return drawn.table


def run_clips(
    source: PathLike | pd.DataFrame,
    out: Path,
    by: str | Sequence[str],
    pattern: str | None,
    wishes: Wishes,
    reading: Mapping[str, Any],
    settings: Settings,
    scheduler: str | None,
) -> Drawn:
    out, has_windows = out.expanduser(), settings.windows is not None
    design = design_of(source, by, pattern=pattern, out=out, has_windows=has_windows)
    sheet, tasks = design.sheet, plan(design.sheet, reading, settings)
    counts = wishes.counts(sheet.values("patient"))
    folder, elan = OutputFolder(out, "clips"), OutputFolder(out / ELAN_FOLDER, "clips")
    inputs = [*filter(None, [sheet.path]), *(path for task in tasks for path in task.inputs)]
    refuse_to_overwrite([out / CLIPS_NAME, out / PAGE_NAME, *elan_files(elan.path)], inputs)
    if scheduler:
        check_scheduler(scheduler)

    sources, gathered = read_sources(tasks, scheduler)
    tasks = gathered.tasks
    drawn = draw_clips(sources, design.by, counts, wishes.length_s, operator.index(wishes.seed))
    home = sheet.path.parent if sheet.path else Path()
    videos = [_video_name(task.video, home) for task in tasks]
    table = clips_table(sources, drawn, design.by, videos, [t.video_offset_s for t in tasks])
    named = table.assign(source=drawn["source"]).set_index("clip")
    elan_texts, rated_files = _elan_texts(named, tasks, elan.path)
    dropped = _dropped(out / CLIPS_NAME, table)
    files: dict[str, Writer] = {
        CLIPS_NAME: partial(write_table, table=table),
        PAGE_NAME: rating_page(named, tasks, videos),
    }
    origin = cache_key(sorted(table["clip"]))
    set_aside = elan.write("clips", elan_texts, origin=origin, by_hand=rated_files)
    set_aside += folder.write("clips", files, origin=origin)
    doubts = [
        f"{t.about['file']}: {t.notes['warnings']}" for t in gathered.trials if t.notes["warnings"]
    ]
    return Drawn(
        table.reset_index(drop=True),
        [*sheet.warnings, *doubts, *_unfilmed(table), *dropped],
        [row["error"] for row in gathered.left_out],
        set_aside,
    )


def _elan_texts(
    clips: pd.DataFrame, tasks: Sequence[Task], folder: Path
) -> tuple[dict[str, str], list[str]]:
    """Each file, with the ratings that the folder holds by now; and the names of those with any."""
    kept: Ratings = {}
    for path in elan_files(folder):
        kept |= read_elan_ratings(path, clips, only_known=True)
    texts, rated = {}, []
    for index, its_clips in clips.groupby("source"):
        name = f"{tasks[index].job.name}.eaf"
        texts[name] = clips_elan_text(its_clips, kept, tasks[index].video, folder)
        if its_clips.index.isin(kept).any():
            rated.append(name)
    return texts, rated


def _dropped(earlier: Path, table: pd.DataFrame) -> list[str]:
    try:
        n_dropped = len(read_clips(earlier).index.difference(table["clip"]))
    except (FogkitError, OSError):  # there was no earlier draw
        return []
    warning = (
        f"This draw lacks {plural(n_dropped, 'clip')} of the last one, whose ratings it cannot "
        "use. All are kept only if nothing changes but a count, which grows."
    )
    return [warning] if n_dropped else []


def _video_name(video: Path | None, home: Path) -> str:
    """Its path from the sheet's folder, so that the page names no folder of this machine."""
    if video is None:
        return ""
    try:
        return Path(os.path.relpath(video, home)).as_posix()
    except ValueError:  # on another drive
        return video.as_posix()


def _unfilmed(table: pd.DataFrame) -> list[str]:
    early = table[table["start_s"] < table["video_offset_s"] - 0.5]
    if early.empty:
        return []
    return [
        f"The video starts too late for all or part of {plural(len(early), 'clip')}, in "
        f"{listed(early['file'].unique().tolist())}. Count only the filmed time, with windows."
    ]
