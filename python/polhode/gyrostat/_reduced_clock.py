"""Integrates the reduced time of a gyrostat under an orthogonal torque, and its attitude."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from ..base import _rotations
from ..base._arrays import Array, norm
from ..base._errors import InputError, IntegrationError
from ..torques import Orthogonal
from ._breakpoints import breakpoints
from ._free_polhode import FreePolhode


class ReducedClock:
    """τ′ = 1 − L(t)/|Q(τ)| and R′ = R [ω(τ)]×, from τ = 0 and the identity."""

    def __init__(
        self, polhode: FreePolhode, steady: float, varying: Sequence[Orthogonal], tolerance: float
    ) -> None:
        """L is `steady` plus the magnitudes of the `varying` terms."""
        self._polhode, self._tolerance = polhode, tolerance
        self._steady, self._varying = steady, varying
        # SciPy's step control is not free of units, so it gets time in the motion's own.
        rate = max(float(norm(polhode.omega(0.0))), 2 * np.pi / polhode.period)
        self._unit = math.ldexp(1.0, -math.frexp(rate)[1])

    def run(self, times: Array, stall: float | None = None) -> Array:
        """Rows (τ, quaternion) at times of one sign, in order from 0 outwards.

        `stall` is the limit of τ on that side, if it has one. Once there, the body spins steadily.
        """
        rows, done = np.empty((times.size, 5)), 0
        for now, state, between in self._steps(times[-1]):
            reached = int(np.searchsorted(np.abs(times), abs(now), side="right"))
            if reached > done:
                rows[done:reached] = between(times[done:reached] / self._unit) if now else state
                done = reached
            if stall is not None and self._has_arrived(state[0], stall / self._unit):
                spin = (times[done:, None] - now) * self._polhode.omega(stall)
                rows[done:, 0] = stall / self._unit
                rows[done:, 1:] = _rotations.multiply(
                    state[1:], _rotations.from_rotation_vector(spin)
                )
                break
        rows[:, 0] *= self._unit
        rows[:, 1:] /= norm(rows[:, 1:])[:, None]
        return rows

    def _has_arrived(self, tau: float, stall: float) -> bool:
        return abs(tau - stall) <= 30 * self._tolerance * (1 + abs(stall))

    def _steps(self, end: float) -> Iterator[tuple[float, Array, Callable[[Array], Array]]]:
        """The start, then each step's end: its time, its state and the way to the states in it."""
        from scipy.integrate import DOP853  # slow to import

        def between(times: Array) -> Array:
            return stepper.dense_output()(times).T

        start, state = 0.0, np.array([0.0, *_rotations.IDENTITY])
        yield start, state, between
        for stop in self._stops(end):
            # Looking only inside the span gives a profile that jumps its value on this side.
            inside = sorted([np.nextafter(start, stop), np.nextafter(stop, start)])
            stepper = DOP853(
                partial(self._rates, *inside),
                start / self._unit,
                state,
                stop / self._unit,
                rtol=self._tolerance,
                atol=self._tolerance,
            )
            while stepper.status == "running":
                stepper.step()
                now = stepper.t * self._unit
                if stepper.status == "failed":
                    raise IntegrationError(
                        f"the reduced time cannot be followed beyond t = {now:.6g}: the torque is "
                        "too abrupt there, or ω too nearly parallel to the momentum",
                        time=now,
                    )
                yield now, stepper.y, between
            start, state = stop, stepper.y

    def _rates(self, earliest: float, latest: float, time: float, state: Array) -> Array:
        magnitude = self._steady
        if self._varying:
            t = np.asarray(min(max(time * self._unit, earliest), latest))
            magnitude += sum(float(term.magnitude * term._factor(t)) for term in self._varying)
            if not math.isfinite(magnitude):
                raise InputError(f"the torque's profile must be finite, but at t = {t} it is not")
        tau, x, y, z, w = state.tolist()
        omega = self._polhode.omega(tau * self._unit)
        turning = np.dot([[w, -z, y], [z, w, -x], [-y, x, w], [-x, -y, -z]], omega)
        clock = 1 - magnitude / self._polhode.gyroscopic(omega)
        return np.array([clock, *turning * (self._unit / 2)])

    def _stops(self, end: float) -> list[float]:
        """The profiles' breakpoints between 0 and `end`, in that order, and `end` itself."""
        profiles = (profile for term in self._varying for profile in term._profiles)
        inner = breakpoints(profiles, *sorted([0.0, end]))
        return sorted({end, *inner.tolist()} - {0.0}, key=abs)
