"""Time and memory of the inference notebook on an input the size of the contest's hidden test set.

    python benchmarks/kaggle_hidden_test.py --write

Exits with 1 if a target is missed. Needs Linux, and 3 GB of temporary files.
"""

import argparse
import importlib.metadata
import multiprocessing
import os
import resource
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from page import report

MAX_TIME_S = 600
MAX_MEMORY_GB = 2.0
N_CORES = 2
# Source: how many series, and the rows of each. 8,500 is the mean of the labelled tdcsfog series.
SERIES = {"tdcsfog": (200, 8_500), "defog": (50, 300_000)}
NOTEBOOK = Path(__file__).resolve().parents[1] / "notebooks" / "10_inference.ipynb"
# `fogkit run`, which then prints its own peak plus that of the notebook's kernel.
_RUN = """
import resource
from fogkit.cli import main
try:
    main()
finally:
    both = (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    print(sum(resource.getrusage(who).ru_maxrss for who in both) * 1024)
"""


def write_input(folder: Path) -> None:
    """Simulated laps end to end, with all their digits and a sample submission, as on Kaggle."""
    import numpy as np
    import pyarrow as pa
    import pyarrow.compute as pc
    import pyarrow.csv

    from fogkit.datasets.contest import UNIT_M_S2
    from fogkit.datasets.simulate import simulate_recording
    from fogkit.recording import AXES, EVENT_TYPES

    rng = np.random.default_rng(0)
    folder.mkdir()
    (folder / "SIMULATED.txt").touch()
    plain = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
    with (folder / "sample_submission.csv").open("wb") as sample:
        sample.write(f"Id,{','.join(EVENT_TYPES)}\n".encode())
        for source, (n_series, n_rows) in SERIES.items():
            (folder / "test" / source).mkdir(parents=True)
            laps = np.concatenate([simulate_recording(seed, source).signal for seed in range(30)])
            times, zeros = pa.array(np.arange(n_rows)), np.zeros(n_rows, np.int8)
            for _ in range(n_series):
                name, start = rng.bytes(5).hex(), rng.integers(len(laps))
                signal = laps.take(start + np.arange(n_rows), axis=0, mode="wrap")
                signal = (signal + rng.normal(0, 0.02, signal.shape)) / UNIT_M_S2[source]
                series = pa.table([times, *signal.T], names=["Time", *AXES])
                pyarrow.csv.write_csv(series, folder / "test" / source / f"{name}.csv")
                ids = pc.binary_join_element_wise(name, times.cast(pa.string()), "_")
                rows = pa.table({"Id": ids} | dict.fromkeys(EVENT_TYPES, zeros))
                pyarrow.csv.write_csv(rows, sample, plain)


def count_good_rows(submission: Path, sample: Path) -> int:
    """Those with scores from 0 to 1; none unless the ids are the sample's, in its order."""
    import numpy as np
    import pyarrow.csv

    written, wanted = map(pyarrow.csv.read_csv, (submission, sample))
    if written.column_names != wanted.column_names or not written["Id"].equals(wanted["Id"]):
        return 0
    scores = np.column_stack(written.columns[1:])
    return int(((scores >= 0) & (scores <= 1)).all(axis=1).sum())


def describe_setup(model: Path | None) -> str:
    from fogkit.contest.submission import models_by_source
    from fogkit.machine import describe_machine
    from fogkit.models.store import model_label

    names = ("fogkit", "tensorflow", "pyarrow")
    versions = ", ".join(f"{name} {importlib.metadata.version(name)}" for name in names)
    labels = "+".join(sorted(set(map(model_label, models_by_source(model).values()))))
    return f"{describe_machine()}; {versions}; scored by `{labels}`"


def run_notebook(data: Path, submission: Path, model: Path | None) -> tuple[float, float, float]:
    arguments = [str(NOTEBOOK), "--data", str(data), "-p", "submission_path", str(submission)]
    arguments += ["-p", "model_path", str(model.resolve())] if model else []
    return measure_run(arguments, submission.parent)


def measure_run(arguments: list[str], folder: Path) -> tuple[float, float, float]:
    """Seconds by the clock, seconds of CPU and peak GB, from start-up to the last file written."""
    command = [sys.executable, "-c", _RUN, "run", *arguments]
    before, started_s = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    wall_s, after = time.perf_counter() - started_s, resource.getrusage(resource.RUSAGE_CHILDREN)
    if done.returncode:
        sys.exit(done.stderr)
    cpu_s = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return wall_s, cpu_s, int(done.stdout.split()[-1]) / 1e9


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--model", type=Path, help="a stored model; by default the shipped one")
    parser.add_argument("--write", action="store_true", help="put the results in docs/kaggle.md")
    arguments = parser.parse_args()
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[-N_CORES:])
    # A child's peak memory starts at its parent's, so everything large happens in a worker.
    worker = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
    with worker, tempfile.TemporaryDirectory() as folder:
        data, submission = Path(folder, "data"), Path(folder, "submission.csv")
        setup = worker.submit(describe_setup, arguments.model).result()
        worker.submit(write_input, data).result()
        wall_s, cpu_s, peak_gb = run_notebook(data, submission, arguments.model)
        n_good = worker.submit(count_good_rows, submission, data / "sample_submission.csv").result()
    n_rows = sum(n_series * length for n_series, length in SERIES.values())
    sizes = " and ".join(
        f"{n} `{name}` series of {rows:,} rows" for name, (n, rows) in SERIES.items()
    )
    checks = [
        (f"Under {MAX_TIME_S} s", f"{wall_s:.0f} s ({cpu_s:.0f} s of CPU)", wall_s < MAX_TIME_S),
        (f"Under {MAX_MEMORY_GB:g} GB", f"{peak_gb:.2f} GB", peak_gb < MAX_MEMORY_GB),
        (f"All {n_rows:,} rows, in the sample's order", f"{n_good:,}", n_good == n_rows),
    ]
    report(
        "kaggle.md",
        "hidden test",
        f"One run on {setup}. Simulated input: {sizes}.",
        checks,
        arguments.write,
    )


if __name__ == "__main__":
    main()
