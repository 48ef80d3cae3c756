"""What a user may ask of `detect`, apart from how to read the recording."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import pandas as pd

from fogkit.errors import FogkitError
from fogkit.files import PathLike
from fogkit.models.model import Model
from fogkit.models.store import model_label
from fogkit.reading.named_files import has_name, named_file
from fogkit.reading.options import existing_file

from .episodes import DEFAULT_RULE, EpisodeRule
from .wall_clock import zone_named

_LIKE_A_PATH = re.compile(r"[/\\]|\.[A-Za-z]\w*$")
_RULE_FLAGS = {
    "threshold": "--threshold",
    "merge_gap_s": "--merge-gap",
    "min_duration_s": "--min-duration",
}


@dataclass(frozen=True, eq=False)
class Settings:
    """The flags of `fogkit detect`. A part of the rule that is None stays the model's."""

    model: PathLike | None = None
    causal: bool = False
    threshold: float | None = None
    min_duration_s: float | None = None
    merge_gap_s: float | None = None
    windows: PathLike | pd.DataFrame | None = None
    episodes: PathLike | pd.DataFrame | None = None
    diary: PathLike | Sequence[datetime | str] | None = None
    timezone: str | None = None

    def __post_init__(self) -> None:
        if isinstance(self.model, os.PathLike):  # such as a `Calibration`
            object.__setattr__(self, "model", Path(self.model))
        for name, value in self._given_rule.items():
            try:
                replace(DEFAULT_RULE, **{name: value})
            except FogkitError as error:
                raise FogkitError(str(error).replace(name, _RULE_FLAGS[name], 1)) from None
        if self.timezone is not None:
            zone_named(self.timezone)

    @property
    def files(self) -> dict[str, Path]:
        episodes = None if self.episode_column else self.episodes
        given = {"windows": self.windows, "episodes": episodes, "diary": self.diary}
        return {
            kind: Path(value).expanduser()
            for kind, value in given.items()
            if isinstance(value, str | os.PathLike)
        }

    @property
    def episode_column(self) -> str | None:
        """`episodes`, if it is text that is no file and does not look like a file's name."""
        text = self.episodes
        if not isinstance(text, str) or existing_file(text) or has_name(text):
            return None
        return None if _LIKE_A_PATH.search(text) else text

    def for_recording(self, path: Path | None, trial: str | None) -> "Settings":
        """With {name} filled in, in the name of each file and of the model."""
        given = {name: getattr(self, name) for name in ("model", "windows", "episodes", "diary")}
        named = {name: value for name, value in given.items() if has_name(value)}
        if path is None and named:
            raise FogkitError(f"{next(iter(named.values()))}: {{name}} needs a recording's file")
        files: dict[str, Any] = {
            name: named_file(value, path, trial, Path()) for name, value in named.items() if path
        }
        return replace(self, **files)

    def rule_for(self, model: Model) -> tuple[EpisodeRule, str]:
        """The episode rule, and where it is from."""
        rule, origin = stored_rule(model)
        if given := self._given_rule:
            flags = "set by " + ", ".join(_RULE_FLAGS[name] for name in given)
            origin = flags if len(given) == len(_RULE_FLAGS) else f"{flags}, and otherwise {origin}"
        return replace(rule, **given), origin

    @property
    def _given_rule(self) -> dict[str, float]:
        values = {name: getattr(self, name) for name in _RULE_FLAGS}
        return {
            name: value.item() if hasattr(value, "item") else value  # a NumPy number
            for name, value in values.items()
            if value is not None
        }


def stored_rule(model: Model) -> tuple[EpisodeRule, str]:
    """The model's episode rule, and where it is from."""
    if (stored := model.card.get("episode_rule")) is None:
        return DEFAULT_RULE, "a default, since the model stores no rule"
    try:
        return EpisodeRule(**stored), "stored with the model"
    except (TypeError, ValueError) as error:
        raise FogkitError(f"model {model_label(model)}: damaged episode_rule ({error})") from error
