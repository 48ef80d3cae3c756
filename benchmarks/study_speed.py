"""Time of `fogkit study` on many short trials, and of running it again.

    python benchmarks/study_speed.py --write

Exits with 1 if a target is missed. Needs Linux or macOS.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from page import Check, report

from fogkit.datasets.simulate import simulate_course
from fogkit.machine import describe_machine
from fogkit.recording import AXES, EVENT_TYPES

RATE_HZ = 128
TARGET_S_A_TRIAL = 60 / 500
TRIALS_A_PATIENT = 10


def write_trials(folder: Path, n_trials: int) -> float:
    """Labelled CSV files, all different, and their sheet. Gives their mean length in seconds."""
    rows, n_samples = [], 0
    for index in range(n_trials):
        signal, activity = simulate_course(index, RATE_HZ)
        table = pd.DataFrame(signal, columns=AXES).round(4)
        table.insert(0, "time_s", np.arange(len(table)) / RATE_HZ)
        table["fog"] = np.isin(activity, EVENT_TYPES).astype(int)
        table.to_csv(folder / f"{index}.csv", index=False)
        rows.append((f"{index}.csv", index // TRIALS_A_PATIENT, ("on", "off")[index % 2], "fog"))
        n_samples += len(table)
    sheet = pd.DataFrame(rows, columns=["file", "patient", "medication", "labels"])
    sheet.to_csv(folder / "sheet.csv", index=False)
    return n_samples / n_trials / RATE_HZ


def check(what: str, folder: Path, target_s: float) -> Check:
    command = [sys.executable, "-m", "fogkit", "study", "sheet.csv", "--out", "out"]
    command += ["--by", "medication", "--paired", "medication=on,off"]
    before = os.times()
    started_s = time.perf_counter()
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    took_s, after = time.perf_counter() - started_s, os.times()
    cpu_s = sum(after[2:4]) - sum(before[2:4])  # the children's user and system time
    measured = f"{took_s:.0f} s, with {cpu_s:.0f} s of CPU time"
    return f"{what} in under {target_s:.0f} s", measured, took_s < target_s


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--trials", type=int, default=500)
    parser.add_argument("--write", action="store_true", help="rewrite docs/model-card.md")
    arguments = parser.parse_args()
    target_s = TARGET_S_A_TRIAL * arguments.trials
    with tempfile.TemporaryDirectory() as name:
        length_s = write_trials(Path(name), arguments.trials)
        runs = (f"{arguments.trials} trials", "The same again")
        checks = [check(what, Path(name), target_s) for what in runs]
    setup = (
        f"Measured on {describe_machine()}, at a load average of {os.getloadavg()[0]:.1f}, with "
        f"simulated, labelled CSV files of about {length_s:.0f} s at {RATE_HZ} Hz."
    )
    report("model-card.md", "study", setup, checks, arguments.write)


if __name__ == "__main__":
    main()
