"""What every reader of a mesh returns, and the cutting of polygons into triangles."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...base._arrays import Array, IndexArray, dot
from ...base._errors import InputError

# From how many of its corners a fan is tried, before a polygon is cut ear by ear.
_FANS = 6


class Mesh(NamedTuple):
    """Triangles as a file gives them."""

    vertices: Array  # (N, 3)
    faces: IndexArray  # (F, 3)
    unit: float | None = None  # the unit of length that the file declares, in metres
    remark: str = ""  # for the description


def without_unused(vertices: Array, faces: IndexArray) -> tuple[Array, IndexArray]:
    """The same mesh with only the vertices of its faces."""
    used = np.bincount(faces.ravel(), minlength=len(vertices)) > 0
    return vertices[used], (np.cumsum(used) - 1)[faces]


def checked_indices(indices: ArrayLike, vertices: Array) -> IndexArray:
    """The indices, if each is that of a vertex."""
    values = np.asarray(indices)
    if values.size and not (values.min() >= 0 and values.max() < len(vertices)):
        raise InputError("there is a face whose vertex is missing")
    if values.dtype.kind == "f" and np.any(values % 1):
        raise InputError("the vertices of a face must be whole numbers")
    return values.astype(np.intp)


def strip_faces(indices: IndexArray) -> IndexArray:
    """The triangles of a strip, all wound like its first."""
    faces = np.c_[indices[:-2], indices[1:-1], indices[2:]]
    faces[1::2] = faces[1::2, ::-1]
    return faces


def fan_faces(indices: IndexArray) -> IndexArray:
    """The triangles `(..., N − 2, 3)` from the first of N corners."""
    return np.stack(np.broadcast_arrays(indices[..., :1], indices[..., 1:-1], indices[..., 2:]), -1)


def triangulate(vertices: Array, corners: ArrayLike, sizes: ArrayLike) -> IndexArray:
    """The triangles of polygons, whose corners are listed one polygon after another.

    Those of fewer than three corners are points and lines, and give none.
    """
    indices, counts = checked_indices(corners, vertices), np.asarray(sizes, np.intp)
    if counts.sum() != indices.size or np.any(counts < 0):
        raise InputError(f"the faces declare {counts.sum()} corners, but list {indices.size}")
    starts, faces = np.cumsum(counts) - counts, [np.empty((0, 3), np.intp)]
    for size in np.unique(counts[counts >= 3]):
        polygons = indices[starts[counts == size, None] + np.arange(size)]
        faces += [polygons] if size == 3 else _cut(vertices, polygons)
    return np.concatenate(faces)


def area_vector(corners: Array) -> Array:
    """Twice the area of each polygon `(..., N, 3)`, along its normal."""
    spokes = corners - corners[..., :1, :]
    return np.cross(spokes[..., :-1, :], spokes[..., 1:, :]).sum(axis=-2)


def _cut(vertices: Array, polygons: IndexArray) -> list[IndexArray]:
    """A fan gives the volume even if it folds over, but not the area, nor what it touches."""
    faces = []
    for _ in range(min(polygons.shape[1], _FANS)):
        spokes = vertices[polygons[:, 1:]] - vertices[polygons[:, :1]]
        normals = np.cross(spokes[:, :-1], spokes[:, 1:])
        whole = normals.sum(axis=1, keepdims=True)
        folds = np.any(dot(normals, whole) < -1e-12 * dot(whole, whole), axis=1)
        faces.append(fan_faces(polygons[~folds]).reshape(-1, 3))
        polygons = np.roll(polygons[folds], 1, axis=1)
    return faces + [polygon[_clip_ears(vertices[polygon])] for polygon in polygons]


def _clip_ears(corners: Array) -> IndexArray:
    """Cut off one convex corner after another whose triangle holds no other corner."""
    normal = area_vector(corners)
    axis = np.abs(normal).argmax()
    plane = corners[:, (axis + 1) % 3] + 1j * np.sign(normal[axis]) * corners[:, (axis + 2) % 3]
    turns = ((plane - np.roll(plane, 1)).conj() * (np.roll(plane, -1) - plane)).imag
    # Only a corner that is not convex can lie in an ear.
    hollow, ring, faces, at, misses = turns <= 0, list(range(len(plane))), [], 0, 0
    while len(ring) > 3 and misses < len(ring):
        ear = [ring[(at + step) % len(ring)] for step in (-1, 0, 1)]
        a, b, c = plane[ear].tolist()
        free = ((b - a).conjugate() * (c - b)).imag > 0
        if free:
            others = plane[hollow]
            inside = (others != a) & (others != b) & (others != c)
            for start, end in ((a, b), (b, c), (c, a)):
                inside &= ((end - start).conjugate() * (others - start)).imag >= 0
            free = not inside.any()
        if free:
            faces.append(ear)
            hollow[ring.pop(at)] = False
        at, misses = (at + 1) % len(ring), 0 if free else misses + 1
    return np.r_[np.array(faces, np.intp).reshape(-1, 3), fan_faces(np.array(ring))]
