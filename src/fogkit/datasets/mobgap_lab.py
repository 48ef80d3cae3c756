"""Mobilise-D's laboratory examples: a lower-back sensor, with contacts from pressure insoles."""

import zlib
from pathlib import Path
from typing import Any

import numpy as np

from fogkit.errors import FogkitError
from fogkit.recording import GRAVITY_M_S2, UNKNOWN, Recording
from fogkit.signals.classes import PHASES, one_hot, phases_between
from fogkit.signals.simulated import walk

from .catalogue import DataSet

FOLDER = "mobgap_lab"
DATA_SET = DataSet(
    FOLDER,
    credit="the laboratory examples of mobgap (Mobilise-D, github.com/mobilise-d/mobgap)",
    terms="cite it; its repository is under Apache-2.0",
    marks=("HA/*/data.mat", "MS/*/data.mat"),
    marks_in_words="recordings such as HA/001/data.mat",
    url="https://github.com/mobilise-d/mobgap/archive/48231470a9a20a146d53821d6afb45ddbd859e81.zip",
    # The repository has other recordings under the same names.
    needed=(r"(?<=/lab/)(?:HA|MS)/\d+/data\.mat",),
    optional=(r"(?<=/lab/)(?:HA|MS)/\d+/(?:infoForAlgo\.mat|test_list\.json)",),
)

EVENTS = ("InitialContact_Event", "FinalContact_Event")
# From g and degrees a second. Its sensor faces the other way from Voisard's, whose signs we keep.
UNIT_SI = -np.repeat([GRAVITY_M_S2, np.pi / 180], 3)


def read_mobgap(folder: Path) -> list[Recording]:
    """Each trial's acceleration and gyroscope, with `PHASES` inside its periods of walking."""
    from scipy.io.matlab import MatReadError, loadmat  # slow to import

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
        initial, final = (np.rint(at_s[~np.isnan(at_s)] * rate_hz) - 1 for at_s in times_s)
        phases = np.maximum(phases, phases_between(initial, final, len(signal), rate_hz))
    labels = one_hot(phases, len(PHASES))
    return Recording(
        name, subject, rate_hz, signal, labels, phases != UNKNOWN, "mobgap_lab", PHASES
    )


def write_stand_in(folder: Path) -> None:
    from scipy.io import savemat

    for person in (1, 2):
        signal, *contacts = walk(5000 + person, 1500, 100)
        acc_g, deg_s = np.split(signal / UNIT_SI, 2, axis=1)
        period = {name: (at + 1) / 100 for name, at in zip(EVENTS, contacts, strict=True)}
        trial = {
            "SU": {"LowerBack": {"Acc": acc_g, "Gyr": deg_s, "Fs": {"Acc": 100}}},
            "Standards": {"INDIP": {"ContinuousWalkingPeriod": period}},
        }
        path = folder / "HA" / f"{person:03d}" / "data.mat"
        path.parent.mkdir(parents=True)
        savemat(path, {"data": {"TimeMeasure1": {"Test5": {"Trial1": trial}}}})
