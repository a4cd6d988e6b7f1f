"""The moments of a mesh, as a solid or as a thin shell, and how far its holes leave them open."""

from __future__ import annotations

import itertools

import numpy as np

from ...base._arrays import Array, dot, norm
from ...base._inertia import tensor_from_second_moments
from ._graph import SEAM, normals_of, number_rows, sum_by
from ._surface import Surface

Moments = tuple[float, Array, Array]  # the measure, its centre, and ∫ x xᵀ about that


def solid_moments(triangles: Array) -> Moments:
    """Sums over tetrahedra with a common apex.

    One with corners 0, a, b, c and s = a + b + c has the signed volume V = a·(b × c)/6, and
    ∫ x = V s/4, ∫ x xᵀ = V (a aᵀ + b bᵀ + c cᵀ + s sᵀ)/20.
    """
    center = np.zeros(3)
    for _ in range(2):  # the second time, with the apex at the centre
        a, b, c = np.moveaxis(triangles - center, 1, 0)
        volumes, s = dot(a, np.cross(b - a, c - a)) / 6, a + b + c
        center = center + volumes @ s / (4 * volumes.sum())
    second = np.sum([(corner.T * volumes) @ corner for corner in (a, b, c, s)], axis=0) / 20
    return float(volumes.sum()), center, second


def sheet_moments(triangles: Array) -> Moments:
    """Sums over triangles: one of area A has ∫ x xᵀ = A (a aᵀ + b bᵀ + c cᵀ + s sᵀ)/12."""
    areas = norm(normals_of(triangles)) / 2
    center = areas @ triangles.mean(axis=1) / areas.sum()
    a, b, c = np.moveaxis(triangles - center, 1, 0)
    second = np.sum([(corner.T * areas) @ corner for corner in (a, b, c, a + b + c)], axis=0) / 12
    return float(areas.sum()), center, second


def doubt_from_holes(surface: Surface, moments: Moments) -> float:
    """How far the holes could change the volume, or the tensor relative to its greatest moment."""
    if not surface.gaps.size:
        return 0.0
    volume, center, second = moments
    if not (volume > 0 and np.isfinite(second).all()):
        return np.inf
    greatest = np.abs(np.linalg.eigvalsh(tensor_from_second_moments(second))).max()
    lids = surface.faces[surface.own :]
    holes, points = number_rows(lids[:, 1]), surface.points - center
    a, middle, b = points[lids.T]
    box = np.array([points.min(axis=0), points.max(axis=0)])
    apex, changes = box.mean(axis=0), []

    # Moving the apex to a corner adds one tetrahedron for each loose edge, between the two apexes.
    for corner in map(np.array, itertools.product(*box.T)):
        volumes = np.cross(a - apex, b - apex) @ (corner - apex) / 6
        squares = np.outer(apex, apex) + np.outer(corner, corner)
        squares = squares + sum(x[:, :, None] * x[:, None] for x in (a, b, a + b + apex + corner))
        each = sum_by(holes, volumes[:, None] * np.c_[squares.reshape(-1, 9) / 20, np.ones(len(a))])
        each = np.r_[each, [each.sum(axis=0)]]
        tensors = tensor_from_second_moments(each[:, :9].reshape(-1, 3, 3))
        changes += [np.abs(each[:, 9]).max() / volume]
        changes += [np.abs(np.linalg.eigvalsh(tensors)).max() / greatest]

    # A crack that goes all round cancels itself there. So add up, without signs, the cones from
    # each lid's middle to the half of the opening that lies beside each edge.
    reach = norm((a + b) / 2 - middle)
    gaps = np.where(surface.gaps > SEAM, np.minimum(surface.gaps, reach), 0)
    cones = norm(b - a) * gaps / 2 * np.maximum(norm(a - middle), norm(b - middle)) / 3
    farthest = np.max([dot(x, x) for x in (a, b, middle)], axis=0)
    return float(max(*changes, cones.sum() / volume, cones @ farthest / greatest))
