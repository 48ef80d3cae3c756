"""`fogkit calibrate`."""

from pathlib import Path
from typing import Annotated

import typer

from fogkit.errors import FogkitError

from ..words import duration_text, plural
from . import reading as flags
from .reading import flag, say, warn


def calibrate(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...", help="Labelled recordings of one patient or lab, or folders of them."
        ),
    ],
    out: Annotated[Path, flag("--out", "DIR", "The folder for the new model.")],
    labels: Annotated[
        list[str],
        flag(
            "--labels",
            "COLUMN|FILE",
            "A column that marks freezes, or a file of intervals. Give it once, or once for each "
            "FILE. In a file's name, {name} stands for the recording's.",
        ),
    ],
    rate: flags.Rate = None,
    columns: flags.Columns = None,
    time: flags.Time = None,
    units: flags.Units = None,
    up: flags.Up = None,
    tier: flags.Tier = None,
    label_offset: flags.LabelOffset = None,
    trial: flags.Trial = None,
    windows: Annotated[
        Path | None,
        flag("--windows", "FILE", "Only these parts were labelled: window, start_s, end_s."),
    ] = None,
    model: flags.StartModel = None,
    causal: flags.StartCausal = False,
    scheduler: flags.Scheduler = None,
) -> None:
    """Fit the threshold to one patient or lab, from a few labelled minutes."""
    from ..adapting.calibration import run_calibration
    from ..reading.options import parse_options

    if len(labels) not in (1, len(files)):
        raise FogkitError(f"give --labels once, or once for each of the {len(files)} files")
    options = [
        parse_options(
            rate, columns, time, units, up, own, trial=trial, tier=tier, label_offset_s=label_offset
        )
        for own in labels * (len(files) // len(labels))
    ]
    inputs = list(zip(files, options, strict=True))
    done = run_calibration(inputs, out, model, causal, windows, scheduler)
    for name, row in done.recordings.iterrows():
        percent = 100 * row / row["known_s"]
        say(
            f"{name}: {duration_text(row['known_s'])} with labels, "
            f"{plural(int(row['labelled_episodes']), 'freeze')}, {percent['labelled_s']:.1f}% "
            f"frozen; found {percent['found_before_s']:.1f}% before, "
            f"{percent['found_after_s']:.1f}% now"
        )
    for warning in done.warnings:
        warn(warning)
    for line in (
        f"Threshold: {done.rule.threshold:g}; it was {done.old_rule.threshold:g}.",
        f"Episode rule: {done.rule}.",
        "These recordings set the threshold, so measure agreement on others.",
        f"Wrote {done.folder}; give it to detect with --model.",
    ):
        say(line)
