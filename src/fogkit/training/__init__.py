"""Subject folds, batches, the resumable loop and cross-validation."""

from typing import TYPE_CHECKING

from fogkit._lazy import lazy_names

if TYPE_CHECKING:
    from ..networks.losses import masked_cross_entropy
    from .crossval import CrossValidation
    from .folds import split

__getattr__, __dir__ = lazy_names(__name__)
