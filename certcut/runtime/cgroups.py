"""The limits that Linux control groups put on this process, as Docker and Slurm set them.

A group's limit binds every group below it, so each ancestor is read, in version 1 and version 2.
"""

import math
import re
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

PROCESS = Path("/proc/self")
# The files of the limit and the usage, and the entry of memory.stat for pages that can be dropped.
_MEMORY_FILES = (
    ("memory.max", "memory.current", "inactive_file"),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
)


def memory_left() -> float:
    """Bytes until the tightest limit is reached. Infinite if there is none."""
    left = math.inf
    for group in _groups("memory", PROCESS):
        for limit, usage, droppable in _MEMORY_FILES:
            with suppress(OSError, ValueError):  # the other version's files, or "max"
                room = int((group / limit).read_text()) - int((group / usage).read_text())
                left = min(left, room + _statistic(group, droppable))
    return left


def cpu_quota() -> float:
    """The cores' worth of time that the tightest quota grants. Infinite if there is none."""
    cores = math.inf
    for group in _groups("cpu", PROCESS):
        for names in (("cpu.max",), ("cpu.cfs_quota_us", "cpu.cfs_period_us")):
            with suppress(OSError, ValueError):
                text = " ".join((group / name).read_text() for name in names)
                quota, period = map(int, text.split())
                if quota > 0:
                    cores = min(cores, quota / period)
    return cores


def _statistic(group: Path, name: str) -> int:
    found = re.search(rf"^{name} (\d+)$", _text(group / "memory.stat"), re.MULTILINE)
    return int(found[1]) if found else 0


@cache
def _groups(controller: str, process: Path) -> list[Path]:
    """The folders of this process's group and of its ancestors."""
    member_of: dict[str, PurePosixPath] = {}  # by controller; version 2 names none
    for names, path in re.findall(r"^\d+:([^:\n]*):(.*)$", _text(process / "cgroup"), re.MULTILINE):
        member_of |= dict.fromkeys(names.split(","), PurePosixPath(path))
    groups: list[Path] = []
    mounts = r"^\S+ \S+ \S+ (\S+) (\S+) .* - (cgroup2?) \S+ (\S+)$"
    for root, folder, kind, names in re.findall(mounts, _text(process / "mountinfo"), re.MULTILINE):
        if kind == "cgroup2" or controller in names.split(","):
            own = member_of.get("" if kind == "cgroup2" else controller, PurePosixPath(root))
            # A container sees only its own part of the tree.
            below = own.relative_to(root) if own.is_relative_to(root) else PurePosixPath()
            groups += (Path(folder, group) for group in (below, *below.parents))
    return groups


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""
