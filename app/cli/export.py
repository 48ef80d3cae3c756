"""`fogkit export`."""

from pathlib import Path
from typing import Annotated

from fogkit.errors import FogkitError

from .reading import flag, say


def export(
    out: Annotated[Path, flag("--out", "FILE", "The file to write, such as live.onnx.")],
    model: Annotated[
        Path | None, flag("--model", "DIR", "A causal model's folder. By default, the shipped one.")
    ] = None,
) -> None:
    """Write the live model as one ONNX file, for a device."""
    if out.suffix.lower() != ".onnx":
        raise FogkitError(f"{out}: the export is an ONNX file, so its name must end in .onnx")
    from ..export.onnx_file import export_live

    facts = export_live(out.expanduser(), model)
    say(f"Wrote {out}: {facts['model']}, whose threshold is {facts['threshold']:g}.")
    say(
        f"Each update takes {facts['samples_per_update']} samples at {facts['rate_hz']:g} Hz in "
        f"m/s2, and a state of {facts['state_size']} numbers, which start as zeros."
    )
