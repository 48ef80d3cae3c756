"""The speed-up of two Dask workers over one, each on a core of its own.

    python benchmarks/cluster_speed.py --write

Exits with 1 if a target is missed. Needs Linux, two cores and the contest's data.
"""

import argparse
import os
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from distributed import Client, LocalCluster
from page import report
from speed_inputs import write_recording

from fogkit.datasets.contest import read_training
from fogkit.datasets.locate import CONTEST, HOW_TO_GET, find_data
from fogkit.machine import describe_machine
from fogkit.reading.options import parse_options
from fogkit.recording import Recording
from fogkit.results.batch import run_batch
from fogkit.training.crossval import cross_validate
from fogkit.training.folds import subject_folds
from fogkit.utils.profiles import get_recipe

N_FOLDS, N_FILES, FILE_HOURS = 4, 8, 4
MIN_SPEED_UP = 1.5
Timed = tuple[float, object]  # seconds, and the result


def timed(work: Callable[[], object]) -> Timed:
    started_s = time.perf_counter()
    result = work()
    return time.perf_counter() - started_s, result


def settle(core: int) -> None:
    """On a worker: keep to one core, and do the imports, which a long run would not notice."""
    for thread in Path("/proc/self/task").iterdir():
        os.sched_setaffinity(int(thread.name), [core])
    import fogkit.training.crossval  # noqa: F401


def measure(n_workers: int, recordings: Sequence[Recording], files: list[Path]) -> list[Timed]:
    cluster = LocalCluster(
        n_workers=n_workers, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )
    with cluster, Client(cluster) as client, tempfile.TemporaryDirectory() as scratch:
        for worker, core in zip(client.nthreads(), os.sched_getaffinity(0), strict=False):
            client.run(settle, core, workers=[worker])
        address = cluster.scheduler_address
        os.environ.update(FOGKIT_CACHE=scratch, FOGKIT_SCHEDULER=address, FOGKIT_PROGRESS="0")

        def folds() -> object:
            fold_of = subject_folds(recordings, N_FOLDS)
            scores = cross_validate(get_recipe("ablation", "cpu"), recordings, fold_of).scores
            return np.concatenate([scores[r.id] for r in recordings]).tobytes()

        def detect() -> object:
            outcomes = run_batch(files, Path(scratch, "out"), parse_options(), None, address)
            return [outcome.summary["percent_frozen"] for outcome in outcomes]

        return [timed(folds), timed(detect)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", help="the contest's data; by default where fogkit looks for it")
    parser.add_argument("--write", action="store_true", help="put the results in docs/install.md")
    arguments = parser.parse_args()
    if not (data := find_data(CONTEST, arguments.data)):
        sys.exit(f"the contest's data was not found; {HOW_TO_GET[CONTEST]}")
    os.environ.update(TF_NUM_INTRAOP_THREADS="1", TF_NUM_INTEROP_THREADS="1")
    recordings = read_training(data)
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, f"day{i}.parquet") for i in range(N_FILES)]
        for path in files:
            write_recording(path, 3600 * FILE_HOURS, with_rest=True)
        runs = [measure(n_workers, recordings, files) for n_workers in (1, 2)]
    names = (
        f"{N_FOLDS} folds of study 12's baseline",
        f"`detect`, {N_FILES} files of {FILE_HOURS} h",
    )
    checks = []
    for name, (one_s, first), (two_s, second) in zip(names, *runs, strict=True):
        speed_up = one_s / two_s
        measured = f"{speed_up:.2f} times: {one_s:.0f} s, then {two_s:.0f} s"
        checks += [
            (f"{name}: at least {MIN_SPEED_UP} times as fast", measured, speed_up >= MIN_SPEED_UP),
            ("The same results", "equal" if first == second else "different", first == second),
        ]
    setup = f"One run on {describe_machine()}, which also ran the scheduler and the caller."
    report("install.md", "speed-up", setup, checks, arguments.write)


if __name__ == "__main__":
    main()
