"""Detect freezing of gait from a lower-back accelerometer."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import _moved  # noqa: F401 (first, since `recording` has lost some names)
from .errors import FogkitError
from .recording import Recording

if TYPE_CHECKING:
    from fogkit_app.adapting.calibration import calibrate
    from fogkit_app.detection.api import detect, detect_all
    from fogkit_app.detection.stream import Stream
    from fogkit_app.notebooks.runs import list_runs, load_run
    from fogkit_app.study.api import study

    from .models.store import load_model
    from .outputs.submission import write_submission

__version__ = "0.2.0"
__all__ = [
    "FogkitError", "Recording", "Stream", "calibrate", "detect", "detect_all", "list_runs",
    "load_model", "load_run", "study", "write_submission",
]  # fmt: skip

# Imported on first use, so that `import fogkit` and `--help` stay quick.
_LAZY = {
    "Stream": "fogkit_app.detection.stream",
    "calibrate": "fogkit_app.adapting.calibration",
    "detect": "fogkit_app.detection.api",
    "detect_all": "fogkit_app.detection.api",
    "list_runs": "fogkit_app.notebooks.runs",
    "load_run": "fogkit_app.notebooks.runs",
    "load_model": ".models.store",
    "study": "fogkit_app.study.api",
    "write_submission": ".outputs.submission",
}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_LAZY[name], __name__), name)
