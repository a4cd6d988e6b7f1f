"""Bodies and arrows as painted triangles."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..base._arrays import Array, IndexArray, norm
from ..base._inertia import point_tensor
from ..body._body import Body
from ..shapes._solid import Outline

# Paints 0 to 5 are those of the faces that look along x, y, z, −x, −y and −z.
PLAIN = 6
_MOST_FACES = 30_000
_MOST_POINTS = 1500


class Solid(NamedTuple):
    """Triangles `(n, 3, 3)`, and the number of each one's paint."""

    triangles: Array
    paints: IndexArray


def painted(triangles: Array, paint: int) -> Solid:
    """Triangles that are all of one paint."""
    return Solid(triangles, np.full(len(triangles), paint))


def join(*solids: Solid) -> Solid:
    """Several solids as one."""
    return Solid(*map(np.concatenate, zip(*solids, strict=True)))


def body_solid(body: Body) -> Solid:
    """A body about its pivot, scaled to reach a distance of 1 from it."""
    if body._outline is None:
        triangles, paints = _equivalent_solid(body)
    else:
        triangles, paints = _outlined(body._outline)
    return Solid(triangles / norm(triangles).max(), paints)


def rod(tip: Array, radius: float, head: float = 0.0) -> Array:
    """A round rod from the origin to `tip`, ending in a cone `head` radii wide."""
    length = float(norm(tip))
    if length == 0:
        return np.empty((0, 3, 3))
    neck = max(length - 2.8 * head * radius, length / 2)
    profile = [(0, 0), (radius, 0), (radius, neck), (head * radius, neck), (0, length)]
    side = np.cross(tip / length, np.eye(3)[np.argmin(np.abs(tip))])
    side /= norm(side)
    return _lathe(np.array(profile), 12) @ [side, np.cross(tip / length, side), tip / length]


def _outlined(outline: Outline) -> Solid:
    origin = 0 if outline.origin is None else outline.origin
    if outline.kind == "points":
        return _beads(outline.points + origin)
    if outline.faces is not None:
        return painted(_simplified(outline.points + origin, outline.faces), PLAIN)
    triangles, paints = {"box": _cube, "cylinder": _cylinder, "ellipsoid": _ball}[outline.kind]()
    return Solid(triangles * outline.points + origin, paints)


def _equivalent_solid(body: Body) -> Solid:
    """The uniform box with the body's inertia; a cylinder if just two moments are equal."""
    mass, center = (1.0, np.zeros(3)) if body.mass is None else (body.mass, body.center_of_mass)
    moments, axes = np.linalg.eigh(body.inertia - point_tensor(mass, center))
    if moments[2] > 1.01 * (moments[0] + moments[1]) or moments[0] <= 0:
        # No solid of this mass has that centre, so the mass was only a way to state a torque.
        center, (moments, axes) = np.zeros(3), np.linalg.eigh(body.inertia)
    squares = (moments.sum() / 2 - moments) / mass  # the mean of x² along each axis
    spread = np.sqrt(np.maximum(squares, 4e-4 * squares.max()))
    equal = np.diff(moments) < 1e-9 * moments[1:]
    if equal.sum() == 1:
        order = [0, 1, 2] if equal[0] else [1, 2, 0]
        (triangles, paints), half = _cylinder(), spread[order] * np.sqrt([4, 4, 3])
    else:
        order = [0, 1, 2]
        (triangles, paints), half = _cube(), spread * np.sqrt(3)
    axes = axes[:, order]
    nearest = np.vstack([axes, -axes]).argmax(axis=0)
    repaint = np.append(nearest, (nearest + 3) % 6)
    return Solid((triangles * half) @ axes.T + center, repaint[paints])


def _sheet(grid: Array) -> Array:
    """The triangles of a grid of points `(rows, columns, 3)`, column by column."""
    a, b, c, d = grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]
    return np.stack([a, b, c, a, c, d], axis=2).swapaxes(0, 1).reshape(-1, 3, 3)


def _lathe(profile: Array, sides: int) -> Array:
    """The surface that points (radius, z) sweep about z, starting between x and −y."""
    turn = np.linspace(0, 2 * np.pi, sides + 1) - np.pi / 4
    radius, z = profile.T[:, :, None]
    return _sheet(np.stack([radius * np.cos(turn), radius * np.sin(turn), z + 0 * turn], axis=-1))


def _cube(divisions: int = 1) -> Solid:
    steps = np.tan(np.linspace(-np.pi / 4, np.pi / 4, divisions + 1))
    face = _sheet(np.stack(np.broadcast_arrays(1.0, steps, steps[:, None]), axis=-1))
    return join(*(painted(np.roll(face if i < 3 else -face, i, axis=-1), i) for i in range(6)))


def _ball(divisions: int = 18) -> Solid:
    triangles, paints = _cube(divisions)
    return Solid(triangles / norm(triangles)[..., None], paints)


def _cylinder() -> Solid:
    side = _lathe(np.array([(1, -1), (1, 1)]), 64)
    cap = _lathe(np.array([(1, 1), (0, 1)]), 64)
    quarters = np.repeat([0, 1, 3, 4], len(side) // 4)
    return join(Solid(side, quarters), painted(cap, 2), painted(-cap, 5))


def _beads(points: Array) -> Solid:
    """A ball at each point, or at a fair sample of very many; a few are tied to the pivot."""
    size = norm(points).max()
    if len(points) > _MOST_POINTS:
        points = points[np.random.default_rng(0).choice(len(points), _MOST_POINTS, replace=False)]
    radius = size * min(0.08, 0.2 * len(points) ** (-1 / 3))
    ball = _ball(int(np.clip(np.sqrt(800 / len(points)), 1, 6))).triangles
    parts = [(points[:, None, None] + radius * ball).reshape(-1, 3, 3)]
    if len(points) <= 16:
        parts += [rod(point, radius / 7) for point in points]
    return painted(np.concatenate(parts), PLAIN)


def _simplified(vertices: Array, faces: IndexArray) -> Array:
    """A mesh's triangles. In a large one, the vertices in each cell of a grid become one."""
    cells = 128
    while len(faces) > _MOST_FACES:
        extent = np.ptp(vertices, axis=0)
        place = (vertices - vertices.min(axis=0)) / np.where(extent > 0, extent, 1) * cells
        keys = place.astype(np.intp) @ (cells + 1) ** np.arange(3)
        _, cell, count = np.unique(keys, return_inverse=True, return_counts=True)
        vertices = np.stack([np.bincount(cell, column) / count for column in vertices.T], axis=1)
        faces = np.sort(cell[faces], axis=1)
        faces = np.unique(faces[np.diff(faces, axis=1).all(axis=1)], axis=0)
        cells = cells * 3 // 4
    return vertices[faces]
