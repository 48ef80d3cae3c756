"""Camps's stacked spectra: study 15."""

from typing import TYPE_CHECKING

from fogkit._lazy import lazy_names

if TYPE_CHECKING:
    from .chunks import CHUNK_WINDOWS, balanced_chunks, chunk_batches
    from .classifiers import camps_classifiers
    from .features import (
        HOP,
        LENGTH,
        RATE_HZ,
        bachlin,
        mazilu,
        of_each_sensor,
        rodriguez,
        spectrum_columns,
        tripoliti,
    )
    from .litert import run_litert, to_litert
    from .networks import build_across_windows, build_camps

__getattr__, __dir__ = lazy_names(__name__)
