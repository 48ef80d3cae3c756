"""What each release offered still works. Its folder holds the tables, written by `pin.py`."""

import importlib
import inspect
import json
import sys
from pathlib import Path
from pkgutil import resolve_name

import pytest
from surface import flags, members, method_parameters, parameters
from written import COMMANDS, write_inputs, written_by

from fogkit.cli import app
from fogkit.contest.notebooks.plan import declared_parameters

HERE = Path(__file__).parent
RELEASES = sorted(path.parent.name for path in HERE.glob("*/names.json"))
# Functions and classes of c37982e that no notebook or page of its manual used, and that are gone.
# Each is a `module:name`, with the reason.
REMOVED = {
    "fogkit_app.reading.intervals.choice:choose_freezes": "`keep_freezes` narrows a ledger",
    "fogkit_app.reading.intervals.choice:of_recording": "`keep_own_rows` narrows a ledger",
    "fogkit_app.reading.labels:labels_from_file": "`label_from_file` fills the samples",
    "fogkit_app.detection.saving:Bundle": "`save_detection` does its job",
    "fogkit_app.study.conditions:parse_pairing": "`parse_pairings` gives a list",
}
MEASURES = ["percent_frozen", "episodes", "frozen_s", "median_s", "longest_s"]
TYPES = ["StartHesitation", "Turn", "Walking"]
SUMMARY = [
    *["recording", "duration_s", *MEASURES, *(f"{t}_{m}" for t in TYPES for m in MEASURES)],
    *["labelled_percent_frozen", "sample_ap", "sample_f1", "episodes_found", "episodes_missed"],
    *["false_alarms_per_hour", "gap_s", "rate_hz", "file", "model", "assumptions", "warnings"],
]


def pinned(release, table):
    return json.loads((HERE / release / f"{table}.json").read_text())


def header(path):
    return path.read_text(encoding="utf-8-sig").splitlines()[0].split(",")


def assert_takes_the_same_calls(now, released):
    bare = {name.strip("*="): name for name in now}
    by_position = [name.rstrip("=") for name in released if not name.startswith("*")]
    assert [name.rstrip("=") for name in now[: len(by_position)]] == by_position
    for name in released:
        assert bare.pop(name.strip("*=")).endswith("=") or not name.endswith("=")
    assert [name for name in bare.values() if not name.endswith("=") and "**" not in name] == []


@pytest.mark.parametrize("release", RELEASES)
def test_every_released_module_imports(release):
    for name in (HERE / release / "modules.txt").read_text().split():
        assert inspect.ismodule(importlib.import_module(name))


@pytest.mark.parametrize(
    ("name", "released"),
    [
        pytest.param(name, released, id=f"{release}-{name}")
        for release in RELEASES
        for name, released in pinned(release, "names").items()
    ],
)
def test_a_name_of_the_notebooks_and_the_manual_is_there(name, released):
    module, _, attribute = name.partition(":")
    found = getattr(importlib.import_module(module), attribute)
    if "call" in released:
        assert_takes_the_same_calls(parameters(found), released["call"])
    if "members" in released:
        assert set(released["members"]) - set(members(found)) == set()
    for method, call in released.get("methods", {}).items():
        assert_takes_the_same_calls(method_parameters(found, method), call)


def resolves(name):
    try:
        return callable(resolve_name(name))
    except (ImportError, AttributeError):
        return False


def test_every_function_and_class_is_found_under_its_old_name():
    defined = pinned("c37982e", "definitions")
    names = {f"{module}:{name}" for module, own in defined.items() for name in own}
    lost = {name for name in names if not resolves(name)}
    if unexplained := sorted(lost - set(REMOVED)):
        pytest.fail(
            "These released names no longer resolve. If one moved, add its new module to its old "
            "module's line in moved.txt. If it was renamed, add a line `old:name new:name` there. "
            "If it is gone on purpose, list it in REMOVED in this file, with the reason.\n"
            + "\n".join(unexplained),
            pytrace=False,
        )
    assert set(REMOVED) - lost == set(), "these were not removed, so take them off the list"


@pytest.mark.parametrize("release", RELEASES)
def test_commands_keep_their_flags(release):
    now = flags(app)
    for command, released in pinned(release, "flags").items():
        assert set(released) <= set(now[command]), command


@pytest.mark.parametrize("release", RELEASES)
def test_notebooks_keep_their_parameters(release):
    paths = {path.stem: path for path in (HERE.parents[1] / "notebooks").rglob("*.ipynb")}
    for name, released in pinned(release, "parameters").items():
        assert set(released) <= set(declared_parameters(paths[name])), name


@pytest.mark.parametrize(
    ("variable", "value", "reader"),
    [
        ("FOGKIT_CACHE", "elsewhere", "fogkit.files:cache_dir"),
        ("FOGKIT_SCHEDULER", "tcp://127.0.0.1:8786", "fogkit.tasks:notebook_scheduler"),
    ],
)
def test_a_variable_names_a_place(variable, value, reader, monkeypatch):
    monkeypatch.setenv(variable, value)
    assert str(resolve_name(reader)()) == value


def test_a_variable_chooses_the_profile(monkeypatch):
    monkeypatch.setenv("FOGKIT_PROFILE", "smoke")
    assert resolve_name("fogkit.profiles:resolve_profile")(None) == "smoke"


def test_a_variable_finds_the_data(cohort, monkeypatch):
    monkeypatch.setenv("FOGKIT_DATA", str(cohort))
    locate = importlib.import_module("fogkit.datasets.locate")
    assert locate.find_data(locate.CONTEST) == cohort


@pytest.mark.parametrize(("value", "is_hidden"), [("0", True), ("1", False)])
def test_a_variable_hides_the_progress_bars(value, is_hidden, monkeypatch):
    monkeypatch.setenv("FOGKIT_PROGRESS", value)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    with resolve_name("fogkit.progress:progress_bar")("steps", 1) as bar:
        assert bar.disable is is_hidden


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


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    write_inputs(folder := tmp_path_factory.mktemp("inputs"))
    return folder


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_writes_its_released_files_and_columns(command, inputs):
    now = written_by(command, inputs)
    released = {
        entry.removeprefix(f"{command} "): fields
        for entry, fields in pinned("c37982e", "columns").items()
        if entry.startswith(f"{command} ")
    }
    assert released and set(released) - set(now) == set()
    for file, fields in released.items():
        if file.endswith((".csv", ".parquet")):
            assert now[file][: len(fields)] == fields, f"{file}: new columns go last"
        else:
            assert set(fields) - set(now[file]) == set(), file


def test_the_detect_command_can_be_called_as_a_function(cohort, tmp_path):
    detect = importlib.import_module("fogkit.cli.detect").detect
    flags = "rate= columns= time= units= up= labels= model= causal= scheduler="
    assert_takes_the_same_calls(parameters(detect), ["files", "out", *flags.split()])
    detect([min((cohort / "train/tdcsfog").glob("*.csv"))], tmp_path)
    assert header(tmp_path / "summary.csv")[0] == "recording"
