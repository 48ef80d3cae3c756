"""Time and memory of `fogkit detect` on a day's recording, against the classic freeze index.

    pip install freeze-index
    python benchmarks/detect_speed.py --write

Exits with 1 if a target is missed. Needs Linux or macOS.
"""

import argparse
import importlib.metadata
import multiprocessing
import os
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

from page import Check, report

RATE_HZ = 128
MAX_MEMORY_GB = 2.0
MAX_MEMORY_GROWTH = 1.3  # for ten times the length


class Run(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_gb: float | None = None


def write_recording(path: Path, hours: float) -> None:
    """Simulated laps with freezes for a quarter of each hour, and quiet sitting between."""
    import numpy as np
    import pandas as pd

    from fogkit.datasets.simulate import simulate_recording
    from fogkit.recording import AXES

    n_rows = round(hours * 3600 * RATE_HZ)
    laps = np.concatenate([simulate_recording(seed).signal for seed in range(30)])
    signal = np.tile(laps.mean(axis=0), (n_rows, 1))
    for start in range(0, n_rows, 3600 * RATE_HZ):
        signal[start : start + len(laps)] = laps[: n_rows - start]
    noise = np.random.default_rng(0).normal(0, 0.02, signal.shape)
    table = pd.DataFrame(signal + noise, columns=AXES)
    table.insert(0, "time_s", np.arange(n_rows) / RATE_HZ)
    table.to_parquet(path)


def run_freeze_index(path: Path) -> Run:
    """Only the call is timed: not the imports, and not reading the file."""
    import pandas as pd
    from freezing.freezeindex import compute_bachlin_fi

    vertical = pd.read_parquet(path, columns=["AccV"])["AccV"].to_numpy()
    wall_s, cpu_s = time.perf_counter(), time.process_time()
    compute_bachlin_fi(vertical, RATE_HZ)
    return Run(time.perf_counter() - wall_s, time.process_time() - cpu_s)


def run_detect(path: Path, model: str | None) -> Run:
    """The whole command in a new process, from start-up to the last file written."""
    command = [sys.executable, "-c", "from fogkit_app.cli import main; main()", "detect", str(path)]
    command += ["--out", str(path.parent / "out"), *(["--model", model] if model else [])]
    with tempfile.TemporaryFile("w+") as output:
        started_s = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, stderr=output)
        _, status, usage = os.wait4(process.pid, 0)
        wall_s = time.perf_counter() - started_s
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            output.seek(0)
            sys.exit(output.read())
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Run(wall_s, usage.ru_utime + usage.ru_stime, peak_bytes / 1e9)


def describe_setup() -> str:
    from fogkit.machine import describe_machine

    names = ("fogkit", "tensorflow", "pyarrow", "freeze-index")
    versions = ", ".join(f"{name} {importlib.metadata.version(name)}" for name in names)
    return f"{describe_machine()}; {versions}"


def summarise(runs: dict[str, list[Run]], hours: float, setup: str) -> tuple[str, list[Check]]:
    """The table of times in Markdown, and the targets."""
    wall_s = {name: statistics.median(r.wall_s for r in found) for name, found in runs.items()}
    peak_gb = {name: max(r.peak_gb or 0 for r in found) for name, found in runs.items()}
    lines = [
        f"Measured on {setup}. Times are the median of {len(runs['long'])} runs, with their range; "
        "memory is the highest peak.",
        "",
        "| Program | Recording | Time, s | CPU time, s | Times real time | Peak memory, GB |",
        "|---|---|---|---|---|---|",
    ]
    for name, program, length_h in (
        ("short", "`fogkit detect`", hours / 10),
        ("long", "`fogkit detect`", hours),
        ("index", "`compute_bachlin_fi`", hours),
    ):
        times_s = [run.wall_s for run in runs[name]]
        lines.append(
            f"| {program} | {length_h:g} h "
            f"| {wall_s[name]:.1f} ({min(times_s):.1f} to {max(times_s):.1f}) "
            f"| {statistics.median(run.cpu_s for run in runs[name]):.1f} "
            f"| {length_h * 3600 / wall_s[name]:,.0f} "
            f"| {f'{peak_gb[name]:.2f}' if peak_gb[name] else 'not measured'} |"
        )
    growth, speedup = peak_gb["long"] / peak_gb["short"], wall_s["index"] / wall_s["long"]
    targets = [
        (
            f"At most {MAX_MEMORY_GB:g} GB",
            f"{peak_gb['long']:.2f} GB",
            peak_gb["long"] <= MAX_MEMORY_GB,
        ),
        (
            f"At most {MAX_MEMORY_GROWTH} times the memory of {hours / 10:g} h",
            f"{growth:.2f} times",
            growth <= MAX_MEMORY_GROWTH,
        ),
        ("Faster than the freeze index", f"{speedup:.2f} times as fast", speedup > 1),
    ]
    return "\n".join(lines), targets


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--hours", type=float, default=24.0)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--model", help="a stored model's folder; by default the shipped model")
    parser.add_argument("--write", action="store_true", help="put the results in docs/speed.md")
    arguments = parser.parse_args()
    runs: dict[str, list[Run]] = {"short": [], "long": [], "index": []}
    # A child's peak memory starts at its parent's, so everything large happens in a worker.
    worker = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
    with worker, tempfile.TemporaryDirectory() as folder:
        try:
            setup = worker.submit(describe_setup).result()
        except importlib.metadata.PackageNotFoundError:
            sys.exit("The comparison needs a package: pip install freeze-index")
        short, long = Path(folder, "short.parquet"), Path(folder, "long.parquet")
        worker.submit(write_recording, short, arguments.hours / 10).result()
        worker.submit(write_recording, long, arguments.hours).result()
        for _ in range(arguments.repeats):
            runs["short"].append(run_detect(short, arguments.model))
            runs["long"].append(run_detect(long, arguments.model))
            runs["index"].append(worker.submit(run_freeze_index, long).result())
    times, targets = summarise(runs, arguments.hours, setup)
    heading = f"Target for {arguments.hours:g} h"
    report("speed.md", "detect", times, targets, arguments.write, heading)


if __name__ == "__main__":
    main()
