"""One body in a potential that is symmetric about a direction in space, the vertical."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval

from ..base._arrays import Array, norm
from ..base._errors import InputError
from ..body._body import Body
from ..body._symmetry import is_symmetric
from ..model._problem import as_single, checked_loads
from ..torques import GravityGradient
from ..torques._field import FieldTerm
from ..torques._loads import Loads
from ..torques._torque import Term
from ._geometry import E_Z, TOLERANCE, lies_along


@dataclass(frozen=True, eq=False)
class System:
    """I dω/dt = (Iω + k) × ω + γ × ∇V, with V = w·γ + (ν/2) γ·Iγ + P(γ₃) and γ = Rᵀ up."""

    inertia: Array  # I
    rotor: Array  # k
    weight: Array  # w
    central: float  # ν
    polynomial: Array  # the coefficients of P, at least three, of which the first two are zero
    up: Array  # in space components

    @classmethod
    def build(cls, body: Any, torque: Any) -> System:
        """Check the arguments that the public functions share."""
        body, terms = as_single(body, torque)
        loads = checked_loads(body, terms)
        if loads.others:
            term = loads.others[0]
            hint = "; for an orbit use steady.orbit_equilibria" * isinstance(term, GravityGradient)
            raise InputError(
                "torque must be a sum of Gravity, UniformField, CentralField and Potential that is "
                f"constant in time, but it includes {term!r}{hint}"
            )
        up = _upward(body, terms, loads)
        polynomial = np.append(loads.polynomial, 0.0)
        weight = 0.0 - up @ loads.field_matrix
        return cls(body.inertia, body.rotor_momentum, weight, float(loads.central), polynomial, up)

    @cached_property
    def largest_moment(self) -> float:
        return float(np.linalg.eigvalsh(self.inertia)[-1])

    @cached_property
    def slope(self) -> Array:
        """The coefficients of P′."""
        return polyder(self.polynomial)

    @cached_property
    def curvature(self) -> Array:
        """The coefficients of P″."""
        return polyder(self.slope)

    @cached_property
    def torque_scale(self) -> float:
        """A bound on ∇V and V″; zero for a free body."""
        central = abs(self.central) * self.largest_moment
        return float(norm(self.weight) + central + np.abs(self.curvature).sum())

    def scale(self, rate: float) -> float:
        """σ: a bound on every term in the balance of a rotation at this rate."""
        return self.torque_scale + abs(rate) * float(
            norm(self.rotor) + abs(rate) * self.largest_moment
        )

    def potential(self, vertical: Array) -> Array:
        """V, for verticals of shape (..., 3)."""
        central = self.central / 2 * np.sum(vertical * (vertical @ self.inertia), axis=-1)
        return vertical @ self.weight + central + polyval(vertical[..., 2], self.polynomial)

    def gradient(self, vertical: Array) -> Array:
        """∇V."""
        slope = np.multiply.outer(polyval(vertical[..., 2], self.slope), E_Z)
        return self.weight + self.central * vertical @ self.inertia + slope

    def hessian(self, vertical: Array) -> Array:
        """V″."""
        curvature = polyval(vertical[..., 2], self.curvature)
        return self.central * self.inertia + np.multiply.outer(curvature, np.diag(E_Z))

    def force(self, rate: float, vertical: Array) -> Array:
        """∇V − Ω²Iγ − Ωk, which is λ₂γ on a permanent rotation."""
        return self.gradient(vertical) - rate * (rate * vertical @ self.inertia + self.rotor)

    def multiplier(self, rate: float, vertical: Array) -> float:
        """λ₂ of a permanent rotation."""
        return float(vertical @ self.force(rate, vertical))

    def is_symmetric_about(self, axis: Array) -> bool:
        """Whether turning the body about this unit vector changes nothing."""
        offsets = [self.weight, self.rotor, E_Z * self.polynomial.any()]
        on_axis = all(lies_along(offset, axis) for offset in offsets)
        return on_axis and bool(is_symmetric(self.inertia, axis))

    def symmetry_axis(self) -> Array | None:
        """Its axis of symmetry: z if that is one, or else pointing to the centre of mass."""
        offsets = [offset / norm(offset) for offset in (self.weight, self.rotor) if offset.any()]
        candidates = [E_Z, *offsets, *np.linalg.eigh(self.inertia)[1].T]
        return next((axis for axis in candidates if self.is_symmetric_about(axis)), None)

    def normalised(self, rate: float) -> tuple[System, float]:
        """The same in units that bring I, V and `rate` near 1, and the unit of rate.

        Products of many factors then neither overflow nor underflow. The units are powers of two,
        so nothing is rounded.
        """
        moment = _power_of_two(self.largest_moment)
        rotor = self.rotor / moment
        unit = _power_of_two(math.hypot(rate, *rotor, math.sqrt(self.torque_scale / moment)))
        weight, polynomial = (v / moment / unit / unit for v in (self.weight, self.polynomial))
        central = self.central / unit / unit
        system = System(self.inertia / moment, rotor / unit, weight, central, polynomial, self.up)
        return system, unit


def _power_of_two(value: float) -> float:
    return math.ldexp(0.5, math.frexp(value)[1])


def _upward(body: Body, terms: tuple[Term, ...], loads: Loads) -> Array:
    """The axis of the torque in space: +z if it can be, or else against the uniform field."""
    matrix = loads.field_matrix
    if np.abs(matrix[:2]).max() <= TOLERANCE * np.abs(matrix).max():
        return E_Z
    directions, strengths, _ = np.linalg.svd(matrix)
    if strengths[1] > TOLERANCE * strengths[0] or loads.central or loads.polynomial.any():
        raise InputError(
            "torque must be symmetric about one direction in space, but its fields act along "
            "several (Gravity, CentralField and Potential along z). For the steady motions in "
            "several uniform fields see steady.equilibria and polhode.precession."
        )
    fields = [term._field_and_moment(body)[0] for term in terms if isinstance(term, FieldTerm)]
    along = max((field @ directions[:, 0] for field in fields), key=abs)
    return -np.sign(along) * directions[:, 0] + 0.0
