"""The regular precession of a symmetric gyrostat, free or under a constant orthogonal torque."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..base import _rotations
from ..base._arrays import ROUNDING, Array, BoolArray, dot, first_where, norm, subscript
from ..base._errors import NoExactSolution
from ..base._running import Report
from ..body._body import Body
from ..body._symmetry import across, matrix_norm, rotor_axis, unit
from ..model._problem import Problem
from ..motion._solution import Solution
from ..torques import Orthogonal

# Samples are worked out this many at a time, so that memory is the output plus a constant.
_BLOCK = 2**16


class OrthogonalSolution(Solution):
    """The regular precession of a symmetric gyrostat. Call it with times to get a `Motion`.

    The body spins about its axis, which turns uniformly about an axis fixed in space.

    Attributes
    ----------
    symmetry_axis : ndarray
        In body components; along the rotor's momentum, if there is one.
    spin_rate : float or ndarray
        The signed rate about it.
    precession_axis : ndarray
        In space components. Only without torque does it lie along the momentum.
    precession_rate : float or ndarray
        The rate about it, never negative.
    nutation : float or ndarray
        The angle between the two axes.
    """

    _shown = "precession_rate precession_axis spin_rate symmetry_axis nutation period"

    _title = "a symmetric gyrostat's regular precession"

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        omega = np.broadcast_to(problem.omega, (*problem.shape, 3))
        axis, transverse, axial = rotor_axis(problem.body)
        rotor = dot(problem.body.rotor_momentum, axis)
        free_spin = ((transverse - axial) * dot(omega, axis) - rotor) / transverse
        # The torque L scales the spin by 1 − L/|Q|, and |Q| is |free_spin| times this.
        sideways = transverse * norm(across(omega, axis))
        change = constant_magnitude(problem) / np.where(sideways > 0, sideways, 1.0)

        self.symmetry_axis = np.broadcast_to(axis, omega.shape).copy()
        self.spin_rate = free_spin - np.sign(free_spin) * change
        self._spin = self.spin_rate[..., None] * axis
        self._precession = omega - self._spin
        self.precession_rate = norm(self._precession)
        direction = np.where(self.precession_rate[..., None] > 0, unit(self._precession), axis)
        self.precession_axis = _rotations.to_space(problem.quaternion, direction)
        self.nutation = np.arctan2(norm(across(direction, axis)), dot(direction, axis))

    @classmethod
    def _applies(cls, problem: Problem) -> BoolArray:
        holds = _is_constant_and_orthogonal(problem)
        return holds & _is_symmetric(problem.body) if holds.any() else holds

    @classmethod
    def _obstacle(cls, problem: Problem) -> str | None:
        if not any(isinstance(term, Orthogonal) for term in problem.loads.others):
            return None
        return _failed_condition(problem)

    @property
    def period(self) -> Array | float:
        """The period of ω; infinite where the torque holds ω still."""
        with np.errstate(divide="ignore", over="ignore"):
            return 2 * np.pi / np.abs(self.spin_rate)

    @property
    def verdict(self) -> NDArray[np.str_] | str:
        """On the nutation: ``"stable"``, or ``"linearly stable"`` where nothing precesses.

        A disturbance leads to another regular precession, whose axis is near this one's.
        """
        verdicts = np.where(self.precession_rate > 0, "stable", "linearly stable")
        return verdicts if self._problem.shape else str(verdicts)

    @property
    def nutation_frequency(self) -> Array | float:
        """The angular frequency at which a disturbed body's angle to `precession_axis` swings."""
        return self.precession_rate

    @np.errstate(over="ignore", invalid="ignore")  # `_write` names the cause
    def _fill(
        self, elapsed: Array, omega: Array, quaternion: Array, threads: int, report: Report
    ) -> None:
        problem = self._problem
        start_omega, start, spin, precession = (
            np.broadcast_to(part, (*problem.shape, part.shape[-1])).reshape(problem.size, 1, -1)
            for part in (problem.omega, problem.quaternion, self._spin, self._precession)
        )
        step = max(1, _BLOCK // problem.size)
        for first in range(0, elapsed.size, step):
            block = slice(first, first + step)
            spun = _rotations.from_rotation_vector(elapsed[block, None] * spin)
            carried = _rotations.from_rotation_vector(elapsed[block, None] * precession)
            omega[:, block] = _rotations.to_body(spun, start_omega)
            quaternion[:, block] = _rotations.multiply(start, _rotations.multiply(carried, spun))
            report(first / elapsed.size)

    def __repr__(self) -> str:
        if self._problem.shape:
            return f"<Regular precessions, an ensemble of shape {self._problem.shape}>"
        return (
            f"<Regular precession: precession rate {self.precession_rate:.6g}, spin rate "
            f"{self.spin_rate:.6g}, nutation {self.nutation:.6g} rad>"
        )


def regular_precession(
    body: Body, omega: ArrayLike, *, attitude: Any = None, torque: Any = None
) -> OrthogonalSolution:
    """Describe a symmetric gyrostat's motion as a regular precession.

    Parameters
    ----------
    body : Body
        Symmetric about its rotor's momentum.
    omega, attitude
        The start at t = 0, as for `simulate`.
    torque : Orthogonal, optional
        Constant in time.

    Returns
    -------
    OrthogonalSolution

    Raises
    ------
    NoExactSolution
        If the body or the torque is of another kind.
    """
    problem = Problem.build(body, omega, attitude, torque)
    fails = ~np.broadcast_to(OrthogonalSolution._applies(problem), problem.shape)
    if fails.any():
        who = subscript("member", first_where(fails)) if problem.shape else "the motion"
        why = _failed_condition(problem.take(int(fails.argmax())))
        raise NoExactSolution(f"{who} is no regular precession: {why}")
    return OrthogonalSolution(problem)


def constant_magnitude(problem: Problem) -> Array:
    """L, summed over the orthogonal torques that are constant in time."""
    total = np.zeros(())
    for term in problem.terms:
        if isinstance(term, Orthogonal) and term._constant_factor:
            total = total + term._constant_factor * term.magnitude
    return total


def _is_constant_and_orthogonal(problem: Problem) -> BoolArray:
    holds = problem.loads._replace(others_vanish=np.True_).free
    for term in problem.loads.others:
        if not isinstance(term, Orthogonal) or term._constant_factor is None:
            holds = holds & term._vanishes(problem.body)
    return holds


def _is_symmetric(body: Body) -> BoolArray:
    axis, transverse, axial = rotor_axis(body)
    along = axis[..., :, None] * axis[..., None, :]
    ideal = transverse[..., None, None] * (np.eye(3) - along) + axial[..., None, None] * along
    return matrix_norm(body.inertia - ideal) <= ROUNDING * np.maximum(transverse, axial)


def _failed_condition(problem: Problem) -> str:
    if not _is_constant_and_orthogonal(problem):
        return "the torque must be Orthogonal alone, and constant in time"
    return "the body must be symmetric, with any rotor along its axis (or see gyrostat.reduce)"
