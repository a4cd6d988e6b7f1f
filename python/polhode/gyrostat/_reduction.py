"""The gyrostat under an orthogonal torque, reduced to the free one by a change of time.

The torque is L Q/|Q| with Q = ω × G, so G′ = −(1 − L/|Q|) Q: the free equation on another clock.
"""

from __future__ import annotations

import dataclasses
import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..base import _rotations
from ..base._arrays import EPSILON, ROUNDING, Array, allocate, as_array, norm
from ..base._display import Displayed
from ..base._errors import InputError, NoExactSolution, warn
from ..body._body import Body
from ..body._symmetry import unit
from ..model._problem import Problem
from ..motion._motion import Motion
from ..results._archive import Arrays, Description
from ..torques import Orthogonal
from ._closed_form import GyrostatSolution, free_obstacle
from ._free_polhode import FreePolhode
from ._orthogonal import constant_magnitude
from ._reduced_clock import ReducedClock

# The least that SciPy's integrators take.
_TOLERANCE = 100 * EPSILON
_NOISE_WORTH_A_WARNING = 1e-8


class ReducedMotion(Motion):
    """A `Motion` with its reduced time. Its `method` is ``"reduction"``.

    Attributes
    ----------
    reduced_time : ndarray
        τ, shaped like `t`: the time at which the free gyrostat has the same ω.
    """

    def __init__(
        self, problem: Problem, t: Array, omega: Array, quaternion: Array, tau: Array, reason: str
    ) -> None:
        super().__init__(
            problem, t, omega, quaternion, exact=False, theory="reduction", reason=reason
        )
        self.reduced_time = tau

    def _columns(self) -> dict[str, Array]:
        return super()._columns() | {"reduced_time": self.reduced_time}

    def _store(self, arrays: Arrays, prefix: str = "") -> Description:
        arrays[prefix + "reduced_time"] = self.reduced_time
        return super()._store(arrays, prefix)


class Reduction(Displayed):
    """A gyrostat under an orthogonal torque. Call it with times to get a `ReducedMotion`.

    Attributes
    ----------
    free : GyrostatSolution
        The motion from the same start without torque. Its ω carries over, but not its attitude.
    stall_range : tuple of float
        The least and the greatest |ω × G| on the polhode. A constant torque between them stalls ω.
    regime : str
        How ω runs along the polhode: ``"forwards"``, ``"backwards"`` or ``"stalls"``; under a
        torque that varies in time, ``"varying"``.
    """

    _shown = "regime period stall_range stall_omega servo_range"

    def __init__(self, problem: Problem, terms: list[Orthogonal]) -> None:
        self._problem = problem
        self.free = GyrostatSolution(dataclasses.replace(problem, terms=()))
        self._polhode = polhode = FreePolhode(self.free)
        self._scan_times, self._scan = polhode.scan(polhode.gyroscopic)
        self.stall_range = least, greatest = float(self._scan.min()), float(self._scan.max())

        # Q is a difference of terms of this size, and no clock can be truer than their rounding.
        omega, body = polhode.omega(self._scan_times), problem.body
        self._fastest = float(norm(omega).max())
        momentum = float(norm(body._momentum(problem.omega)) + norm(body.rotor_momentum))
        size = self._fastest * momentum
        self._noise = EPSILON * size / max(least, EPSILON * size)

        self._magnitude = magnitude = float(constant_magnitude(problem))
        varying = [term for term in terms if term._constant_factor is None and term.magnitude]
        self._clock = ReducedClock(polhode, magnitude, varying, max(_TOLERANCE, self._noise / 100))
        self._frozen = not varying and abs(magnitude - self._scan[0]) <= 4 * EPSILON * size
        if varying:
            self.regime = "varying"
        elif self._frozen or least <= magnitude <= greatest:
            self.regime = "stalls"
        else:
            self.regime = "forwards" if magnitude < least else "backwards"

    @cached_property
    def period(self) -> float | None:
        """The period of ω: infinite if it stalls, None under a torque that varies."""
        from scipy.integrate import quad  # slow to import

        if self.regime in ("varying", "stalls"):
            return None if self.regime == "varying" else math.inf
        polhode = self._polhode

        def slowness(phase: float) -> float:
            gyroscopic = polhode.gyroscopic(polhode.omega(phase * polhode.period))
            return float(gyroscopic / (gyroscopic - self._magnitude))

        # Centre the span on the slowest point, which a torque near the stall makes a narrow peak.
        peak = self._scan_times[np.argmin(np.abs(self._scan - self._magnitude))] / polhode.period
        points = peak + np.linspace(-0.5, 0.5, 9)
        mean = quad(
            slowness,
            points[0],
            points[-1],
            points=points[1:-1],
            epsabs=0,
            epsrel=_TOLERANCE,
            limit=500,
            full_output=True,  # reaching the level of rounding first is no cause for a warning
        )[0]
        return abs(mean) * polhode.period

    @property
    def stall_omega(self) -> Array | None:
        """The steady spin in which the body ends if ω stalls; otherwise None."""
        stall = self._stall(1.0)
        return None if stall is None else self._polhode.omega(stall)

    @cached_property
    def servo_range(self) -> tuple[float, float]:
        """The least and the greatest ω·k on the polhode, k being the rotor's momentum."""
        values = self._polhode.scan(self._polhode.servo)[1]
        return float(values.min()), float(values.max())

    @property
    def servo_holds(self) -> bool:
        """Whether ω·k stays constant: the polhode lies in a plane normal to k, or ω is held."""
        least, greatest = self.servo_range
        size = self._fastest * norm(self._problem.body.rotor_momentum)
        return bool(self._frozen or greatest - least <= ROUNDING * size)

    def __call__(self, t: ArrayLike) -> ReducedMotion:
        """The motion at some times. Under a constant torque, late times cost no more than early.

        Parameters
        ----------
        t : array_like
            A time or an array of times, in any order and of either sign.

        Returns
        -------
        ReducedMotion
        """
        problem, times = self._problem, as_array("t", t)
        problem.require_defined(times)
        omega, quaternion = allocate((*times.shape, 3), (*times.shape, 4))
        tau, turn = self._advance(times.ravel())
        omega[...] = self._polhode.omega(tau).reshape(omega.shape)
        quaternion[...] = _rotations.multiply(problem.quaternion, turn).reshape(quaternion.shape)
        reason = "ω is the free gyrostat's at the reduced time, integrated with the attitude"
        return ReducedMotion(problem, times, omega, quaternion, tau.reshape(times.shape), reason)

    def _advance(self, times: Array) -> tuple[Array, Array]:
        """τ and R(0)ᵀ R, integrating no further than one period."""
        period = self.period
        if period is None or np.all(np.abs(times) < period):
            return self._integrate(times)
        laps, rest = np.divmod(times, period)
        tau, turn = self._integrate(np.append(rest, period))
        # Each period turns the body by the same rotation in space.
        angle = 2 * np.arctan2(norm(turn[-1, :3]), turn[-1, 3])
        axis = unit(turn[-1, :3]) if turn[-1, :3].any() else np.array([0.0, 0.0, 1.0])
        whole = _rotations.from_rotation_vector(laps[:, None] * angle * axis)
        lap = math.copysign(self._polhode.period, tau[-1])
        return tau[:-1] + laps * lap, _rotations.multiply(whole, turn[:-1])

    def _integrate(self, times: Array) -> tuple[Array, Array]:
        rows = np.empty((times.size, 5))
        for sign, side in ((1.0, times >= 0), (-1.0, times < 0)):
            if side.any():
                outwards = np.flatnonzero(side)[np.argsort(np.abs(times[side]))]
                rows[outwards] = self._clock.run(times[outwards], self._stall(sign))
        return rows[:, 0], rows[:, 1:]

    def _stall(self, sign: float) -> float | None:
        """The limit of τ as t runs to infinity of this sign, if it has one."""
        from scipy.optimize import brentq

        if self.regime != "stalls" or self._frozen:
            return 0.0 if self._frozen else None
        polhode, excess = self._polhode, np.sign(self._scan - self._magnitude)
        # τ meets the first crossing of the period if it rises, and the last if it falls.
        crossings = np.flatnonzero(excess[:-1] != excess[1:])
        rises = sign * excess[0] > 0
        index = crossings[0] if rises else crossings[-1]
        root = brentq(
            lambda tau: (
                polhode.gyroscopic(polhode.omega(tau)) / self.stall_range[1]
                - self._magnitude / self.stall_range[1]
            ),
            *self._scan_times[index : index + 2],
            xtol=EPSILON * polhode.period,
        )
        return root if rises else root - polhode.period

    def __repr__(self) -> str:
        if self.regime == "varying":
            what = "the torque varies"
        elif self.regime == "stalls":
            what = "ω stalls"
        else:
            what = f"ω runs {self.regime} with period {self.period:.6g}"
        least, greatest = self.stall_range
        return (
            f"<Gyrostat under an orthogonal torque: {what}; free period {self.free.period:.6g}, "
            f"stall for torques from {least:.6g} to {greatest:.6g}>"
        )


def reduce(body: Body, omega: ArrayLike, *, attitude: Any = None, torque: Any) -> Reduction:
    """Reduce one gyrostat under an orthogonal torque to the free gyrostat, by a change of time.

    Parameters
    ----------
    body, omega, attitude
        As for `simulate`, with the start at t = 0; not an ensemble.
    torque : Orthogonal
        One term or several, constant or scaled by any profile.

    Returns
    -------
    Reduction

    Raises
    ------
    InputError
        If ω is parallel to the momentum, where the torque has no direction.
    NoExactSolution
        If the start is on a separatrix, which leads to such a state.

    Warns
    -----
    PolhodeWarning
        If the polhode passes so near such a state that the result has fewer than 8 digits.
    """
    problem = Problem.build(body, omega, attitude, torque)
    terms = [term for term in problem.terms if isinstance(term, Orthogonal)]
    if not terms or len(terms) < len(problem.terms):
        raise InputError(f"torque must be Orthogonal, alone or scaled, but is {torque!r}")
    if problem.shape:
        raise InputError(
            f"reduce takes one gyrostat, but this is an ensemble of shape {problem.shape}; reduce "
            "its members one by one, or use simulate"
        )
    # The clock divides by |Q| even while the torque is zero.
    Orthogonal(1.0)._check(problem.body, problem.omega)
    if why := free_obstacle(problem):
        raise NoExactSolution(f"the free gyrostat has no closed form: {why}. Use simulate.")
    reduction = Reduction(problem, terms)
    if reduction._noise > _NOISE_WORTH_A_WARNING:
        warn(
            "the polhode passes so near a permanent rotation that rounding changes ω × G there by "
            f"a part in {1 / reduction._noise:.1g}; the reduced time may be no more accurate"
        )
    return reduction
