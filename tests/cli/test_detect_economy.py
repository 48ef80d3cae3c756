"""What makes `detect` quick changes no result: threads, skipped rest, and few imports."""

import subprocess
import sys
import threading

import numpy as np
import pytest
from detect_helpers import tremble_model, walk

from fogkit import spool
from fogkit.detection import chunks, measures
from fogkit.detection.activity import activity_of
from fogkit.models.numpy_model import load_for_detection
from fogkit.reading import progress, read_recording
from fogkit.recording import AXES
from fogkit.signals import activity_seconds
from fogkit.threads import ahead, in_threads

SLOW_TO_IMPORT = {
    "tensorflow", "keras", "scipy", "sklearn", "matplotlib", "rich", "requests", "openpyxl", "h5py",
}  # fmt: skip


def test_a_trial_imports_no_slow_library(tmp_path):
    walk().to_csv(tmp_path / "a.csv", index=False)
    walk().to_parquet(tmp_path / "b.parquet")
    script = "import sys, fogkit.cli\ntry: fogkit.cli.main()\nfinally: print(*sys.modules)"
    flags = ["detect", "a.csv", "b.parquet", "--labels", "fog", "--out", "o"]
    done = subprocess.run(
        [sys.executable, "-c", script, *flags], cwd=tmp_path, capture_output=True, text=True
    )
    imported = set(done.stdout.splitlines()[-1].split())
    assert done.returncode == 0 and "jinja2" in imported
    assert not imported & SLOW_TO_IMPORT


def test_results_and_errors_keep_their_order_whichever_thread_ends_first():
    second_is_done = threading.Event()

    def work(number):
        if number == 0:
            assert second_is_done.wait(30)
        second_is_done.set()
        if number >= 3:
            raise ValueError(number)
        return number

    for results in (in_threads(work, range(10**9)), ahead(map(work, range(10**9)))):
        assert [next(results) for _ in range(3)] == [0, 1, 2]
        with pytest.raises(ValueError, match="3"):
            next(results)


def test_work_ends_with_its_reader():
    before, started = set(threading.enumerate()), []
    for results in (in_threads(started.append, range(999)), ahead(iter(range(999)))):
        next(results)
        results.close()
    assert len(started) < 9 and set(threading.enumerate()) <= before


@pytest.fixture(scope="module")
def with_rest():
    """Walks between long rests, and a gap before the last."""
    laps = walk(51.2, n_laps=2)[list(AXES)].to_numpy()
    rest = laps[:20].mean(axis=0) + np.random.default_rng(0).normal(0, 0.02, (25_000, 3))
    signal = np.concatenate([rest, laps, rest, laps, rest, np.full((300, 3), np.nan), laps])
    table = walk().iloc[:0, :4].reindex(range(len(signal)))
    table[["time_s", *AXES]] = np.c_[np.arange(len(signal)) / 51.2, signal]
    return read_recording(table)


@pytest.mark.parametrize("get_model", [load_for_detection, tremble_model])
def test_rest_is_skipped_and_the_other_scores_stay(with_rest, get_model):
    model, gate, n_rows = get_model(), activity_of(with_rest), with_rest.timing.n_rows
    skipping = chunks.score_recording(with_rest, model, gate)
    time_s, expected = chunks.score_recording(with_rest, model).of_rows(0, n_rows)
    expected *= gate.trying[np.searchsorted(gate.start_s, time_s + 1e-6) - 1, None]
    assert np.mean(skipping.steps[0] == 0) > 0.7 and np.nanmax(expected) > 0.5
    np.testing.assert_allclose(skipping.of_rows(0, n_rows)[1], expected, atol=1e-3)


def test_means_over_periods_in_any_order_and_of_any_length(with_rest, monkeypatch):
    monkeypatch.setattr(spool, "CHUNK_ROWS", 700)
    scores = chunks.score_recording(with_rest, tremble_model())
    time_s, values = scores.of_rows(0, with_rest.timing.n_rows)
    rows = np.array([[-900, -1], [25_100, 25_101], [25_101, 27_900], [40, 90]])
    expected = [values[start:stop].mean(axis=0, dtype=float) for start, stop in rows]
    np.testing.assert_allclose(measures.mean_scores(scores, time_s[rows]), expected, atol=1e-6)


@pytest.mark.parametrize("rate_hz, n_samples", [(51.2, 1536), (51.2, 1537), (99.87, 2950)])
def test_seconds_measured_in_chunks_are_those_of_one_pass(monkeypatch, rate_hz, n_samples):
    monkeypatch.setattr(spool, "CHUNK_ROWS", 150)
    signal = walk(rate_hz)[list(AXES)].to_numpy()[:n_samples]
    meter = activity_seconds.SecondMeter(rate_hz)
    expected = activity_seconds.join_seconds([meter.push(signal), meter.finish()])
    found = activity_seconds.measure_seconds(lambda a, b: signal[a:b], len(signal), rate_hz)
    np.testing.assert_allclose(np.column_stack(found), np.column_stack(expected), atol=1e-9)


@pytest.mark.parametrize("unnoticed_s, has_bar", [(-1, True), (999, False)])
def test_only_work_that_takes_a_while_gets_a_bar(monkeypatch, capsys, unnoticed_s, has_bar):
    monkeypatch.setattr(progress, "_UNNOTICED_S", unnoticed_s)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.delenv("FOGKIT_PROGRESS", raising=False)
    with progress.progress("reading") as show:
        for share in (0.25, 0.5, 1.01):
            show(share)
    assert ("reading:  25%" in capsys.readouterr().err) == has_bar
