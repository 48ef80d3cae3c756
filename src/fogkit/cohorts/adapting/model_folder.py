"""Writing an adapted model: where it may go, and its record of what it was fitted on."""

import os
import shutil
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Any

from fogkit.detection.episodes import EpisodeRule
from fogkit.detection.settings import stored_rule
from fogkit.errors import FogkitError
from fogkit.files import PathLike, read_versioned_json
from fogkit.models import store
from fogkit.models.model import Model
from fogkit.models.store import CARD_NAME, CAUSAL_MODEL, SHIPPED_MODEL, model_label, write_model
from fogkit.output_folder import OutputFolder

_CALIBRATED = "Its threshold was calibrated"


@dataclass(frozen=True)
class FittedOn:
    """An entry of a card's `fitted_on`, by which a study knows the recording. It names nobody."""

    how: str  # calibrated or trained
    sha256: str  # of the input, as in run.json
    trial: str | None = None  # None: every trial of the file
    periods_s: list[list[float]] | None = None  # None: all of it
    marks: str = ""  # as in marks.py, for a copy in another format


def fitted_on(model: Model) -> list[dict[str, Any]]:
    """Empty too for a card from before this record was kept."""
    entries = model.card.get("fitted_on")
    return entries if isinstance(entries, list) else []


def model_folder(model: PathLike | None, causal: bool) -> Path:
    if isinstance(model, Model):
        raise FogkitError("model must be a stored model's folder; store it with save_model first")
    if model is None:
        return CAUSAL_MODEL if causal else SHIPPED_MODEL
    return store.find_model(model)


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
    model: Model,
    start: Path,
    out: Path,
    rule: EpisodeRule,
    facts: Mapping[str, Any],
    name: str,
    used: Sequence[FittedOn] = (),
) -> list[str]:
    """Copy the model stored at `start`, with another rule. Gives what was set aside.

    `facts` describe the labels.
    """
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
        "fitted_on": [*fitted_on(model), *map(asdict, used)],
    }
    weights = (_folder_of(start) / card["weights"]["file"]).read_bytes()
    return _store(out, partial(write_model, card=card, weights=weights))


def save_tuned(
    model: Model,
    out: Path,
    name: str,
    earlier: Sequence[Mapping[str, Any]],
    used: Sequence[FittedOn],
) -> list[str]:
    """Gives what was set aside. `earlier` is what the starting model had been fitted on."""
    entries = [*earlier, *map(asdict, used)]
    return _store(out, partial(store.save_model, model, name=name, fitted_on=entries))


def _store(out: Path, save: Callable[[Path], object]) -> list[str]:
    """Any other model in `out` is set aside whole."""
    with tempfile.TemporaryDirectory() as scratch:
        save(Path(scratch))
        card_last = sorted(Path(scratch).iterdir(), key=lambda path: path.name == CARD_NAME)
        return OutputFolder(out, "model").write_whole(
            "model",
            {path.name: partial(shutil.copyfile, path) for path in card_last},
            outdates=_weights_named_in(out / CARD_NAME),
        )


def _weights_named_in(card_path: Path) -> list[str]:
    try:
        card = read_versioned_json(card_path, store.FORMAT, store.FORMAT_VERSION)
        return [Path(card["weights"]["file"]).name]
    except (FogkitError, KeyError, TypeError):
        return []


def _folder_of(model: Path) -> Path:
    return model.parent if model.is_file() else model
