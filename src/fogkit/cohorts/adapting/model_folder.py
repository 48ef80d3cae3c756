"""Where an adapted model may be written, and a copy of a model with another card."""

import os
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from fogkit.detection.episodes import EpisodeRule
from fogkit.detection.settings import stored_rule
from fogkit.errors import FogkitError
from fogkit.files import PathLike, read_versioned_json
from fogkit.models import store
from fogkit.models.model import Model
from fogkit.models.store import CARD_NAME, CAUSAL_MODEL, SHIPPED_MODEL, model_label, write_model

_CALIBRATED = "Its threshold was calibrated"


def model_folder(model: PathLike | None, causal: bool) -> Path:
    if model is None:
        return CAUSAL_MODEL if causal else SHIPPED_MODEL
    return Path(model).expanduser()


def check_out(out: Path, start: Path) -> None:
    """Fail now, rather than after the work."""
    existing = next(path for path in (out, *out.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise FogkitError(f"{out}: --out must be a folder, and a file is in its way")
    if not os.access(existing, os.W_OK):
        raise FogkitError(f"{out}: cannot be written")
    is_start = _folder_of(start).resolve() == out.resolve()
    if is_start or out.resolve().is_relative_to(SHIPPED_MODEL.parent.resolve()):
        raise FogkitError(f"{out}: holds a model to start from; give another --out")
    if (out / CARD_NAME).exists():
        read_versioned_json(out / CARD_NAME, store.FORMAT, store.FORMAT_VERSION)


def limits_of(model: Model) -> list[str]:
    limits = model.card.get("limits")
    return [str(limit) for limit in limits] if isinstance(limits, list) else []


def save_calibrated(
    model: Model, start: Path, out: Path, rule: EpisodeRule, facts: Mapping[str, Any], name: str
) -> None:
    """Copy the model stored at `start`, with another rule. `facts` describe the labels."""
    old_rule = stored_rule(model)[0]
    limit = (
        f"{_CALIBRATED} on {facts['known_s'] / 60:.1f} min of labels, and suits only that patient "
        f"or lab. The model's own figures are for a threshold of {old_rule.threshold:g}."
    )
    kept = [text for text in limits_of(model) if not text.startswith(_CALIBRATED)]
    card: dict[str, Any] = model.card | {
        "name": name,
        "episode_rule": asdict(rule),
        "limits": [*kept, limit],
        "calibration": {"started_from": model_label(model), "old_rule": asdict(old_rule), **facts},
    }
    write_model(out, card, (_folder_of(start) / card["weights"]["file"]).read_bytes())


def _folder_of(model: Path) -> Path:
    return model.parent if model.is_file() else model
