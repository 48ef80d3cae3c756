"""Builds the file, and refuses one that does not give `Stream`'s scores."""

import json
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import onnx
from onnx.reference import ReferenceEvaluator

from fogkit import __version__
from fogkit.datasets.simulate import simulate_course
from fogkit.detection.activity import has_gate
from fogkit.detection.settings import stored_rule
from fogkit.errors import FogkitError
from fogkit.files import PathLike, atomic_path
from fogkit.live.cues import MERGE_GAP_S, MIN_DURATION_S
from fogkit.live.stream import Stream
from fogkit.models.model import Model
from fogkit.models.numpy_model import load_for_detection
from fogkit.models.store import model_label
from fogkit.recording import AXES, LABELS

from .graph import Graph
from .tracing import tracing
from .update import n_silent_updates, update

FORMAT, FORMAT_VERSION = "fogkit-live-onnx", 1
TOLERANCE = 1e-3  # the file computes in float32, and `Stream` in float64
_N_CHECKED_UPDATES = 32


def export_live(path: Path, model: Model | PathLike | None = None) -> dict[str, Any]:
    """Write a causal model as ONNX. Gives what a device must know, which the file holds too."""
    loaded = load_for_detection(model, causal=True)
    recipe, label = loaded.recipe, model_label(loaded)
    step = recipe.subsequence_length
    if has_gate(loaded) and recipe.rate_hz % step:
        raise FogkitError(f"model {label}: cannot be exported, as its steps do not fill a second")
    _, state = update(loaded, np.ones((step, len(AXES))), None)
    with tracing(graph := Graph()) as new_input:
        inputs = new_input("samples", (step, len(AXES))), new_input("state", state.shape)
        scores, new_state = update(loaded, *inputs)
    built = graph.model(label, {"scores": scores, "new_state": new_state})
    facts = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "model": label,
        "rate_hz": recipe.rate_hz,
        "samples_per_update": step,
        "state_size": len(state),
        "silent_updates": n_silent_updates(loaded),
        "scores": LABELS,
        "gated": has_gate(loaded),
        "threshold": stored_rule(loaded)[0].threshold,
        "min_duration_s": MIN_DURATION_S,
        "merge_gap_s": MERGE_GAP_S,
    }
    built.producer_name, built.producer_version = "fogkit", __version__
    built.doc_string = "Live freezing of gait scores. For research; it is not a medical device."
    texts = {k: v if isinstance(v, str) else json.dumps(v) for k, v in facts.items()}
    onnx.helper.set_model_props(built, texts)
    onnx.checker.check_model(built, full_check=True)
    _require_streams_scores(built, loaded, len(state))
    with atomic_path(path) as partial:
        partial.write_bytes(built.SerializeToString())
    return facts


def _require_streams_scores(built: onnx.ModelProto, model: Model, state_size: int) -> None:
    rate_hz, step = model.recipe.rate_hz, model.recipe.subsequence_length
    signal = simulate_course(0, rate_hz)[0][: _N_CHECKED_UPDATES * step].astype(np.float32)
    runtime: Any = ReferenceEvaluator(built)
    stream, state = Stream(rate_hz=rate_hz, model=model), np.zeros(state_size, np.float32)
    for samples in signal[: len(signal) // step * step].reshape(-1, step, len(AXES)):
        found, state = runtime.run(None, {"samples": samples, "state": state})
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            rows = stream.push(samples)
        if not np.allclose(found, rows if len(rows) else 0, rtol=0, atol=TOLERANCE):
            raise FogkitError(
                f"model {model_label(model)}: cannot be exported, as the file would score otherwise"
            )
