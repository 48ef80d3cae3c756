"""Detect freezing of gait from a lower-back accelerometer."""

from .errors import FogkitError
from .recording import Recording

__version__ = "0.1.0"
__all__ = ["FogkitError", "Recording"]
