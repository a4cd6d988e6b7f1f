"""Trees of slanted boxes, which find the pieces of a mesh that lie near each other.

Boxes along the axes would not do: those of a bundle of slanted rods all overlap.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from ...base._arrays import Array, IndexArray

Mask = NDArray[np.bool_]
Pairs = tuple[IndexArray, IndexArray]

_PAIRS_AT_ONCE = 2**14
_NEXT, _LAST = [1, 2, 0], [2, 0, 1]


class BoxTrees:
    """A tree for each group of items, each item given by its corners `(N, K, 3)`.

    Node g is the root of group g. A node is split only when a search first needs its halves.
    `frames` suggests axes for each item, as columns, to try beside the principal ones.
    """

    def __init__(self, corners: Array, groups: IndexArray, frames: Array | None = None) -> None:
        self._corners, self._frames = corners, frames
        self._order = np.argsort(groups, kind="stable")
        most, sizes = 2 * len(corners), np.bincount(groups)
        self._start, self._size, self._child = np.zeros((3, most), np.intp)
        self.center, self.half = np.empty((2, most, 3))
        self.axes = np.empty((most, 3, 3))
        self._count = 0
        self._add(np.cumsum(sizes) - sizes, sizes)

    def pairs(self, first: IndexArray, second: IndexArray, margin: float) -> Iterator[Pairs]:
        """Batches of different items, from under each pair of nodes, whose boxes all but meet."""
        stack = [(first, second)]
        for a, b in _batches(stack):
            near = self._meet(a, b, margin)
            a, b = a[near], b[near]
            leaves = (self._size[a] == 1) & (self._size[b] == 1)
            if (found := leaves & (a != b)).any():
                yield self._order[self._start[a[found]]], self._order[self._start[b[found]]]
            a, b = a[~leaves], b[~leaves]
            span_a, span_b = (
                np.where(self._size[nodes] > 1, self.half[nodes].sum(axis=1), -1)
                for nodes in (a, b)
            )
            large, small = np.where(span_a >= span_b, [a, b], [b, a])
            left, same = self._halves(large), a == b
            partners = np.where(same, left, small), np.where(same, left + 1, small), left[same] + 1
            stack.append((np.r_[left, left + 1, left[same]], np.concatenate(partners)))

    def search(
        self, roots: IndexArray, reaches: Callable[[IndexArray, IndexArray], Mask]
    ) -> Iterator[Pairs]:
        """Batches of a query's index and an item under its root whose box it `reaches`."""
        stack = [(np.arange(len(roots)), roots)]
        for queries, nodes in _batches(stack):
            near = reaches(queries, nodes)
            queries, nodes = queries[near], nodes[near]
            leaves = self._size[nodes] == 1
            if leaves.any():
                yield queries[leaves], self._order[self._start[nodes[leaves]]]
            left = self._halves(nodes[~leaves])
            stack.append((np.repeat(queries[~leaves], 2), np.c_[left, left + 1].ravel()))

    def local(self, points: Array, nodes: IndexArray) -> Array:
        """Each point in the axes of a node's box, from its centre."""
        return np.einsum("ni,nij->nj", points - self.center[nodes], self.axes[nodes])

    def _halves(self, nodes: IndexArray) -> IndexArray:
        """The first child of each node; the second follows it."""
        new = np.unique(nodes[self._child[nodes] == 0])
        if new.size:
            start, size = self._start[new], self._size[new]
            self._child[new] = self._count + 2 * np.arange(new.size)
            self._add(np.c_[start, start + size // 2].ravel(), np.c_[size, size + 1].ravel() // 2)
        return self._child[nodes]

    def _add(self, start: IndexArray, size: IndexArray) -> None:
        """Fit a box to each run of items, and sort the run in the direction of its next cut."""
        nodes = slice(self._count, self._count + len(start))
        self._count, self._start[nodes], self._size[nodes] = nodes.stop, start, size
        first, owner = np.cumsum(size) - size, np.repeat(np.arange(len(size)), size)
        slots = np.arange(owner.size) + (start - first)[owner]
        items = self._order[slots]
        corners = self._corners[items]
        count = corners.shape[1]
        runs = first * count
        mean = np.add.reduceat(corners.reshape(-1, 3), runs) / (count * size[:, None])
        corners -= mean[owner, None]

        def bounds(axes: Array) -> tuple[Array, Array]:
            local = (corners @ axes[owner]).reshape(-1, 3)
            return np.minimum.reduceat(local, runs), np.maximum.reduceat(local, runs)

        axes = np.linalg.eigh(np.add.reduceat(corners.swapaxes(1, 2) @ corners, first))[1]
        low, high = bounds(axes)
        if self._frames is not None:
            other = self._frames[items[first]]
            other_low, other_high = bounds(other)
            tighter = (other_high - other_low).sum(axis=1) < (high - low).sum(axis=1)
            for kept, tried in ((axes, other), (low, other_low), (high, other_high)):
                kept[tighter] = tried[tighter]
        self.axes[nodes], self.half[nodes] = axes, (high - low) / 2
        self.center[nodes] = mean + np.einsum("nij,nj->ni", axes, (high + low) / 2)

        # A cut along the items' own length would leave halves that still overlap.
        middles = np.einsum("nki,nij->nj", corners, axes[owner]) / count
        spread = np.maximum.reduceat(middles, first) - np.minimum.reduceat(middles, first)
        gain = spread * (spread / np.maximum(high - low, np.finfo(float).tiny)) ** 4
        along = middles[np.arange(owner.size), gain.argmax(axis=1)[owner]]
        self._order[slots] = items[np.lexsort((along, owner))]

    def _meet(self, a: IndexArray, b: IndexArray, margin: float) -> Mask:
        """Whether no axis of either box, nor the cross product of two, separates them."""
        turn = self.axes[a].swapaxes(1, 2) @ self.axes[b]
        shift, one, other = self.local(self.center[b], a), self.half[a] + margin, self.half[b]
        size = np.abs(turn) + 1e-12  # parallel axes have a cross product of pure rounding
        meet = np.all(np.abs(shift) <= one + np.einsum("nij,nj->ni", size, other), axis=1)
        back = np.einsum("ni,nij->nj", shift, turn)
        meet &= np.all(np.abs(back) <= other + np.einsum("ni,nij->nj", one, size), axis=1)
        turn, size, other = turn[meet], size[meet], other[meet, None]
        shift, one = shift[meet, :, None], one[meet, :, None]
        apart = np.abs(shift[:, _LAST] * turn[:, _NEXT] - shift[:, _NEXT] * turn[:, _LAST])
        reach = one[:, _NEXT] * size[:, _LAST] + one[:, _LAST] * size[:, _NEXT]
        reach += other[..., _NEXT] * size[..., _LAST] + other[..., _LAST] * size[..., _NEXT]
        meet[meet] = np.all(apart <= reach, axis=(1, 2))
        return meet


def _batches(stack: list[Pairs]) -> Iterator[Pairs]:
    """Take from a stack that grows meanwhile. Going deep first keeps the memory bounded."""
    while stack:
        first, second = stack.pop()
        if len(first) > _PAIRS_AT_ONCE:
            stack.append((first[_PAIRS_AT_ONCE:], second[_PAIRS_AT_ONCE:]))
        if len(first):
            yield first[:_PAIRS_AT_ONCE], second[:_PAIRS_AT_ONCE]
