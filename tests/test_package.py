import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PIP = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-index"]
PIP += ["--no-build-isolation", "--no-compile", "--ignore-installed"]


@pytest.fixture
def clone(tmp_path):
    built = shutil.ignore_patterns("__pycache__", "*.egg-info")
    for folder in ("src", "utils"):
        shutil.copytree(ROOT / folder, tmp_path / "fogkit" / folder, ignore=built)
    for name in ("pyproject.toml", "setup.py", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, tmp_path / "fogkit")
    return tmp_path / "fogkit"


def files(folder):
    return {path.relative_to(folder) for path in folder.rglob("*") if path.is_file()}


def test_a_wheel_works_away_from_the_checkout(clone, cohort, tmp_path):
    site = tmp_path / "site"
    subprocess.run([*PIP, "-t", site, clone], check=True)
    utils = {"utils" / path for path in files(clone / "utils")}
    assert files(site / "fogkit") == files(clone / "src/fogkit") | utils
    code = "import fogkit_app.cli as cli; print(cli.main.__code__.co_filename); cli.main()"
    command = [sys.executable, "-c", code, "submit", "--data", cohort, "--out", "s.csv"]
    environment = os.environ | {"PYTHONPATH": str(site)}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.startswith(str(site))
    assert (tmp_path / "s.csv").read_text().startswith("Id,StartHesitation,Turn,Walking\n")


def test_an_editable_install_works_from_the_clones_parent_folder(clone, tmp_path):
    venv.create(tmp_path / "env")
    subprocess.run([*PIP, "--prefix", tmp_path / "env", "-e", clone], check=True)
    code = "import fogkit.utils; print(fogkit.__file__); print(fogkit.utils.__file__)"
    python = tmp_path / "env" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    site = next(tmp_path.glob("env/**/site-packages"))
    (site / "numpy.pth").write_text(sysconfig.get_path("purelib"))
    options = {"cwd": clone.parent, "capture_output": True, "text": True}
    assert subprocess.run([python, "-c", code], **options).stdout.splitlines() == [
        str(clone / "src/fogkit/__init__.py"),
        str(clone / "utils/__init__.py"),
    ]
