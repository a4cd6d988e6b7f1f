"""Small meshes, and ways to write them."""

import itertools
import re
import struct

import numpy as np
import pytest
from scipy.spatial import ConvexHull

from support import assert_close

CORNERS = np.array(list(itertools.product([-0.5, 0.5], repeat=3)))
QUADS = np.array(
    [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
)
FACES = QUADS[:, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3)


def box(size=1.0, center=0.0):
    """Its triangles, facing outwards."""
    return (CORNERS * size + center)[FACES]


def inside_out(triangles):
    return triangles[:, ::-1]


def ascii_stl(*parts):
    text = ""
    for triangles in parts:
        text += "solid part\n"
        for triangle in triangles.tolist():
            corners = "".join("  vertex {!r} {!r} {!r}\n".format(*corner) for corner in triangle)
            text += f"facet normal 0 0 0\n outer loop\n{corners} endloop\nendfacet\n"
        text += "endsolid part\n"
    return text


def binary_stl(triangles):
    records = (struct.pack("<12fH", 0, 0, 0, *triangle.flat, 0) for triangle in triangles)
    return b"solid, yet binary".ljust(80) + struct.pack("<I", len(triangles)) + b"".join(records)


def obj(corners, first=1):
    vertices = "".join("v {} {} {}\n".format(*corner) for corner in corners)
    return vertices + "".join("f {} {} {} {}\n".format(*quad) for quad in QUADS + first)


def assert_solid(properties, mass, moments, center=0.0):
    assert properties.mass == pytest.approx(mass, rel=1e-14, abs=0)
    assert_close(properties.inertia, np.eye(3) * moments, 1e-14 * np.max(moments))
    assert_close(properties.center_of_mass, center, 1e-14)


def hull(points):
    """The triangles round the points, facing outwards."""
    found = ConvexHull(points)
    triangles = found.points[found.simplices]
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    outward = np.sum(normals * found.equations[:, :3], axis=1) > 0
    return np.where(outward[:, None, None], triangles, inside_out(triangles))


def quartered(triangles):
    """Each triangle cut into four at the middles of its sides."""
    points = np.concatenate([triangles, (triangles + np.roll(triangles, -1, axis=1)) / 2], axis=1)
    return points[:, [[0, 3, 5], [1, 4, 3], [2, 5, 4], [3, 4, 5]]].reshape(-1, 3, 3)


def sphere(cuts):
    """20 × 4 ** cuts triangles on the unit sphere."""
    rectangle = np.array(list(itertools.product([0], [-1, 1], [-1.618034, 1.618034])))
    triangles = hull(np.concatenate([np.roll(rectangle, i, axis=1) for i in range(3)]))
    for _ in range(cuts):
        triangles = quartered(triangles / np.linalg.norm(triangles, axis=2, keepdims=True))
    return triangles / np.linalg.norm(triangles, axis=2, keepdims=True)


def stated_bound(message):
    """The figure in a warning or an error about holes."""
    return float(re.search(r"([\d.]+)%", str(message))[1]) / 100
