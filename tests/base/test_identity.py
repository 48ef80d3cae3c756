"""Cache keys follow code and data, and labels and subjects say what they are."""

import json
import subprocess
import sys
from dataclasses import replace

import cloudpickle
import numpy as np
import pytest

from fogkit import FogkitError, Recording
from fogkit.datasets.hapt import read_hapt
from fogkit.datasets.hugadb import read_hugadb
from fogkit.datasets.voisard import read_voisard
from fogkit.files import cache_key
from fogkit.recording import LABELS, fingerprint
from fogkit.scoring.evaluate import stack
from fogkit.theses.shared.examples import regrouped

CELL = """
import functools
import numpy as np
from sklearn.preprocessing import StandardScaler

WIDTH, TAPS, NAMES = 3, np.ones(2000), {"a", "b", "c"}
SCALER = StandardScaler().fit([[1], [2]])
shape = "unused, though an attribute has its name"

class Layer:
    gain = 5
    def __call__(self, x):
        return x * self.gain + 6

@functools.cache
def helper(n):
    return 7 * helper(n - 1) if n else np.tanh(WIDTH)

def make(offset):
    def features(x, power=2, *, floor=0.25):
        parts = [helper(n) for n in x.shape]
        return Layer()(x) ** power + offset + floor + TAPS, parts, NAMES, SCALER, lambda: 0.5
    return features

work = functools.partial(make(10), floor=4)
"""


def key_of(cell):
    names = {"__name__": "__main__"}
    exec(cell, names)
    return cache_key(names["work"])


@pytest.mark.parametrize(
    "edit",
    [
        ("** power", "* power"),
        ("power=2", "power=3"),
        ("0.25", "0.35"),
        ("lambda: 0.5", "lambda: 0.6"),
        ("make(10)", "make(11)"),
        ("floor=4", "floor=5"),
        ("= 3, np", "= 4, np"),
        ("np.ones(2000)", "np.where(np.arange(2000) == 1000, 2.0, 1.0)"),
        ("np.ones(2000)", "np.ones((2, 1000))"),
        ('"c"', '"d"'),
        ("[2]])", "[3]])"),
        ("7 * helper", "8 * helper"),
        ("np.tanh", "np.sinh"),
        ("gain = 5", "gain = 4"),
        ("+ 6", "+ 7"),
    ],
)
def test_an_edit_to_anything_that_a_function_uses_changes_its_key(edit):
    assert edit[0] in CELL
    assert key_of(CELL.replace(*edit)) != key_of(CELL)


def test_a_key_ignores_layout_and_what_is_not_used():
    assert key_of("# moved\n\n" + CELL.replace("unused", "idle")) == key_of(CELL)


def test_a_key_is_the_same_in_another_process():
    code = f"from fogkit.files import cache_key\n{CELL}\nprint(cache_key(work))"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == key_of(CELL)


def test_a_notebooks_function_keeps_its_key_on_the_way_to_a_worker():
    names = {"__name__": "__main__"}
    exec(CELL.replace("@functools.cache", ""), names)
    assert cache_key(cloudpickle.loads(cloudpickle.dumps(names["work"]))) == cache_key(
        names["work"]
    )


@pytest.mark.parametrize("cell", ["import mine\nwork = lambda: mine.gain()", None])
def test_a_key_follows_a_helper_in_the_users_own_module(cell, tmp_path, monkeypatch):
    cell = cell or "def work():\n    from mine import gain\n    return gain()"
    monkeypatch.syspath_prepend(tmp_path)
    keys = set()
    for gain in (1, 22):
        (tmp_path / "mine.py").write_text(f"def gain():\n    return {gain}")
        keys.add(key_of(cell))
        del sys.modules["mine"]
    assert len(keys) == 2


def test_the_keys_that_name_a_released_study_stay():
    recording = Recording(
        "a", "b", 2, np.ones((2, 3), "f4"), np.ones((2, 4), "i1"), np.ones(2, bool)
    )
    about = json.loads('{"values": {"lr": [0.01, 1]}, "baseline": {"xla": true}, "n": null}')
    assert (cache_key(about), fingerprint([recording])) == (
        "30317fc7213f780d0bc5",
        "e24a962672e7e3d2",
    )


def test_other_labels_are_neither_trained_nor_scored_as_freezing(cohort):
    from fogkit.training.batches import training_batches
    from fogkit.utils.profiles import get_recipe

    daily = read_hapt(cohort / "hapt")[0]
    assert daily.label_names[3] == "sitting"
    for recording in (daily, regrouped(daily, [0, 1, 2, *[3] * 9])):
        with pytest.raises(FogkitError, match="those of freezing"):
            training_batches([recording], get_recipe("compact", "smoke"), 4)
        with pytest.raises(FogkitError, match="those of freezing"):
            stack([recording], {recording.id: np.zeros(recording.labels.shape)})
    assert replace(daily, labels=np.zeros((len(daily), 4), "i1")).label_names == LABELS


def test_people_of_different_sets_have_different_ids(cohort):
    feet = read_hugadb(cohort / "hugadb")["left"]
    sets = [read_hapt(cohort / "hapt"), read_voisard(cohort / "voisard"), feet]
    people = [{r.subject for r in recordings} for recordings in sets]
    assert len(set.union(*people)) == sum(map(len, people))
