"""What the first release offered still works. The files beside this one only ever gain entries."""

import importlib
import inspect
import json
from pathlib import Path

import pytest
from surface import flags, members, parameters

from fogkit_app.cli import app
from fogkit_app.notebooks.plan import declared_parameters

HERE = Path(__file__).parent
MEASURES = ["percent_frozen", "episodes", "frozen_s", "median_s", "longest_s"]
TYPES = ["StartHesitation", "Turn", "Walking"]
SUMMARY = [
    *["recording", "duration_s", *MEASURES, *(f"{t}_{m}" for t in TYPES for m in MEASURES)],
    *["labelled_percent_frozen", "sample_ap", "sample_f1", "episodes_found", "episodes_missed"],
    *["false_alarms_per_hour", "gap_s", "rate_hz", "file", "model", "assumptions", "warnings"],
]


def pinned(name):
    return json.loads((HERE / f"{name}.json").read_text())


def header(path):
    return path.read_text(encoding="utf-8-sig").splitlines()[0].split(",")


def assert_takes_the_same_calls(function, released):
    now = parameters(function)
    bare = {name.strip("*="): name for name in now}
    by_position = [name.rstrip("=") for name in released if not name.startswith("*")]
    assert [name.rstrip("=") for name in now[: len(by_position)]] == by_position
    for name in released:
        assert bare.pop(name.strip("*=")).endswith("=") or not name.endswith("=")
    assert [name for name in bare.values() if not name.endswith("=") and "**" not in name] == []


def test_every_released_module_imports():
    for name in (HERE / "modules.txt").read_text().split():
        assert inspect.ismodule(importlib.import_module(name))


@pytest.mark.parametrize(("name", "released"), pinned("names").items(), ids=list(pinned("names")))
def test_a_name_of_the_notebooks_and_the_manual_is_there(name, released):
    module, _, attribute = name.partition(":")
    found = getattr(importlib.import_module(module), attribute)
    if "call" in released:
        assert_takes_the_same_calls(found, released["call"])
    if "members" in released:
        assert set(released["members"]) <= set(members(found))


def test_commands_keep_their_flags():
    now = flags(app)
    for command, released in pinned("flags").items():
        assert set(released) <= set(now[command]), command


def test_notebooks_keep_their_parameters():
    paths = {path.stem: path for path in (HERE.parents[1] / "notebooks").rglob("*.ipynb")}
    for name, released in pinned("parameters").items():
        assert set(released) <= set(declared_parameters(paths[name])), name


def test_written_files_keep_their_columns(cohort, fogkit, tmp_path):
    series = min((cohort / "train/tdcsfog").glob("*.csv"))
    assert fogkit("detect", series, "--labels", ",".join(TYPES), "--out", tmp_path)[0] == 0
    assert fogkit("submit", "--data", cohort, "--out", tmp_path / "submissions/s.csv")[0] == 0
    assert header(tmp_path / "submissions/s.csv") == ["Id", *TYPES]
    for name, released in {
        "summary.csv": SUMMARY,
        f"{series.stem}.episodes.csv": ["start_s", "end_s", "duration_s", "type", "confidence"],
        f"{series.stem}.scores.csv": ["time_s", "freeze", *TYPES],
        "submissions/log.csv": [
            "written_utc",
            "file",
            "checksum",
            "model",
            "data",
            "series",
            "rows",
        ],
    }.items():
        assert header(tmp_path / name)[: len(released)] == released, name


def test_the_detect_command_can_be_called_as_a_function(cohort, tmp_path):
    detect = importlib.import_module("fogkit.cli.detect").detect
    flags = "rate= columns= time= units= up= labels= model= causal= scheduler="
    assert_takes_the_same_calls(detect, ["files", "out", *flags.split()])
    detect([min((cohort / "train/tdcsfog").glob("*.csv"))], tmp_path)
    assert header(tmp_path / "summary.csv")[0] == "recording"
