"""The flags that several commands share, and printing that survives any file name."""

import sys
from pathlib import Path
from typing import Annotated, Any, TextIO

import typer

from fogkit.tables.cells import printable


def flag(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, show_default=False)


Rate = Annotated[
    float | None,
    flag(
        "--rate", "HZ", "Samples a second, 25 to 1000. Overrides a time column; a counter needs it."
    ),
]
Columns = Annotated[
    str | None,
    flag(
        "--columns",
        "V,ML,AP",
        "The vertical, medio-lateral and antero-posterior columns, by name or by number from "
        "1. Leaning forward should make AP positive; a minus, as in x,y,-z, flips it.",
    ),
]
Time = Annotated[str | None, flag("--time", "COLUMN", "The time column, if it is not found.")]
Units = Annotated[
    str | None,
    flag("--units", "UNIT", "g, mg, m/s2 or the counts in 1 g. By default, from gravity."),
]
Up = Annotated[
    str | None,
    flag(
        "--up",
        "SIGN",
        "positive or negative: the vertical column, upright. By default, from gravity.",
    ),
]
Labels = Annotated[
    str | None,
    flag(
        "--labels",
        "COLUMN|FILE",
        "A column of 0 and 1 that marks freezes (also COLUMN=VALUE, or A,B,C for any), or a file "
        "of labelled intervals. In its name, {name} stands for the recording's.",
    ),
]
Tier = Annotated[
    str | None,
    flag("--tier", "NAME", "The tier or behaviour that means freezing, in a file of labels."),
]
LabelOffset = Annotated[
    float | None,
    flag(
        "--label-offset",
        "S",
        "Seconds to add to the times in a file of labels: how long after the sensor the video "
        "began.",
    ),
]
WindowTier = Annotated[
    str | None,
    flag("--window-tier", "NAME", "The tier, column or behaviour of --windows with the tasks."),
]
LabelUnit = Annotated[
    str | None,
    flag("--label-unit", "UNIT", "s, ms or min: the unit of bare times in a file of intervals."),
]
RatedTier = Annotated[
    str | None,
    flag("--rated-tier", "NAME", "The tier or behaviour that marks the time that was rated."),
]
NotRated = Annotated[
    str | None,
    flag("--not-rated", "CODE", "The label, text or tier that marks time that was not rated."),
]
Rows = Annotated[
    str | None,
    flag(
        "--rows",
        "COL=VALUE",
        "Of files of labels, windows, episodes or doses, use only such rows, as in "
        "medication=off,status=accepted. COL=any uses all.",
    ),
]
Trial = Annotated[
    str | None, flag("--trial", "NAME", "Read only this trial of a file that holds several.")
]
Threshold = Annotated[
    float | None,
    flag("--threshold", "P", "The freeze score that starts an episode. By default, the model's."),
]
MinDuration = Annotated[
    float | None,
    flag("--min-duration", "S", "Drop episodes shorter than this. By default, the model's."),
]
MergeGap = Annotated[
    float | None,
    flag("--merge-gap", "S", "Join episodes at most this far apart. By default, the model's."),
]
Model = Annotated[
    Path | None, flag("--model", "DIR", "A stored model's folder. By default, the shipped model.")
]
Causal = Annotated[
    bool, typer.Option("--causal", help="Score as a live device would, at most 0.5 s ahead.")
]
StartModel = Annotated[
    Path | None, flag("--model", "DIR", "The model to start from. By default, the shipped one.")
]
StartCausal = Annotated[
    bool, typer.Option("--causal", help="Start from the shipped model for live use.")
]
Scheduler = Annotated[
    str | None,
    flag("--scheduler", "ADDRESS", "Share the files among this Dask scheduler's workers."),
]


def say(line: str, stream: TextIO | None = None) -> None:
    stream = stream or sys.stdout
    encoding = stream.encoding or "utf-8"
    text = printable(line).encode(encoding, errors="backslashreplace").decode(encoding)
    print(text, file=stream, flush=True)


def tell(sentence: str) -> None:
    say(f"fogkit: {sentence}", sys.stderr)


def warn(sentence: str) -> None:
    tell(f"warning: {sentence}")
