"""Run the commands on simulated walks, and give the columns or keys of all that they write."""

import io
import json
import re
import shutil
import sys
from contextlib import chdir, redirect_stdout
from pathlib import Path
from pkgutil import resolve_name
from unittest.mock import patch

import numpy as np
import pandas as pd

SAMPLES = Path(__file__).parents[1] / "formats/c37982e"
TYPES = ["StartHesitation", "Turn", "Walking"]
AXES = ["AccV", "AccML", "AccAP"]
LABELS = f"--labels {','.join(TYPES)}"
PAIRED = "--by medication --paired medication=on,off"
# These also get the small model that the formats' tests keep, and a folder of their own name.
WRITING = {
    "detect": "detect walk.csv",
    "detect-labels": f"detect walk.csv {LABELS} --windows tasks.csv",
    "detect-parquet": "detect walk.parquet",
    "detect-home": "detect home.parquet --diary doses.csv --no-scores",
    "study": f"study sheet.csv {PAIRED}",
    "study-raters": f"study raters.csv {PAIRED} {LABELS} --windows tasks.csv",
    "calibrate": f"calibrate walk.csv {LABELS}",
    "train": f"train patients {LABELS} --steps 1 --folds 2",
}
COMMANDS = {name: f"{line} --model dilated --out {name}" for name, line in WRITING.items()} | {
    "submit": "submit --data contest --model dilated --out submit/submissions/submission.csv",
    "stream": "stream --rate 50 --model dilated-causal --threshold 0.01",
    "score": "score guess.csv --solution solution.csv --json",
    "runs": "runs",
}
# Hidden records, names that hold a checksum, and the reports of all but a study's first recording.
UNPINNED = re.compile(r"(^|/)(\.|weights-)|^reports/(?!p1_on)")


def write_inputs(folder):
    for model in ("dilated", "dilated-causal"):
        shutil.copytree(SAMPLES / "models" / model, folder / model)
    shutil.copytree(SAMPLES / "run", folder / "outputs/simulated/runs/run")
    walk = pd.read_csv(SAMPLES / "walk.csv")

    def save(name, table):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        pd.DataFrame(table).to_csv(folder / name, index=False)

    save("walk.csv", walk)
    walk.to_parquet(folder / "walk.parquet")
    home = pd.concat([walk[AXES][::2]] * 120, ignore_index=True)  # over an hour, at 25 Hz
    home["time"] = pd.date_range("2026-03-02 08:00", periods=len(home), freq="40ms")
    home.to_parquet(folder / "home.parquet")
    save("doses.csv", {"time": ["2026-03-02 08:20"]})
    save("tasks.csv", {"window": ["out", "back"], "start_s": [0, 16], "end_s": [16, 30]})
    save("rater.csv", {"start_s": [3, 14], "end_s": [6, 20]})

    rows = []
    for number, (patient, medication) in enumerate((p, m) for p in "123" for m in ("on", "off")):
        file = f"patients/p{patient}/{medication}.csv"
        save(file, walk[: len(walk) - 10 * number])
        rows.append({"file": file, "patient": patient, "medication": medication})
    save("sheet.csv", rows)
    save("raters.csv", pd.DataFrame(rows).assign(labels2="rater.csv"))

    save("contest/test/defog/a.csv", walk[AXES].div(9.81).rename_axis("Time").reset_index())
    guess = pd.DataFrame(np.eye(3, dtype=int), columns=TYPES).assign(Id=["a_0", "a_1", "a_2"])
    save("guess.csv", guess)
    save("solution.csv", guess.assign(Usage="Private"))


def keys_of(content, above=""):
    """Such as `recordings.model.name`. The items of a list count as one."""
    if isinstance(content, list):
        return {key for item in content for key in keys_of(item, above)}
    if not isinstance(content, dict):
        return set()
    inner = (keys_of(value, f"{above}{key}.") for key, value in content.items())
    return {f"{above}{key}" for key in content}.union(*inner)


def fields_of(path):
    if path.suffix == ".csv":
        return list(pd.read_csv(path, nrows=0))
    if path.suffix == ".parquet":
        return list(pd.read_parquet(path))
    return sorted(keys_of(json.loads(path.read_text("utf-8")))) if path.suffix == ".json" else []


def written_by(name, folder):
    """By file, its columns in order or its keys. `stdout` stands for output that programs read."""
    rows = pd.read_csv(folder / "walk.csv")[AXES].to_csv(index=False, header=False)
    stdin = io.TextIOWrapper(io.BytesIO(rows.encode()))
    with chdir(folder), patch.object(sys, "stdin", stdin), redirect_stdout(io.StringIO()) as out:
        try:
            resolve_name("fogkit.cli:main")(COMMANDS[name].split())
        except SystemExit as stopped:
            assert not stopped.code, COMMANDS[name]
    lines = out.getvalue().splitlines()
    if name == "runs":
        return {"stdout": lines[0].split()}
    if name in ("stream", "score"):
        return {"stdout": sorted(keys_of([json.loads(line) for line in lines]))}
    found = {}
    for path in sorted((folder / name).rglob("*.*")):
        if not UNPINNED.search(file := path.relative_to(folder / name).as_posix()):
            found[file] = fields_of(path)
            if path.suffix == ".csv" and "measure" in found[file]:
                found[f"{file} measures"] = sorted(set(pd.read_csv(path)["measure"]))
    return found
