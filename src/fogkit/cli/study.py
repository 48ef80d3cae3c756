"""`fogkit study`."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fogkit.words import duration_text, plural

from . import reading as flags
from .reading import flag, say, tell, warn

if TYPE_CHECKING:
    from fogkit.cohorts.studies.tables import Study


def study(
    context: typer.Context,
    sheet: Annotated[
        Path,
        typer.Argument(
            metavar="SHEET",
            help="A table with the columns file and patient, and any that describe a recording. "
            "Columns named labels, windows, episodes, model, rate and so on override the flags.",
        ),
    ],
    out: Annotated[Path, flag("--out", "DIR", "The folder for the tables, page and reports.")],
    by: Annotated[
        str, flag("--by", "COL,...", "Total each patient's recordings by these columns, or window.")
    ] = "",
    paired: Annotated[
        str | None,
        flag("--paired", "COL=A,B", "Compare two conditions within patients: B minus A."),
    ] = None,
    rate: flags.Rate = None,
    columns: flags.Columns = None,
    time: flags.Time = None,
    units: flags.Units = None,
    up: flags.Up = None,
    labels: flags.Labels = None,
    tier: flags.Tier = None,
    label_offset: flags.LabelOffset = None,
    windows: Annotated[
        Path | None,
        flag("--windows", "FILE", "Count only within these tasks: window, start_s, end_s."),
    ] = None,
    threshold: flags.Threshold = None,
    min_duration: flags.MinDuration = None,
    merge_gap: flags.MergeGap = None,
    model: flags.Model = None,
    causal: flags.Causal = False,
    scheduler: flags.Scheduler = None,
) -> None:
    """From a sheet of recordings to totals by patient and condition, and agreement with labels."""
    from fogkit.cohorts.studies.api import PAGE_NAME, run_study
    from fogkit.detection.settings import Settings

    reading = {"rate": rate, "columns": columns, "time": time, "units": units, "up": up}
    given = reading | {"labels": labels, "tier": tier, "label_offset": label_offset}
    settings = Settings(model, causal, threshold, min_duration, merge_gap, windows)
    found = run_study(sheet, out, by, paired, given, settings, scheduler, context.obj)
    doubted = found.recordings[found.recordings["warnings"] != ""]
    about_recordings = [f"{file}: {text}" for file, text in doubted[["file", "warnings"]].values]
    for warning in [*about_recordings, *found.warnings]:
        warn(warning)
    for sentence in [*found.set_aside, *(f"left out {error}" for error in found.left_out["error"])]:
        tell(sentence)
    for line in _figures(found):
        say(line)
    say(f"Wrote {out / PAGE_NAME} and its tables")
    if len(found.left_out):
        raise typer.Exit(1)


def _figures(found: "Study") -> Iterator[str]:
    duration_s, frozen_s = found.recordings[["duration_s", "frozen_s"]].sum()
    yield (
        f"{plural(len(found.recordings), 'recording')} of {plural(len(found.patients), 'patient')}"
        f": {100 * frozen_s / duration_s:.1f}% of {duration_text(duration_s)} frozen"
        + f"; {len(found.left_out):,} left out" * bool(len(found.left_out))
        + f"; {found.n_reused:,} unchanged since the last run" * bool(found.n_reused)
    )
    if found.pairing and len(found.pairs):
        row = found.paired.iloc[0]
        interval = f" (95% interval {row['low']:+.1f} to {row['high']:+.1f})"
        yield (
            f"Time frozen, {found.pairing.second} minus {found.pairing.first}: "
            f"{row['difference']:+.1f} points{'' if math.isnan(row['low']) else interval} "
            f"in {plural(row['patients'], 'patient')}"
        )
