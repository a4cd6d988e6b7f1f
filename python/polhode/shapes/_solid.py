"""What every reader of a shape returns."""

from __future__ import annotations

from typing import NamedTuple

from ..base._arrays import Array, IndexArray
from ..base._inertia import sum_point_masses


class Outline(NamedTuple):
    """What a single body looks like, in body axes, for pictures only."""

    kind: str  # "box", "cylinder", "ellipsoid", "points" or "mesh"
    points: Array  # the three half-widths of a solid; else positions (N, 3)
    faces: IndexArray | None = None  # a mesh's triangles
    origin: Array | None = None  # where the shape's own origin lies, seen from the pivot


class Solid(NamedTuple):
    """A distribution of mass, in the coordinates of its file."""

    mass: float
    center: Array
    tensor: Array  # about the centre
    outline: Outline | None
    description: str

    @classmethod
    def of_points(cls, points: Array, masses: Array, description: str) -> Solid:
        """Point masses, of which some are positive."""
        return cls(*sum_point_masses(points, masses), Outline("points", points), description)
