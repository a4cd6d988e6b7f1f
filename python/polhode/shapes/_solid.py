"""What every reader of a shape returns."""

from __future__ import annotations

from typing import NamedTuple

from ..base._arrays import Array
from ..base._inertia import sum_point_masses
from ..body._body import Outline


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


def counted(count: int, noun: str) -> str:
    """A count with its noun, in the plural where that is right."""
    return f"{count} {noun}{'s' * (count != 1)}"
