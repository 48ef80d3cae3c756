"""Memory of a training notebook on a simulated stand-in of the contest's whole training set.

    python benchmarks/full_size.py 00 --write   # or 20, 23-gru, 23-transformer

The people, and the home series' lengths and tasks, come from the contest's tables. The signals and
freezes are made up, and training is cut to a few updates, so no score means anything.
Exits with 1 if a check fails. Needs Linux, the contest's tables, and 3 GB of temporary files.
"""

import argparse
import json
import multiprocessing
import os
import resource
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
from kaggle_hidden_test import measure_run
from page import report

from fogkit.datasets.contest import RATE_HZ, UNIT_M_S2, read_metadata
from fogkit.datasets.locate import CONTEST, find_data
from fogkit.datasets.simulate import simulate_recording
from fogkit.machine import describe_machine
from fogkit.recording import AXES, EVENT_TYPES, Recording
from fogkit.signals.windows import true_runs

MAX_MEMORY_GB = 13.0  # the least that a Kaggle session has had
CAPS = {resource.RLIMIT_DATA: int(MAX_MEMORY_GB * 1e9), resource.RLIMIT_CPU: 1800}
N_NOTYPE, LAB_ROWS = 46, 8_500  # the mean length of a tdcsfog series
NOTEBOOKS = Path(__file__).resolve().parents[1] / "notebooks"
# Each keeps the `paper` profile's rate and windows, which decide the memory of the data.
_BRIEFLY = {"n_epochs": 1, "crop_steps": 2, "n_filters": 4, "units": 4, "xla": False, "folds": 1}
# Notebook 23 keeps its whole network. That is slow on a CPU, so its one fold holds few people.
_WHOLE_23 = {"n_epochs": 1, "crop_steps": 2, "n_folds": 30, "folds": 1}
CASES: dict[str, dict[str, object]] = {
    "00": {"n_epochs": 1},
    "20": _BRIEFLY | {"home_passes": 0.02, "n_rounds": 1},
    "23-gru": _WHOLE_23 | {"design": "gru"},
    "23-transformer": _WHOLE_23 | {"design": "transformer", "predict_overlap": 0},
}


def list_series(contest: Path, tasks: pd.DataFrame) -> pd.DataFrame:
    """Each series' `Id`, `Subject`, `source` and `rows`."""
    lab, home = (read_metadata(contest, f"{name}_metadata") for name in ("tdcsfog", "defog"))
    events = read_metadata(contest, "events")
    # No table names the notype series. Those without a freeze make up the number.
    typed = home["Id"].map(events["Type"].notna().groupby(events["Id"]).mean()).fillna(0.5)
    home["source"] = np.where(typed.rank(method="first") <= N_NOTYPE, "notype", "defog")
    last_s = home["Id"].map(tasks.groupby("Id")["End"].max())
    home["rows"] = np.ceil(last_s * RATE_HZ["defog"]).astype(int)
    return pd.concat([lab.assign(source="tdcsfog", rows=LAB_ROWS), home])


def laps(source: str) -> Recording:
    """Simulated laps end to end, with all their types. At home, AccAP is mirrored."""
    own = [simulate_recording(seed, source) for seed in range(30)]
    signal = np.concatenate([r.signal for r in own]) * [1, 1, -1 if source == "defog" else 1]
    labels = np.concatenate([r.labels for r in own])
    return replace(own[0], signal=signal, labels=labels, mask=np.ones(len(signal), bool))


def write_input(contest: Path, folder: Path) -> dict[str, tuple[int, int]]:
    """Returns each source's number of series and of rows."""
    tasks = read_metadata(contest, "tasks")
    series = list_series(contest, tasks)
    lab, home, rng, events = laps("tdcsfog"), laps("defog"), np.random.default_rng(0), []
    for name, source, n_rows in series[["Id", "source", "rows"]].itertuples(index=False):
        base, time = lab if source == "tdcsfog" else home, np.arange(n_rows)
        rows = (rng.integers(len(base)) + time) % len(base)
        signal, labels = np.round(base.signal[rows] / UNIT_M_S2[source], 5), base.labels[rows]
        columns = {"Time": time} | dict(zip(AXES, signal.T, strict=True))
        if not (folder / "test" / source).exists() and source != "notype":
            write_table(columns, folder / "test" / source / f"{name}.csv")
        if source == "notype":  # as in Zenodo's copy, only events.csv has its freezes
            columns["Event"] = np.zeros(n_rows, np.int8)
        else:
            columns |= dict(zip(EVENT_TYPES, labels.T, strict=False))
        if source != "tdcsfog":
            counted = np.zeros(n_rows, bool)
            for span_s in tasks.loc[tasks["Id"] == name, ["Begin", "End"]].to_numpy():
                counted[slice(*np.rint(span_s * base.rate_hz).astype(int))] = True
            columns |= {"Valid": counted, "Task": counted}
        write_table(columns, folder / "train" / source / f"{name}.csv")
        events += [
            (name, start / base.rate_hz, end / base.rate_hz, None if source == "notype" else kind)
            for kind, column in zip(EVENT_TYPES, labels.T, strict=False)
            for start, end in true_runs(column == 1)
        ]
    in_lab = series["source"] == "tdcsfog"
    tables = {
        "events": pd.DataFrame(events, columns=["Id", "Init", "Completion", "Type"]),
        "tdcsfog_metadata": series.loc[in_lab, ["Id", "Subject"]],
        "defog_metadata": series.loc[~in_lab, ["Id", "Subject"]],
    }
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    (folder / "SIMULATED.txt").touch()
    return {str(name): (len(own), own["rows"].sum()) for name, own in series.groupby("source")}


def write_table(columns: dict[str, np.ndarray], path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    pyarrow.csv.write_csv(pa.table(columns), path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("case", choices=CASES)
    parser.add_argument("--write", action="store_true", help="put the results in docs/kaggle.md")
    arguments = parser.parse_args()
    if not (contest := find_data(CONTEST)):
        sys.exit("This needs the contest's tables: fogkit download contest")
    for kind, cap in CAPS.items():
        resource.setrlimit(kind, (cap, cap))
    notebook = next(NOTEBOOKS.rglob(f"{arguments.case[:2]}_*.ipynb"))
    parameters = [f"-p{name}={value}" for name, value in CASES[arguments.case].items()]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        os.environ["FOGKIT_CACHE"] = str(folder / "cache")
        # A child's peak memory starts at its parent's, so the input is made in a worker.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as worker:
            sizes = worker.submit(write_input, contest, folder / "data").result()
        command = [str(notebook), "--profile", "paper", "--data", str(folder / "data"), *parameters]
        _, cpu_s, peak_gb = measure_run(command, folder)
        (submission,) = folder.glob("outputs/simulated/**/submission.csv")
        n_rows = len(pd.read_csv(submission).dropna())
        n_wanted = sum(len(pd.read_csv(path)) for path in folder.glob("data/test/*/*.csv"))
        checks = [
            (f"Under {MAX_MEMORY_GB:g} GB", f"{peak_gb:.1f} GB", peak_gb < MAX_MEMORY_GB),
            (f"Submits all {n_wanted:,} test rows", f"{n_rows:,}", n_rows == n_wanted),
        ]
        if arguments.case == "20":
            result = json.loads(submission.with_name("result.json").read_text())
            last_step = next(iter(result["tables"].values()))["data"][-2][0]
            checks.append(("Reaches the last step", last_step, "pseudo-labels" in last_step))
    layout = ", ".join(f"{n} `{name}` ({rows / 1e6:.1f})" for name, (n, rows) in sizes.items())
    setup = (
        f"One run on {describe_machine()}, in {cpu_s:.0f} s of CPU. "
        f"Simulated series (and millions of rows): {layout}."
    )
    report("kaggle.md", f"full size {arguments.case}", setup, checks, arguments.write)


if __name__ == "__main__":
    main()
