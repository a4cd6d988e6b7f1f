"""The uniform solid that a mesh encloses."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ..base._arrays import ROUNDING, Array, counted, dot
from ..base._errors import InputError, warn
from ..base._inertia import tensor_from_second_moments
from ..base._paths import located
from ._mesh_formats import read_triangles, without_unused
from ._mesh_nesting import face_outwards
from ._mesh_surface import closed_surface
from ._solid import Outline, Solid


def read_mesh(path: Path) -> Solid:
    """The solid at unit density."""
    vertices, faces = read_triangles(path)
    with located(path):
        # In a unit box about the origin, neither the units nor the position costs digits.
        low, high = vertices.min(axis=0), vertices.max(axis=0)
        middle, size = low / 2 + high / 2, np.max(high / 2 - low / 2) or 1.0
        points = (vertices - middle) / size
        surface, repairs = closed_surface(points, faces)
        faces, turns = face_outwards(points, surface)
        volume, center, tensor = _integrate(points[faces])
    for repair in repairs + turns:
        warn(f"{path}: {repair}")
    outline = Outline("mesh", *without_unused(vertices, faces))
    description = f"a mesh of {counted(len(faces), 'triangle')}"
    return Solid(volume * size**3, middle + center * size, tensor * size**5, outline, description)


def _integrate(triangles: Array) -> tuple[float, Array, Array]:
    """The volume, its centre and the tensor, as sums over tetrahedra with a common apex.

    One with corners 0, a, b, c and s = a + b + c has the signed volume V = a·(b × c)/6, and
    ∫ x = V s/4, ∫ x xᵀ = V (a aᵀ + b bᵀ + c cᵀ + s sᵀ)/20.
    """
    center = np.zeros(3)
    for _ in range(2):  # the second time, with the apex at the centre
        a, b, c = np.moveaxis(triangles - center, 1, 0)
        volumes, s = dot(a, np.cross(b - a, c - a)) / 6, a + b + c
        center = center + volumes @ s / (4 * volumes.sum())
    second = np.sum([(corner.T * volumes) @ corner for corner in (a, b, c, s)], axis=0) / 20
    if not volumes.sum() > 0 or np.linalg.eigvalsh(second)[0] < -ROUNDING * np.trace(second):
        raise InputError("the mesh passes through itself, so that part of its volume is negative")
    return float(volumes.sum()), center, tensor_from_second_moments(second)
