"""`fogkit detect`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from fogkit.outputs.report_words import duration_text, plural

from .reading import Columns, LabelOffset, Labels, Rate, Tier, Time, Trial, Units, Up, flag, say


def detect(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...",
            help="Lower-back recordings (CSV, TSV, text, xlsx or Parquet), or folders of them.",
            readable=False,  # an unreadable file must not stop the others
        ),
    ],
    out: Annotated[
        Path, flag("--out", "DIR", "The folder for scores, episodes, reports and summary.csv.")
    ],
    rate: Rate = None,
    columns: Columns = None,
    time: Time = None,
    units: Units = None,
    up: Up = None,
    labels: Labels = None,
    tier: Tier = None,
    label_offset: LabelOffset = None,
    trial: Trial = None,
    model: Annotated[
        Path | None,
        flag("--model", "DIR", "A stored model's folder. By default, the shipped model."),
    ] = None,
    causal: Annotated[
        bool,
        typer.Option("--causal", help="Score as a live device would, at most 0.5 s ahead."),
    ] = False,
    scheduler: Annotated[
        str | None,
        flag("--scheduler", "ADDRESS", "Share the files among this Dask scheduler's workers."),
    ] = None,
) -> None:
    """Find freezing in your own recordings: episodes, time frozen and a report for each."""
    from ..detection.batch import SUMMARY_NAME, run_batch
    from ..reading.options import parse_options

    options = parse_options(
        rate, columns, time, units, up, labels, trial=trial, tier=tier, label_offset_s=label_offset
    )
    out = out.expanduser()
    n_done = n_failed = 0
    for outcome in run_batch(files, out, options, model, scheduler, causal):
        if outcome.error:
            n_failed += 1
            say(f"fogkit: {outcome.error}", sys.stderr)
            continue
        n_done += 1
        say(_headline(outcome.summary), sys.stdout)
        for topic in ("Rate", "Units", "Axes", "Up"):
            say(f"  {topic.lower()}: {outcome.assumptions[topic]}", sys.stdout)
        for warning in outcome.warnings:
            say(f"fogkit: warning: {outcome.path}: {warning}", sys.stderr)
    if n_done:
        say(f"Wrote {plural(n_done, 'report')} and {SUMMARY_NAME} to {out}", sys.stdout)
    if n_failed and n_failed + n_done > 1:
        say(f"fogkit: {n_failed} of {n_failed + n_done} files failed", sys.stderr)
    if n_failed:
        raise typer.Exit(1)


def _headline(summary: dict[str, Any]) -> str:
    return (
        f"{summary['recording']}: {plural(summary['episodes'], 'episode')}, "
        f"{summary['percent_frozen']:.1f}% of {duration_text(summary['duration_s'])} frozen"
    )
