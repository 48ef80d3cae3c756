"""`fogkit.detect` and `fogkit.detect_all`: the command's work, from Python."""

import os
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import fields
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fogkit.detection.column_episodes import with_column_episodes
from fogkit.detection.settings import Settings
from fogkit.errors import FogkitError
from fogkit.files import PathLike
from fogkit.models.model import Model
from fogkit.models.numpy_model import load_for_detection
from fogkit.reading import read_recording
from fogkit.reading.options import Columns, parse_options
from fogkit.recording import Recording

from .batch import run_batch
from .result import DetectionResult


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
    label_unit: str | None = None,
    rated_tier: str | None = None,
    not_rated: str | int | None = None,
    rows: str | None = None,
    window_tier: str | None = None,
    model: Model | PathLike | None = None,
    causal: bool = False,
    threshold: float | None = None,
    min_duration_s: float | None = None,
    merge_gap_s: float | None = None,
    windows: PathLike | pd.DataFrame | None = None,
    episodes: PathLike | pd.DataFrame | None = None,
    diary: PathLike | Sequence[datetime | str] | None = None,
    timezone: str | None = None,
) -> DetectionResult:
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
        window_tier=window_tier,
        label_unit=label_unit,
        rated_tier=rated_tier,
        not_rated=not_rated,
        rows=rows,
    )
    settings = Settings(
        model=None if isinstance(model, Model) else model,
        threshold=threshold,
        min_duration_s=min_duration_s,
        merge_gap_s=merge_gap_s,
        windows=windows,
        episodes=episodes,
        diary=diary,
        timezone=timezone,
    )
    recording = read_recording(data, options)
    settings = settings.for_recording(recording.path, options.trial)
    settings = with_column_episodes(settings, data, options, recording.notes)
    model = load_for_detection(settings.model or model, causal)
    detection = DetectionResult(recording, model, recording.name, options, settings)
    for warning in detection.warnings:
        warnings.warn(f"{recording.label}: {warning}", stacklevel=2)
    return detection


def detect_all(
    paths: PathLike | Iterable[PathLike],
    out: PathLike,
    *,
    scores: bool = True,
    scheduler: str | None = None,
    **keywords: Any,
) -> pd.DataFrame:
    """All that `fogkit detect` does with files and folders. Gives this run's rows of the summary.

    It takes the keywords of `detect`, with paths for `model`, `windows`, `episodes` and `diary`.
    If some files fail, the others are written first, and then a `FogkitError` names those.
    """
    paths = [paths] if isinstance(paths, str | os.PathLike) else paths
    given = [field.name for field in fields(Settings) if field.name in keywords]
    settings = Settings(**{name: keywords.pop(name) for name in given})
    batch = run_batch(
        [Path(path) for path in paths],
        Path(out).expanduser(),
        parse_options(**keywords),
        None if settings.model is None else Path(settings.model),
        scheduler,
        settings.causal,
        settings=settings,
        scores=scores,
    )
    outcomes = list(batch)
    for outcome in outcomes:
        for warning in outcome.warnings:
            warnings.warn(f"{outcome.path}: {warning}", stacklevel=2)
    if errors := [outcome.error for outcome in outcomes if outcome.error]:
        raise FogkitError(f"{len(errors)} of {len(outcomes)} files failed: {'; '.join(errors)}")
    return pd.DataFrame([outcome.summary for outcome in outcomes])
