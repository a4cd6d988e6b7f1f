"""`Facets`: the surface on which air and light press."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..base._arrays import (
    Array,
    as_array,
    as_positive,
    counted,
    ensemble_shape,
    norm,
    require,
    show,
)
from ..base._errors import InputError
from ..base._paths import PathLike, as_path
from ..formulas._symbols import symbols
from ..torques._parameters import Parameters
from ..torques._torque import Term
from ._mesh import mesh_facets
from ._sun import ramp
from ._units import doubt_millimetres

MOST_FACETS = 4000
# With more than this, steps no longer end where a facet turns edge-on.
_MOST_SWITCHED = 64


class Facets(Parameters):
    """Flat one-sided surfaces, none of which shades another. A thin panel is two; ``+`` joins.

    The last axis counts the facets, so an ensemble of drag coefficients has the shape (N, 1).

    Parameters
    ----------
    area : array_like, shape (..., n)
        In m².
    normal : array_like, shape (..., n, 3)
        Outwards, in body axes, of any length.
    center : array_like, shape (..., n, 3)
        From the centre of mass, in metres.
    drag_coefficient, specular, diffuse : array_like
        One number, or one for each facet. The last two are the shares of light that are mirrored
        and scattered; the rest is absorbed.
    """

    _part_kind = "facets"
    _ranks: ClassVar = {
        "area": 1,
        "normal": 2,
        "center": 2,
        "drag_coefficient": 1,
        "specular": 1,
        "diffuse": 1,
    }
    _fixed = ("normal",)
    _advice = "They act through Drag or Radiation."
    area: Array
    normal: Array
    center: Array
    drag_coefficient: Array
    specular: Array
    diffuse: Array

    def __init__(
        self,
        area: ArrayLike,
        normal: ArrayLike,
        center: ArrayLike,
        *,
        drag_coefficient: ArrayLike = 2.2,
        specular: ArrayLike = 0.0,
        diffuse: ArrayLike = 0.0,
    ) -> None:
        normals = np.atleast_2d(as_array("normal", normal, (3,)))
        count, lengths = normals.shape[-2], norm(normals)
        if not 0 < count <= MOST_FACETS:
            raise InputError(
                f"there must be from 1 to {MOST_FACETS} facets, but there are {count}. "
                "Facets.from_file merges the triangles of a mesh."
            )
        self.normal = normals / require("|normal|", lengths, lengths > 0, "positive")[..., None]
        self.center = _for_each("center", as_array("center", center, (3,)), (count, 3))
        given = {"area": area, "drag_coefficient": drag_coefficient}
        for name, value in (given | {"specular": specular, "diffuse": diffuse}).items():
            array = as_array(name, value)
            require(name, array, array >= 0, "zero or more")
            setattr(self, name, _for_each(name, array, (count,)))
        self._shape  # noqa: B018 (parameters that do not broadcast fail here)
        reflected = self.specular + self.diffuse
        require("specular + diffuse", reflected, reflected <= 1 + 1e-12, "at most 1")

    @classmethod
    def box(
        cls,
        size: ArrayLike,
        *,
        center_of_mass: ArrayLike = (0.0, 0.0, 0.0),
        drag_coefficient: ArrayLike = 2.2,
        specular: ArrayLike = 0.0,
        diffuse: ArrayLike = 0.0,
    ) -> Facets:
        """The six faces of a box, in the order +x, −x, +y, −y, +z, −z.

        Parameters
        ----------
        size : array_like, shape (..., 3)
            Its edges, in metres.
        center_of_mass : array_like, shape (..., 3)
            From the middle of the box. If it is there, a box of one material feels no torque.
        drag_coefficient, specular, diffuse
            As for `Facets`.
        """
        edges = np.repeat(as_positive("size", size, (3,)), 2, axis=-1)
        normal = np.kron(np.eye(3), [[1], [-1]]) + 0.0
        area = np.roll(edges, 2, axis=-1) * np.roll(edges, 4, axis=-1)
        center = _from_mass(normal * edges[..., None] / 2, center_of_mass)
        doubt_millimetres(area, center)
        return cls(
            area,
            normal,
            center,
            drag_coefficient=drag_coefficient,
            specular=specular,
            diffuse=diffuse,
        )

    @classmethod
    def from_file(
        cls,
        path: PathLike,
        *,
        scale: float = 1.0,
        center_of_mass: ArrayLike | None = None,
        hull: bool = False,
        max_facets: int = 300,
        drag_coefficient: ArrayLike = 2.2,
        specular: ArrayLike = 0.0,
        diffuse: ArrayLike = 0.0,
    ) -> Facets:
        """The surface of a mesh. Triangles in one plane become one facet, which changes nothing.

        Parameters
        ----------
        path : str or path
            Any mesh that `Body.from_file` reads.
        scale : float
            Multiplies every length: 0.001 takes millimetres to metres.
        center_of_mass : array_like, shape (..., 3), optional
            In the file's axes, after scaling. By default that of the uniform solid, as in
            `Body.from_file`.
        hull : bool
            Take the convex hull, which leaves out hollows and inner parts.
        max_facets : int
            If more remain, those that face nearly the same way are merged too, and a warning states
            the error.
        drag_coefficient, specular, diffuse
            As for `Facets`.
        """
        area, normal, center, middle = mesh_facets(
            as_path(path), scale, hull, max_facets, MOST_FACETS, center_of_mass is None
        )
        center = _from_mass(center, middle if center_of_mass is None else center_of_mass)
        doubt_millimetres(area, center)
        return cls(
            area,
            normal,
            center,
            drag_coefficient=drag_coefficient,
            specular=specular,
            diffuse=diffuse,
        )

    def __len__(self) -> int:
        return int(self.area.shape[-1])

    def __add__(self, other: Facets) -> Facets:
        if not isinstance(other, Facets):
            return NotImplemented
        ensemble_shape({"the first facets": self._shape, "the second": other._shape})
        joined = {}
        for name, rank in self._ranks.items():
            pair = getattr(self, name), getattr(other, name)
            shape = np.broadcast_shapes(*(each.shape[:-rank] for each in pair))
            spread = [np.broadcast_to(each, shape + each.shape[-rank:]) for each in pair]
            joined[name] = np.concatenate(spread, axis=-rank)
        return Facets(**joined)

    @property
    def _ends_steps(self) -> bool:
        return len(self) <= _MOST_SWITCHED

    def _facing(self, direction: Any) -> Any:
        """The symbols of n·direction where that is positive, and otherwise zero."""
        cosines = self.normal @ direction
        return np.maximum(cosines, 0.0) if self._ends_steps else symbols(map(ramp, cosines))

    def __repr__(self) -> str:
        return f"<{counted(len(self), 'facet')}>"


class FacetTerm(Term):
    """The force on each facet has a kink where that turns edge-on."""

    facets: Facets

    def __init__(self, **parameters: Any) -> None:
        super().__init__(**parameters)
        self._is_smooth = self.facets._ends_steps
        # To find each kink to the last digit would take thirty times as long.
        self._default_tolerance = 0.0 if self._is_smooth else 1e-10


def as_facets(facets: Any) -> Facets:
    """`facets`, if they are that."""
    if not isinstance(facets, Facets):
        raise InputError(f"facets must be Facets, such as Facets.box(size), but is {show(facets)}")
    return facets


def _for_each(name: str, array: Array, own: tuple[int, ...]) -> Array:
    try:
        return np.broadcast_to(array, array.shape[: -len(own)] + own)
    except ValueError:
        raise InputError(
            f"{name} must have one entry, or one for each of the {own[0]} facets, but has shape "
            f"{array.shape}. An ensemble's axes come before the facets', as in {name}[:, None]."
        ) from None


def _from_mass(centers: Array, center_of_mass: ArrayLike) -> Array:
    origin = as_array("center_of_mass", center_of_mass, (3,))
    ensemble_shape({"size": centers.shape[:-2], "center_of_mass": origin.shape[:-1]})
    return centers - origin[..., None, :]
