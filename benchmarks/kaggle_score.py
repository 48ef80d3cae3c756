"""Time and memory of `fogkit score` on ten million rows, as many as the official solution has.

    python benchmarks/kaggle_score.py --write

Exits with 1 if a target is missed. Needs Linux, and 1 GB of temporary files.
"""

import argparse
import json
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from page import report

MAX_TIME_S = 60
MAX_MEMORY_GB = 2.0
N_SERIES, N_ROWS = 250, 40_000


def write_input(folder: Path) -> float:
    """Random labels, and scores in a shuffled order. Returns scikit-learn's private mAP."""
    import numpy as np
    import pyarrow as pa
    import pyarrow.compute as pc
    import pyarrow.csv
    from sklearn.metrics import average_precision_score

    from fogkit.recording import EVENT_TYPES

    rng = np.random.default_rng(0)
    names = [rng.bytes(5).hex() for _ in range(N_SERIES)]
    series, times = np.divmod(np.arange(N_SERIES * N_ROWS), N_ROWS)
    texts = pa.array(names).take(series), pa.array(times).cast(pa.string())
    ids = pc.binary_join_element_wise(*texts, "_")
    labels = (rng.random((len(EVENT_TYPES), len(ids))) < 0.1).astype(np.int8)
    scores = (0.2 * labels + 0.8 * rng.random(labels.shape)).round(6)
    usage = pa.array(["Public", "Private", "Ignored"]).take(series % 3)
    plain = pyarrow.csv.WriteOptions(quoting_style="none")
    solution = pa.table([ids, *labels, usage], names=["Id", *EVENT_TYPES, "Usage"])
    pyarrow.csv.write_csv(solution, folder / "solution.csv", plain)
    submission = pa.table([ids, *scores], names=["Id", *EVENT_TYPES])
    pyarrow.csv.write_csv(submission.take(rng.permutation(len(ids))), folder / "mine.csv", plain)
    (folder / "overlapping private test files.txt").write_text(f"{names[1]}.csv\n")
    private = series % 3 == 1
    return average_precision_score(labels.T[private], scores.T[private])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--write", action="store_true", help="put the results in docs/models.md")
    arguments = parser.parse_args()
    command = [sys.executable, "-m", "fogkit", "score", "mine.csv", "--solution", "solution.csv"]
    with tempfile.TemporaryDirectory() as folder:
        # A child's peak memory starts at its parent's, so the input is made in a worker.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as worker:
            expected = worker.submit(write_input, Path(folder)).result()
        started_s = time.perf_counter()
        with subprocess.Popen([*command, "--json"], cwd=folder, stdout=subprocess.PIPE) as child:
            _, status, used = os.wait4(child.pid, 0)
            wall_s, printed = time.perf_counter() - started_s, child.stdout.read()
    if status:
        sys.exit("fogkit score failed")
    cpu_s, peak_gb = used.ru_utime + used.ru_stime, used.ru_maxrss * 1024 / 1e9
    difference = abs(json.loads(printed)["Private"]["mAP"] - expected)
    checks = [
        (f"Under {MAX_TIME_S} s", f"{wall_s:.0f} s ({cpu_s:.0f} s of CPU)", wall_s < MAX_TIME_S),
        (f"Under {MAX_MEMORY_GB:g} GB", f"{peak_gb:.2f} GB", peak_gb < MAX_MEMORY_GB),
        ("scikit-learn's mAP, within 1e-9", f"{difference:.0e} apart", difference < 1e-9),
    ]
    from fogkit.machine import describe_machine

    setup = f"One run on {describe_machine()}: {N_SERIES * N_ROWS:,} simulated rows, shuffled."
    report("models.md", "score", setup, checks, arguments.write)


if __name__ == "__main__":
    main()
