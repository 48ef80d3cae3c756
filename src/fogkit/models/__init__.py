"""A trained model, a blend, how both are stored, and the shipped weights."""

from typing import TYPE_CHECKING

from fogkit._lazy import lazy_names

if TYPE_CHECKING:
    from .blend import Mix
    from .model import Model, scores_at
    from .store import COMPACT_MODEL

__getattr__, __dir__ = lazy_names(__name__)
