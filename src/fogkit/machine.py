"""The hardware that a time was measured on."""

import os
import platform
import re
import sys
from functools import cache
from pathlib import Path


@cache
def _processor() -> str:
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*:\s*(.+)", info.read_text()) if info.exists() else None
    return named[1].strip() if named else platform.processor() or platform.machine()


def describe_machine() -> str:
    """Such as "2 cores of AMD EPYC". Counts the cores that this process may use."""
    affinity = getattr(os, "sched_getaffinity", None)
    n_cores = len(affinity(0)) if affinity else os.cpu_count()
    text = f"{n_cores} core{'' if n_cores == 1 else 's'} of {_processor()}"
    if tf := sys.modules.get("tensorflow"):
        for gpu in tf.config.list_physical_devices("GPU")[:1]:
            details = tf.config.experimental.get_device_details(gpu)
            text += f" and {details.get('device_name', 'GPU')}"
    return text
