"""`fogkit calibrate`, the advice of `fogkit train`, and the outside benchmark."""

import json
import shutil
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import fogkit as api
from fogkit.cohorts.adapting.calibration import calibrated_rule
from fogkit.cohorts.adapting.comparison import advise, options_to_compare
from fogkit.cohorts.benchmark.freeze_index import freeze_index_scores
from fogkit.cohorts.benchmark.marks import marks_entry, seen_subjects
from fogkit.cohorts.benchmark.outside import detected_scores, figures, never_frozen
from fogkit.datasets.simulate import series_table, simulate_recording
from fogkit.detection.activity import GATE
from fogkit.detection.episodes import DEFAULT_RULE, matching_threshold
from fogkit.files import checksum
from fogkit.models.numpy_model import load_for_detection
from fogkit.models.store import CAUSAL_MODEL, SHIPPED_MODEL
from fogkit.recording import Recording
from fogkit.results.methods import methods_text
from fogkit.signals.windows import true_runs

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def ramp(name, share, length_s=100, power=1.0):
    """Scores that rise from 0 to 1, and labels that mark their highest `share`."""
    rising = np.linspace(0, 1, 10 * length_s, endpoint=False)[:, None].repeat(4, axis=1)
    labels = (rising >= 1 - share).astype(np.int8)
    return Recording(
        name, name, 10, rising[:, :3], labels, np.ones(len(labels), bool)
    ), rising**power


@pytest.fixture
def walks(tmp_path):
    """Two walks with a column of labels, and each with a file of them too."""
    (folder := tmp_path / "walks").mkdir()
    for seed in (1, 2):
        r = simulate_recording(seed)
        table = series_table(r, labelled=False).assign(Time=r.time_s, fog=r.labels[:, 3], none=0)
        table.to_csv(folder / f"w{seed}.csv", index=False)
        intervals = pd.DataFrame(true_runs(r.labels[:, 3] == 1) / 128, columns=["start_s", "end_s"])
        intervals.to_csv(folder / f"w{seed}_fog.csv", index=False)
    return folder


@pytest.mark.parametrize(("share", "expected"), [(0.2, 0.8), (0.9, 0.1), (0.5, 0.5), (0, 0.996)])
def test_the_threshold_finds_the_labelled_time(share, expected):
    r, scores = ramp("a", share)
    assert matching_threshold([r], {"a": scores}, DEFAULT_RULE) == pytest.approx(expected, abs=0.01)


def test_few_labels_move_the_threshold_part_of_the_way():
    found = [
        calibrated_rule([r], {"a": scores}, DEFAULT_RULE).threshold
        for r, scores in (ramp("a", 0.2, 30), ramp("a", 0.2, 3000))
    ]
    assert found == pytest.approx([2 / 3, 0.8], abs=0.01)


def test_a_column_and_files_of_labels_give_the_same_model(fogkit, walks, tmp_path):
    files = [walks / "w1.csv", walks / "w2.csv"]
    ways = {
        "column": [walks, "--labels", "fog"],
        "pattern": [walks, "--labels", "{name}_fog.csv"],
        "each": [*files, "--labels", walks / "w1_fog.csv", "--labels", walks / "w2_fog.csv"],
    }
    rules = []
    for name, arguments in ways.items():
        code, out, err = fogkit("calibrate", *arguments, "--out", tmp_path / name)
        assert (code, "Too few labels" in err, "w2: " in out) == (0, True, True)
        rules.append(json.loads((tmp_path / name / "card.json").read_text())["episode_rule"])
    assert rules[0] == rules[1] == rules[2]


def test_detect_finds_what_calibrate_reports(walks, tmp_path):
    done = api.calibrate(walks / "w1.csv", labels="fog", out=tmp_path / "m")
    old, new = (api.detect(walks / "w1.csv", model=model) for model in (None, done.folder))
    reported = done.recordings.loc["w1", ["found_before_s", "found_after_s"]].tolist()
    assert reported == pytest.approx([old.summary["frozen_s"], new.summary["frozen_s"]], abs=0.2)
    pd.testing.assert_frame_equal(old.scores, new.scores)
    limits = [load_for_detection(model).card["limits"] for model in (None, done.folder)]
    assert limits[1][:-1] == limits[0] and new.rule == done.rule


def test_labels_without_a_freeze_only_raise_the_threshold(walks, tmp_path):
    with pytest.warns(UserWarning, match="hold no freeze"):
        done = api.calibrate(walks, labels="none", out=tmp_path / "m")
    before_s, after_s = done.recordings[["found_before_s", "found_after_s"]].sum()
    assert done.rule.threshold > done.old_rule.threshold and after_s < before_s
    r, scores = ramp("a", 0)
    assert calibrated_rule([r], {"a": scores / 10}, DEFAULT_RULE) == DEFAULT_RULE


def test_calibrate_and_train_warn_of_a_sensor_that_is_not_upright(fogkit, walks, tmp_path):
    table = pd.read_csv(walks / "w1.csv")
    flat = table.assign(Time=table["Time"] + len(table) / 128, AccV=table["AccAP"])
    pd.concat([table, flat.assign(AccAP=table["AccV"])[:1000]]).to_csv(
        walks / "w1.csv", index=False
    )
    with pytest.warns(UserWarning) as told:
        api.calibrate(walks / "w1.csv", labels="fog", out=tmp_path / "m")
    assert "w1.csv: For 2" in str(told[0].message) and "not upright" in str(told[0].message)
    for path in walks.glob("*_fog.csv"):
        path.unlink()
    (walks / "w2.csv").unlink()  # too few patients, so that it ends before the long work
    code, _, err = fogkit("train", walks, "--labels", "fog", "--out", tmp_path / "t")
    assert code != 0 and str(told[0].message) in err


def test_only_the_windows_count(walks, tmp_path):
    (windows := tmp_path / "seen.csv").write_text("window,start_s,end_s\na,0,20\nb,10,25\n")
    done = api.calibrate(walks / "w1.csv", labels="fog", windows=windows, out=tmp_path / "m")
    assert done.recordings["known_s"].sum() == pytest.approx(25, abs=0.1)
    windows.write_text("window,start_s,end_s\na,0,5\n")
    with pytest.raises(api.FogkitError, match="too few labels"):
        api.calibrate(walks / "w1.csv", labels="fog", windows=windows, out=tmp_path / "none")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--labels", "w1_fog.csv"], "the same freezes"),
        (["--labels", "{name}.eaf"], "has no file of labels"),
        (["--labels", "fog", "--labels", "fog"], "once for each"),
        (["--labels", "fog", "--out", SHIPPED_MODEL], "holds a model to start from"),
    ],
)
def test_mistakes_write_nothing(fogkit, walks, monkeypatch, flags, message):
    monkeypatch.chdir(walks)
    code, _, err = fogkit("calibrate", walks, "--out", walks / "m", *flags)
    assert (code, message in err, (walks / "m").exists()) == (1, True, False)


def model_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.mark.parametrize("earlier", ["calibrated", "edited", "another network"])
def test_a_model_in_the_way_is_set_aside_whole(fogkit, walks, tmp_path, earlier):
    out = tmp_path / "m"
    command = ["calibrate", walks / "w1.csv", "--labels", "fog", "--out", out]
    if earlier == "another network":
        shutil.copytree(CAUSAL_MODEL, out)
    elif earlier == "calibrated":
        api.calibrate(walks / "w2.csv", labels="fog", out=out)
    else:
        fogkit(*command)
        (out / "card.json").write_text((out / "card.json").read_text() + " ")
    before = model_in(out)
    code, _, err = fogkit(*command)
    (kept,) = (out / "set-aside").iterdir()
    assert (code, str(kept) in err, model_in(kept)) == (0, True, before)
    assert len(model_in(out)) == 2 and load_for_detection(out).card["calibration"]
    assert "set aside" not in fogkit(*command)[2]


def test_a_card_records_what_calibrated_it(walks, tmp_path):
    (windows := tmp_path / "seen.csv").write_text("window,start_s,end_s\na,2,27\n")
    first = api.calibrate(walks / "w1.csv", labels="fog", windows=windows, out=tmp_path / "a")
    second = api.calibrate(walks / "w2.csv", labels="fog", model=first, out=tmp_path / "b")
    one, other = load_for_detection(second).card["fitted_on"]
    assert [one["sha256"], other["sha256"]] == [checksum(walks / f"w{n}.csv") for n in (1, 2)]
    assert one["periods_s"] == [pytest.approx([2, 27], abs=0.05)]


def test_results_say_that_the_threshold_was_calibrated(walks, tmp_path):
    models = [
        api.calibrate(walks / f"w{n}.csv", labels="fog", out=tmp_path / f"m{n}") for n in "12"
    ]
    with pytest.warns(UserWarning, match="The model 'm1' has a warning: Too few labels"):
        found = [api.detect(walks / "w1.csv", model=model) for model in models]
    assert "the threshold was calibrated on" in found[0].methods
    both = methods_text([one.provenance for one in found])
    assert both.count("neural network") == 1 and "2 thresholds (" in both and "'best'" in both
    assert "calibrated" not in api.detect(walks / "w1.csv", model=models[0], threshold=0.5).methods
    assert api.detect_all(walks / "w1.csv", tmp_path / "o", model=models[0])["model"][0][:2] == "m1"


def test_a_calibration_shows_in_jupyter(walks, tmp_path):
    done = api.calibrate(walks, labels="fog", out=tmp_path / "m")
    assert "<td>w2</td>" in done._repr_html_() and "Too few labels" in done._repr_html_()
    labelled = 100 * done.recordings["labelled_s"] / done.recordings["known_s"]
    assert [bar.get_width() for bar in done.plot().axes[0].patches] == pytest.approx(list(labelled))


def test_it_needs_no_tensorflow(walks):
    call = f"fogkit.calibrate({str(walks)!r}, labels='fog', out={str(walks / 'm')!r})"
    code = f"import sys, fogkit; {call}; sys.exit('tensorflow' in sys.modules)"
    assert subprocess.run([sys.executable, "-W", "ignore", "-c", code], check=False).returncode == 0


@pytest.mark.parametrize(
    ("before", "after", "advice", "is_rule_kept"),
    [
        ([1, 1, 1, 1], [1, 1, 1, 1], "untouched", True),
        ([4, 4, 4, 4], [4, 4, 4, 4], "calibrated", False),
        ([4, 0.3, 4, 0.3], [1, 1, 1, 1], "tuned", True),
        ([4, 0.3, 4, 0.3], [3.7, 0.32, 3.7, 0.32], "untouched", True),
        ([1, 1, 1, 1], [9, 1, 1, 1], "untouched", True),
    ],
)
def test_a_change_needs_clear_evidence(before, after, advice, is_rule_kept):
    recordings = [ramp(name, 0.5)[0] for name in "abcd"]
    stages = (
        {name: ramp(name, 0.5, power=power)[1] for name, power in zip("abcd", powers, strict=True)}
        for powers in (before, after)
    )
    fold_of = {name: fold for fold, name in enumerate("abcd")}
    options = options_to_compare(recordings, *stages, fold_of, DEFAULT_RULE)
    assert (advise(options)[0], options["tuned"].rule == DEFAULT_RULE) == (advice, is_rule_kept)
    assert {option.rule.min_duration_s for option in options.values()} == {0.5}


def test_a_card_knows_its_recordings_in_another_unit_and_axis_order():
    noise = np.random.default_rng(0).normal([-9.8, 0, 0], 1, (2, 12_000, 3))
    one, other = (
        Recording(name, name, 100, signal, np.zeros((12_000, 4)), np.ones(12_000, bool))
        for name, signal in zip("ab", noise, strict=True)
    )
    copy = replace(one, subject="copy", signal=np.roll(one.signal[:, ::-1] / -9.8, 77, axis=0))
    assert seen_subjects(marks_entry([one]), [copy, other]) == ["copy"]


def test_the_benchmark_by_hand():
    (a, high), (b, low) = ramp("a", 0.2), ramp("b", 0.4)
    row = figures([a, b], {"a": high, "b": low / 4}, DEFAULT_RULE)
    expected = {"episodes found (%)": 50, "time flagged (%)": 25, "error of time frozen": 35}
    assert {name: row[name] for name in expected} == pytest.approx(expected)
    row = figures([never_frozen(a)], {"a": high}, DEFAULT_RULE)
    assert row == pytest.approx({"time flagged (%)": 50, "false alarms an hour": 36})


def test_the_benchmark_measures_what_detect_gives():
    r, model = simulate_recording(1), load_for_detection()
    lying = np.vstack([r.signal, r.signal, r.signal[:, ::-1]])
    r = never_frozen(Recording("a", "a", 128, lying, lying, lying))
    model = replace(model, card=model.card | GATE)
    scores = detected_scores(model, [r])["a"]
    assert scores[-1000:].max() == 0 < scores[:3000].max()
    np.testing.assert_allclose(api.detect(r, model=model).scores["freeze"], scores[:, 3], atol=1e-3)


def test_the_freeze_index_is_the_share_of_trembling():
    r = simulate_recording(1)
    waves = np.sin(2 * np.pi * r.time_s[:, None] * [2, 6]) @ [[1.0] * 3, [2.0] * 3]
    assert freeze_index_scores(replace(r, signal=waves), 1)[1000, 3] == pytest.approx(0.8)
    assert freeze_index_scores(replace(r, signal=waves), 2)[1000, 3] == 0
