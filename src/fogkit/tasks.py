"""Independent tasks: one after another in this process, or on the workers of a Dask scheduler."""

import itertools
import os
from collections.abc import Callable, Iterator, Sequence
from importlib.util import find_spec
from typing import Any, TypeVar

from .errors import not_installed

Result = TypeVar("Result")


def run_tasks(
    function: Callable[..., Result], tasks: Sequence[tuple[Any, ...]], scheduler: str | None
) -> Iterator[Result]:
    """`function(*task)` for each task, in order.

    `function` travels to each worker once, so bind large data to it. A task whose worker dies is
    run again, so it must be safe to repeat.
    """
    if not scheduler:
        return itertools.starmap(function, tasks)
    _require_dask()
    from .cluster import run_on_cluster

    return run_on_cluster(function, tasks, scheduler)


def check_scheduler(scheduler: str) -> None:
    """Fail now, rather than after the work that comes before the first task."""
    _require_dask()
    from .cluster import connect

    connect(scheduler).close()


def notebook_scheduler() -> str | None:
    """A variable rather than a parameter, so that it reaches every notebook however it is run."""
    return os.environ.get("FOGKIT_SCHEDULER") or None


def _require_dask() -> None:
    if not find_spec("distributed"):
        raise not_installed("Dask, which a scheduler needs,", "'.[cluster]'")
