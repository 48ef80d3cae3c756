"""BIDS motion data: a table without a header, whose names and rate are in files beside it."""

import json
import math
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from fogkit.errors import FogkitError
from fogkit.reading.dates import moment_of
from fogkit.reading.options import Notes, Options
from fogkit.reading.samples import Samples
from fogkit.tables.cells import parse_number
from fogkit.tables.limits import damage_reported
from fogkit.tables.numeric_table import read_frame

from .opening import open_table
from .reader import Rate, read_table

_MOTION = "_motion.tsv"
_SIDE_ENDINGS = ("_channels.tsv", "_events.tsv", "_scans.tsv", "_sessions.tsv")
_CHANNEL_COLUMNS = ("name", "component", "type", "tracked_point", "units")
_OPTIONAL_COLUMNS = ("placement", "status", "sampling_frequency")
_MAX_LEVELS = 4  # motion/, the session's folder, the subject's and the data set's


def is_motion(path: Path, head: bytes) -> bool:
    return path.name.endswith(_MOTION) and bool(_inherited(path, "_channels.tsv"))


def is_side_file(path: Path) -> bool:
    """Whether a table describes a BIDS data set, instead of holding a recording."""
    is_named = path.name.startswith(("sub-", "task-", "tracksys-"))
    return (is_named and path.name.endswith(_SIDE_ENDINGS)) or path.name == "participants.tsv"


def side_files(path: Path) -> list[Path]:
    if not path.name.endswith(_MOTION):
        return []
    return [*_inherited(path, "_channels.tsv"), *_inherited(path, "_motion.json")]


def read_motion(path: Path, options: Options, notes: Notes) -> Samples:
    channels_path = _inherited(path, "_channels.tsv")[-1]
    known = (*_CHANNEL_COLUMNS, *_OPTIONAL_COLUMNS)
    frame = read_frame(channels_path, required=("name", "type"), known=known, text=known)
    channels = frame.reindex(columns=list(known)).astype(object).fillna("").to_dict("records")
    table = open_table(path)
    width = max(i + 1 for i, example in enumerate(("0", *table.examples), -1) if example)
    if not width <= len(channels) <= len(table.names):
        raise FogkitError(
            f"{path}: has {len(table.names)} columns, but {channels_path.name} lists "
            f"{len(channels)} channels"
        )
    # A channel's name is free, but its type, place and component are the standard's words.
    names = [c["name"] if _is_asked_for(c["name"], options) else _described(c) for c in channels]
    table = replace(table, names=tuple(names), form=f"BIDS motion, with {channels_path.name}")
    own_hz = (parse_number(channel["sampling_frequency"]) or 0.0 for channel in channels)
    if not (rate := _rate(path)) or rate[1].startswith("SamplingFrequency "):
        table = replace(table, rates_hz=tuple(0.0 if math.isnan(hz) else hz for hz in own_hz))
    samples = read_table(table, options, notes, rate)
    if any(channels[index]["status"] == "bad" for index in samples.axes.indices):
        notes.warnings.append(f"{channels_path.name} marks one of the three axes as bad.")
    samples.start = samples.start or _acquired(path)
    return samples


def _is_asked_for(name: str, options: Options) -> bool:
    asked = (*options.columns, *options.labels, options.time or "")
    return name.casefold() in (text.lstrip("-").partition("=")[0].casefold() for text in asked)


def _described(channel: dict) -> str:
    kind = channel["type"].upper()
    if kind == "LATENCY":
        return f"time ({channel['units'] or 's'})"
    if kind != "ACCEL":
        return channel["name"] if kind == "MISC" else f"{channel['name']} {kind}"
    place = " ".join(dict.fromkeys(filter(None, (channel["tracked_point"], channel["placement"]))))
    if not (place and channel["component"]):
        return channel["name"]
    return f"{place} ACCEL {channel['component']}"


def _inherited(path: Path, ending: str) -> list[Path]:
    """The side files that apply, from the data set's to the recording's own."""
    entities, found = set(path.name.removesuffix(_MOTION).split("_")), []
    for folder in path.absolute().parents[:_MAX_LEVELS]:
        parts_of = {f: f.name.removesuffix(ending).split("_") for f in folder.glob(f"*{ending}")}
        applying = [file for file, parts in parts_of.items() if entities >= set(parts)]
        found += sorted(applying, key=lambda file: -len(parts_of[file]))
        if not folder.name.startswith(("motion", "ses-", "sub-")):
            break
    return found[::-1]


def _rate(path: Path) -> Rate | None:
    stated: dict[str, Rate] = {}
    for side in _inherited(path, "_motion.json"):
        with damage_reported(side, "a JSON file"):
            for key, value in json.loads(side.read_bytes()).items():
                if key.startswith("SamplingFrequency") and (parse_number(str(value)) or 0) > 0:
                    stated[key] = (float(value), f"{key} in {side.name}")
    return stated.get("SamplingFrequencyEffective") or stated.get("SamplingFrequency")


def _acquired(path: Path) -> datetime | None:
    """The start, if the session's list of recordings gives it."""
    if path.absolute().parent.name == "motion":
        for scans in path.absolute().parents[1].glob("sub-*_scans.tsv"):
            known = ("filename", "acq_time")
            frame = read_frame(scans, required=known[:1], known=known, text=known)
            for row in frame.to_dict("records"):
                if str(row["filename"]).endswith(f"/{path.name}"):
                    return moment_of(str(row.get("acq_time")))
    return None
