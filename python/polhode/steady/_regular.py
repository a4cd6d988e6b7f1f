"""Regular precessions: a steady spin about an axis of the body that circles an axis in space."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ..base._arrays import ROUNDING, Array, as_number
from ..base._errors import InputError
from ..body._body import Body
from ..body._symmetry import any_normal, unit
from ._geometry import attitude_taking, frame
from ._grioli import grioli_rate, grioli_state, is_grioli_body
from ._nutation import grioli_nutation, top_nutation
from ._system import System
from ._table import Row, Table, number, vector


@dataclass(frozen=True, eq=False, repr=False)
class RegularPrecession(Row):
    """A regular precession. Hand `omega` and `attitude` to `simulate` to start on it.

    Attributes
    ----------
    kind : {"slow", "fast", "grioli"}
    precession_rate : float
        The signed rate about `axis_space`.
    spin_rate : float
        The signed rate about `axis_body`, on top of the precession.
    tilt : float
        The constant angle between the two axes.
    axis_space, axis_body : ndarray, shape (3,)
        Unit vectors, each in the components that it is fixed in.
    attitude : Rotation
        At the start.
    verdict : {"stable", "linearly stable", "unstable"}
        On the tilt; the angles of precession and spin drift in any case. "stable" is proved;
        "linearly stable" means only that no disturbance grows exponentially.
    nutation_frequency : float
        The angular frequency at which a disturbed tilt swings; NaN if it is unstable.
    growth_rate : float
        The exponential rate at which a disturbance grows; zero unless it is unstable.
    """

    kind: str
    precession_rate: float
    spin_rate: float
    tilt: float
    axis_space: Array
    axis_body: Array
    attitude: Rotation
    # The defaults serve what release 1.0 pickled, which was never judged.
    verdict: str = ""
    nutation_frequency: float = math.nan
    growth_rate: float = math.nan

    @property
    def omega(self) -> Array:
        """The angular velocity at the start, in body components."""
        precession_axis = self.axis_space @ self.attitude.as_matrix()
        return self.precession_rate * precession_axis + self.spin_rate * self.axis_body

    def _cells(self) -> dict[str, str]:
        cells = {
            "kind": self.kind,
            "precession rate": number(self.precession_rate),
            "spin rate": number(self.spin_rate),
            "tilt": number(self.tilt),
            "omega": vector(self.omega),
        }
        judged = {
            "verdict": self.verdict,
            "nutation frequency": number(self.nutation_frequency),
            "growth rate": number(self.growth_rate),
        }
        return cells | judged if self.verdict else cells


def regular_precessions(
    body: Body, *, tilt: float, spin: float, torque: Any = None
) -> list[RegularPrecession]:
    """The slow and the fast regular precession of a symmetric top about the vertical.

    Parameters
    ----------
    body : Body
        Symmetric about some axis, on which its centre of mass and its rotor lie. That axis is taken
        as +z if it is the body's z axis, and otherwise towards the centre of mass.
    tilt : float
        The angle θ from the vertical to that axis, from 0 to π.
    spin : float
        The component r of ω along that axis, which includes a part of the precession.
    torque : Torque, optional
        As for `steady_rotations`.

    Returns
    -------
    list of RegularPrecession
        Slow, then fast. Only the slow one if the axis is horizontal or the two coincide; none if
        the spin is too small.
    """
    system, tilt, spin = (
        System.build(body, torque),
        as_number("tilt", tilt),
        as_number("spin", spin),
    )
    if not 0 <= tilt <= math.pi:
        raise InputError(f"tilt must be from 0 to π, in radians, but is {tilt}")
    axis = system.symmetry_axis()
    if axis is None:
        raise InputError(
            "body must be a symmetric top: two equal principal moments, with the centre of mass "
            "and the rotor on the third axis (and that along z, under a Potential), but is "
            f"{body!r}. For an asymmetric body see steady.grioli_precessions."
        )
    cos = math.cos(tilt) if abs(math.cos(tilt)) > ROUNDING else 0.0
    vertical = np.array([0.0, math.sin(tilt), cos]) @ frame(axis)

    # The precession rate x solves A cos θ x² − L x + V′ = 0, with L the momentum along the axis and
    # V′ and V″ the potential's slope and curvature in cos θ. All is divided by A.
    axial = axis @ system.inertia @ axis
    transverse = (np.trace(system.inertia) - axial) / 2
    momentum = float(axial * spin + system.rotor @ axis) / transverse
    slope = float(system.gradient(vertical) @ axis) / transverse - system.central * cos
    curvature = float(axis @ system.hessian(vertical) @ axis) / transverse - system.central
    radicand = momentum * momentum - 4 * slope * cos
    if abs(radicand) <= ROUNDING * momentum * momentum:
        radicand = 0.0
    rates = {}
    if radicand >= 0:
        q = momentum + math.sqrt(radicand) * (1 if momentum >= 0 else -1)
        if q or not slope:
            rates["slow"] = 2 * slope / q if q else 0.0
        if cos and radicand:
            rates["fast"] = q / (2 * cos)

    attitude, axes = attitude_taking(vertical, system.up), np.array([system.up, axis])
    found = [
        RegularPrecession(
            kind,
            float(x),
            float(spin - x * cos),
            tilt,
            axes[0],
            axes[1],
            attitude,
            *top_nutation(float(x), math.sin(tilt), radicand, curvature),
        )
        for kind, x in rates.items()
    ]
    return Table(found, f"Regular precessions at tilt {number(tilt)} with spin {number(spin)}")


def grioli_precessions(body: Body, *, torque: Any) -> list[RegularPrecession]:
    """Grioli's regular precession of an asymmetric heavy body, about an axis that is not vertical.

    Parameters
    ----------
    body : Body
        Without a rotor, and with its centre of mass on the normal to a circular section of its
        ellipsoid of inertia: for I₁ > I₂ > I₃, c₂ = 0 and c₁²(I₂ − I₃) = c₃²(I₁ − I₂).
    torque : Torque
        `Gravity`, or a `UniformField`.

    Returns
    -------
    list of RegularPrecession
        The two senses of the motion. Spin and precession have equal rates, about perpendicular
        axes; the spin is about the line to the centre of mass.
    """
    system = System.build(body, torque)
    inertia, weight = system.inertia, system.weight
    if system.central or system.polynomial.any() or not weight.any():
        raise InputError(
            "torque must be that of uniform gravity on a centre of mass off the pivot, but is "
            f"{torque!r} on {body!r}"
        )
    if system.rotor.any() or not is_grioli_body(inertia, weight):
        raise InputError(
            "body must have no rotor and meet Grioli's condition: in principal axes with "
            f"I₁ > I₂ > I₃, c₂ = 0 and c₁²(I₂ − I₃) = c₃²(I₁ − I₂); but is {body!r}"
        )
    centre, size = unit(weight), grioli_rate(inertia, weight)
    axis = any_normal(centre)
    attitude = attitude_taking(grioli_state(inertia, weight, axis, size)[1], system.up)
    # Each sense is the other run backwards, so they share their stability.
    nutation, axis_space = grioli_nutation(inertia, weight), attitude.apply(axis)
    found = [
        RegularPrecession(
            "grioli", rate, rate, math.pi / 2, axis_space, centre, attitude, *nutation
        )
        for rate in (float(size), -float(size))
    ]
    return Table(found, "Grioli's precessions")
