"""Faces that a file lists more than once: mere repeats, and the walls between two parts."""

from __future__ import annotations

import numpy as np

from ...base._arrays import Array, IndexArray, norm
from ...base._errors import InputError
from ._boxes import Mask
from ._graph import (
    SEAM,
    Sides,
    connected,
    normals_of,
    number_rows,
    representatives,
    sum_by,
)


def without_repeats(
    points: Array, faces: IndexArray, *, sheet: bool = False
) -> tuple[IndexArray, Sides, int]:
    """The faces once each, their sides, and how many repeats were left out.

    A wall that two parts both list, with one winding, is inside the solid and goes altogether.
    In a `sheet` it stays, and the back of a face repeats its front.
    """
    faces = faces[np.all(faces != np.roll(faces, 1, axis=1), axis=1)]
    if not faces.size:
        raise InputError("the mesh encloses no volume, and has no area")
    rows = np.take_along_axis(faces, (faces.argmin(axis=1)[:, None] + range(3)) % 3, 1)
    labels = number_rows(*(np.sort(rows) if sheet else rows).T)
    copies = np.bincount(representatives(labels), minlength=len(faces))
    listed, faces, copies = len(faces), faces[copies > 0], copies[copies > 0]
    sides = Sides.of(faces)
    if sides.sharing.max() <= 2:
        return faces, sides, listed - len(faces)

    patches = _patches(sides)
    twins = _twins(points, faces, patches, sheet)
    copies = copies * np.bincount(twins, minlength=twins.size)[patches]
    if not copies.all():
        faces, copies = faces[copies > 0], copies[copies > 0]
        sides = Sides.of(faces)
    if not sheet and copies.max() > 1 and (walls := _walls(sides, copies)).any():
        listed, faces = listed - 2 * int(walls.sum()), faces[~walls]
        sides = Sides.of(faces)
    return faces, sides, listed - len(faces)


def _patches(sides: Sides) -> IndexArray:
    return connected(sides.edge.size // 3, *sides.neighbours() // 3)


def _twins(points: Array, faces: IndexArray, patches: IndexArray, sheet: bool) -> IndexArray:
    """For each patch, the one that stands for it: a flat one may recur with other diagonals."""
    normals = normals_of(points[faces])
    total, area = sum_by(patches, normals), np.bincount(patches, norm(normals))
    patch, vertex = np.divmod(np.unique(patches[:, None] * len(points) + faces), len(points))
    # Sums of random tags are equal only for equal sets of vertices.
    tags = np.random.default_rng(0).integers(2**63, size=len(points), dtype=np.uint64)
    keys = np.add.reduceat(tags[vertex], np.searchsorted(patch, np.arange(area.size)))
    own = np.arange(area.size)
    flat = norm(total) > (1 - SEAM) * area
    twins = representatives(number_rows(keys, np.where(flat, -1, own)))
    difference = norm(total - total[twins])
    if sheet:
        difference = np.minimum(difference, norm(total + total[twins]))
    return np.where(difference <= SEAM * area, twins, own)


def _walls(sides: Sides, copies: IndexArray) -> Mask:
    """The doubled faces without which the mesh has fewer edges with an odd number of faces."""
    count, face = copies.size, np.arange(sides.edge.size) // 3
    # Whole parts may be listed twice as well.
    parts = connected(count, face, representatives(sides.edge) // 3)
    least = np.full(parts.max() + 1, copies.max())
    np.minimum.at(least, parts, copies)
    patches = _patches(sides)
    doubled = (np.bincount(patches, copies != 2 * least[parts]) == 0)[patches]

    own = np.flatnonzero(doubled[face])
    edge, sharing = sides.edge[own], sides.sharing[own]
    groups = connected(count, face[own], face[own][representatives(edge)])
    removed = np.bincount(edge, minlength=1)[edge]
    gain = np.where(sharing == 1, -np.inf, (sharing % 2 - (sharing - removed) % 2) / removed)
    return doubled & (np.bincount(groups[face[own]], gain, count) > 0)[groups]
