"""Cristino's insoles: study 18."""

from typing import TYPE_CHECKING

from fogkit._lazy import lazy_names

if TYPE_CHECKING:
    from .networks import build_cristino
    from .segments import boundary_counts, boundary_scores, following, oracle

__getattr__, __dir__ = lazy_names(__name__)
