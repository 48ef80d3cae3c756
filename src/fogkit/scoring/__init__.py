"""The contest's metric, its intervals over subjects, and where a model fails."""

from typing import TYPE_CHECKING

from fogkit._lazy import lazy_names

if TYPE_CHECKING:
    from .evaluate import effects
    from .metrics import average_precision

__getattr__, __dir__ = lazy_names(__name__)
