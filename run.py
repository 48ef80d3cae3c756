"""Run fogkit from a fresh clone with nothing but Python 3.11 or later.

    python3 run.py [--data DIR] [--out FILE]   write a contest submission
    python3 run.py test [PYTEST ARGUMENTS]     lint, type-check and test

Both first install the pinned requirements into .venv, unless that is already done.
"""

import hashlib
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
PARTS = {"fogkit": "utils", "fogkit_theses": "notebooks/studies/theses", "fogkit_app": "app"}


def call(*arguments: str, cwd: Path = ROOT) -> None:
    if code := subprocess.call([str(PYTHON), "-m", *arguments], cwd=cwd):
        sys.exit(code)


def install() -> None:
    """The stamp is written last, so an interrupted installation is taken up again."""
    inputs = [(ROOT / name).read_bytes() for name in ("requirements.txt", "pyproject.toml")]
    wanted = hashlib.sha256(b"".join([*inputs, bytes(ROOT)])).hexdigest()
    stamp = ENVIRONMENT / "installed"
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    print("Installing into .venv; this takes a few minutes, once.", flush=True)
    venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
    quietly = ("--quiet", "--quiet", "--disable-pip-version-check")
    call("pip", "install", *quietly, "--requirement", "requirements.txt", "--editable", ".")
    stamp.write_text(wanted)


def check_source() -> None:
    """Types, and the direction of imports. Both tools need the folders under their import names."""
    copies = ROOT / "build" / "checked"
    for name, folder in PARTS.items():
        shutil.rmtree(copies / name, ignore_errors=True)
        shutil.copytree(ROOT / folder, copies / name, ignore=shutil.ignore_patterns("__pycache__"))
    settings = str(ROOT / "pyproject.toml")
    call("mypy", "--config-file", settings, *PARTS, cwd=copies)
    linter = PYTHON.with_name("lint-imports")
    if code := subprocess.call([linter, settings, "--no-cache", "--no-logo"], cwd=copies):
        sys.exit(code)


def main() -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("fogkit needs Python 3.11 or later.")
    arguments = sys.argv[1:]
    if arguments[:1] in (["-h"], ["--help"]):
        print(__doc__)
        return
    install()
    if arguments[:1] == ["test"]:
        call("ruff", "check")
        call("ruff", "format", "--check")
        check_source()
        # Two processes of one thread each are much quicker than one process of two.
        for name in ("OMP_NUM_THREADS", "TF_NUM_INTRAOP_THREADS", "TF_NUM_INTEROP_THREADS"):
            os.environ.setdefault(name, "1")
        call("pytest", "--numprocesses=2", "--dist=worksteal", *arguments[1:])
    else:
        call("fogkit", "submit", *arguments, cwd=Path.cwd())


if __name__ == "__main__":
    main()
