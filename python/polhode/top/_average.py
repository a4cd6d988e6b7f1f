"""`average`: the slow evolution of a perturbed Lagrange top."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _native as core
from ..base._arrays import Array, IndexArray, Shape, allocate, as_array
from ..base._errors import InputError, warn
from ..base._running import Progress, Report, thread_count
from ..body._body import Body
from ..engine._core_problem import CoreProblem, calls_python
from ..engine._ensemble import Part, in_parts, run_ensemble
from ..engine._failures import integration_error, name_members
from ..model._problem import Problem
from ..model._times import UNSTATED_T0, warn_if_clock_readings
from ._conditions import find_top, obstacle
from ._perturbation import restoring_field, split_torque
from ._slow_caveats import CAVEATS, FINISHED, REPORT, failure
from ._slow_motion import SlowMotion, array_shapes


def average(
    body: Body,
    omega: ArrayLike,
    t: ArrayLike,
    *,
    attitude: Any = None,
    torque: Any = None,
    t0: float = UNSTATED_T0,
    threads: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> SlowMotion:
    """Follow a weakly perturbed Lagrange top over any number of nutations, by averaging them out.

    The potentials in `torque` that depend on the tilt alone make the top. They may be of any size,
    and scaled slowly in time. The rest is the perturbation, and must be small against the nutation
    rate.

    Parameters
    ----------
    body : Body
        With two equal principal moments, and its centre of mass on the symmetry axis.
    omega, t, attitude, torque, t0, threads, executor, progress
        As for `simulate`, in real time. Leading axes broadcast to an ensemble in the same way.

    Returns
    -------
    SlowMotion

    Raises
    ------
    InputError
        For bad input, or a body that is not a Lagrange top. The message says which condition fails.
    IntegrationError
        If the torque becomes NaN, or is not slow at all. It carries what was computed.

    Warns
    -----
    PolhodeWarning
        If the perturbation is not small, slow and smooth, if the top comes near a resonance or a
        separatrix, or if what is left out adds up over a long run. Then it makes no promise.
    """
    problem = Problem.build(body, omega, attitude, torque, t0)
    for term in problem.terms:
        if term._states() or term._profile_shape:
            what = "has states of its own" if term._states() else "has a profile for each member"
            raise InputError(f"{term!r} {what}, so it cannot be averaged; use simulate")
    times = as_array("t", t)
    problem.require_defined(times)
    warn_if_clock_readings(times, t0)
    job = _Job(
        times.ravel(), 1 if threads is None and executor is not None else thread_count(threads)
    )
    if problem.shape or executor is not None:
        _require_tops(problem, job.times)

    own = array_shapes(times.shape)
    arrays = dict(zip(own, allocate(*(problem.shape + s for s in own.values())), strict=True))
    flat = [arrays[name].reshape(problem.size, *shape) for name, shape in own.items()]
    with Progress(progress) as report:
        parts = run_ensemble(problem, job, flat, report, executor)

    *concerned, failed = (_gather(parts, kind) for kind in range(len(CAVEATS) + 1))
    lost = [part for part in parts if part.fault is not None]
    trusted = np.ones(problem.size, bool)
    for note in filter(None, [*concerned, failed]):
        trusted[note.members] = False
    for part in lost:
        trusted[part.members] = False
    caveats = tuple(
        _about(note.members, problem.shape) + caveat.text(note.first)
        for caveat, note in zip(CAVEATS, concerned, strict=True)
        if note
    )
    slow = SlowMotion(
        problem,
        times,
        **{name: array[()] for name, array in arrays.items()},
        trusted=trusted.reshape(problem.shape)[()],
        caveats=caveats,
    )
    if failed or lost:
        groups = [(failed.members, failed.stop_times)] if failed else []
        raise integration_error(slow, groups, failure(failed.first) if failed else "", lost)
    for caveat in caveats:
        warn(f"{caveat}. Check the result against simulate.")
    return slow


class _Note(NamedTuple):
    """The members that a caveat is about, or that failed."""

    members: IndexArray
    stop_times: Array
    first: np.void  # the report of the first of them


@dataclass(frozen=True)
class _Job:
    """Runs some members. It gives a note or None for each of `CAVEATS`, and last for failures."""

    times: Array
    threads: int

    def __call__(
        self, problem: Problem, outputs: Sequence[Array], report: Report
    ) -> list[_Note | None]:
        top, parts, others, opaque = split_torque(problem, self.times)
        if not top.holds.all():
            _require_tops(problem, self.times)
        momentum, energy, spin, roots, bounds, axis, vertical, smallness = outputs
        reports = np.empty(problem.size, REPORT)
        core.average(
            problem.spread(top.rows(), 1),
            problem.spread(problem.omega, 1),
            problem.spread(problem.quaternion, 1),
            problem.t0,
            parts,
            CoreProblem(others, self.times) if others.terms else None,
            opaque,
            self.times,
            self.times.argsort(kind="stable"),
            *(momentum, energy, spin, roots, bounds),
            reports.view(float),
            1 if calls_python(problem) else self.threads,
            report,
        )
        axis[:], vertical[:], smallness[:] = top.axis, top.vertical, reports["smallness"]
        masks = [*(caveat.concerns(reports) for caveat in CAVEATS), reports["ending"] != FINISHED]
        return [
            _Note(members, reports["stop_time"][members], reports[members[:1]][0])
            if (members := np.flatnonzero(mask)).size
            else None
            for mask in masks
        ]


def _require_tops(problem: Problem, times: Array) -> None:
    for members, part in in_parts(problem):
        holds = find_top(part.body, restoring_field(part, times)).holds
        if not holds.all():
            first = members[int(np.argmin(holds))]
            single = problem.take(first)
            subject = name_members(np.array([first]), problem.shape) if problem.shape else "this"
            raise InputError(
                f"average needs body and torque to make a Lagrange top, and {subject} is none: "
                f"{obstacle(single.body, restoring_field(single, times))}. State a small departure "
                "from a top as a torque of its own, or use simulate."
            )


def _gather(parts: Sequence[Part[list[_Note | None]]], kind: int) -> _Note | None:
    """The notes of one kind from all parts, with members numbered as in the whole ensemble."""
    found = [(p.members.start, note) for p in parts if p.notes and (note := p.notes[kind])]
    if not found:
        return None
    members = np.concatenate([start + note.members for start, note in found])
    return _Note(members, np.concatenate([note.stop_times for _, note in found]), found[0][1].first)


def _about(members: IndexArray, shape: Shape) -> str:
    if not shape:
        return ""
    more = f" (and likewise in {len(members) - 1} more)" if len(members) > 1 else ""
    return f"in {name_members(members[:1], shape)}{more}, "
