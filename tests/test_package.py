import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
PARTS = {"fogkit": "utils", "fogkit_theses": "notebooks/studies/theses", "fogkit_app": "app"}


def test_utils_stays_thin():
    lines = [line for path in ROOT.glob("utils/**/*.py") for line in path.read_bytes().splitlines()]
    assert len(lines) < 6500


def test_a_wheel_works_away_from_the_checkout(cohort, tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    for folder in PARTS.values():
        shutil.copytree(
            ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__")
        )
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-index"]
    subprocess.run([*pip, "--no-build-isolation", "--no-compile", "-t", site, source], check=True)

    def files(folder):
        return {path.relative_to(folder) for path in folder.rglob("*")}

    for name, folder in PARTS.items():
        assert files(site / name) == files(source / folder)
    code = "import fogkit.cli; print(fogkit.__file__); fogkit.cli.main()"
    command = [sys.executable, "-c", code, "submit", "--data", cohort, "--out", "s.csv"]
    environment = os.environ | {"PYTHONPATH": str(site)}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.startswith(str(site))
    assert (tmp_path / "s.csv").read_text().startswith("Id,StartHesitation,Turn,Walking\n")
