"""`fogkit.detect`: the command's work on one recording, from Python."""

import warnings
from collections.abc import Sequence
from datetime import datetime

import numpy as np
import pandas as pd

from fogkit.files import PathLike
from fogkit.models.model import Model
from fogkit.models.numpy_model import load_for_detection
from fogkit.recording import Recording

from ..reading import read_recording
from ..reading.options import Columns, parse_options
from .result import Detection
from .settings import Settings, stored_rule

__all__ = ["Detection", "detect", "stored_rule"]


def detect(
    data: PathLike | pd.DataFrame | np.ndarray | Recording,
    *,
    rate_hz: float | None = None,
    columns: Columns | None = None,
    time: str | int | None = None,
    units: str | float | None = None,
    up: str | None = None,
    labels: Columns | None = None,
    trial: str | None = None,
    tier: str | None = None,
    label_offset_s: float | None = None,
    model: Model | PathLike | None = None,
    causal: bool = False,
    threshold: float | None = None,
    min_duration_s: float | None = None,
    merge_gap_s: float | None = None,
    windows: PathLike | pd.DataFrame | None = None,
    episodes: PathLike | pd.DataFrame | None = None,
    diary: PathLike | Sequence[datetime | str] | None = None,
    timezone: str | None = None,
) -> Detection:
    """Find freezing in a lower-back recording: a file, DataFrame, array (n, 3) or `Recording`.

    The keywords are the flags of `fogkit detect`; `rate_hz` is `--rate`. Unusable input raises
    `FogkitError`, and a doubt about it is a `UserWarning`.
    """
    options = parse_options(
        rate_hz,
        columns,
        time,
        units,
        up,
        labels,
        trial=trial,
        tier=tier,
        label_offset_s=label_offset_s,
    )
    settings = Settings(
        threshold=threshold,
        min_duration_s=min_duration_s,
        merge_gap_s=merge_gap_s,
        windows=windows,
        episodes=episodes,
        diary=diary,
        timezone=timezone,
    )
    recording = read_recording(data, options)
    model = load_for_detection(model, causal)
    detection = Detection(recording, model, recording.name, options, settings)
    for warning in detection.warnings:
        warnings.warn(f"{recording.label}: {warning}", stacklevel=2)
    return detection
