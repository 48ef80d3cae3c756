"""How soon after a freeze starts a live device would know."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from fogkit.recipe import Recipe
from fogkit.recording import FREEZE, Recording
from fogkit.signals.resample import LiveResampler
from fogkit.signals.spectra import LOOK_AHEAD_S
from fogkit.signals.windows import true_runs


def onset_delays_s(
    recordings: Sequence[Recording],
    scores: Mapping[str, np.ndarray],
    threshold_of: Mapping[str, float],
    recipe: Recipe,
) -> np.ndarray:
    """Per labelled freeze, the time until its first flagged score is *given*; NaN if none is.

    That includes the wait for the end of the score's step and for the signal that it looks ahead
    to. A freeze that is flagged from its first sample still has that wait.
    """
    step_s = recipe.subsequence_length / recipe.rate_hz
    wait_s = LOOK_AHEAD_S + LiveResampler.REACH_S
    delays_s = []
    for r in recordings:
        flagged = scores[r.id][:, FREEZE] >= threshold_of[r.subject]
        for start, stop in true_runs(r.targets[:, FREEZE] == 1):
            first_s = (start + flagged[start:stop].argmax()) / r.rate_hz
            given_s = (math.floor(first_s / step_s + 1e-9) + 1) * step_s + wait_s
            delays_s.append(given_s - start / r.rate_hz if flagged[start:stop].any() else math.nan)
    return np.array(delays_s)
