"""The studies' settings in each profile. Those of a `Recipe` are in `fogkit.utils.profiles`."""

from types import SimpleNamespace
from typing import Any

import pandas as pd

from fogkit.contest.notebooks.profile import resolve_profile
from fogkit.errors import FogkitError

_DECADES = (1e-3, 1e-2, 0.1, 1.0, 10.0, 100.0, 1000.0)
_SEVEN, _SHIFTS = (1, 2, 3, 4, 7, 8, 9), (0.1, 0.3, 0.5, 0.7, 1.0)
# Per setting: its value in `paper`, `cpu` and `smoke`, and what it means. None is "no limit".
_TABLE: dict[str, dict[str, tuple[Any, Any, Any, str]]] = {
    "11_tuning": {
        # Spilette does not list his values. Those of `paper` surround the ones that he chose.
        "values": (
            {"n_filters": [64, 128, 256], "k_size": [3, 7, 15], "units": [64, 128, 256],
             "cnn_drop": [0.1, 0.2, 0.5], "gru_drop": [0.1, 0.2, 0.5],
             "subsequence_length": [16, 32, 64], "n_subsequence": [16, 32, 64],
             "pool_size": [1, 2, 4], "lr": [2e-5, 1.5e-4, 1e-3], "batch_size": [32, 64, 128],
             "n_epochs": [10, 15, 20]},
            {"n_filters": [4, 8], "units": [16, 32], "cnn_drop": [0.0, 0.2], "gru_drop": [0.2, 0.5],
             "subsequence_length": [8, 16], "n_subsequence": [16, 32], "lr": [1e-3, 3e-3, 1e-2],
             "batch_size": [32, 64]},
            {"lr": [1e-3]},
            "that are tried for each setting",
        ),
        "n_tuning_folds": (5, 2, 2, "among the tuning subjects"),
        "n_random": (100, 12, 1, "trials of the random search"),
        "n_seeds": (3, 3, 1, "runs of the baseline"),
    },
    "14_lstm_study": {
        "rate_hz": (128, 32, 32, "sampling rate"),
        "samples_per_step": (1, 4, 16, "samples that an LSTM reads at once"),
        "widths": ((10, 50, 100), (10, 20, 32), (4, 4, 4), "units of the three sizes of LSTM"),
        "n_filters": (64, 24, 4, "of a convolution"),
        "n_epochs": (500, 6, 2, "at most"),
        "epoch_steps": (0, 150, 3, "updates an epoch; 0 is one pass over the windows"),
        "lr_factor": (1, 3, 3, "on every learning rate but the cyclic one"),
        "n_seeds": (3, 2, 1, "runs of each protocol in the study of leaks"),
        "n_scored_folds": (None, None, 1, "folds that are run"),
    },
    "15_spectral_stacking": {
        "n_epochs": (3000, 8, 2, "at most"),
        "min_epochs": (100, 2, 1, "no earlier epoch is kept"),
        "epoch_steps": (0, 100, 3, "updates an epoch; 0 is four passes over the chunks"),
        "recurrent_epoch_steps": (0, 75, 3, "the same, for ConvLSTM and ConvGRU"),
        "batch_size": (16, 32, 16, "windows"),
        "lr": (5e-5, 1e-3, 1e-3, "learning rate"),
        "quick_start": (False, True, True, "recurrent networks: w = 1, bins read downwards"),
        "dropout": (0.5, 0.1, 0.1, "of the ConvNet; at 0.5 a short run never says freeze"),
        "whiten": (False, True, True, "standardise each input value, which speeds learning"),
        "ordered": (True, False, True, "recurrent networks read a chunk's windows in order"),
        "n_runs": (100, 2, 1, "of each network in the published protocol"),
        "grid": (
            {"trees": (128, 256, 512, 1024), "leaf": ("stump", 3, 0.05, 0.1),
             "rate": (0.1, 0.5, 1.0), "error goal": (0.01, 0.05, 0.1),
             "C": _DECADES, "gamma": _DECADES},
            {"trees": (32,), "leaf": ("stump", 3, 0.05), "rate": (0.1, 1.0),
             "error goal": (0.01, 0.05), "C": _DECADES[2:6], "gamma": _DECADES[:4]},
            {"trees": (2,), "leaf": ("stump",), "rate": (0.1,), "error goal": (0.05,),
             "C": (1.0,), "gamma": (0.1, 1.0)},
            "of the classifiers; a leaf is a count or a share of the rows",
        ),
        "leave_one_out": (True, False, False, "judge it on each patient, not the validation ones"),
        "most_rows": (None, 1500, 300, "windows that train a classifier, or judge a setting"),
        "n_scored_folds": (None, None, 1, "folds that are run"),
    },
    "16_daily_activities": {
        "rate_hz": (100, 50, 50, "sampling rate; HAPT's own is 50"),
        "grid": (
            {"window_s": (0.05, 0.56, 1.12, 2.4), "filters": (32, 64, 128), "dense": (60, 100),
             "batch": (256, 512), "dropout": (0.3, 0.5), "lr": (1e-3, 1e-4)},
            {"window_s": (0.08, 0.56, 1.12, 2.4), "filters": (16, 32), "dense": (60,),
             "batch": (64,), "dropout": (0.3, 0.5), "lr": (3e-3,)},
            {"window_s": (0.56, 2.4), "filters": (4,), "dense": (8,), "batch": (16,),
             "dropout": (0.5,), "lr": (1e-2,)},
            "every combination is tried",
        ),
        "final": (
            (2.4, 128, 60, 256, 0.5, 1e-4), (2.4, 32, 60, 64, 0.5, 3e-3),
            (2.4, 4, 8, 16, 0.5, 1e-2), "the thesis's winner, in the grid's order",
        ),
        "n_epochs": (200, 15, 2, "at most"),
        "epoch_steps": (0, 120, 3, "updates an epoch; 0 is one pass over the windows"),
        "shape": ("constant", "cosine", "cosine", "of the learning rate"),
        "n_grid_folds": (10, 1, 1, "of the published protocol's ten that are run"),
        "n_seeds": (5, 2, 1, "runs of each ablation"),
        "n_scored_folds": (None, None, 1, "subject folds that are run"),
    },
    "17_foot_contacts": {
        "grid": (
            {"batch": (256, 512), "units": (30, 45, 60), "dropout": (0.1, 0.15, 0.2),
             "lr": (1e-3, 1e-4)},
            {"batch": (256,), "units": (10, 20), "dropout": (0.1, 0.2), "lr": (3e-3,)},
            {"batch": (16,), "units": (2,), "dropout": (0.1,), "lr": (1e-2,)},
            "every combination is tried",
        ),
        "final": (
            (512, 60, 0.1, 1e-3), (256, 60, 0.1, 3e-3), (16, 2, 0.1, 1e-2),
            "the thesis's winner, in the grid's order",
        ),
        "n_epochs": (200, 5, 2, "at most"),
        "epoch_steps": (0, 120, 3, "updates an epoch; 0 is one pass over the windows"),
        "shape": ("constant", "cosine", "cosine", "of the learning rate"),
        "n_grid_folds": (10, 2, 1, "of the ten folds of shuffled windows that are run"),
        "context_units": (60, 20, 2, "of the networks with more context"),
        "n_layers": (3, 3, 1, "of BiLSTM"),
        "n_scored_folds": (None, None, 1, "subject folds that are run"),
    },
    "18_insoles": {
        "rate_hz": (100, 60, 20, "sampling rate; HuGaDB's own is near 59"),
        "windows_s": (_SEVEN, _SEVEN, (1, 2), "of the classical models"),
        "shifts": (_SHIFTS, _SHIFTS, (0.1, 1.0), "of their training windows, as a share of one"),
        "n_trees": (100, 40, 3, "of the random forest"),
        "most_per_class": (None, 500, 30, "windows that train a classical model"),
        "n_groups": (None, 3, 3, "folds of the shift grid and the networks; all is one a subject"),
        "network_rate_hz": (100, 30, 10, "sampling rate of the networks"),
        "network_windows_s": (_SEVEN, (1, 2, 4), (1,), "of the networks"),
        "units": (32, 16, 2, "of an LSTM, each way"),
        "n_epochs": (50, 4, 2, "at most"),
        "epoch_steps": (0, 120, 3, "updates an epoch; 0 is one pass over the windows"),
        "lr": (1e-3, 5e-3, 1e-2, "learning rate"),
        "shape": ("constant", "cosine", "cosine", "of the learning rate"),
        "jump": (1, 3, 5, "tenths of a second between the labeller's candidate points"),
        "n_scored_folds": (None, None, 1, "folds that are run"),
    },
}  # fmt: skip
_PROFILES = ("paper", "cpu", "smoke")


def study_settings(study: str, profile: str, **overrides: Any) -> SimpleNamespace:
    """A study's settings in a profile. An override of None keeps the profile's value."""
    column = _PROFILES.index(resolve_profile(profile))
    settings: dict[str, Any] = {name: row[column] for name, row in _TABLE[study].items()}
    for name, value in overrides.items():
        if value is None:
            continue
        if isinstance(settings[name], dict):
            value = settings[name] | _checked_grid(name, value, settings[name])
        elif isinstance(value, bool) or not isinstance(value, int) or value < 1:
            raise FogkitError(f"{name} must be a whole number above 0, not {value!r}")
        settings[name] = value
    return SimpleNamespace(**settings)


def reductions(study: str, settings: SimpleNamespace) -> pd.DataFrame:
    """Every setting of a run, beside the full one."""

    def text(value: Any) -> str:
        if isinstance(value, dict):
            return "; ".join(f"{name} {text(inner)}" for name, inner in value.items())
        if isinstance(value, tuple | list):
            return ", ".join(map(text, value))
        return "all" if value is None else f"{value:g}" if isinstance(value, float) else str(value)

    rows = {
        name: (text(getattr(settings, name)), text(full), meaning)
        for name, (full, _, _, meaning) in _TABLE[study].items()
    }
    return pd.DataFrame.from_dict(rows, "index", columns=["this run", "paper", "meaning"])


def _checked_grid(name: str, grid: Any, usual: dict[str, Any]) -> dict[str, Any]:
    if not isinstance(grid, dict) or not set(grid) <= set(usual):
        raise FogkitError(f"{name} must map some of {', '.join(usual)} to lists, not {grid!r}")
    for key, values in grid.items():
        kind = int if isinstance(usual[key][0], int) else int | float
        numbers = isinstance(values, list | tuple) and all(isinstance(v, kind) for v in values)
        if not numbers or not values or min(values) <= 0:
            what = "whole numbers" if kind is int else "numbers"
            raise FogkitError(f"{name}: {key} must be a list of {what} above 0, not {values!r}")
        if key == "dropout" and max(values) >= 1:
            raise FogkitError(f"{name}: dropout must be below 1, not {values!r}")
    return grid
