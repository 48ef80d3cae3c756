import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from fogkit import FogkitError
from fogkit.output_folder import OutputFolder


def totals_of(results):
    return {"total.txt": " ".join(facts["row"] for facts in results)}


def store(path, name="a", origin="one", purpose="test", **more):
    folder = OutputFolder(path, purpose, totals_of)
    files = more.pop("files", {f"{name}.x": f"x of {origin}", f"{name}.y": f"y of {origin}"})
    told = folder.write(name, files, origin=origin, facts={"row": origin}, **more)
    return told + folder.write_totals(lambda: totals_of(folder.facts().values()))


def texts(folder):
    return {path.name: path.read_text() for path in folder.glob("[!.]*") if path.is_file()}


def set_aside(folder):
    return [texts(home) for home in sorted(folder.glob("set-aside/*"))]


def test_the_same_input_replaces_its_results_in_silence(tmp_path):
    assert store(tmp_path) == store(tmp_path, files={"a.x": "new", "a.y": "new"}) == []
    assert texts(tmp_path) == {"a.x": "new", "a.y": "new", "total.txt": "one"}


def test_each_other_input_is_set_aside_whole_with_its_totals(tmp_path):
    told = [store(tmp_path, origin=origin) for origin in ("one", "two", "three")]
    assert [len(sentences) for sentences in told] == [0, 1, 1]
    assert "a.x, a.y (from another input)" in told[1][0]
    assert [*set_aside(tmp_path), texts(tmp_path)] == [
        {"a.x": f"x of {o}", "a.y": f"y of {o}", "total.txt": o} for o in ("one", "two", "three")
    ]


@pytest.mark.parametrize("name", ["a.x", "total.txt"])
def test_each_edit_is_kept(tmp_path, name):
    store(tmp_path)
    for text in ("first", "second"):
        (tmp_path / name).write_text(text)
        (told,) = store(tmp_path)
        assert f"{name} (edited" in told
    assert set_aside(tmp_path) == [{name: "first"}, {name: "second"}]


@pytest.mark.parametrize("record", [None, "{", '{"format": "fogkit-outputs", "format_version": 2}'])
def test_files_that_no_record_vouches_for_are_kept(tmp_path, record):
    store(tmp_path)
    path = tmp_path / ".fogkit/results/a.json"
    path.write_text(record) if record else path.unlink()
    (tmp_path / "a.z").write_text("outdated")
    (tmp_path / "notes").write_text("mine")
    store(tmp_path, outdates=["a.z", "a.absent"])
    assert set_aside(tmp_path) == [{"a.x": "x of one", "a.y": "y of one", "a.z": "outdated"}]
    assert texts(tmp_path)["notes"] == "mine"


def test_a_record_of_format_1_is_understood(tmp_path):
    empty = "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855"
    record = {"format": "fogkit-outputs", "format_version": 1, "origin": "one", "key": "k"}
    record |= {"files": {"a.x": empty}, "by_hand": [], "facts": {"row": "one"}}
    (tmp_path / ".fogkit/results").mkdir(parents=True)
    (tmp_path / ".fogkit/results/a.json").write_text(json.dumps(record))
    (tmp_path / "a.x").touch()
    folder = OutputFolder(tmp_path, "test")
    assert (folder.unchanged("a", "k"), folder.unchanged("a", "other")) == ({"row": "one"}, None)
    (tmp_path / "a.x").write_text("edited")
    assert folder.unchanged("a", "k") is None


def test_what_a_rerun_does_not_make_again_is_kept(tmp_path):
    for _ in range(2):
        assert store(tmp_path, by_hand=["a.x"]) == []
    store(tmp_path, files={"a.x": "the model's"})
    assert set_aside(tmp_path) == [{"a.x": "x of one", "a.y": "y of one"}]


def test_the_totals_of_another_job_are_kept(tmp_path):
    store(tmp_path)
    store(tmp_path, "b", "two", purpose="other")
    assert set_aside(tmp_path) == [{"total.txt": "one"}]


def test_a_folder_in_the_way_is_refused_and_nothing_changes(tmp_path):
    store(tmp_path)
    (tmp_path / "a.z").mkdir()
    before = texts(tmp_path)
    with pytest.raises(FogkitError, match="a.z: is a folder"):
        store(tmp_path, origin="two", files={"a.x": "new", "a.z": "new"})
    assert texts(tmp_path) == before


def test_a_stop_at_any_step_leaves_no_mix_and_loses_nothing(tmp_path, monkeypatch):
    def stop_at(n_left):
        for step in ("rename", "replace", "unlink"):

            def counted(*arguments, real=getattr(Path, step), **options):  # noqa: B008
                n_left[0] -= 1
                if n_left[0] == 0:
                    raise KeyboardInterrupt
                return real(*arguments, **options)

            monkeypatch.setattr(Path, step, counted)

    for n_steps in range(1, 12):
        out = tmp_path / str(n_steps)
        store(out)
        stop_at([n_steps])
        with pytest.raises(KeyboardInterrupt):
            store(out, origin="two")
        monkeypatch.undo()
        assert len({text[-3:] for text in texts(out).values()}) <= 1
        store(out, origin="two")
        kept = {text for home in set_aside(out) for text in home.values()}
        assert kept == {"x of one", "y of one", "one"}


def test_the_next_run_clears_what_a_killed_one_left(tmp_path):
    script = (
        "import os, pathlib; from fogkit.output_folder import OutputFolder\n"
        "files = {'a.x': 'half', 'a.y': lambda path: os._exit(9)}\n"
        "OutputFolder(pathlib.Path.cwd(), 'test').write('a', files, origin='one')"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path).returncode == 9
    (tmp_path / ".0123456789ab.partial").touch()
    os.utime(tmp_path / ".0123456789ab.partial", (0, 0))
    assert len(list(tmp_path.rglob("*.partial"))) == 2 and texts(tmp_path) == {}
    store(tmp_path, "b")
    assert list(tmp_path.rglob("*.partial")) == []


def test_runs_at_once_keep_each_others_drafts_and_rows(tmp_path):
    names = [f"n{number:02d}" for number in range(12)]
    with ThreadPoolExecutor(4) as pool:
        assert not any(pool.map(lambda name: store(tmp_path, name, name), names))
    assert texts(tmp_path)["total.txt"].split() == names
