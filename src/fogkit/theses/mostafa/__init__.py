"""Mostafa's classifiers and LSTMs: notebook 08 and study 14."""

from typing import TYPE_CHECKING

from fogkit._lazy import lazy_names

if TYPE_CHECKING:
    from .networks import build_mostafa
    from .shallow import (
        classify_windows,
        feature_table,
        gated_freeze_index,
        score_each_label,
        with_context,
    )

__getattr__, __dir__ = lazy_names(__name__)
