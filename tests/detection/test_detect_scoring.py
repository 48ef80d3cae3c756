"""Chunks, measures and agreement with labels."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from detect_helpers import RULE, assert_same, run, tremble_model, walk
from sklearn.metrics import average_precision_score, f1_score

from fogkit import FogkitError, spool
from fogkit.detection import chunks
from fogkit.detection.episodes import EpisodeRule, find_episodes
from fogkit.reading import timing
from fogkit.recording import AXES, LABELS


def use_small_chunks(monkeypatch, n=3001):
    monkeypatch.setattr(chunks, "CHUNK_SAMPLES", n)
    monkeypatch.setattr(spool, "CHUNK_ROWS", n)
    monkeypatch.setattr(timing, "CHUNK_ROWS", n)
    monkeypatch.setattr(spool, "_KEPT_IN_MEMORY_BYTES", n)
    monkeypatch.setattr("fogkit.tables.typed_table._BLOCK_ROWS", n)


@pytest.mark.parametrize(
    ("rate_hz", "settings"),
    [
        (25, {}),
        (64, {}),
        (100, {}),
        (102.4, {}),
        (128, {"predict_overlap": 0.7}),
        (100, {"predict_overlap": 0, "smooth_scores": False}),
        (100, {"scaling": "series"}),
    ],
)
def test_chunks_give_what_the_whole_signal_gives(monkeypatch, rate_hz, settings):
    use_small_chunks(monkeypatch)
    signal, model = walk(rate_hz, 7)[list(AXES)].to_numpy(), tremble_model(**settings)
    whole = model.predict(signal, rate_hz=rate_hz)
    found = run(signal, model, rate_hz=rate_hz)
    # Resampling filters around the mean of what it is given, which leaves a trace.
    np.testing.assert_allclose(found.scores[list(LABELS)], whole, atol=2e-3)
    expected = find_episodes(whole, rate_hz, EpisodeRule(**RULE))
    assert len(expected) >= 7
    pd.testing.assert_frame_equal(found.episodes, expected, atol=0.011)


def test_an_uneven_recording_has_no_seams_either(monkeypatch):
    table = walk(100, 5).drop(index=[*range(2990, 3010), *range(5900, 6400)])
    table["time_s"] = table.index // 10 / 10
    whole = run(table, labels="fog")
    use_small_chunks(monkeypatch)
    found = run(table, labels="fog")
    assert_same(found, whole)
    assert found.summary == pytest.approx(whole.summary, abs=0.02)
    assert found.summary["gap_s"] == pytest.approx(5)


def test_a_rate_that_resampling_rounds_does_not_drift():
    # 64 / 64.003 is taken for 1, which after two hours is a third of a second.
    lap = walk(64)[list(AXES)].to_numpy()
    signal = np.r_[np.tile(lap[:64], (7200, 1)), lap]
    exact, rounded = (run(signal, rate_hz=rate_hz).scores["freeze"] for rate_hz in (64, 64.003))
    np.testing.assert_allclose(rounded, exact, atol=1e-4)


def test_hours_of_rest_change_nothing_and_cost_no_memory(monkeypatch):
    use_small_chunks(monkeypatch, 2**14)
    laps, peaks, episodes = walk(100, 2)[list(AXES)].to_numpy(), [], []
    for n_rest in (100_000, 1_000_000):
        signal = np.r_[laps, np.tile(laps[-100:], (n_rest // 100, 1))]
        tracemalloc.start()
        episodes.append(run(signal, rate_hz=100).episodes)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    pd.testing.assert_frame_equal(*episodes)
    assert peaks[1] - peaks[0] < 4 * 900_000  # less than one float32 for each added row


def test_a_model_that_scales_whole_series_refuses_a_long_one(monkeypatch):
    monkeypatch.setattr(chunks, "_MAX_WHOLE_S", 10)
    with pytest.raises(FogkitError, match="scales a recording as a whole"):
        run(walk(), tremble_model(scaling="series"))


def test_the_summary_adds_up():
    table = walk(100, 3)
    found = run(table)
    summary, lengths_s = found.summary, found.episodes["duration_s"]
    assert list(summary)[:4] == ["recording", "duration_s", "percent_frozen", "episodes"]
    assert (summary["episodes"], summary["Turn_episodes"]) == (9, 3)
    assert summary["percent_frozen"] == pytest.approx(100 * table["fog"].mean(), abs=5)
    assert summary["frozen_s"] == pytest.approx(summary["percent_frozen"] * len(table) / 1e4)
    assert (summary["median_s"], summary["longest_s"]) == (lengths_s.median(), lengths_s.max())
    assert summary["Turn_frozen_s"] == pytest.approx(lengths_s[1::3].sum())


def test_the_rule_is_the_models_or_a_stated_default():
    strict = run(walk(), tremble_model({"episode_rule": RULE | {"min_duration_s": 60}}))
    assert (strict.summary["episodes"], strict.summary["percent_frozen"]) == (0, 0)
    assert "a default" in run(walk(), tremble_model({"episode_rule": None})).assumptions["Episodes"]
    with pytest.raises(FogkitError, match="damaged episode_rule"):
        run(walk(), tremble_model({"episode_rule": {"threshold": 2}}))


def test_episodes_without_movement_are_doubted():
    anything = tremble_model({"episode_rule": RULE | {"threshold": 1e-6}})
    lap = walk()[list(AXES)].to_numpy()
    found = run(np.r_[lap, np.tile(lap[-100:], (60, 1))], anything, rate_hz=100)
    assert "the trunk keeps still" in found.warnings[0]


def test_agreement_matches_scikit_learn_on_the_labelled_rows():
    table = walk(100, 2).astype(float)
    first = run(table).episodes.iloc[0]
    table.loc[table["time_s"].between(first.start_s - 1, first.end_s + 1), "fog"] = 0
    table.loc[10:60, "fog"], table.loc[len(table) - 100 :, "fog"] = 1, np.nan
    found = run(table, labels="FOG")
    known, flagged = table["fog"].notna(), np.zeros(len(table))
    for start, end in np.rint(100 * found.episodes[["start_s", "end_s"]].to_numpy()).astype(int):
        flagged[start:end] = 1
    truth, summary = table["fog"][known], found.summary
    expected_ap = average_precision_score(truth, found.scores["freeze"][known])
    assert summary["sample_ap"] == pytest.approx(expected_ap, abs=1e-4)
    assert summary["sample_f1"] == pytest.approx(f1_score(truth, flagged[known]))
    assert (summary["episodes_found"], summary["episodes_missed"]) == (5, 1)
    assert summary["false_alarms_per_hour"] == pytest.approx(360_000 / known.sum())


def test_labels_may_be_codes_words_or_several_columns():
    table = walk()
    fog, early = table["fog"], table.index < 1000
    table = table.assign(code=fog + 1, word=fog.map({0: "none", 1: "FoG"}))
    table = table.assign(a=fog * early, b=(fog * ~early).astype(bool))
    expected = run(table, labels="fog").summary["sample_f1"]
    assert expected > 0.9
    for labels in ("code=2", "word=fog", "a,b"):
        assert run(table, labels=labels).summary["sample_f1"] == expected
    with pytest.raises(FogkitError, match="'code' is 2, not 0 or 1.*COLUMN=VALUE"):
        run(table, labels="code")
    assert "mark no freeze" in run(table, labels="word=freeze").warnings[0]
    assert run(table.assign(none=0), labels="none").warnings == []
    gated = run(table.assign(Valid=True, Task=early), labels="fog")
    assert gated.summary["labelled_percent_frozen"] == pytest.approx(100 * fog[early].mean())
