"""Stored runs: a cross-validation's settings, its out-of-fold scores and every fold's model."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, fields
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fogkit.datasets import locate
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
from fogkit.models.store import CARD_NAME, RUN_CARD, fold_models, is_blend, save_model
from fogkit.recipe import Recipe, settings_of
from fogkit.recording import LABELS, Recording, describe_data
from fogkit.scoring import failures
from fogkit.scoring.evaluate import Evaluation, evaluate

from .notebooks.results import plain

if TYPE_CHECKING:
    from fogkit.training.crossval import CrossValidation

FORMAT, FORMAT_VERSION = "fogkit-run", 1
_LISTED = ["name", "profile", "notebook", "saved_utc", "folds", "mAP", "data", "changes", "folder"]
_POOLED = ["pooled", *LABELS]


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
        return evaluate(recordings, self._scores_of(recordings), self.card["fold_of"])

    def worst_series(self, recordings: Sequence[Recording]) -> pd.DataFrame:
        """Each series' part in what the pooled mAP lacks of 1, the largest first."""
        return failures.worst_series(recordings, self._scores_of(recordings))

    def worst_subjects(self, recordings: Sequence[Recording]) -> pd.DataFrame:
        return failures.worst_subjects(recordings, self._scores_of(recordings))

    def confusion(self, recordings: Sequence[Recording]) -> pd.DataFrame:
        """Seconds of each labelled type (rows) that were taken for each type (columns)."""
        return failures.type_confusion(recordings, self._scores_of(recordings))

    def _scores_of(self, recordings: Sequence[Recording]) -> dict[str, np.ndarray]:
        if describe_data(recordings)["fingerprint"] != self.card["data"]["fingerprint"]:
            raise FogkitError(f"{self.folder}: was run on other data, so it does not compare")
        return self.scores()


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
    card |= listed_scores(found) | {"data": data, "code": _code_hashes(recipe)}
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


def listed_scores(evaluation: Evaluation) -> dict[str, Any]:
    """The entries of a run's or a blend's card that `list_runs` shows."""
    by_source = evaluation.by_source["mAP"].dropna()
    entries = {
        "saved_utc": f"{datetime.now(UTC):%Y-%m-%d %H:%M:%S}",
        "mAP": evaluation.mean["mAP"],
        "pooled": evaluation.summary.loc["pooled"].to_dict(),
        "folds": evaluation.per_fold["mAP"].to_dict(),
        "sources": {name: value for name, value in by_source.items() if "chance" not in str(name)},
    }
    return plain(entries)


def _code_hashes(recipe: Recipe) -> dict[str, str]:
    """A short hash of each part that the user wrote."""
    settings = settings_of(recipe)
    parts = {f.name: getattr(recipe, f.name) for f in fields(recipe) if f.name not in settings}
    return {name: cache_key(part)[:6] for name, part in parts.items() if part is not None}


def load_run(run: PathLike) -> StoredRun:
    """By its folder, or by its name if only one profile has it."""
    folder = Path(run) if (Path(run) / RUN_CARD).is_file() else _named(str(run), _run_folders())
    if folder is None:
        raise FogkitError(f"{run}: no such run; `fogkit runs` lists them")
    needed = "key notebook saved_utc data mAP folds settings fold_of recordings"
    card = read_versioned_json(folder / RUN_CARD, FORMAT, FORMAT_VERSION, needed.split())
    return StoredRun(folder, card)


def find_stored(given: PathLike) -> Path:
    """The path given if it exists, else the run or blend of that name, else the path again."""
    path = Path(given).expanduser()
    if path.exists():
        return path
    return _named(str(given), _run_folders() + _blend_folders()) or path


def list_runs(blends: bool = False) -> pd.DataFrame:
    """The stored runs, oldest first, and with `blends` the saved blends among them.

    `mAP` is the mean over folds; `pooled` and the four classes are pooled, as in the contest.
    `changes`: the settings and functions that set one notebook's runs apart, or a blend's members.
    """
    runs = [load_run(folder) for folder in _run_folders()]
    rows = [_row(run.folder, run.card, _changes(run, runs)) for run in runs]
    for folder in _blend_folders() if blends else ():
        card = json.loads((folder / CARD_NAME).read_bytes())
        members = dict.fromkeys(name.partition("/")[0] for name in card.get("members", ()))
        rows.append(_row(folder, card, f"blend of {', '.join(members)}"))
    by_source = dict.fromkeys(name for row in rows for name in row if name.startswith("mAP "))
    table = pd.DataFrame(rows, columns=[*_LISTED, *by_source, *_POOLED, "code"])
    table = table.astype(dict.fromkeys(["mAP", *_POOLED], float))
    return table.sort_values("saved_utc", ignore_index=True, kind="stable")


def _row(folder: Path, card: dict[str, Any], changes: str) -> dict[str, Any]:
    """What an older card lacks stays empty."""
    pooled = card.get("pooled", {})
    return {
        "name": folder.name,
        "profile": folder.parents[1].name,
        "notebook": card.get("notebook", ""),
        "saved_utc": card.get("saved_utc", ""),
        "folds": len(card.get("folds", ())),
        "mAP": card.get("mAP"),
        "pooled": pooled.get("mAP"),
        **{label: pooled.get(label) for label in LABELS},
        "data": card.get("data", {}).get("fingerprint", "")[:6],
        "code": cache_key(card["code"])[:6] if card.get("code") else "",
        "changes": changes,
        "folder": folder,
        **{f"mAP {source}": value for source, value in card.get("sources", {}).items()},
    }


def _changes(run: StoredRun, runs: Sequence[StoredRun]) -> str:
    alike = [
        other.card
        for other in runs
        if other.folder.parent == run.folder.parent
        and other.card["notebook"] == run.card["notebook"]
    ]
    settings = [
        f"{name}={value}"
        for name, value in run.card["settings"].items()
        if any(other["settings"].get(name, value) != value for other in alike)
    ]
    code = [
        f"{name}@{value}"
        for name, value in run.card.get("code", {}).items()
        if any(other["code"].get(name) != value for other in alike if "code" in other)
    ]
    return " ".join(settings + code)


def _named(name: str, folders: Sequence[Path]) -> Path | None:
    found = [folder for folder in folders if folder.name == name]
    if len(found) > 1:
        places = ", ".join(map(str, found))
        raise FogkitError(f"{name}: several have this name, so give its folder: {places}")
    return found[0] if found else None


def _run_folders() -> list[Path]:
    return [card.parent for card in _in_outputs(f"runs/*/{RUN_CARD}")]


def _blend_folders() -> list[Path]:
    return [card.parent for card in _in_outputs(f"models/*/{CARD_NAME}") if is_blend(card)]


def _in_outputs(pattern: str) -> list[Path]:
    """Under the project's outputs/, and on Kaggle under those of the attached notebooks."""
    attached = (locate.KAGGLE_INPUT.glob(mount) for mount in ("*", "notebooks/*/*"))
    roots = [project_root(), *sorted(root for roots in attached for root in roots)]
    return [path for root in roots for path in sorted(root.glob(f"outputs/*/{pattern}"))]
