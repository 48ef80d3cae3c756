"""Annotations that are no table: ELAN's .eaf, Praat's TextGrid, and those inside an EDF+ file."""

import re
import warnings
from pathlib import Path
from xml.etree import ElementTree

from fogkit.errors import FogkitError
from fogkit.reading.limits import damage_reported
from fogkit.tables.cells import shown

from .marks import Mark, MarkFile

# Praat reads only quoted texts and free-standing numbers, so its long and short forms are one.
_PRAAT_TOKEN = re.compile(
    r'"(?P<text>(?:[^"]|"")*+)"|![^\n]*|\[[^\]\n]{0,20}\]'
    r"|(?<![^\s=])(?P<number>[-+]?[\d.]++(?:[eE][-+]?\d+)?)(?!\S)"
)


def read_elan(path: Path, text: str) -> MarkFile:
    if "<!DOCTYPE" in text:  # its entities could unpack without end
        raise FogkitError(f"{path}: has a DOCTYPE, which ELAN never writes; save it again in ELAN")
    try:
        root = ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise FogkitError(f"{path}: is a damaged or cut ELAN file ({error})") from error
    header = root.find("HEADER")
    if header is not None and header.get("TIME_UNITS", "milliseconds") != "milliseconds":
        raise FogkitError(f"{path}: counts video frames; save it again in a current ELAN")
    slots = {s.get("TIME_SLOT_ID"): s.get("TIME_VALUE", "") for s in root.iter("TIME_SLOT")}
    by_id = {a.get("ANNOTATION_ID"): a for a in root.iterfind("TIER/ANNOTATION/*")}
    tiers = {tier.get("TIER_ID", ""): tier for tier in root.iterfind("TIER")}
    marks = []
    for name, tier in tiers.items():
        for number, annotation in enumerate(tier.iterfind("ANNOTATION/*"), 1):
            timed = annotation
            for _ in tiers:  # a dependent tier takes its times from its parent
                timed = by_id.get(timed.get("ANNOTATION_REF", ""), timed)
            start, end = (slots.get(timed.get(f"TIME_SLOT_REF{n}"), "") for n in (1, 2))
            value = annotation.findtext("ANNOTATION_VALUE", "").strip()
            marks.append(Mark(f"tier {shown(name)}, annotation {number}", start, end, value, name))
    shifts_ms = [part.get("TIME_ORIGIN", "0") for part in root.iterfind("HEADER/*")]
    doubts = [
        f"In {path.name}, a linked file is shifted by {shift} ms. Times are read as ELAN's "
        "timeline shows them; check --label-offset."
        for shift in shifts_ms
        if shift != "0"
    ]
    return MarkFile(path, "ELAN", marks, tuple(tiers), "start_ms", "end_ms", warnings=doubts)


def read_praat(path: Path, text: str) -> MarkFile:
    tokens = (found for found in _PRAAT_TOKEN.finditer(text) if found.lastgroup)

    def take(kind: str) -> str:
        found = next(tokens, None)
        if found is None or found.lastgroup != kind:
            raise ValueError(f"a {kind} is missing")
        return found[kind].replace('""', '"').strip()

    marks, tiers = [], list[str]()
    try:
        if [take("text"), take("text")][1] != "TextGrid":
            raise ValueError("it holds another kind of object")
        first_s, last_s = float(take("number")), float(take("number"))
        for _ in range(0 if "<absent>" in text[:300] else int(take("number"))):
            has_intervals, name = take("text") == "IntervalTier", take("text")
            if name in tiers:
                name = f"{name} {len(tiers) + 1}"
            tiers.append(name)
            _, _, n_items = take("number"), take("number"), int(take("number"))
            for number in range(1, n_items + 1):
                start = take("number")
                end = take("number") if has_intervals else start
                if value := take("text"):  # blank intervals only fill the tier
                    where = f"tier {shown(name)}, interval {number}"
                    marks.append(Mark(where, start, end, value, name))
        if next(tokens, None):
            raise ValueError("it holds more than it announces")
    except ValueError as error:
        raise FogkitError(f"{path}: is a damaged or cut Praat TextGrid ({error})") from error
    return MarkFile(path, "Praat", marks, tuple(tiers), rated_s=last_s - first_s)


def read_edf_annotations(path: Path) -> MarkFile:
    import edfio

    with damage_reported(path, "an EDF+ file"), warnings.catch_warnings(action="error"):
        edf = edfio.read_edf(path, lazy_load_data=True, header_encoding="latin-1")
        if not edf.reserved.startswith("EDF+"):
            raise FogkitError(f"{path}: is plain EDF, which holds no annotations")
        marks = [
            Mark(f"annotation {number}", str(onset_s), str(duration_s or 0), text.strip())
            for number, (onset_s, duration_s, text) in enumerate(edf.annotations, 1)
        ]
    return MarkFile(path, "EDF+", marks, gives_durations=True)
