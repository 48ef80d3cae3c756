"""The commands, in an interpreter that sees only what requirements-light.txt would install."""

import json
import os
import subprocess
import sys
import tomllib
from importlib import metadata
from pathlib import Path

import device_files as files
import numpy as np
import pandas as pd
import pytest
from detect_helpers import walk
from packaging.requirements import Requirement

from fogkit import clips
from fogkit.reading.formats import FORMATS

ROOT = Path(__file__).parents[1]
KERAS_MODEL = ROOT / "tests/formats/model-1-cnn"
WORKING = {
    "detect": "detect all --out detected",
    "detect causal": "detect w1.csv --causal --labels fog.xlsx --out causal",
    "calibrate": "calibrate w1.csv w2.csv --labels fog --out calibrated",
    "study": "study sheet.xlsx --out studied --model calibrated",
    "clips": "clips bare.csv --out clips --count 4",
    "study with clips": "study bare.csv --out checked --clips clips/clips.csv --ratings rated.csv",
    "stream": "stream --rate 100",
    "submit": "submit --out submission.csv",
    "score": "score submission.csv --solution solution.csv",
    "runs": "runs",
}
# Each command, the package that it lacks, and what it tells pip to install.
REFUSED = {
    "train all --labels fog --out tuned": ("tensorflow", "."),
    "detect w1.csv --model keras --out no": ("tensorflow", "."),
    "submit --model keras --out no.csv": ("tensorflow", "."),
    "export --out no.onnx": ("onnx", "onnx"),
    "run 05": ("papermill", "'.[notebooks]'"),
    "kaggle run 05": ("nbformat", "'.[notebooks]'"),
    "detect all --scheduler 127.0.0.1:1 --out no": ("Dask", "'.[cluster]'"),
}
DRIVER = """
import contextlib, io, json, pathlib, sys
import fogkit, pandas
from fogkit.cli import main

sys.prefix = sys.base_prefix  # as if this were not run.py's environment
done = {}
for command in sys.argv[1:]:
    if command.startswith("score"):
        table = pandas.read_csv("submission.csv", index_col="Id")
        (table > table.median()).astype(int).assign(Usage="Public").to_csv("solution.csv")
    with contextlib.redirect_stderr(io.StringIO()) as err:
        try:
            main(command.split())
        except SystemExit as stop:
            done[command] = stop.code, err.getvalue()
try:
    fogkit.load_model()
except fogkit.FogkitError as error:
    done["load_model"] = isinstance(error, ImportError), str(error)
pathlib.Path("done.json").write_text(json.dumps(done))
"""


def listed(name):
    lines = (ROOT / name).read_text().splitlines()
    return [line for line in lines if line and not line.startswith("#")]


def link_installed(requirements, site):
    """These packages and all that they require, as links in `site`."""
    for requirement in map(Requirement, requirements):
        if requirement.marker and not requirement.marker.evaluate({"extra": ""}):
            continue
        package = metadata.distribution(requirement.name)
        record = package.read_text("RECORD").splitlines()
        names = {line.partition(",")[0].partition("/")[0] for line in record} - {".."}
        if new := [name for name in names - {"__pycache__"} if not (site / name).exists()]:
            for name in new:
                (site / name).symlink_to(package.locate_file(name))
            link_installed(package.requires or [], site)


def write_inputs(folder):
    (every := folder / "all").mkdir()
    acc_g, table = files.walk_g(np.arange(600) / 50), walk(50.0)[:600]
    for name, write in {
        "a.cwa": files.write_cwa,
        "b.bin": files.write_geneactiv,
        "c.gt3x": files.write_gt3x,
        "c2.agdc": files.write_gt3x,
        "d.h5": files.write_apdm,
        "e.mat": files.write_mobilised,
        "f.edf": files.write_edf,
    }.items():
        write(every / name, acc_g, 50)
    files.write_mobilised(every / "g.mat", acc_g, 50, version="7.3")
    for name in ("h.csv", "i.tsv", "j.txt", "k.csv.gz", "l.csv.zip"):
        table.to_csv(every / name, index=False, sep="\t" if name.endswith("tsv") else ",")
    table.to_excel(every / "m.xlsx", index=False)
    table.to_parquet(every / "n.parquet")
    for number in (1, 2):
        walk(50.0, number).to_csv(folder / f"w{number}.csv", index=False)
    pd.DataFrame({"start_s": [5], "end_s": [9]}).to_excel(folder / "fog.xlsx", index=False)
    sheet = pd.DataFrame({"file": ["w1.csv", "w2.csv"], "patient": ["a", "b"], "labels": "fog"})
    sheet.to_excel(folder / "sheet.xlsx", index=False)
    sheet[["file", "patient"]].to_csv(folder / "bare.csv", index=False)
    drawn = clips(folder / "bare.csv", folder / "clips before", count=4)
    drawn[["clip", "start_s", "end_s"]][1:].to_csv(folder / "rated.csv", index=False)
    (folder / "keras").symlink_to(KERAS_MODEL)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    if os.name == "nt":
        pytest.skip("needs symbolic links")
    site, folder = tmp_path_factory.mktemp("site"), tmp_path_factory.mktemp("light")
    link_installed(listed("requirements-light.txt"), site)
    (site / "fogkit").symlink_to(ROOT / "src/fogkit")
    write_inputs(folder)
    command = [sys.executable, "-S", "-c", DRIVER, *WORKING.values(), *REFUSED]
    options = {"cwd": folder, "env": os.environ | {"PYTHONPATH": str(site)}, "text": True}
    rows = walk().iloc[:, 1:4].to_csv(index=False)
    ran = subprocess.run(command, input=rows, capture_output=True, **options)
    assert ran.returncode == 0, ran.stderr
    return folder


def test_the_commands_for_recordings_and_submissions_work(folder):
    done = json.loads((folder / "done.json").read_text())
    assert {name: done[line] for name, line in WORKING.items() if done[line][0]} == {}
    inputs = list((folder / "all").iterdir())
    assert {path.suffix for path in inputs} == {s for form in FORMATS for s in form.suffixes}
    assert len(pd.read_csv(folder / "detected/summary.csv")) == len(inputs)
    estimates = pd.read_csv(folder / "checked/patients.csv")["estimated_percent_frozen"]
    assert estimates.tolist() == [100, 100]
    assert "<svg" in (folder / "studied/study.html").read_text("utf-8")

    # One test, since each of pytest's workers would otherwise run all the commands.
    for command, (package, target) in REFUSED.items():
        code, message = done[command]
        assert (code, message.count("\n")) == (1, 1), message
        assert message.startswith(f"fogkit: {package}")
        assert message.endswith(f" is not installed; in fogkit's clone, pip install {target}\n")
    assert [name for name in ("tuned", "no", "no.csv") if (folder / name).exists()] == []
    message = "tensorflow is not installed; in fogkit's clone, pip install ."
    assert done["load_model"] == [True, message]


def test_the_lists_of_requirements_agree():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    plain, light = set(project["dependencies"]), set(listed("requirements-light.txt"))
    assert light <= plain
    left_out = {Requirement(line).name for line in plain - light}
    assert left_out == {"keras", "onnx", "python-calamine", "scikit-learn", "tensorflow"}
    pins = {pin.name: pin for pin in map(Requirement, listed("requirements.txt"))}
    for wanted in map(Requirement, plain.union(*project["optional-dependencies"].values())):
        if wanted.name != "fogkit":
            (pinned,) = pins[wanted.name].specifier
            assert wanted.specifier.contains(pinned.version), wanted


def test_in_run_pys_environment_the_advice_is_run_py(fogkit, monkeypatch, tmp_path):
    (tmp_path / "installed").touch()
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    monkeypatch.setitem(sys.modules, "requests", None)
    for name in [name for name in sys.modules if name.startswith("fogkit.datasets.download")]:
        monkeypatch.delitem(sys.modules, name)
    code, _, err = fogkit("download", "daphnet", "--archive", "absent.zip")
    advice = "in fogkit's clone, run `python3 run.py install`"
    assert (code, err) == (1, f"fogkit: requests is not installed; {advice}\n")
