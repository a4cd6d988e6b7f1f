"""The gravity gradient on a Kepler orbit."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..base import _rotations
from ..base._arrays import (
    ROUNDING,
    Array,
    BoolArray,
    as_array,
    as_positive,
    dot,
    ensemble_shape,
    norm,
    require,
)
from ..base._errors import InputError
from ..body._body import Body
from ..formulas._graph import Symbol, make
from ..formulas._operations import MEMBER
from ..formulas._switches import T0
from ._gradient import gradient_torque, is_spherical
from ._now import Now
from ._parameters import Parameters
from ._torque import Term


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
    _is_smooth = True
    _ranks: ClassVar = {"mean_motion": 0, "eccentricity": 0, "_mean_anomaly": 0, "_plane": 2}
    mean_motion: Array
    eccentricity: Array
    _mean_anomaly: Array  # at t = 0
    _plane: Array  # rows: towards periapsis, and a quarter turn further along the orbit

    def __init__(self, mean_motion: ArrayLike, eccentricity: ArrayLike = 0.0) -> None:
        if isinstance(mean_motion, Parameters):
            raise InputError(
                f"mean_motion must be a number, but is {mean_motion!r}. For an Orbit, use "
                "polhode.spacecraft.GravityGradient."
            )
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

    def _torque(self, now: Now) -> Any:
        n, e = self.mean_motion, self.eccentricity
        anomaly = eccentric_anomaly(now.t, n, e, self._mean_anomaly)
        closeness = 1 / (1 - e * np.cos(anomaly))  # a / r
        x, y = np.cos(anomaly) - e, np.sqrt((1 - e) * (1 + e)) * np.sin(anomaly)
        outward = closeness * x * self._plane[0] + closeness * y * self._plane[1]
        strength = 3 * n * n * closeness**3
        return gradient_torque(now.body, strength, _rotations.to_body(now.quaternion, outward))

    def _vanishes(self, body: Body) -> BoolArray:
        return is_spherical(body)

    def _arguments(self) -> list[str]:
        return super()._arguments()[:2]


def eccentric_anomaly(t: Symbol, mean_motion: Any, e: Any, mean_anomaly: Any) -> Any:
    """The symbol of E, up to whole turns. `mean_anomaly` is that at t = 0."""
    t0 = t.graph.input(("register", T0), MEMBER)
    mean, first = (mean_motion * time + mean_anomaly for time in (t, t0))
    # On a very eccentric orbit steps end at the apsides, so that none leaps over the brief passage.
    is_brief = e > 0.5
    apsides = np.floor(is_brief * mean / np.pi)
    turns = np.where(is_brief, np.floor((apsides + 1) / 2), np.rint(first / (2 * np.pi)))
    return make("kepler", make("since", mean, 2 * np.pi * turns), t.graph.lift(e))
