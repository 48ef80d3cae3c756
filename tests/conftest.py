import os
import warnings

import pytest
from hypothesis import settings

import fogkit_theses.datasets  # noqa: F401 - the cohort then holds the other sets too
from fogkit.datasets.contest import read_training
from fogkit.datasets.simulate import write_cohort

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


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
