"""Making a blend: checking that stored runs may be mixed, and saving the result as a model."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fogkit.errors import FogkitError
from fogkit.files import PathLike, blamed_on, draft_beside, write_json
from fogkit.models.blend import BLEND_FORMAT, BLEND_VERSION, OTHER, Mix, check_sources
from fogkit.models.store import (
    BLEND_MODEL,
    CARD_NAME,
    copy_model,
    is_blend,
    read_model,
    shipped_with,
)
from fogkit.recording import Recording, describe_data
from fogkit.scoring.evaluate import stack
from fogkit.scoring.metrics import contest_score

from .runs import StoredRun, load_run

_ROWS_A_SECOND = 4


def runs_to_blend(
    names: str | Sequence[PathLike], recordings: Sequence[Recording]
) -> dict[str, StoredRun]:
    """Stored runs by name or folder, as a list or with commas. They must share data and folds."""
    given = [name.strip() for name in names.split(",")] if isinstance(names, str) else names
    runs = [load_run(name) for name in given if name]
    by_name = {run.folder.resolve().name: run for run in runs}
    if len(runs) < 2 or len(by_name) < len(runs):
        raise FogkitError(f"runs: a blend needs two or more of different names, not {names!r}")
    first, fingerprint = runs[0], describe_data(recordings)["fingerprint"]
    for run in runs:
        if run.card["data"]["fingerprint"] != fingerprint:
            cause = "on other data; give this notebook its profile, data_dir and sources"
        elif run.card["fold_of"] != first.card["fold_of"]:
            cause = f"with other folds than {first.folder.name}; use one n_folds and fold_seed"
        elif set(run.card["folds"]) != set(first.card["folds"]):
            these, other = (", ".join(one.card["folds"]) for one in (run, first))
            cause = f"on folds {these}, but {first.folder.name} on {other}; run both on the same"
        elif len(run.card["folds"]) < 2:
            cause = "on one fold, but weights are judged on a fold that did not choose them"
        else:
            continue
        raise FogkitError(f"{run.folder}: was run {cause}")
    return by_name


def fold_scorer(
    recordings: Sequence[Recording],
    scores: Mapping[str, Mapping[str, np.ndarray]],
    fold_of: Mapping[str, int],
) -> Callable[[Mix], pd.Series]:
    """A quick function from a mix of these out-of-fold scores to each fold's mAP.

    It is for searching: it counts four samples a second, and leaves out the mix's `types`.
    """
    scored = [r for r in recordings if all(r.id in by_series for by_series in scores.values())]
    parts = {}
    for fold in sorted({fold_of[r.subject] for r in scored}):
        inside = [r for r in scored if fold_of[r.subject] == fold]
        every = slice(None, None, round(max(r.rate_hz for r in inside) / _ROWS_A_SECOND))
        values = {
            name: stack(inside, by_series)[1][every].copy() for name, by_series in scores.items()
        }
        parts[fold] = stack(inside, next(iter(scores.values())))[0][every].copy(), values
    return lambda mix: pd.Series(
        {fold: contest_score(targets, mix.of(values)) for fold, (targets, values) in parts.items()}
    )


def save_blend(
    folder: Path, members: Mapping[str, Path], mixes: Mapping[str, Mix], *, name: str, **about: Any
) -> Path:
    """Copy saved models into one folder. An earlier blend there goes only once this one is whole.

    mixes: by source, and "other" for the rest. `about` adds JSON entries to the card.
    """
    if folder.exists() and not is_blend(folder):
        raise FogkitError(f"{folder}: exists and is no blend; choose another name")
    check_sources(mixes, folder)
    card: dict[str, Any] = {"format": BLEND_FORMAT, "format_version": BLEND_VERSION, "name": name}
    card |= {"members": {}, "mixes": {source: mix.entries() for source, mix in mixes.items()}}
    with blamed_on(folder), draft_beside(folder) as new:
        for member, path in members.items():
            card["members"][member] = checksum = read_model(path)[2]["weights"]["sha256"]
            if not (folder.resolve() == BLEND_MODEL.resolve() and shipped_with(checksum)):
                copy_model(path, new / member)
        write_json(new / CARD_NAME, card | about)
        if folder.exists():
            folder.rename(new.with_name("old"))
        new.rename(folder)
    return folder


def save_blend_of_runs(
    folder: Path, runs: Mapping[str, StoredRun], mix: Mix, *, name: str, **about: Any
) -> Path:
    """Each run's weight is shared among its folds' models. A run without weight is left out."""
    members, weights = {}, {}
    for run_name, run in runs.items():
        for model in run.models if mix.weights.get(run_name) else ():
            members[f"{run_name}/{model.name}"] = model
            weights[f"{run_name}/{model.name}"] = mix.weights[run_name] / len(run.models)
    return save_blend(folder, members, {OTHER: replace(mix, weights=weights)}, name=name, **about)
