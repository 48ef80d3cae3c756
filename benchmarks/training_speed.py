"""One fold of the shipped detector's recipe against one of each earlier one, from nothing.

    python benchmarks/training_speed.py --write

Needs the contest's data and Daphnet, and about twelve minutes of one core.
"""

import argparse
import os
import tempfile
import time

from page import store

from fogkit.datasets.contest import read_training
from fogkit.datasets.daphnet import FOLDER as DAPHNET
from fogkit.datasets.daphnet import read_daphnet
from fogkit.datasets.locate import CONTEST, find_data
from fogkit.machine import describe_machine
from fogkit.training.crossval import run_fold
from fogkit.utils.profiles import get_recipe
from fogkit.utils.shipped import folds_of_both, stored_summary


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="rewrite docs/model-card.md")
    write = parser.parse_args().write
    contest_folder, daphnet_folder = find_data(CONTEST), find_data(DAPHNET)
    if not contest_folder or not daphnet_folder:
        raise SystemExit("This needs real data: run `fogkit download contest daphnet`.")
    contest, daphnet = read_training(contest_folder), read_daphnet(daphnet_folder)
    fold_of = folds_of_both(contest, daphnet, 5, 0)
    lines = [
        f"Measured on {describe_machine()}.",
        "",
        "| Recipe | CPU time of a fold, min | Any-freeze AP | mAP |",
        "|---|---|---|---|",
    ]
    for name in ("best", "second", "first"):
        with tempfile.TemporaryDirectory() as empty_cache:
            os.environ["FOGKIT_CACHE"] = empty_cache
            started_s = time.process_time()
            run_fold(contest + daphnet, fold_of, get_recipe(name, "cpu"), 1)
            minutes = (time.process_time() - started_s) / 60
        scores = stored_summary(name).loc["mean over folds"]
        lines.append(f"| `{name}` | {minutes:.1f} | {scores['freeze']:.3f} | {scores['mAP']:.3f} |")
    text = "\n".join(lines) + "\n"
    print(text)
    if write:
        store("model-card.md", "training", text)


if __name__ == "__main__":
    main()
