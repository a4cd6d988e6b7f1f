"""Seeks events along a closed form, which the core is handed as one polynomial after another."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence

import numpy as np
from numpy.polynomial import chebyshev

from .. import _native as core
from ..base._arrays import EPSILON, Array
from ..base._running import Report, part_of, unreported
from ..engine._core_problem import CoreProblem
from ..engine._hits import Hits, hits_from
from ..model._problem import Problem
from ..motion._solution import Ending, Solution

_DEGREE = 16
_POINTS = -np.cos(np.pi * np.arange(_DEGREE + 1) / _DEGREE)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_POINTS, _DEGREE)).T
_TO_POWERS = np.array(
    [np.pad(chebyshev.cheb2poly([0] * k + [1]), (0, _DEGREE - k)) for k in range(_DEGREE + 1)]
)
_MOST_STRETCHES = 256


def search_closed_form(
    form: type[Solution],
    problem: Problem,
    elapsed: Array,
    outputs: Sequence[Array],
    report: Report,
) -> tuple[list[Hits], list[Ending]]:
    """The events of every member, and the motions that end before a terminal one.

    Samples in `outputs` beyond a terminal event become NaN. Those of a kind that may end are
    written here, since such a motion must not be followed beyond that event.
    """
    hits: list[Hits] = []
    endings: list[Ending] = []
    watched = CoreProblem(dataclasses.replace(problem, terms=()), problem.t0 + elapsed, turns=False)
    problem, events = dataclasses.replace(problem, events=()), problem
    ends = [float(end) for end in (elapsed.max(initial=0), elapsed.min(initial=0)) if end]
    for member in range(problem.size):
        solution = form(problem.take(member))
        beyond = np.zeros(elapsed.shape, dtype=bool)
        for side, end in enumerate(ends):
            done = (member + np.array([side, side + 1]) / len(ends)) / problem.size
            stretches = _Stretches(solution, end, part_of(report, *done.tolist()))
            stop, rows = core.search_events(watched, member, end, stretches)
            found = hits_from(events, rows)
            if found.elapsed.size:
                omega, quaternion = _states(solution, found.elapsed)
                hits.append(found._replace(omega=omega, quaternion=quaternion))
            beyond |= np.sign(end) * (elapsed - stop) > 0
        omega, quaternion = (output[member : member + 1] for output in outputs)
        if form._may_end:
            cut = solution._write(np.where(beyond, 0, elapsed), omega, quaternion, 1, unreported)
            endings += [ending._replace(members=np.array([member])) for ending in cut]
        omega[0, beyond] = quaternion[0, beyond] = np.nan
    return hits, endings


class _Stretches:
    """Gives the edges of some stretches that follow a time, and the powers of the state on each."""

    def __init__(self, solution: Solution, end: float, report: Report) -> None:
        self._solution, self._end, self._report = solution, end, report
        self._count = 1 if solution._may_end else _MOST_STRETCHES // 8
        self._share = 1.0  # of the length that the solution suggests

    def __call__(self, now: float) -> tuple[Array, Array] | None:
        self._report(now / self._end)
        suggested = self._solution._next_stretch(now, self._end) - now
        if suggested == 0:
            return None
        while True:
            length = self._share * suggested
            count = min(self._count, math.ceil((self._end - now) / length - 1e-9))
            edges = now + length * np.arange(max(count, 1) + 1)
            if (edges[-1] - self._end) / length > -1e-9:
                edges[-1] = self._end
            series, resolved = self._fit(edges)
            good = len(resolved) if resolved.all() else int(resolved.argmin())
            if good == len(resolved):
                # A motion that may end is never asked about a time beyond the next stretch.
                self._count = 1 if self._solution._may_end else min(4 * count, _MOST_STRETCHES)
                self._share = min(1.5 * self._share, 1.0)
            elif not good and abs(length) > 64 * EPSILON * max(abs(now), abs(suggested)):
                self._count, self._share = max(count // 4, 1), self._share / 2
                continue
            good = max(good, 1)
            return edges[: good + 1], series[:good] @ _TO_POWERS

    def _fit(self, edges: Array) -> tuple[Array, Array]:
        """The Chebyshev series on each stretch, and whether it has fallen to rounding."""
        times = edges[:-1, None] + np.diff(edges)[:, None] * (1 + _POINTS) / 2
        states = np.hstack(_states(self._solution, times.ravel())).reshape(*times.shape, 7)
        values = states.swapaxes(1, 2)
        series = (values - values[..., :1]) @ _TO_SERIES
        series[..., 0] += values[..., 0]
        sizes = np.ones((len(times), 7))
        sizes[:, :3] = np.abs(states[..., :3]).max(axis=(1, 2))[:, None]
        # The rounding of a time moves the state by its rate times that.
        rates = np.abs(series[..., 1:4]).sum(axis=-1) / np.abs(np.diff(edges))[:, None]
        rates = np.maximum(rates, sizes * sizes[:, :1])
        noise = 16 * EPSILON * (sizes + rates * np.abs(edges[1:, None]))
        return series, ~np.any(np.abs(series[..., -2:]).sum(axis=-1) > noise, axis=1)


def _states(solution: Solution, elapsed: Array) -> tuple[Array, Array]:
    omega, quaternion = np.empty((1, len(elapsed), 3)), np.empty((1, len(elapsed), 4))
    solution._write(np.ascontiguousarray(elapsed), omega, quaternion, 1, unreported)
    return omega[0], quaternion[0]
