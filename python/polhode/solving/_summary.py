"""What printing a motion shows."""

from __future__ import annotations

import numpy as np

from ..base._arrays import counted
from ..base._display import Sheet
from ..engine._failures import name_members
from ..model._problem import Problem
from ..motion._account import Account
from ..motion._motion import Motion
from ._choice import CLOSED_FORMS, NONE, choose, obstacle
from ._classify import classify_problem
from ._drift import drift, drift_history

# Printing must stay quick, and the drift is a pass over every state.
_MOST_STATES_FOR_DRIFT = 500_000


def summarize(motion: Motion) -> Sheet:
    """The case, the method and why, the period, the last state, the events and the drift."""
    rows = {"case": _case(motion), "method": f"{motion.method}: {motion.reason}"}
    period = _period(motion)
    if period is not None:
        rows["period"] = f"{period:.15g}" if np.isfinite(period) else "none"
    if not motion.shape and motion.reached.any():
        rows["last"] = _last_state(motion)
    if motion.events:
        rows["events"] = ", ".join(counted(hits.t.size, "hit") for hits in motion.events)
    states = motion.omega.size // 3
    missing = states - np.count_nonzero(motion.reached)
    if missing:
        rows["stopped"] = f"{missing} of {counted(states, 'sample')} not reached"
    if states > _MOST_STATES_FOR_DRIFT:
        rows["drift"] = "see .drift()"
    elif states > missing:
        rows["drift"] = ", ".join(f"{name} {size:.1e}" for name, size in motion.drift().items())
    return Sheet(_heading(motion), [row for row in rows.items() if row[1]])


def reason_for_method(problem: Problem) -> str:
    """Why ``method="auto"`` takes what it does."""
    choice = choose(problem)
    if problem.size == 0:
        return "there is nothing to compute"
    if choice.min() != NONE:
        titles = " or of ".join(CLOSED_FORMS[index]._title for index in np.unique(choice))
        return f"the closed form of {titles} holds to rounding"
    if not problem.shape:
        return f"there is no closed form: {obstacle(problem)}"
    first = np.array([choice.argmin()])
    return (
        f"{np.count_nonzero(choice == NONE)} of {problem.size} members have no closed form; in "
        f"{name_members(first, problem.shape)}, {obstacle(problem.take(int(first[0])))}"
    )


def _period(motion: Motion) -> float | None:
    """The period of one body's closed form, if it has one, whichever method was used."""
    if motion.shape:
        return None
    index = choose(motion._problem)[0]
    return None if index == NONE else float(CLOSED_FORMS[index](motion._problem).period)


def _heading(motion: Motion) -> str:
    t = motion.t
    if t.size == 0:
        when = "at no time"
    elif t.size == 1:
        when = f"at t = {t.item():.12g}"
    else:
        when = f"at {t.size} times from {t.min():.12g} to {t.max():.12g}"
    if motion.member is not None:
        return f"Events of an ensemble {when}"
    return (
        f"Motion of an ensemble of shape {motion.shape} {when}"
        if motion.shape
        else f"Motion {when}"
    )


def _last_state(motion: Motion) -> str:
    """The reached sample that is furthest from the start."""
    index = np.where(motion.reached, np.abs(motion.t - motion._problem.t0), -1).argmax()
    omega, quaternion = (
        ", ".join(f"{value:.6g}" for value in array.reshape(motion.t.size, -1)[index])
        for array in (motion.omega, motion.quaternion)
    )
    return f"t = {motion.t.flat[index]:.12g}, omega = ({omega}), quaternion = ({quaternion})"


def _case(motion: Motion) -> str:
    if not motion.shape:
        return f"{motion.case.name}: {motion.case.description}"
    if not 0 < motion._problem.size <= _MOST_STATES_FOR_DRIFT:
        return ""
    names, counts = np.unique(motion.case.name, return_counts=True)
    return ", ".join(f"{name} ({count})" for name, count in zip(names, counts, strict=True))


ACCOUNT = Account(classify_problem, reason_for_method, drift, drift_history, summarize)
