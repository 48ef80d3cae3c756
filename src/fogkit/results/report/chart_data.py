"""The numbers that the page's script draws, at one byte a value."""

import base64
import math
from typing import Any

import numpy as np
import pandas as pd

from fogkit.periods import overlap
from fogkit.recording import FREEZE

from .content import CloseUps, Trace

MATCHED, FALSE_ALARM, NOT_LABELLED = "labelled", "false alarm", "not labelled"
_AXIS_NAMES = ("Vertical", "Medio-lateral", "Antero-posterior")
_MAX_ACTIVITY_STEPS = 120_000


def signal_data(trace: Trace, close_ups: CloseUps | None) -> dict[str, Any]:
    ranges = [_range(lows, highs) for lows, highs in zip(trace.lows, trace.highs, strict=True)]
    packed = _packed(trace, ranges)
    for axis, name, (low, high) in zip(packed["axes"], _AXIS_NAMES, ranges, strict=True):
        axis |= {"name": name, "low": low, "high": high}
    return packed | {"closeUps": close_ups and _packed(close_ups.trace, ranges)}


def label_matches(found_s: np.ndarray, labelled_s: np.ndarray, known_s: np.ndarray) -> list[str]:
    """How each found episode stands to the labels."""
    others = np.where(overlap(found_s, known_s) > 0, FALSE_ALARM, NOT_LABELLED)
    return np.where(overlap(found_s, labelled_s) > 0, MATCHED, others).tolist()


def label_data(labelled_s: np.ndarray, known_s: np.ndarray, trace: Trace) -> dict[str, Any]:
    stretches_s = np.array(trace.stretches)[:, :2]
    edges_s = np.unique(np.concatenate([stretches_s.ravel(), known_s.ravel()]))
    pieces_s = np.column_stack([edges_s[:-1], edges_s[1:]])
    lacking_s = overlap(pieces_s, stretches_s) - overlap(pieces_s, known_s)
    return {
        "labelled": labelled_s.round(6).tolist(),
        "known": known_s.round(6).tolist(),
        "unlabelled": pieces_s[lacking_s > 0.05].round(2).tolist(),  # less is a clock's jitter
    }


def activity_data(masks: pd.DataFrame, total_s: float) -> dict[str, Any]:
    """A level for each step: 0 no data, 1 not worn, 2 lying, 3 upright, 4 walking."""
    step_s = math.ceil(total_s / _MAX_ACTIVITY_STEPS)
    levels = np.zeros(math.ceil(total_s / step_s) + 1, dtype=np.uint8)
    steps = np.rint(masks["time_s"].to_numpy() / step_s).astype(int)
    levels[steps] = 1 + masks[["worn", "upright", "walking"]].to_numpy().sum(axis=1)
    return {"stepS": step_s, "levels": encoded(levels.tobytes())}


def encoded(content: bytes) -> str:
    return base64.b64encode(content).decode()


def _packed(trace: Trace, ranges: list[tuple[int, int]]) -> dict[str, Any]:
    is_line = np.array_equal(trace.lows, trace.highs)
    axes = [
        {"highs": _bytes(highs, *limits), "lows": None if is_line else _bytes(lows, *limits)}
        for lows, highs, limits in zip(trace.lows, trace.highs, ranges, strict=True)
    ]
    scores = {"freeze": _bytes(trace.scores[FREEZE], 0, 1)}
    return {"binS": trace.bin_s, "stretches": trace.stretches, "axes": axes, "scores": scores}


def _range(lows: np.ndarray, highs: np.ndarray) -> tuple[int, int]:
    # One knock must not flatten the rest, so it runs off the chart.
    usual = np.percentile(lows, 0.2), np.percentile(highs, 99.8)
    margin = (usual[1] - usual[0]) / 4
    low = math.floor(max(lows.min(), usual[0] - margin))
    return low, max(math.ceil(min(highs.max(), usual[1] + margin)), low + 2)


def _bytes(values: np.ndarray, low: float, high: float) -> str:
    levels = np.rint(255 * np.clip((values - low) / (high - low), 0, 1)).astype(np.uint8)
    return encoded(levels.tobytes())
