"""Finds the shells that lie wholly inside another, and those that cross another."""

from __future__ import annotations

import itertools

import numpy as np

from ...base._arrays import Array, IndexArray, dot, norm
from ._boxes import BoxTrees, Mask
from ._graph import Sides, normals_of, representatives

# Shells that enter each other by less than this only touch. In half-widths of the mesh, it covers
# coordinates of six digits.
_TOUCH = 1e-5
# Rays go along the last of these axes, which no drawn edge is likely to line up with.
_ASKEW = np.linalg.qr([[0.5772, 0.9159, 0.3679], [0.6931, -0.2615, 0.8346], [0.3010, 1.2021, -1]])[
    0
]
_SIGNS = np.array(list(itertools.product([-1.0, 1.0], repeat=3)))


def inside_and_crossing(
    triangles: Array, shells: IndexArray, volumes: Array, own: Mask
) -> tuple[IndexArray, IndexArray]:
    """Pairs `(2, N)` of a shell and one that it lies wholly inside; the shells that cross another.

    The shells are closed, and have these signed volumes. Faces that are not the file's `own` are
    lids. They come last, and their place is a guess, so they cross nothing.
    """
    count, triangles = volumes.size, triangles @ _ASKEW
    normals = normals_of(triangles)
    areas = norm(normals) / 2
    normals /= np.where(areas > 0, 2 * areas, 1)[:, None]
    frames = _frames(triangles, normals)
    trees = BoxTrees(triangles, shells, frames)
    first, second = _near_shells(trees, count)
    # The lid of a crack that goes all round is a sheaf of long spokes, each near many others.
    skins = trees if own.all() else BoxTrees(triangles[own], shells[own], frames[own])

    crossing, touching = [np.empty(0, np.intp)], [np.empty(0, np.intp)]
    solid = areas > 0
    for a, b in skins.pairs(first, second, _TOUCH):
        a, b = a[solid[a] & solid[b]], b[solid[a] & solid[b]]
        cross = _cross(triangles[a], normals[a], triangles[b], normals[b])
        crossing.append(np.unique(_pair(shells[a[cross]], shells[b[cross]], count)))
        touching.append(np.unique(np.r_[a * count + shells[b], b * count + shells[a]]))
    crossed = np.unique(np.concatenate(crossing))

    # Shells that do not touch are settled by one point. Where they do, they may cross along edges
    # or share planes, so each face there gets a point, just inside its own shell.
    largest = np.lexsort((areas * own, shells))[np.cumsum(np.bincount(shells)) - 1]
    size = np.abs(volumes)
    small, large = np.where(size[first] < size[second], [first, second], [second, first])
    touching.append(largest[small] * count + large)
    face, other = np.divmod(np.unique(np.concatenate(touching)), count)
    unsettled = ~np.isin(_pair(shells[face], other, count), crossed)
    face, other = face[unsettled], other[unsettled]
    depth = np.clip(volumes / np.bincount(shells, areas), -2 * _TOUCH, 2 * _TOUCH)
    probes = triangles[face].mean(axis=1) - depth[shells[face], None] * normals[face]
    within = _within(probes, other, trees, triangles)

    pairs, which = np.unique(shells[face] * count + other, return_inverse=True)
    inner, outer = np.divmod(pairs, count)
    whole = (np.bincount(which, ~within) == 0) & (size[inner] < size[outer] * (1 - 1e-12))
    # Behind a very thin wall, a shell's probe can lie in its own cavity.
    pairs = _pair(inner, outer, count)
    partly = np.setdiff1d(pairs[np.bincount(which, within) > 0], pairs[whole])
    return np.array([inner[whole], outer[whole]]), np.unique(
        np.divmod(np.r_[crossed, partly], count)
    )


def overlap_at_edges(points: Array, faces: IndexArray) -> bool:
    """Whether, round some edge that several parts share, a wedge lies in two of them.

    Parts drawn on one grid cross along such edges, and are joined there into one shell.
    """
    sides = Sides.of(faces)
    balanced = np.bincount(sides.edge, sides.direction)[sides.edge] == 0
    which = np.flatnonzero(balanced & (sides.sharing >= 4))
    edge, direction = sides.edge[which], sides.direction[which]
    start = points[sides.start[which]]
    axis = (points[sides.end[which]] - start) * direction[:, None]
    axis /= norm(axis)[:, None]
    wing = np.cross(axis, points[np.roll(faces, 1, axis=1).ravel()[which]] - start)
    zero = np.cross(axis, _ASKEW[:, 2])[representatives(edge)]
    angle = np.arctan2(dot(np.cross(zero, wing), axis), dot(zero, wing))
    order = np.lexsort((angle, edge))
    edge, angle, height = edge[order], angle[order], norm(wing)[order]
    # Going round an edge, each face leads into a part or out of one.
    depth, own = np.cumsum(direction[order]), np.arange(edge.size)
    after = np.where(
        own + 1 < np.searchsorted(edge, edge, "right"), own + 1, edge.searchsorted(edge)
    )
    opening = angle[after] - angle + 2 * np.pi * (after <= own)
    # A face without height could point anywhere.
    wide = (opening * np.minimum(height, height[after]) > _TOUCH) & ~np.isin(
        edge, edge[height < _TOUCH]
    )
    least = np.full(sides.edge.size, edge.size)
    np.minimum.at(least, edge[wide], depth[wide])
    return bool(np.any(depth[wide] - least[edge[wide]] > 1))


def _pair(one: IndexArray, other: IndexArray, count: int) -> IndexArray:
    return np.minimum(one, other) * count + np.maximum(one, other)


def _frames(triangles: Array, normals: Array) -> Array:
    """Axes along each normal and the middling side, which is an edge of a drawn box or rod."""
    sides = triangles - np.roll(triangles, 1, axis=1)
    along = sides[np.arange(len(sides)), np.argsort(norm(sides), axis=1)[:, 1]]
    across = np.cross(normals, along)
    frames = np.stack([along, across, np.cross(along, across)], axis=2)
    lengths = np.linalg.norm(frames, axis=1, keepdims=True)
    sound = np.all(lengths > 0, axis=2, keepdims=True)
    return np.where(sound, frames / np.where(sound, lengths, 1), np.eye(3))


def _near_shells(trees: BoxTrees, count: int) -> IndexArray:
    """Two rows: the pairs of shells whose boxes do more than touch."""
    half, axes = trees.half[:count], trees.axes[:count]
    half = half - np.minimum(_TOUCH, 1e-2 * half)
    corners = trees.center[:count, None] + (_SIGNS * half[:, None]) @ axes.swapaxes(1, 2)
    root = np.zeros(1, np.intp)
    found = BoxTrees(corners, np.zeros(count, np.intp), axes).pairs(root, root, 0)
    return np.concatenate([np.empty((2, 0), np.intp), *found], axis=1)


def _cross(one: Array, one_normal: Array, other: Array, other_normal: Array) -> Mask:
    """Whether each triangle passes through the plane of the other, on one stretch of line."""
    heights = [
        dot(one - other[:, :1], other_normal[:, None]),
        dot(other - one[:, :1], one_normal[:, None]),
    ]
    cross = np.all([(h.min(axis=1) < -_TOUCH) & (h.max(axis=1) > _TOUCH) for h in heights], axis=0)
    line = np.cross(one_normal[cross], other_normal[cross])
    lows, highs = [], []
    for corners, height in ((one[cross], heights[0][cross]), (other[cross], heights[1][cross])):
        place, next_height = dot(corners, line[:, None]), np.roll(height, 1, axis=1)
        cuts = (height > 0) != (next_height > 0)
        share = height / np.where(cuts, height - next_height, 1)
        place += share * (np.roll(place, 1, axis=1) - place)
        lows.append(np.where(cuts, place, np.inf).min(axis=1))
        highs.append(np.where(cuts, place, -np.inf).max(axis=1))
    cross[cross] = np.minimum(*highs) - np.maximum(*lows) > _TOUCH * norm(line)
    return cross


def _within(probes: Array, shells: IndexArray, trees: BoxTrees, triangles: Array) -> Mask:
    """Whether the ray from each probe along z meets an odd number of a shell's faces."""

    def reaches(probe: IndexArray, nodes: IndexArray) -> Mask:
        start, half = trees.local(probes[probe], nodes), trees.half[nodes] + 1e-12
        step = trees.axes[nodes, 2]
        start, step = np.where(step < 0, -start, start), np.abs(step) + 1e-100
        enters, leaves = ((-half - start) / step).max(axis=1), ((half - start) / step).min(axis=1)
        return np.maximum(enters, 0) <= leaves

    odd = np.zeros(len(probes), bool)
    for probe, face in trees.search(shells, reaches):
        # Seen from the probe, the areas opposite the corners are their barycentric weights.
        x, y, z = np.moveaxis(triangles[face] - probes[probe, None], -1, 0)
        weights = np.roll(x * np.roll(y, -1, axis=1) - y * np.roll(x, -1, axis=1), -1, axis=1)
        weights *= np.sign(weights[:, :1])
        np.logical_xor.at(odd, probe, np.all(weights > 0, axis=1) & (dot(weights, z) > 0))
    return odd
