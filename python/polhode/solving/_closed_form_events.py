"""Seeks events along a closed form."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..base._arrays import EPSILON, Array
from ..base._running import Report, unreported
from ..engine._events import Event, EventSearch, Hit
from ..model._problem import Problem
from ..motion._solution import Solution


def search_closed_form(
    form: type[Solution],
    problem: Problem,
    events: Sequence[Event],
    elapsed: Array,
    outputs: Sequence[Array],
    report: Report,
) -> list[Hit]:
    """The events of every member. Samples in `outputs` beyond a terminal one become NaN."""
    hits: list[Hit] = []
    ends = [end for end in (elapsed.max(initial=0), elapsed.min(initial=0)) if end]
    for member in range(problem.size):
        solution = form(problem.take(member))
        for side, end in enumerate(ends):
            search = EventSearch(events, problem.t0, end, member, hits)
            path = _SolutionPath(solution)
            now, stop = 0.0, None
            while now != end and stop is None:
                length = max(path.stretch(now), 16 * EPSILON * abs(now))
                after = end if abs(end - now) <= length else now + math.copysign(length, end)
                stop, now = search.scan(path, now, after), after
                report((member + (side + now / end) / len(ends)) / problem.size)
            if stop is not None:
                for output in outputs:
                    output[member, np.sign(end) * (elapsed - stop) > 0] = np.nan
    return hits


class _SolutionPath:
    def __init__(self, solution: Solution) -> None:
        self._solution = solution
        period = float(solution.period)
        self._longest = period / 4 if period > 0 else math.inf

    def __call__(self, elapsed: Array) -> tuple[Array, Array]:
        omega, quaternion = np.empty((1, len(elapsed), 3)), np.empty((1, len(elapsed), 4))
        self._solution._write(elapsed, omega, quaternion, 1, unreported)
        return omega[0], quaternion[0]

    def stretch(self, elapsed: float) -> float:
        """A time in which the body turns by about a radian, at most."""
        rate = math.hypot(*self(np.array([elapsed]))[0][0])
        return min(self._longest, 1 / rate if rate else math.inf)
