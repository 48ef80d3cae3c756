"""Annotations that are no table: ELAN's .eaf, Praat's TextGrid, and those inside an EDF+ file."""

import re
import warnings
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

from fogkit.errors import FogkitError
from fogkit.tables.cells import shown
from fogkit.tables.limits import damage_reported
from fogkit.tables.small_table import MAX_COLUMNS, check_rows

from .exports import shift_doubt
from .marks import Mark, MarkFile, distinct
from .times import elapsed_s

VIDEO_OFFSET = "fogkit_video_offset_s"  # in the files that fogkit writes in a video's time
_TAGS_OF_AN_ANNOTATION = 9  # with its two time slots
_DEEPEST_TIER = 10

# Praat reads only quoted texts and free-standing numbers, so its long and short forms are one.
_PRAAT_TOKEN = re.compile(
    r'"(?P<text>[^"]*+(?:""[^"]*+)*+)"|![^\n]*|\[[^\]\n]{0,20}\]'
    r"|(?<![^\s=])(?P<number>[-+]?[\d.]++(?:[eE][-+]?\d+)?)(?!\S)"
)


def read_elan(path: Path, text: str) -> MarkFile:
    if "<!DOCTYPE" in text:  # its entities could unpack without end
        raise FogkitError(f"{path}: has a DOCTYPE, which ELAN never writes; save it again in ELAN")
    check_rows(path, max(text.count("<ANNOTATION>"), text.count("<") // _TAGS_OF_AN_ANNOTATION))
    try:
        root = ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise FogkitError(f"{path}: is a damaged or cut ELAN file ({error})") from error
    header = root.find("HEADER")
    if header is not None and header.get("TIME_UNITS", "milliseconds") != "milliseconds":
        raise FogkitError(f"{path}: counts video frames; save it again in a current ELAN")
    tiers = {tier.get("TIER_ID", ""): tier for tier in root.iterfind("TIER")}
    check_tiers(path, len(tiers))
    times_ms = {s.get("TIME_SLOT_ID"): s.get("TIME_VALUE", "") for s in root.iter("TIME_SLOT")}
    by_id = {a.get("ANNOTATION_ID"): a for a in root.iterfind("TIER/ANNOTATION/*")}
    marks: list[Mark] = []
    for name, tier in tiers.items():
        parts = []
        for number, annotation in enumerate(tier.iterfind("ANNOTATION/*"), 1):
            timed = annotation
            for _ in range(_DEEPEST_TIER):  # a dependent tier takes its times from its parent
                timed = by_id.get(timed.get("ANNOTATION_REF", ""), timed)
            first, last = (timed.get(f"TIME_SLOT_REF{n}", "") for n in (1, 2))
            value = annotation.findtext("ANNOTATION_VALUE", "").strip()
            parts.append(Mark(f"tier {shown(name)}, annotation {number}", first, last, value, name))
        marks += _timed(parts, times_ms)
    shifts_ms = [part.get("TIME_ORIGIN", "0") for part in root.iterfind("HEADER/*")]
    shifts = [shift_doubt(path, shift) for shift in shifts_ms if shift != "0"]
    offset_s = elapsed_s(root.findtext(f"HEADER/PROPERTY[@NAME='{VIDEO_OFFSET}']", "0").strip())
    if offset_s is None:
        raise FogkitError(f"{path}: its property {VIDEO_OFFSET} is no number")
    return MarkFile(
        path, "ELAN", marks, tuple(tiers), "start_ms", "end_ms", offset_s=offset_s, shifts=shifts
    )


def _timed(parts: list[Mark], times_ms: Mapping[str | None, str]) -> Iterator[Mark]:
    """With times for slots. Parts that meet at a slot with no time, as ELAN allows, are one."""
    following = {part.start: part for part in parts if not times_ms.get(part.start)}
    ends = {part.end for part in parts}
    for part in parts:
        if not times_ms.get(part.start) and part.start in ends:
            continue
        end, texts = part.end, [part.text]
        while later := following.pop(end, None):
            end = later.end
            texts.append(later.text)
        text = " / ".join(distinct(filter(None, texts)))
        yield replace(
            part, start=times_ms.get(part.start, ""), end=times_ms.get(end, ""), text=text
        )


def check_tiers(path: Path, n_tiers: int) -> None:
    if n_tiers > MAX_COLUMNS:
        raise FogkitError(f"{path}: has more than {MAX_COLUMNS} tiers, the limit for such a file")


class _Praat:
    """A TextGrid's texts and numbers, one after another."""

    def __init__(self, path: Path, text: str) -> None:
        self.path = path
        self.tokens = (found for found in _PRAAT_TOKEN.finditer(text) if found.lastgroup)
        self.tiers: list[tuple[str, bool]] = []  # its name, and whether it has intervals
        self.marks: list[Mark] = []
        self.n_items = Counter[int]()

    def take(self, kind: str) -> str:
        found = next(self.tokens, None)
        if found is None or found.lastgroup != kind:
            raise ValueError(f"a {kind} is missing")
        return found[kind].replace('""', '"').strip()

    def take_tier(self) -> None:
        has_intervals, name = self.take("text") == "IntervalTier", self.take("text")
        if name in dict(self.tiers):
            name = f"{name} {len(self.tiers) + 1}"
        self.tiers.append((name, has_intervals))
        check_tiers(self.path, len(self.tiers))
        self.take("number"), self.take("number")

    def take_item(self, tier: int) -> None:
        name, has_intervals = self.tiers[tier]
        self.n_items[tier] += 1
        check_rows(self.path, self.n_items.total())
        start = self.take("number")
        end = self.take("number") if has_intervals else start
        if value := self.take("text"):  # blank intervals only fill the tier
            where = f"tier {shown(name)}, interval {self.n_items[tier]}"
            self.marks.append(Mark(where, start, end, value, name))


def read_praat(path: Path, text: str) -> MarkFile:
    grid = _Praat(path, text)
    try:
        is_chronological = "chronological" in grid.take("text")
        if not is_chronological and grid.take("text") != "TextGrid":
            raise ValueError("it holds another kind of object")
        first_s, last_s = float(grid.take("number")), float(grid.take("number"))
        for tier in range(0 if "<absent>" in text[:300] else int(grid.take("number"))):
            grid.take_tier()
            for _ in range(0 if is_chronological else int(grid.take("number"))):
                grid.take_item(tier)
        for token in grid.tokens:  # in the chronological form, each item starts with its tier
            if not is_chronological or not 0 < int(token["number"] or 0) <= len(grid.tiers):
                raise ValueError("it holds more than it announces")
            grid.take_item(int(token["number"]) - 1)
    except FogkitError:
        raise
    except ValueError as error:
        raise FogkitError(f"{path}: is a damaged or cut Praat TextGrid ({error})") from error
    return MarkFile(path, "Praat", grid.marks, tuple(dict(grid.tiers)), rated_s=last_s - first_s)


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
    check_rows(path, len(marks))
    return MarkFile(path, "EDF+", marks, gives_durations=True)
