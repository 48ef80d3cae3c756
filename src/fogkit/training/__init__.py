"""Subject folds, batches, the resumable loop and cross-validation."""

from typing import TYPE_CHECKING

from fogkit._lazy import lazy_names

if TYPE_CHECKING:
    from .crossval import CrossValidation, masked_cross_entropy
    from .folds import split

__getattr__, __dir__ = lazy_names(__name__)
