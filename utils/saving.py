"""Keeping what a notebook trained, and writing its submission."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import nbformat
from IPython import get_ipython
from IPython.display import Markdown, display

from fogkit.contest.notebooks.marks import NOTEBOOK_NAME, RUN_MARK
from fogkit.contest.runs import StoredRun, store_run
from fogkit.contest.submission import write_submission
from fogkit.contest.submission_models import Models
from fogkit.datasets import locate
from fogkit.files import short_path, write_text
from fogkit.models.store import save_model
from fogkit.recording import Recording, describe_data

from .run import Run, notice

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
    _keep_cells(kept.folder / NOTEBOOK_NAME)
    if kept.folder not in run.kept:
        text = f"Stored the run as `{kept.folder.name}`."
        display(Markdown(text), metadata={RUN_MARK: kept.folder.name})
    run.kept.append(kept.folder)
    if aside:
        run.say(f"The earlier run of this name is now `{aside.name}`.")
    return kept


def save_network(
    run: Run, result: "CrossValidation", recordings: Sequence[Recording], fit_all: bool = False
) -> Path:
    """Keep the run. Also save its first fold's network, or one fitted on everyone, by itself.

    Returns what to submit: the run, which stands for the mean of its folds, or that last network.
    """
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
    save_model(model, run.out / "models" / stem, **about)
    return kept.folder / "all" if fit_all else kept.folder


def submit(run: Run, model: Models, folder: Path | None = None, trust: bool = True) -> None:
    """Write submission.csv: on Kaggle where it is looked for, else in the last run's folder.

    What a notebook has just trained holds its own code, and so is trusted.
    """
    if not any(run.data.glob("test/*/*.csv")):
        return notice("This copy of the data has no test series, so no submission was written.")
    place = locate.KAGGLE_WORKING if locate.KAGGLE_WORKING.is_dir() else folder or run.kept[-1]
    written = write_submission(run.data, place / "submission.csv", model, trust)
    notice(f"Wrote {written.n_rows:,} rows to `{short_path(written.path)}`.")


def _keep_cells(path: Path) -> None:
    """The cells run so far. A kernel cannot see its page; `fogkit run` puts that in their place."""
    if shell := get_ipython():
        cells = [nbformat.v4.new_code_cell(source) for source in shell.user_ns["In"] if source]
        write_text(path, nbformat.writes(nbformat.v4.new_notebook(cells=cells)))
