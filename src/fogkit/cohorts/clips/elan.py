"""Clips in ELAN: a file for each recording to rate in, and the ratings that it then holds."""

from pathlib import Path

import numpy as np
import pandas as pd

from fogkit.errors import FogkitError
from fogkit.periods import SLACK_S, overlap, shared, total_s, union
from fogkit.reading.intervals.annotations import read_elan
from fogkit.reading.intervals.marks import Mark, MarkFile
from fogkit.results.elan import elan_text
from fogkit.tables.cells import name_key, shown
from fogkit.tables.small_table import read_text

Ratings = dict[str, np.ndarray]  # each rated clip's freezes (k, 2), in the recording's seconds

ELAN_FOLDER = "elan_clips"  # a study in the same folder has "elan" for its episodes
CLIPS, RATING, FREEZING = "clips", "rating", "freezing"  # the tiers
UNRATED, NONE, ALL, PART = "?", "none", "all", "part"
_WORDS = {"": UNRATED, NONE: NONE, "n": NONE, "no": NONE, "0": NONE}
_WORDS |= {ALL: ALL, "a": ALL, PART: PART, "p": PART}
_SLIP_S = 0.2  # how far a dragged edge may miss


def elan_files(folder: Path) -> list[Path]:
    found = folder.iterdir() if folder.is_dir() else ()
    return sorted(p for p in found if p.suffix.lower() == ".eaf" and not p.name.startswith("._"))


def clips_elan_text(clips: pd.DataFrame, ratings: Ratings, video: Path | None, folder: Path) -> str:
    """For one recording's clips, which are indexed by name, with the ratings made so far."""
    tiers: dict[str, list[tuple[float, float, str]]] = {CLIPS: [], RATING: [], FREEZING: []}
    for name, start_s, end_s in clips[["start_s", "end_s"]].itertuples():
        word = UNRATED
        if name in ratings:
            frozen_s = total_s(ratings[name])
            word = NONE if frozen_s == 0 else ALL if frozen_s > end_s - start_s - SLACK_S else PART
        tiers[CLIPS].append((start_s, end_s, name))
        tiers[RATING].append((start_s, end_s, word))
        if word == PART:
            tiers[FREEZING] += [(first, last, "freeze") for first, last in ratings[name].tolist()]
    offset_s = clips["video_offset_s"].iloc[0]
    return elan_text(tiers, video=video, video_offset_s=offset_s, folder=folder)


def read_elan_ratings(path: Path, clips: pd.DataFrame, only_known: bool = False) -> Ratings:
    """A freeze may run past the edges of a clip. `only_known` passes over other draws' clips."""
    file = read_elan(path, read_text(path))
    if lacking := [tier for tier in (CLIPS, RATING, FREEZING) if tier not in file.tiers]:
        raise FogkitError(f"{path}: has no tier {lacking[0]!r}; rate in a file of `fogkit clips`")
    tiers = {tier: [mark for mark in file.marks if mark.tier == tier] for tier in file.tiers}
    spans = union(_periods(file, tiers[CLIPS]))
    for mark in (*tiers[RATING], *tiers[FREEZING]):
        if not overlap(_periods(file, [mark]), spans).any():
            raise file.fault(mark, "lies outside every clip")
    # "none" says the same on either tier.
    freezes = [mark for mark in tiers[FREEZING] if _WORDS.get(name_key(mark.text)) != NONE]
    verdicts = tiers[RATING] + [mark for mark in tiers[FREEZING] if mark not in freezes]
    ratings = {}
    for mark in tiers[CLIPS]:
        if mark.text not in clips.index:
            if only_known:
                continue
            raise file.fault(mark, f"{shown(mark.text)} is not among the clips of this draw")
        clip, span = clips.loc[mark.text], _periods(file, [mark])
        edges = np.array([[clip["start_s"], clip["end_s"]]])
        in_video = edges - clip["video_offset_s"]
        if np.abs(in_video.clip(0) - span).max() > _SLIP_S:
            raise file.fault(mark, f"clip {mark.text} has been moved; put it back")
        word = _verdict(file, verdicts, span)
        found = _freezes(file, mark, word, _periods(file, freezes), in_video)
        if found is not None:
            ratings[mark.text] = shared(found + clip["video_offset_s"], edges)
    return ratings


def _verdict(file: MarkFile, verdicts: list[Mark], span: np.ndarray) -> str:
    words = set()
    for mark, is_its in zip(verdicts, _belong(_periods(file, verdicts), span), strict=True):
        if is_its:
            if name_key(mark.text) not in _WORDS:
                raise file.fault(mark, f"{shown(mark.text)} is not {NONE}, {ALL} or {PART}")
            words |= {_WORDS[name_key(mark.text)]} - {UNRATED}
            if len(words) > 1:
                raise file.fault(mark, "its clip has two different ratings")
    return words.pop() if words else UNRATED


def _freezes(
    file: MarkFile, mark: Mark, word: str, freezes: np.ndarray, span: np.ndarray
) -> np.ndarray | None:
    """None for a clip that is not rated. The end of a neighbour's freeze does not rate it."""
    inside = shared(union(freezes), span)
    if word == UNRATED:
        return inside if _belong(freezes, span).any() else None
    if word == NONE and total_s(inside) > _SLIP_S:
        raise file.fault(mark, f"clip {mark.text} is rated {NONE!r}, but a freeze is marked in it")
    if word == PART and len(inside) == 0:
        raise file.fault(mark, f"clip {mark.text} is rated {PART!r}, but no freeze is marked in it")
    return {NONE: inside[:0], ALL: span, PART: inside}[word]


def _belong(periods: np.ndarray, span: np.ndarray) -> np.ndarray:
    """Whether each period lies mostly in the span, or covers most of it."""
    return overlap(periods, span) > np.minimum(periods[:, 1] - periods[:, 0], total_s(span)) / 2


def _periods(file: MarkFile, marks: list[Mark]) -> np.ndarray:
    for mark in marks:
        if not (mark.start.isdecimal() and mark.end.isdecimal()):
            raise file.fault(mark, "has no start or no end")
    return np.array([(int(mark.start), int(mark.end)) for mark in marks]).reshape(-1, 2) / 1000
