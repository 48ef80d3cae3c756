"""A stand-in network and made-up recordings, so that most of `detect` is tested without Keras."""

import warnings

import numpy as np
import pandas as pd

from fogkit.datasets.simulate import simulate_course
from fogkit.models.model import Model
from fogkit.recording import AXES, EVENT_TYPES
from fogkit.results.api import detect
from fogkit.utils.profiles import get_recipe

RULE = {"threshold": 0.5, "merge_gap_s": 0.5, "min_duration_s": 1.0}


class TrembleModel(Model):
    """Scores fast movement. Each score depends on its whole window, so a seam would show."""

    def score_windows(self, windows):
        shape = (len(windows), self.recipe.n_subsequence, self.recipe.subsequence_length, -1)
        change = np.diff(windows, axis=1, prepend=windows[:, :1])
        size, speed = (np.square(x).reshape(shape).mean(axis=2) for x in (windows, change))
        pace = speed[..., -3:].sum(axis=-1) / (size[..., -3:].sum(axis=-1) + 0.02)
        freeze = 0.9 / (1 + np.exp(-40 * (pace * (self.recipe.rate_hz / 64) ** 2 - 0.1)))
        freeze += 0.1 * np.tanh(np.abs(windows).mean(axis=(1, 2)))[:, None]
        # A product of two axes makes the types depend on the signs.
        bias = 0.5 * np.tanh(5 * (windows[..., 0] * windows[..., 2]).mean(axis=1))[:, None, None]
        shares = speed[..., -3:] / (speed[..., -3:].sum(axis=-1, keepdims=True) + 1e-3)
        types = freeze[..., None] * shares[..., [2, 1, 0]] * (0.9 + 0.2 * bias)
        return np.concatenate([types, freeze[..., None]], axis=-1).astype(np.float32)


def tremble_model(card=None, **settings):
    own = {"name": "tremble", "weights": {"sha256": "0" * 64}, "episode_rule": RULE}
    return TrembleModel(get_recipe("compact", "cpu", **settings), None, own | (card or {}))


def walk(rate_hz=100.0, n_laps=1):
    """time_s, the three axes in m/s² and fog: laps of about 33 s with three freezes each."""
    laps = [simulate_course(seed, rate_hz) for seed in range(n_laps)]
    signal, activity = (np.concatenate(part) for part in zip(*laps, strict=True))
    table = pd.DataFrame(signal.astype(np.float64).round(5), columns=AXES)
    table.insert(0, "time_s", np.arange(len(table)) / rate_hz)
    return table.assign(fog=np.isin(activity, EVENT_TYPES).astype(int))


def run(data, model=None, **options):
    """`detect` with the stand-in. Its warnings are left to `.warnings`."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.filterwarnings("ignore", category=UserWarning, module=__name__)
        return detect(data, model=model or tremble_model(), **options)


def assert_same(found, expected, atol=1e-3):
    np.testing.assert_allclose(found.scores, expected.scores, atol=atol)
    assert found.episodes["type"].tolist() == expected.episodes["type"].tolist()
    np.testing.assert_allclose(found.episodes["start_s"], expected.episodes["start_s"], atol=0.1)
