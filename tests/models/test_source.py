"""A user's function is stored as text that gives the same results with nothing else at hand."""

import functools
import importlib
import subprocess
import sys
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
import scipy.signal
from scipy.ndimage import uniform_filter1d as smooth

from fogkit import signals
from fogkit.models.definitions import NoSource
from fogkit.models.source import RESULT, run_source, source_of

X = np.random.default_rng(0).normal(size=(50, 3)).astype(np.float32)
GAINS = np.array([1, 2, 3.5])
TABLE = pd.DataFrame({"age": [61.0, np.nan]})
HUGE = np.zeros(10**6)
x = HUGE  # has the name of the functions' argument, and must not be taken along


@functools.cache
def taps(n: int) -> np.ndarray:
    return scipy.signal.firwin(n, 0.5)


@dataclass
class Scale:
    factor: float

    def __call__(self, x):
        return x * self.factor * GAINS


class Twice(Scale):
    def __call__(self, x):
        return super().__call__(x) * 2


def twice(function):
    return lambda x: 2 * function(x)


@twice
def decorated(x):
    return x + 1


def with_libraries(x):
    """A docstring
    of two lines."""
    return smooth(signals.standardise(x), 3, axis=0) * taps(3) + TABLE["age"].mean()


def countdown(x, n=3):
    return countdown(x, n - 1) + 1 if n else x


def closed_over(gain):
    def inner(x, *, offset=gain + 1):
        return np.array([row * gain + offset for row in x])

    return inner


STEPS = {"up": lambda x: x + 1, "down": lambda x: x - 2, "table": Scale(float("inf"))}


@pytest.mark.parametrize(
    "function",
    [
        with_libraries,
        countdown,
        decorated,
        closed_over(3),
        Twice(1.5),
        STEPS["up"],
        STEPS["down"],
        lambda x: STEPS["down"](STEPS["up"](x)),
        (lambda gain: lambda x: x * gain)(4),
        lambda x: (lambda y: y * 3)(x),
        functools.partial(countdown, n=5),
        Scale(2).__call__,
    ],
)
def test_the_text_gives_the_same_and_can_be_stored_again(function):
    for _ in range(2):
        stored = getattr(run_source(source_of(function)), RESULT)
        np.testing.assert_array_equal(stored(X), function(X))
        function = stored


def test_a_module_of_the_users_is_not_needed_later(tmp_path, monkeypatch):
    (tmp_path / "my_tools.py").write_text("N = 7\ndef add(x):\n    return x + N\n")
    monkeypatch.syspath_prepend(tmp_path)
    tools = importlib.import_module("my_tools")
    text = source_of(lambda x: scipy.signal.medfilt(tools.add(x))[1] * tools.N)
    program = f"{text}\nprint({RESULT}(__import__('numpy').ones(3)))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "56.0\n"


def test_a_notebooks_class_and_its_latest_definition_are_found():
    shell = importlib.import_module("IPython").InteractiveShell()
    main = sys.modules["__main__"]
    try:
        for gain in (2, 3):
            shell.run_cell(f"class Gain:\n    def of(self, x):\n        return x * {gain}\n")
        shell.run_cell("%time _ = 1\ndef features(x):\n    return Gain().of(x)")
        assert getattr(run_source(source_of(shell.user_ns["features"])), RESULT)(1) == 3
    finally:
        sys.modules["__main__"] = main


@pytest.mark.parametrize(
    ("function", "why"), [(lambda x: x + HUGE, "of 8 MB"), (eval("lambda x: x"), "no file")]
)
def test_what_cannot_be_stored_is_explained(function, why):
    with pytest.raises(NoSource, match=why):
        source_of(function)
