"""`fogkit.study`: from a sheet of recordings to a folder of tables and a page."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from fogkit.detection.settings import Settings
from fogkit.errors import FogkitError
from fogkit.files import PathLike
from fogkit.models.numpy_model import load_for_detection
from fogkit.reading.options import Columns
from fogkit.results.folder import OutputFolder, Writer
from fogkit.results.jobs import Worker
from fogkit.results.provenance import RUN_NAME, command_text, file_entry, methods_text, run_text
from fogkit.results.saving import refuse_to_overwrite, results_folder
from fogkit.results.tables import write_table
from fogkit.tables.cells import printable
from fogkit.tasks import check_scheduler
from fogkit.words import plural

from .design import design_of
from .gather import REPORTS, Gathered, gather, periods_found, result_doubts
from .page import FIGURE_NAMES, figures_of, render_page, statistics_text
from .plan import plan
from .sheet import Sheet
from .tables import Study, tabulate

PAGE_NAME = "study.html"
_TABLES = (
    "recordings", "patients", "groups", "conditions", "episodes", "pairs", "paired", "agreement",
    "left_out",
)  # fmt: skip


def study(
    sheet: PathLike | pd.DataFrame,
    out: PathLike,
    *,
    by: str | Sequence[str] = (),
    paired: str | Sequence[str] | None = None,
    rate_hz: float | None = None,
    columns: Columns | None = None,
    time: str | int | None = None,
    units: str | float | None = None,
    up: str | None = None,
    labels: Columns | PathLike | None = None,
    tier: str | None = None,
    label_offset_s: float | None = None,
    windows: PathLike | None = None,
    threshold: float | None = None,
    min_duration_s: float | None = None,
    merge_gap_s: float | None = None,
    model: PathLike | None = None,
    causal: bool = False,
    scheduler: str | None = None,
) -> Study:
    """Analyse the recordings of a sheet, and write the tables and the page to the folder `out`.

    The keywords are the flags of `fogkit study`; `paired` is "COLUMN=A,B" or those three. A bad
    sheet raises `FogkitError`. A recording that is left out, or any doubt, is a `UserWarning`.
    """
    reading = {"rate": rate_hz, "columns": columns, "time": time, "units": units, "up": up}
    flags = reading | {"labels": labels, "tier": tier, "label_offset": label_offset_s}
    settings = Settings(model, causal, threshold, min_duration_s, merge_gap_s, windows)
    found = run_study(sheet, Path(out), by, paired, flags, settings, scheduler)
    told = [*found.set_aside, *(f"left out {error}" for error in found.left_out["error"])]
    if n_doubted := int((found.recordings["warnings"] != "").sum()):
        told.append(f"see .recordings['warnings'] about {plural(n_doubted, 'recording')}")
    for sentence in [*told, *found.warnings]:
        warnings.warn(sentence, stacklevel=2)
    return found


def run_study(
    source: PathLike | pd.DataFrame,
    out: Path,
    by: str | Sequence[str],
    paired: str | Sequence[str] | None,
    reading: Mapping[str, Any],
    settings: Settings,
    scheduler: str | None,
    command: Sequence[str] | None = None,
) -> Study:
    out = out.expanduser()
    design = design_of(source, by, paired, out=out, has_windows=settings.windows is not None)
    sheet, by, pairing = design.sheet, design.by, next(iter(design.pairings), None)
    tasks = plan(sheet, reading, settings)
    inputs = [*filter(None, [sheet.path]), *(path for task in tasks for path in task.inputs)]
    reviews = [path for task in tasks for path in task.job.settings.files.values()]
    ours = [PAGE_NAME, RUN_NAME, *FIGURE_NAMES, *(f"{name}.csv" for name in _TABLES)]
    refuse_to_overwrite([out / name for name in ours], {*inputs, *reviews})
    # A mistyped flag must not cost the last run's tables.
    folder, reports = OutputFolder(out, "study"), results_folder(out / REPORTS)
    if settings.model is not None:
        load_for_detection(settings.model, settings.causal)
    if scheduler:
        check_scheduler(scheduler)

    set_aside = folder.withdraw_totals()
    worker = Worker(reports, inputs, True, periods_found, command_text(command))
    gathered = gather(tasks, worker, scheduler)
    set_aside += gathered.set_aside
    if not gathered.trials:
        first = gathered.left_out[0]["error"]
        cause = f"{sheet.label}: no recording could be analysed; the first fault is {first}"
        raise FogkitError("; ".join([cause, *set_aside]))
    tables = tabulate(gathered.trials, by, pairing, gathered.left_out)
    tables.warnings[:0] = [*sheet.warnings, *result_doubts(gathered)]
    has_windows = any(trial.windows is not None for trial in gathered.trials)
    methods = methods_text([outcome.provenance for outcome in gathered.outcomes])
    found = replace(
        tables,
        methods=f"{methods} {statistics_text(tables, has_windows)}",
        n_reused=sum(outcome.reused for outcome in gathered.outcomes),
    )
    files = _files(found, sheet, gathered, command)
    return replace(found, set_aside=set_aside + folder.write_totals(lambda: files))


def _files(
    found: Study, sheet: Sheet, gathered: Gathered, command: Sequence[str] | None
) -> dict[str, Writer]:
    figures = figures_of(found)
    page = render_page(found, sheet.path.stem if sheet.path else "Study", sheet.describing, figures)
    run = run_text(
        [outcome.provenance for outcome in gathered.outcomes],
        command,
        methods=found.methods,
        sheet=file_entry(sheet.path) if sheet.path else None,
        by=list(found.by),
        paired=found.pairing._asdict() if found.pairing else None,
        warnings=found.warnings,
        left_out=[{k: printable(v) for k, v in row.items()} for row in gathered.left_out],
        second_raters=gathered.second_raters,
    )
    tables = {f"{name}.csv": partial(write_table, table=getattr(found, name)) for name in _TABLES}
    return {**tables, **figures, RUN_NAME: run, PAGE_NAME: page}
