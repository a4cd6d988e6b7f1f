"""Tells the solids of a mesh from their cavities, by which shells lie inside which."""

from __future__ import annotations

import numpy as np

from ...base._arrays import ROUNDING, Array, IndexArray, counted, dot, norm
from ._graph import SEAM, normals_of, number_rows
from ._overlaps import inside_and_crossing, overlap_at_edges
from ._surface import Surface


def face_outwards(surface: Surface) -> tuple[Surface, bool, list[str]]:
    """The surface wound outwards from its material, whether it has any, and the warnings."""
    triangles, shells = surface.points[surface.faces], surface.shells
    count = shells.max() + 1
    apex = np.empty((count, 3))
    apex[shells] = triangles[:, 0]
    normals = normals_of(triangles)
    volumes = np.bincount(shells, dot(triangles[:, 0] - apex[shells], normals)) / 6
    # A stray sheet and its lid enclose only the rounding of the file's coordinates.
    thinnest = np.full(count, ROUNDING)
    thinnest[shells[surface.own :]] = SEAM / 10
    flat = np.abs(volumes) <= thinnest * np.bincount(shells, norm(normals))
    if flat.all():
        return surface, False, []

    cavity, crossing = np.zeros(count, bool), 0
    if np.count_nonzero(~flat) > 1:
        faces = np.flatnonzero(~flat[shells])
        inside, crossers = inside_and_crossing(
            triangles[faces], number_rows(shells[faces]), volumes[~flat], faces < surface.own
        )
        # A cavity that reached the surface would be wound against it there.
        inner, outer = np.flatnonzero(~flat)[inside]
        flush = np.r_[surface.flush.T @ [count, 1], surface.flush.T @ [1, count]]
        inside = inside[:, ~np.isin(inner * count + outer, flush)]
        cavity[~flat], crossing = _cavities(inside, np.abs(volumes[~flat])), crossers.size
    wrong = ((volumes < 0) != cavity) & ~flat
    notes = []
    if np.all(wrong | flat):
        notes.append("the mesh was inside out, and is turned round")
    elif wrong.any():
        notes.append(
            f"{counted(int(wrong.sum()), 'shell')} of {count} faced the wrong way and turned "
            "round: a shell wholly inside a solid is taken as a cavity, and any other as a solid"
        )
    faces = np.where(wrong[shells, None], surface.faces[:, ::-1], surface.faces)
    branching = faces[surface.branching[~flat[shells[surface.branching]]]]
    if crossing or (branching.size and overlap_at_edges(surface.points, branching)):
        notes.append(
            f"{crossing or 'some'} shells overlap, each partly inside another, so the volume that "
            "they share counts twice; unite them in a mesh editor"
        )
    return surface._replace(faces=faces), True, notes


def _cavities(inside: IndexArray, sizes: Array) -> list[bool]:
    """Whether the smallest shell round each one is a solid."""
    cavity = [False] * sizes.size
    # Larger shells come first, so each is settled before those in it, and the smallest decides.
    for inner, outer in inside.T[np.argsort(-sizes[inside[1]], kind="stable")].tolist():
        cavity[inner] = not cavity[outer]
    return cavity
