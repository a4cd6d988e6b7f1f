"""One call of the integrator, for some members of an ensemble."""

from __future__ import annotations

import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .. import _native as core
from ..base._arrays import Array, IndexArray, apply
from ..base._running import Report, warn_caller
from ..formulas._calls import PythonCall
from ..formulas._hint import advice
from ..model._problem import Problem
from ..model._states import spinning
from ._core_problem import CoreProblem
from ._failures import Failures, Status, cause_of
from ._hits import Hits, hits_from

# A run with a plain function that takes this long is told how to be faster.
_SLOW_SECONDS = 1.0


class Settings(NamedTuple):
    """How to run."""

    times: Array  # flat
    order: IndexArray  # what sorts them; empty if they ascend already
    tolerance: float
    threads: int


class Outcome(NamedTuple):
    """All that a run gives besides its samples."""

    hits: list[Hits]
    failures: list[Failures]
    steps: int
    stiff_steps: int


def integrate(
    problem: Problem,
    settings: Settings,
    outputs: Sequence[Array],
    report: Report,
    stated: CoreProblem | None = None,
) -> Outcome:
    """Fill `outputs`: ω, the quaternion and the further states, each `(members, times, n)`."""
    stated = stated or CoreProblem(problem, settings.times, freezes=True)
    calls = stated.python_calls
    for call in calls:
        call.tolerance = max(call.tolerance, settings.tolerance)
    # Threads that take turns at the interpreter are slower than one.
    threads = 1 if calls or problem.size == 1 else settings.threads
    outcomes, rows = core.integrate(
        stated,
        settings.times,
        settings.order,
        settings.tolerance,
        outputs[0],
        outputs[1],
        outputs[2],
        threads,
        _advising(report, calls) if calls else report,
    )
    for call in calls:
        call.require_no_memory()

    hits = [hits_from(problem, rows)] if problem.events else []
    if outputs[2].size:
        _make_relative(problem, outputs, hits)
    failures, failed = [], outcomes[..., 0] > Status.STOPPED
    if np.count_nonzero(failed):
        members = np.flatnonzero(failed.any(axis=1))
        status, elapsed, *_, switch = outcomes[members, failed[members].argmax(axis=1)].T
        place = (
            stated.laws.places[int(switch[0])]
            if stated.laws and status[0] in (Status.CHATTERS, Status.ON_JUMP)
            else None
        )
        cause = cause_of(problem, Status(int(status[0])), problem.t0 + float(elapsed[0]), place)
        failures.append(Failures(members, elapsed, cause))
    steps, stiff_steps = outcomes[..., 2:4].sum(axis=(0, 1)).tolist()
    return Outcome(hits, failures, int(steps), int(stiff_steps))


def _make_relative(problem: Problem, outputs: Sequence[Array], hits: Sequence[Hits]) -> None:
    """The core integrates the whole spin of inner parts, and users see it relative to the body."""
    for slot, axes, _ in spinning(problem.slots):
        own = np.broadcast_to(axes, problem.shape + axes.shape[-2:]).reshape(-1, *axes.shape[-2:])
        outputs[2][..., slot.columns] -= outputs[0] @ own.swapaxes(-1, -2)
        for each in hits:
            each.further[:, slot.columns] -= apply(own[each.member], each.omega)


def _advising(report: Report, calls: Sequence[PythonCall]) -> Report:
    """The same report, which also gives the advice, without waiting for the end of a long run."""
    due, waiting = time.monotonic() + _SLOW_SECONDS, list(calls)

    def advising(fraction: float) -> None:
        report(fraction)
        while waiting and time.monotonic() > due:
            if (text := advice(waiting.pop())) is not None:
                warn_caller(text)

    return advising
