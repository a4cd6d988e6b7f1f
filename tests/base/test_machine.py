"""Cores and memory are counted as a container allows, on any system."""

import os

import psutil
import pytest

from polhode.base import _machine
from polhode.base._running import thread_count


@pytest.fixture
def host(tmp_path, monkeypatch):
    """A host of 64 cores with no POSIX calls, whose control groups are the files given."""
    for call in ("sched_getaffinity", "sysconf"):
        monkeypatch.delattr(os, call, raising=False)
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    monkeypatch.setattr(_machine, "_GROUPS", tmp_path)
    monkeypatch.setattr(_machine, "_MEMBERSHIP", tmp_path / "self")

    def write(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text + "\n")
        _machine._core_quota.cache_clear()

    yield write
    _machine._core_quota.cache_clear()


@pytest.mark.parametrize(
    ("files", "threads"),
    [
        ({}, 64),
        ({"cpu.max": "max 100000"}, 64),
        ({"cpu.max": "200000 100000"}, 2),
        ({"cpu.max": "10000 100000"}, 1),
        ({"cpu.max": "9900000 100000"}, 64),
        ({"self": "0::/a/b", "a/cpu.max": "250000 100000", "a/b/cpu.max": "max 100000"}, 3),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 64),
        (
            {
                "self": "5:memory:/\n4:cpu,cpuacct:/job",
                "cpu,cpuacct/job/cpu.cfs_quota_us": "400000",
                "cpu,cpuacct/job/cpu.cfs_period_us": "100000",
            },
            4,
        ),
    ],
)
def test_threads_keep_to_the_quota(host, files, threads):
    host(files)
    assert thread_count(None) == threads
    assert thread_count(7) == 7


def test_memory_keeps_to_the_limit(host):
    host({"self": "0::/job", "memory.max": "max"})
    assert _machine.usable_memory() == psutil.virtual_memory().total
    host({"job/memory.max": "1000000"})
    assert _machine.usable_memory() == 1000000
