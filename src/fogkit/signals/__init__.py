"""Resampling, scaling, windows, augmentation and features, on plain arrays."""

from typing import TYPE_CHECKING

from fogkit._lazy import lazy_names

if TYPE_CHECKING:
    from .scale import standardise, two_scales
    from .spectra import FREEZE_BAND_HZ, LOCOMOTOR_BAND_HZ
    from .windows import cut_windows, merge_windows, pool_labels, true_runs, window_starts

__getattr__, __dir__ = lazy_names(__name__)
