"""The closed curve of one free gyrostat's ω, and the extremes of quantities along it."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..base._arrays import Array, dot
from ._closed_form import GyrostatSolution, free_gyrostats

# Near a separatrix all the change is packed into a part of the period as short as 1/300.
_SCAN_POINTS = 2048
_ZOOM = np.linspace(-1, 1, 17)
_ZOOMS = 8


class FreePolhode:
    """Functions of the free motion's own time τ. Q is ω × G."""

    def __init__(self, free: GyrostatSolution) -> None:
        self._problem = free._problem
        self.period = float(free.period)

    def omega(self, tau: ArrayLike) -> Array:
        """ω, without the cost of the attitude."""
        omega = np.empty((*np.shape(tau), 3))
        free_gyrostats(self._problem).states(np.ravel(tau), omega, None, 1, None)
        return omega

    def gyroscopic(self, omega: Array) -> Array:
        """|Q|."""
        # Written out, because on one vector np.cross costs more than all the rest of a step.
        (p, q, r), (x, y, z) = omega.T, self._problem.body._momentum(omega).T
        return np.hypot(np.hypot(q * z - r * y, r * x - p * z), p * y - q * x).T

    def servo(self, omega: Array) -> Array:
        """ω·k."""
        return dot(omega, self._problem.body.rotor_momentum)

    def scan(self, quantity: Callable[[Array], Array]) -> tuple[Array, Array]:
        """Ascending times from 0 to the period, every extreme among them, and the values there."""
        step = self.period / _SCAN_POINTS
        grid = step * np.arange(_SCAN_POINTS)
        values = quantity(self.omega(grid))
        rise = np.sign(values - np.roll(values, 1))
        turns = (rise != 0) & (rise != np.roll(rise, -1))
        tau, sense = grid[turns, None], rise[turns, None]
        for _ in range(_ZOOMS):
            near = tau + step * _ZOOM
            best = np.argmax(sense * quantity(self.omega(near)), axis=1, keepdims=True)
            tau, step = np.take_along_axis(near, best, 1), step * (_ZOOM[1] - _ZOOM[0])
        times = np.unique(np.concatenate([grid, tau[:, 0] % self.period, [self.period]]))
        return times, quantity(self.omega(times))
