"""Tasks on Dask's workers. Only `tasks.py` imports this, and only when a scheduler is given."""

import contextlib
import logging
import os
import pickle
import random
import sys
import threading
import uuid
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any
from unittest.mock import patch

import cloudpickle
import dask
from distributed import Client, KilledWorker
from distributed.comm import CommClosedError

from . import __version__
from .errors import FogkitError
from .files import cache_dir
from .progress import progress_bar

CONNECT_TIMEOUT_S = 10.0
# Keras's seed, the working directory and the environment belong to a whole process.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True, eq=False)
class _Job:
    """The function stays pickled on its way, or the scheduler would import TensorFlow for it."""

    function: bytes
    folder: Path
    cache: Path
    version: str


def connect(address: str) -> Client:
    try:
        return Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise FogkitError(f"{address}: no Dask scheduler answers there ({error})") from error


def run_on_cluster(
    function: Callable[..., Any], tasks: Sequence[tuple[Any, ...]], address: str
) -> Iterator[Any]:
    job = _Job(cloudpickle.dumps(function), Path.cwd(), cache_dir().absolute(), __version__)
    name = f"fogkit-{uuid.uuid4().hex}"
    # The client logs tracebacks for what is reported here in one line.
    silenced = patch.object(logging.getLogger("distributed.client"), "disabled", True)
    with silenced, connect(address) as client:
        if not client.nthreads():
            print(f"fogkit: waiting for a worker to join {address}", file=sys.stderr, flush=True)
        # Part of the graph, which the scheduler keeps: scattered data would die with its worker.
        shared = dask.delayed(job, name=f"job-{name}", traverse=False)
        calls = []
        for i, task in enumerate(tasks):
            with dask.annotate(priority=-i):  # results are handed over in order
                # cloudpickle, since a task may hold functions that a notebook defined.
                call = dask.delayed(_run)(shared, cloudpickle.dumps(task), dask_key_name=(name, i))
                calls.append(call)
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                futures = deque(client.compute(calls, optimize_graph=False))
            with progress_bar("cluster", len(tasks), unit="task") as bar:
                while futures:
                    result = pickle.loads(futures.popleft().result())
                    bar.clear()  # the caller may print
                    yield result
                    bar.update()
        except KilledWorker as error:
            raise FogkitError(
                f"{address}: one task ended several workers in turn, perhaps for lack of memory"
            ) from error
        except (CancelledError, CommClosedError) as error:
            raise FogkitError(f"{address}: the scheduler was lost; run this again") from error


def _run(job: _Job, task: bytes) -> bytes:
    """On a worker: one task, in the caller's folder and with the caller's cache."""
    if job.version != __version__:
        raise FogkitError(f"a worker has fogkit {__version__}, but this is {job.version}")
    if not job.folder.is_dir():
        raise FogkitError(f"{job.folder}: a worker cannot see it; they must share your files")
    environment = patch.dict(os.environ, FOGKIT_CACHE=str(job.cache), FOGKIT_PROGRESS="0")
    # Keras seeds its layers from Python's shared generator, which a worker's other threads draw
    # from too. Without one of its own, a network would start from other weights on each run.
    private = random.Random()
    seeds = patch.multiple(random, seed=private.seed, randint=private.randint)
    with _ONE_AT_A_TIME, contextlib.chdir(job.folder), environment, seeds:
        return pickle.dumps(_function_of(job)(*pickle.loads(task)))


@lru_cache(maxsize=1)  # so that a model is loaded once a worker, not once a file
def _function_of(job: _Job) -> Callable[..., Any]:
    return pickle.loads(job.function)
