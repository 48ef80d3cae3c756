"""`fogkit stream` and `fogkit export`."""

import io
import json
import sys
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

from fogkit.errors import FogkitError

from .process import StopSignals
from .reading import flag, say, tell, warn

if TYPE_CHECKING:
    from fogkit.live.stream import Stream


LiveModel = Annotated[
    Path | None, flag("--model", "DIR", "A causal model's folder. By default, the shipped one.")
]


def stream(
    rate: Annotated[float, flag("--rate", "HZ", "Samples a second, 25 to 1000.")],
    units: Annotated[
        str, flag("--units", "UNIT", "g, mg, m/s2 or the counts in 1 g. By default, m/s2.")
    ] = "m/s2",
    up: Annotated[
        str,
        flag("--up", "SIGN", "positive or negative: the vertical, upright. By default, negative."),
    ] = "negative",
    model: LiveModel = None,
    threshold: Annotated[
        float | None,
        flag("--threshold", "P", "The freeze score that counts as high. By default, the model's."),
    ] = None,
    min_duration: Annotated[
        float | None, flag("--min-duration", "S", "Start a cue after this long of high scores.")
    ] = None,
    merge_gap: Annotated[
        float | None, flag("--merge-gap", "S", "End a cue after this long of low scores.")
    ] = None,
) -> None:
    """Turn live samples into the starts and ends of cues.

    Reads rows of vertical, medio-lateral and antero-posterior acceleration from standard input,
    and prints a line of JSON for each change.
    """
    from fogkit.live.cues import MERGE_GAP_S, MIN_DURATION_S
    from fogkit.live.rows import sample_blocks
    from fogkit.live.stream import Stream

    live = Stream(
        rate_hz=rate,
        units=units,
        up=up,
        model=model,
        threshold=threshold,
        min_duration_s=MIN_DURATION_S if min_duration is None else min_duration,
        merge_gap_s=MERGE_GAP_S if merge_gap is None else merge_gap,
    )
    with StopSignals() as stop, warnings.catch_warnings(action="always", category=UserWarning):
        warnings.showwarning = lambda text, *_: warn(str(text))
        pipe = cast(io.BufferedIOBase, sys.stdin.buffer)
        try:
            for samples in stop.between(sample_blocks(pipe, "standard input")):
                live.push(samples)
                _print_events(live)
        finally:  # after a bad line or a signal too, so that no cue is left on
            live.finish()
            _print_events(live)


def _print_events(live: "Stream") -> None:
    for event in live.events():
        say(json.dumps(event._asdict()))


def export(
    out: Annotated[Path, flag("--out", "FILE", "The file to write, such as live.onnx.")],
    model: LiveModel = None,
) -> None:
    """Write the live model as one ONNX file, for a device."""
    if out.suffix.lower() != ".onnx":
        raise FogkitError(f"{out}: the export is an ONNX file, so its name must end in .onnx")
    from fogkit.live.export.onnx_file import export_live
    from fogkit.set_aside import single_file

    with single_file(out.expanduser(), tell) as path:
        facts = export_live(path, model)
    say(f"Wrote {out}: {facts['model']}, whose threshold is {facts['threshold']:g}.")
    say(
        f"Each update takes {facts['samples_per_update']} samples at {facts['rate_hz']:g} Hz in "
        f"m/s2, and a state of {facts['state_size']} numbers, which start as zeros."
    )
