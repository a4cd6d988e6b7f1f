"""From the triangles of a mesh to few facets."""

from __future__ import annotations

import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..base._arrays import Array, IndexArray, as_count, as_positive, dot, norm, show
from ..base._errors import InputError, PolhodeWarning, warn
from ..shapes._mass_properties import read_solid
from ..shapes._mesh._solid import outward_triangles
from ..shapes._mesh_files._read import is_mesh

# Planes are one if they agree to this, in radians and in the size of the mesh: STL has 7 digits.
_COPLANAR = 1e-5
_TRIED_DIRECTIONS = 100


class _Surface(NamedTuple):
    area: Array
    normal: Array
    center: Array

    def merged(self, group: IndexArray) -> _Surface:
        """Each group keeps its area, and so its mean cross-section, and its centroid."""

        def total(vectors: Array) -> Array:
            return np.column_stack([np.bincount(group, self.area * each) for each in vectors.T])

        vector, center = total(self.normal), total(self.center)
        area = np.bincount(group, self.area)
        return _Surface(area, vector / norm(vector)[:, None], center / area[:, None])


def mesh_facets(
    path: Path, scale: Any, hull: Any, max_facets: Any, limit: int, needs_middle: bool
) -> tuple[Array, Array, Array, Array]:
    """Areas, normals and centres; and the centre of the solid, if that is needed."""
    length = float(as_positive("scale", scale, single=True))
    most = as_count("max_facets", max_facets, 6, limit)
    if not isinstance(hull, bool | np.bool_):
        raise InputError(f"hull must be true or false, but is {show(hull)}")
    if not is_mesh(path):
        raise InputError(f"{path}: facets come from a mesh, such as .stl, .obj or .ply")
    corners = outward_triangles(path, length)
    middle = _middle(path, length) if needs_middle else np.zeros(3)
    surface, outer = _triangles(corners), _hull(corners)
    if not len(surface.area):
        raise InputError(f"{path}: the mesh has no area")
    if outer is None:  # a flat sheet, which is seen from both sides
        surface = _both_sides(surface)
    elif hull:
        surface = outer
    elif (ratio := surface.area.sum() / outer.area.sum()) > 1.1:
        warn(
            f"{path}: the mesh has {ratio:.2g} times the area of its convex hull, so parts of it "
            "hide others, but all will feel air and light. hull=True takes only the outside."
        )
    surface = surface.merged(_planes(surface))
    if len(surface.area) > most:
        whole, surface = surface, surface.merged(_similar(surface, most))
        warn(
            f"{path}: {len(whole.area)} planes are merged into {len(surface.area)} facets, which "
            f"changes a torque by up to about {_error(whole, surface):.1e} of the force times the "
            "mesh's radius. A greater max_facets is closer, and slower."
        )
    return (*surface, middle)


def _middle(path: Path, scale: float) -> Array:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", PolhodeWarning)  # its repairs have just been told
            return read_solid(path, scale=scale)[0].center
    except InputError as error:
        cause = str(error).partition("; for a thin")[0].partition(" Export it")[0].rstrip(".")
        raise InputError(f"{cause}. So it has no centre of its own: give center_of_mass.") from None


def _triangles(corners: Array) -> _Surface:
    vector = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2
    area = norm(vector)
    kept = area > 1e-14 * area.sum()
    return _Surface(area[kept], vector[kept] / area[kept, None], corners[kept].mean(axis=1))


def _hull(corners: Array) -> _Surface | None:
    from scipy.spatial import ConvexHull

    points = np.unique(corners.reshape(-1, 3), axis=0)
    if len(points) < 4:
        return None
    origin = points.mean(axis=0)
    widths = np.linalg.svd(points - origin, compute_uv=False)
    if widths[2] <= _COPLANAR * widths[0]:
        return None
    surface = _triangles(points[ConvexHull(points - origin).simplices])
    outwards = np.sign(dot(surface.normal, surface.center - origin))
    return surface._replace(normal=surface.normal * outwards[:, None])


def _both_sides(sheet: _Surface) -> _Surface:
    """Whether the file has one side or both."""
    normal = sheet.normal[sheet.area.argmax()]
    front = sheet.normal @ normal > 0
    area, center = sheet.area[front], sheet.center[front]
    normals = np.repeat([normal, -normal], len(area), axis=0)
    return _Surface(np.tile(area, 2), normals, np.tile(center, (2, 1)))


def _planes(surface: _Surface) -> IndexArray:
    """For each triangle, the number of its plane."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    offsets = surface.center - surface.center.mean(axis=0)
    heights = dot(surface.normal, offsets) / (norm(offsets).max() or 1.0)
    keys = np.rint(np.column_stack([surface.normal, heights]) / _COPLANAR)
    cells, cell = np.unique(keys, axis=0, return_inverse=True)
    # Rounding may part a plane, so cells that touch are joined.
    pairs = KDTree(cells).query_pairs(1.5, p=np.inf, output_type="ndarray")
    touching = coo_array((np.ones(len(pairs)), pairs.T), shape=(len(cells),) * 2)
    return connected_components(touching, directed=False)[1][cell.ravel()]


def _similar(surface: _Surface, count: int) -> IndexArray:
    """Groups of like normals: the one whose normals scatter most is halved, again and again."""
    area, normal, _ = surface

    def scatter(rows: IndexArray) -> tuple[float, IndexArray, Array]:
        apart = normal[rows] - np.average(normal[rows], axis=0, weights=area[rows])
        values, axes = np.linalg.eigh((area[rows, None] * apart).T @ apart)
        side = apart @ axes[:, -1] > 0
        return (values.sum() if 0 < side.sum() < len(rows) else 0.0), rows, side

    groups = [scatter(np.arange(len(area)))]
    while len(groups) < count:
        widest = max(range(len(groups)), key=lambda i: groups[i][0])
        if groups[widest][0] <= _COPLANAR**2 * area[groups[widest][1]].sum():
            break
        _, rows, side = groups.pop(widest)
        groups += scatter(rows[side]), scatter(rows[~side])
    group = np.empty(len(area), np.intp)
    for number, (_, rows, _) in enumerate(groups):
        group[rows] = number
    return group


def _error(whole: _Surface, merged: _Surface) -> float:
    """The greatest change in the torque on a black or a mirroring surface, from many directions.

    The centre of mass may be anywhere within the mesh's radius.
    """
    origin = np.average(whole.center, axis=0, weights=whole.area)
    radius = norm(whole.center - origin).max()
    directions = np.random.default_rng(0).normal(size=(_TRIED_DIRECTIONS, 3))
    directions /= norm(directions)[:, None]

    def loads(surface: _Surface) -> Array:
        """For each direction and kind of surface, the force and the torque over the radius."""
        area, normal, center = surface
        levers = area[:, None] * (center - origin) / radius
        recoil = 2 * np.hstack([area[:, None] * normal, np.cross(levers, normal)])
        rows: list[Array] = []
        for s in directions:
            cos = np.maximum(normal @ s, 0)
            rows += np.append(cos @ area * s, np.cross(cos @ levers, s)), cos**2 @ recoil
        return np.reshape(rows, (-1, 2, 3))

    # A quarter of the area is the mean cross-section.
    return float(norm(loads(whole) - loads(merged)).sum(axis=-1).max() / (whole.area.sum() / 4))
