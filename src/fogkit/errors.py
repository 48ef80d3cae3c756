"""The exceptions that mean bad input or a missing package, rather than a bug."""

import sys
from pathlib import Path


class FogkitError(ValueError):
    """Input that cannot be used. The message is one line: the file, then the cause."""


class NotInstalled(FogkitError, ModuleNotFoundError):
    """A package that this installation lacks. The message says how to get it."""


def not_installed(package: str | None, pip_target: str = ".") -> NotInstalled:
    is_run_pys = Path(sys.prefix, "installed").exists()  # there pip would ignore the pins
    how = "run `python3 run.py install`" if is_run_pys else f"pip install {pip_target}"
    return NotInstalled(f"{package} is not installed; in fogkit's clone, {how}")
