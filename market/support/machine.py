"""The memory and the cores that this process may use."""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

import psutil

__all__: list[str] = []

PROC = Path("/proc/self")


def memory_limit() -> int:
    """The bytes that this process may hold in all, with what it holds already."""
    return tightest_memory_limit()[0]


def tightest_memory_limit() -> tuple[int, str]:
    """`memory_limit`, and what sets it, for a message."""
    return min((*_shared_limits(), *_ulimits()))


def shared_memory_limit() -> int:
    """The bytes that this process and its children may hold together. Each has a `ulimit` of its own."""
    return min(_shared_limits())[0]


def cores() -> int:
    """The cores that this process may run on, or fewer if its cgroup has the time of fewer."""
    counts = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1]
    for group in _cgroups("cpu"):
        for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with suppress(OSError, ValueError):  # the other version's files, or the word "max"
                quota, period = (int(word) for name in files for word in (group / name).read_text().split())
                if quota > 0:
                    counts.append(math.ceil(quota / period))
    return min(counts)


def _shared_limits() -> Iterator[tuple[int, str]]:
    yield psutil.virtual_memory().total, "the machine"
    for group in _cgroups("memory"):
        for name in ("memory.max", "memory.limit_in_bytes"):
            with suppress(OSError, ValueError):  # the other version's file, or the word "max"
                yield int((group / name).read_text()), "the cgroup of its job or container"


def _ulimits() -> Iterator[tuple[int, str]]:
    """These count what is mapped, so what libraries and threads have mapped and not used is lost."""
    if sys.platform == "linux":  # elsewhere they are missing, or not enforced
        import resource

        for kind, counted, flag in ((resource.RLIMIT_AS, "vms", "-v"), (resource.RLIMIT_DATA, "data", "-d")):
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                used = psutil.Process().memory_info()
                yield max(limit - max(getattr(used, counted) - used.rss, 0), 0), f"ulimit {flag}"


def _cgroups(controller: str) -> Iterator[Path]:
    """The folders of this process's cgroup and of its ancestors, in both versions. Each may set a limit."""
    with suppress(OSError, ValueError):  # not Linux
        memberships, mounts = (os.fsdecode((PROC / name).read_bytes()) for name in ("cgroup", "mountinfo"))
        own = {}
        for _, controllers, path in (line.split(":", 2) for line in memberships.splitlines()):
            if not controllers or controller in controllers.split(","):
                own["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
        for fields in (line.split(" ") for line in mounts.splitlines()):
            (root, mount), (kind, _, options) = fields[3:5], fields[-3:]
            if kind in own and (kind == "cgroup2" or controller in options.split(",")):
                # A container may see only its own part of the tree, mounted as the whole.
                inside = own[kind].relative_to(root) if own[kind].is_relative_to(root) else PurePosixPath()
                yield from (Path(mount, group) for group in (inside, *inside.parents))
