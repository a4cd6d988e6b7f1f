"""A free gyrostat that is nearly a sphere, by averaging over its spin about the rotor's axis.

n is that axis, k the rotor's momentum, G the whole momentum at the start and g its length.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..base import _rotations
from ..base._arrays import (
    Array,
    allocate,
    apply,
    as_array,
    as_choice,
    as_positive,
    dot,
    ensemble_shape,
    first_where,
    norm,
    subscript,
)
from ..base._display import Displayed, Sheet, ensemble_sheets
from ..base._errors import InputError, warn
from ..body._body import Body
from ..body._symmetry import across, matrix_norm, rotor_axis, split_about, unit
from ..model._problem import Problem
from ..motion._motion import Motion

_LARGEST_SMALL_PARAMETER = 0.1
_REASONS = {
    "zeroth": "near-spherical theory at zeroth order: the body taken as a sphere",
    "mean": "near-spherical theory: a regular precession at the mean rates",
    "first": "near-spherical theory at first order: the mean rates and their ripple",
}


class NearSpherical(Displayed):
    """The theory of a nearly spherical gyrostat. Call it with times to get a `Motion`.

    Attributes
    ----------
    precession_rate : float or ndarray
        The mean rate about the momentum.
    spin_rate : float or ndarray
        The mean rate about `spin_axis`.
    spin_axis : ndarray
        The rotor's direction; without a rotor, the principal axis whose moment stands apart.
    small_parameter : float or ndarray
        η: the rates that averaging leaves out, over `spin_rate`. The theory needs η ≤ 0.1.
    valid_until : float or ndarray
        Up to this time the attitude at the mean rates, or at first order, is right to about η.
    """

    _shown = "precession_rate spin_rate spin_axis period small_parameter valid_until"

    def __init__(self, problem: Problem, moment: Array) -> None:
        self._problem, self._moment = problem, moment
        body = problem.body
        self._inverse = inverse = np.linalg.inv(body.inertia)
        self._momentum = G = np.broadcast_to(body._momentum(problem.omega), (*problem.shape, 3))
        self.spin_axis = n = np.broadcast_to(rotor_axis(body)[0], G.shape)
        g, k = norm(G), norm(body.rotor_momentum)

        # The inverse tensor, averaged about n, has these values along n and across it.
        transverse, axial, uneven = split_about(n, inverse)
        self._transverse = transverse
        self.precession_rate = g * transverse
        self.spin_rate = (axial - transverse) * dot(G, n) - axial * k

        left_out = matrix_norm(uneven) * (g + k)
        spin = np.abs(self.spin_rate)
        with np.errstate(divide="ignore", over="ignore"):
            ripple = left_out / np.where(left_out > 0, spin, 1.0)
            # The ripple moves G·n, and through it the spin rate, by a part of order `shear`.
            shear = np.abs(axial - transverse) * g / np.where(spin > 0, spin, 1.0)
            self.small_parameter = ripple * np.maximum(1.0, np.where(spin > 0, shear, 1.0))
            self.valid_until = 1 / np.where(left_out > 0, left_out + shear * spin, 0.0)

    @property
    def period(self) -> Array | float:
        """The period of ω, from the mean spin rate."""
        with np.errstate(divide="ignore", over="ignore"):
            return 2 * np.pi / np.abs(self.spin_rate)

    @property
    def euler_rates(self) -> Array:
        """The mean rates (ψ′, φ′) of the Z-X-Z angles, with the space z axis along the momentum.

        Unless the momentum circles the body's z axis, φ only oscillates and ψ takes both rates.
        """
        tilt, height = dot(self.spin_axis, unit(self._momentum)), self.spin_axis[..., 2]
        circles = np.abs(tilt) <= np.abs(height)
        psi = self.precession_rate + np.where(circles, 0.0, np.sign(tilt) * self.spin_rate)
        return np.stack([psi, np.where(circles, np.sign(height) * self.spin_rate, 0.0)], axis=-1)

    def __call__(self, t: ArrayLike, *, order: str = "first") -> Motion:
        """The approximate motion at some times.

        Parameters
        ----------
        t : array_like
            A time or an array of times, in any order and of either sign.
        order : {"zeroth", "mean", "first"}
            The sphere; a regular precession at the mean rates; or that and its periodic ripple.

        Returns
        -------
        Motion
            Its `method` is ``"approximate"``.
        """
        as_choice("order", order, tuple(_REASONS))
        problem, times = self._problem, as_array("t", t)
        omega, quaternion = allocate(*(problem.shape + times.shape + (n,) for n in (3, 4)))
        # While working, time is the first axis, so that the members' own arrays broadcast.
        turn = self._turn(times.reshape(-1, *[1] * len(problem.shape), 1), order)
        momentum = _rotations.to_body(turn, self._momentum)
        rates = apply(self._inverse, momentum - problem.body.rotor_momentum)
        omega[...] = np.moveaxis(rates, 0, -2).reshape(omega.shape)
        attitude = _rotations.multiply(problem.quaternion, turn)
        quaternion[...] = np.moveaxis(attitude, 0, -2).reshape(quaternion.shape)
        return Motion(
            problem,
            times,
            omega,
            quaternion,
            exact=False,
            theory="approximate",
            reason=_REASONS[order],
        )

    def _turn(self, t: Array, order: str) -> Array:
        """R(0)ᵀ R(t)."""
        if order == "zeroth":
            rotor, moment = self._problem.body.rotor_momentum, self._moment[..., None]
            precession, spin = self._momentum / moment, -rotor / moment
        else:
            precession = self._transverse[..., None] * self._momentum
            spin = self.spin_rate[..., None] * self.spin_axis
        turn = _rotations.from_rotation_vector(t * precession)
        if order == "first":
            turn = _rotations.multiply(turn, _rotations.from_rotation_vector(self._ripple(t)))
        return _rotations.multiply(turn, _rotations.from_rotation_vector(t * spin))

    def _ripple(self, t: Array) -> Array:
        """The integral of what averaging left out of ω, which turns at once and twice the spin."""
        n, y = self.spin_axis, self._momentum - self._problem.body.rotor_momentum

        def integral(vector: Array, rate: Array) -> Array:
            """∫ Rot(rate t n) vector dt for a vector normal to n; it holds at rate 0 too."""
            half = rate[..., None] * t / 2
            midway = vector * np.cos(half) + np.cross(n, vector) * np.sin(half)
            return t * np.sinc(half / np.pi) * midway

        once = integral(across(apply(self._inverse, n), n), self.spin_rate)
        sideways = across(y, n)
        uneven = across(apply(self._inverse, sideways), n) - self._transverse[..., None] * sideways
        twice = integral(uneven, 2 * self.spin_rate)
        return dot(n, y)[..., None] * once + dot(once, y)[..., None] * n + twice

    def _sheets(self) -> list[Sheet]:
        return ensemble_sheets(self, self._problem.shape)

    def __repr__(self) -> str:
        if self._problem.shape:
            return f"<Near-spherical gyrostats, an ensemble of shape {self._problem.shape}>"
        return (
            f"<Near-spherical gyrostat: mean precession rate {self.precession_rate:.6g}, mean spin "
            f"rate {self.spin_rate:.6g}; right to about {self.small_parameter:.1g} rad until "
            f"t = {self.valid_until:.3g}>"
        )


def near_spherical(
    body: Body, omega: ArrayLike, *, attitude: Any = None, moment: ArrayLike | None = None
) -> NearSpherical:
    """Approximate the free motion of a gyrostat whose moments are nearly equal.

    Parameters
    ----------
    body, omega, attitude
        As for `simulate`, with the start at t = 0.
    moment : array_like, optional
        The moment of the sphere that stands for the body at zeroth order; by default the mean
        principal moment. The other orders do not depend on it.

    Returns
    -------
    NearSpherical

    Warns
    -----
    PolhodeWarning
        If the small parameter exceeds 0.1.
    """
    problem = Problem.build(body, omega, attitude)
    if moment is None:
        moment = problem.body._frame.moments.mean(axis=-1)
    sphere = as_positive("moment", moment)
    if ensemble_shape({"moment": sphere.shape, "the rest": problem.shape}) != problem.shape:
        raise InputError(
            f"moment must be one number, or one for each member of the ensemble {problem.shape}, "
            f"but has shape {sphere.shape}"
        )
    theory = NearSpherical(problem, sphere)
    beyond = theory.small_parameter > _LARGEST_SMALL_PARAMETER
    if beyond.any():
        index = first_where(beyond)
        warn(
            f"the near-spherical theory needs a small parameter up to {_LARGEST_SMALL_PARAMETER}, "
            f"but {subscript('small_parameter', index)} is {theory.small_parameter[index]:.3g}: "
            "the moments differ too much for this rotor and start. polhode.solve is exact."
        )
    return theory
