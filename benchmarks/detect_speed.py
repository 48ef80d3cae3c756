"""Time and memory of `fogkit detect`: a day against the freeze index, a trial against pandas.

    pip install freeze-index
    python benchmarks/detect_speed.py --write

It takes about five minutes, and 8 GB in the temporary folder. Exits with 1 if a target is missed.
Needs Linux or macOS.
"""

import argparse
import importlib.metadata
import multiprocessing
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from page import Check, report, store

RATE_HZ, TRIAL_S = 128, 40
MIN_SPEEDUP, MAX_IMPORTS, MAX_MEMORY_GB = 1.7, 2, 0.3
MAX_MEMORY_GROWTH = 1.3  # from the day to the week
FORMS = {"Parquet": "parquet", "CSV": "csv"}
INDEX, PANDAS = "`compute_bachlin_fi`", '`python -c "import pandas"`'


class Run(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_gb: float = 0.0


def call(name: str, *arguments: Any) -> Any:
    """Runs `module:function` in the worker, so that this process imports nothing large."""
    module, function = name.split(":")
    return getattr(import_module(module), function)(*arguments)


def run_freeze_index(path: Path) -> Run:
    """Only the call is timed: not the imports, and not reading the file."""
    import pandas as pd
    from freezing.freezeindex import compute_bachlin_fi

    vertical = pd.read_parquet(path, columns=["AccV"])["AccV"].to_numpy()
    wall_s, cpu_s = time.perf_counter(), time.process_time()
    compute_bachlin_fi(vertical, RATE_HZ)
    return Run(time.perf_counter() - wall_s, time.process_time() - cpu_s)


def run_python(*arguments: str) -> Run:
    with tempfile.TemporaryFile("w+") as output:
        started_s = time.perf_counter()
        process = subprocess.Popen([sys.executable, *arguments], stdout=output, stderr=output)
        _, status, usage = os.wait4(process.pid, 0)
        wall_s = time.perf_counter() - started_s
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            output.seek(0)
            sys.exit(output.read())
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Run(wall_s, usage.ru_utime + usage.ru_stime, peak_bytes / 1e9)


def run_detect(path: Path, model: str | None) -> Run:
    """The whole command in a new process, from start-up to the last file written."""
    out = path.with_name("out")
    flags = ["--out", str(out), *(["--model", model] if model else [])]
    run = run_python("-m", "fogkit", "detect", str(path), *flags)
    shutil.rmtree(out)
    return run


def describe_setup() -> str:
    from fogkit.machine import describe_machine

    names = ("fogkit", "numpy", "pandas", "pyarrow", "freeze-index")
    versions = ", ".join(f"{name} {importlib.metadata.version(name)}" for name in names)
    return f"{describe_machine()}; {versions}"


def measure(
    asked: argparse.Namespace, folder: Path, work: Callable[..., Any]
) -> tuple[dict[str, list[Run]], list[tuple[Any, ...]]]:
    """The runs by their row's name, and the stages of the day from Parquet."""
    runs: dict[str, list[Run]] = defaultdict(list)
    day, long, day_s = day_name(asked), long_name(asked), 3600 * asked.hours

    def made(name: str, duration_s: float, with_rest: bool = False) -> Path:
        work(call, "speed_inputs:write_recording", folder / name, duration_s, 0, with_rest)
        return folder / name

    def detect(row: str, path: Path) -> None:
        runs[row].append(run_detect(path, asked.model))
        print(f"{row}: {runs[row][-1].wall_s:.1f} s", file=sys.stderr)

    trials = {form: made(f"trial.{ending}", TRIAL_S) for form, ending in FORMS.items()}
    run_detect(trials["Parquet"], asked.model)  # Python compiles its modules on first use
    for _ in range(3 * asked.repeats):
        runs[PANDAS].append(run_python("-c", "import pandas"))
        for form, path in trials.items():
            detect(f"One trial, {form}", path)
    work(call, "speed_inputs:write_trials", folder / "trials", asked.files, TRIAL_S)
    detect(f"{asked.files} trials, CSV", folder / "trials")

    walking, resting = made("day.parquet", day_s), made("rest.parquet", day_s, with_rest=True)
    stages = work(time_stages, walking, asked.model)
    for _ in range(asked.repeats):
        runs[f"{INDEX}, {day}"].append(work(run_freeze_index, walking))
        detect(f"{day}, Parquet", walking)
        detect(f"{day} with rest, Parquet", resting)
    for row, name, duration_s in (
        (f"{day}, CSV", "day.csv", day_s),
        (f"{day}, .cwa", "day.cwa", day_s),
        *((f"{long}, {form}", f"long.{end}", asked.days * day_s) for form, end in FORMS.items()),
    ):
        detect(row, path := made(name, duration_s))
        path.unlink()
    return runs, stages


def time_stages(path: Path, model: str | None) -> list[tuple[Any, ...]]:
    """As plain tuples, which this process can take without importing their module."""
    return list(map(tuple, call("speed_stages:time_stages", path, model)))


def day_name(asked: argparse.Namespace) -> str:
    return f"{asked.hours:g} h"


def long_name(asked: argparse.Namespace) -> str:
    return f"{asked.days:g} × {asked.hours:g} h"


def median(runs: list[Run]) -> Run:
    """The median times, and the highest peak of memory."""
    walls_s, cpus_s, peaks_gb = zip(*runs, strict=True)
    return Run(statistics.median(walls_s), statistics.median(cpus_s), max(peaks_gb))


def runs_table(runs: dict[str, list[Run]]) -> str:
    lines = ["| What | Runs | Time, s | CPU time, s | Peak memory, GB |", "|---|---|---|---|---|"]
    for row, repeats in runs.items():
        usual, times_s = median(repeats), [run.wall_s for run in repeats]
        digits = 2 if usual.wall_s < 2 else 1
        spread = (
            f" ({min(times_s):.{digits}f} to {max(times_s):.{digits}f})" if len(repeats) > 1 else ""
        )
        lines.append(
            f"| {row} | {len(repeats)} | {usual.wall_s:.{digits}f}{spread} "
            f"| {usual.cpu_s:.{digits}f} | {f'{usual.peak_gb:.2f}' if usual.peak_gb else '–'} |"
        )
    return "\n".join(lines)


def stages_table(stages: list[tuple[Any, ...]], runs: dict[str, list[Run]]) -> str:
    trial, pandas = median(runs["One trial, Parquet"]), median(runs[PANDAS])
    start = ("Start-up, as for one trial", *trial[:2], "importing pandas", pandas.cpu_s)
    lines = [
        "| Stage | Time, s | CPU time, s | Its limit | The limit's CPU time, s | Times the limit |",
        "|---|---|---|---|---|---|",
    ]
    for name, wall_s, cpu_s, limit, limit_s in (start, *stages):
        bound = f"{limit} | {limit_s:.2f} | {cpu_s / limit_s:.1f}" if limit_s else "– | – | –"
        lines.append(f"| {name} | {wall_s:.2f} | {cpu_s:.2f} | {bound} |")
    return "\n".join(lines) + "\n"


def targets(runs: dict[str, list[Run]], asked: argparse.Namespace) -> list[Check]:
    usual = {row: median(repeats) for row, repeats in runs.items()}
    day, long = day_name(asked), long_name(asked)
    speedup = usual[f"{INDEX}, {day}"].wall_s / usual[f"{day}, Parquet"].wall_s
    wanted = f"{day} from Parquet: at least {MIN_SPEEDUP} times as fast as the freeze index"
    checks = [(wanted, f"{speedup:.2f} times", speedup >= MIN_SPEEDUP)]
    for form in FORMS:
        imports = usual[f"One trial, {form}"].wall_s / usual[PANDAS].wall_s
        wanted = f"One trial from {form}: at most {MAX_IMPORTS} times as long as importing pandas"
        checks.append((wanted, f"{imports:.2f} times", imports <= MAX_IMPORTS))
    for form in FORMS:
        day_gb, long_gb = (usual[f"{length}, {form}"].peak_gb for length in (day, long))
        wanted = (
            f"Memory from {form}: at most {MAX_MEMORY_GB} GB, and for {long} at most "
            f"{MAX_MEMORY_GROWTH} times that for {day}"
        )
        is_met = max(day_gb, long_gb) <= MAX_MEMORY_GB and long_gb <= MAX_MEMORY_GROWTH * day_gb
        checks.append((wanted, f"{long_gb:.2f} and {day_gb:.2f} GB", is_met))
    return checks


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--hours", type=float, default=24.0, help="the length of the day")
    parser.add_argument("--days", type=float, default=7, help="how many make the long recording")
    parser.add_argument("--files", type=int, default=500, help="the number of short trials")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--model", help="a stored model's folder; by default the shipped model")
    parser.add_argument("--write", action="store_true", help="rewrite docs/model-card.md")
    asked = parser.parse_args()
    # A child's peak memory starts at its parent's, so everything large happens in a worker.
    worker = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))

    def work(function: Callable[..., Any], *arguments: Any) -> Any:
        return worker.submit(function, *arguments).result()

    with worker, tempfile.TemporaryDirectory() as folder:
        try:
            setup = work(describe_setup)
        except importlib.metadata.PackageNotFoundError:
            sys.exit("The comparison needs a package: pip install freeze-index")
        setup = f"Measured on {setup}. The signal is {work(call, 'speed_inputs:describe_gait')}."
        runs, stages = measure(asked, Path(folder), work)
    print(by_stage := stages_table(stages, runs))
    if asked.write:
        store("model-card.md", "stages", by_stage)
    times = f"{setup}\n\n{runs_table(runs)}"
    report("model-card.md", "detect", times, targets(runs, asked), asked.write, "Target")


if __name__ == "__main__":
    main()
