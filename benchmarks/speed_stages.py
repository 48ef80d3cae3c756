"""Where the time of `fogkit detect` goes, beside the least that each stage could take."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow.parquet
from threadpoolctl import threadpool_limits

from fogkit.cli.process import tune_for_long_recordings
from fogkit.detection.activity import activity_of, has_gate
from fogkit.detection.chunks import score_recording
from fogkit.detection.measures import episodes_of
from fogkit.detection.result import Detection
from fogkit.detection.settings import stored_rule
from fogkit.files import checksum
from fogkit.models.model import Model
from fogkit.models.numpy_model import load_for_detection
from fogkit.networks import found_axes
from fogkit.networks.kind import kind_of
from fogkit.reading import read_recording
from fogkit.recording import AXES
from fogkit.results.report.build import report_of
from fogkit.results.tables import write_scores
from fogkit.signals import movement
from fogkit.signals.found_axes import brief_s

_PIECE_BYTES = 2**20


class Stage(NamedTuple):
    name: str
    wall_s: float
    cpu_s: float
    limit: str = ""  # the bare work that it cannot do without
    limit_s: float = 0.0  # of one core


def _timed(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float, float]:
    wall_s, cpu_s = time.perf_counter(), time.process_time()
    result = function(*arguments)
    return result, time.perf_counter() - wall_s, time.process_time() - cpu_s


def _cpu_s(function: Callable[..., Any], *arguments: Any) -> float:
    return _timed(function, *arguments)[2]


def _bare_read(path: Path) -> None:
    with path.open("rb") as file:
        while file.read(_PIECE_BYTES):
            pass


def _bare_decode(path: Path) -> None:
    for _ in pyarrow.parquet.ParquetFile(path).iter_batches(use_threads=False):
        pass


def _bare_write(path: Path, n_bytes: int) -> None:
    piece = bytes(_PIECE_BYTES)
    with path.open("wb") as file:
        for _ in range(n_bytes // _PIECE_BYTES + 1):
            file.write(piece)


def _peak_gflops() -> float:
    matrix = np.ones((1000, 1000), np.float32)
    with threadpool_limits(1, "blas"):
        return 2 * len(matrix) ** 3 / min(_cpu_s(np.matmul, matrix, matrix) for _ in range(9)) / 1e9


def _scoring_limit(model: Model, duration_s: float) -> tuple[str, float]:
    """The detector multiplies by each weight, of its features and its layers, once a step."""
    recipe = model.recipe
    if kind_of(recipe) is not found_axes.KIND:
        return "", 0.0
    _, transforms, bands = movement.analysis(
        recipe.rate_hz, recipe.subsequence_length, recipe.causal, brief_s(recipe.causal)
    )
    n_weights = len(AXES) * sum(waves.size for _, waves in transforms) + 2 * bands.size
    n_weights += sum(weights[0].size for weights in model.layers().values())
    gflop, peak = 2 * n_weights * duration_s / recipe.step_s / 1e9, _peak_gflops()
    return f"{gflop:.0f} GFLOP of matrix products, at {peak:.0f} GFLOPS", gflop / peak


def time_stages(path: Path, model_path: str | None) -> list[Stage]:
    """One after another on a Parquet file. The command overlaps some of them."""
    tune_for_long_recordings()
    model = load_for_detection(model_path)
    written, scratch = path.with_name("stages.parquet"), path.with_name("bare")
    recording, *reading = _timed(read_recording, path)
    activity, *masks = _timed(activity_of, recording, model.recipe.causal)
    gate = activity if has_gate(model) else None
    scores, *scoring = _timed(score_recording, recording, model, gate)
    _, *episodes = _timed(episodes_of, scores, stored_rule(model)[0])
    _, *writing = _timed(write_scores, written, scores)
    _, *hashing = _timed(lambda: [checksum(path), checksum(written)])
    _, *report = _timed(report_of, Detection(recording, model, "day"), "day", "")

    n_written = written.stat().st_size
    write = f"a bare write of {n_written / 1e6:.0f} MB", _cpu_s(_bare_write, scratch, n_written)
    decode = (
        f"PyArrow's decoding; a bare read of the {path.stat().st_size / 1e6:.0f} MB takes "
        f"{_cpu_s(_bare_read, path):.2f} s"
    )
    _bare_write(scratch, len(recording) * len(AXES) * 4)
    one_pass = "a bare read of the samples", _cpu_s(_bare_read, scratch)
    scratch.unlink()
    written.unlink()
    return [
        Stage("Reading and checks", *reading, decode, _cpu_s(_bare_decode, path)),
        Stage("Wear, posture and walking", *masks, *one_pass),
        Stage("Scoring", *scoring, *_scoring_limit(model, recording.duration_s)),
        Stage("Episodes", *episodes, *one_pass),
        Stage("Writing the scores", *writing, *write),
        Stage("The report", *report, *one_pass),
        Stage("Checksums of input and scores", *hashing),
    ]
