"""Settings of the whole process. The command owns its process; a library call does not."""

import atexit
import ctypes
import gc
import os
import platform
import signal
import sys
import threading
from collections.abc import Iterable, Iterator
from typing import Any, Self, TypeVar

Item = TypeVar("Item")
_STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP")  # Windows lacks the last
_EXIT_BY_SIGNAL = 128  # plus its number, as a shell reports it

# glibc's names for the settings of `mallopt`.
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8


def tune_for_a_quick_start() -> None:
    """Imports make many objects and little garbage, and at exit none needs collecting."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)


def tune_for_long_recordings() -> None:
    """Let all threads, and Arrow, reuse one store of memory for their chunks.

    By default each keeps a store of its own, and also asks the system for new pages for most
    chunks. A day's recording then takes a third more memory.
    """
    if sys.platform == "linux" and platform.libc_ver()[0] == "glibc":
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
        set_option = ctypes.CDLL(None).mallopt
        set_option(_M_ARENA_MAX, 1)
        set_option(_M_MMAP_THRESHOLD, 12 * 2**20)
        set_option(_M_TRIM_THRESHOLD, 64 * 2**20)


class StopSignals:
    """Lets Ctrl-C, SIGTERM and SIGHUP stop a loop only between its turns, and after its clean-up.

    A signal that the process was told to ignore, as by `nohup`, stays ignored.
    """

    def __init__(self) -> None:
        self._received: int | None = None
        self._is_waiting = False
        self._handlers: dict[int, Any] = {}

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            for name in _STOP_SIGNALS:
                number = getattr(signal, name, None)
                if number and signal.getsignal(number) != signal.SIG_IGN:
                    self._handlers[number] = signal.signal(number, self._receive)
        return self

    def __exit__(self, *error: object) -> None:
        for number, handler in self._handlers.items():
            signal.signal(number, handler)

    def between(self, items: Iterable[Item]) -> Iterator[Item]:
        """The same items, until a signal comes. It also ends the wait for the next."""
        self._wait()
        for item in items:
            self._is_waiting = False
            yield item
            self._wait()
        self._is_waiting = False

    def _wait(self) -> None:
        self._is_waiting = True
        if self._received:
            self._is_waiting = False
            sys.exit(_EXIT_BY_SIGNAL + self._received)

    def _receive(self, number: int, frame: object) -> None:
        self._received = number
        if self._is_waiting:
            self._wait()
