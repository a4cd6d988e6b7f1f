"""The torque at given states, by the core's own formulas."""

from __future__ import annotations

from .._native import core
from ..base._arrays import Array
from ..model._problem import Problem
from ._core_problem import CoreProblem


def torque_values(problem: Problem, t: Array, omega: Array, quaternion: Array) -> Array:
    """The sum of `problem.terms` in body components, shaped like `omega`.

    `t` is `(members, n)`, `omega` `(members, n, 3)` and `quaternion` `(members, n, 4)`.
    """
    return core.torque_values(CoreProblem(problem), t, omega, quaternion)
