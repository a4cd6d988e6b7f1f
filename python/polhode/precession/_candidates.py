"""The few frames in which given fields could take the form that a precession needs.

Each is a closed formula in A. The lists overlap on purpose, since each formula fails somewhere.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..base._arrays import Array, dot, norm
from ..body._symmetry import TOLERANCE, across, any_normal, signed, unit
from ._families import frame


def regular_frames(matrix: Array, spin_axis: Array) -> tuple[Array, Array]:
    """S and E such that SᵀAE is diag(b₁, −b₁, b₄) with b₁ ≥ 0, if any are."""
    own = frame(any_normal(spin_axis), spin_axis)
    a1, a2, a3 = (matrix @ own).T
    # Both terms lie along the axis; their sum is accurate whichever of b₁ and b₄ is small.
    normal = np.cross(a2, a1)
    axis = unit(normal + np.copysign(norm(a3), dot(normal, a3)) * a3)
    if not axis.any():
        axis = np.array([0.0, 0.0, 1.0])
    node = across(a1, axis)
    return frame(unit(across(node, axis)) if norm(node) > 1e-15 else any_normal(axis), axis), own


def nonregular_frames(matrix: Array, spin_axis: Array, pattern: Array) -> tuple[Array, Array]:
    """Candidates for S and E, as two stacks. `pattern` is what ν₂ multiplies in B."""
    # The body node is normal to the one equatorial direction that the rows of B single out.
    own = frame(any_normal(spin_axis), spin_axis)
    a1, a2, a3 = (matrix @ own).T
    square = complex(a1 @ a1 - a2 @ a2, 2 * a1 @ a2)
    angle = np.angle(square * abs(square) + complex(a1 @ a3, a2 @ a3) ** 2) / 2
    body_node = own @ [np.sin(angle), -np.cos(angle), 0]
    own = frame(np.array([body_node, -body_node]), spin_axis)

    # Axes of the arrays: the body node, the node, the axis.
    a1, a2, a3 = np.moveaxis(matrix @ own, -1, 0)[:, :, None]
    node = _both_signs(unit(np.concatenate([a1, np.cross(a2, a3)], axis=1)), axis=1)
    b1 = dot(node, a1)[..., None]
    b3 = np.sqrt(np.maximum(dot(a2, a2)[..., None] - b1**2, 0))
    from_pattern = np.cross(node, pattern[1, 2] * a2 - pattern[2, 1] * np.cross(node, a3))
    twist = b1 * np.cross(node, a2)
    axis = np.stack([from_pattern, -from_pattern, b3 * a2 - twist, -b3 * a2 - twist], axis=2)
    node = node[:, :, None]
    space = frame(node, unit(across(unit(across(axis, node)), node)))
    proper = np.abs(np.linalg.det(space) - 1) <= TOLERANCE
    return space[proper], np.broadcast_to(own[:, None, None], space.shape)[proper]


def _both_signs(vectors: Array, axis: int) -> Array:
    return np.concatenate([vectors, -vectors], axis=axis)


def singular_axes(matrix: Array) -> tuple[Array, Array]:
    """λ and the rows v of A = Σ λ w vᵀ, with the sign of det A on the last λ."""
    _, values, axes = np.linalg.svd(matrix)
    values[2] = np.copysign(values[2], np.linalg.det(matrix))
    return values, signed(axes)


def sphere_spin_axes(matrix: Array) -> Iterator[Array]:
    """Every axis about which a sphere could spin in a nonregular precession."""
    values, axes = singular_axes(matrix)
    yield from axes
    for order in ([0, 1, 2], [1, 2, 0], [2, 0, 1]):
        # The spin axis d lies in the plane of v_k and v_l, where |A d|² has one of these values.
        (li, lk, ll), (_, vk, vl) = values[order], axes[order]
        if abs(abs(lk) - abs(ll)) <= TOLERANCE:
            continue
        b4 = [sign * (lk - e * ll) - e * li for e in (1, -1) for sign in (1, -1)]
        squares = [(lk * lk + ll * ll - li * li + b * b) / 2 for b in b4]
        if abs(li) > TOLERANCE:
            squares += [(lk * ll / li) ** 2, (lk * ll / li) ** 2 + 5 * li * li / 3]
        for square in squares:
            part = (square - ll * ll) / (lk * lk - ll * ll)
            if 0 < part < 1:
                yield signed(np.sqrt(part) * vk + np.sqrt(1 - part) * vl)
                yield signed(np.sqrt(part) * vk - np.sqrt(1 - part) * vl)
