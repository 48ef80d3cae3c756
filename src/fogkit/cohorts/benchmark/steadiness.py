"""Whether a trial's time frozen holds when its file starts later, or is cut in two.

A total over many trials hides this, since their changes cancel.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from fogkit.detection.episodes import EpisodeRule, find_episodes
from fogkit.models.model import Model
from fogkit.recording import Recording

from .outside import detected_scores

_DROPPED_S = 0.1
_LARGE_SHARE = 0.1


def time_frozen_by_cut(
    recordings: Sequence[Recording], model_of: Mapping[str, Model], rule: EpisodeRule
) -> pd.DataFrame:
    """Each trial's seconds frozen: whole, and in each changed form. `model_of` is by subject."""

    def frozen_s(r: Recording, rows: slice) -> float:
        part = replace(r, signal=r.signal[rows], labels=r.labels[rows], mask=r.mask[rows])
        scores = detected_scores(model_of[r.subject], [part])[r.id]
        return float(find_episodes(scores, r.rate_hz, rule)["duration_s"].sum())

    def forms(r: Recording) -> dict[str, float]:
        later, middle = round(_DROPPED_S * r.rate_hz), len(r) // 2
        return {
            "whole": frozen_s(r, slice(None)),
            f"first {_DROPPED_S} s dropped": frozen_s(r, slice(later, None)),
            "cut in two": frozen_s(r, slice(middle)) + frozen_s(r, slice(middle, None)),
        }

    return pd.DataFrame(map(forms, recordings), [r.id for r in recordings])


def spread_by_trial(frozen_s: pd.DataFrame) -> pd.DataFrame:
    """A row for each change in `time_frozen_by_cut`. From nothing to anything is a large change."""
    whole_s, rows = frozen_s["whole"], {}
    for change, changed_s in frozen_s.drop(columns="whole").items():
        moved_s, is_flagged = (changed_s - whole_s).abs(), changed_s + whole_s > 0
        is_large = moved_s > _LARGE_SHARE * whole_s
        rows[change] = {
            "trials": len(whole_s),
            "moved by over 10% (%)": 100 * is_large.mean(),
            "trials with an episode": int(is_flagged.sum()),
            "of those, moved by over 10% (%)": 100 * is_large[is_flagged].mean(),
            "median change (s)": moved_s[is_flagged].median(),
            "95th percentile (s)": moved_s[is_flagged].quantile(0.95),
            "largest (s)": moved_s.max(),
            "change of the total (%)": 100 * (changed_s.sum() / (whole_s.sum() or np.nan) - 1),
        }
    return pd.DataFrame.from_dict(rows, orient="index")
