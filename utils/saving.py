"""Keeping what a notebook trained."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from fogkit.contest.runs import StoredRun, store_run
from fogkit.files import (
    short_path,
)
from fogkit.models.store import save_model
from fogkit.recording import Recording, describe_data

from .run import Run

if TYPE_CHECKING:
    from fogkit.training.crossval import CrossValidation


def keep_run(
    run: Run, result: "CrossValidation", recordings: Sequence[Recording], suffix: str = ""
) -> StoredRun:
    """Store it whole, under `run_name` or else a name that follows from what it holds."""
    name = run.run_name + suffix if run.run_name else None
    kept, aside = store_run(
        result, recordings, run.out / "runs", run.name + suffix, name, run.simulated
    )
    run.kept.append(kept.folder)
    if aside:
        run.say(f"The earlier run of this name is now `{aside.name}`.")
    return kept


def save_network(
    run: Run, result: "CrossValidation", recordings: Sequence[Recording], fit_all: bool
) -> None:
    """Keep the run. Also save its first fold's network, or one fitted on everyone, by itself."""
    from fogkit.training.crossval import train_model

    kept = keep_run(run, result, recordings)
    fold, model = next(iter(result.models.items()))
    subjects = "all subjects" if fit_all else f"the subjects outside fold {fold}"
    stem = run.run_name or run.name
    data = describe_data(recordings) | {"simulated": run.simulated, "trained_on": subjects}
    about: dict[str, Any] = {"name": f"{stem}-{run.out.name}", "data": data}
    if fit_all:
        model = train_model(model.recipe, recordings)
        save_model(model, kept.folder / "all", **about)
    else:
        about["stands_for_run"] = kept.folder.name
    folder = short_path(save_model(model, run.out / "models" / stem, **about))
    run.say(f"Saved the network trained on {subjects}: `fogkit submit --model {folder}`.")
