"""Every setting that decides what a trained network predicts."""

import math
from dataclasses import dataclass, fields
from typing import Any

from .errors import FogkitError

_CHOICES = {
    "network": ("cnn", "gru", "cnn_gru", "compact", "multi_kernel"),
    "scaling": ("series", "window", "none"),
    "schedule": ("constant", "cosine"),
}
_FRACTIONS = ("cnn_drop", "gru_drop", "bn_momentum", "train_overlap", "predict_overlap")
_MAY_BE_ZERO = ("seed", "weight_decay", "clip_norm", "crop_steps", "subject_balance")
_PREDICTION_ONLY = ("predict_overlap", "smooth_scores")


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """A network, its input and its training. Names follow Spilette's table of settings.

    A window is `n_subsequence` subsequences of `subsequence_length` samples, and the network gives
    one score per subsequence. Stored models and cache keys rely on the defaults: a new field
    defaults to the old behaviour, and no default ever changes.
    """

    network: str
    rate_hz: float = 128.0
    scaling: str = "series"
    subsequence_length: int = 32
    n_subsequence: int = 64
    soft_labels: bool = False  # a subsequence's share of each class, instead of its majority

    n_conv_blocks: int = 2
    n_filters: int = 256
    k_size: int = 7
    pool_size: int = 1
    n_gru_blocks: int = 2
    units: int = 128
    cnn_drop: float = 0.5
    gru_drop: float = 0.2
    bn_momentum: float = 0.99

    lr: float = 1.5e-4
    schedule: str = "constant"
    weight_decay: float = 0.0
    clip_norm: float = 0.0  # 0: no clipping
    batch_size: int = 32
    n_epochs: int = 15
    train_overlap: float = 0.0  # a fraction of the window
    crop_steps: int = 0  # batches of augmented random crops per epoch; 0: fixed windows instead
    subject_balance: float = 0.0  # crops: 0 draws every second alike, 1 every subject alike
    seed: int = 0
    xla: bool = False  # compile training on a CPU; a GPU ignores it, to keep cuDNN

    predict_overlap: float = 0.0
    smooth_scores: bool = False  # taper overlapping windows, and interpolate between subsequences

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if field.type is float and type(value) is int:
                value = float(value)
                object.__setattr__(self, field.name, value)
            if expected := _fault(field.name, field.type, value):
                raise FogkitError(f"{field.name} must be {expected}, not {value!r}")
        if self.pool_size > self.subsequence_length:
            raise FogkitError("pool_size must not exceed subsequence_length")

    @property
    def window_samples(self) -> int:
        return self.subsequence_length * self.n_subsequence

    def hop_subsequences(self, overlap: float) -> int:
        """From one window's start to the next, for windows that share this fraction."""
        return max(1, round(self.n_subsequence * (1 - overlap)))


def _fault(name: str, kind: Any, value: Any) -> str | None:
    """What the value should have been, if it is not acceptable."""
    if kind is str:
        return None if value in _CHOICES[name] else "one of " + ", ".join(_CHOICES[name])
    if kind is bool:
        return None if isinstance(value, bool) else "True or False"
    if isinstance(value, bool) or not isinstance(value, kind) or not math.isfinite(value):
        return "a whole number" if kind is int else "a number"
    if name in _FRACTIONS:
        return None if 0 <= value < 1 else "at least 0 and below 1"
    if name in _MAY_BE_ZERO:
        return None if value >= 0 else "0 or more"
    return None if value > 0 else "above 0"


def training_settings(recipe: Recipe) -> dict[str, Any]:
    """The settings that shape the weights. Defaults are left out, so new fields keep old keys."""
    return {
        field.name: getattr(recipe, field.name)
        for field in fields(recipe)
        if field.name not in _PREDICTION_ONLY and getattr(recipe, field.name) != field.default
    }


def prediction_settings(recipe: Recipe) -> dict[str, Any]:
    return {name: getattr(recipe, name) for name in _PREDICTION_ONLY}
