"""Work on two cores. Results and errors come in order, so nothing depends on the threads' timing.

NumPy, Arrow and hashlib release Python's lock while they work, which is why threads are enough.
"""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from functools import partial
from itertools import chain, islice
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
_N_THREADS = 2  # each more takes memory


def in_threads(function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """`map`, which holds only a few items and results at a time."""
    items = iter(items)
    first = list(islice(items, 2))
    if len(first) < 2:
        yield from map(function, first)
        return
    pool, waiting = ThreadPoolExecutor(_N_THREADS), deque[Future[Result]]()
    try:
        for item in chain(first, items):
            waiting.append(pool.submit(copy_context().run, function, item))
            if len(waiting) > _N_THREADS + 1:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def ahead(items: Iterator[Item]) -> Generator[Item, None, None]:
    """The same items, none of them None. Each is made while the one before it is in use.

    Close it before closing whatever the items are read from.
    """
    make = partial(copy_context().run, next, items, None)  # NumPy keeps `errstate` in the context
    with ThreadPoolExecutor(1) as pool:
        item = make()
        while item is not None:
            coming = pool.submit(make)
            yield item
            item = coming.result()


def in_background(function: Callable[[], Result]) -> Callable[[], Result]:
    """Starts the function. Calling what this returns waits for its result."""
    pool = ThreadPoolExecutor(1)
    started = pool.submit(function)
    pool.shutdown(wait=False)
    return started.result
