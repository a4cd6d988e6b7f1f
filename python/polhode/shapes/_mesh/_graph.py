"""Labels for equal rows and for connected items, and the edges of a mesh."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ...base._arrays import Array, IndexArray

# The widest seam that is closed, in half-widths of the mesh: a few roundings in single precision.
SEAM = 1e-6


class Sides(NamedTuple):
    """The three sides of every face, in order."""

    start: IndexArray
    end: IndexArray
    edge: IndexArray  # the edge of the mesh that each side lies on
    direction: IndexArray  # +1 or −1 along it
    sharing: IndexArray  # how many sides lie on that edge

    @classmethod
    def of(cls, faces: IndexArray) -> Sides:
        """The sides of faces `(F, 3)`."""
        start, end = faces.ravel(), np.roll(faces, -1, axis=1).ravel()
        edge = number_rows(np.minimum(start, end) * (faces.max() + 1) + np.maximum(start, end))
        return cls(start, end, edge, np.sign(end - start), np.bincount(edge)[edge])

    def neighbours(self) -> IndexArray:
        """Two rows: the pairs of sides that have an edge to themselves."""
        sides = np.flatnonzero(self.sharing == 2)
        return sides[np.argsort(self.edge[sides], kind="stable")].reshape(-1, 2).T

    def loose(self) -> IndexArray:
        """The sides that are left when those in opposite directions have cancelled."""
        net = np.bincount(self.edge, self.direction).astype(np.intp)[self.edge]
        sides = np.flatnonzero(net * self.direction > 0)
        sides = sides[np.argsort(self.edge[sides], kind="stable")]
        return sides[ranks(self.edge[sides]) < np.abs(net[sides])]


def number_rows(*columns: NDArray[Any]) -> IndexArray:
    """Numbers from 0, equal for equal rows."""
    order = np.lexsort(columns)
    new = np.any([np.diff(column[order]) != 0 for column in columns], axis=0)
    labels = np.zeros(order.size, np.intp)
    labels[order[1:]] = np.cumsum(new)
    return labels


def representatives(labels: IndexArray) -> IndexArray:
    """For each item, the index of one chosen item with its label."""
    chosen = np.empty(labels.max(initial=0) + 1, np.intp)
    chosen[labels] = np.arange(labels.size)
    return chosen[labels]


def ranks(labels: IndexArray) -> IndexArray:
    """For each item, how many earlier ones have its label."""
    order, sizes = np.argsort(labels, kind="stable"), np.bincount(labels)
    before = np.empty_like(order)
    before[order] = np.arange(order.size) - (np.cumsum(sizes) - sizes)[labels[order]]
    return before


def connected(size: int, first: IndexArray, second: IndexArray) -> IndexArray:
    """Labels for `size` items, equal where pairs connect them."""
    graph = coo_array((np.ones(first.size, bool), (first, second)), shape=(size, size))
    return connected_components(graph, directed=False)[1].astype(np.intp)


def sum_by(labels: IndexArray, rows: Array) -> Array:
    """The sum of the rows `(N, K)` with each label."""
    return np.stack([np.bincount(labels, column) for column in rows.T], axis=1)


def normals_of(triangles: Array) -> Array:
    """Normals by the right-hand rule, each as long as twice its triangle's area."""
    return np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
