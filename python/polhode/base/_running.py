"""What every long computation shares: the thread count, the progress bar and warnings."""

from __future__ import annotations

import contextlib
import numbers
import sys
import time
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any, Self

from ._arrays import show
from ._errors import InputError, warn
from ._machine import usable_cores

# Takes the fraction of some piece of work that is done. The core calls it every 50 ms.
Report = Callable[[float], None]

_QUIET_SECONDS = 2.0
_held: ContextVar[list[str] | None] = ContextVar("held_warnings", default=None)


def thread_count(threads: Any) -> int:
    """The number of threads to use; None means every core that this process may use."""
    if threads is None:
        return usable_cores()
    if isinstance(threads, bool) or not isinstance(threads, numbers.Integral) or int(threads) < 1:
        raise InputError(f"threads must be a whole number from 1, or None, but is {show(threads)}")
    return min(int(threads), 4096)


def unreported(fraction: float) -> None:
    """The report of work that shows no progress."""


def part_of(report: Report, start: float, end: float) -> Report:
    """The report of a piece of work that runs from `start` to `end` of the whole."""
    return lambda fraction: report(start + (end - start) * fraction)


def warn_caller(message: str) -> None:
    """Warn from code that may be running on a worker, where nobody would read it."""
    held = _held.get()
    if held is None:
        warn(message)
    else:
        held.append(message)


@contextlib.contextmanager
def holding_warnings() -> Iterator[list[str]]:
    """Collect what `warn_caller` is told. Unlike `catch_warnings`, this is safe among threads."""
    held: list[str] = []
    token = _held.set(held)
    try:
        yield held
    finally:
        _held.reset(token)


class Progress:
    """A bar on standard error: always if `wanted`, or if None on a terminal once a run is long."""

    def __init__(self, wanted: bool | None) -> None:
        if not (wanted is None or isinstance(wanted, bool)):
            raise InputError(f"progress must be True, False or None, but is {show(wanted)}")
        self._wanted = wanted
        self._bar: Any = None
        self._started = time.monotonic()

    def __enter__(self) -> Self:
        if self._wanted:
            self._open(0.0)
        return self

    def __call__(self, fraction: float) -> None:
        if self._wanted is None and time.monotonic() - self._started > _QUIET_SECONDS:
            self._wanted = sys.stderr is not None and sys.stderr.isatty()
            if self._wanted:
                self._open(fraction)
        if self._bar is not None:
            self._bar.update(max(0.0, min(fraction, 1.0) - self._bar.n))

    def __exit__(self, error_type: object, *details: object) -> None:
        if self._bar is not None:
            if error_type is None:
                self._bar.n = 1.0
            self._bar.close()

    def _open(self, fraction: float) -> None:
        from tqdm import tqdm

        layout = "polhode {percentage:3.0f}%|{bar}| {remaining} left"
        self._bar = tqdm(total=1.0, initial=fraction, bar_format=layout, file=sys.stderr)
