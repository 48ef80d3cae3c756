"""Laboratory trials in the form of the contest's home series: a stand-in, for want of real ones.

It has their rate, their mirrored axis, their length and their rests. It has the laboratory's
sensor, course and kinds of freeze, so it cannot say how well a model does in homes.
"""

from collections.abc import Sequence

import numpy as np

from fogkit.models.inputs import mirrored
from fogkit.recording import EVENT_TYPES, Recording
from fogkit.signals import splices
from fogkit.signals.resample import resample, resample_labels

HOME_RATE_HZ = 100.0
_RARE_AT_HOME = EVENT_TYPES.index("StartHesitation")  # 5 s of 6,863 in the contest's events.csv


def in_home_form(trials: Sequence[Recording], seed: int = 0) -> list[Recording]:
    """One series for each subject: their trials end to end, each with a stop spliced in."""
    rng, series = np.random.default_rng(seed), []
    for subject in sorted({r.subject for r in trials}):
        parts = [_at_home_rate(r) for r in trials if r.subject == subject]
        rests = [rest for part in parts for rest in splices.quiet_parts(*part, HOME_RATE_HZ)]
        stopped = [splices.with_a_stop(*part, HOME_RATE_HZ, rests, rng) for part in parts]
        signal, labels = map(np.concatenate, zip(*stopped, strict=True))
        counts = (labels[:, -1] >= 0) & (labels[:, _RARE_AT_HOME] != 1)
        series.append(
            Recording(
                id=f"{subject} in home form",
                subject=subject,
                source="defog",
                rate_hz=HOME_RATE_HZ,
                signal=mirrored(signal),
                labels=labels,
                mask=counts,
            )
        )
    return series


def _at_home_rate(trial: Recording) -> tuple[np.ndarray, np.ndarray]:
    signal = resample(trial.signal, trial.rate_hz, HOME_RATE_HZ)
    return signal, resample_labels(trial.targets, trial.rate_hz, HOME_RATE_HZ, len(signal))
