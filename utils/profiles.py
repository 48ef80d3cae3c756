"""The one table of each experiment's recipe in each profile."""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

from fogkit.contest.notebooks.profile import resolve_profile
from fogkit.errors import FogkitError
from fogkit.recipe import Recipe

from .run import AT_START, notice

# Few steps need a quicker batch norm, and a higher rate that then decays.
_SHORT: dict[str, Any] = {"bn_momentum": 0.9, "schedule": "cosine", "lr": 3e-3, "xla": True}
_TINY: dict[str, Any] = {
    "n_filters": 4, "units": 4, "n_gru_blocks": 1, "n_epochs": 2, "lr": 1e-2, "bn_momentum": 0.5,
    "xla": False,
}  # fmt: skip
# The studies train dozens of networks, each too briefly for compiling to pay.
_STUDY = _SHORT | {"rate_hz": 32, "subsequence_length": 8, "n_subsequence": 32, "n_gru_blocks": 1,
                   "n_epochs": 3, "xla": False}  # fmt: skip
_SMALL_CNN = {"subsequence_length": 16, "n_subsequence": 1, "n_filters": 8, "k_size": 5}
_SMALL_GRU = {"subsequence_length": 2, "units": 16}
_SMALL_CNN_GRU = {"n_filters": 8, "k_size": 5, "units": 16, "cnn_drop": 0.2}

# The full-size recipe, then what `cpu` and `smoke` change in it.
_Row = tuple[Recipe, dict[str, Any], dict[str, Any]]
_TABLE: dict[str, _Row] = {
    "cnn": (
        Recipe(network="cnn", subsequence_length=64, n_subsequence=1, n_conv_blocks=3,
               n_filters=128, k_size=15, cnn_drop=0.2, lr=2e-5, batch_size=128, n_epochs=10),
        _SHORT | {"n_filters": 32, "n_epochs": 3, "lr": 1e-3},
        _TINY,
    ),
    "gru": (
        Recipe(network="gru", subsequence_length=2, n_subsequence=512, n_gru_blocks=3, lr=1e-3,
               batch_size=64, n_epochs=20),
        _SHORT | {"units": 16, "batch_size": 32, "n_epochs": 3},
        _TINY | {"n_subsequence": 32},
    ),
    "cnn_gru": (
        Recipe(network="cnn_gru"),
        _SHORT | {"n_filters": 16, "units": 32, "cnn_drop": 0.2, "batch_size": 16, "n_epochs": 8},
        _TINY | {"n_subsequence": 16},
    ),
    "compact": (
        Recipe(network="compact", rate_hz=64, scaling="window", subsequence_length=16,
               n_subsequence=128, soft_labels=True, n_conv_blocks=3, n_filters=32, k_size=9,
               units=48, cnn_drop=0, gru_drop=0.1, bn_momentum=0.95, lr=3e-3, schedule="cosine",
               weight_decay=0.05, clip_norm=1, batch_size=16, n_epochs=10, crop_steps=300,
               subject_balance=0.5, xla=True, predict_overlap=0.5, smooth_scores=True),
        {},
        _TINY | {"n_subsequence": 32, "crop_steps": 10},
    ),
    "own": (
        Recipe(network="own", rate_hz=32, scaling="none", subsequence_length=16, n_subsequence=64,
               soft_labels=True, n_conv_blocks=2, n_filters=96, units=64, gru_drop=0.1, lr=4e-3,
               schedule="cosine", weight_decay=0.05, clip_norm=1, batch_size=16, n_epochs=20,
               crop_steps=450, subject_balance=0.5, predict_overlap=0.5, smooth_scores=True),
        {"n_filters": 48, "units": 32, "n_epochs": 4, "crop_reuse": 2, "xla": True},
        _TINY | {"n_subsequence": 16, "crop_steps": 5, "n_conv_blocks": 1},
    ),
    "transformer": (
        Recipe(network="transformer", subsequence_length=18, n_subsequence=864, units=320,
               n_encoder_blocks=5, gru_drop=0.1, schedule="cosine", n_epochs=20),
        _STUDY | {"units": 32, "n_encoder_blocks": 2, "n_heads": 2},
        _TINY | {"n_subsequence": 16, "n_encoder_blocks": 1},
    ),
    "har_cnn_gru": (
        Recipe(network="cnn_gru", rate_hz=50, scaling="none", n_subsequence=4),
        _SHORT | {"n_filters": 32, "units": 32, "cnn_drop": 0.2, "lr": 1e-3, "n_epochs": 10,
                  "xla": False},
        _TINY,
    ),
    "har_multi_kernel": (
        Recipe(network="multi_kernel", rate_hz=50, scaling="none", subsequence_length=128,
               n_subsequence=1, n_conv_blocks=3, n_filters=16, k_size=9, cnn_drop=0.1,
               bn_momentum=0.9, lr=3e-3, schedule="cosine", weight_decay=0.05, batch_size=64,
               n_epochs=12),
        {},
        _TINY | {"n_conv_blocks": 1},
    ),
}  # fmt: skip

# The shipped models, as `cpu` trains them.
_FIRST = Recipe(
    network="spectral", rate_hz=64, scaling="none", subsequence_length=16, n_subsequence=128,
    soft_labels=True, n_filters=48, k_size=3, units=32, cnn_drop=0, gru_drop=0.1, n_members=3,
    lr=4e-3, schedule="cosine", weight_decay=0.05, clip_norm=1, batch_size=16, n_epochs=10,
    crop_steps=300, subject_balance=0.5, crop_reuse=3, xla=True, stop_share=0.25, vary_sensor=True,
    predict_overlap=0.5, smooth_scores=True,
)  # fmt: skip
_SECOND = replace(
    _FIRST, network="dilated", n_subsequence=96, n_conv_blocks=6, n_filters=32, cnn_drop=0.1,
    n_members=4, n_relative=3, lr=1e-2, weight_decay=0.1, n_epochs=2, crop_steps=700, crop_reuse=3,
    stop_share=0.3, slow_share=0.15, graft_share=0.15, predict_overlap=0,
)  # fmt: skip
_BEST = replace(_SECOND, network="found_axes", n_relative=2)
_LIVE: dict[str, Any] = {"causal": True, "smooth_scores": False, "lr": 8e-3}
_TINY_BEST = _TINY | {"n_subsequence": 32, "crop_steps": 10, "n_conv_blocks": 1, "n_members": 1}
_RAW = replace(
    _TABLE["compact"][0], rate_hz=32, n_subsequence=64, n_filters=24, units=32, lr=4e-3, n_epochs=4,
    crop_steps=450, crop_reuse=2,
)  # fmt: skip


# Notebook 23's: the fourth place's network with the second place's training, and the winner's.
_LEADERS_GRU = Recipe(
    network="own", rate_hz=50, scaling="none", subsequence_length=1, n_subsequence=2500,
    soft_labels=True, n_filters=128, n_gru_blocks=3, units=128, gru_drop=0.2, lr=1e-3,
    schedule="linear", weight_decay=0.05, batch_size=24, n_epochs=15, crop_steps=200,
    vary_crops=False,
)  # fmt: skip
_LEADERS_TRANSFORMER = replace(
    _LEADERS_GRU, rate_hz=128, subsequence_length=18, n_subsequence=864, n_encoder_blocks=5,
    n_gru_blocks=2, units=320, gru_drop=0.1, lr=2.6e-4, schedule="constant", warmup_share=0.05,
    weight_decay=0, batch_size=16, n_epochs=20, crop_steps=256, predict_overlap=15 / 16,
)  # fmt: skip
_LEADERS_CPU: dict[str, Any] = {
    "rate_hz": 32, "subsequence_length": 16, "n_subsequence": 128, "n_filters": 64,
    "n_gru_blocks": 2, "units": 32, "gru_drop": 0.1, "lr": 5e-3, "schedule": "cosine",
    "weight_decay": 0.05, "clip_norm": 1, "batch_size": 8, "n_epochs": 5, "crop_steps": 400,
    "subject_balance": 0.8, "smooth_scores": True, "xla": True,
}  # fmt: skip
_LEADERS_SMOKE = _LEADERS_CPU | _TINY | {"n_subsequence": 16, "crop_steps": 5}


def _shipped(cpu: Recipe, smoke: dict[str, Any] = _TINY_BEST) -> _Row:
    """In `paper` it is twice as wide, and trains four times as long."""
    sizes = {"n_filters": cpu.n_filters, "units": cpu.units, "n_epochs": cpu.n_epochs}
    full = replace(cpu, n_filters=2 * cpu.n_filters, units=2 * cpu.units, n_epochs=4 * cpu.n_epochs)
    return full, sizes, smoke


def _small(experiment: str, **cpu: Any) -> _Row:
    """That experiment's network, at a size of the studies in `cpu`."""
    return _TABLE[experiment][0], _STUDY | cpu, _TABLE[experiment][2]


_TABLE |= {
    "best": _shipped(_BEST),
    "causal": _shipped(replace(_BEST, **_LIVE)),
    "contest": _shipped(replace(_FIRST, stop_share=0)),
    "raw": _shipped(_RAW, _TINY | {"n_subsequence": 16, "crop_steps": 10, "n_conv_blocks": 1}),
    "second": (_SECOND, {}, _TINY_BEST),
    "second-causal": (replace(_SECOND, **_LIVE), {}, _TINY_BEST),
    "first": (_FIRST, {}, _TINY_BEST),
    # Notebook 20's, whose fourth output can learn from freezes of no type.
    "home": _small("compact", n_subsequence=64, n_filters=16, units=24, crop_steps=200),
    # Notebook 19's network.
    "idea": (
        replace(_TABLE["own"][0], n_conv_blocks=1, lr=5e-3, vary_crops=False),
        {"n_filters": 48, "units": 32, "n_epochs": 4, "crop_steps": 300, "xla": True},
        _TINY | {"n_subsequence": 16, "crop_steps": 5},
    ),
    "leaders_gru": (_LEADERS_GRU, _LEADERS_CPU, _LEADERS_SMOKE),
    "leaders_transformer": (
        _LEADERS_TRANSFORMER,
        _LEADERS_CPU | {"n_encoder_blocks": 2, "n_heads": 2, "lr": 2e-3, "predict_overlap": 0.75},
        _LEADERS_SMOKE | {"n_encoder_blocks": 1, "n_heads": 1, "predict_overlap": 0.5},
    ),
    # Where study 11's searches start.
    "tuning_cnn": _small("cnn", **_SMALL_CNN),
    "tuning_gru": _small("gru", **_SMALL_GRU, n_subsequence=64),
    "tuning_cnn_gru": _small("cnn_gru", **_SMALL_CNN_GRU),
    # Study 12's baseline. Its windows, pooling and depth get one pass, in batches of 128 s.
    "ablation": _small("cnn_gru", **_SMALL_CNN_GRU),
    "ablation_cnn": _small("cnn", **_SMALL_CNN, n_epochs=1, batch_size=256),
    "ablation_gru": _small(
        "gru", **_SMALL_GRU, n_epochs=1, n_subsequence=128, batch_size=16, xla=True
    ),
    "ablation_cnn_gru": _small(
        "cnn_gru", **_SMALL_CNN_GRU, n_epochs=1, n_gru_blocks=2, batch_size=16
    ),
}


def overrides_in(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """The settings among a notebook's parameters, for `get_recipe`.

    Given its `globals()`, they are taken as they stood at `start_run`, so that a later variable
    that happens to be called `rate_hz` or `seed` cannot change the model.
    """
    names = [field.name for field in fields(Recipe) if field.name != "network"]
    at_start = parameters.get(AT_START, parameters)
    for name in names:
        if parameters.get(name) is not at_start.get(name):
            notice(
                f"`{name}` was set after the run started, so it does not change the model. If it "
                "should, set it in the parameters cell, and run the notebook from there."
            )
    return {name: at_start[name] for name in names if name in at_start}


def get_recipe(experiment: str, profile: str, **overrides: Any) -> Recipe:
    """An experiment's recipe in a profile. An override of None keeps the profile's value."""
    profile = resolve_profile(profile)
    if experiment not in _TABLE:
        raise FogkitError(f"experiment must be one of {', '.join(_TABLE)}, not {experiment!r}")
    if unknown := set(overrides) - {field.name for field in fields(Recipe)}:
        raise FogkitError(f"no such setting: {', '.join(sorted(unknown))}")
    full, cpu, smoke = _TABLE[experiment]
    changes = {"paper": {}, "cpu": cpu, "smoke": smoke}[profile]
    return replace(full, **changes | {k: v for k, v in overrides.items() if v is not None})
