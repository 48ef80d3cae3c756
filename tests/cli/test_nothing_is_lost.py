"""Commands keep a file that is in their way, and `stream` leaves no cue on."""

import json
import signal
import subprocess
import sys

import nbformat
import pytest

from fogkit import write_submission
from fogkit.datasets.simulate import simulate_course


def test_export_sets_another_file_aside(fogkit, tmp_path):
    (path := tmp_path / "live.onnx").write_text("another model")
    code, _, err = fogkit("export", "--out", path)
    (kept,) = tmp_path.glob("set-aside/*/live.onnx")
    assert (code, kept.parent.name in err, kept.read_text()) == (0, True, "another model")
    assert b"fogkit-live-onnx" in path.read_bytes()
    assert fogkit("export", "--out", path)[::2] == (0, "")
    assert not (tmp_path / ".fogkit").exists()


def test_submit_sets_another_submission_aside(fogkit, cohort, tmp_path):
    command = ["submit", "--data", cohort, "--out", (path := tmp_path / "s.csv")]
    fogkit(*command)
    path.write_text(edited := path.read_text() + "by,hand\n")
    write_submission(cohort, path, tell=(told := []).append)  # as a notebook does
    assert "set aside s.csv" in told[0]
    assert fogkit(*command)[::2] == (0, "")
    assert [kept.read_text() for kept in tmp_path.glob("set-aside/*/*")] == [edited]


@pytest.mark.parametrize("command", [["run"], ["kaggle", "stage"]], ids=" ".join)
def test_an_edited_copy_of_a_notebook_is_set_aside(fogkit, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cells = [nbformat.v4.new_code_cell("import fogkit", metadata={"tags": ["parameters"]})]
    language = {"kernelspec": {"name": "python3", "display_name": "", "language": "python"}}
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=language), "mine.ipynb")
    assert fogkit(*command, "mine.ipynb")[0] == 0
    (copy,) = tmp_path.glob("outputs/**/*.ipynb")
    copy.write_text(edited := copy.read_text().replace("import fogkit", "import mine"))
    assert "edited since fogkit wrote it" in fogkit(*command, "mine.ipynb")[2]
    assert [kept.read_text() for kept in copy.parent.glob("set-aside/*/*")] == [edited]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows ends a process without a signal")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_a_signal_ends_the_open_cue(name):
    number = getattr(signal, name)
    rows = "".join(f"{v},{ml},{ap}\n" for v, ml, ap in simulate_course(0, 50)[0][:500])
    flags = ["--rate", "50", "--threshold", "1e-9", "--merge-gap", "60"]
    with subprocess.Popen(
        [sys.executable, "-m", "fogkit", "stream", *flags],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),  # even under nohup
    ) as process:
        process.stdin.write(rows)
        process.stdin.flush()
        first = process.stdout.readline()
        process.send_signal(number)
        events = [json.loads(line)["event"] for line in [first, *process.stdout]]
    assert (events, process.returncode) == (["start", "end"], 128 + number)
