"""Says why a run could not be finished, and for which members."""

from __future__ import annotations

import enum
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..base._arrays import Array, IndexArray, Shape, subscript
from ..base._errors import IntegrationError
from ..model._problem import Problem
from ..model._result import Result
from ..torques import Collinear, Compiled, Orthogonal
from ._ensemble import Part

_MOST_NAMED = 8


class Status(enum.IntEnum):
    """How a run ended; the same as in `cpp/polhode/engine/api.hpp`."""

    FINISHED = 0
    STOPPED = 1
    NOT_FINITE = 2
    COLLAPSED = 3
    CHATTERS = 4
    ON_JUMP = 5


class Failures(NamedTuple):
    """The members that the integrator could not carry to the end."""

    members: IndexArray
    elapsed: Array
    cause: str  # the first one's


def simulation_error(
    motion: Result, failures: Sequence[Failures], lost: Sequence[Part[Any]]
) -> IntegrationError:
    """The error for members that the integrator gave up on, or that an executor lost."""
    problem = motion._problem
    groups = [(f.members, problem.t0 + f.elapsed) for f in failures]
    return integration_error(motion, groups, failures[0].cause if failures else "", lost)


def integration_error(
    result: Result,
    failed: Sequence[tuple[IndexArray, Array]],
    cause: str,
    lost: Sequence[Part[Any]],
) -> IntegrationError:
    """`failed` holds members with the times where they stopped, and `cause` is the first one's."""
    problem = result._problem
    groups = [*failed, *((np.array(p.members), np.full(len(p.members), problem.t0)) for p in lost)]
    members, times = (np.concatenate(column) for column in zip(*groups, strict=True))
    order = np.argsort(members)

    causes = []
    if failed:
        where = f"in {name_members(members[:1], problem.shape)}, " if problem.shape else ""
        causes.append(where + cause)
    if lost:
        fault = lost[0].fault
        causes.append(f"the executor lost part of the work ({type(fault).__name__}: {fault})")
    # A traceback shows notes; the command line, where there are no attributes to read, does not.
    if not problem.shape:
        error = IntegrationError(causes[0], result, float(times[0]))
        error.add_note("The motion up to there is in this error's .motion.")
        return error
    error = IntegrationError(
        f"{len(members)} of {problem.size} members failed "
        f"({name_members(members[order], problem.shape)}): {'; '.join(causes)}",
        result,
        times[order],
        members[order],
    )
    error.add_note("This error's .members lists them, and its .motion holds all that was computed.")
    return error


def name_members(members: IndexArray, shape: Shape) -> str:
    """The first few of some flat indices, as the user would index them."""
    indices = np.transpose(np.unravel_index(members[:_MOST_NAMED], shape)).tolist()
    names = ", ".join(subscript("member", tuple(index)) for index in indices)
    return names + (", …" if len(members) > _MOST_NAMED else "")


def cause_of(problem: Problem, status: Status, time: float, place: object) -> str:
    """In words. `place` is that of the switch that chatters, in the user's code."""
    kinds = {type(term) for term in problem.terms}
    if status == Status.CHATTERS:
        return (
            f"the law chatters at t = {time!r}: each side of a switch pushes the state back onto "
            "it, so it would switch without end. Run the law at a fixed rate with "
            "torques.Sampled, or give the switch a smooth band, such as tanh(x / width) for "
            "sign(x)." + f" The switch is at\n{place}" * (place is not None)
        )
    if status == Status.ON_JUMP:
        return (
            "the start lies on a jump of the law, so disturbances to its two sides fare "
            "differently, and there is no derivative. Start off the switch, or give it a smooth "
            "band." + f" The switch is at\n{place}" * (place is not None)
        )
    if status == Status.NOT_FINITE:
        cause = f"the torque or the spin is NaN or infinite just beyond t = {time!r}"
        if Compiled in kinds:
            cause += " (as it is when a compiled function fails or leaves its output unwritten)"
    else:
        cause = (
            f"the step collapsed at t = {time!r}: the torque or the spin grows without bound "
            "there, or the torque switches back and forth without end (give a switching law a "
            "smooth band, such as tanh, or stop just short of it with an event)"
        )
    if Orthogonal in kinds:
        cause += "; the Orthogonal torque has no direction where ω and G become parallel"
    if Collinear in kinds:
        cause += "; the Collinear torque has no direction where the momentum reaches zero"
    return cause
