"""How many batches a second each `paper` recipe's input can supply, with no network to wait for.

    python benchmarks/input_speed.py --write

Needs the contest's data, and about two minutes of one core.
"""

import argparse
import ast
import itertools
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import nbformat
import numpy as np
from page import report

from fogkit.datasets.contest import read_training
from fogkit.datasets.locate import CONTEST, find_data
from fogkit.machine import describe_machine
from fogkit.networks.own import OwnRecipe
from fogkit.recipe import Recipe, settings_of
from fogkit.recording import LABELS, Recording
from fogkit.training.batches import training_batches
from fogkit.utils.profiles import get_recipe

NOTEBOOKS = Path(__file__).parents[1] / "notebooks"
GPU_BATCHES_A_SECOND = 30  # the most that the thesis's P100 took, by its time for an epoch
_MOST_BATCHES = 300


def with_hooks_of(notebook: str, experiment: str, *names: str) -> Recipe:
    """The recipe with those functions of the page, which is not otherwise run."""
    cells = nbformat.read(next(NOTEBOOKS.rglob(f"{notebook}_*.ipynb")), 4).cells
    page = ast.parse("\n".join(cell.source for cell in cells if cell.cell_type == "code"))
    kinds = ast.Import | ast.ImportFrom | ast.FunctionDef
    page.body = [statement for statement in page.body if isinstance(statement, kinds)]
    scope: dict[str, Any] = {"published": True}
    exec(compile(page, notebook, "exec"), scope)
    hooks = {name: scope[name] for name in names}
    return OwnRecipe(**settings_of(get_recipe(experiment, "paper")), **hooks)


def recipes() -> dict[str, Recipe]:
    cnn_gru = get_recipe("cnn_gru", "paper")
    return {
        "03": get_recipe("cnn", "paper"),
        "04": get_recipe("gru", "paper"),
        "05": cnn_gru,
        "06": replace(cnn_gru, train_overlap=0.5),
        "19": with_hooks_of("19", "idea", "series_features", "augment"),
        "20": get_recipe("home", "paper"),
        "23, GRU": with_hooks_of("23", "leaders_gru", "series_features"),
        "23, Transformer": with_hooks_of("23", "leaders_transformer", "series_features"),
    } | {
        f"09, `{name}`": get_recipe(name, "paper") for name in ("best", "causal", "contest", "raw")
    }


def batches_a_second(recipe: Recipe, recordings: list[Recording]) -> float:
    """In CPU time, as they come from one thread. Preparing the series, once a fold, is left out."""
    if recipe.crop_steps:  # a shorter epoch, since some make all of an epoch's crops at its start
        recipe = replace(recipe, crop_steps=min(recipe.crop_steps, _MOST_BATCHES))
    batches = training_batches(recordings, recipe, len(LABELS))
    started_s = time.process_time()
    drawn = itertools.islice(batches.draw(np.random.default_rng(0)), _MOST_BATCHES)
    return sum(1 for _ in drawn) / (time.process_time() - started_s)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="rewrite docs/model-card.md")
    write = parser.parse_args().write
    if not (folder := find_data(CONTEST)):
        raise SystemExit("This needs real data: run `fogkit download contest`.")
    recordings, checks = read_training(folder), []
    for name, recipe in recipes().items():
        rate = batches_a_second(recipe, recordings)
        batch = f"{recipe.batch_size} × {recipe.window_samples / recipe.rate_hz:.3g} s"
        checks.append((f"{name}: {batch}", f"{rate:.0f} a second", rate > GPU_BATCHES_A_SECOND))
    setup = f"Measured on {describe_machine()}."
    report("model-card.md", "input", setup, checks, write, heading="Notebook, and its batch")


if __name__ == "__main__":
    main()
