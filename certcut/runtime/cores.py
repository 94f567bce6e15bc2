"""How many threads a run may use."""

import math
import os

from certcut.runtime import cgroups


def thread_count(asked: int | None = None) -> int:
    """As asked, else one for each core that this process may keep busy."""
    if asked is not None:
        return int(asked)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return math.ceil(min(cores or 1, cgroups.cpu_quota()))
