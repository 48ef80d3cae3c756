"""A real scheduler and two worker processes, on loopback."""

import json
import os
import random
import socket
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
from detect_helpers import walk
from distributed import Client
from nbformat.v4 import new_code_cell, new_notebook

from fogkit import FogkitError
from fogkit import cluster as cluster_module
from fogkit.networks.network import named_weights
from fogkit.tasks import run_tasks
from fogkit.training.crossval import cross_validate
from fogkit.training.folds import subject_folds
from fogkit.utils.profiles import get_recipe

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

# Run on both workers: the first to call the function for the nth time dies on the spot.
DIE_ONCE = """
import importlib, os
module = importlib.import_module(module)
original, calls = getattr(module, name), []
def dying(*arguments, **options):
    calls.append(1)
    if len(calls) == nth:
        setattr(module, name, original)
        try:
            os.mkdir(marker)
        except FileExistsError:
            pass
        else:
            os._exit(9)
    return original(*arguments, **options)
setattr(module, name, dying)
"""


class Cluster:
    def __init__(self, folder):
        self.folder, self.workers = folder, []
        self.scheduler = self.start("scheduler", "--port", "0")

    def start(self, *arguments):
        # A task may end one worker, but not two.
        environment = os.environ | {"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "1"}
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
        command += ["--scheduler-file", "scheduler.json"]
        return subprocess.Popen(command, cwd=self.folder, env=environment)

    def connect(self):
        path = self.folder / "scheduler.json"
        self.client = Client(scheduler_file=str(path), set_as_default=False, timeout=120)
        self.address = json.loads(path.read_text())["address"]

    def living(self):
        return [worker for worker in self.workers if worker.poll() is None]

    def fill(self):
        for _ in range(2 - len(self.living())):
            self.workers.append(self.start("worker", "--nthreads", "1", "--no-nanny"))
        self.client.wait_for_workers(2, timeout=120)

    def kill_a_worker_at(self, module, name, nth, marker):
        names = {"module": module, "name": name, "nth": nth, "marker": str(marker)}
        self.client.run(lambda code, names: exec(code, dict(names)), DIE_ONCE, names)


@pytest.fixture(scope="module")
def started(tmp_path_factory):
    cluster = Cluster(tmp_path_factory.mktemp("cluster"))
    try:
        cluster.connect()
        yield cluster
        cluster.client.close()
    finally:
        for process in (*cluster.workers, cluster.scheduler):
            process.kill()
            process.wait()


@pytest.fixture
def cluster(started, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    started.fill()
    return started


def test_calibrate_gives_the_same_model(cluster, fogkit):
    for rate_hz in (50, 64):
        walk(rate_hz).to_csv(f"at{rate_hz}.csv", index=False)
    command = ["calibrate", "at50.csv", "at64.csv", "--labels", "fog", "--out", "m"]
    local = fogkit(*command)
    assert fogkit(*command, "--scheduler", cluster.address) == local
    assert local[0] == 0


def test_detect_writes_the_same_files_although_a_worker_dies(cluster, fogkit, tmp_path):
    Path("in").mkdir()
    for rate_hz in (50, 64, 100, 128):
        walk(rate_hz).to_csv(f"in/at{rate_hz}.csv", index=False)
    Path("in/at99.csv").write_text("not,a\nrecording,at all\n")
    local = fogkit("detect", "in", "--out", "out")
    Path("out").rename("local")

    cluster.kill_a_worker_at("fogkit.results.saving", "report_of", 2, tmp_path / "died")
    assert fogkit("detect", "in", "--out", "out", "--scheduler", cluster.address) == local
    assert (local[0], len(cluster.living())) == (1, 1)
    runs = [json.loads(Path(f, "run.json").read_text())["recordings"] for f in ("local", "out")]
    assert [entry["input"] for entry in runs[0]] == [entry["input"] for entry in runs[1]]
    assert list(Path("out").rglob("*.partial")) == []
    written = [{p.name: p.read_bytes() for p in Path(f).glob("[as]*")} for f in ("local", "out")]
    assert len(written[0]) == 4 * 3 + 1
    assert written[0] == written[1]


def test_an_unusable_model_stops_the_batch_as_it_does_locally(cluster, fogkit):
    walk().to_csv("walk.csv", index=False)
    arguments = ("detect", "walk.csv", "--out", "out", "--model", "absent")
    found = fogkit(*arguments, "--scheduler", cluster.address)
    assert found == fogkit(*arguments) == (1, "", "fogkit: absent: no such model\n")


def test_folds_equal_local_ones_although_a_worker_dies(cluster, recordings, tmp_path, monkeypatch):
    recipe, fold_of = get_recipe("cnn", "smoke", crop_steps=4), subject_folds(recordings, 2)
    monkeypatch.setenv("FOGKIT_CACHE", "local")
    local = cross_validate(recipe, recordings, fold_of)

    # Half-way through a fold's second epoch.
    cluster.kill_a_worker_at("fogkit.training.loop", "_step", 7, tmp_path / "died")
    monkeypatch.setenv("FOGKIT_CACHE", "shared")
    monkeypatch.setenv("FOGKIT_SCHEDULER", cluster.address)
    remote = cross_validate(recipe, recordings, fold_of)
    assert len(cluster.living()) == 1
    assert len(list(Path("shared/runs").glob("*/state.npz"))) == 2
    assert list(remote.scores) == list(local.scores)
    for key, scores in local.scores.items():
        np.testing.assert_allclose(remote.scores[key], scores, atol=1e-6)
    for name, weight in named_weights(local.models[2].network).items():
        np.testing.assert_allclose(named_weights(remote.models[2].network)[name], weight, atol=1e-6)
    pd.testing.assert_frame_equal(*(r.history.drop(columns="train_s") for r in (local, remote)))


def test_run_sends_a_notebooks_tasks_to_the_workers(cluster, fogkit):
    source = (
        "import os\nfrom fogkit.tasks import notebook_scheduler, run_tasks\n"
        "(pid,) = run_tasks(os.getpid, [()], notebook_scheduler())\nos.mkdir(str(pid))"
    )
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook = new_notebook(cells=[new_code_cell(source)], metadata={"kernelspec": kernel})
    nbformat.write(notebook, "own.ipynb")
    assert fogkit("run", "own.ipynb", "--scheduler", cluster.address)[0] == 0
    assert any(Path(str(pid)).exists() for pid in cluster.client.run(os.getpid).values())


def test_a_workers_own_random_draws_do_not_shift_a_tasks_seed(cluster):
    draw = "(r := __import__('random')).seed(0) or __import__('time').sleep(1) or r.randint(0, 999)"
    assert list(run_tasks(eval, [(draw,)], cluster.address)) == [random.Random(0).randint(0, 999)]


def test_a_worker_of_another_version_is_refused(cluster, monkeypatch):
    monkeypatch.setattr(cluster_module, "__version__", "0.0")
    with pytest.raises(FogkitError, match="a worker has fogkit .*, but this is 0.0"):
        list(run_tasks(os.getpid, [()], cluster.address))


def test_a_task_that_ends_every_worker_is_reported(cluster):
    with pytest.raises(FogkitError, match="one task ended several workers"):
        list(run_tasks(os._exit, [(9,)], cluster.address))


def test_a_lost_scheduler_is_reported(tmp_path, monkeypatch):
    own = Cluster(tmp_path)
    try:
        own.connect()
        own.workers.append(own.start("worker", "--nthreads", "1", "--no-nanny"))
        own.client.close()
        monkeypatch.setattr(cluster_module, "CONNECT_TIMEOUT_S", 3)
        results = run_tasks(time.sleep, [(0,), (30,)], own.address)
        with pytest.raises(FogkitError, match="the scheduler was lost"):
            for _ in results:
                own.scheduler.kill()
    finally:
        for process in (*own.workers, own.scheduler):
            process.kill()
            process.wait()


@pytest.mark.parametrize("command", ["detect walk.csv --out out", "run own.ipynb"])
@pytest.mark.parametrize("form", ["tcp://127.0.0.1:{port}", "tpc://127.0.0.1:{port}"])
def test_a_wrong_address_gets_one_line(command, form, fogkit, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(cluster_module, "CONNECT_TIMEOUT_S", 0.2)
    nbformat.write(new_notebook(), "own.ipynb")
    with socket.socket() as reserved:  # ours, and not listening
        reserved.bind(("127.0.0.1", 0))
        address = form.format(port=reserved.getsockname()[1])
        code, out, err = fogkit(*command.split(), "--scheduler", address)
    assert (code, out, err.count("\n")) == (1, "", 1)
    assert f"{address}: no Dask scheduler answers" in err
    assert os.listdir() == ["own.ipynb"]  # noqa: PTH208


def test_a_study_gives_the_same_tables_and_reuses_the_workers_results(cluster, fogkit):
    for name, rate_hz in {"on": 50, "off": 64}.items():
        walk(rate_hz).to_csv(f"{name}.csv", index=False)
    Path("sheet.csv").write_text("file,patient,labels\non.csv,1,fog\noff.csv,2,fog\nlost.csv,2,\n")
    assert fogkit("study", "sheet.csv", "--out", "local")[0] == 1
    assert fogkit("study", "sheet.csv", "--out", "out", "--scheduler", cluster.address)[0] == 1
    written = [{p.name: p.read_bytes() for p in Path(f).glob("*.csv")} for f in ("local", "out")]
    assert written[0] == written[1] and b"lost.csv" in written[1]["left_out.csv"]
    assert "2 unchanged" in fogkit("study", "sheet.csv", "--out", "out")[1]
