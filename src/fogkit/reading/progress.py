"""A bar for a pass over a recording."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from fogkit.progress import progress_bar

_UNNOTICED_S = 0.5


@contextmanager
def progress(description: str) -> Iterator[Callable[[float], None]]:
    """Gives a function to tell the share that is done. Work that ends at once gets no bar."""
    started_s, bar = time.monotonic(), None

    def show(share: float) -> None:
        nonlocal bar
        percent = min(100, int(100 * share))
        if bar is not None:
            bar.update(max(0, percent - bar.n))
        elif time.monotonic() - started_s > _UNNOTICED_S:
            look = {"initial": percent, "bar_format": "{l_bar}{bar}| {remaining}"}
            bar = stack.enter_context(progress_bar(description, 100, **look))

    with ExitStack() as stack:
        yield show
