"""Where a result came from: for a program in run.json, and for a paper in words."""

import hashlib
import json
import platform
import shlex
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fogkit import __version__
from fogkit.detection.activity import GATE_WORDS
from fogkit.detection.result import Detection
from fogkit.detection.settings import Settings
from fogkit.files import checksum
from fogkit.models.model import Model
from fogkit.reading.labels import with_own_labels
from fogkit.reading.options import Options
from fogkit.reading.recording import TimedRecording, recording_name
from fogkit.reading.tables.bids import side_files
from fogkit.spool import spans
from fogkit.tables.cells import printable
from fogkit.words import plural

RUN_NAME = "run.json"
FORMAT, FORMAT_VERSION = "fogkit-provenance", 1

Provenance = Mapping[str, Any]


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
    data = model.card.get("data")
    return {
        "name": model.card.get("name", "unsaved"),
        "sha256": model.card.get("weights", {}).get("sha256"),
        "causal": model.recipe.causal,
        "gate": model.card.get("gate"),
        "trained_on": data.get("credit") if isinstance(data, dict) else None,
    }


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


def methods_text(recordings: Sequence[Provenance]) -> str:
    """A paragraph for a paper. It says only what was done to these recordings."""
    if not recordings:
        return ""
    rates = sorted({round(recording["rate_hz"]) for recording in recordings})
    rate = str(rates[0]) if len(rates) == 1 else f"{rates[0]} to {rates[-1]}"
    versions = " and ".join(sorted({recording["version"] for recording in recordings}))
    sentences = [
        f"Freezing of gait was detected in lower-back acceleration, sampled at {rate} Hz, with "
        f"fogkit {versions}.",
        *_for_each(recordings, [_model_words(recording["model"]) for recording in recordings]),
        *_for_each(recordings, [_rule_words(recording["rule"]) for recording in recordings]),
        _review_words(sum(recording["reviewed"] for recording in recordings), len(recordings)),
        "Percent time frozen is the summed duration of the episodes over the time analysed, which "
        "leaves out gaps in the signal.",
    ]
    if any(recording["labelled"] for recording in recordings):
        sentences.append("Comparisons with labels cover only the time that was labelled.")
    if any(recording["by_hour"] for recording in recordings):
        sentences.append(
            "Wear, upright posture and walking were estimated for each second from the same "
            "signal; walking time includes freezing while upright."
        )
    return " ".join(sentences)


def _for_each(recordings: Sequence[Provenance], clauses: Sequence[str]) -> list[str]:
    counts = Counter(clauses)
    if len(counts) == 1:
        return [f"{clauses[0][0].upper()}{clauses[0][1:]}."]
    return [
        f"In {count} of {plural(len(recordings), 'recording')}, {clause}."
        for clause, count in counts.items()
    ]


def _model_words(model: Mapping[str, Any]) -> str:
    about = [f"model '{model['name']}'"]
    if model["sha256"]:
        about.append(f"SHA-256 {model['sha256'][:12]}")
    words = f"a neural network ({', '.join(about)})"
    if model["trained_on"]:
        words += f", trained on {model['trained_on']},"
    words += " gave each sample a freeze score from 0 to 1"
    if model["causal"]:
        words += ", looking at most 0.5 s ahead"
    if model["gate"]:
        words += f"; freezing was counted {GATE_WORDS}"
    return words


def _rule_words(rule: Mapping[str, float]) -> str:
    words = f"an episode was a run of scores of {rule['threshold']:g} or more"
    if rule["min_duration_s"]:
        words += f" that lasted at least {rule['min_duration_s']:g} s"
    if rule["merge_gap_s"]:
        words += f", after runs up to {rule['merge_gap_s']:g} s apart had been joined"
    return words


def _review_words(n_reviewed: int, n_recordings: int) -> str:
    if n_reviewed == 0:
        return "The episodes were counted as detected, without review."
    where = "" if n_reviewed == n_recordings else f" in {n_reviewed} of {n_recordings} recordings"
    return f"The episodes were then reviewed{where}, and the reviewed ones were counted."
