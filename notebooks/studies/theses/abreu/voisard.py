"""Voisard's walks, labelled by their feet's contacts."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np

from fogkit.datasets.voisard import COLUMNS, FEET, GYROSCOPE, RATE_HZ, read_trials
from fogkit.errors import FogkitError
from fogkit.recording import Recording, with_classes

from .phases import PHASES, phases_between


def read_voisard_phases(folder: Path) -> list[Recording]:
    """Acceleration and gyroscope, and `PHASES` one-hot between the feet's contacts."""
    recordings = []
    for trial in read_trials(folder, COLUMNS + GYROSCOPE):
        path = folder / "GaitData" / f"{trial.id}.json"
        try:
            about = json.loads(path.read_bytes())
            final, initial = np.array([swing for foot in FEET for swing in about[foot]], int).T
        except OSError as error:
            raise FogkitError(f"{path}: cannot be read ({error.strerror})") from error
        except (ValueError, KeyError, TypeError) as error:
            raise FogkitError(f"{path}: must hold {' and '.join(FEET)}, as pairs") from error
        phases = phases_between(initial, final, len(trial), RATE_HZ)
        recordings.append(replace(with_classes(trial, phases, len(PHASES)), label_names=PHASES))
    return recordings
