"""Permanent rotations: the body turns at a constant rate about an axis fixed in it and in space."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ..base._arrays import Array, as_number, as_positive, norm
from ..base._errors import InputError
from ..body._body import Body
from ..body._symmetry import across
from ._bundle import Bundle, make_bundle
from ._geometry import Family, attitude_taking, frame, lies_along
from ._secular import Point, solve_secular
from ._stability import STABLE, ComplexArray, Judgement, judge_at_momentum, judge_at_rate
from ._system import System
from ._table import Row, Table, number, vector, verdict_text
from ._verticals import find_verticals

_MEMBERS_JUDGED = 24


@dataclass(frozen=True, eq=False, repr=False)
class SteadyRotation(Row):
    """A permanent rotation. Hand `omega` and `attitude` to `simulate` to start on it.

    Attributes
    ----------
    rate : float
        The signed rate of turning about the vertical.
    vertical : ndarray, shape (3,)
        The upward axis of rotation, in body components. Given `momentum`, it is the direction of
        the angular momentum.
    verdict : {"stable", "linearly stable", "unstable"}
        "stable" is proved, in Lyapunov's sense; "linearly stable" means only that no disturbance
        grows exponentially.
    reason : {"routh", "symmetry", "momentum", "eigenvalue", "neither"}
        The test that decided.
    on_boundary : bool
        Whether the deciding quantity is within tolerance of zero.
    eigenvalues : ndarray
        Those of the linearised equations, without the zeros that the integrals bring: four for
        (ω, γ), or, given `momentum`, two for ω.
    family : Family or None
        The continuum that this is one member of, if any. If its members differ, this is the least
        stable of those tried.
    """

    rate: float
    vertical: Array
    verdict: str
    reason: str
    on_boundary: bool
    eigenvalues: ComplexArray
    family: Family | None
    _system: System

    @property
    def omega(self) -> Array:
        """The angular velocity, in body components."""
        return self.rate * self.vertical + 0.0

    @property
    def attitude(self) -> Rotation:
        """An attitude that points `vertical` up; a turn about the vertical gives any other."""
        return attitude_taking(self.vertical, self._system.up)

    @property
    def growth_rate(self) -> float:
        """The largest real part of an eigenvalue; zero unless it is unstable."""
        return float(self.eigenvalues[0].real)

    @property
    def multipliers(self) -> tuple[float, float, float]:
        """(λ₀, λ₁, λ₂) of the bundle of integrals that is stationary here."""
        return 1.0, self.rate, self._system.multiplier(self.rate, self.vertical)

    def bundle(self) -> Bundle:
        """That bundle, with its 6×6 Hessian here; see `routh_lyapunov`."""
        return make_bundle(self._system, self.multipliers, self.vertical, 6)

    def _cells(self) -> dict[str, str]:
        return {
            "rate": number(self.rate),
            "vertical": vector(self.vertical),
            "verdict": verdict_text(self.verdict, self.on_boundary),
            "reason": self.reason,
            "growth rate": number(self.growth_rate),
            "family": repr(self.family) if self.family else "",
        }


def steady_rotations(
    body: Body, *, rate: float | None = None, momentum: float | None = None, torque: Any = None
) -> list[SteadyRotation]:
    """Every permanent rotation of a body, with its stability.

    Parameters
    ----------
    body : Body
        One body or gyrostat, in any axes.
    rate : float, optional
        The signed rate of turning about the vertical. Verdicts are on ω and the vertical together.
    momentum : float, optional
        Instead of `rate`, and without a torque: the size of the angular momentum, rotors included.
        Verdicts are on ω.
    torque : Torque, optional
        Any sum of `Gravity`, `UniformField`, `CentralField` and `Potential` that is symmetric about
        one direction in space.

    Returns
    -------
    list of SteadyRotation
        It prints as a table. A continuous family is one entry.

    Raises
    ------
    InputError
        For any other torque, and for an ensemble.
    """
    system = System.build(body, torque)
    if (rate is None) == (momentum is None):
        raise InputError(
            "give one of rate (of turning about the vertical) and momentum (of a free body), but "
            + ("neither was given" if rate is None else "both were given")
        )
    if momentum is None:
        rate = as_number("rate", rate)
        return Table(rotations_at_rate(system, rate), f"Steady rotations at rate {number(rate)}")
    momentum = float(as_positive("momentum", momentum, single=True))
    if system.torque_scale:
        raise InputError(
            f"momentum is constant only without a torque, but torque is {torque!r}; give rate"
        )
    title = f"Steady rotations with momentum {number(momentum)}"
    return Table(_rotations_at_momentum(system, momentum), title)


def rotations_at_rate(system: System, rate: float) -> list[SteadyRotation]:
    """All of them, in the order of their multiplier λ₂."""
    scaled, unit = system.normalised(rate)
    scaled_rate = rate / unit
    points = find_verticals(scaled, scaled_rate)
    points.sort(key=lambda point: scaled.multiplier(scaled_rate, point.direction))
    rotations = []
    for point in points:
        members = [
            _rotation(system, rate, member, judge_at_rate(scaled, scaled_rate, member[0]), unit)
            for member in _unlike_members(scaled, point)
        ]
        rotations.append(max(members, key=lambda r: (r.growth_rate, r.verdict != STABLE)))
    return rotations


def _unlike_members(system: System, point: Point) -> list[Point]:
    """The point; or, in a family that no symmetry explains, members that may differ in verdict."""
    family = point.family
    if family is None or (family.axis is not None and system.is_symmetric_about(family.axis)):
        return [point]
    if family.axis is None:
        return [Point(direction, family) for direction in np.eye(3)[::-1]]
    # Starting from a direction that the body singles out gives the same members in any axes.
    axis, radial = family.axis, across(point.direction, family.axis)
    if lies_along(system.rotor, axis):
        plane = frame(axis)[:2]
        first = np.linalg.eigh(plane @ system.inertia @ plane.T)[1][:, 0] @ plane
    else:
        first = across(system.rotor, axis)
    centre, first = point.direction - radial, first * (norm(radial) / norm(first))
    second, angles = np.cross(axis, first), np.linspace(0, 2 * np.pi, _MEMBERS_JUDGED, False)
    return [Point(centre + math.cos(a) * first + math.sin(a) * second, family) for a in angles]


def _rotations_at_momentum(system: System, momentum: float) -> list[SteadyRotation]:
    """The directions s of G with I⁻¹(g s − k) = Ω s, in the order of the rate Ω."""
    scaled, unit = system.normalised(momentum / system.largest_moment)
    size = momentum / (system.largest_moment / scaled.largest_moment) / unit
    inverse = np.linalg.inv(scaled.inertia)
    matrix, offset = size * inverse, -inverse @ scaled.rotor
    rotations = []
    for point in solve_secular(matrix, offset, np.abs(matrix).max(), float(norm(offset))):
        rate = float(point.direction @ (matrix @ point.direction + offset)) * unit
        judgement = judge_at_momentum(scaled, size, point.direction)
        rotations.append(_rotation(system, rate, point, judgement, unit))
    return sorted(rotations, key=lambda rotation: rotation.rate)


def _rotation(
    system: System, rate: float, point: Point, judgement: Judgement, unit: float
) -> SteadyRotation:
    return SteadyRotation(
        rate,
        point.direction + 0.0,
        judgement.verdict,
        judgement.reason,
        judgement.on_boundary,
        judgement.eigenvalues * unit,
        point.family,
        system,
    )
