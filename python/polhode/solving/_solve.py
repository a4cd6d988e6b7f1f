"""`solve`: the closed form itself."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..base._arrays import subscript
from ..base._errors import InputError, NoExactSolution
from ..body._body import Body
from ..model._problem import Problem
from ..motion._solution import Solution
from ._choice import CLOSED_FORMS, NONE, choose, obstacle


def solve(body: Body, omega: ArrayLike, *, attitude: Any = None, torque: Any = None) -> Solution:
    """Find the motion in closed form.

    Parameters
    ----------
    body, omega, attitude, torque
        As for `simulate`, with the start at t = 0.

    Returns
    -------
    Solution
        It has `period` and the constants of its case, and ``solution(t)`` gives a `Motion`.

    Raises
    ------
    NoExactSolution
        If there is none. The message names the condition that fails.
    """
    problem = Problem.build(body, omega, attitude, torque)
    if problem.size == 0:
        raise InputError(f"the ensemble is empty: its shape is {problem.shape}")
    choice = choose(problem)
    if choice.min() == NONE:
        raise no_exact_solution(problem, int(choice.argmin()))
    for form in CLOSED_FORMS[choice.max() :]:
        if choice.min() == choice.max() or np.all(form._applies(problem)):
            return form(problem)
    titles = " and of ".join(CLOSED_FORMS[index]._title for index in np.unique(choice))
    raise NoExactSolution(
        f"no one closed form fits this ensemble, whose members have those of {titles}; "
        "solve them apart, or use simulate"
    )


def no_exact_solution(problem: Problem, member: int) -> NoExactSolution:
    """The error for a member that has no closed form."""
    if not problem.shape:
        return NoExactSolution(f"there is no closed form: {obstacle(problem)}")
    name = subscript("member", tuple(map(int, np.unravel_index(member, problem.shape))))
    return NoExactSolution(f"{name} has no closed form: {obstacle(problem.take(member))}")
