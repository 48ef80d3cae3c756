"""The flags that say how to read a user's files, and printing that survives any file name."""

from typing import Annotated, Any, TextIO

import typer

from fogkit.outputs.report_words import printable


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
Trial = Annotated[
    str | None, flag("--trial", "NAME", "Read only this trial of a file that holds several.")
]


def say(line: str, stream: TextIO) -> None:
    encoding = stream.encoding or "utf-8"
    text = printable(line).encode(encoding, errors="backslashreplace").decode(encoding)
    print(text, file=stream, flush=True)
