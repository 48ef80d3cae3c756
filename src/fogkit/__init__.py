"""Detect freezing of gait from a lower-back accelerometer."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import _moved  # noqa: F401 (first, since `recording` has lost some names)
from .errors import FogkitError
from .recording import Recording

if TYPE_CHECKING:
    from .cohorts.adapting.calibration import calibrate
    from .cohorts.studies.api import study
    from .contest.runs import list_runs, load_run
    from .contest.submission import write_submission
    from .live.stream import Stream
    from .models.store import load_model
    from .results.api import detect, detect_all

__version__ = "0.2.0"
__all__ = [
    "FogkitError", "Recording", "Stream", "calibrate", "detect", "detect_all", "list_runs",
    "load_model", "load_run", "study", "write_submission",
]  # fmt: skip

# Imported on first use, so that `import fogkit` and `--help` stay quick.
_LAZY = {
    "Stream": "fogkit.live.stream",
    "calibrate": "fogkit.cohorts.adapting.calibration",
    "detect": "fogkit.results.api",
    "detect_all": "fogkit.results.api",
    "list_runs": "fogkit.contest.runs",
    "load_run": "fogkit.contest.runs",
    "load_model": "fogkit.models.store",
    "study": "fogkit.cohorts.studies.api",
    "write_submission": "fogkit.contest.submission",
}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_LAZY[name]), name)
