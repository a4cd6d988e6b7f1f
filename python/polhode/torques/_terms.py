"""The built-in torques. Their formulas are in the core; here are their parameters and energies."""

from __future__ import annotations

from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..base import _rotations
from ..base._arrays import (
    ROUNDING,
    Array,
    BoolArray,
    apply,
    as_array,
    as_choice,
    as_floats,
    as_positive,
    dot,
    ensemble_shape,
    first_where,
    norm,
    require,
    subscript,
)
from ..base._errors import InputError, warn
from ..body._body import Body
from ._torque import Term

DOWN = np.array([0.0, 0.0, -1.0])


class FieldTerm(Term):
    """A term of the form moment × Rᵀ field."""

    def _field_and_moment(self, body: Body) -> tuple[Array, Array]:
        raise NotImplementedError

    def _vanishes(self, body: Body) -> BoolArray:
        field, moment = self._field_and_moment(body)
        return ~(field.any(axis=-1) & moment.any(axis=-1))

    def _potential_energy(self, body: Body, quaternion: Array) -> Array:
        field, moment = self._field_and_moment(body)
        return -dot(moment, _rotations.to_body(quaternion, field))


class Gravity(FieldTerm):
    """Uniform gravity along −z, acting on the body's mass at its centre of mass.

    Parameters
    ----------
    g : array_like
        The acceleration of gravity.
    """

    _kind = "gravity"
    _ranks: ClassVar = {"g": 0}
    g: Array

    def __init__(self, g: ArrayLike = 9.80665) -> None:
        acceleration = as_floats("g", g)
        if acceleration.shape == (3,) and np.count_nonzero(acceleration) == 1:
            raise InputError(
                f"g is one number, the size of gravity along −z, but {acceleration.tolist()} looks "
                "like a vector. For another direction use UniformField(g, mass * center_of_mass); "
                "for an ensemble of these three values give them the shape (3, 1)."
            )
        super().__init__(g=as_array("g", acceleration))
        if np.count_nonzero(self.g < 0):
            warn(
                f"g is {self.g.min()}, so this gravity pulls up: g is its size, and it acts along "
                "−z already. If that is meant, write Gravity(size).scaled(-1)."
            )

    def _check(self, body: Body, omega: Array) -> None:
        if body.mass is None:
            raise InputError(
                "Gravity needs the body's mass, but it has none; give Body(..., mass=..., "
                "center_of_mass=...)"
            )

    def _field_and_moment(self, body: Body) -> tuple[Array, Array]:
        assert body.mass is not None
        return DOWN, (body.mass * self.g)[..., None] * body.center_of_mass


class UniformField(FieldTerm):
    """The torque ``moment × Rᵀ field`` of a uniform field on a moment fixed in the body.

    Parameters
    ----------
    field : array_like, shape (..., 3)
        In space components: a magnetic field, say.
    moment : array_like, shape (..., 3)
        In body components: a magnetic dipole, say.
    """

    _kind = "uniform_field"
    _ranks: ClassVar = {"field": 1, "moment": 1}
    field: Array
    moment: Array

    def __init__(self, field: ArrayLike, moment: ArrayLike) -> None:
        super().__init__(
            field=as_array("field", field, (3,)), moment=as_array("moment", moment, (3,))
        )

    def _field_and_moment(self, body: Body) -> tuple[Array, Array]:
        return self.field, self.moment


class CentralField(Term):
    """The torque ``strength · γ × Iγ`` of a distant mass on the fixed vertical γ.

    Parameters
    ----------
    strength : array_like
        ``3 GM / r³``.
    """

    _kind = "central_field"
    _ranks: ClassVar = {"strength": 0}
    strength: Array

    def __init__(self, strength: ArrayLike) -> None:
        super().__init__(strength=as_array("strength", strength))

    def _vanishes(self, body: Body) -> BoolArray:
        return (self.strength == 0) | _is_spherical(body)

    def _potential_energy(self, body: Body, quaternion: Array) -> Array:
        gamma = _rotations.vertical(quaternion)
        return self.strength / 2 * dot(gamma, apply(body.inertia, gamma))


class GravityGradient(Term):
    """The torque ``3 (μ/r³) e × Ie`` on a Kepler orbit; e is the radial direction in body axes.

    The orbit lies in the x-y plane, runs anticlockwise, and is at periapsis on +x at t = 0.
    `from_state` takes any other.

    Parameters
    ----------
    mean_motion : array_like
        2π over the orbital period.
    eccentricity : array_like
        From 0 to below 1.
    """

    _kind = "gravity_gradient"
    _ranks: ClassVar = {"mean_motion": 0, "eccentricity": 0, "_mean_anomaly": 0, "_plane": 2}
    mean_motion: Array
    eccentricity: Array
    _mean_anomaly: Array  # at t = 0
    _plane: Array  # rows: towards periapsis, and a quarter turn further along the orbit

    def __init__(self, mean_motion: ArrayLike, eccentricity: ArrayLike = 0.0) -> None:
        e = as_array("eccentricity", eccentricity)
        super().__init__(
            mean_motion=as_positive("mean_motion", mean_motion),
            eccentricity=require("eccentricity", e, (e >= 0) & (e < 1), "from 0 to below 1"),
            _mean_anomaly=np.zeros(()),
            _plane=np.eye(2, 3),
        )

    @classmethod
    def from_state(cls, position: ArrayLike, velocity: ArrayLike, mu: ArrayLike) -> GravityGradient:
        """The gravity gradient on the bound orbit through a state.

        Parameters
        ----------
        position, velocity : array_like, shape (..., 3)
            At t = 0, in space components, relative to the attracting centre.
        mu : array_like
            Its gravitational parameter GM.
        """
        r, v = as_array("position", position, (3,)), as_array("velocity", velocity, (3,))
        gm = as_positive("mu", mu)
        ensemble_shape({"position": r.shape[:-1], "velocity": v.shape[:-1], "mu": gm.shape})
        normal, radius = np.cross(r, v), norm(r)
        if np.any(norm(normal) <= ROUNDING * radius * norm(v)):
            raise InputError("position and velocity are parallel or zero, so they fix no orbit")
        inverse_axis = 2 / radius - dot(v, v) / gm
        if np.any(inverse_axis <= 0):
            raise InputError(
                "the orbit must be bound, but the velocity reaches the escape speed √(2 mu / r); "
                "check that position, velocity and mu share their units"
            )

        # E is the eccentric anomaly and f the true one. The plane is laid out from the present
        # radius, so that the undefined periapsis of a circular orbit does no harm.
        e_cos, e_sin = 1 - radius * inverse_axis, dot(r, v) * np.sqrt(inverse_axis / gm)
        e, anomaly = np.hypot(e_cos, e_sin), np.arctan2(e_sin, e_cos)
        term = cls(np.sqrt(gm * inverse_axis) * inverse_axis, e)
        f = np.arctan2(np.sqrt(1 - e * e) * np.sin(anomaly), np.cos(anomaly) - e)[..., None]
        outward = r / radius[..., None]
        forward = np.cross(normal / norm(normal)[..., None], outward)
        cos, sin = np.cos(f), np.sin(f)
        plane = np.stack([cos * outward - sin * forward, sin * outward + cos * forward], axis=-2)
        return term._with(_mean_anomaly=np.asarray(anomaly - e_sin), _plane=plane)

    def _vanishes(self, body: Body) -> BoolArray:
        return _is_spherical(body)

    def _arguments(self) -> list[str]:
        return super()._arguments()[:2]


class Potential(Term):
    """The torque ``γ × V′(γ₃) e_z`` of a potential that depends on the tilt of the body's z axis.

    Parameters
    ----------
    V : Polynomial or array_like, shape (..., degree + 1)
        The potential energy as a polynomial in γ₃ = cos θ, or its coefficients, lowest power first.
    """

    _kind = "potential"
    _ranks: ClassVar = {"coefficients": 1}
    coefficients: Array

    def __init__(self, V: ArrayLike | np.polynomial.Polynomial) -> None:
        if isinstance(V, np.poly1d):
            V = V.coefficients[::-1]
        elif hasattr(V, "convert"):
            V = V.convert(kind=np.polynomial.Polynomial).coef
        if callable(V) or as_floats("V", V).shape[-1:] in ((), (0,)):
            raise InputError(
                "V must be a numpy Polynomial in γ₃ or its coefficients, lowest power first; "
                "give any other potential as a torque function"
            )
        super().__init__(coefficients=as_array("V", V))

    def _vanishes(self, body: Body) -> BoolArray:
        return ~self.coefficients[..., 1:].any(axis=-1)

    def _potential_energy(self, body: Body, quaternion: Array) -> Array:
        height = _rotations.vertical(quaternion)[..., 2]
        return np.polynomial.polynomial.polyval(
            height, np.moveaxis(self.coefficients, -1, 0), False
        )

    def _arguments(self) -> list[str]:
        return [super()._arguments()[0].replace("coefficients", "V", 1)]


class Damping(Term):
    """The torque ``−D ω``.

    Parameters
    ----------
    coefficients : float, 3 floats or array_like, shape (..., 3, 3)
        D, in body axes: a multiple of the identity, its diagonal, or the matrix.
    """

    _kind = "damping"
    _ranks: ClassVar = {"coefficients": 2}
    coefficients: Array

    def __init__(self, coefficients: ArrayLike) -> None:
        matrix = as_array("coefficients", coefficients)
        if matrix.shape in ((), (3,)):
            matrix = matrix * np.eye(3)
        elif matrix.shape[-2:] != (3, 3):
            raise InputError(
                "coefficients must be a number, 3 numbers or matrices (..., 3, 3), but has shape "
                f"{matrix.shape}. An ensemble is a list of matrices; in Python, numbers d give one "
                "as d[..., None, None] * eye(3)."
            )
        super().__init__(coefficients=as_array("coefficients", matrix))

    def _vanishes(self, body: Body) -> BoolArray:
        return ~self.coefficients.any(axis=(-2, -1))


class Constant(Term):
    """A torque that is constant in the body or in space.

    Parameters
    ----------
    torque : array_like, shape (..., 3)
        Its components in `frame`.
    frame : {"body", "space"}
        The axes in which it stays constant.
    """

    _kind = "constant"
    _ranks: ClassVar = {"torque": 1}
    torque: Array

    def __init__(self, torque: ArrayLike, frame: str = "body") -> None:
        self.frame = as_choice("frame", frame, ("body", "space"))
        super().__init__(torque=as_array("torque", torque, (3,)))

    def _vanishes(self, body: Body) -> BoolArray:
        return ~self.torque.any(axis=-1)

    def _arguments(self) -> list[str]:
        return [*super()._arguments(), f"frame={self.frame!r}"]


class Orthogonal(Term):
    """The torque ``magnitude · Q / |Q|`` with ``Q = ω × G``, normal to both ω and the momentum G.

    It has no direction where ω and G are parallel. Such a start is an `InputError`, and a motion
    that runs into such a state ends there with an `IntegrationError`.

    Parameters
    ----------
    magnitude : array_like
        Its signed size.
    """

    _kind = "orthogonal"
    _ranks: ClassVar = {"magnitude": 0}
    magnitude: Array

    def __init__(self, magnitude: ArrayLike) -> None:
        super().__init__(magnitude=as_array("magnitude", magnitude))

    def _check(self, body: Body, omega: Array) -> None:
        momentum, rate = body._momentum(omega), norm(omega)
        # With ω itself, the product would leave the range of doubles far sooner than G does.
        across = norm(np.cross(omega / np.where(rate > 0, rate, 1.0)[..., None], momentum))
        size = norm(momentum) + norm(body.rotor_momentum)
        parallel = (across <= ROUNDING * size) & (self.magnitude != 0)
        if parallel.any() and self._constant_factor != 0:
            raise InputError(
                f"{subscript('omega', first_where(parallel))} is parallel to the angular momentum "
                "(or one of them is zero), so the Orthogonal torque has no direction; start off "
                "the permanent rotation"
            )

    def _vanishes(self, body: Body) -> BoolArray:
        return self.magnitude == 0


def _is_spherical(body: Body) -> BoolArray:
    moments = body._frame.moments
    return np.ptp(moments, axis=-1) <= ROUNDING * moments.max(axis=-1)
