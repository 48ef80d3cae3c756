"""`fogkit.detect`: the command's work on one recording, from Python."""

import warnings
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from fogkit.errors import FogkitError
from fogkit.files import PathLike, atomic_path
from fogkit.models.model import Model
from fogkit.models.numpy_model import load_for_detection
from fogkit.models.store import model_label
from fogkit.recording import Recording

from ..reading import TimedRecording, read_recording
from ..reading.doubts import episode_doubts
from ..reading.options import Columns, parse_options
from ..report.page import render_report
from .chunks import score_recording
from .episodes import DEFAULT_RULE, EpisodeRule
from .measures import episode_measures, episodes_of, label_agreement
from .tables import score_batches, write_episodes, write_scores
from .trace import trace_of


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
) -> "Detection":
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
    recording = read_recording(data, options)
    model = load_for_detection(model, causal)
    detection = Detection(recording, model, recording.name)
    for warning in detection.warnings:
        warnings.warn(f"{recording.label}: {warning}", stacklevel=2)
    return detection


class Detection:
    """What `detect` found.

    summary: the recording's row of summary.csv, as a dict.
    episodes: start_s, end_s, duration_s, type, confidence.
    scores: time_s, freeze, StartHesitation, Turn, Walking for each input row; built on first use.
    assumptions: what was taken to be true of the input, by topic.
    warnings: reasons to doubt the result.
    """

    def __init__(self, recording: TimedRecording, model: Model, name: str) -> None:
        self._recording, self._model = recording, model
        self._rule, rule_origin = stored_rule(model)
        self._scores = score_recording(recording, model)
        self._labelled_s = None
        self.episodes = episodes_of(self._scores, self._rule)
        self.warnings = [
            *recording.notes.warnings,
            *episode_doubts(self.episodes, recording.quiet_s),
        ]
        self.assumptions = recording.notes.assumed | {
            "Episodes": f"freeze score of {self._rule.threshold:g} or more, joined across "
            f"{self._rule.merge_gap_s:g} s, lasting {self._rule.min_duration_s:g} s or more; "
            + rule_origin
        }
        agreement: dict[str, float] = {}
        if recording.row_labels is not None:
            agreement, self._labelled_s = label_agreement(
                self._scores, self.episodes, recording.row_labels
            )
            if not agreement["labelled_percent_frozen"] > 0:
                self.warnings.append("The labels mark no freeze, so sample AP is undefined.")
        duration_s = recording.duration_s
        self.summary: dict[str, Any] = {
            "recording": name,
            "duration_s": duration_s,
            **episode_measures(self.episodes, duration_s),
            **agreement,
            "gap_s": recording.gap_s,
            "rate_hz": recording.timing.rate_hz,
            "file": str(recording.path or ""),
            "model": model_label(model),
            "assumptions": " ".join(f"{k}: {text}." for k, text in self.assumptions.items()),
            "warnings": " ".join(self.warnings),
        }

    def __repr__(self) -> str:
        return (
            "Detection({recording!r}, duration_s={duration_s:.1f}, "
            "percent_frozen={percent_frozen:.1f}, episodes={episodes})"
        ).format_map(self.summary)

    @cached_property
    def scores(self) -> pd.DataFrame:
        return pa.Table.from_batches(score_batches(self._scores)).to_pandas()

    def save(self, folder: PathLike, name: str | None = None) -> list[Path]:
        """Write the scores, the episodes and the report, and return their paths.

        `name` starts each file's name; it is the input's stem by default.
        """
        name = self.summary["recording"] if name is None else name
        paths = output_paths(Path(folder).expanduser(), name, self._recording.is_parquet)
        refuse_to_overwrite(paths, filter(None, [self._recording.path]))
        page = render_report(
            summary=self.summary | {"recording": name},
            episodes=self.episodes,
            labelled_s=self._labelled_s,
            trace=trace_of(self._scores),
            threshold=self._rule.threshold,
            assumptions=self.assumptions,
            warnings=self.warnings,
            card=self._model.card,
        )
        # No file is replaced until all three are whole.
        with atomic_path(paths[2]) as report_path:
            report_path.write_text(page, encoding="utf-8", errors="replace", newline="\n")
            with atomic_path(paths[1]) as episodes_path:
                write_episodes(episodes_path, self.episodes)
                with atomic_path(paths[0]) as scores_path:
                    write_scores(scores_path, self._scores)
        return paths


def stored_rule(model: Model) -> tuple[EpisodeRule, str]:
    """The model's episode rule, and where it is from."""
    if (stored := model.card.get("episode_rule")) is None:
        return DEFAULT_RULE, "a default, since the model stores no rule"
    try:
        return EpisodeRule(**stored), "stored with the model"
    except (TypeError, ValueError) as error:
        raise FogkitError(f"model {model_label(model)}: damaged episode_rule ({error})") from error


def output_paths(folder: Path, name: str, is_parquet: bool) -> list[Path]:
    endings = ("scores.parquet" if is_parquet else "scores.csv", "episodes.csv", "html")
    return [folder / f"{name}.{ending}" for ending in endings]


def refuse_to_overwrite(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    existing = [path for path in outputs if path.exists()]
    for source in inputs if existing else ():
        if source.exists() and any(map(source.samefile, existing)):
            raise FogkitError(
                f"{source}: is an input, and would be overwritten; give another --out"
            )
