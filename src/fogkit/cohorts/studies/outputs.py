"""The files of a study's folder."""

import re
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from fogkit.detection.decisions import (
    DECISION,
    MANIFESTATION,
    REVIEWER_TYPE,
    TIERS,
    UNREVIEWED,
    texts_in,
)
from fogkit.output_folder import OutputFolder, Writer
from fogkit.periods import periods_of
from fogkit.results.elan import Annotation, elan_text
from fogkit.results.provenance import RUN_NAME, file_entry, run_text
from fogkit.results.tables import write_table
from fogkit.tables.cells import printable

from .gather import Gathered
from .links import PAGE_NAME
from .page import figures_of, render_page
from .sheet import Sheet
from .tables import Study

ELAN = "elan"
_TABLES = (
    "recordings", "patients", "groups", "conditions", "episodes", "pairs", "paired", "agreement",
    "left_out", "reliability", "adapted_episodes", "row_counts",
)  # fmt: skip
_FIGURE = re.compile(r"(estimates|course|paired|(rater2_|raters_)?agreement)(_\d+)?\.svg")


def totals_in(out: Path) -> list[Path]:
    """The paths in `out` that a study may write its tables, figures and page to."""
    figures = [path for path in out.glob("*.svg") if _FIGURE.fullmatch(path.name)]
    return [out / PAGE_NAME, out / RUN_NAME, *figures, *(out / f"{name}.csv" for name in _TABLES)]


def total_files(
    study: Study,
    sheet: Sheet,
    gathered: Gathered,
    command: Sequence[str] | None,
    *,
    beside: Sequence[str],
    facts: Mapping[str, Any],
) -> dict[str, Writer]:
    """`beside` are further files for the page to link, and `facts` go into run.json."""
    tables = {f"{name}.csv": getattr(study, name) for name in _TABLES}
    tables = {name: table for name, table in tables.items() if table is not None}
    figures = figures_of(study)
    linked = [*(name for name in tables if len(tables[name])), *figures, *beside, RUN_NAME]
    title = sheet.path.stem if sheet.path else "Study"
    run = run_text(
        [outcome.provenance for outcome in gathered.outcomes],
        command,
        methods=study.methods,
        sheet=file_entry(sheet.path) if sheet.path else None,
        by=list(study.by),
        paired=study.pairing._asdict() if study.pairing else None,
        pairings=[pairing._asdict() for pairing in study.pairings],
        repeat=study.repeat,
        **facts,
        warnings=study.warnings,
        left_out=[{k: printable(v) for k, v in row.items()} for row in gathered.left_out],
        second_raters=gathered.second_raters,
    )
    return {
        **{name: partial(write_table, table=table) for name, table in tables.items()},
        **figures,
        RUN_NAME: run,
        PAGE_NAME: render_page(study, title, sheet.describing, figures, linked),
    }


def write_elan(folder: OutputFolder, study: Study, gathered: Gathered) -> list[str]:
    """Each recording's episodes, adapted to the ratings if there are any. Gives what was set aside.

    A file that is this recording's own review stays as it is.
    """
    told = []
    for task, trial, outcome in zip(
        gathered.tasks, gathered.trials, gathered.outcomes, strict=True
    ):
        name, episodes = task.job.name, trial.episodes
        path, review = folder.path / f"{name}.eaf", task.job.settings.files.get("episodes")
        if review and path.exists() and review.samefile(path):
            continue
        is_reviewed, adapted = outcome.summary["reviewed"], study.adapted_episodes
        if adapted is not None and not is_reviewed:
            # They differ from the model's, so unmarked they would come back as a finished review.
            episodes = adapted[adapted["recording"] == name].assign(**{DECISION: UNREVIEWED})
        text = elan_text(
            _tiers(episodes, is_reviewed),
            video=task.video,
            video_offset_s=task.video_offset_s,
            folder=folder.path,
            properties={"fogkit_video_offset_s": repr(task.video_offset_s)},
        )
        told += folder.write(name, {path.name: text}, origin=outcome.provenance["input"]["sha256"])
    return told


def _tiers(episodes: pd.DataFrame, is_reviewed: bool) -> dict[str, list[Annotation]]:
    """What a person said of an episode goes with it. The model's guess of its type does not."""
    texts = {
        "type": [text or "freeze" for text in texts_in(episodes, REVIEWER_TYPE)],
        MANIFESTATION: list(texts_in(episodes, MANIFESTATION)),
        DECISION: list(texts_in(episodes, DECISION)),
    }
    periods = periods_of(episodes).tolist()
    tiers = {
        TIERS[column]: [(*edges, text) for edges, text in zip(periods, cells, strict=True) if text]
        for column, cells in texts.items()
    }
    # Without a tier of decisions, even an empty one, the file would say that someone had seen it.
    needed = [TIERS["type"]] if is_reviewed else [TIERS["type"], TIERS[DECISION]]
    return {name: marks for name, marks in tiers.items() if marks or name in needed}
