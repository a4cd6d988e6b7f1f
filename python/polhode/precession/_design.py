"""`design`: the moments and the start that realise a chosen precession."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from ..base._arrays import ROUNDING, Array, as_array, as_number, norm, show
from ..base._errors import InputError
from ..body._body import Body
from ..body._symmetry import TOLERANCE, Figure, across, any_normal, figure_of, unit
from ..model._problem import as_single
from ..torques import UniformField
from ..torques._torque import Torque
from ._families import RATIOS, body_obstacle, frame, frame_matrix, harmonic, nonregular_nutation
from ._result import Precession

# Directions nearer than this to one line or plane leave too few digits in what they determine.
_LEAST_ANGLE = 1e-6


def design(
    body: Body,
    fields: ArrayLike,
    *,
    ratio: float,
    nu: ArrayLike,
    axis: ArrayLike,
    nutation: float | None = None,
    node: ArrayLike | None = None,
    spin_axis: ArrayLike | None = None,
    body_node: ArrayLike | None = None,
    spin_angle: float = 0.0,
    direction: int = 1,
) -> Precession:
    """Find the moments with which three uniform fields make a symmetric body precess as asked.

    Parameters
    ----------
    body : Body
        One body with two equal principal moments and no rotor, in any axes.
    fields : array_like, shape (3, 3)
        The fields as rows, in space components: at any angles, but not in one plane.
    ratio : float
        The rate of precession over that of spin: 1, 2 or 0.5. With the body it fixes the nutation.
        A regular precession takes any positive ratio.
    nu : array_like
        ``(nu1, nu2)``. The spin angle τ obeys ``(dτ/dt)² = nu1 + nu2 cos(nτ)``, with n = ½ for the
        ratio ½ and otherwise 1. It rotates if ``nu1 > nu2``, librates if ``|nu1| < nu2``, and is
        regular if ``nu2 = 0``. At the ratio 1 a third entry, a torque of any size, changes the
        moments and the stability but not the motion.
    axis : array_like, shape (3,)
        The axis of precession, in space.
    nutation : float, optional
        For a regular precession, the angle between `axis` and the spin axis, in radians.
    node, body_node : array_like, shape (3,), optional
        The line of nodes at τ = 0, in space and in the body. Only the parts normal to `axis` and
        to the spin axis count.
    spin_axis : array_like, shape (3,), optional
        In the body: either end of its axis of symmetry, or for a sphere any direction (default z).
    spin_angle : float
        τ at the start.
    direction : {1, -1}
        The sign of dτ/dt at the start.

    Returns
    -------
    Precession

    Raises
    ------
    InputError
        If there is no such precession. The message gives the admissible range.
    """
    figure = figure_of(as_single(body)[0])
    if why := body_obstacle(body, figure, TOLERANCE):
        raise InputError(f"there is no such precession: {why}")
    rows, ratio = _as_fields(fields), as_number("ratio", ratio)
    rates = _as_nu(nu, ratio)
    angle = _nutation(ratio, rates, nutation, float(figure.axial / figure.transverse))
    axis, spin_axis = _as_direction("axis", axis), _as_spin_axis(spin_axis, figure)
    node, body_node = _as_node("node", node, axis), _as_node("body_node", body_node, spin_axis)
    spin_angle = as_number("spin_angle", spin_angle)
    if as_number("direction", direction) not in (1, -1):
        raise InputError(f"direction must be 1 or -1, but is {show(direction)}")

    # Σ field momentᵀ = A. The fields are solved for as unit vectors, so their units may differ.
    framed = figure.transverse * frame_matrix(ratio, angle, figure, rates)
    matrix = frame(node, axis) @ framed @ frame(body_node, spin_axis).T
    moments = np.linalg.solve(unit(rows).T, matrix) / norm(rows)[:, None]
    return Precession(
        body=body,
        torque=Torque([UniformField(*pair) for pair in zip(rows, moments, strict=True)]),
        ratio=ratio,
        nutation=angle,
        nu=rates,
        axis=axis,
        node=node,
        spin_axis=spin_axis,
        body_node=body_node,
        spin_angle=spin_angle,
        spin_rate=float(direction) * _spin_rate(ratio, rates, spin_angle),
        moments=moments,
    )


def as_nutation(nutation: float) -> float:
    """A checked angle of nutation."""
    angle = as_number("nutation", nutation)
    if not 0 < angle < math.pi:
        raise InputError(
            f"nutation must lie between 0 and π radians, ends excluded, but is {angle}"
        )
    return angle


def _as_fields(fields: ArrayLike) -> Array:
    rows = as_array("fields", fields, (3, 3), single=True)
    if np.linalg.svd(unit(rows), compute_uv=False)[-1] < _LEAST_ANGLE:
        raise InputError(
            f"fields must be three independent vectors, one to a row, but {show(rows)} are zero or "
            f"lie within {_LEAST_ANGLE:g} rad of one plane"
        )
    return rows


def _as_nu(nu: ArrayLike, ratio: float) -> tuple[float, ...]:
    values = as_array("nu", nu)
    if values.shape != (2,) and (values.shape != (3,) or (ratio != 1 and values[2])):
        raise InputError(
            f"nu must be (nu1, nu2), or for the ratio 1 also (nu1, nu2, nu3), but is {show(nu)}"
        )
    nu1, nu2, nu3 = (*values.tolist(), 0.0)[:3]
    if nu2 < 0:
        raise InputError(
            f"nu2 must be zero or more, but is {nu2}; the other sign gives the same motion with "
            "other nodes"
        )
    if nu1 + nu2 <= 0:
        raise InputError(
            f"nu1 must be above -nu2 = {0.0 - nu2}, or the rate squared is nowhere positive, but "
            f"is {nu1}"
        )
    return (nu1, nu2, nu3) if ratio == 1 else (nu1, nu2)


def _nutation(ratio: float, nu: tuple[float, ...], asked: float | None, j: float) -> float:
    if ratio <= 0:
        raise InputError(
            f"ratio must be 1, 2 or 0.5, or for a regular precession any positive number, but is "
            f"{ratio}; for a precession against the spin, reverse the axis"
        )
    if asked is not None and not nu[1]:
        return as_nutation(asked)
    if ratio not in RATIOS:
        raise InputError(
            f"ratio must be 1, 2 or 0.5, but is {ratio}. At any other ratio only a regular "
            "precession exists: give nu=(nu1, 0) and a nutation between 0 and π."
        )
    fixed = float(nonregular_nutation(ratio, j))
    if asked is not None and abs(as_nutation(asked) - fixed) > TOLERANCE:
        least, most = nonregular_nutation(ratio, np.array([2.0, 0.0]))
        raise InputError(
            f"nutation is fixed by the ratio {ratio:g} and I3/I1 = {j:.6g} at {fixed!r}, but is "
            f"{asked}; leave it out. Bodies with 0 < I3/I1 ≤ 2 cover {least:.4f} ≤ nutation < "
            f"{most:.4f}, and only a regular precession, with nu2 = 0, can have any other."
        )
    return fixed


def _as_direction(name: str, value: ArrayLike) -> Array:
    vector = as_array(name, value, (3,), single=True)
    if not vector.any():
        raise InputError(f"{name} must be a direction, but is zero")
    return unit(vector)


def _as_spin_axis(value: ArrayLike | None, figure: Figure) -> Array:
    sphere = figure.spread <= ROUNDING
    if value is None:
        return np.array([0.0, 0.0, 1.0]) if sphere else figure.axis
    asked = _as_direction("spin_axis", value)
    if norm(across(asked, figure.axis)) <= _LEAST_ANGLE and not sphere:
        return np.sign(asked @ figure.axis) * figure.axis
    if figure.spread > TOLERANCE:
        raise InputError(
            f"spin_axis must lie along the body's axis of symmetry, {show(figure.axis)}, but is "
            f"{show(value)}; only a sphere can spin about any axis"
        )
    return asked


def _as_node(name: str, value: ArrayLike | None, axis: Array) -> Array:
    if value is None:
        return any_normal(axis)
    normal = across(_as_direction(name, value), axis)
    if norm(normal) < _LEAST_ANGLE:
        raise InputError(f"{name} must point across its axis, {show(axis)}, but lies along it")
    return unit(across(normal, axis))


def _spin_rate(ratio: float, nu: tuple[float, ...], spin_angle: float) -> float:
    """√(ν₁ + ν₂ cos nτ), in forms that keep their digits at the top and the bottom of the swing."""
    nu1, nu2, n = nu[0], nu[1], float(harmonic(ratio))
    if nu1 > 0:
        squared = nu1 - nu2 + 2 * nu2 * math.cos(n * spin_angle / 2) ** 2
    else:
        squared = nu1 + nu2 - 2 * nu2 * math.sin(n * spin_angle / 2) ** 2
    if squared < -ROUNDING * nu2:
        raise InputError(
            f"spin_angle must lie within ±{math.acos(-nu1 / nu2) / n!r}, where this libration "
            f"turns back, but is {spin_angle}"
        )
    return math.sqrt(max(squared, 0.0))
