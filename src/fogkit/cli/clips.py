"""`fogkit clips`."""

from pathlib import Path
from typing import Annotated

import typer

from fogkit.errors import FogkitError
from fogkit.words import duration_text, plural

from . import reading as flags
from .reading import flag, say, tell, warn


def clips(
    sheet: Annotated[
        Path, typer.Argument(metavar="SHEET|FOLDER", help="The recordings, as for `fogkit study`.")
    ],
    out: Annotated[
        Path, flag("--out", "DIR", "The folder for clips.csv, rate.html and ELAN files.")
    ],
    by: Annotated[
        str, flag("--by", "COL,...", "Draw for each patient and each value of these, or window.")
    ] = "",
    count: Annotated[
        int, flag("--count", "N", "Clips for each patient and condition; 24 by default.")
    ] = 24,
    count_for: Annotated[
        list[str] | None,
        flag("--count-for", "PATIENT=N", "Another count for one patient. It may be repeated."),
    ] = None,
    length: Annotated[float, flag("--length", "S", "A clip's seconds; 5 by default.")] = 5.0,
    seed: Annotated[int, flag("--seed", "N", "Another number gives another draw.")] = 0,
    pattern: Annotated[
        str | None,
        flag("--pattern", "TEXT", "Where a folder's paths name the patient and conditions."),
    ] = None,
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
        flag("--windows", "FILE", "Draw only within these tasks: window, start_s, end_s."),
    ] = None,
    window_tier: flags.WindowTier = None,
    video: Annotated[
        Path | None, flag("--video", "FILE", "Each recording's video, as in '{name}.mp4'.")
    ] = None,
    video_offset: Annotated[
        float | None, flag("--video-offset", "S", "How long after the sensor the video began.")
    ] = None,
    model: flags.Model = None,
    scheduler: flags.Scheduler = None,
) -> None:
    """Draw short clips to rate on video, for totals to publish.

    From their ratings, `fogkit study` estimates time frozen, with an interval.
    """
    from fogkit.cohorts.clips.api import CLIPS_NAME, ELAN_FOLDER, PAGE_NAME, Wishes, run_clips
    from fogkit.detection.settings import Settings

    given = {
        "rate": rate, "columns": columns, "time": time, "units": units, "up": up,
        "labels": labels, "tier": tier, "label_offset": label_offset, "label_unit": label_unit,
        "rated_tier": rated_tier, "not_rated": not_rated, "rows": rows, "window_tier": window_tier,
        "video": video, "video_offset": video_offset,
    }  # fmt: skip
    wishes = Wishes(count, length, seed, dict(map(_patient_and_count, count_for or ())))
    settings = Settings(model, windows=windows)
    drawn = run_clips(sheet, out, by, pattern, wishes, given, settings, scheduler)
    for warning in drawn.warnings:
        warn(warning)
    for sentence in [*drawn.set_aside, *(f"left out {error}" for error in drawn.left_out)]:
        tell(sentence)
    table = drawn.table
    if table.empty:
        say("All the time that counts has labels, so no clips are needed")
    else:
        time_s = (table["end_s"] - table["start_s"]).sum()
        patients = plural(table["patient"].nunique(), "patient")
        say(f"{plural(len(table), 'clip')} of {patients}: {duration_text(time_s)} to rate")
        say(f"Rate them in {out / PAGE_NAME}, or in the ELAN files of {out / ELAN_FOLDER}")
        say(f"Then give fogkit study --clips {out / CLIPS_NAME}, and their --ratings")
    if drawn.left_out:
        raise typer.Exit(1)


def _patient_and_count(text: str) -> tuple[str, int]:
    patient, _, count = text.rpartition("=")
    if not (patient and count.strip().isdecimal()):
        raise FogkitError(f"--count-for needs a patient and a number, as in P01=48, not {text!r}")
    return patient, int(count)
