"""`fogkit detect`."""

import sys
from pathlib import Path
from typing import Annotated, Any, TextIO

import typer

from ..outputs.report_words import duration_text, plural, printable


def _flag(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, show_default=False)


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
        Path, _flag("--out", "DIR", "The folder for scores, episodes, reports and summary.csv.")
    ],
    rate: Annotated[
        float | None,
        _flag(
            "--rate",
            "HZ",
            "Samples a second, 25 to 1000. Overrides a time column; a counter needs it.",
        ),
    ] = None,
    columns: Annotated[
        str | None,
        _flag(
            "--columns",
            "V,ML,AP",
            "The vertical, medio-lateral and antero-posterior columns, by name or by number from "
            "1. Leaning forward should make AP positive; a minus, as in x,y,-z, flips it.",
        ),
    ] = None,
    time: Annotated[
        str | None, _flag("--time", "COLUMN", "The time column, if it is not found.")
    ] = None,
    units: Annotated[
        str | None,
        _flag("--units", "UNIT", "g, mg, m/s2 or the counts in 1 g. By default, from gravity."),
    ] = None,
    up: Annotated[
        str | None,
        _flag(
            "--up",
            "SIGN",
            "positive or negative: the vertical column, upright. By default, from gravity.",
        ),
    ] = None,
    labels: Annotated[
        str | None,
        _flag(
            "--labels",
            "COLUMN",
            "Compare with this column of 0 and 1. Also COLUMN=VALUE, or A,B,C for any.",
        ),
    ] = None,
    model: Annotated[
        Path | None,
        _flag("--model", "DIR", "A stored model's folder. By default, the shipped model."),
    ] = None,
) -> None:
    """Find freezing in your own recordings: episodes, time frozen and a report for each."""
    from ..detection.batch import SUMMARY_NAME, run_batch
    from ..detection.options import parse_options

    options = parse_options(rate, columns, time, units, up, labels)
    out = out.expanduser()
    n_done = n_failed = 0
    for outcome in run_batch(files, out, options, model):
        if outcome.error:
            n_failed += 1
            _say(f"fogkit: {outcome.error}", sys.stderr)
            continue
        n_done += 1
        _say(_headline(outcome.summary), sys.stdout)
        for topic in ("Rate", "Units", "Axes", "Up"):
            _say(f"  {topic.lower()}: {outcome.assumptions[topic]}", sys.stdout)
        for warning in outcome.warnings:
            _say(f"fogkit: warning: {outcome.path}: {warning}", sys.stderr)
    if n_done:
        _say(f"Wrote {plural(n_done, 'report')} and {SUMMARY_NAME} to {out}", sys.stdout)
    if n_failed and n_failed + n_done > 1:
        _say(f"fogkit: {n_failed} of {n_failed + n_done} files failed", sys.stderr)
    if n_failed:
        raise typer.Exit(1)


def _headline(summary: dict[str, Any]) -> str:
    return (
        f"{summary['recording']}: {plural(summary['episodes'], 'episode')}, "
        f"{summary['percent_frozen']:.1f}% of {duration_text(summary['duration_s'])} frozen"
    )


def _say(line: str, stream: TextIO) -> None:
    encoding = stream.encoding or "utf-8"
    text = printable(line).encode(encoding, errors="backslashreplace").decode(encoding)
    print(text, file=stream, flush=True)
