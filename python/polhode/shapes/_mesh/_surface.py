"""Joins loose triangles into shells, each wound one way, with a lid on every hole."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import KDTree

from ...base._arrays import Array, IndexArray, counted, norm
from ._boxes import Mask
from ._cracks import Mates, find_mates, number_holes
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
from ._repeats import Unique, without_repeats

# The winding is carried across a crack that is narrower than this part of its edges.
_NARROW = 0.05


class Surface(NamedTuple):
    """Closed shells. The file's own faces come first, then the lids: one face a loose edge."""

    points: Array  # the file's, then the middle of each hole
    faces: IndexArray  # a lid's face has the middle of its hole as its second corner
    shells: IndexArray  # of each face
    gaps: Array  # the width of the opening beside each loose edge
    open_edges: int  # how many have an odd number of faces
    branching: IndexArray  # the faces at edges that have four or more
    flush: IndexArray  # two rows: the pairs of shells that list the same face, with one winding

    @property
    def own(self) -> int:
        """How many of the faces are the file's."""
        return len(self.faces) - len(self.gaps)


def welded(points: Array, faces: IndexArray, *, sheet: bool = False) -> tuple[Unique, list[str]]:
    """The faces without seams or repeats, and any warning."""
    unique = without_repeats(points, representatives(number_rows(*points.T))[faces], sheet=sheet)
    repeats = unique.repeats
    if np.any(odd := unique.sides.sharing % 2 == 1):
        joined = _close_seams(points, unique.sides.start[odd])[unique.faces]
        if not np.array_equal(joined, unique.faces):
            unique = without_repeats(points, joined, sheet=sheet)
            repeats += unique.repeats
    return unique, [f"{counted(repeats, 'repeated triangle')} left out"] if repeats else []


def closed_surface(points: Array, faces: IndexArray) -> tuple[Surface, list[str]]:
    """The shells of a mesh that fits a box of half-width 1, and the repairs that it needed."""
    (faces, sides, doubled, _), repairs = welded(points, faces)
    patches, turned = _wind_patches(points, faces, sides)
    if turned.any():
        repairs.append(
            f"the winding was not consistent; {counted(int(turned.sum()), 'triangle')} turned round"
        )
        faces = np.where(turned[:, None], faces[:, ::-1], faces)
        sides = Sides.of(faces)
    links, flush = _meeting_patches(np.repeat(patches, 3), sides, doubled)
    loose, gaps = sides.loose(), np.empty(0)
    if loose.size:
        start, end = sides.start[loose], sides.end[loose]
        ends = points[np.c_[start, end]]
        mates, lengths = find_mates(ends), norm(ends[:, 1] - ends[:, 0])
        holes, gaps = number_holes(start, end, lengths, mates), mates.gap
        middles = sum_by(holes, ends.mean(axis=1) * lengths[:, None])
        faces = np.r_[faces, np.c_[start, len(points) + holes, end]]
        points = np.r_[points, middles / np.bincount(holes, lengths)[:, None]]
        rim = patches[loose // 3]
        links, patches = np.c_[links, [rim, rim[representatives(holes)]]], np.r_[patches, rim]
    shells = connected(patches.max() + 1, *links)
    open_edges = np.unique(sides.edge[sides.sharing % 2 == 1]).size
    branching = np.unique(np.flatnonzero(sides.sharing >= 4) // 3)
    return Surface(
        points, faces, shells[patches], gaps, open_edges, branching, shells[flush]
    ), repairs


def _close_seams(points: Array, loose: IndexArray) -> IndexArray:
    """New numbers for the vertices, equal for those of loose edges that all but coincide."""
    loose = np.unique(loose)
    distances, near = KDTree(points[loose]).query(points[loose], k=8, distance_upper_bound=SEAM)
    which, _ = close = np.nonzero(np.isfinite(distances))
    return representatives(connected(len(points), loose[which], loose[near[close]]))


def _wind_patches(points: Array, faces: IndexArray, sides: Sides) -> tuple[IndexArray, Mask]:
    """Patches joined by edges of two faces, and the faces that go against most of their patch."""
    areas = norm(normals_of(points[faces]))
    one, other = sides.neighbours()
    clash = sides.direction[one] == sides.direction[other]
    patches, turned = _vote(areas, one // 3, other // 3, clash)
    free = np.flatnonzero(sides.sharing == 1)
    if free.size and patches.max() > 0:
        ends = points[np.c_[sides.start[free], sides.end[free]]]
        ends = np.where(turned[free // 3, None, None], ends[:, ::-1], ends)
        links = _across_cracks(patches[free // 3], norm(ends[:, 1] - ends[:, 0]), find_mates(ends))
        turned ^= _vote(np.bincount(patches, areas), *links)[1][patches]
    return patches, turned


def _vote(areas: Array, one: IndexArray, other: IndexArray, clash: Mask) -> tuple[IndexArray, Mask]:
    """The groups of linked pieces, and the pieces that are wound against most of their group."""
    # Item 2f is piece f as it is and 2f + 1 the same turned, so a group falls into two halves: one
    # for each of its sides.
    first, second = 2 * one, 2 * other + clash
    halves = connected(2 * len(areas), np.r_[first, first ^ 1], np.r_[second, second ^ 1])
    kept, turned = halves[::2], halves[1::2]
    area = np.bincount(kept, areas, halves.max() + 1)
    outvoted = (area[kept] < area[turned]) | ((area[kept] == area[turned]) & (kept > turned))
    return number_rows(np.minimum(kept, turned)), outvoted


def _across_cracks(
    patch: IndexArray, lengths: Array, mates: Mates
) -> tuple[IndexArray, IndexArray, Mask]:
    """Pairs of patches with a crack between them, and whether their windings clash."""
    narrow = (mates.gap < _NARROW * lengths) & (patch != patch[mates.mate])
    pairs = np.sort([patch[narrow], patch[mates.mate[narrow]]], axis=0)
    votes = np.where(mates.parallel, -lengths, lengths)[narrow]
    agreement = coo_array((votes, pairs.astype(np.int32)), shape=(patch.max() + 1,) * 2).tocsr()
    # The longest cracks decide, and a tree of them cannot contradict itself.
    one, other = np.sort(minimum_spanning_tree(-abs(agreement)).nonzero(), axis=0).astype(np.intp)
    return one, other, np.ravel(agreement[one, other]) < 0 if one.size else one < 0


def _meeting_patches(
    patch: IndexArray, sides: Sides, doubled: Mask
) -> tuple[IndexArray, IndexArray]:
    """Pairs `(2, N)` of patches that share an edge, and are not closed by themselves.

    First those of one shell, then those of two shells that have a doubled face in common.
    """
    shared = np.flatnonzero(sides.sharing > 2)
    pair = number_rows(sides.edge[shared], patch[shared])
    shared = shared[np.bincount(pair, sides.direction[shared])[pair] != 0]
    shared = shared[np.argsort(patch[shared], kind="stable")]
    patch, edge, direction = patch[shared], sides.edge[shared], sides.direction[shared]
    # Each copy of a doubled face goes to a part of its own, in the order of the file.
    parted = (np.bincount(edge, doubled[shared // 3]) > 0) & (np.bincount(edge, direction) == 0)
    part = np.where(parted[edge], ranks(2 * edge + (direction > 0)), 0)
    links = np.array([patch, patch[representatives(number_rows(edge, part))]])
    return links, np.array([patch, patch[representatives(edge)]])[:, parted[edge]]
