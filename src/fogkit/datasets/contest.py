"""The contest's layout: tdcsfog, defog and notype series, test series and metadata."""

import re
import warnings
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fogkit.errors import FogkitError
from fogkit.files import cache_dir, cache_key, read_cached_arrays, write_arrays
from fogkit.progress import progress_bar
from fogkit.recording import (
    AXES,
    EVENT_TYPES,
    FREEZE,
    GRAVITY_M_S2,
    LABELS,
    UNKNOWN,
    UNKNOWN_METADATA,
    Recording,
    SeriesInfo,
)
from fogkit.tables.numeric_table import read_frame, read_numbers

from .catalogue import DataSet

FOLDER = "tlvmc-parkinsons-freezing-gait-prediction"
DATA_SET = DataSet(
    FOLDER,
    credit="the freezing of gait contest (Salomon et al. 2024, doi:10.1038/s41467-024-49027-0)",
    terms="from Kaggle, the contest's rules (do not pass the files on); from Zenodo, CC BY 4.0",
    marks=(
        "train/tdcsfog/",
        "train/defog/",
        "train/notype/",
        "test/tdcsfog/",
        "test/defog/",
        "test/notype/",
    ),
    marks_in_words="a test/tdcsfog, test/defog or train folder",
    url="https://zenodo.org/records/10959560/files/Competition%20Dataset.zip?download=1",
    checksum="md5:35512a51d7169706109bd490e4fab9af",
    needed=(r"train/tdcsfog/\w[\w .()-]*\.csv", r"tdcsfog_metadata\.csv"),
    optional=(
        r"(?:train|test|public|private)/(?:tdcsfog|defog|notype)/\w[\w .()-]*\.csv",
        r"(?:defog_metadata|daily_metadata|subjects|events|tasks|sample_submission)\.csv",
        r"official solution\.csv",
        r"overlapping (?:public|private) test files\.txt",
    ),
)

RATE_HZ = {"tdcsfog": 128.0, "defog": 100.0, "notype": 100.0}
UNIT_M_S2 = {"tdcsfog": 1.0, "defog": GRAVITY_M_S2, "notype": GRAVITY_M_S2}
SOURCES = tuple(RATE_HZ)
_LABEL_COLUMNS = {
    "tdcsfog": EVENT_TYPES,
    "defog": (*EVENT_TYPES, "Valid", "Task"),
    "notype": ("Event", "Valid", "Task"),
}
_METADATA = {"tdcsfog": "tdcsfog_metadata", "defog": "defog_metadata", "notype": "defog_metadata"}
_METADATA_COLUMNS = (
    "Id", "Subject", "Visit", "Test", "Medication", "Age", "Sex", "YearsSinceDx", "UPDRSIII_On",
    "UPDRSIII_Off", "NFOGQ", "Init", "Completion", "Type", "Kinetic", "Begin", "End", "Task",
)  # fmt: skip
_PARSER_REVISION = 1  # part of the cache key; raise it when a file would parse differently


def read_metadata(folder: Path, name: str, required: Sequence[str] = ()) -> pd.DataFrame:
    """A table such as "subjects" or "events". Ids stay text, even those shaped like numbers."""
    return read_frame(
        folder / f"{name}.csv", required=required, known=_METADATA_COLUMNS, text=("Id", "Subject")
    )


def chosen_sources(sources: Sequence[str] | None) -> tuple[str, ...]:
    """A notebook's `sources`, checked and in the usual order. papermill gives a list as text."""
    given = SOURCES if sources is None else sources
    names = set(re.findall(r"\w+", str(given).lower()))
    if not names or names - set(SOURCES):
        raise FogkitError(f"sources must be among {', '.join(SOURCES)}, not {sources!r}")
    return tuple(source for source in SOURCES if source in names)


def read_training(folder: Path, sources: Sequence[str] = SOURCES) -> list[Recording]:
    """Every labelled series of these sources, in order of source and id."""
    paths = {source: series_files(folder / "train" / source) for source in sources}
    if not any(paths.values()):
        raise FogkitError(f"{folder / 'train'}: no series in {', '.join(sources)}")
    subject_of = _subjects(folder, paths)
    events = _listed_events(folder) if paths.get("notype") else {}
    about = series_info(folder)
    n_unlisted = 0
    recordings = []
    with progress_bar("reading", sum(map(len, paths.values())), unit="series") as bar:
        for source in sources:
            for path in paths[source]:
                arrays = _parse_cached(path, source)
                signal, labels, mask = arrays["signal"], arrays["labels"], arrays["mask"]
                subject, rate_hz = subject_of[path.stem], RATE_HZ[source]
                if source == "notype" and path.stem in events:
                    labels[:, FREEZE] = _within(events[path.stem], len(labels), rate_hz)
                elif source == "notype":
                    n_unlisted += int(labels[:, FREEZE].any())
                series = path.stem, subject, rate_hz, signal, labels, mask, source
                recordings.append(Recording(*series, metadata=about[path.stem].metadata))
                bar.update()
    if n_unlisted:
        message = f"events.csv lacks {n_unlisted} notype series, so their Event column is used"
        warnings.warn(f"{message}, which is wrong in Zenodo's copy", stacklevel=2)
    return recordings


def series_info(folder: Path) -> dict[str, SeriesInfo]:
    """By id, what the tables say of each series and its subject. The source is left empty."""
    visits: dict[str, list[dict[str, Any]]] = {}
    for row in _rows(folder, "subjects", "Subject"):
        visits.setdefault(row["Subject"], []).append(row)
    found = {}
    for name in sorted(set(_METADATA.values())):
        for row in _rows(folder, name, "Id"):
            subject = row.get("Subject", "")
            # Only home visits are numbered in subjects.csv.
            visit = row.get("Visit") if name == _METADATA["defog"] else None
            rows = sorted(visits.get(subject, [{}]), key=lambda other: other.get("Visit", 0))
            person = next((other for other in rows if other.get("Visit") == visit), rows[0])
            known = {k: v for k, v in person.items() if k != "Visit"} | row
            metadata = {key: known[key] for key in UNKNOWN_METADATA if key in known}
            found[row["Id"]] = SeriesInfo(row["Id"], subject, metadata=metadata)
    return found


def _rows(folder: Path, name: str, key: str) -> list[dict[str, Any]]:
    """A table's rows without their empty cells. Few models need one, so it may be absent."""
    if not (folder / f"{name}.csv").exists():
        return []
    try:
        table = read_metadata(folder, name, (key,)).dropna(subset=[key])
    except FogkitError as error:
        warnings.warn(f"{error}; its metadata is taken as unknown", stacklevel=3)
        return []
    for column, unknown in UNKNOWN_METADATA.items():
        if column in table and isinstance(unknown, float):
            table[column] = pd.to_numeric(table[column], errors="coerce").astype(float)
    return [{str(k): v for k, v in row.items() if pd.notna(v)} for row in table.to_dict("records")]


def list_test_series(folder: Path) -> list[tuple[Path, str]]:
    """The path and source of each test series."""
    test = folder / "test"
    if not test.is_dir():
        raise FogkitError(f"{test}: no such folder")
    found = [(path, source) for source in SOURCES for path in series_files(test / source)]
    if not found:
        raise FogkitError(f"{test}: no series in its tdcsfog or defog folder")
    _refuse_shared_ids([path for path, _ in found])
    return found


def read_test_series(path: Path, source: str) -> tuple[np.ndarray, np.ndarray]:
    """The `Time` column as integers, and the signal (n, 3) in m/s²."""
    columns = read_numbers(path, ("Time", *AXES))
    return _sample_numbers(path, columns), _signal(path, columns, source)


def series_files(folder: Path) -> list[Path]:
    if not folder.is_dir():
        return []
    # Names that start with "." or "~" are what macOS and Excel leave beside real files.
    paths = (p for p in folder.iterdir() if p.suffix.lower() == ".csv" and p.name[0] not in ".~")
    return sorted(paths, key=lambda path: path.name)


def _refuse_shared_ids(paths: list[Path]) -> None:
    first: dict[str, Path] = {}
    for path in paths:
        if first.setdefault(path.stem, path) != path:
            raise FogkitError(f"{path}: has the same id as {first[path.stem]}")


def _subjects(folder: Path, paths: dict[str, list[Path]]) -> dict[str, str]:
    _refuse_shared_ids([path for found in paths.values() for path in found])
    subject_of: dict[str, str] = {}
    for name in sorted({_METADATA[source] for source in paths}):
        files = [path for source in paths if _METADATA[source] == name for path in paths[source]]
        if not files and not (folder / f"{name}.csv").exists():
            continue
        table = read_metadata(folder, name, ("Id", "Subject")).dropna(subset=["Id", "Subject"])
        subject_of |= dict(zip(table["Id"], table["Subject"], strict=True))
        if unlisted := [path.stem for path in files if path.stem not in subject_of]:
            raise FogkitError(f"{folder / name}.csv: gives no subject for series {unlisted[0]}")
    # defog's table lists the notype series too.
    present = {path.stem for source in SOURCES for path in series_files(folder / "train" / source)}
    if n_absent := len(subject_of.keys() - present):
        message = f"{n_absent} of the {len(subject_of)} series in the metadata have no file"
        warnings.warn(f"{message}, and are left out", stacklevel=3)
    return subject_of


def _listed_events(folder: Path) -> dict[str, np.ndarray]:
    """Each series' freezes (n, 2) in seconds.

    They label notype, whose own Event column in Zenodo's copy has seconds in place of row numbers.
    """
    path = folder / "events.csv"
    if not path.exists():
        return {}
    table = read_metadata(folder, "events", ("Id", "Init", "Completion"))
    spans_s = table[["Init", "Completion"]].apply(pd.to_numeric, errors="coerce").to_numpy(float)
    if len(odd := np.flatnonzero(~np.isfinite(spans_s).all(axis=1))):
        raise FogkitError(f"{path}: data row {odd[0] + 1}: Init and Completion must be seconds")
    return {str(name): spans_s[rows] for name, rows in table.groupby("Id").indices.items()}


def _within(spans_s: np.ndarray, n_samples: int, rate_hz: float) -> np.ndarray:
    inside = np.zeros(n_samples, dtype=bool)
    for start, end in np.rint(spans_s * rate_hz).clip(0, n_samples).astype(int):
        inside[start:end] = True
    return inside


def _parse_cached(path: Path, source: str) -> dict[str, np.ndarray]:
    stat = path.stat()
    stamp = cache_key(_PARSER_REVISION, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns)
    cached = cache_dir() / "parsed" / f"{cache_key(str(path.resolve()), source)}.npz"
    arrays = read_cached_arrays(cached)
    if arrays is None or arrays["stamp"] != stamp:
        arrays = _parse(path, source) | {"stamp": np.array(stamp)}
        with suppress(FogkitError):  # a cache that cannot be written only costs time
            write_arrays(cached, arrays)
    return arrays


def _parse(path: Path, source: str) -> dict[str, np.ndarray]:
    columns = read_numbers(path, ("Time", *AXES, *_LABEL_COLUMNS[source]))
    n_samples = len(_sample_numbers(path, columns))
    for name in _LABEL_COLUMNS[source]:
        if len(odd := columns[name][(columns[name] != 0) & (columns[name] != 1)]):
            raise FogkitError(f"{path}: {name} must be 0 or 1, not {odd[0]:g}")
    labels = np.full((n_samples, len(LABELS)), UNKNOWN, dtype=np.int8)
    if source == "notype":
        labels[:, FREEZE] = columns["Event"]
    else:
        labels[:, :FREEZE] = np.column_stack([columns[name] for name in EVENT_TYPES])
        labels[:, FREEZE] = labels[:, :FREEZE].max(axis=1)
    mask = np.ones(n_samples, dtype=bool)
    if source != "tdcsfog":
        mask = (columns["Valid"] == 1) & (columns["Task"] == 1)
    return {"signal": _signal(path, columns, source), "labels": labels, "mask": mask}


def _signal(path: Path, columns: dict[str, np.ndarray], source: str) -> np.ndarray:
    signal = np.column_stack([columns[axis] for axis in AXES]) * UNIT_M_S2[source]
    if (peak := np.abs(signal).max()) > 1000 * GRAVITY_M_S2:
        raise FogkitError(f"{path}: {peak:.3g} m/s² is no acceleration of a body")
    return signal.astype(np.float32)


def _sample_numbers(path: Path, columns: dict[str, np.ndarray]) -> np.ndarray:
    time = columns["Time"]
    expected = np.floor(np.clip(time[0], 0, 2**52)) + np.arange(len(time))
    if len(wrong := np.flatnonzero(time != expected)):
        raise FogkitError(
            f"{path}: Time must count samples one by one, but data row {wrong[0] + 1} has "
            f"{time[wrong[0]]:.10g} instead of {expected[wrong[0]]:.0f}"
        )
    return time.astype(np.int64)
