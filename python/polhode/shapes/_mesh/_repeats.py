"""Faces that a file lists more than once: mere repeats, and the walls between two parts."""

from __future__ import annotations

from typing import NamedTuple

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
    ranks,
    representatives,
    sum_by,
)


class Unique(NamedTuple):
    """A file's faces in its own order, without those that merely repeat another."""

    faces: IndexArray
    sides: Sides
    doubled: Mask  # the faces that two closed parts have in common, kept once for each
    repeats: int  # how many were left out


def without_repeats(points: Array, faces: IndexArray, *, sheet: bool = False) -> Unique:
    """Each face once, unless it belongs to two parts.

    A wall that two parts list with one winding, and so against one of them, is inside the solid
    and goes altogether. In a `sheet` it stays, and the back of a face repeats its front.
    """
    listed = faces[np.all(faces != np.roll(faces, 1, axis=1), axis=1)]
    if not listed.size:
        raise InputError("the mesh encloses no volume, and has no area")
    rows = np.take_along_axis(listed, (listed.argmin(axis=1)[:, None] + range(3)) % 3, 1)
    labels = number_rows(*(np.sort(rows) if sheet else rows).T)
    later = ranks(labels[::-1])[::-1]  # how many more times each face is listed
    faces = listed[later == 0]
    sides = Sides.of(faces)
    if sides.sharing.max() <= 2:
        return Unique(faces, sides, np.zeros(len(faces), bool), len(listed) - len(faces))

    patches = _patches(sides)
    twins = _twins(points, faces, patches, sheet)
    stands, equal = twins[patches] == patches, np.bincount(labels)[labels[later == 0]]
    walls, doubled, keep = np.zeros_like(stands), np.zeros_like(stands), stands.astype(np.intp)
    copies = equal * np.bincount(twins, minlength=twins.size)[patches]
    if not sheet and copies.max() > 1:
        walls[stands], doubled[stands] = _in_two_parts(Sides.of(faces[stands]), copies[stands])
        doubled = (np.bincount(patches, doubled) > 0)[twins[patches]]
        keep = np.where(doubled, np.where(np.bincount(twins)[twins[patches]] > 1, 1, 2), keep)
        keep[walls] = 0
    unique = np.argsort(labels[later == 0])[labels]  # of each listed face
    kept = later < keep[unique]
    repeats = len(listed) - int(kept.sum()) - 2 * int(walls.sum())
    return Unique(listed[kept], Sides.of(listed[kept]), doubled[unique[kept]], max(repeats, 0))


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


def _in_two_parts(sides: Sides, copies: IndexArray) -> tuple[Mask, Mask]:
    """The doubled faces that would open the mesh if they counted once.

    First those whose neighbours are wound to close without them, then those that need both.
    """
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
    shared = doubled & (np.bincount(groups[face[own]], gain, count) > 0)[groups]
    without, twice = (
        np.bincount(sides.edge, sides.direction * np.where(shared[face], times, 1))[edge]
        for times in (0, 2)
    )
    needed = np.bincount(groups[face[own]], np.abs(without) - np.abs(twice), count)[groups] > 0
    return shared & ~needed, shared & needed
