"""A made-up cohort in the contest's layout, for tests and a first run. Never for a quoted score."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from fogkit.errors import FogkitError
from fogkit.files import PathLike, cache_dir, draft_beside, write_text
from fogkit.recording import AXES, EVENT_TYPES, FREEZE, LABELS, UNKNOWN, Recording
from fogkit.signals.simulated import simulate_course
from fogkit.signals.windows import true_runs

from .catalogue import NAMES, module_of
from .contest import RATE_HZ, UNIT_M_S2

_MARKER, _NOTICE = "SIMULATED.txt", "fogkit simulated these files. They hold nobody's data.\n"
_REVISION = 4  # names the cached cohort; raise it when the simulation changes
_N_SUBJECTS = 10


def simulate_recording(seed: int, source: str = "tdcsfog", subject: str = "") -> Recording:
    """One lap of the course, as a reader would return it from that source."""
    signal, activity = simulate_course(seed, RATE_HZ[source])
    labels = np.column_stack([activity == name for name in EVENT_TYPES])
    labels = np.column_stack([labels, labels.any(axis=1)]).astype(np.int8)
    if source == "notype":
        labels[:, :FREEZE] = UNKNOWN
    mask = np.ones(len(signal), dtype=bool)
    if source != "tdcsfog":  # at home, only the tasks were labelled
        mask[: round(RATE_HZ[source])] = mask[-round(RATE_HZ[source]) :] = False
    name = f"51e{seed:07d}"  # shaped like a number, as real ids can be
    return Recording(name, subject or f"{seed:06d}", RATE_HZ[source], signal, labels, mask, source)


def series_table(recording: Recording, labelled: bool = True) -> pd.DataFrame:
    """A recording in its source's columns and unit."""
    table = pd.DataFrame(recording.signal / UNIT_M_S2[recording.source], columns=AXES)
    table.insert(0, "Time", np.arange(len(table)))
    if labelled and recording.source == "notype":
        table["Event"] = recording.labels[:, FREEZE]
    elif labelled:
        table[list(EVENT_TYPES)] = recording.labels[:, :FREEZE]
    if labelled and recording.source != "tdcsfog":
        # Valid fails at the start and Task at the end, so a reader must heed both.
        first_half = table["Time"] < len(table) / 2
        table["Valid"] = np.where(recording.mask | ~first_half, "true", "false")
        table["Task"] = np.where(recording.mask | first_half, "true", "false")
    return table


def write_cohort(folder: PathLike, other_sets: bool = True) -> Path:
    """Write ten subjects' series, three test series, metadata, and a copy of each other set."""
    folder = Path(folder)
    if folder.exists() and any(folder.iterdir()):
        raise FogkitError(f"{folder}: is not empty, and simulated data never replaces anything")
    sources = ("tdcsfog", "tdcsfog", "defog", "notype")
    training = [
        simulate_recording(len(sources) * subject + i, source, f"{subject:06d}")
        for subject in range(_N_SUBJECTS)
        for i, source in enumerate(sources)
        if i < 2 or i == 2 + subject % 2
    ]
    test = [simulate_recording(1000 + i, source) for i, source in enumerate(sources[:3])]
    tables = _metadata(training)
    tables |= {f"train/{r.source}/{r.id}": series_table(r) for r in training}
    tables |= {f"test/{r.source}/{r.id}": series_table(r, labelled=False) for r in test}
    ids = [f"{r.id}_{time}" for r in test for time in range(len(r))]
    tables["sample_submission"] = pd.DataFrame({"Id": ids} | dict.fromkeys(EVENT_TYPES, 0))
    write_text(folder / _MARKER, _NOTICE)
    if other_sets:
        _write_stand_ins(folder)
    for name, table in tables.items():
        path = folder / f"{name}.csv"
        path.parent.mkdir(parents=True, exist_ok=True)
        table.to_csv(path, index=False, float_format="%.5f")
    return folder


def simulated_cohort(other_sets: bool = True) -> Path:
    """The cohort's folder in the cache, written on first use."""
    folder = cache_dir() / f"simulated-{_REVISION}"
    _write_once(folder, lambda draft: write_cohort(draft, other_sets=False))
    if other_sets:
        _write_stand_ins(folder)
    return folder


def _write_stand_ins(folder: Path) -> None:
    for module in (module_of(name) for name in NAMES if name != "contest"):
        _write_once(folder / module.DATA_SET.folder, module.write_stand_in)


def _write_once(folder: Path, write: Callable[[Path], object]) -> None:
    if folder.exists():
        return
    with draft_beside(folder) as partial:
        write(partial)
        (partial / _MARKER).write_text(_NOTICE)
        with suppress(OSError):  # another process was quicker
            partial.rename(folder)


def is_simulated(folder: Path) -> bool:
    return (folder / _MARKER).exists()


def _metadata(recordings: list[Recording]) -> dict[str, pd.DataFrame]:
    rng = np.random.default_rng(0)
    series = pd.DataFrame({"Id": r.id, "Subject": r.subject, "Visit": 1} for r in recordings)
    series["Medication"] = rng.choice(["on", "off"], len(series))
    in_lab = np.array([r.source == "tdcsfog" for r in recordings])
    subjects = series[["Subject", "Visit"]].drop_duplicates()
    subjects["Sex"] = rng.choice(["F", "M"], len(subjects))
    ranges = {"Age": (55, 85), "YearsSinceDx": (2, 20), "UPDRSIII_On": (15, 40)}
    for name, (low, high) in (ranges | {"UPDRSIII_Off": (40, 60), "NFOGQ": (10, 28)}).items():
        subjects[name] = rng.integers(low, high, len(subjects))
    events = [
        (r.id, start / r.rate_hz, end / r.rate_hz, name if name in EVENT_TYPES else None, 1)
        for r in recordings
        for name in (["freeze"] if r.source == "notype" else EVENT_TYPES)
        for start, end in true_runs(r.labels[:, LABELS.index(name)] == 1)
    ]
    tasks = [(r.id, 1.0, r.duration_s - 1, "TUG-ST") for r in recordings if r.source != "tdcsfog"]
    return {
        "tdcsfog_metadata": series[in_lab].assign(Test=1),
        "defog_metadata": series[~in_lab],
        "subjects": subjects,
        "events": pd.DataFrame(events, columns=["Id", "Init", "Completion", "Type", "Kinetic"]),
        "tasks": pd.DataFrame(tasks, columns=["Id", "Begin", "End", "Task"]),
    }
