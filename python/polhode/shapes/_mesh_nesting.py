"""Tells the solids of a mesh from their cavities, by which shells lie inside which."""

from __future__ import annotations

import itertools

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from ..base._arrays import ROUNDING, Array, IndexArray, counted, dot, norm
from ..base._errors import InputError
from ._mesh_surface import Surface

_PROBES_PER_SHELL = 12
# How far a probe lies inside its shell, relative to its face, so that shells may touch.
_PROBE_DEPTH = 1e-3
_FACES_AT_ONCE = 2**12
# Rays go along z after this turn, which no drawn edge is likely to line up with.
_ASKEW = Rotation.from_rotvec([0.5772, 0.9159, 0.3679]).as_matrix()


def face_outwards(points: Array, surface: Surface) -> tuple[IndexArray, list[str]]:
    """The faces, wound so that their normals point out of the material, and any warnings."""
    triangles, shells = points[surface.faces], surface.shells
    count = shells.max() + 1
    apex = np.empty((count, 3))
    apex[shells] = triangles[:, 0]
    a, b, c = np.moveaxis(triangles, 1, 0)
    normals, reach = np.cross(b - a, c - a), a - apex[shells]
    volumes = np.bincount(shells, dot(reach, normals)) / 6
    flat = np.abs(volumes) <= ROUNDING * np.bincount(shells, norm(normals))
    if flat.all():
        raise InputError("the mesh encloses no volume: it is flat, or every face is double-sided")
    volumes[flat] = 0

    depth, overlapping = np.zeros(count, np.intp), 0
    if count > 1:
        depth, overlapping = _nesting(triangles, normals, shells, volumes)
    # A shell inside an odd number of others is a cavity, whose signed volume is negative.
    wrong = (np.sign(volumes) != np.where(depth % 2, -1, 1)) & ~flat
    notes = []
    if np.all(wrong | flat):
        notes.append("the mesh was inside out, and is turned round")
    elif wrong.any():
        notes.append(
            f"{counted(int(wrong.sum()), 'shell')} of {count} faced the wrong way and turned "
            "round: a shell inside a solid is taken as a cavity, and any other as a solid"
        )
    if overlapping:
        notes.append(
            f"{counted(overlapping, 'shell')} partly inside another, so the volume that they "
            "share counts twice; unite them in a mesh editor"
        )
    return np.where(wrong[shells, None], surface.faces[:, ::-1], surface.faces), notes


def _nesting(
    triangles: Array, normals: Array, shells: IndexArray, volumes: Array
) -> tuple[IndexArray, int]:
    """How many shells each one lies wholly inside, and how many lie partly inside another."""
    count, sizes = volumes.size, np.bincount(shells)
    order = np.argsort(shells, kind="stable")
    spread = (np.arange(_PROBES_PER_SHELL) + 0.5) / _PROBES_PER_SHELL
    starts = np.cumsum(sizes) - sizes
    faces = order[np.unique(starts[:, None] + (sizes[:, None] * spread).astype(np.intp))]
    faces = faces[normals[faces].any(axis=1) & (volumes[shells[faces]] != 0)]
    owners = shells[faces]
    inward = -np.sign(volumes[owners]) * _PROBE_DEPTH / np.sqrt(norm(normals[faces]))
    probes = triangles[faces].mean(axis=1) + inward[:, None] * normals[faces]

    probe, face = _crossings(probes @ _ASKEW, triangles @ _ASKEW)
    pairs, crossings = np.unique(probe * count + shells[face], return_counts=True)
    probe, outer = np.divmod(pairs[crossings % 2 == 1], count)
    pairs, inside = np.unique(owners[probe] * count + outer, return_counts=True)
    inner, outer = np.divmod(pairs, count)

    low = np.minimum.reduceat(triangles.min(axis=1)[order], starts)
    high = np.maximum.reduceat(triangles.max(axis=1)[order], starts)
    whole = (
        (inside == np.bincount(owners, minlength=count)[inner])
        & (np.abs(volumes[inner]) < np.abs(volumes[outer]))
        & np.all((low[inner] >= low[outer]) & (high[inner] <= high[outer]), axis=1)
    )
    # Behind a very thin wall, a shell's probe can lie in its own cavity.
    own = (inner == outer) | np.isin(pairs, (outer * count + inner)[whole])
    return np.bincount(inner[whole], minlength=count), np.unique(inner[~whole & ~own]).size


def _crossings(probes: Array, triangles: Array) -> tuple[IndexArray, IndexArray]:
    """Each pair of a probe and a face that lies straight above it."""
    tree, found = KDTree(probes[:, :2]), []
    for start in range(0, len(triangles), _FACES_AT_ONCE):
        block = triangles[start : start + _FACES_AT_ONCE]
        low, high = block[..., :2].min(axis=1), block[..., :2].max(axis=1)
        near = tree.query_ball_point((low + high) / 2, (high - low).max(axis=1) / 2, p=np.inf)
        face = np.repeat(np.arange(len(block)), [len(indices) for indices in near])
        probe = np.fromiter(itertools.chain.from_iterable(near), np.intp, face.size)
        # Seen from the probe, the areas opposite the corners are their barycentric weights.
        x, y, z = np.moveaxis(block[face] - probes[probe, None], -1, 0)
        weights = np.roll(x * np.roll(y, -1, axis=1) - y * np.roll(x, -1, axis=1), -1, axis=1)
        weights *= np.sign(weights[:, :1])
        hit = np.all(weights > 0, axis=1) & (dot(weights, z) > 0)
        found.append([probe[hit], start + face[hit]])
    probe, face = np.concatenate(found, axis=1)
    return probe, face
