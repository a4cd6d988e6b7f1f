"""The Lagrange top in closed form."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from .. import _native as core
from ..base._arrays import Array, BoolArray
from ..base._public import public
from ..base._running import Report
from ..model._problem import Problem
from ..motion._solution import Solution
from ._conditions import find_top, obstacle


@public
class LagrangeSolution(Solution):
    """The motion of a symmetric top in a uniform field.

    θ is the angle from `vertical` to `axis`, and the potential energy is ``weight_moment · cos θ``.
    Over one `period`, the attitude turns by ``precession_rate · period`` about `vertical` and by
    ``spin_rate · period`` about `axis`.
    """

    _shown = "period nutation_bounds precession_rate spin_rate axis vertical roots"

    _title = "the Lagrange top"

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._top = find_top(problem.body, problem.loads.field_matrix)

    @classmethod
    def _applies(cls, problem: Problem) -> BoolArray:
        if not problem.body._frame.may_be_symmetric:
            return np.False_
        uniform = problem.loads.only_uniform_fields
        if not uniform.any():
            return uniform
        return uniform & find_top(problem.body, problem.loads.field_matrix).holds

    @classmethod
    def _obstacle(cls, problem: Problem) -> str | None:
        loads = problem.loads
        if loads.free or not loads.only_uniform_fields:
            return None
        return obstacle(problem.body, loads.field_matrix)

    @property
    def axis(self) -> Array:
        """The symmetry axis in body components, with its largest component positive."""
        return np.broadcast_to(self._top.axis, (*self._problem.shape, 3))

    @property
    def vertical(self) -> Array:
        """The line of the field in space components, with its largest component positive."""
        return np.broadcast_to(self._top.vertical, (*self._problem.shape, 3))

    @property
    def weight_moment(self) -> Array | float:
        """μ = m g l. It is negative if the centre of mass lies against `axis`."""
        return np.broadcast_to(self._top.weight_moment, self._problem.shape)[()]

    @property
    def period(self) -> Array | float:
        """The period of the nutation; infinite on the separatrix.

        Where θ is constant, it is the period of a small disturbance.
        """
        return self._constants[..., 0][()]

    @property
    def precession_rate(self) -> Array | float:
        """The mean rate of the precession angle ψ; zero for a top that stays on the vertical."""
        return self._constants[..., 1][()]

    @property
    def spin_rate(self) -> Array | float:
        """The mean rate of the spin angle φ."""
        return self._constants[..., 2][()]

    @property
    def roots(self) -> Array:
        """The roots of the cubic in cos θ. The top nutates between the first two."""
        return self._constants[..., 3:6]

    @property
    def nutation_bounds(self) -> Array:
        """The least and the greatest θ."""
        return self._constants[..., 6:]

    @cached_property
    def _constants(self) -> Array:
        constants = np.empty((*self._problem.shape, 8))
        core.lagrange_constants(*self._starts(), constants.reshape(-1, 8))
        constants.flags.writeable = False
        return constants

    def _starts(self) -> tuple[Array, Array, Array]:
        problem, spread = self._problem, self._problem.spread
        return spread(self._top.rows(), 1), spread(problem.omega, 1), spread(problem.quaternion, 1)

    def _fill(
        self, elapsed: Array, omega: Array, quaternion: Array, threads: int, report: Report
    ) -> None:
        core.lagrange_states(*self._starts(), elapsed, omega, quaternion, threads, report)

    def __repr__(self) -> str:
        if self._problem.shape:
            return f"<LagrangeSolution for an ensemble of shape {self._problem.shape}>"
        least, most = np.degrees(self.nutation_bounds)
        return (
            f"Lagrange top: it nutates between {least:.6g}° and {most:.6g}° with period "
            f"{self.period:.6g}; mean precession rate {self.precession_rate:.6g}, mean spin rate "
            f"{self.spin_rate:.6g}"
        )
