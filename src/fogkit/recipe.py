"""Every setting that decides what a trained network predicts."""

import math
import pkgutil
from dataclasses import dataclass, fields
from functools import cache
from importlib import import_module
from typing import Any

from .errors import FogkitError

_CHOICES = {
    "scaling": ("series", "window", "none"),
    "schedule": ("constant", "cosine", "linear"),
}
_NETWORKS = "fogkit.networks"
_FRACTIONS = (
    "cnn_drop",
    "gru_drop",
    "bn_momentum",
    "train_overlap",
    "predict_overlap",
    "stop_share",
    "slow_share",
    "graft_share",
    "warmup_share",
)
_MAY_BE_ZERO = (
    "seed", "weight_decay", "clip_norm", "crop_steps", "subject_balance", "n_encoder_blocks",
    "n_relative", "predict_s",
)  # fmt: skip
_PREDICTION_ONLY = ("predict_overlap", "smooth_scores")
# Not in a training run's key: the first shapes only scores, and the second shows in the data.
_KEYED_ELSEWHERE = ("predict_s", "mirror_home")
DEPARTURES = (
    "time_distributed", "parallel_kernels", "conv_residual", "gru_residual", "bidirectional",
    "n_encoder_blocks", "n_heads", "class_weights", "max_pool", "warmup_share", "vary_crops",
    "predict_s", "mirror_home",
)  # fmt: skip

SHIPPING = (
    "n_members", "causal", "crop_reuse", "stop_share", "vary_sensor", "n_relative", "reference_s",
    "slow_share", "graft_share",
)  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """A network, its input and its training. Names follow Spilette's table of settings.

    A window is `n_subsequence` subsequences of `subsequence_length` samples, and the network gives
    one score per subsequence. Stored models and cache keys rely on the defaults: a new field
    defaults to the old behaviour (`mirror_home` is the one exception), and no default ever changes.
    """

    network: str
    rate_hz: float = 128.0
    scaling: str = "series"
    subsequence_length: int = 32
    n_subsequence: int = 64
    # Negate AccAP in the contest's home series, which have it the other way round than the lab's.
    # A card from before this setting is read as False.
    mirror_home: bool = True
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

    # Departures from the thesis's GRU and CNN-GRU. The compact network has none of them.
    time_distributed: bool = True  # False: convolve the whole window, then average
    parallel_kernels: bool = False  # a short, a middle and a long kernel share the filters
    conv_residual: bool = False
    gru_residual: bool = True
    bidirectional: bool = True
    n_encoder_blocks: int = 0  # self-attention: after the GRUs, or before a Transformer's LSTMs
    n_heads: int = 6
    max_pool: bool = False  # the CNN and the CNN-GRU pool by the maximum, not the average

    # The spectral and the dilated network alone.
    n_members: int = 1  # networks trained from seed, seed + 1 and so on, whose scores are averaged
    causal: bool = False  # for live use: no score depends on much later signal

    # The dilated network alone.
    n_relative: int = 0  # the first so many members see movement only relative to own stepping
    reference_s: float = 60.0  # how far either way own stepping is looked for
    slow_share: float = 0.0  # crops: how many are slowed far down, as walking after a stroke
    graft_share: float = 0.0  # crops: how many get short freezes spliced in

    lr: float = 1.5e-4
    schedule: str = "constant"  # of the learning rate; "cosine" and "linear" fall to 0
    warmup_share: float = 0.0  # of the updates, while it rises; 0: 5% if cosine, else none
    weight_decay: float = 0.0
    clip_norm: float = 0.0  # 0: no clipping
    batch_size: int = 32
    n_epochs: int = 15
    train_overlap: float = 0.0  # a fraction of the window
    crop_steps: int = 0  # batches of augmented random crops per epoch; 0: fixed windows instead
    vary_crops: bool = True  # crops: stretch, tilt and mirror them, and make up some rest
    subject_balance: float = 0.0  # crops: 0 draws every second alike, 1 every subject alike
    crop_reuse: int = 1  # crops: how often an epoch uses each, since making one is slow
    stop_share: float = 0.0  # crops: how many get a made-up stop that is no freeze
    vary_sensor: bool = False  # crops: also other places, headings, noise and brisker walking
    class_weights: bool = False  # weigh a label's positives by the root of the odds against it
    seed: int = 0
    xla: bool = False  # compile training on a CPU; a GPU ignores it, to keep cuDNN

    predict_s: float = 0.0  # the longest piece for a network of any length; 0: the whole series
    predict_overlap: float = 0.0
    smooth_scores: bool = False  # taper overlapping windows, and interpolate between subsequences

    def __post_init__(self) -> None:
        for field in fields(Recipe):
            value = getattr(self, field.name)
            if field.type is float and type(value) is int:
                value = float(value)
                object.__setattr__(self, field.name, value)
            if expected := _fault(field.name, field.type, value):
                raise FogkitError(f"{field.name} must be {expected}, not {value!r}")
        if self.pool_size > self.subsequence_length:
            raise FogkitError("pool_size must not exceed subsequence_length")
        asked = {
            "n_members": self.n_members > 1,
            "causal": self.causal,
            "predict_s": self.predict_s,
        }
        for name, is_asked in asked.items():
            if is_asked and name not in kind_named(self.network).takes:
                able = [other for other in network_names() if name in kind_named(other).takes]
                raise FogkitError(f"{name} is for the networks {', '.join(able)}")
        if not self.vary_crops and (self.stop_share or self.vary_sensor):
            raise FogkitError("stop_share and vary_sensor vary the crops, so they need vary_crops")
        if self.causal and (self.scaling != "none" or self.smooth_scores):
            raise FogkitError("scaling and smooth_scores look ahead, so causal has none")

    @property
    def window_samples(self) -> int:
        return self.subsequence_length * self.n_subsequence

    @property
    def step_s(self) -> float:
        return self.subsequence_length / self.rate_hz

    @property
    def dilations(self) -> list[int]:
        """Of the dilated network's convolutions: 1, 2, 4, 8, 16, and from 1 again."""
        return [2 ** (block % 5) for block in range(self.n_conv_blocks)]

    @property
    def ignores_axes(self) -> bool:
        """Whether the scores are the same however the sensor is turned or mirrored."""
        return kind_named(self.network).ignores_axes

    def hop_subsequences(self, overlap: float) -> int:
        """From one window's start to the next, for windows that share this fraction."""
        return max(1, round(self.n_subsequence * (1 - overlap)))


@cache
def kind_named(network: str) -> Any:
    """The `Kind` that the module of this name in networks/ defines, or None.

    Kinds are looked up like plug-ins, so that no list has to name them.
    """
    if network not in _network_modules():
        return None
    return getattr(import_module(f"{_NETWORKS}.{network}"), "KIND", None)


def network_names() -> list[str]:
    return [name for name in _network_modules() if kind_named(name)]


def _network_modules() -> list[str]:
    modules = pkgutil.iter_modules(import_module(_NETWORKS).__path__)
    return [module.name for module in modules if not module.name.startswith("_")]


def _fault(name: str, kind: Any, value: Any) -> str | None:
    """What the value should have been, if it is not acceptable."""
    if name == "network":
        is_known = isinstance(value, str) and kind_named(value)
        return None if is_known else "one of " + ", ".join(network_names())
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


def settings_of(recipe: Recipe) -> dict[str, Any]:
    """Every setting, without any code that came with them."""
    return {field.name: getattr(recipe, field.name) for field in fields(Recipe)}


def training_settings(recipe: Recipe) -> dict[str, Any]:
    """The settings that shape the weights. Defaults are left out, so new fields keep old keys."""
    return {
        field.name: getattr(recipe, field.name)
        for field in fields(recipe)
        if field.name not in (*_PREDICTION_ONLY, *_KEYED_ELSEWHERE)
        and getattr(recipe, field.name) != field.default
    }


def prediction_settings(recipe: Recipe) -> dict[str, Any]:
    settings = {name: getattr(recipe, name) for name in _PREDICTION_ONLY}
    return settings | {"predict_s": recipe.predict_s} if recipe.predict_s else settings
