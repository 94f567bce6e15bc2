"""Limits on memory and cores, as containers and job managers set them."""

import math
from types import SimpleNamespace

import psutil
import pytest

from certcut.jit.compiled import kernel
from certcut.runtime import cgroups, memory
from certcut.runtime.cores import thread_count

VERSION_2 = {
    "cgroup": "0::/jobs/7/step\n",
    "mountinfo": "30 25 0:26 / HERE/all rw,nosuid shared:4 - cgroup2 cgroup2 rw\n",
    "all/jobs/7/step/memory.max": "max\n",
    "all/jobs/7/step/memory.current": "100\n",
    "all/jobs/7/step/cpu.max": "max 100000\n",
    "all/jobs/7/memory.max": "9000\n",
    "all/jobs/7/memory.current": "4000\n",
    "all/jobs/7/memory.stat": "active_file 7\ninactive_file 1000\n",
    "all/jobs/cpu.max": "50000 100000\n",
}
VERSION_1_IN_A_CONTAINER = {
    "cgroup": "4:memory:/docker/ab/task\n2:cpu,cpuacct:/docker/ab\n3:cpuset:/\n0::/\n",
    "mountinfo": "31 25 0:27 /docker/ab HERE/memory ro - cgroup cgroup rw,memory\n"
    "32 25 0:28 /docker/ab HERE/cpu ro master:9 - cgroup cgroup rw,cpu,cpuacct\n",
    "memory/memory.limit_in_bytes": "9223372036854771712\n",
    "memory/memory.usage_in_bytes": "5000\n",
    "memory/task/memory.limit_in_bytes": "9000\n",
    "memory/task/memory.usage_in_bytes": "4000\n",
    "memory/task/memory.stat": "inactive_file 3\ntotal_inactive_file 1000\n",
    "cpu/cpu.cfs_quota_us": "50000\n",
    "cpu/cpu.cfs_period_us": "100000\n",
}


@pytest.fixture
def machine(tmp_path, monkeypatch):
    def describe(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text.replace("HERE", str(tmp_path)))

    monkeypatch.setattr(cgroups, "PROCESS", tmp_path)
    return describe


@pytest.mark.parametrize("files", [VERSION_2, VERSION_1_IN_A_CONTAINER])
def test_the_tightest_group_limits_memory_and_threads(machine, files):
    machine(files)
    assert (memory.memory_budget(None), memory.memory_budget(None, processes=3)) == (3000, 1000)
    assert (thread_count(), thread_count(5)) == (1, 5)


def test_no_groups_or_no_quota_is_no_limit(machine):
    assert cgroups.memory_left() == cgroups.cpu_quota() == math.inf
    machine(VERSION_1_IN_A_CONTAINER | {"cpu/cpu.cfs_quota_us": "-1\n"})
    assert cgroups.cpu_quota() == math.inf


@pytest.mark.skipif(not psutil.LINUX, reason="only Linux limits the address space")
def test_no_kernel_is_compiled_in_what_is_left_of_a_full_address_space(monkeypatch):
    usage = SimpleNamespace(vms=950 * 10**6, data=0)
    process = SimpleNamespace(rlimit=lambda _: (10**9, 10**9), memory_info=lambda: usage)
    monkeypatch.setattr(psutil, "Process", lambda: process)
    with pytest.raises(MemoryError, match="ulimit -v leaves 50 MB"):
        kernel(lambda: 1).compile(())
