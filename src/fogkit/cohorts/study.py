"""`fogkit.study`: from a sheet of recordings to a folder of tables and a page."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from fogkit.detection.settings import Settings
from fogkit.errors import FogkitError
from fogkit.files import PathLike, cache_key
from fogkit.models.numpy_model import load_for_detection
from fogkit.output_folder import OutputFolder
from fogkit.reading.named_files import has_name
from fogkit.reading.options import Columns
from fogkit.results.jobs import Worker
from fogkit.results.methods import methods_text
from fogkit.results.provenance import command_text, file_entry
from fogkit.results.saving import refuse_to_overwrite, results_folder
from fogkit.results.tables import write_table
from fogkit.tasks import check_scheduler
from fogkit.words import plural

from .clips.checking import SpotCheck, spot_check
from .clips.table import TableSource
from .studies.conditions import Paired
from .studies.design import Design, design_of
from .studies.folder_sheet import SHEET_NAME, sheet_table
from .studies.gather import REPORTS, Gathered, gather, model_doubts, result_doubts
from .studies.kept import periods_found
from .studies.methods import statistics_text
from .studies.outputs import ELAN, total_files, totals_in, write_elan
from .studies.plan import Task, plan_with_doubts
from .studies.raters import raters_text
from .studies.tables import Study, tabulate


@dataclass(frozen=True, eq=False)
class Request:
    """What a user asks of a study, apart from how its recordings are read and scored."""

    by: str | Sequence[str] = ()
    paired: Paired | None = None
    repeat: str | None = None
    pattern: str | None = None
    clips: TableSource | None = None
    ratings: TableSource | Sequence[TableSource] | None = None
    elan: bool = False

    def __post_init__(self) -> None:
        if (self.clips is None) != (self.ratings is None):
            raise FogkitError(
                "--clips and --ratings go together: the clips drawn, and their ratings"
            )


def study(
    sheet: PathLike | pd.DataFrame,
    out: PathLike,
    *,
    by: str | Sequence[str] = (),
    paired: Paired | None = None,
    repeat: str | None = None,
    pattern: str | None = None,
    clips: TableSource | None = None,
    ratings: TableSource | Sequence[TableSource] | None = None,
    elan: bool = False,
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
    episodes: PathLike | None = None,
    diary: PathLike | None = None,
    timezone: str | None = None,
    video: PathLike | None = None,
    video_offset_s: float | None = None,
    threshold: float | None = None,
    min_duration_s: float | None = None,
    merge_gap_s: float | None = None,
    model: PathLike | None = None,
    causal: bool = False,
    scheduler: str | None = None,
) -> Study:
    """Analyse the recordings of a sheet or a folder, and write the tables and the page to `out`.

    The keywords are the flags of `fogkit study`; `paired` is "COLUMN=A,B", those three, or a list
    of either. A bad sheet raises `FogkitError`. A recording that is left out, or any doubt, is a
    `UserWarning`.
    """
    flags = {
        "rate": rate_hz, "columns": columns, "time": time, "units": units, "up": up,
        "labels": labels, "tier": tier, "label_offset": label_offset_s, "label_unit": label_unit,
        "rated_tier": rated_tier, "not_rated": not_rated, "rows": rows, "window_tier": window_tier,
        "video": video, "video_offset": video_offset_s,
    }  # fmt: skip
    rule = threshold, min_duration_s, merge_gap_s
    settings = Settings(model, causal, *rule, windows, episodes, diary, timezone)
    request = Request(by, paired, repeat, pattern, clips, ratings, elan)
    found = run_study(sheet, Path(out), request, flags, settings, scheduler)
    told = [*found.set_aside, *(f"left out {error}" for error in found.left_out["error"])]
    if n_doubted := int((found.recordings["warnings"] != "").sum()):
        told.append(f"see .recordings['warnings'] about {plural(n_doubted, 'recording')}")
    for sentence in [*told, *found.warnings]:
        warnings.warn(sentence, stacklevel=2)
    return found


def run_study(
    source: PathLike | pd.DataFrame,
    out: Path,
    request: Request,
    reading: Mapping[str, Any],
    settings: Settings,
    scheduler: str | None,
    command: Sequence[str] | None = None,
) -> Study:
    """Every fault of the flags shows first, so that it does not cost the last run's tables."""
    out = out.expanduser()
    design = design_of(
        source,
        request.by,
        request.paired,
        repeat=request.repeat,
        pattern=request.pattern,
        out=out,
        has_windows=settings.windows is not None,
    )
    sheet = design.sheet
    tasks, doubts = plan_with_doubts(sheet, reading, settings)
    folder, reports = OutputFolder(out, "study"), results_folder(out / REPORTS)
    elan = OutputFolder(out / ELAN, "study") if request.elan else None
    if settings.model is not None and not has_name(settings.model):
        load_for_detection(settings.model, settings.causal)
    if scheduler:
        check_scheduler(scheduler)
    checked = None
    if request.clips is not None and request.ratings is not None:
        checked = spot_check(tasks, request.clips, request.ratings, scheduler)
    inputs = [*filter(None, [sheet.path]), *(path for task in tasks for path in task.inputs)]
    inputs += checked.inputs if checked else []
    _protect_inputs(out, request, tasks, inputs)

    origin = _origin(design, reading, settings, checked)
    set_aside = folder.withdraw_totals(origin)
    if request.pattern is not None:
        table = partial(write_table, table=sheet_table(sheet))
        set_aside += folder.write("sheet", {SHEET_NAME: table}, origin=_rows_key(design))
    worker = Worker(reports, inputs, True, periods_found, command_text(command))
    gathered = gather(tasks, worker, scheduler)
    set_aside += gathered.set_aside
    if not gathered.trials:
        first = gathered.left_out[0]["error"]
        cause = f"{sheet.label}: no recording could be analysed; the first fault is {first}"
        raise FogkitError("; ".join([cause, *set_aside]))

    found = _found(design, gathered, checked, doubts)
    if elan:
        set_aside += write_elan(elan, found, gathered)
    files = total_files(
        found,
        sheet,
        gathered,
        command,
        beside=[] if request.pattern is None else [SHEET_NAME],
        facts={
            "pattern": request.pattern,
            "clips_and_ratings": [file_entry(path) for path in checked.inputs] if checked else [],
        },
    )
    return replace(found, set_aside=set_aside + folder.write_totals(lambda: files, origin))


def _protect_inputs(out: Path, request: Request, tasks: Sequence[Task], inputs: list[Path]) -> None:
    reviews = [path for task in tasks for path in task.job.settings.files.values()]
    refuse_to_overwrite(totals_in(out), {*inputs, *reviews})
    if request.elan:
        names = [out / ELAN / f"{task.job.name}.eaf" for task in tasks]
        refuse_to_overwrite(names, {*inputs, *(f for path in inputs for f in path.glob("*.eaf"))})


def _rows_key(design: Design) -> str:
    entries = design.sheet.entries
    return cache_key(
        [(str(entry.path.resolve()), {**entry.about, "file": ""}) for entry in entries]
    )


def _origin(
    design: Design, reading: Mapping[str, Any], settings: Settings, checked: SpotCheck | None
) -> str:
    """Tells one study from another, whose tables are set aside rather than replaced."""
    given = [f"{k}={v}" for k, v in {**reading, **asdict(settings)}.items() if v is not None]
    flags = [entry.flags for entry in design.sheet.entries]
    asked = design.by, design.pairings, design.repeat, checked is None
    return cache_key(_rows_key(design), flags, given, repr(asked))


def _found(
    design: Design, gathered: Gathered, checked: SpotCheck | None, doubts: list[str]
) -> Study:
    tables = tabulate(
        gathered.trials,
        design.by,
        design.pairings,
        gathered.left_out,
        repeat=design.repeat,
        checked=checked,
    )
    tables.warnings.extend(
        [*model_doubts(gathered), *design.sheet.warnings, *doubts, *result_doubts(gathered)]
    )
    has_windows = any(trial.windows is not None for trial in gathered.trials)
    sentences = [
        methods_text([outcome.provenance for outcome in gathered.outcomes]),
        statistics_text(tables, has_windows, checked.methods if checked else ""),
        raters_text([(task.job, task.second) for task in gathered.tasks]),
    ]
    n_reused = sum(outcome.reused for outcome in gathered.outcomes)
    row_counts = (
        pd.DataFrame(gathered.row_counts).astype({"seconds": float})
        if gathered.row_counts
        else None
    )
    methods = " ".join(filter(None, sentences))
    return replace(tables, methods=methods, n_reused=n_reused, row_counts=row_counts)
