"""The rigid body."""

from __future__ import annotations

import os
import warnings
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from ..base import _inertia, _rotations
from ..base._arrays import (
    Array,
    MemberMap,
    Shape,
    apply,
    as_array,
    as_positive,
    ensemble_shape,
    show,
)
from ..base._errors import InputError, PolhodeWarning
from ..base._paths import as_path, located
from ..base._public import public
from ..shapes._solid import Outline

_ORIGIN = (0.0, 0.0, 0.0)


@public
class Body:
    """A rigid body, or a gyrostat: a body that carries rotors of constant momentum.

    A body is immutable. Leading axes of its parameters make it an ensemble.

    Parameters
    ----------
    inertia : array_like, shape (3,) or (..., 3, 3)
        Three moments, or the tensor, about the pivot: the point that stays fixed, which for a free
        body is its centre of mass. Off-diagonal entries are minus the products of inertia. It
        includes the rotors, as if locked.
    mass : array_like, optional
        Needed only by `Gravity`.
    center_of_mass : array_like, shape (..., 3)
        Measured from the pivot.
    rotor_momentum : array_like, shape (..., 3)
        The rotors' angular momentum relative to the body.

    Raises
    ------
    InputError
        If the tensor is not symmetric and positive definite. One that breaks the triangle
        inequality gets a `PolhodeWarning`, and runs.
    """

    inertia: Array
    mass: Array | None
    center_of_mass: Array
    rotor_momentum: Array
    shape: Shape
    _frame: _inertia.PrincipalFrame
    _outline: Outline | None

    def __init__(
        self,
        inertia: ArrayLike,
        *,
        mass: ArrayLike | None = None,
        center_of_mass: ArrayLike = _ORIGIN,
        rotor_momentum: ArrayLike = _ORIGIN,
    ) -> None:
        tensor = _inertia.as_tensor(inertia)
        self._fill(
            inertia=tensor,
            mass=None if mass is None else as_positive("mass", mass),
            center_of_mass=as_array("center_of_mass", center_of_mass, (3,)),
            rotor_momentum=as_array("rotor_momentum", rotor_momentum, (3,)),
            _frame=_inertia.principal_frame(tensor),
            _outline=None,
        )
        _inertia.warn_if_impossible(self._frame.moments)

    def _fill(self, **fields: Any) -> None:
        vars(self).update(fields)
        for value in fields.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        vars(self)["shape"] = ensemble_shape(
            {
                "inertia": self.inertia.shape[:-2],
                "mass": () if self.mass is None else self.mass.shape,
                "center_of_mass": self.center_of_mass.shape[:-1],
                "rotor_momentum": self.rotor_momentum.shape[:-1],
            }
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._fill(**state)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"a Body is immutable; make a new one to change {name}")

    def __repr__(self) -> str:
        if self.shape:
            return f"<Body ensemble of shape {self.shape}>"
        moments = np.diagonal(self.inertia)
        diagonal = np.array_equal(self.inertia, np.diag(moments))
        parts = [show(moments if diagonal else self.inertia)]
        for name in ("mass", "center_of_mass", "rotor_momentum"):
            if np.any(getattr(self, name)):
                parts.append(f"{name}={show(getattr(self, name))}")
        return f"Body({', '.join(parts)})"

    @property
    def principal_moments(self) -> Array:
        """The principal moments in ascending order."""
        return np.sort(self._frame.moments, axis=-1)

    @property
    def principal_axes(self) -> Rotation:
        """The proper rotation whose matrix has the axes of `principal_moments` as its columns."""
        order = np.argsort(self._frame.moments, axis=-1, kind="stable")[..., None, :]
        axes = np.take_along_axis(np.broadcast_to(self._frame.axes, self.inertia.shape), order, -1)
        axes[..., 2] *= np.sign(np.linalg.det(axes))[..., None]
        return _rotations.to_rotation(_rotations.from_matrix(axes))

    def _momentum(self, omega: Array) -> Array:
        """G = Iω + k."""
        return apply(self.inertia, omega) + self.rotor_momentum

    def _map(self, function: MemberMap) -> Body:
        """The same bodies, with their ensemble axes rearranged."""
        if not self.shape:
            return self
        body = object.__new__(Body)
        body._fill(
            inertia=function(self.inertia, 2),
            mass=None if self.mass is None else function(self.mass, 0),
            center_of_mass=function(self.center_of_mass, 1),
            rotor_momentum=function(self.rotor_momentum, 1),
            _frame=_inertia.PrincipalFrame(*(function(part, 1) for part in self._frame)),
            _outline=self._outline,
        )
        return body

    @classmethod
    def from_moments(
        cls,
        moments: ArrayLike,
        *,
        mass: ArrayLike | None = None,
        center_of_mass: ArrayLike = _ORIGIN,
        rotor_momentum: ArrayLike = _ORIGIN,
    ) -> Body:
        """A body in its principal axes.

        Parameters
        ----------
        moments : array_like, shape (..., 3)
            The moments about the body's x, y and z axes.
        mass, center_of_mass, rotor_momentum
            As for `Body`.
        """
        tensor = _inertia.diagonal_tensor(as_positive("moments", moments, (3,)))
        return cls(tensor, mass=mass, center_of_mass=center_of_mass, rotor_momentum=rotor_momentum)

    @classmethod
    def from_products(
        cls,
        moments: ArrayLike,
        products: ArrayLike,
        *,
        mass: ArrayLike | None = None,
        center_of_mass: ArrayLike = _ORIGIN,
        rotor_momentum: ArrayLike = _ORIGIN,
    ) -> Body:
        """A body from its moments and products of inertia, as SolidWorks prints them.

        Parameters
        ----------
        moments : array_like, shape (..., 3)
            The tensor's diagonal.
        products : array_like, shape (..., 3)
            ``(∫xy dm, ∫xz dm, ∫yz dm)``: minus the tensor's other entries.
        mass, center_of_mass, rotor_momentum
            As for `Body`.
        """
        diagonal = as_positive("moments", moments, (3,))
        off_diagonal = 0.0 - as_array("products", products, (3,))
        shape = ensemble_shape(
            {"moments": diagonal.shape[:-1], "products": off_diagonal.shape[:-1]}
        )
        tensor = _inertia.diagonal_tensor(np.broadcast_to(diagonal, (*shape, 3)))
        tensor[..., [0, 0, 1], [1, 2, 2]] = tensor[..., [1, 2, 2], [0, 0, 1]] = off_diagonal
        return cls(tensor, mass=mass, center_of_mass=center_of_mass, rotor_momentum=rotor_momentum)

    @classmethod
    def box(
        cls,
        size: ArrayLike,
        mass: ArrayLike = 1.0,
        *,
        pivot: ArrayLike | None = None,
        rotor_momentum: ArrayLike = _ORIGIN,
    ) -> Body:
        """A uniform box, centred on the origin of its coordinates.

        Parameters
        ----------
        size : array_like, shape (..., 3)
            The full lengths of its edges along x, y and z.
        mass : array_like
            Its mass.
        pivot : array_like, shape (..., 3), optional
            The fixed point, in the shape's own coordinates. By default, the centre of mass.
        rotor_momentum : array_like, shape (..., 3)
            As for `Body`.
        """
        half = as_positive("size", size, (3,)) / 2
        return cls._solid("box", half, (3, 3, 3), mass, pivot, rotor_momentum)

    @classmethod
    def cylinder(
        cls,
        radius: ArrayLike,
        height: ArrayLike,
        mass: ArrayLike = 1.0,
        *,
        pivot: ArrayLike | None = None,
        rotor_momentum: ArrayLike = _ORIGIN,
    ) -> Body:
        """A uniform cylinder along z, centred on the origin of its coordinates.

        Parameters
        ----------
        radius, height : array_like
            Its radius and its full length.
        mass, pivot, rotor_momentum
            As for `Body.box`.
        """
        across, along = as_positive("radius", radius), as_positive("height", height)
        ensemble_shape({"radius": across.shape, "height": along.shape})
        half = np.stack(np.broadcast_arrays(across, across, along / 2), axis=-1)
        return cls._solid("cylinder", half, (4, 4, 3), mass, pivot, rotor_momentum)

    @classmethod
    def ellipsoid(
        cls,
        semi_axes: ArrayLike,
        mass: ArrayLike = 1.0,
        *,
        pivot: ArrayLike | None = None,
        rotor_momentum: ArrayLike = _ORIGIN,
    ) -> Body:
        """A uniform ellipsoid, centred on the origin of its coordinates.

        Parameters
        ----------
        semi_axes : array_like, shape (..., 3)
            Its half-lengths along x, y and z.
        mass, pivot, rotor_momentum
            As for `Body.box`.
        """
        half = as_positive("semi_axes", semi_axes, (3,))
        return cls._solid("ellipsoid", half, (5, 5, 5), mass, pivot, rotor_momentum)

    @classmethod
    def from_points(
        cls,
        points: ArrayLike,
        masses: ArrayLike | None = None,
        *,
        pivot: ArrayLike | None = None,
        rotor_momentum: ArrayLike = _ORIGIN,
    ) -> Body:
        """A body of point masses.

        Parameters
        ----------
        points : array_like, shape (N, 3)
            Their positions. They must not all lie on one line through the pivot.
        masses : float or array_like, shape (N,), optional
            The mass of each point; 1 by default.
        pivot, rotor_momentum
            As for `Body.box`.
        """
        positions, weights = _inertia.as_point_masses(points, masses)
        with np.errstate(all="ignore"):  # an overflow is refused below
            mass, center, tensor = _inertia.sum_point_masses(positions, weights)
        outline = Outline("points", positions)
        return cls._from_mass_properties(mass, center, tensor, outline, pivot, rotor_momentum)

    @classmethod
    def from_file(
        cls,
        path: str | os.PathLike[str],
        *,
        pivot: ArrayLike | None = None,
        rotor_momentum: ArrayLike = _ORIGIN,
        **options: Any,
    ) -> Body:
        """A body from a table of point masses, a mesh, a URDF robot or an XYZ molecule.

        Parameters
        ----------
        path : str or path
            The file.
        pivot, rotor_momentum
            As for `Body.box`.
        **options
            Passed to `mass_properties`: `density`, `mass`, `scale`, `link` and so on.
        """
        from ..shapes._mass_properties import read_solid  # the readers are slow to import

        file = as_path(path)
        solid, _ = read_solid(file, **options)
        with located(file), warnings.catch_warnings():
            # Only a link can make the tensor impossible, and that warning has named the link.
            warnings.simplefilter("ignore", PolhodeWarning)
            return cls._from_mass_properties(*solid[:4], pivot, rotor_momentum)

    @classmethod
    def _solid(
        cls,
        kind: str,
        half: Array,
        divisors: tuple[int, int, int],
        mass: ArrayLike,
        pivot: ArrayLike | None,
        rotor_momentum: ArrayLike,
    ) -> Body:
        """A solid whose mean of x² is (half-width)² / divisor along each axis."""
        total = as_positive("mass", mass)
        ensemble_shape({f"the {kind}": half.shape[:-1], "mass": total.shape})
        second = _inertia.diagonal_tensor(total[..., None] * half**2 / divisors)
        tensor = _inertia.tensor_from_second_moments(second)
        outline = Outline(kind, half) if half.ndim == 1 else None
        return cls._from_mass_properties(total, np.zeros(3), tensor, outline, pivot, rotor_momentum)

    @classmethod
    def _from_mass_properties(
        cls,
        mass: Array | float,
        center: Array,
        central_tensor: Array,
        outline: Outline | None,
        pivot: ArrayLike | None,
        rotor_momentum: ArrayLike,
    ) -> Body:
        """A body from a shape's mass, its centre and the tensor about that centre."""
        fixed = center if pivot is None else as_array("pivot", pivot, (3,))
        ensemble_shape({"the shape": central_tensor.shape[:-2], "pivot": fixed.shape[:-1]})
        with np.errstate(all="ignore"):
            tensor = central_tensor + _inertia.point_tensor(mass, center - fixed)
        if not np.isfinite(tensor).all():
            raise InputError("the inertia is beyond the range of doubles; use other units")
        if outline is not None and outline.kind == "points":
            _inertia.refuse_collinear(tensor)
        body = cls(tensor, mass=mass, center_of_mass=center - fixed, rotor_momentum=rotor_momentum)
        if outline is not None and fixed.ndim == 1:
            body._fill(_outline=outline._replace(origin=-fixed))
        return body
