"""The effect of one change, against two kinds of noise: which subjects, and which seed."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from .evaluate import Evaluation


def effects(
    arms: Mapping[str, Evaluation], baselines: Sequence[Evaluation], column: str = "mAP"
) -> pd.DataFrame:
    """Each arm minus the mean of `baselines`, which differ in their seed alone.

    The 95% interval resamples subjects. It knows nothing of seeds, so a verdict also needs a
    difference larger than the one between the best and the worst baseline.
    """
    if len({one.subjects for one in (*arms.values(), *baselines)}) > 1:
        raise ValueError("a paired difference needs the same subjects and folds")
    by_seed = [one.mean[column] for one in baselines]
    draws = np.mean([one.draws[column] for one in baselines], axis=0)
    rows = []
    for arm in arms.values():
        difference = arm.mean[column] - np.mean(by_seed)
        low, high = (arm.draws[column] - draws).quantile([0.025, 0.975])
        clear = (low > 0 or high < 0) and abs(difference) > np.ptp(by_seed)
        verdict = "not separated" if not clear else "better" if low > 0 else "worse"
        rows.append([arm.mean[column], difference, low, high, verdict])
    return pd.DataFrame(rows, list(arms), [column, "difference", "2.5%", "97.5%", "verdict"])
