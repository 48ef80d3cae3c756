"""What `fogkit detect` finds in folders, and what it leaves in its own."""

import hashlib
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from detect_helpers import run, tremble_model, walk

import fogkit as package
from fogkit.detection.settings import Settings
from fogkit.reading import inputs
from fogkit.reading.options import parse_options
from fogkit.results import jobs
from fogkit.results.jobs import Job, Worker
from fogkit.results.methods import methods_text
from fogkit.results.saving import results_folder

WALK = walk(50)


@pytest.fixture(autouse=True)
def here(monkeypatch, tmp_path):
    monkeypatch.setenv("FOGKIT_PROGRESS", "0")
    monkeypatch.setattr(jobs, "load_for_detection", lambda path, causal: tremble_model())
    monkeypatch.chdir(tmp_path)


def saved(name, n_rows=None):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    WALK[:n_rows].to_csv(path, index=False)
    return path


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).glob("[!.]*.*")}


def listed(folder="o", column="recording"):
    return pd.read_csv(Path(folder, "summary.csv"))[column].tolist()


def test_a_loop_over_patients_keeps_each_ones_files_and_row(fogkit):
    assert fogkit("detect", saved("P01/walk.csv"), "--out", "o")[2] == ""
    first = contents("o")
    code, _, stderr = fogkit("detect", saved("P02/walk.csv", 900), "--out", "o")
    (home,) = Path("o/set-aside").iterdir()
    assert code == 0 and f"walk.html (from another input) in {home}" in stderr
    assert listed(column="duration_s") == [18]
    kept = contents(home)
    assert json.loads(kept.pop("run.json"))["recordings"][0]["input"]["file"] == "P01/walk.csv"
    assert kept == {name: content for name, content in first.items() if name != "run.json"}


def test_the_summary_lists_this_run_first_and_then_the_others(fogkit):
    fogkit("detect", saved("a.csv"), "--out", "o", "--labels", "fog")
    columns = list(pd.read_csv("o/summary.csv"))
    assert "also lists 1 recording" in fogkit("detect", saved("b.csv"), "--out", "o")[2]
    summary = pd.read_csv("o/summary.csv")
    assert list(summary) == columns and summary["recording"].tolist() == ["b", "a"]
    assert summary["sample_f1"].isna().tolist() == [True, False]
    Path("o/a.episodes.csv").unlink()
    assert fogkit("detect", "b.csv", "--out", "o")[2] == "" and listed() == ["b"]


def test_a_recording_that_gets_another_name_is_not_counted_twice(fogkit):
    saved("d/P01/walk.csv")
    fogkit("detect", "d", "--out", "o")
    saved("d/P02/walk.csv", 900)
    assert "now called P01_walk" in fogkit("detect", "d", "--out", "o")[2]
    assert listed() == ["P01_walk", "P02_walk"] and not Path("o/walk.html").exists()


def test_the_users_own_summary_and_an_older_versions_results_are_kept(fogkit):
    saved("d/a.csv")
    theirs = {"summary.csv": b"my,notes\n", "a.scores.csv": b"old", "a.episodes.csv": b"older"}
    for name, content in theirs.items():
        Path("d", name).write_bytes(content)
    code, _, stderr = fogkit("detect", "d", "--out", "d", "--no-scores")
    assert code == 0 and all(name in stderr for name in theirs)
    assert [contents(home) for home in Path("d/set-aside").iterdir()] == [theirs]
    assert not Path("d/a.scores.csv").exists()
    assert fogkit("detect", "d", "--out", "d")[::2] == (0, "") and listed("d") == ["a"]


def test_corrected_episodes_are_counted_where_they_lie_and_never_lost(fogkit):
    fogkit("detect", saved("a.csv"), "--out", "o")
    episodes = Path("o/a.episodes.csv")
    corrected = "".join(episodes.read_text().splitlines(keepends=True)[:2])
    episodes.write_text(corrected)
    for n_told in (1, 0):
        _, stdout, stderr = fogkit("detect", "a.csv", "--out", "o", "--episodes", episodes)
        assert "a: 1 episode," in stdout and "(reviewed)" in stdout
        assert stderr.count("set aside") == n_told and episodes.read_text() == corrected
    assert listed(column="reviewed") == [True]
    assert "a.episodes.csv (reviewed)" in fogkit("detect", "a.csv", "--out", "o")[2]
    assert (listed(column="episodes"), listed(column="reviewed")) == ([3], [False])
    assert [p.read_text() for p in Path("o/set-aside").rglob("*.csv")] == [corrected] * 2


def test_a_stop_leaves_no_old_summary_beside_new_episodes(fogkit, monkeypatch):
    fogkit("detect", saved("a.csv"), saved("b.csv"), "--out", "o")
    job = Job(Path("a.csv"), "a", settings=Settings(min_duration_s=99))
    assert not Worker(results_folder(Path("o"))).run(job).error  # and then the run is killed
    assert not Path("o/summary.csv").exists()
    fogkit("detect", saved("c.csv"), "--out", "o")
    assert (listed(), listed(column="episodes")) == (["c", "a", "b"], [3, 0, 3])


def test_saving_from_python_warns_and_keeps_the_summary_true(fogkit):
    fogkit("detect", saved("a.csv"), "--out", "o")
    with pytest.warns(UserWarning, match="set aside a.scores.csv"):
        run(WALK[:900]).save("o", "a")
    assert listed(column="duration_s") == [18]
    run(WALK[:900]).save("o", "a")
    assert len(list(Path("o/set-aside").iterdir())) == 1


def test_python_does_what_the_command_does(fogkit):
    fogkit("detect", saved("d/P01/a.csv"), "--out", "o", "--labels", "fog", "--threshold", "0.6")
    rows = package.detect_all("d", "p", labels="fog", threshold=0.6)
    assert rows[["recording", "threshold"]].to_numpy().tolist() == [["a", 0.6]]
    assert contents("p") | {"run.json": b""} == contents("o") | {"run.json": b""}
    with pytest.raises(package.FogkitError, match="1 of 2 files failed: absent.csv"):
        package.detect_all(["absent.csv", "d"], "q")
    assert listed("q") == ["a"]


def test_a_file_of_windows_is_never_overwritten(fogkit):
    Path("a.windows.csv").write_text(text := "window,start_s,end_s\nall,0,9\n")
    code, _, stderr = fogkit("detect", saved("a.csv"), "--out", ".", "--windows", "a.windows.csv")
    assert code == 1 and "a.windows.csv: is an input" in stderr
    assert Path("a.windows.csv").read_text() == text


def test_a_folder_of_folders_stands_for_its_recordings_only(fogkit):
    for name in ("walk.csv", "P01/on/walk.csv", "P02/walk.csv", "P02/turn_labels.csv", ".x/a.csv"):
        saved(f"d/{name}", 900)
    others = {
        "P02/walk.txt": "Begin Time\tEnd Time\tFOG\n1\t2\tyes\n",
        "P02/video_labels.txt": "1.5\t2.5\tfog\n",
        "timetable.csv": "window;start_s;end_s\nTUG;0;9\n",
        "sheet.csv": "file,patient\nwalk.csv,P00\n",
        "pills.csv": "time,dose_mg\n08:00,100\n",
        "subjects.csv": "Subject,Age,UPDRS,NFOGQ\n1,70,30,20\n",
        "README.txt": "Recorded in March.\n",
    }
    for name, text in others.items():
        Path("d", name).write_text(text, encoding="utf-16")
    pd.DataFrame({"start_s": [1], "end_s": [2]}).to_excel("d/rated.xlsx", index=False)
    Path("d/P01/again").symlink_to("..")
    for _ in range(2):
        code, _, stderr = fogkit("detect", "d", "--out", "d/results")
        assert code == 0 and stderr.startswith("fogkit: passed over 8 files")
        assert listed("d/results") == ["on_walk", "turn_labels", "P02_walk", "walk"]
    Path("d/P02/broken.csv").write_text("a,b\n1,2\n")
    assert "broken.csv: " in fogkit("detect", "d/P02", "--out", "o")[2]


def test_each_trial_of_a_file_is_a_recording(fogkit):
    from scipy.io import savemat

    def trial(n_rows):
        acc = WALK[["AccV", "AccML", "AccAP"]][:n_rows].to_numpy() / -9.81
        return {"SU": {"LowerBack": {"Acc": acc, "Fs": {"Acc": 50.0}}}}

    Path("d").mkdir()
    tests = {"Test5": {"Trial1": trial(900), "Trial2": trial(1000)}}
    savemat("d/data.mat", {"data": {"TimeMeasure1": tests}})
    assert fogkit("detect", "d", "--out", "o")[0] == 0
    assert listed(column="duration_s") == [18, 20] and len(set(listed())) == 2
    assert [name for _, _, name in inputs.find_inputs([Path("d")], None).recordings] == listed()


def test_a_job_is_done_again_only_if_something_that_it_depends_on_changed():
    Path("w.csv").write_text("window,start_s,end_s\nall,0,9\n")
    job = Job(saved("a.csv"), "a", settings=Settings(windows=Path("w.csv")), scores=False)
    worker = Worker(results_folder(Path("o")), reuse=True, extra=lambda found: {"n": 1})
    first, second = worker.run(job), worker.run(job)
    assert (first.reused, second.reused, second.extra) == (False, True, {"n": 1})
    assert json.dumps(second.summary) == json.dumps(first.summary)
    for change in (
        lambda: saved("a.csv", 900),
        lambda: Path("w.csv").write_text("window,start_s,end_s\nall,0,8\n"),
        Path("o/a.html").unlink,
    ):
        change()
        assert [worker.run(job).reused for _ in range(2)] == [False, True]
    assert not worker.run(Job(job.path, "a", settings=Settings(threshold=0.6))).reused


def test_a_job_is_done_again_if_an_inherited_bids_file_changed():
    path = Path("set/sub-01/motion/sub-01_task-walk_motion.tsv")
    path.parent.mkdir(parents=True)
    WALK.iloc[:, 1:4].to_csv(path, sep="\t", header=False, index=False)
    channels = "".join(f"acc_{axis}\tACCEL\n" for axis in "xyz")
    Path("set/task-walk_channels.tsv").write_text(f"name\ttype\n{channels}")
    worker = Worker(results_folder(Path("o")), reuse=True)
    for rate_hz in (50, 64):
        Path("set/task-walk_motion.json").write_text(json.dumps({"SamplingFrequency": rate_hz}))
        assert worker.run(Job(path, "a")).summary["rate_hz"] == rate_hz


def test_each_recordings_own_labels_are_no_recording_and_count_as_its_input(fogkit):
    saved("d/a.csv")
    options = parse_options(labels="{name}_video.txt")
    worker = Worker(results_folder(Path("p")), reuse=True)
    for end_s in (2, 3):
        Path("d/a_video.txt").write_text(f"1\t{end_s}\tfog\n")
        assert not worker.run(Job(Path("d/a.csv"), "a", options)).reused
    assert fogkit("detect", "d", "--out", "o", "--labels", "{name}_video.txt")[::2] == (0, "")
    (entry,) = json.loads(Path("o/run.json").read_text())["recordings"]
    assert entry["other_inputs"]["labels"]["file"] == "d/a_video.txt"


def test_run_json_says_what_was_run_on_what(fogkit):
    shutil.copy(saved("a.csv"), "my walk.csv")
    fogkit("detect", "my walk.csv", "--out", "o", "--threshold", "0.6")
    content = json.loads(Path("o/run.json").read_text())
    assert (content["format_version"], content["version"]) == (1, package.__version__)
    assert content["command"] == "fogkit detect 'my walk.csv' --out o --threshold 0.6"
    (entry,) = content["recordings"]
    assert entry["input"]["sha256"] == hashlib.sha256(Path("a.csv").read_bytes()).hexdigest()
    assert entry["model"]["sha256"] == "0" * 64
    assert entry["rule"] == {"threshold": 0.6, "merge_gap_s": 0.5, "min_duration_s": 1}
    assert content["methods"] == run("a.csv", threshold=0.6).methods
    for words in ("50 Hz", package.__version__, "0.6 or more", "at least 1 s", "without review"):
        assert words in content["methods"]


def test_the_methods_do_not_hide_that_recordings_were_treated_differently():
    plain = run(WALK)
    others = run(WALK, threshold=0.7, episodes=plain.episodes)
    text = methods_text([plain.provenance, plain.provenance, others.provenance])
    assert "In 1 of 3 recordings, an episode was a run of scores of 0.7" in text
    assert "reviewed in 1 of 3 recordings" in text


def test_the_command_and_the_citation_give_the_version(fogkit):
    assert fogkit("--version") == (0, f"fogkit {package.__version__}\n", "")
    citation = (Path(__file__).parents[2] / "CITATION.cff").read_text()
    assert f"\nversion: {package.__version__}\n" in citation
