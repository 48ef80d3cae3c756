"""Cues from `Stream` and `fogkit stream`, and the watch on a live sensor."""

import io
import json
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fogkit import FogkitError, Stream, detect
from fogkit.datasets.simulate import simulate_course
from fogkit.detection.activity import GATE
from fogkit.live.cues import Debouncer
from fogkit.models.numpy_model import load_for_detection

RATE_HZ = 50
LAP = np.concatenate([simulate_course(seed, RATE_HZ)[0] for seed in (0, 1)]).astype(float).round(3)


@pytest.fixture(scope="module")
def causal():
    return load_for_detection(causal=True)


@pytest.fixture(scope="module")
def usual(causal):
    """A threshold that this made-up walk crosses, whatever the model makes of it."""
    return float(np.quantile(causal.predict(LAP, rate_hz=RATE_HZ)[:, 3], 0.7)) * 1.001


@pytest.fixture(scope="module")
def expected(causal, usual):
    events = run(causal, LAP, threshold=usual)[0]
    assert len(events) >= 2
    return events


def run(model, signal, n_chunks=1, **options):
    stream, events = Stream(rate_hz=RATE_HZ, model=model, **options), []
    with warnings.catch_warnings(record=True, action="always") as caught:
        for chunk in np.array_split(signal, n_chunks):
            stream.push(chunk)
            events += stream.events()
        stream.finish()
    return events + stream.events(), [str(warning.message) for warning in caught]


def still(gravity, seconds, noise=0.03):
    return gravity + np.random.default_rng(0).normal(0, noise, (seconds * RATE_HZ, 3))


def text_of(signal, separator=",", end="\n"):
    return "".join(separator.join(map(str, row)) + end for row in signal)


@pytest.fixture
def piped(fogkit, monkeypatch):
    def call(data, *flags):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
        code, out, error = fogkit("stream", "--rate", RATE_HZ, *flags)
        return code, [json.loads(line) for line in out.splitlines()], error

    return call


@given(st.lists(st.integers(0, 40), max_size=8))
def test_blips_start_no_cue_and_dips_end_none(cuts):
    flagged = np.array([c == "#" for c in "##..####....#.###.....##.#####.."])
    cues = Debouncer(10, min_duration_s=0.3, merge_gap_s=0.5)
    events = [event for part in np.split(flagged, sorted(cuts)) for event in cues.push(part)]
    assert events + cues.finish() == [(0.7, "start"), (2.2, "end"), (2.8, "start"), (3.2, "end")]


def test_any_chunking_gives_the_same_events_and_no_warning(causal, usual, expected):
    assert run(causal, LAP, 777, threshold=usual) == (expected, [])
    assert [event.event for event in expected] == ["start", "end"] * (len(expected) // 2)


def test_a_rule_can_be_given_and_is_checked(causal, usual, expected):
    assert run(causal, LAP, threshold=usual, min_duration_s=30)[0] == []
    whole = [expected[0], (len(LAP) / RATE_HZ, "end")]
    assert run(causal, LAP, threshold=usual, merge_gap_s=99)[0] == whole
    with pytest.raises(FogkitError, match="0 or more"):
        Stream(rate_hz=RATE_HZ, model=causal, merge_gap_s=-1)


@pytest.mark.parametrize(
    ("signal", "causes"),
    [
        (np.r_[0 * LAP[:150], LAP / 9.81], ["only zeros", "gravity reads 0.1 g"]),
        (np.r_[LAP, LAP * 102], ["check units"]),
        (LAP - LAP.mean(axis=0), ["check units"]),
        (LAP * [-1, 1, 1], ["upside down"]),
        (LAP[:, [1, 0, 2]], ["along the second axis"]),
        (np.r_[LAP, LAP[:, [2, 1, 0]]], ["along the third axis"]),
        (np.r_[LAP[:400], LAP[400:] * [1, 0, 1]], ["second axis is stuck"]),
        (np.r_[LAP, LAP[-1:].repeat(400, axis=0)], ["repeats one reading"]),
        (np.r_[0 * LAP[:150], LAP, 0 * LAP[:150]], ["only zeros", "only zeros"]),
    ],
)
def test_each_fault_is_reported_once_whenever_it_comes(causal, signal, causes):
    reports = run(causal, signal)[1]
    assert len(reports) == len(causes), reports
    assert all(cause in report for cause, report in zip(causes, reports, strict=True))
    assert run(causal, signal, 11)[1] == reports


def test_sitting_lying_and_stirring_in_bed_are_no_fault(causal):
    supine, side, seated = [1.0, 0, -9.75], [0.5, 9.8, 0], [-8.5, 0, -4.9]
    night = [still(side, 30), still(side, 4, 0.8), still(supine, 4, 0.8), still(supine, 30)]
    day = np.concatenate([still(supine, 20), LAP, still(seated, 30), *night * 3, LAP])
    assert run(causal, day)[1] == []


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_models_gate_silences_lying_as_in_detect(causal):
    model = replace(causal, card=causal.card | GATE)
    signal = np.r_[LAP, still([1.0, 0, -9.75], 20), LAP[:500]]
    stream = Stream(rate_hz=RATE_HZ, model=model)
    parts = [*map(stream.push, np.array_split(signal, 300)), stream.push([]), stream.finish()]
    freeze = np.concatenate(parts)[:, 3]
    assert freeze[: len(LAP)].any() and not freeze[len(LAP) + 100 : -500].any()
    whole = detect(signal, rate_hz=RATE_HZ, model=model).scores["freeze"]
    np.testing.assert_allclose(freeze, whole, atol=1e-4)


@pytest.mark.parametrize("gain", [0, 1])
def test_a_dead_sensor_ends_a_cue_and_starts_none(causal, gain):
    signal = np.r_[LAP[:500], gain * LAP[500:501].repeat(1000, axis=0)]
    ungated = replace(causal, card=causal.card | {"gate": None})
    events = run(ungated, signal, threshold=1e-30, merge_gap_s=1)[0]
    assert [event.event for event in events] == ["start", "end"]
    assert 11 <= events[1].time_s < 11.3


@pytest.mark.parametrize(
    "data",
    [
        text_of(LAP).encode(),
        text_of(LAP, ", ", "\r").encode(),
        text_of(LAP, "  ").rstrip().encode(),
        ("V;ML;AP\r\n\r\n" + text_of(LAP, ";", "\r\n").replace(".", ",")).encode("utf-8-sig"),
        text_of(LAP, "\t").replace(".", ",").encode("utf-16"),
    ],
    ids=["plain", "spaced", "no last newline", "semicolons", "utf-16"],
)
def test_the_command_prints_the_streams_events(piped, usual, expected, data):
    assert piped(data, "--threshold", usual) == (0, [event._asdict() for event in expected], "")


@pytest.mark.parametrize("line", ["1,2", "1,2,3,4", "1,,3", ",,", "1,nan,3", "1e99,0,0", "oops"])
def test_a_bad_line_is_named_and_leaves_no_cue_on(piped, line):
    data = text_of(LAP[:300]) + line + "\n" + text_of(LAP)
    code, events, error = piped(data.encode(), "--threshold", "1e-30")
    assert (code, events[-1]) == (1, {"time_s": 6.0, "event": "end"})
    assert error.startswith("fogkit: standard input: line 301: ") and error.count("\n") == 1


def test_warnings_go_to_standard_error_and_no_input_is_no_error(piped):
    code, _, error = piped(text_of(LAP / 9.81).encode())
    assert (code, error) == (0, "fogkit: warning: gravity reads 0.1 g; check units (at 2 s)\n")
    assert piped(b"") == (0, [], "")


def test_a_start_is_printed_while_the_pipe_is_still_open(usual, expected):
    start_s = expected[0].time_s
    command = [sys.executable, "-m", "fogkit", "stream", "--rate", str(RATE_HZ)]
    command += ["--threshold", str(usual)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with ThreadPoolExecutor(1) as reader, subprocess.Popen(command, **pipes) as process:
        process.stdin.write(text_of(LAP[: round((start_s + 0.5) * RATE_HZ)]))
        process.stdin.flush()
        try:
            first = reader.submit(process.stdout.readline).result(timeout=300)
        finally:
            process.stdin.close()
        assert json.loads(first) == {"time_s": start_s, "event": "start"}
        assert json.loads(process.stdout.read())["event"] == "end"
