import gc
import os
import warnings

import pytest
from hypothesis import settings

import fogkit_theses.datasets  # noqa: F401 - the cohort then holds the other sets too
from fogkit.datasets.contest import read_training
from fogkit.datasets.simulate import write_cohort

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(config, items):
    """Each of run.py's two workers starts with half of the list, and later takes over the other's
    last tests. With the slow ones at the head of both halves, neither ends up waiting."""
    if hasattr(config, "workerinput"):
        slow = [item for item in items if item.get_closest_marker("slow")]
        quick = [item for item in items if not item.get_closest_marker("slow")]
        n_slow = len(slow) // 2
        n_quick = len(items) // 2 - n_slow
        items[:] = slow[:n_slow] + quick[:n_quick] + slow[n_slow:] + quick[n_quick:]
    gc.freeze()  # or each full collection would go through all of TensorFlow again


@pytest.fixture(scope="session", autouse=True)
def isolated(tmp_path_factory):
    """No test sees the user's data, cache or outputs."""
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("FOGKIT_")]:
            patch.delenv(name)
        patch.setenv("FOGKIT_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.chdir(tmp_path_factory.mktemp("cwd"))
        yield


@pytest.fixture(scope="session")
def cohort(tmp_path_factory):
    """The simulated cohort's folder. Copy it before changing it."""
    return write_cohort(tmp_path_factory.mktemp("cohort"))


@pytest.fixture(scope="session")
def recordings(cohort, isolated):
    with warnings.catch_warnings(action="error"):
        return read_training(cohort)


@pytest.fixture
def fogkit(capfd):
    """Run the command line in this process; gives (exit code, stdout, stderr)."""
    from fogkit_app.cli import main

    def call(*arguments):
        capfd.readouterr()
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        return (stopped.value.code, *capfd.readouterr())

    return call
