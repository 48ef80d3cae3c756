"""Detect freezing of gait from a lower-back accelerometer."""

from typing import TYPE_CHECKING

from . import _moved  # first, since `recording` has lost some names
from ._lazy import lazy_names
from .errors import FogkitError
from .recording import AXES, EVENT_TYPES, FREEZE, LABELS, Recording, SeriesInfo, describe_data

if TYPE_CHECKING:
    from .cohorts.adapting.calibration import calibrate
    from .cohorts.adapting.train import train
    from .cohorts.clips.api import clips
    from .cohorts.study import study
    from .contest.runs import list_runs, load_run
    from .contest.submission import write_submission
    from .live.stream import Stream
    from .models.own import with_code
    from .models.store import load_model, save_model
    from .networks.network import build_network
    from .results.api import detect, detect_all
    from .scoring.evaluate import evaluate, paired_difference
    from .signals.resample import resample
    from .training.crossval import cross_validate, cross_validate_each, train_model
    from .training.folds import chosen_folds, subject_folds

__version__ = "0.2.0"
__all__ = [
    "FogkitError", "Recording", "Stream", "calibrate", "clips", "detect", "detect_all",
    "list_runs", "load_model", "load_run", "study", "train", "write_submission",
]  # fmt: skip
__getattr__, __dir__ = lazy_names(__name__)
