"""Grioli's regular precession of an asymmetric heavy body, about an axis that is not vertical.

`weight` is w = m g c, so that V = w·γ, and ĉ is its direction. The body has no rotor, and feels no
other torque. Leading axes broadcast.
"""

from __future__ import annotations

import numpy as np

from ..base._arrays import Array, BoolArray, apply, dot, norm
from ..body._symmetry import TOLERANCE, across, is_circular, unit


def is_grioli_body(inertia: Array, weight: Array) -> BoolArray:
    """Whether the centre of mass lies on the normal to a circular section of the ellipsoid."""
    return weight.any(axis=-1) & is_circular(inertia, unit(weight))


def grioli_rate(inertia: Array, weight: Array) -> Array:
    """|s| = √(|w| / |Iĉ|), the rate of both the spin and the precession."""
    stiffness = norm(apply(inertia, unit(weight)))
    return np.sqrt(norm(weight) / np.where(stiffness > 0, stiffness, 1.0))


def grioli_state(inertia: Array, weight: Array, axis: Array, rate: Array) -> tuple[Array, Array]:
    """ω and γ on the precession, for the signed rate s.

    `axis` is a, the present body components of the precession axis: any unit vector normal to ĉ.
    Then R(t) = Rot(R₀a, st) R₀ Rot(ĉ, st).
    """
    # With C = ĉ·Iĉ and d = Iĉ − Cĉ, γ lies along (C + d·a) a − d − (d·a) ĉ.
    center = unit(weight)
    pull = apply(inertia, center)
    skew = across(pull, center)
    reach = dot(skew, axis)[..., None]
    vertical = (dot(pull, center)[..., None] + reach) * axis - skew - reach * center
    return np.asarray(rate)[..., None] * (center + axis), unit(vertical)


def grioli_departure(inertia: Array, weight: Array, omega: Array, vertical: Array) -> Array:
    """ω/s and γ less their values on the nearest precession, `(..., 6)`."""
    center, size = unit(weight), grioli_rate(inertia, weight)
    rate = np.copysign(np.where(size > 0, size, 1.0), dot(omega, center))
    scaled = omega / rate[..., None]
    axis = unit(across(scaled, center))
    expected_omega, expected_vertical = grioli_state(inertia, weight, axis, np.ones(()))
    parts = np.broadcast_arrays(scaled - expected_omega, vertical - expected_vertical)
    return np.concatenate(parts, axis=-1)


def on_grioli_precession(inertia: Array, weight: Array, omega: Array, vertical: Array) -> BoolArray:
    """Whether the body is Grioli's and the state lies on his precession."""
    suits = is_grioli_body(inertia, weight)
    if not suits.any():
        return suits
    return suits & (norm(grioli_departure(inertia, weight, omega, vertical)) <= TOLERANCE)
