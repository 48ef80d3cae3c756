"""Run fogkit from a fresh clone with nothing but Python 3.11 or later.

    python3 run.py [--data DIR] [--out FILE]   write a contest submission
    python3 run.py test [PYTEST ARGUMENTS]     lint, type-check and test
    python3 run.py install [light]             only install: everything, or the light part

Each first installs what it needs into .venv, at the pinned versions, unless that is already done.
"""

import hashlib
import os
import re
import shlex
import shutil
import subprocess
import sys
import time
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
PINS, LIGHT = "requirements.txt", "requirements-light.txt"
HOW_TO_GET_ALL = "run `python3 run.py install`"
# From the least to the most: what each is called, and pip's arguments for each of its steps.
LEVELS = {
    "light": ("the light part (0.6 GB)", [f"-c {PINS} -r {LIGHT}", "--no-deps -e ."]),
    "plain": ("TensorFlow too (2.8 GB in all)", [f"-c {PINS} -e ."]),
    "all": ("everything (3.5 GB)", [f"-r {PINS} -e ."]),
}


def call(*arguments: str, cwd: Path = ROOT) -> None:
    if code := subprocess.call([str(PYTHON), "-m", *arguments], cwd=cwd):
        sys.exit(code)


def install(level: str = "all") -> str:
    """Bring .venv to this level, or keep it at a higher one. Gives the level that it is at."""
    inputs = [(ROOT / name).read_bytes() for name in (PINS, LIGHT, "pyproject.toml")]
    wanted = hashlib.sha256(b"".join([*inputs, bytes(ROOT)])).hexdigest()
    stamp = ENVIRONMENT / "installed"
    found, _, held = (stamp.read_text() if stamp.exists() else " light").partition(" ")
    held = held if held in LEVELS else "all"  # the first release's stamp names no level
    level = max(level, held, key=list(LEVELS).index)
    if PYTHON.exists() and (found, held) == (wanted, level):
        return level
    what, steps = LEVELS[level]
    print(f"Installing {what} into .venv, once.", flush=True)
    ENVIRONMENT.mkdir(exist_ok=True)
    stamp.write_text(f"unfinished {held}")
    # pip would take a package that it had half unpacked for a whole one.
    for package in set(site_packages("*.dist-info")) - set(whole_packages()):
        shutil.rmtree(package)
    venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
    for arguments in steps:
        pip_install(arguments.split())
    stamp.write_text(f"{wanted} {level}")
    if level != "all":
        print(f"For notebooks, training and the rest, {HOW_TO_GET_ALL}.", flush=True)
        stand_in_for_tools()
    return level


def stand_in_for_tools() -> None:
    """Until pip writes over them, these commands say how to get the real ones."""
    for name in ("jupyter", "papermill", "pytest") if os.name != "nt" else ():
        if not (script := PYTHON.with_name(name)).exists():
            message = f"{name} is not installed; in fogkit's clone, {HOW_TO_GET_ALL}"
            script.write_text(f"#!/bin/sh\necho {shlex.quote(message)} >&2\nexit 1\n")
            script.chmod(0o755)


def site_packages(pattern: str) -> list[Path]:
    folder = "Lib" if os.name == "nt" else "lib/python*"
    return list(ENVIRONMENT.glob(f"{folder}/site-packages/{pattern}"))


def whole_packages() -> list[Path]:
    """pip signs a package once all of its files are in place."""
    return [signature.parent for signature in site_packages("*.dist-info/INSTALLER")]


def pip_install(arguments: list[str]) -> None:
    """Show a line of progress in place of pip's hundreds, which are kept in a log."""
    log_path, before, shown = ENVIRONMENT / "install.log", set(whole_packages()), ""
    # Compiling every module takes longer than the rest; Python compiles those that it uses.
    pip = [PYTHON, "-u", "-m", "pip", "install", "--no-compile", "--disable-pip-version-check"]
    with (
        log_path.open("wb") as log,
        subprocess.Popen([*pip, *arguments], cwd=ROOT, stdout=log, stderr=log) as process,
    ):
        next_s, on_terminal = 0.0, sys.stdout.isatty()
        while process.poll() is None:
            time.sleep(0.2)
            status = progress(log_path.read_text(errors="replace"), before)
            if status != shown and time.monotonic() >= next_s:
                shown, next_s = status, time.monotonic() + (0 if on_terminal else 5)
                print(f"\r  {status:<60}" if on_terminal else f"  {status}\n", end="", flush=True)
    if on_terminal:
        print("\r" + " " * 62, end="\r", flush=True)
    if process.returncode:
        last_lines = "\n".join(log_path.read_text(errors="replace").splitlines()[-10:])
        sys.exit(f"{last_lines}\npip failed; see {log_path}. Run this again to go on.")


def progress(log: str, before: set[Path]) -> str:
    if unpacking := re.search(r"^Installing collected packages: (.*)", log, re.MULTILINE):
        n_done, n_all = len(set(whole_packages()) - before), unpacking[1].count(",") + 1
        return f"unpacking: {n_done} of {n_all} done"
    names = re.findall(r"^Collecting ([\w.-]+)", log, re.MULTILINE)
    return f"fetching package {len(names)}: {names[-1]}" if names else ""


def submit(arguments: list[str]) -> None:
    """Only fogkit can tell whether a given model needs TensorFlow, so it is asked first."""
    if install("light") == "light" and any(a.startswith("--model") for a in arguments):
        command = [str(PYTHON), "-m", "fogkit", "submit", *arguments]
        tried = subprocess.run(command, stderr=subprocess.PIPE)
        if not (tried.returncode and b"is not installed" in tried.stderr):
            sys.stderr.buffer.write(tried.stderr)
            sys.exit(tried.returncode)
        install("plain")
    call("fogkit", "submit", *arguments, cwd=Path.cwd())


def check_source() -> None:
    """Types, and the direction of imports."""
    call("mypy")
    if code := subprocess.call([PYTHON.with_name("lint-imports"), "--no-logo"], cwd=ROOT):
        sys.exit(code)


def test(arguments: list[str]) -> None:
    install("all")
    call("ruff", "check")
    call("ruff", "format", "--check")
    # Beside pytest, since mypy alone would leave a core idle.
    command = [sys.executable, "-c", "import run; run.check_source()"]
    checks = subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    # Two processes of one thread each are much quicker than one process of two.
    for name in ("OMP_NUM_THREADS", "TF_NUM_INTRAOP_THREADS", "TF_NUM_INTEROP_THREADS"):
        os.environ.setdefault(name, "1")
    pytest = [PYTHON, "-m", "pytest", "--numprocesses=2", "--dist=worksteal", *arguments]
    code = subprocess.call(pytest, cwd=ROOT)
    sys.stdout.buffer.write(checks.communicate()[0])
    sys.exit(code or checks.returncode)


def main(arguments: list[str]) -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("fogkit needs Python 3.11 or later.")
    # .venv is installed without bytecode, so with this set every start would compile it anew.
    keeps_no_bytecode = os.environ.pop("PYTHONDONTWRITEBYTECODE", "")
    if arguments[:1] in (["-h"], ["--help"]):
        print(__doc__)
    elif arguments[:1] == ["test"]:
        test(arguments[1:])
    elif arguments in (["install"], ["install", "light"]):
        install(*arguments[1:])
        if keeps_no_bytecode:
            print("Compiling, since PYTHONDONTWRITEBYTECODE is set.", flush=True)
            subprocess.call([PYTHON, "-m", "compileall", "-qq", "-j0", ENVIRONMENT])
        print(f"Ready. The commands are in {PYTHON.parent}.")
    elif arguments[:1] == ["install"]:
        sys.exit("Usage: python3 run.py install [light]")
    else:
        submit(arguments)


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
