"""Joins loose triangles into closed shells, each wound one way."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ..base._arrays import Array, IndexArray, counted, norm
from ..base._errors import InputError

# The widest seam that is closed, relative to the mesh: a few roundings in single precision.
_SEAM = 1e-6


class Surface(NamedTuple):
    """Triangles, and the closed shell that each belongs to."""

    faces: IndexArray
    shells: IndexArray


class _Edges(NamedTuple):
    """The three sides of every face, in order."""

    edge: IndexArray  # the edge of the mesh that each side lies on
    direction: IndexArray  # +1 or −1 along it
    sharing: IndexArray  # how many sides lie on that edge

    @classmethod
    def of(cls, faces: IndexArray) -> _Edges:
        start, end = faces.ravel(), np.roll(faces, -1, axis=1).ravel()
        edge = _number_rows(np.minimum(start, end) * (faces.max() + 1) + np.maximum(start, end))
        return cls(edge, np.sign(end - start), np.bincount(edge)[edge])


def closed_surface(points: Array, faces: IndexArray) -> tuple[Surface, list[str]]:
    """The shells of a mesh that fits a box of half-width 1, and the repairs that it needed."""
    labels = _number_rows(*points.T)
    faces, repeated = _distinct(_representatives(labels)[faces])
    edges = _Edges.of(faces)
    if np.any(edges.sharing % 2):
        faces, more = _distinct(_close_seams(points, faces.ravel()[edges.sharing % 2 == 1])[faces])
        edges, repeated = _Edges.of(faces), repeated + more
    if np.any(loose := edges.sharing % 2 == 1):
        raise InputError(
            f"the mesh is open: {counted(np.unique(edges.edge[loose]).size, 'edge')} with a face "
            "on one side only, so it encloses no definite volume; fill its holes in a mesh editor"
        )

    patches, turned = _wind_patches(points, faces, edges)
    direction = np.where(np.repeat(turned, 3), -edges.direction, edges.direction)
    if np.bincount(edges.edge, direction).any():
        raise InputError("the mesh's triangles cannot be wound consistently, so it has no inside")
    repairs = [f"{counted(repeated, 'repeated triangle')} left out"] if repeated else []
    if turned.any():
        repairs.append(
            f"the winding was not consistent; {counted(int(turned.sum()), 'triangle')} turned round"
        )
    shells = _join_patches(np.repeat(patches, 3), edges.edge, direction)[patches]
    return Surface(np.where(turned[:, None], faces[:, ::-1], faces), shells), repairs


def _number_rows(*columns: NDArray[Any]) -> IndexArray:
    """Numbers from 0, equal for equal rows."""
    order = np.lexsort(columns)
    new = np.any([np.diff(column[order]) != 0 for column in columns], axis=0)
    labels = np.zeros(order.size, np.intp)
    labels[order[1:]] = np.cumsum(new)
    return labels


def _representatives(labels: IndexArray) -> IndexArray:
    """For each item, the index of one chosen item with its label."""
    chosen = np.empty(labels.max() + 1, np.intp)
    chosen[labels] = np.arange(labels.size)
    return chosen[labels]


def _groups(size: int, first: IndexArray, second: IndexArray) -> IndexArray:
    """Labels for `size` items, equal where pairs connect them."""
    graph = coo_array((np.ones(first.size, bool), (first, second)), shape=(size, size))
    return connected_components(graph, directed=False)[1].astype(np.intp)


def _distinct(faces: IndexArray) -> tuple[IndexArray, int]:
    """The faces with three different corners, once each, and how many were repeats."""
    faces = faces[np.all(faces != np.roll(faces, 1, axis=1), axis=1)]
    if not faces.size:
        raise InputError("the mesh encloses no volume")
    lowest_first = np.take_along_axis(faces, (faces.argmin(axis=1)[:, None] + range(3)) % 3, 1)
    keep = _representatives(_number_rows(*lowest_first.T)) == np.arange(len(faces))
    return faces[keep], int(np.count_nonzero(~keep))


def _close_seams(points: Array, loose: IndexArray) -> IndexArray:
    """New numbers for the vertices, equal for those of loose edges that all but coincide."""
    loose = np.unique(loose)
    distances, near = KDTree(points[loose]).query(points[loose], k=8, distance_upper_bound=_SEAM)
    which, _ = close = np.nonzero(np.isfinite(distances))
    return _representatives(_groups(len(points), loose[which], loose[near[close]]))


def _wind_patches(
    points: Array, faces: IndexArray, edges: _Edges
) -> tuple[IndexArray, NDArray[np.bool_]]:
    """Patches joined by edges of two faces, and the faces that go against most of their patch."""
    sides = np.flatnonzero(edges.sharing == 2)
    one, other = sides[np.argsort(edges.edge[sides], kind="stable")].reshape(-1, 2).T
    # Item 2f is face f as it is and 2f + 1 the same turned. Neighbours that agree run along their
    # edge in opposite directions, so a patch falls into two groups: one for each of its sides.
    clash = edges.direction[one] == edges.direction[other]
    first, second = one // 3 * 2, other // 3 * 2 + clash
    groups = _groups(2 * len(faces), np.r_[first, first ^ 1], np.r_[second, second ^ 1])
    kept, turned = groups[::2], groups[1::2]
    a, b, c = points[faces.T]
    area = np.bincount(kept, norm(np.cross(b - a, c - a)), groups.max() + 1)
    outvoted = (area[kept] < area[turned]) | ((area[kept] == area[turned]) & (kept > turned))
    return _number_rows(np.minimum(kept, turned)), outvoted


def _join_patches(patch: IndexArray, edge: IndexArray, direction: IndexArray) -> IndexArray:
    """The shell of each patch. Those that are not closed by themselves join where they meet."""
    pair = _number_rows(edge * (patch.max() + 1) + patch)
    rim = np.bincount(pair, direction)[pair] != 0
    partner = patch[rim][_representatives(edge[rim])] if rim.any() else patch[rim]
    return _groups(patch.max() + 1, patch[rim], partner)
