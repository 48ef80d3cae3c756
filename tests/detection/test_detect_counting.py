"""Like-for-like figures, task windows, the episode rule, reviewed episodes and the gate."""

import numpy as np
import pandas as pd
import pytest
from detect_helpers import run, tremble_model, walk
from hypothesis import given
from hypothesis import strategies as st

from fogkit import FogkitError
from fogkit.detection.activity import GATE
from fogkit.detection.episodes import find_episodes
from fogkit.periods import overlap, total_s, union
from fogkit.recording import AXES, LABELS
from fogkit.results import jobs

WALK = walk(50)[:1500]  # 30 s
GAPPY = WALK[~WALK["time_s"].between(9.99, 11.99)]


def periods(*pairs, **columns):
    return pd.DataFrame(pairs, columns=["start_s", "end_s"]).assign(**columns)


@pytest.fixture
def command(fogkit, tmp_path, monkeypatch):
    monkeypatch.setattr(jobs, "load_for_detection", lambda path, causal: tremble_model())
    monkeypatch.chdir(tmp_path)

    def call(*flags, table=WALK, given=""):
        table.to_csv("a.csv", index=False)
        (tmp_path / "given.csv").write_text(given)
        return fogkit("detect", "a.csv", "--out", "o", *flags)

    return call


PERIODS = st.lists(st.tuples(st.integers(0, 30), st.integers(1, 9)), max_size=6).map(
    lambda pairs: np.array(pairs, dtype=float).reshape(-1, 2).cumsum(axis=1)
)


@given(PERIODS, PERIODS)
def test_periods_add_up_as_their_seconds_do(some, others):
    covered = {second for a, b in others.astype(int) for second in range(a, b)}
    assert total_s(union(others)) == len(covered)
    expected = [len(covered & set(range(a, b))) for a, b in some.astype(int)]
    assert overlap(some, union(others)).tolist() == expected


def test_labels_are_compared_with_the_same_stretch_of_time(command):
    time_s = WALK["time_s"]
    fog = time_s.between(1.99, 3.99) | time_s.between(7.99, 8.99)
    table = WALK.assign(fog=fog.astype(int).where(time_s < 9.99))
    episodes = periods((1, 4), (5, 6), (20, 22))
    found = run(table, labels="fog", episodes=episodes, windows=periods((0, 5), (15, 30)))
    expected = {"percent_frozen": 20, "labelled_s": 10, "labelled_percent_frozen": 30}
    expected |= {"comparable_percent_frozen": 40, "comparable_episodes": 2, "false_alarms": 1}
    assert {name: found.summary[name] for name in expected} == pytest.approx(expected)
    np.testing.assert_allclose(found.labelled_stretches, [[0, 10]])
    np.testing.assert_allclose(found.labelled_episodes.astype(float), [[2, 4, 1], [8, 9, 0]])
    np.testing.assert_allclose(found.false_alarms, [[5, 6]])
    np.testing.assert_allclose(found.windows.iloc[:, -3:], [[5, 40, 60], [0, np.nan, np.nan]])
    given = episodes.to_csv(index=False)
    stdout = command("--labels", "fog", "--episodes", "given.csv", table=table, given=given)[1]
    assert "in the 10.0 s with labels: 40.0% found frozen, 30.0% labelled frozen" in stdout


def test_a_window_counts_its_own_time_without_gaps():
    windows = periods((0, 5), (4, 14), (10, 12), (25, 99), window=["a", "b", "gap", "a"])
    found = run(GAPPY, windows=windows, episodes=periods((3, 6), (13, 14), (14, 15)))
    assert found.windows["window"].tolist() == ["a", "b", "gap", "a"]
    expected = [[0, 5, 5, 2, 40, 1], [4, 14, 8, 3, 37.5, 2], [10, 12, 0, 0, np.nan, 0]]
    np.testing.assert_allclose(found.windows.iloc[:, 1:], [*expected, [25, 30, 5, 0, 0, 0]])


def test_the_contests_tasks_are_windows_and_change_no_score(command):
    tasks = "Id,Begin,End,Task\nother,0,3,Rest\na,0,15,=TUG\na,15,30,Turning\n"
    assert command("--windows", "given.csv", given=tasks)[0] == 0
    table, whole = pd.read_csv("o/a.windows.csv"), run(WALK)
    assert ",".join(table) == "window,start_s,end_s,duration_s,frozen_s,percent_frozen,episodes"
    assert table["window"].tolist() == ["'=TUG", "Turning"]
    assert table["frozen_s"].sum() == pytest.approx(whole.summary["frozen_s"])
    np.testing.assert_allclose(pd.read_csv("o/a.scores.csv"), whole.scores, atol=1e-6)


def test_each_part_of_the_rule_can_be_set():
    assert run(WALK, merge_gap_s=20).summary["episodes"] == 1
    assert run(WALK, min_duration_s=20).summary["episodes"] == 0
    found = run(WALK, threshold=np.float32(0.75), min_duration_s=0)
    assert vars(found.rule) == {"threshold": 0.75, "merge_gap_s": 0.5, "min_duration_s": 0}
    assert 0 < found.summary["frozen_s"] < run(WALK).summary["frozen_s"]
    assert "set by --threshold, --min-duration, and otherwise" in found.assumptions["Episodes"]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--threshold 50", "--threshold must be above 0 and at most 1"),
        ("--min-duration -1", "--min-duration must be a number, 0 or more"),
        ("--merge-gap nan", "--merge-gap must be a number"),
        ("--timezone Paris", "--timezone must be a name"),
        ("--windows absent.csv", "absent.csv: no such file"),
        ("--diary given.csv", "has no date and time of day"),
        ("b.csv --episodes given.csv", "--episodes is for one recording"),
    ],
)
def test_a_bad_request_gets_one_line_and_no_files(command, tmp_path, flags, cause):
    code, _, stderr = command(*flags.split())
    assert code == 1 and cause in stderr and stderr.count("\n") == 1
    assert not (tmp_path / "o").exists()


def test_a_review_is_cut_at_gaps_and_may_reject_everything(command):
    given = "start_s,end_s,type\n9,13,Walking\n"
    assert (
        "2.0 s of given.csv lies in gaps"
        in command("--episodes", "given.csv", table=GAPPY, given=given)[2]
    )
    rows = pd.read_csv("o/a.episodes.csv").iloc[:, :4].to_numpy().tolist()
    assert rows == [[9, 10, 1, "Walking"], [12, 13, 1, "Walking"]]
    assert "a: 0 episodes, 0.0%" in command("--episodes", "given.csv", given="start_s,end_s\n")[1]


def test_edits_in_python_reach_the_summary_the_files_and_the_page(tmp_path):
    found = run(WALK, labels="fog", windows=periods((0, 30)))
    found.summary["patient"] = "P01"
    found.episodes = found.episodes.assign(note="seen").iloc[::-1]
    assert not found.reviewed
    found.episodes = found.episodes.drop(index=found.episodes.index[:-1])
    found.episodes.loc[0, ["start_s", "end_s"]] = 1.0, 2.0
    found.episodes.loc[7, ["start_s", "end_s"]] = 0.25, 0.75
    expected = {"episodes": 2, "frozen_s": 1.5, "reviewed": True, "episodes_found": 0}
    assert {name: found.summary[name] for name in expected} == expected
    assert (found.summary["patient"], found.windows["frozen_s"].item()) == ("P01", 1.5)
    assert found.episodes["duration_s"].to_dict() == {0: 1, 7: 0.5}
    found.episodes.loc[0, "end_s"] = 3.0
    _, episodes, page = found.save(tmp_path)
    assert pd.read_csv(episodes)["duration_s"].tolist() == [0.5, 2]
    assert pd.read_csv(episodes)["note"].tolist()[1] == "seen"
    again = run(WALK, labels="fog", windows=periods((0, 30)), episodes=found.episodes)
    assert again.save(tmp_path / "again")[2].read_bytes() == page.read_bytes()
    found.episodes = found.episodes[:0]
    assert found.summary["percent_frozen"] == 0


@pytest.mark.parametrize(
    ("episodes", "cause"),
    [
        (periods((1, 3), (2, 4)), "two overlap at 2 s"),
        (periods((3, 1)), "does not end after it starts"),
        (periods((9, 13)), "reaches into a gap"),
        (periods((29, 31)), "past an end"),
        (periods((1, None)), "must be a number"),
        (periods((1, 2), type="Akinetic"), "not 'Akinetic'"),
        ([(1, 2)], "must be a DataFrame"),
    ],
)
def test_an_edit_that_cannot_be_counted_is_refused(tmp_path, episodes, cause):
    found = run(GAPPY)
    found.episodes = episodes
    with pytest.raises(FogkitError, match=cause):
        found.save(tmp_path)
    assert list(tmp_path.iterdir()) == []


def test_the_gate_shuts_scores_episodes_and_totals_alike():
    upright = walk(50, 2)[list(AXES)].to_numpy()
    tremor = np.sin(2 * np.pi * 7 * np.arange(1000) / 50)[:, None]
    signal = np.vstack([upright, [0, 0, 9.8] + tremor])  # and then trembling while lying
    lying_s = len(upright) / 50 + 2
    plain, found = (run(signal, tremble_model(card), rate_hz=50) for card in (None, GATE))
    assert plain.episodes["end_s"].max() > lying_s > found.episodes["end_s"].max()
    assert found.scores.query("time_s > @lying_s")["freeze"].max() == 0
    again = find_episodes(found.scores[list(LABELS)].to_numpy(), 50, found.rule)
    pd.testing.assert_frame_equal(again, found.episodes, atol=1e-5)
    assert found.summary["episodes"] == len(again) == len(plain.episodes) - 1
    assert not found.masks.query("time_s > @lying_s")["upright"].any()
    assert plain.summary["percent_of_walking"] == pytest.approx(
        found.summary["percent_of_walking"], abs=3
    )
