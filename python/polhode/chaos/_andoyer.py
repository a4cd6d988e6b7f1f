"""Andoyer's variables of a heavy body, and the states on his section g = π/2.

With the momentum G and the vertical γ in body axes, l = atan2(G₁, G₂), L = G₃, H = G·γ and
g = atan2(|G| (γ₁G₂ − γ₂G₁), H G₃ − |G|² γ₃).
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ..base import _rotations
from ..base._arrays import Array, IndexArray, dot, norm
from ..body._body import Body
from ..torques._now import Now
from ._flow import directions

_SCANNED, _HALVINGS, _CHORDS = 48, 12, 6


def points_of(momentum: Array) -> Array:
    """(l, L/|G|), with l from 0 to 2π; NaN where there is no momentum."""
    size = norm(momentum)[..., None]
    x, y, z = np.moveaxis(momentum / np.where(size > 0, size, np.nan), -1, 0)
    return np.stack([np.arctan2(x, y) % (2 * np.pi), z], axis=-1)


def sine_and_cosine(now: Now, vertical: Array) -> tuple[Any, Any]:
    """The symbols of sin g and cos g, each but for a positive factor."""
    unit = 1 / np.trace(now.body.inertia)  # keeps the squares within the range of doubles
    extra = now.body.rotor_momentum + now.inner_momentum
    x, y, z = (unit * now.body.inertia) @ now.omega + unit * extra
    gamma = _rotations.to_body(now.quaternion, vertical)
    cosine = (x * gamma[0] + y * gamma[1]) * z - (x * x + y * y) * gamma[2]
    return gamma[0] * y - gamma[1] * x, cosine


def attitude_with(gamma: Array, vertical: Array) -> Array:
    """Some quaternions that turn each γ to the vertical."""
    # The shortest turn is lost near the opposite pole, so from there it takes a half turn too.
    across = np.cross(vertical, np.eye(3)[np.abs(vertical).argmin()])
    is_low = (gamma @ vertical < 0)[..., None]
    pole = np.where(is_low, -vertical, vertical)
    turn = np.concatenate([np.cross(gamma, pole), 1 + dot(gamma, pole)[..., None]], axis=-1)
    turn = np.where(is_low, _rotations.multiply(np.append(across, 0), turn), turn)
    return turn / np.sqrt(dot(turn, turn))[..., None]


class Level:
    """The states of the section that have one energy and one vertical momentum."""

    def __init__(
        self, body: Body, potential: Callable[[Array], Array], energy: float, momentum: float
    ) -> None:
        """`potential` takes an array of γ."""
        self._body, self._potential = body, potential
        self._energy, self._momentum = energy, momentum
        self._inverse = np.linalg.inv(body.inertia)
        heights = potential(directions(500, 3))
        kinetic = max(energy - heights.min() + 0.1 * np.ptp(heights), 0)
        largest = np.sqrt(2 * kinetic * body.principal_moments[-1]) + norm(body.rotor_momentum)
        self._widest = 1.01 * np.sqrt(max(largest**2 - momentum**2, 0))

    def _state(self, points: Array, across: Array) -> tuple[Array, Array, Array]:
        """ω, γ and the excess of energy, where the momentum's horizontal part is `across`."""
        sine, cosine, height = np.sin(points[..., 0]), np.cos(points[..., 0]), points[..., 1]
        radius = np.sqrt((1 - height) * (1 + height))
        along = np.stack([radius * sine, radius * cosine, height], axis=-1)
        node = np.stack([cosine, -sine, 0 * sine], axis=-1)
        size = np.hypot(self._momentum, across)[..., None]
        gamma = (self._momentum * along + across[..., None] * node) / size
        own = size * along - self._body.rotor_momentum
        omega = own @ self._inverse
        return omega, gamma, dot(omega, own) / 2 + self._potential(gamma) - self._energy

    def roots(self, points: Array) -> tuple[IndexArray, Array, Array]:
        """For every state over the points: the number of its point, ω and γ. |G| ascends."""
        none = np.empty(0, np.intp), np.empty((0, 3)), np.empty((0, 3))
        if self._widest == 0:
            return none
        scan = self._widest * np.linspace(1e-9, 1, _SCANNED)
        excess = np.stack([self._state(points, across)[2] for across in scan], axis=1)
        number, place = np.nonzero(np.diff(excess > 0, axis=1))
        if not number.size:
            return none
        # Each end of a bracket is a place and the excess there.
        low, high = (np.array([scan[i], excess[number, i]]) for i in (place, place + 1))
        for step in range(_HALVINGS + _CHORDS):
            part = 0.5 if step < _HALVINGS else low[1] / (low[1] - high[1])
            across = low[0] + part * (high[0] - low[0])
            omega, gamma, here = self._state(points[number], across)
            is_before, new = (here > 0) == (low[1] > 0), np.array([across, here])
            low, high = np.where(is_before, new, low), np.where(is_before, high, new)
        return number, omega, gamma
