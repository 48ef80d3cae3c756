"""Mobilise-D's laboratory examples: a lower-back sensor, with contacts from pressure insoles."""

import zlib
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import loadmat
from scipy.io.matlab import MatReadError

from fogkit.errors import FogkitError
from fogkit.recording import GRAVITY_M_S2, UNKNOWN, Recording

from .classes import PHASES, one_hot, phases_between

EVENTS = ("InitialContact_Event", "FinalContact_Event")
# From g and degrees a second. Its sensor faces the other way from Voisard's, whose signs we keep.
UNIT_SI = -np.repeat([GRAVITY_M_S2, np.pi / 180], 3)


def read_mobgap(folder: Path) -> list[Recording]:
    """Each trial's acceleration and gyroscope, with `PHASES` inside its periods of walking."""
    recordings = []
    for path in sorted(folder.glob("*/*/data.mat")):
        subject = "".join(path.parts[-3:-1])
        try:
            for visit, tests in loadmat(path, simplify_cells=True)["data"].items():
                for test, trials in tests.items():
                    for name, trial in trials.items():
                        label = f"{subject}-{visit}-{test}-{name}"
                        recordings.append(_recording(label, subject, trial))
        except (OSError, ValueError, LookupError, TypeError, MatReadError, zlib.error) as error:
            raise FogkitError(f"{path}: not a Mobilise-D file with INDIP contacts") from error
    return recordings


def _recording(name: str, subject: str, trial: dict[str, Any]) -> Recording:
    sensor = trial["SU"]["LowerBack"]
    rate_hz = float(sensor["Fs"]["Acc"])
    signal = (np.hstack([sensor["Acc"], sensor["Gyr"]]) * UNIT_SI).astype(np.float32)
    periods = trial["Standards"]["INDIP"]["ContinuousWalkingPeriod"]
    phases = np.full(len(signal), UNKNOWN, np.int8)
    for period in [periods] if isinstance(periods, dict) else periods:
        times_s = (np.atleast_1d(period[event]) for event in EVENTS)
        # Its times count the first sample as 1 / rate, and a contact that was missed is NaN.
        initial, final = (np.rint(own[~np.isnan(own)] * rate_hz) - 1 for own in times_s)
        phases = np.maximum(phases, phases_between(initial, final, len(signal), rate_hz))
    labels = one_hot(phases, len(PHASES))
    return Recording(
        name, subject, rate_hz, signal, labels, phases != UNKNOWN, "mobgap_lab", PHASES
    )
