"""run.py's choice of what to install. pip and fogkit are a shell script that logs its calls."""

import os
import runpy
import shutil
import subprocess
import venv
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LIGHT = ["-c requirements.txt -r requirements-light.txt", "--no-deps -e ."]
PLAIN, ALL = ["-c requirements.txt -e ."], ["-r requirements.txt -e ."]
PYTHON = """#!/bin/sh
cd "$(dirname "$0")/.."
echo "$*" >> calls
case "$*" in
  *"-m pip"*) [ ! -e offline ] || { echo "ERROR: no network"; exit 1; } ;;
  "-m pytest"*|"-m mypy"*|"-m ruff"*) [ ! -e "$2.fails" ] ;;
  *keras*) grep -q plain installed || { echo "tensorflow is not installed" >&2; exit 1; } ;;
  *absent*) echo "absent: no such model" >&2; exit 1 ;;
esac
"""

pytestmark = pytest.mark.skipif(os.name == "nt", reason="the stand-in is a shell script")


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run run.py in a clone; gives its exit code and its calls, each without the fixed part."""

    def create(folder, **_):
        (folder / "bin").mkdir(exist_ok=True)
        (folder / "bin/python").write_text(PYTHON)
        (folder / "bin/python").chmod(0o755)

    def call(*arguments):
        (calls := tmp_path / ".venv/calls").unlink(missing_ok=True)
        code = 0
        try:
            runpy.run_path(str(tmp_path / "run.py"))["main"](list(arguments))
        except SystemExit as stop:
            code = stop.code
        lines = calls.read_text().splitlines() if calls.exists() else []
        return code, [line.split("-check ")[-1].removeprefix("-m fogkit ") for line in lines]

    for name in ("run.py", "pyproject.toml", "requirements.txt", "requirements-light.txt"):
        shutil.copy(ROOT / name, tmp_path)
    monkeypatch.setattr(venv, "create", create)
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
    return call


def test_each_job_adds_only_what_it_lacks(run, tmp_path, capfd):
    assert run("--out", "s.csv") == (0, [*LIGHT, "submit --out s.csv"])
    assert run() == (0, ["submit"])
    jupyter = subprocess.run([tmp_path / ".venv/bin/jupyter"], capture_output=True, text=True)
    assert (jupyter.returncode, "`python3 run.py install`" in jupyter.stderr) == (1, True)
    assert run("--model", "numpy") == (0, ["submit --model numpy"])
    assert run("--model", "absent") == (1, ["submit --model absent"])
    assert capfd.readouterr().err == "absent: no such model\n"
    again = "submit --model=keras"
    assert run("--model=keras")[1] == [again, *PLAIN, again]
    assert run("install") == (0, ALL)
    assert run("install", "light") == (0, [])


def test_new_pins_renew_all_that_was_installed(run, tmp_path):
    run("install")
    (tmp_path / "requirements.txt").write_text("numpy==3\n")
    assert run() == (0, [*ALL, "submit"])
    (tmp_path / ".venv/installed").write_text("0" * 64)  # as the first release left it
    assert run() == (0, [*ALL, "submit"])


def test_an_interrupted_install_is_taken_up_again(run, tmp_path):
    run()
    site = tmp_path / ".venv/lib/python3.11/site-packages"
    for name in ("whole-1.dist-info/INSTALLER", "half-1.dist-info/METADATA"):
        (site / name).parent.mkdir(parents=True)
        (site / name).touch()
    (offline := tmp_path / ".venv/offline").touch()
    message, calls = run("install")
    assert ("ERROR: no network" in message, calls) == (True, ALL)
    assert [path.name for path in site.iterdir()] == ["whole-1.dist-info"]
    offline.unlink()
    assert run() == (0, [*LIGHT, "submit"])
    assert run("install") == (0, ALL)


@pytest.mark.parametrize("failing", ["nothing", "ruff", "mypy", "lint-imports", "pytest"])
def test_any_failing_check_fails_the_run(failing, run, tmp_path, monkeypatch):
    monkeypatch.setattr(os, "environ", os.environ.copy())
    run("install")
    (tmp_path / f".venv/{failing}.fails").touch()
    linter = tmp_path / ".venv/bin/lint-imports"
    linter.write_text(f"#!/bin/sh\nexit {int(failing == 'lint-imports')}\n")
    linter.chmod(0o755)
    assert run("test")[0] == (failing != "nothing")
