"""Where a result came from, as run.json records it."""

import hashlib
import json
import platform
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fogkit import __version__
from fogkit.detection.decisions import n_unreviewed
from fogkit.detection.fitted import calibration_of, is_fine_tuned, model_warnings
from fogkit.detection.result import Detection
from fogkit.detection.settings import Settings, stored_rule
from fogkit.files import checksum
from fogkit.models.model import Model
from fogkit.reading.labels import with_own_labels
from fogkit.reading.options import Options
from fogkit.reading.recording import TimedRecording, recording_name
from fogkit.reading.tables.bids import side_files
from fogkit.spool import spans
from fogkit.tables.cells import printable

from .methods import Provenance, methods_text

RUN_NAME = "run.json"
FORMAT, FORMAT_VERSION = "fogkit-provenance", 1


def inputs_entry(recording: TimedRecording, options: Options, settings: Settings) -> dict[str, Any]:
    """What was read, and how. Take it when the files are read, since they may change later."""
    others = files_beside(recording.path, options, settings)
    return {
        "input": input_entry(recording),
        "reading": asdict(options) | {"timezone": settings.timezone},
        "other_inputs": {kind: file_entry(path) for kind, path in others.items()},
    }


def provenance_of(detection: Detection, inputs: Mapping[str, Any]) -> dict[str, Any]:
    """A recording's entry in run.json. `inputs` is from `inputs_entry`."""
    return {
        "recording": detection.name,
        "version": __version__,
        **inputs,
        "rate_hz": detection.recording.rate_hz,
        "model": model_entry(detection.model),
        "rule": asdict(detection.rule),
        "reviewed": detection.reviewed,
        "unreviewed_episodes": n_unreviewed(detection.episodes) if detection.reviewed else None,
        # A review that was read from no file was read from a column of the recording.
        "episodes_from_labels": (
            "Review" in detection.assumptions and "episodes" not in detection.settings.files
        ),
        "labelled": detection.recording.row_labels is not None,
        "by_hour": detection.schedule.has_hours,
    }


def file_entry(path: Path) -> dict[str, Any]:
    """A pipe, or a file that cannot be read, has no checksum."""
    try:
        sha256 = checksum(path) if path.is_file() else None
    except OSError:
        sha256 = None
    return {"file": printable(str(path)), "sha256": sha256}


def files_beside(recording: Path | None, options: Options, settings: Settings) -> dict[str, Path]:
    """The other files that a result depends on, by what they hold."""
    files = settings.files
    if recording:
        options = with_own_labels(options, recording, recording_name(recording, options.trial))
    if options.labels_file:
        files["labels"] = options.labels_file
    if recording:
        unpacked = recording.with_suffix("") if recording.suffix.lower() == ".gz" else recording
        files |= {side.name: side for side in side_files(unpacked)}
    return files


def input_entry(recording: TimedRecording) -> dict[str, Any]:
    """The checksum is the file's, or that of the samples if they came from no file."""
    entry: dict[str, Any] = file_entry(recording.path) if recording.path else {"file": None}
    if not entry.get("sha256"):
        digest = hashlib.sha256(repr((recording.rate_hz, recording.start)).encode())
        for start, stop in spans(len(recording)):
            digest.update(recording.signal[start:stop].tobytes())
        entry["sha256"] = digest.hexdigest()
    return entry


def model_entry(model: Model) -> dict[str, Any]:
    """Only a model that was fitted to a user's recordings has the entries that say so."""
    data, calibration = model.card.get("data"), calibration_of(model.card)
    entry = {
        "name": model.card.get("name", "unsaved"),
        "sha256": model.card.get("weights", {}).get("sha256"),
        "causal": model.recipe.causal,
        "gate": model.card.get("gate"),
        "trained_on": data.get("credit") if isinstance(data, dict) else None,
    }
    if calibration:
        entry["started_from"] = calibration.get("started_from")
        entry["calibrated_on_s"] = calibration.get("known_s", 0)
        entry["calibrated_threshold"] = stored_rule(model)[0].threshold
    if is_fine_tuned(model.card):
        entry |= {"started_from": model.card.get("started_from"), "fine_tuned": True}
    if warnings := model_warnings(model.card):
        entry["warnings"] = warnings
    return entry


def run_text(
    recordings: Sequence[Provenance], command: Sequence[str] | None = None, **more: Any
) -> str:
    """The text of run.json. It holds no date, so that the same run gives the same file."""
    content = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "command": command_text(command),
        "libraries": {
            "python": platform.python_version(),
            "numpy": np.__version__,
            "pandas": pd.__version__,
        },
        "methods": methods_text(recordings),
        **more,
        "recordings": list(recordings),
    }
    return json.dumps(content, indent=1, ensure_ascii=False, allow_nan=False) + "\n"


def command_text(command: Sequence[str] | None) -> str | None:
    return None if command is None else printable(shlex.join(command))
