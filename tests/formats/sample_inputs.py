"""What the samples in c37982e/ were made from: a simulated walk, and a user's own code."""

from pathlib import Path

import numpy as np
import pandas as pd

from fogkit import Recording

SAMPLES = Path(__file__).with_name("c37982e")
RATE_HZ = 50
WALK = pd.read_csv(SAMPLES / "walk.csv")
SIGNAL = WALK[["AccV", "AccML", "AccAP"]].to_numpy(np.float32)


def recordings():
    """The walk, as two patients who move more and less."""
    types = WALK[["StartHesitation", "Turn", "Walking"]].to_numpy(np.int8)
    labels, mask = np.column_stack([types, types.max(axis=1)]), np.ones(len(WALK), bool)
    return [
        Recording(f"{name}-1", name, RATE_HZ, SIGNAL * np.float32(size), labels, mask, "tdcsfog")
        for name, size in (("p1", [1, 1, 1]), ("p2", [1, 0.5, 0.5]))
    ]


def features(window, recipe):
    return window.reshape(recipe.n_subsequence, recipe.subsequence_length, -1).std(axis=1)


def build(recipe, n_channels):
    """Its Lambda layer cannot be stored, so loading needs this function again."""
    import keras

    rows = keras.Input((recipe.n_subsequence, n_channels))
    doubled = keras.layers.Lambda(lambda values: 2 * values)(rows)
    return keras.Model(rows, keras.layers.Dense(4, activation="sigmoid")(doubled))


# What `load_model` must be given, by the model's folder.
CODE = {
    "own-code": {"features": features, "build": build},
    "own-estimator": {"features": features, "trust": True},
}
TYPES = "StartHesitation,Turn,Walking"
# The command that wrote output-folder/, run in SAMPLES.
DETECT = f"detect walk.csv --model models/calibrated --labels {TYPES} --no-scores".split()
REVIEWED = ["--episodes", "episodes.csv"]
EVERY = 250  # expected.json holds the scores of each such sample
