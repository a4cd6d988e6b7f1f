"""`simulate`: the motion of any body under any torque."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..base._arrays import BoolArray, allocate, as_array, as_choice, as_number
from ..base._errors import InputError
from ..base._running import Progress, thread_count
from ..body._body import Body
from ..engine._ensemble import Part, in_parts, run_ensemble
from ..engine._failures import simulation_error
from ..engine._hits import Hits, joined, picked
from ..model._problem import Problem
from ..model._states import by_name, width_of
from ..model._times import UNSTATED_T0, warn_if_clock_readings, warn_if_phase_lost
from ..motion._motion import Motion
from ..motion._solution import ending_error
from ._choice import NONE, choose
from ._job import Findings, Job
from ._solve import no_exact_solution

_FULL_ACCURACY = 1e-16


def simulate(
    body: Body,
    omega: ArrayLike,
    t: ArrayLike,
    *,
    attitude: Any = None,
    torque: Any = None,
    t0: float = UNSTATED_T0,
    method: str = "auto",
    tol: float = _FULL_ACCURACY,
    events: Any = (),
    threads: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> Motion:
    """Compute how a body rotates.

    Leading axes of `omega`, `attitude`, the body and the torques broadcast to an ensemble.

    Parameters
    ----------
    body : Body
        The body.
    omega : array_like, shape (..., 3)
        Its angular velocity at `t0`, in body axes, in radians per unit time.
    t : array_like
        A time or an array of times, in any order and on either side of `t0`.
    attitude : Rotation, quaternion or matrix, optional
        From body to space at `t0`; a quaternion is ``(x, y, z, w)``. By default, the identity.
    torque : Torque, callable or list of them, optional
        Terms from `polhode.torques`, or functions ``f(t, omega, quaternion)``, which
        `polhode.formula` makes fast.
    t0 : float
        The time of the start.
    method : {"auto", "exact", "gauss"}
        ``"auto"`` takes a closed form where one holds to rounding, and the integrator elsewhere.
    tol : float
        The integrator's relative error in one step. The default is full double accuracy; leave it
        alone unless a Python torque is slow or noisy. With a spacecraft of more than 64 facets, the
        default is 1e-10.
    events : callable or list of them
        Functions ``g(t, omega, quaternion)`` whose zeros are located. As in SciPy, one may have the
        attributes ``terminal`` and ``direction``. Samples beyond a terminal event are NaN. One
        with a fourth argument gets the dict of further states.
    threads : int, optional
        By default every core, or one for each task of an executor.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Spreads an ensemble over processes or machines.
    progress : bool, optional
        Whether to show a bar. By default one appears on a terminal once a run is long.

    Returns
    -------
    Motion

    Raises
    ------
    InputError
        For bad input.
    NoExactSolution
        If ``method="exact"`` and there is no closed form.
    IntegrationError
        If the torque becomes NaN or the step collapses. It carries what was computed.
    """
    problem = Problem.build(body, omega, attitude, torque, t0, events)
    times = as_array("t", t)
    problem.require_defined(times)
    warn_if_clock_readings(times, t0)
    job = Job(
        times.ravel(),
        as_choice("method", method, ("auto", "exact", "gauss")),
        _default_tolerance(problem) if tol is _FULL_ACCURACY else _as_tolerance(tol),
        1 if threads is None and executor is not None else thread_count(threads),
    )
    slots, samples = problem.slots, problem.shape + times.shape
    outputs = allocate((*samples, 3), (*samples, 4), (*samples, width_of(slots)))
    if method == "exact" and problem.shape:
        _require_closed_forms(problem)

    flat = [a.reshape(problem.size, times.size, a.shape[-1]) for a in outputs]
    with Progress(progress) as report:
        parts = run_ensemble(problem, job, flat, report, executor)

    findings = _gather(problem, parts)
    exact = (findings.choice != NONE).reshape(problem.shape)
    warn_if_phase_lost(problem, times, flat[0], exact)
    reason = "it was asked for" if method == "gauss" else findings.reason
    found: tuple[Motion, ...] = ()
    if count := len(problem.events):
        problem, hits = replace(problem, events=()), joined(findings.hits, width_of(slots))
        found = tuple(
            _event_motion(problem, picked(hits, hits.event == i), exact, reason)
            for i in range(count)
        )
    states = by_name(slots, outputs[2]) if slots else None
    motion = Motion(
        problem, times, *outputs[:2], exact=exact, reason=reason, events=found, states=states
    )
    motion._steps, motion._stiff_steps = findings.steps, findings.stiff_steps

    lost = [part for part in parts if part.fault is not None]
    if findings.endings:
        raise ending_error(motion, findings.endings, findings.failures, lost)
    if findings.failures or lost:
        raise simulation_error(motion, findings.failures, lost)
    return motion


def _default_tolerance(problem: Problem) -> float:
    tolerance = _FULL_ACCURACY
    for term in problem.terms:
        tolerance = max(tolerance, term._default_tolerance)
    return tolerance


def _as_tolerance(tol: Any) -> float:
    tolerance = as_number("tol", tol)
    if not 1e-20 <= tolerance <= 1e-2:
        raise InputError(f"tol must be from 1e-20 to 1e-2, but is {tolerance}")
    return tolerance


def _gather(problem: Problem, parts: Sequence[Part[Findings]]) -> Findings:
    if len(parts) == 1 and parts[0].notes is not None:
        return parts[0].notes
    findings = Findings(np.full(problem.size, NONE, np.int8))
    for part in parts:
        if part.notes is not None:
            findings.include(np.arange(part.members.start, part.members.stop), part.notes)
    return findings


def _require_closed_forms(problem: Problem) -> None:
    """Fail before any work is done."""
    for members, part in in_parts(problem):
        choice = choose(part)
        if choice.min() == NONE:
            raise no_exact_solution(problem, members[choice.argmin()])


def _event_motion(problem: Problem, hits: Hits, exact: BoolArray, reason: str | None) -> Motion:
    samples = problem.t0 + hits.elapsed, hits.omega, hits.quaternion
    states, member = by_name(problem.slots, hits.further), hits.member
    if not problem.shape:
        return Motion(problem, *samples, exact=exact, reason=reason, states=states)
    exact = np.ravel(exact)[member] if member.size else np.all(exact)
    return Motion(
        problem.take(member), *samples, exact=exact, reason=reason, member=member, states=states
    )
