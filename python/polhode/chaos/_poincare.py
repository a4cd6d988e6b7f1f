"""`poincare`: a motion seen only where it crosses a section."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..base import _rotations
from ..base._arrays import (
    Array,
    allocate,
    as_count,
    as_positive,
    counted,
    ensemble_shape,
    norm,
    show,
)
from ..base._errors import InputError
from ..base._public import public
from ..base._running import Report, warn_caller
from ..body._body import Body
from ..engine._core_problem import CoreProblem
from ..formulas._formula import formula, name_of
from ..model._events import Event
from ..model._problem import Problem
from ..model._states import width_of
from ..motion._motion import Motion
from ..torques._now import Now
from . import _runs
from ._andoyer import points_of, sine_and_cosine
from ._flow import Flow, States, directions, vertical_of
from ._follow import FULL_ACCURACY, run_stated

# Unless a duration is given, a motion has this many turns, and this many more for each crossing.
_FIRST_TURNS, _TURNS_A_CROSSING = 1000, 30


@public
class Poincare(_runs.Summarized):
    """The crossings of a section, the start not among them.

    Attributes
    ----------
    t : ndarray, shape ensemble + (crossings,)
        Their times; NaN for those that did not come.
    motion : Motion
        The states there, with arrays shaped like `t` and then like themselves.
    points : ndarray, shape ensemble + (crossings, 2)
        Andoyer's ``(l, L/G)``, whatever the section: ``atan2(G₁, G₂)`` from 0 to 2π, and
        ``G₃/|G|``, for the angular momentum G in body axes.
    """

    def __init__(self, t: Array, motion: Motion, section: str) -> None:
        self.t, self.motion, self._section = t, motion, section
        self.points = points_of(_rotations.to_body(motion.quaternion, motion.momentum_space))

    def plot(self, x: ArrayLike | None = None, y: ArrayLike | None = None, ax: Any = None) -> Any:
        """Draw the crossings, with a colour for each member.

        Parameters
        ----------
        x, y : array_like, optional
            Shaped like `t`, such as ``motion.omega[..., 0]``. By default the `points`; or, if the
            body only turns about one axis, its angle and rate.
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default on a new figure.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from ._figures import draw_section

        return draw_section(self, x, y, ax)

    def _summary(self) -> tuple[str, dict[str, str]]:
        came = ~np.isnan(self.t)
        rows = {"section": self._section, "crossings": f"{np.count_nonzero(came):,}"}
        if came.any():
            rows["crossings"] += f", up to t = {self.t[came].max():.6g}"
        if not came.all():
            rows["missing"] = f"{np.count_nonzero(~came):,}, which did not come in time"
        return f"Poincaré section of {_runs.whose(self.t.shape[:-1])}", rows


def poincare(
    body: Body,
    omega: ArrayLike,
    crossings: int,
    *,
    section: Any = None,
    period: ArrayLike | None = None,
    duration: float | None = None,
    attitude: Any = None,
    torque: Any = None,
    t0: float = 0,
    threads: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> Poincare:
    """Find where a motion crosses a section. By default that is Andoyer's ``g = π/2``, rising.

    Parameters
    ----------
    body, omega, attitude, torque, t0, threads, executor, progress
        As for `simulate`.
    crossings : int
        How many to find, for each member.
    section : callable, optional
        An event ``g(t, omega, quaternion)``, best a formula. Its `direction` is kept to.
    period : array_like, optional
        Instead of a section: take the state after one period, two periods and so on.
    duration : float, optional
        When to give up on a section. By default after 1,000 turns and 30 for each crossing, at
        the rate of the start. Crossings that have not come by then are NaN, with a warning.

    Returns
    -------
    Poincare
    """
    if period is not None and not (section is None and duration is None):
        raise InputError("period fixes the times of the crossings; give no section or duration")
    if not (section is None or callable(section)):
        raise InputError(
            f"section must be one function of (t, omega, quaternion), but is {show(section)}"
        )
    problem = Problem.build(body, omega, attitude, torque, t0, section)
    count = as_count("crossings", crossings, 1, 2**31 - 1)
    running = _runs.threads_for(threads, executor), executor, progress
    if period is not None:
        return _strobe(problem, count, as_positive("period", period), *running)

    if duration is None:
        wait = np.asarray((_FIRST_TURNS + _TURNS_A_CROSSING * count) * _turn_time(problem))
    else:
        wait = as_positive("duration", duration, single=True)
    if section is None:
        guard = _Rising(tuple(vertical_of(problem)))
        event: Event = _Andoyer(formula(sine_and_cosine), count, -1, guard=guard)
        name = "Andoyer's g = π/2, rising"
    else:
        event = problem.events[0]._replace(terminal=count, guard=_has_moved)
        way = ("", ", rising", ", falling")[int(np.sign(event.direction))]
        name = f"{name_of(section)} = 0{way}"
    result = _search(problem, event, wait, name, *running)
    if short := np.count_nonzero(np.isnan(result.t[..., -1])):
        who = f"{short:,} of {counted(problem.size, 'member')}" if problem.shape else "the motion"
        warn_caller(
            f"{who} did not cross the section {counted(count, 'time')} by t = "
            f"{problem.t0 + wait.max():.3g}; the missing crossings are NaN. If they do come, give "
            "a longer duration."
        )
    return result


def _turn_time(problem: Problem) -> Array:
    """For each member, a generous time for one turn or swing."""
    largest = problem.body._frame.moments.max(axis=-1)
    rate = norm(problem.body._momentum(problem.omega)) / largest
    rate = np.broadcast_to(np.minimum(rate, norm(problem.omega)), problem.shape)
    if problem.terms and problem.size:
        states = States.at_start(problem).rows(np.arange(problem.size).repeat(4))
        states = states._replace(quaternion=np.tile(directions(4, 4), (problem.size, 1)))
        torque = Flow(replace(problem, events=())).static_torque(states)
        push = norm(torque).reshape(*problem.shape, 4).max(axis=-1)
        rate = np.maximum(rate, np.sqrt(push / largest))
    if not np.all(rate > 0):
        raise InputError(
            "the start has no momentum and no torque that would tell how long to wait for a "
            "crossing; give duration"
        )
    return 2 * np.pi / rate


def _has_moved(now: Now) -> Any:
    """A start that lies on the section to rounding is no crossing."""
    return (now.t - now.t0) * np.abs(now.omega).max() - 1e-11 * np.any(now.start_omega)


@dataclass(frozen=True)
class _Rising:
    """The guard of Andoyer's section: g = π/2, and not −π/2."""

    vertical: tuple[float, ...]

    def __call__(self, now: Now) -> Any:
        return np.minimum(sine_and_cosine(now, np.array(self.vertical))[0], _has_moved(now))


class _Andoyer(Event):
    @property
    def subject(self) -> str:
        return "Andoyer's section"

    def value(self, now: Now) -> Any:
        assert isinstance(self.guard, _Rising)
        return sine_and_cosine(now, np.array(self.guard.vertical))[1]


def _phase(t: Any, omega: Any, quaternion: Any, t0: Any, period: Any) -> Any:
    return np.sin(np.pi * (t - t0) / period)


def _strobe(problem: Problem, count: int, period: Array, threads: int, *running: Any) -> Poincare:
    shape = ensemble_shape({"the problem": problem.shape, "period": period.shape})
    problem = replace(problem, shape=shape)
    if period.ndim:
        event = Event(formula(_phase, args=(problem.t0, period)), count, 0)
        return _search(problem, event, (count + 0.5) * period, "once a period", threads, *running)
    _runs.require_runnable(problem, np.asarray(problem.t0 + count * period), "period")
    allocate((*shape, count, 9))  # fails before the times are made
    times = problem.t0 + period * np.arange(1, count + 1)
    shapes = _runs.sample_shapes(problem, (count,))
    runs = _runs.Runs(problem, _Job(times, threads), shapes, *running)
    motion = _runs.motion_of(problem, times, runs.arrays, runs.steps)
    runs.require_finished(motion, problem)
    t = np.broadcast_to(times, (*shape, count))
    return Poincare(t, motion, f"once a period of {period:.6g}")


def _search(
    problem: Problem,
    event: Event,
    wait: Array,
    name: str,
    threads: int,
    executor: Any,
    progress: bool | None,
) -> Poincare:
    longest, count = float(wait.max(initial=0)), event.terminal
    end = np.array([problem.t0 + longest])
    _runs.require_runnable(problem, end, "duration")
    # A fast member that never crosses must not run for as long as a slow one may.
    is_uneven = bool(longest > 4 * wait.min(initial=np.inf))
    watched = replace(problem, events=(event, *[_runs.deadline(problem.t0 + wait)] * is_uneven))
    shapes = [*_runs.sample_shapes(problem, (count,)), (count,)]
    scratch = count * (12 + width_of(problem.slots))
    runs = _runs.Runs(watched, _Job(end, threads), shapes, executor, progress, scratch)

    problem, t = replace(problem, events=()), runs.arrays[3]
    member = np.arange(problem.size).repeat(count).reshape(t.shape) if problem.shape else None
    motion = _runs.motion_of(
        problem, np.where(np.isnan(t), end, t), runs.arrays, runs.steps, member
    )
    runs.require_finished(motion, problem)
    return Poincare(t, motion, name)


@dataclass(frozen=True)
class _Job:
    """Takes the hits of the problem's first event if it has one, and otherwise the samples."""

    times: Array
    threads: int

    def __call__(self, problem: Problem, outputs: Sequence[Array], report: Report) -> _runs.Notes:
        stated = CoreProblem(problem, self.times, freezes=True)
        samples, outcome = run_stated(
            problem, stated, self.times, FULL_ACCURACY, self.threads, report
        )
        for number, output in enumerate(outputs):
            output[...] = np.nan if problem.events else samples[number]
        for hits in outcome.hits:  # each member's are in order of time
            own = np.flatnonzero(hits.event == 0)
            own = own[np.argsort(hits.member[own], kind="stable")]
            member = hits.member[own]
            place = np.arange(len(own)) - np.searchsorted(member, np.arange(problem.size))[member]
            found = hits.omega, hits.quaternion, hits.further, problem.t0 + hits.elapsed
            for output, values in zip(outputs, found, strict=True):
                output[member, place] = values[own]
        return _runs.Notes(outcome.failures, outcome.steps)
