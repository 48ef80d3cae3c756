"""`fogkit study`."""

from pathlib import Path
from typing import Annotated

import typer

from . import reading as flags
from .reading import flag, say, tell, warn


def study(
    context: typer.Context,
    sheet: Annotated[
        Path,
        typer.Argument(
            metavar="SHEET|FOLDER",
            help="A table with the columns file and patient, and any that describe a recording. "
            "Columns named labels, windows, episodes, model, rate and so on override the flags. "
            "Or a folder of recordings, with --pattern.",
        ),
    ],
    out: Annotated[Path, flag("--out", "DIR", "The folder for the tables, page and reports.")],
    by: Annotated[
        str, flag("--by", "COL,...", "Total each patient's recordings by these columns, or window.")
    ] = "",
    paired: Annotated[
        list[str] | None,
        flag(
            "--paired",
            "COL=A,B",
            "Compare two conditions within patients: B minus A. Repeat it, or give more values for "
            "every pair.",
        ),
    ] = None,
    repeat: Annotated[
        str | None, flag("--repeat", "COL", "Test-retest reliability over this column's values.")
    ] = None,
    pattern: Annotated[
        str | None,
        flag(
            "--pattern",
            "TEXT",
            "Where the paths name the patient and conditions: 'pt{patient}_visit_{visit}_*'.",
        ),
    ] = None,
    clips: Annotated[
        Path | None, flag("--clips", "FILE", "The clips.csv of fogkit clips, with --ratings.")
    ] = None,
    ratings: Annotated[
        list[Path] | None,
        flag(
            "--ratings",
            "FILE|DIR",
            "Estimate time frozen from these ratings of the clips, or ELAN files. Repeatable.",
        ),
    ] = None,
    elan: Annotated[
        bool, typer.Option("--elan", help="Also write each recording's episodes for ELAN.")
    ] = False,
    rate: flags.Rate = None,
    columns: flags.Columns = None,
    time: flags.Time = None,
    units: flags.Units = None,
    up: flags.Up = None,
    labels: flags.Labels = None,
    tier: flags.Tier = None,
    label_offset: flags.LabelOffset = None,
    label_unit: flags.LabelUnit = None,
    rated_tier: flags.RatedTier = None,
    not_rated: flags.NotRated = None,
    rows: flags.Rows = None,
    windows: Annotated[
        Path | None,
        flag("--windows", "FILE", "Count only within these tasks: window, start_s, end_s."),
    ] = None,
    window_tier: flags.WindowTier = None,
    episodes: Annotated[
        str | None,
        flag("--episodes", "FILE|COLUMN", "Count these reviewed episodes instead of the model's."),
    ] = None,
    diary: Annotated[
        Path | None, flag("--diary", "FILE", "Show the doses of this diary in the reports.")
    ] = None,
    timezone: Annotated[
        str | None,
        flag("--timezone", "ZONE", "Where it was recorded, such as Europe/Paris, for local hours."),
    ] = None,
    video: Annotated[
        Path | None, flag("--video", "FILE", "Each recording's video, as in '{name}.mp4'.")
    ] = None,
    video_offset: Annotated[
        float | None, flag("--video-offset", "S", "How long after the sensor the video began.")
    ] = None,
    threshold: flags.Threshold = None,
    min_duration: flags.MinDuration = None,
    merge_gap: flags.MergeGap = None,
    model: flags.Model = None,
    causal: flags.Causal = False,
    scheduler: flags.Scheduler = None,
) -> None:
    """Total a study's recordings by patient and condition.

    With --clips and --ratings, time frozen gets an interval; with labels, you also get the
    agreement with them. In any file's name, {name} stands for the recording's.
    """
    from fogkit.cohorts.studies.conditions import parse_pairings
    from fogkit.cohorts.studies.links import PAGE_NAME
    from fogkit.cohorts.studies.overview import summary_lines
    from fogkit.cohorts.study import Request, run_study
    from fogkit.detection.settings import Settings

    given = {
        "rate": rate, "columns": columns, "time": time, "units": units, "up": up,
        "labels": labels, "tier": tier, "label_offset": label_offset, "label_unit": label_unit,
        "rated_tier": rated_tier, "not_rated": not_rated, "rows": rows, "window_tier": window_tier,
        "video": video, "video_offset": video_offset,
    }  # fmt: skip
    rule = threshold, min_duration, merge_gap
    settings = Settings(model, causal, *rule, windows, episodes, diary, timezone)
    pairings = [pairing for text in paired or () for pairing in parse_pairings(text)]
    request = Request(by, pairings, repeat, pattern, clips, ratings or None, elan)
    found = run_study(sheet, out, request, given, settings, scheduler, context.obj)
    doubted = found.recordings[found.recordings["warnings"] != ""]
    about_recordings = [f"{file}: {text}" for file, text in doubted[["file", "warnings"]].values]
    for warning in [*about_recordings, *found.warnings]:
        warn(warning)
    for sentence in [*found.set_aside, *(f"left out {error}" for error in found.left_out["error"])]:
        tell(sentence)
    for line in summary_lines(found):
        say(line)
    say(f"Wrote {out / PAGE_NAME} and its tables")
    if len(found.left_out):
        raise typer.Exit(1)
