"""Tells cracks from holes: across a crack or a T-junction, each loose edge has a mate."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...base._arrays import Array, IndexArray, dot, norm
from ._boxes import BoxTrees, Mask
from ._graph import SEAM, connected, number_rows

# A mate is sought within half an edge's length, but between these, in half-widths of the mesh.
_REACH = (1e-3, 4e-2)
_LEAST_COSINE = 0.9


class Mates(NamedTuple):
    """For each loose edge, the nearest other that runs beside its middle."""

    mate: IndexArray  # the edge itself, if there is none
    gap: Array  # or else half the edge's length
    parallel: Mask  # whether the mate runs the same way, as it does where the winding clashes


def find_mates(ends: Array) -> Mates:
    """The mates of the edges `(N, 2, 3)`."""
    middles, spans = ends.mean(axis=1), ends[:, 1] - ends[:, 0]
    lengths, own = norm(spans), np.arange(len(ends))
    reach = np.clip(lengths / 2, *_REACH)
    trees = BoxTrees(ends, np.zeros_like(own))

    def reaches(edges: IndexArray, nodes: IndexArray) -> Mask:
        outside = np.maximum(np.abs(trees.local(middles[edges], nodes)) - trees.half[nodes], 0)
        return dot(outside, outside) <= reach[edges] ** 2

    mates, least = Mates(own.copy(), lengths / 2, own < 0), np.full(own.size, np.inf)
    for edge, other in trees.search(np.zeros_like(own), reaches):
        offset = middles[edge] - middles[other]
        along = dot(offset, spans[other]) / lengths[other] ** 2
        gap = norm(offset - along[:, None] * spans[other])
        cosine = dot(spans[edge], spans[other]) / (lengths[edge] * lengths[other])
        # Where several parts meet, the mate that agrees with the file's winding is preferred.
        cost = np.where(cosine > 0, 2 * gap + SEAM, gap)
        beside = (edge != other) & (np.abs(cosine) > _LEAST_COSINE) & (gap <= reach[edge])
        beside &= np.abs(along) <= 0.5 + np.minimum(gap, lengths[edge] / 4) / lengths[other] + SEAM
        np.minimum.at(least, edge[beside], cost[beside])
        best = beside & (cost == least[edge])
        for kept, found in zip(mates, (other, gap, cosine > 0), strict=True):
            kept[edge[best]] = found[best]
    return mates


def number_holes(start: IndexArray, end: IndexArray, lengths: Array, mates: Mates) -> IndexArray:
    """The hole of each loose edge. Rims that run beside each other for the most part are one."""
    rims = number_rows(connected(max(start.max(), end.max()) + 1, start, end)[start])
    across = rims != rims[mates.mate]
    banks = np.bincount(rims, lengths * across) > np.bincount(rims, lengths) / 2
    links = across & banks[rims]
    return connected(banks.size, rims[links], rims[mates.mate[links]])[rims]
