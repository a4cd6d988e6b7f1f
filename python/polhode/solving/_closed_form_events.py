"""Seeks events along a closed form."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np

from ..base._arrays import Array
from ..base._running import Report, unreported
from ..engine._events import Event, EventSearch, Hit
from ..model._problem import Problem
from ..motion._solution import Ending, Solution


def search_closed_form(
    form: type[Solution],
    problem: Problem,
    events: Sequence[Event],
    elapsed: Array,
    outputs: Sequence[Array],
    report: Report,
) -> tuple[list[Hit], list[Ending]]:
    """The events of every member, and the motions that end before a terminal one.

    Samples in `outputs` beyond a terminal event become NaN. Those of a kind that may end are
    written here, since such a motion must not be followed beyond that event.
    """
    hits: list[Hit] = []
    endings: list[Ending] = []
    ends = [end for end in (elapsed.max(initial=0), elapsed.min(initial=0)) if end]
    for member in range(problem.size):
        solution = form(problem.take(member))
        path, beyond = functools.partial(_states, solution), np.zeros(elapsed.shape, dtype=bool)
        for side, end in enumerate(ends):
            search = EventSearch(events, problem.t0, end, member, hits)
            now, stop = 0.0, None
            while now != end and stop is None:
                if (after := solution._next_stretch(now, end)) == now:
                    break
                stop, now = search.scan(path, now, after), after
                report((member + (side + now / end) / len(ends)) / problem.size)
            if stop is not None:
                beyond |= np.sign(end) * (elapsed - stop) > 0
        omega, quaternion = (output[member : member + 1] for output in outputs)
        if form._may_end:
            found = solution._write(np.where(beyond, 0, elapsed), omega, quaternion, 1, unreported)
            endings += [ending._replace(members=np.array([member])) for ending in found]
        omega[0, beyond] = quaternion[0, beyond] = np.nan
    return hits, endings


def _states(solution: Solution, elapsed: Array) -> tuple[Array, Array]:
    omega, quaternion = np.empty((1, len(elapsed), 3)), np.empty((1, len(elapsed), 4))
    solution._write(elapsed, omega, quaternion, 1, unreported)
    return omega[0], quaternion[0]
