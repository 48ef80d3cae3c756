import gc
import os
import shutil
import warnings

import pytest
from hypothesis import settings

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
    from fogkit.cli import main

    def call(*arguments):
        capfd.readouterr()
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        return (stopped.value.code, *capfd.readouterr())

    return call


CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "chrome"))), None)
ON_DISK = ("file:", "blob:")  # a blob is a file that the user picked


@pytest.fixture(scope="module")
def browser():
    if CHROMIUM is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs Chromium on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-quic"])


@pytest.fixture
def visit(browser):
    """Open a file in a fresh profile. A script's error, or any other request, fails the test."""
    contexts, faults = [], []

    def open_page(path, **options):
        options.setdefault("viewport", {"width": 1200, "height": 900})
        contexts.append(context := browser.new_context(**options))
        context.on("request", lambda r: r.url.startswith(ON_DISK) or faults.append(r.url))
        context.on("weberror", lambda error: faults.append(error.error))
        context.set_default_timeout(120_000)  # a busy machine is no fault
        page = context.new_page()
        page.goto(path.as_uri())
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []
