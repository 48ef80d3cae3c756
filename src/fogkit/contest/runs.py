"""Stored runs: a cross-validation's settings, its out-of-fold scores and every fold's model."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fogkit.errors import FogkitError
from fogkit.files import (
    PathLike,
    cache_key,
    draft_beside,
    project_root,
    read_cached_arrays,
    read_versioned_json,
    write_arrays,
    write_json,
)
from fogkit.models.model import scores_at
from fogkit.models.store import RUN_CARD, fold_models, save_model
from fogkit.recipe import Recipe, settings_of
from fogkit.recording import Recording, describe_data
from fogkit.scoring.evaluate import Evaluation, evaluate

from .notebooks.results import plain

if TYPE_CHECKING:
    from fogkit.training.crossval import CrossValidation

FORMAT, FORMAT_VERSION = "fogkit-run", 1
_LISTED = ["name", "profile", "notebook", "saved_utc", "folds", "mAP", "data", "changes", "folder"]


@dataclass(frozen=True, eq=False)
class StoredRun:
    """card: the content of its run.json."""

    folder: Path
    card: dict[str, Any]

    @property
    def models(self) -> list[Path]:
        return fold_models(self.folder)

    def scores(self) -> dict[str, np.ndarray]:
        """(n, 4) by recording id, each from the model that never saw its subject."""
        if (steps := read_cached_arrays(self.folder / "scores.npz")) is None:
            raise FogkitError(f"{self.folder / 'scores.npz'}: missing or damaged")
        recipe = Recipe(**self.card["settings"])
        return {
            name: scores_at(steps[str(i)], np.arange(n_samples) / rate_hz, recipe)
            for i, (name, n_samples, rate_hz) in enumerate(self.card["recordings"])
        }

    def evaluate(self, recordings: Sequence[Recording]) -> Evaluation:
        if describe_data(recordings)["fingerprint"] != self.card["data"]["fingerprint"]:
            raise FogkitError(f"{self.folder}: was run on other data, so it does not compare")
        return evaluate(recordings, self.scores(), self.card["fold_of"])


def store_run(
    result: "CrossValidation",
    recordings: Sequence[Recording],
    parent: Path,
    notebook: str,
    name: str | None,
    simulated: bool,
) -> tuple[StoredRun, Path | None]:
    """Store it whole, under `name` or else a name that follows from what it holds.

    A different run of that name stays, under a longer one; its folder is also returned.
    """
    recipe = next(iter(result.models.values())).recipe
    data = describe_data(recordings) | {"simulated": simulated}
    key = cache_key(recipe, data, result.fold_of, result.steps)[:8]
    folder = parent / (name or f"{notebook}-{key}")
    aside = None
    earlier = load_run(folder) if folder.exists() else None
    if earlier and earlier.card["key"] == key:
        return earlier, None
    scored = [r for r in recordings if r.id in result.steps]
    found = evaluate(scored, result.scores, result.fold_of, n_draws=1)
    card = {"format": FORMAT, "format_version": FORMAT_VERSION, "key": key, "notebook": notebook}
    card |= {"saved_utc": f"{datetime.now(UTC):%Y-%m-%d %H:%M:%S}", "data": data}
    card |= plain({"mAP": found.mean["mAP"], "folds": found.per_fold["mAP"].to_dict()})
    by_source = found.by_source["mAP"].dropna()
    card |= plain({"sources": {n: v for n, v in by_source.items() if "chance" not in str(n)}})
    card |= {"settings": settings_of(recipe), "fold_of": result.fold_of}
    card |= {"recordings": [(r.id, len(r), float(r.rate_hz)) for r in scored]}
    with draft_beside(folder) as new:
        for fold, model in result.models.items():
            about = data | {"trained_on": f"the subjects outside fold {fold}"}
            save_model(model, new / f"fold-{fold}", name=f"{folder.name}-fold-{fold}", data=about)
        write_arrays(new / "scores.npz", {str(i): result.steps[r.id] for i, r in enumerate(scored)})
        write_json(new / RUN_CARD, card)
        if earlier:
            aside = folder.with_name(f"{folder.name}-{earlier.card['key']}")
            while aside.exists():
                aside = aside.with_name(f"{aside.name}+")
            folder.rename(aside)
        new.rename(folder)
    return load_run(folder), aside


def load_run(run: PathLike) -> StoredRun:
    """By its folder, or by its name if only one profile has it."""
    found = [Path(run)] if (Path(run) / RUN_CARD).is_file() else _folders(str(run))
    if len(found) != 1:
        cause = "several profiles have it, so give its folder" if found else "no such run"
        raise FogkitError(f"{run}: {cause}; `fogkit runs` lists them")
    needed = "key notebook saved_utc data mAP folds settings fold_of recordings"
    card = read_versioned_json(found[0] / RUN_CARD, FORMAT, FORMAT_VERSION, needed.split())
    return StoredRun(found[0], card)


def list_runs() -> pd.DataFrame:
    """The runs under outputs/, oldest first. `changes`: settings that set a notebook's apart."""
    runs = [load_run(folder) for folder in _folders()]
    rows = []
    for run in runs:
        card, profile = run.card, run.folder.parents[1].name
        alike = [
            other.card["settings"]
            for other in runs
            if (other.folder.parent, other.card["notebook"])
            == (run.folder.parent, card["notebook"])
        ]
        changes = [
            f"{n}={v}" for n, v in card["settings"].items() if any(o.get(n, v) != v for o in alike)
        ]
        about = [card["notebook"], card["saved_utc"], len(card["folds"]), card["mAP"]]
        data = card["data"]["fingerprint"][:6]
        rows.append([run.folder.name, profile, *about, data, " ".join(changes), run.folder])
    by_source = pd.DataFrame([run.card.get("sources", {}) for run in runs]).add_prefix("mAP ")
    table = pd.DataFrame(rows, columns=_LISTED).join(by_source)
    return table.sort_values("saved_utc", ignore_index=True)


def _folders(name: str | None = None) -> list[Path]:
    cards = sorted(project_root().glob(f"outputs/*/runs/*/{RUN_CARD}"))
    return [card.parent for card in cards if name in (None, card.parent.name)]
