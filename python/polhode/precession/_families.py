"""The nutation and the fields that each ratio of precession to spin calls for.

The motion is R = S Rz(κτ) Rx(θ) Rz(τ) Eᵀ with Ω² = (dτ/dt)² = ν₁ + ν₂ cos nτ. The columns of S are
the node, its partner and the axis, in space; those of E likewise in the body. κ is the ratio, θ the
nutation, c and s its cosine and sine, and j = I₃/I₁. The fields enter through A = Σ field momentᵀ,
and this module gives B = Sᵀ A E / I₁, which is linear in ν. Leading axes broadcast.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..base._arrays import ROUNDING, Array, norm
from ..body._body import Body
from ..body._symmetry import Figure
from ..torques._field import FieldTerm
from ..torques._torque import Term

RATIOS = (1.0, 2.0, 0.5)
# The misfit that rounding alone leaves, after the several changes of frame made here.
EXACT = 4 * ROUNDING
# What ν₃ multiplies: at ratio 1 its potential is constant along the motion.
IDLE = np.diag([1.0, -1.0, 1.0])


def harmonic(ratio: Any) -> Any:
    """n, the frequency in τ of the potential that drives the motion."""
    return np.where(ratio == 0.5, 0.5, 1.0)


def nonregular_nutation(ratio: float, j: Array | float) -> Array:
    """The one θ at which the rates can vary. Each root is in the form that does not cancel."""
    if ratio == 1:
        return np.arccos(4 * j / (j + 3 + np.sqrt(25 * j * j - 18 * j + 9)))
    if ratio == 2:
        return np.arccos((4 * j - 2) / (5 - j + np.sqrt(49 * j * j - 82 * j + 49)))
    return np.arccos(4 * j / (5 * j + 3 + np.sqrt(49 * j * j + 6 * j + 9)))


def gyroscopic_factor(ratio: float, nutation: Array | float, j: Array | float) -> Array:
    """κ (j + (j − 1) κ c): the torque that holds the nutation, over I₁ Ω² s."""
    return ratio * (j + (j - 1) * ratio * np.cos(nutation))


def steady_pattern(ratio: float, nutation: Array | float, j: Array | float) -> Array:
    """What ν₁ multiplies in B."""
    return gyroscopic_factor(ratio, nutation, j)[..., None, None] * np.diag([0.0, 0.0, -1.0])


def driving_pattern(ratio: float, nutation: Array | float) -> Array:
    """What ν₂ multiplies in B, at the nutation of `nonregular_nutation`."""
    c, s = np.cos(nutation), np.sin(nutation)
    pattern = np.zeros((*c.shape, 3, 3))
    if ratio == 1:
        size = s / (1 + c) / (4 - 6 * c)
        pattern[..., 1, 2], pattern[..., 2, 1] = (c - 2) * size, 3 * c * size
    elif ratio == 2:
        pattern[..., 0, 0], pattern[..., 2, 1] = (4 - c) / (4 - 6 * c), 5 * s / (4 - 6 * c)
    else:
        pattern[..., 0, 0], pattern[..., 1, 2] = 3 * c / (8 - 24 * c), -s / (8 - 24 * c)
    pattern[..., 1, 1] = -pattern[..., 0, 0]
    return pattern


def frame_matrix(ratio: float, nutation: float, figure: Figure, nu: tuple[float, ...]) -> Array:
    """B for one precession, from (ν₁, ν₂) or (ν₁, ν₂, ν₃)."""
    matrix = nu[0] * steady_pattern(ratio, nutation, figure.axial / figure.transverse)
    if nu[1]:
        matrix = matrix + nu[1] * driving_pattern(ratio, nutation)
    return matrix + nu[2] / figure.transverse * IDLE if len(nu) == 3 else matrix


def share(matrix: Array, pattern: Array) -> Array:
    """The multiple of a pattern that comes nearest to a matrix."""
    return (matrix * pattern).sum(axis=(-2, -1)) / (pattern * pattern).sum(axis=(-2, -1))


def idle_share(ratio: float, matrix: Array) -> Array:
    """ν₃/I₁ in B. It is read off the first two rows, where no other pattern of ratio 1 has any."""
    return (ratio == 1) * (matrix[..., 0, 0] - matrix[..., 1, 1]) / 2


def turn(axis: int, angle: Array | float) -> Array:
    """Rx (axis 0) or Rz (axis 2)."""
    i, k = (axis + 1) % 3, (axis + 2) % 3
    matrix = np.zeros((*np.shape(angle), 3, 3))
    matrix[..., axis, axis] = 1
    matrix[..., i, i] = matrix[..., k, k] = np.cos(angle)
    matrix[..., k, i] = np.sin(angle)
    matrix[..., i, k] = -matrix[..., k, i]
    return matrix


def frame(node: Array, axis: Array) -> Array:
    """S or E, from a unit axis and a unit node normal to it."""
    return np.stack(np.broadcast_arrays(node, np.cross(axis, node), axis), axis=-1)


def framed_attitude(ratio: float, nutation: float, angle: Array | float) -> Array:
    """Sᵀ R E at the spin angle τ."""
    return turn(2, ratio * angle) @ turn(0, nutation) @ turn(2, angle)


def framed_omega(ratio: float, nutation: Array | float, angle: Array | float) -> Array:
    """Eᵀω / Ω at the spin angle τ."""
    reach = ratio * np.sin(nutation)
    parts = reach * np.sin(angle), reach * np.cos(angle), 1 + ratio * np.cos(nutation)
    return np.stack(np.broadcast_arrays(*parts), axis=-1)


def field_rounding(body: Body, terms: Sequence[Term]) -> Array:
    """The error that rounding may leave in A, which counts when its terms nearly cancel."""
    total = np.zeros(())
    for term in terms:
        if isinstance(term, FieldTerm) and term._constant_factor is not None:
            field, moment = term._field_and_moment(body)
            total = total + abs(term._constant_factor) * norm(field) * norm(moment)
    return ROUNDING / 4 * total


def body_obstacle(body: Body, figure: Figure, tolerance: float) -> str | None:
    """Why one body has none of these precessions in any fields, as a clause."""
    if figure.asymmetry > tolerance:
        moments = ", ".join(f"{moment:.6g}" for moment in body.principal_moments)
        return (
            "the body must have two equal principal moments, (I1, I1, I3) with 0 < I3/I1 ≤ 2, but "
            f"has ({moments}), of which the nearest two differ by {figure.asymmetry:.2g} of the "
            "largest"
        )
    if body.rotor_momentum.any():
        return "the body must have no rotor_momentum"
    return None
