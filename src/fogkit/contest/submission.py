"""The contest's submission.csv. `fogkit submit` and the inference notebook both write it here."""

import re
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from fogkit.datasets.contest import RATE_HZ, list_test_series, read_test_series, series_info
from fogkit.datasets.locate import CONTEST, KAGGLE_WORKING, find_data
from fogkit.datasets.simulate import is_simulated, simulated_cohort
from fogkit.errors import FogkitError
from fogkit.files import PathLike, checksum, project_root
from fogkit.models.blend import Predictor, predict_series
from fogkit.models.store import model_label
from fogkit.progress import progress_bar
from fogkit.recording import EVENT_TYPES, SeriesInfo
from fogkit.set_aside import single_file
from fogkit.tables.numeric_table import iter_text_column

from .submission_log import LOG_NAME, write_entry
from .submission_models import Models, models_by_source

_HEADER = ",".join(("Id", *EVENT_TYPES))
_ROW = np.dtype([("scores", np.float32, len(EVENT_TYPES)), ("written", bool)])
_Block = tuple[pa.Array, np.ndarray]  # ids, and their scores


@dataclass(frozen=True)
class Submission:
    path: Path
    n_series: int
    n_rows: int
    model: str
    simulated: bool


@dataclass(frozen=True)
class _Scored:
    """A series whose scores wait on disk, so that memory does not grow with their number."""

    rows_path: Path
    first_time: int
    n_rows: int


def write_submission(
    data_dir: PathLike | None = None,
    path: PathLike | None = None,
    model: Models = None,
    trust: bool = False,
    *,
    tell: Callable[[str], object] = print,
) -> Submission:
    """Score every series in `data_dir`/test, and write one row per sample to `path`.

    `model` is a model, a stored run, or a list of them to average; "defog=DIR" or "tdcsfog=DIR"
    serves that source alone. Code that is stored with a model runs only with `trust`.

    With no data anywhere, a simulated cohort is scored. Its file goes to outputs/simulated/ by
    default, and never replaces a real one. A file written into a folder named `submissions` is
    also entered in that folder's log.csv. A different file at `path` is set aside, and `tell`
    is told.
    """
    folder = find_data(CONTEST, data_dir) or simulated_cohort(other_sets=False)
    simulated = is_simulated(folder)
    path = Path(path).expanduser() if path else _default_folder(simulated) / "submission.csv"
    series = list_test_series(folder)
    sample = folder / "sample_submission.csv"
    _check_target(path, folder, [file for file, _ in series], simulated)
    models = models_by_source(model, trust)

    with single_file(path, tell) as partial, tempfile.TemporaryDirectory() as spill:
        scored = _score_series(series, series_info(folder), models, Path(spill))
        blocks = _in_sample_order(scored, sample) if sample.exists() else _in_file_order(scored)
        n_rows = _write_blocks(blocks, partial)
    label = "+".join(sorted({model_label(models[source]) for _, source in series}))
    submission = Submission(path, len(series), n_rows, label, simulated)
    # On Kaggle, the entry tells `fogkit kaggle submit` which model it is submitting.
    if path.resolve().parent.name == "submissions" or path.resolve().parent == KAGGLE_WORKING:
        _log(submission)
    return submission


def _default_folder(simulated: bool) -> Path:
    if simulated:
        return project_root() / "outputs" / "simulated"
    # Kaggle looks for the file at the top of its working folder.
    return KAGGLE_WORKING if KAGGLE_WORKING.is_dir() else project_root() / "submissions"


def _check_target(path: Path, folder: Path, inputs: list[Path], simulated: bool) -> None:
    for file in inputs:
        if not re.fullmatch(r"\w[\w .()-]*", file.stem):
            raise FogkitError(f"{file}: its name cannot be an Id; use letters, digits and dashes")
    if not path.is_file() or path.stat().st_size == 0:
        return
    data_files = [*folder.glob("*_metadata.csv"), *folder.glob("train/*/*"), *inputs]
    data_files += [
        folder / f"{name}.csv" for name in ("sample_submission", "subjects", "events", "tasks")
    ]
    if any(file.exists() and path.samefile(file) for file in data_files):
        raise FogkitError(f"{path}: is part of the data; choose another name for the submission")
    if simulated:
        with path.open(encoding="utf-8", errors="replace") as old:
            first_id = [old.readline(200) for _ in range(2)][1].split(",")[0]
        if first_id.rpartition("_")[0] not in {file.stem for file in inputs}:
            raise FogkitError(f"{path}: exists, and a simulated result never replaces a real one")


def _score_series(
    series: list[tuple[Path, str]],
    about: dict[str, SeriesInfo],
    models: dict[str, Predictor],
    spill: Path,
) -> dict[str, _Scored]:
    scored = {}
    with progress_bar("scoring", len(series), unit="series") as bar:
        for number, (file, source) in enumerate(series):
            time, signal = read_test_series(file, source)
            rows = np.zeros(len(time), _ROW)
            info = replace(about.get(file.stem, SeriesInfo(file.stem)), source=source)
            scores = predict_series(models[source], signal, RATE_HZ[source], info)
            rows["scores"] = scores[:, : len(EVENT_TYPES)]
            if not ((rows["scores"] >= 0) & (rows["scores"] <= 1)).all():
                raise FogkitError(f"{file}: the model gave scores that are not between 0 and 1")
            scored[file.stem] = _Scored(spill / str(number), int(time[0]), len(time))
            rows.tofile(scored[file.stem].rows_path)
            bar.update()
    return scored


def _in_file_order(scored: dict[str, _Scored]) -> Iterator[_Block]:
    for name, one in scored.items():
        times = pa.array(one.first_time + np.arange(one.n_rows)).cast(pa.string())
        ids = pc.binary_join_element_wise(name, times, "_")
        yield ids, np.fromfile(one.rows_path, _ROW)["scores"]


def _in_sample_order(scored: dict[str, _Scored], sample: Path) -> Iterator[_Block]:
    """Follow the sample's rows, whatever their order; it must list each test sample once."""
    for ids in iter_text_column(sample, "Id"):
        parts = pc.extract_regex(ids, r"^(?P<series>.+)_(?P<time>\d{1,16})$")
        if parts.null_count:
            odd = ids.filter(parts.is_null())[0].as_py()
            raise FogkitError(f"{sample}: {odd!r} is not an Id of the form <series>_<Time>")
        names = parts.field("series").dictionary_encode()
        codes, times = names.indices.to_numpy(), parts.field("time").cast(pa.int64()).to_numpy()
        scores = np.empty((len(ids), len(EVENT_TYPES)), dtype=np.float32)
        for code, name in enumerate(names.dictionary.to_pylist()):
            if name not in scored:
                raise FogkitError(f"{sample}: lists series {name}, which has no file in test/")
            scores[codes == code] = _take_once(scored[name], times[codes == code], name, sample)
        yield ids, scores
    for name, one in scored.items():
        if len(left := np.flatnonzero(~np.fromfile(one.rows_path, _ROW)["written"])):
            raise FogkitError(
                f"{sample}: has no row for test sample {name}_{left[0] + one.first_time}"
            )


def _take_once(one: _Scored, times: np.ndarray, name: str, sample: Path) -> np.ndarray:
    index = times - one.first_time
    if len(beyond := times[(index < 0) | (index >= one.n_rows)]):
        raise FogkitError(
            f"{sample}: lists {name}_{beyond[0]}, but {name}.csv has no such row; is it truncated?"
        )
    rows = np.memmap(one.rows_path, _ROW, mode="r+")
    if rows["written"][index].any() or (np.diff(np.sort(index)) == 0).any():
        raise FogkitError(f"{sample}: lists a sample of series {name} twice")
    rows["written"][index] = True
    return rows["scores"][index]


def _write_blocks(blocks: Iterator[_Block], path: Path) -> int:
    options = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
    n_rows = 0
    with path.open("wb") as file:
        file.write(f"{_HEADER}\n".encode())
        for ids, scores in blocks:
            table = pa.table([ids, *np.round(scores, 6).T], names=_HEADER.split(","))
            pyarrow.csv.write_csv(table, file, options)
            n_rows += len(ids)
    return n_rows


def _log(submission: Submission) -> None:
    entry = {
        "written_utc": f"{datetime.now(UTC):%Y-%m-%d %H:%M}",
        "file": submission.path.name,
        "checksum": f"sha256:{checksum(submission.path)[:12]}",
        "model": submission.model,
        "data": "simulated" if submission.simulated else "real",
        "series": submission.n_series,
        "rows": submission.n_rows,
    }
    write_entry(submission.path.with_name(LOG_NAME), entry)
