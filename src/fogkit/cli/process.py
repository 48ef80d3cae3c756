"""Settings of the whole process. The command owns its process; a library call does not."""

import atexit
import ctypes
import gc
import os
import platform
import sys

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
