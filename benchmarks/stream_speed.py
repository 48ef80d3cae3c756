"""Time per update of `fogkit.Stream` and of its ONNX export, on one core.

    python benchmarks/stream_speed.py --write

Exits with 1 if a target is missed. Needs Linux.
"""

import argparse
import os
import tempfile
import time
from pathlib import Path

import numpy as np
import onnxruntime
from page import Check, report
from threadpoolctl import threadpool_limits

from fogkit import Stream
from fogkit.datasets.simulate import simulate_recording
from fogkit.live.export.onnx_file import TOLERANCE, export_live
from fogkit.machine import describe_machine
from fogkit.signals.resample import resample

RATE_HZ = 128
DURATION_S = 600


def check(signal: np.ndarray, n_samples: int) -> Check:
    """Only the calls that give scores are quoted: the others just store their samples."""
    stream, scoring_ms, total_s = Stream(rate_hz=RATE_HZ), [], 0.0
    for start in range(0, len(signal), n_samples):
        started_s = time.perf_counter()
        scores = stream.push(signal[start : start + n_samples])
        total_s += (took_s := time.perf_counter() - started_s)
        if len(scores):
            scoring_ms.append(1000 * took_s)
    median_ms, slow_ms = np.percentile(scoring_ms, [50, 99])
    between_ms = 1000 * n_samples / RATE_HZ
    return (
        f"{n_samples} at a time: an update within the {between_ms:.0f} ms until the next push",
        f"median {median_ms:.1f} ms, 99th percentile {slow_ms:.1f} ms; "
        f"{total_s / DURATION_S:.1%} of the core in all",
        slow_ms < between_ms,
    )


def check_export(signal: np.ndarray) -> list[Check]:
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    with tempfile.TemporaryDirectory() as folder:
        facts = export_live(path := Path(folder, "live.onnx"))
        session, size_mb = onnxruntime.InferenceSession(path, options), path.stat().st_size / 1e6
    rate_hz, step = facts["rate_hz"], facts["samples_per_update"]
    signal = resample(signal, RATE_HZ, rate_hz)
    state, found, took_ms = np.zeros(facts["state_size"], np.float32), [], []
    for samples in signal.reshape(-1, step, 3):
        started_s = time.perf_counter()
        scores, state = session.run(None, {"samples": samples, "state": state})
        took_ms.append(1000 * (time.perf_counter() - started_s))
        found.append(scores)
    expected = Stream(rate_hz=rate_hz).push(signal)[::step]
    error = np.abs(found[facts["silent_updates"] :] - expected).max()
    (median_ms, slow_ms), between_ms = np.percentile(took_ms, [50, 99]), 1000 * step / rate_hz
    return [
        (
            f"[The export](live.md#on-a-device) in ONNX Runtime {onnxruntime.__version__}: "
            f"an update within {between_ms:.0f} ms",
            f"median {median_ms:.2f} ms, 99th percentile {slow_ms:.2f} ms; "
            f"{sum(took_ms) / 1000 / DURATION_S:.2%} of the core in all; "
            f"a file of {size_mb:.2f} MB, and {state.nbytes / 1e3:.0f} kB of state",
            slow_ms < between_ms,
        ),
        (f"Its scores within {TOLERANCE} of the stream's", f"{error:.0e}", error < TOLERANCE),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--write", action="store_true", help="rewrite docs/model-card.md")
    arguments = parser.parse_args()
    os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])
    signal = np.resize(simulate_recording(0).signal, (DURATION_S * RATE_HZ, 3))
    with threadpool_limits(1):
        checks = [check(signal, n_samples) for n_samples in (1, 32)] + check_export(signal)
    setup = f"Measured on {describe_machine()}, with {DURATION_S} s of samples at {RATE_HZ} Hz."
    report("model-card.md", "stream", setup, checks, arguments.write)


if __name__ == "__main__":
    main()
