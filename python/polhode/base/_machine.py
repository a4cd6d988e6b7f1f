"""The processors and the memory that this process may use."""

from __future__ import annotations

import contextlib
import functools
import math
import os
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

# Linux holds a container or a batch job to its share by control groups. Other systems have no
# such files, and so no such limits.
_MEMBERSHIP = Path("/proc/self/cgroup")
_GROUPS = Path("/sys/fs/cgroup")


def usable_cores() -> int:
    """The cores that this process may run on, or its quota of them if that is less."""
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    return max(1, math.ceil(min(cores, _core_quota())))


def usable_memory() -> int:
    """The bytes of memory in the machine, or the limit of this process if that is less."""
    import psutil  # needed only for large outputs

    limits = [psutil.virtual_memory().total]
    for group in _control_groups("memory"):
        for name in ("memory.max", "memory.limit_in_bytes"):
            with contextlib.suppress(OSError, ValueError):  # no limit is written as "max"
                limits.append(int((group / name).read_bytes()))
    return min(limits)


@functools.cache
def _core_quota() -> float:
    quotas = [math.inf]
    for group in _control_groups("cpu"):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with contextlib.suppress(OSError, ValueError):  # no quota is "max", or −1
                words = b" ".join((group / name).read_bytes() for name in names).split()
                quota, period = map(int, words)
                if quota > 0 and period > 0:
                    quotas.append(quota / period)
    return min(quotas)


def _control_groups(controller: str) -> Iterator[Path]:
    """The folders whose limits may bind this process: its own group's, and those above it."""
    yield from (_GROUPS, _GROUPS / controller)
    try:
        lines = os.fsdecode(_MEMBERSHIP.read_bytes()).splitlines()
    except OSError:
        return
    for line in lines:
        controllers, _, place = line.partition(":")[2].partition(":")
        # Version 2 has one tree and names no controller; version 1 has a tree for each.
        if not controllers or controller in controllers.split(","):
            group = PurePosixPath(place.lstrip("/"))
            yield from (_GROUPS / controllers / each for each in (group, *group.parents))
