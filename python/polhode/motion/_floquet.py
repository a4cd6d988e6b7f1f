"""The Floquet multipliers of a periodic motion in uniform fields.

With the attitude disturbed to R(1 + [η]×) and the rate to ω + δ, and D = Rᵀ Σ field momentᵀ,

    dη/dt = δ − ω × η,    I dδ/dt = (Iω) × δ − ω × (Iδ) + (D − tr D) η.

A shift along the motion and a change of energy give two multipliers of 1. They form a Jordan block,
which grows without bound near the separatrix, so they are projected out at every step.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from ..base._arrays import Array
from ..base._errors import PolhodeError
from ..body._symmetry import matrix_norm

_STAGES = 5
_STEPS_AT_ONCE = 512
_MOST_STEPS = 2_000_000
# A bound on the relative error of the matrix for one period.
_ACCURACY = 1e-12


def torque_of(field: Array) -> Array:
    """The torque in the body, from D."""
    return field[..., [2, 0, 1], [1, 2, 0]] - field[..., [1, 2, 0], [2, 0, 1]]


class Linearisation:
    """The equations of a small disturbance, in principal axes with these `moments`.

    `state` gives ω and D at an array of times. `unit` is the fastest rate present; within this
    class, time is in units of its reciprocal.
    """

    def __init__(
        self,
        moments: Array,
        state: Callable[[Array], tuple[Array, Array]],
        period: float,
        unit: float,
    ) -> None:
        self.moments, self._in_own_units, self._unit = moments, state, unit
        duration = period * unit
        self._count = math.ceil(2 * duration)
        if self._count > _MOST_STEPS:
            raise PolhodeError(
                f"a disturbance may swing {duration / (2 * np.pi):.2g} times in one period of this "
                "precession, which is too many to follow; its rates are too small for its fields"
            )
        self._step = duration / self._count

    def _state(self, t: Array) -> tuple[Array, Array]:
        omega, field = self._in_own_units(t / self._unit)
        return omega / self._unit, field / self._unit**2

    def _jacobian(self, t: Array) -> Array:
        omega, field = self._state(t)
        turning = np.cross(np.eye(3), omega[..., None, :])
        gyroscopic = np.cross(np.eye(3), (self.moments * omega)[..., None, :])
        stiffness = field - np.einsum("...ii", field)[..., None, None] * np.eye(3)
        torques = np.concatenate([stiffness, gyroscopic - turning * self.moments], axis=-1)
        kinematics = np.concatenate([-turning, np.broadcast_to(np.eye(3), turning.shape)], axis=-1)
        return np.concatenate([kinematics, torques / self.moments[:, None]], axis=-2)

    def _section(self, t: Array) -> Array:
        """Orthonormal columns that span the disturbances normal to the flow, at fixed energy."""
        omega, field = self._state(t)
        torque, momentum = torque_of(field), self.moments * omega
        flow = np.concatenate([omega, (torque + np.cross(momentum, omega)) / self.moments], -1)
        energy_gradient = np.concatenate([-torque, momentum], -1)
        return np.linalg.qr(np.stack([flow, energy_gradient], -1), mode="complete")[0][..., 2:]

    def _steps(self, starts: Array, step: float) -> Array:
        """The matrices that advance a disturbance by one step of Gauss collocation."""
        nodes, weights = np.polynomial.legendre.leggauss(_STAGES)
        nodes, weights, powers = (nodes + 1) / 2, weights / 2, np.arange(_STAGES)
        basis = nodes[:, None] ** powers
        coupling = basis * nodes[:, None] / (powers + 1) @ np.linalg.inv(basis)

        jacobians = step * self._jacobian(starts[:, None] + step * nodes)
        size = 6 * _STAGES
        system = np.einsum("ik,niab->niakb", coupling, jacobians).reshape(-1, size, size)
        slopes = np.linalg.solve(np.eye(size) - system, jacobians.reshape(-1, size, 6))
        return np.eye(6) + np.einsum("i,niab->nab", weights, slopes.reshape(jacobians.shape))

    def _blocks(self) -> Iterator[tuple[Array, Array]]:
        """Through one period, runs of steps: the times at their edges, and their matrices."""
        for first in range(0, self._count, _STEPS_AT_ONCE):
            edges = np.arange(first, min(first + _STEPS_AT_ONCE, self._count) + 1)
            yield edges % self._count * self._step, self._steps(edges[:-1] * self._step, self._step)

    def return_matrix(self) -> Array:
        """The 4×4 matrix that advances a disturbance on the section by one period."""
        product = np.eye(4)
        for edges, steps in self._blocks():
            sections = self._section(edges)
            for matrix in sections[1:].swapaxes(-1, -2) @ steps @ sections[:-1]:
                product = matrix @ product
        return product

    def mode(self, multiplier: complex) -> Array:
        """η of the disturbance that has this multiplier, at equal steps through one period."""
        transitions = [np.eye(6)]
        for _, steps in self._blocks():
            for matrix in steps:
                transitions.append(matrix @ transitions[-1])
        values, vectors = np.linalg.eig(transitions.pop())
        return np.array(transitions)[:, :3] @ vectors[:, np.argmin(np.abs(values - multiplier))]


def multipliers(linearisation: Linearisation) -> NDArray[np.complex128]:
    """All six, as (μ₁, 1/μ₁, μ₂, 1/μ₂, 1, 1) with |μ₁| ≥ |μ₂| ≥ 1."""
    with np.errstate(over="ignore", invalid="ignore"):
        matrix = linearisation.return_matrix()
        size = float(matrix_norm(matrix))
    if not size < 1e150:
        return np.array([np.inf, 0, np.nan, np.nan, 1, 1], dtype=complex)

    # The indices ρ = μ + 1/μ come from traces, which stay accurate where multipliers coincide:
    # ρ₁ + ρ₂ = tr P and ρ₁² + ρ₂² = tr P² + 4.
    total, squares = np.trace(matrix), np.trace(matrix @ matrix) + 4
    discriminant, noise = 2 * squares - total**2, _ACCURACY * size**2
    gap = np.sqrt(complex(discriminant if abs(discriminant) > noise else 0))
    error = _ACCURACY * size + (noise / abs(gap) if gap else 0)
    found = []
    for index in ((total + gap) / 2, (total - gap) / 2):
        if error > 0.01 * max(abs(index), 2):
            found.append(complex(np.nan))  # lost beside the other pair
        elif index.imag == 0 and abs(index) <= 2 + error:
            found.append(np.exp(1j * np.arccos(np.clip(index.real / 2, -1, 1))))
        else:
            found.append(index / 2 * (1 + np.sqrt(1 - 4 / index**2)))
    first, second = sorted(found, key=lambda mu: -np.nan_to_num(abs(mu)))
    with np.errstate(invalid="ignore"):
        return np.array([first, 1 / first, second, 1 / second, 1, 1], dtype=complex)
