import os

import psutil
import pytest

from support.processes import under_limit
from twosettle.market.support import machine

JOB = "slurm/uid_7/job_42"
SYSTEMS = {
    "version 2, the limit on an ancestor": (
        f"0::/{JOB}/step_0",
        ["/ {top} rw shared:9 - cgroup2 cgroup2 rw"],
        {f"{JOB}/step_0/memory.max": "max", f"{JOB}/memory.max": 5000, "slurm/memory.max": 9000}
        | {f"{JOB}/step_0/cpu.max": "max 100000", f"{JOB}/cpu.max": "250000 100000"}
        | {"slurm/uid_7/job_43/memory.max": 1, "slurm/uid_7/job_43/cpu.max": "1 100000"},
    ),
    "version 1, beside an empty version 2": (
        f"5:cpuset:/other\n4:memory:/{JOB}\n2:cpu,cpuacct:/{JOB}\n0::/",
        [
            "/ {top}/memory rw - cgroup cgroup rw,memory",
            "/ {top}/cpu rw - cgroup cgroup rw,cpu,cpuacct",
            "/ {top}/unified rw - cgroup2 cgroup2 rw",
        ],
        {f"memory/{JOB}/memory.limit_in_bytes": 5000, "memory/memory.limit_in_bytes": 2**63 - 4096}
        | {f"cpu/{JOB}/cpu.cfs_quota_us": -1, f"cpu/{JOB}/cpu.cfs_period_us": 100000}
        | {"cpu/slurm/cpu.cfs_quota_us": 150000, "cpu/slurm/cpu.cfs_period_us": 50000},
    ),
    "a container that sees its own group as the whole tree": (
        "0::/docker/abc/inner",
        ["/docker/abc {top} ro - cgroup2 cgroup2 rw"],
        {"inner/memory.max": 5000, "memory.max": 7000, "cpu.max": "300000 100000"},
    ),
}


@pytest.fixture
def proc(tmp_path, monkeypatch):
    monkeypatch.setattr(machine, "PROC", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(64)), raising=False)
    return tmp_path


@pytest.mark.parametrize("system", SYSTEMS)
def test_the_tightest_limit_of_the_processs_cgroup_and_its_ancestors_counts(proc, system):
    memberships, mounts, files = SYSTEMS[system]
    (proc / "cgroup").write_text(memberships + "\n")
    lines = ["/ / rw - ext4 /dev/vda rw", *(mount.format(top=proc / "top") for mount in mounts)]
    (proc / "mountinfo").write_text("".join(f"30 20 0:26 {line}\n" for line in lines))
    for name, value in files.items():
        (proc / "top" / name).parent.mkdir(parents=True, exist_ok=True)
        (proc / "top" / name).write_text(f"{value}\n")
    assert (machine.memory_limit(), machine.shared_memory_limit(), machine.cores()) == (5000, 5000, 3)


def test_without_cgroups_the_machine_is_the_limit(proc):
    assert (machine.shared_memory_limit(), machine.cores()) == (psutil.virtual_memory().total, 64)


@pytest.mark.parametrize("limit", ["RLIMIT_AS", "RLIMIT_DATA"])
def test_under_a_ulimit_the_limit_is_what_can_really_be_had(limit):
    script = """
import mmap, psutil
from twosettle.market.support.machine import memory_limit
unused = mmap.mmap(-1, 10**8, flags=mmap.MAP_PRIVATE)
free = memory_limit() - psutil.Process().memory_info().rss
for share in (0.9, 1.1):
    try:
        mmap.mmap(-1, int(share * free), flags=mmap.MAP_PRIVATE).close()
        print("fits")
    except OSError:
        print("fails")
"""
    assert under_limit(limit, 4 * 10**8, script=script).stdout.split() == ["fits", "fails"]
