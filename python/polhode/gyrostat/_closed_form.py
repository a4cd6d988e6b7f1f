"""The free gyrostat: the case of Zhukovsky and Volterra."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from .. import _native as core
from ..base._arrays import Array, BoolArray
from ..base._running import Report
from ..model._problem import Problem
from ..motion._solution import Solution

# In the order of the core's GyrostatObstacle.
_OBSTACLES = (
    None,
    "the start is on a separatrix, or too near one for the range of doubles",
    "the body is so slender that the formula would lose more than five digits",
)


class GyrostatSolution(Solution):
    """The motion of a gyrostat without torque. Call it with times to get a `Motion`.

    At a stable permanent rotation the constants are those of the small oscillations about it. At
    any other, the period is infinite, the turn 0 and `m1` 0.
    """

    _shown = "period turn_per_period m1"

    _title = "the free gyrostat"

    @classmethod
    def _applies(cls, problem: Problem) -> BoolArray:
        if not problem.body.rotor_momentum.any() or not np.any(free := problem.loads.free):
            return np.False_
        return free & (free_gyrostats(problem).obstacles() == 0).reshape(problem.shape)

    @classmethod
    def _obstacle(cls, problem: Problem) -> str | None:
        if not problem.body.rotor_momentum.any() or not problem.loads.free:
            return None
        return free_obstacle(problem)

    @cached_property
    def _constants(self) -> Array:
        constants = free_gyrostats(self._problem).constants().reshape(*self._problem.shape, 3)
        constants.flags.writeable = False
        return np.moveaxis(constants, -1, 0)

    @property
    def period(self) -> Array | float:
        """The period of ω."""
        return self._constants[0]

    @property
    def turn_per_period(self) -> Array | float:
        """The angle, from −π to π, by which each period turns the body about its momentum."""
        return self._constants[1]

    @property
    def m1(self) -> Array | float:
        """1 − m for the elliptic functions: 1 for a harmonic motion, near 0 by a separatrix."""
        return self._constants[2]

    def _fill(
        self, elapsed: Array, omega: Array, quaternion: Array, threads: int, report: Report
    ) -> None:
        free_gyrostats(self._problem).states(elapsed, omega, quaternion, threads, report)

    def __repr__(self) -> str:
        if self._problem.shape:
            return f"<Free gyrostats, an ensemble of shape {self._problem.shape}>"
        return (
            f"<Free gyrostat: period {self.period:.6g}, turn per period "
            f"{self.turn_per_period:.6g} rad, m1 {self.m1:.6g}>"
        )


def free_obstacle(problem: Problem) -> str | None:
    """Why one body and start, without their torques, have no closed form; None if they have."""
    return _OBSTACLES[int(free_gyrostats(problem).obstacles()[0])]


def free_gyrostats(problem: Problem) -> core.FreeGyrostats:
    """The bodies and starts of a problem, without its torques, as the core takes them."""
    return core.FreeGyrostats(
        problem.spread(problem.body.inertia, 2),
        problem.spread(problem.body.rotor_momentum, 1),
        problem.spread(problem.omega, 1),
        problem.spread(problem.quaternion, 1),
        problem.size,
    )
