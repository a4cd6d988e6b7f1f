"""A symmetric body in several uniform fields, started on one of its precessions."""

from __future__ import annotations

from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base import _rotations
from ..base._arrays import Array, BoolArray
from ..base._running import Report
from ..body._symmetry import TOLERANCE, figure_of
from ..model._problem import Problem
from ..motion._solution import Solution
from ._families import EXACT, body_obstacle, harmonic
from ._find import obstacle
from ._locate import locate, on_precession
from ._time_law import TimeLaw

# Samples evaluated at a time, which bounds the memory beyond the output.
_BLOCK = 16384


class PrecessionSolution(Solution):
    """A precession in uniform fields: R = Rot(axis, ratio·τ) R₀ Rot(spin_axis, τ), with τ(0) = 0.

    Attributes
    ----------
    ratio, nutation, axis, spin_axis, regime
        As on `polhode.precession.Precession`.
    nu : ndarray, shape (..., 2)
        ν₁ and ν₂ of the rate law.
    """

    _shown = "ratio regime nutation axis spin_axis nu period"

    _title = "a precession in uniform fields"

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._located = at = locate(problem, EXACT)
        self._law = TimeLaw(harmonic(at.ratio), at.nu2, at.surplus, at.half_angle, at.rate)
        self.ratio, self.nutation = self._shaped(at.ratio), self._shaped(at.nutation)
        self.axis, self.spin_axis = self._shaped(at.axis), self._shaped(at.spin_axis)
        self.nu = self._shaped(np.stack([at.nu2 + at.surplus, at.nu2], axis=-1))
        self.regime = self._shaped(self._law.regime)

    def _shaped(self, flat: NDArray[Any]) -> Any:
        array = flat.reshape(self._problem.shape + flat.shape[1:])
        return array.copy() if array.ndim else array.item()

    @classmethod
    def _applies(cls, problem: Problem) -> BoolArray:
        return on_precession(problem, EXACT)

    @classmethod
    def _obstacle(cls, problem: Problem) -> str | None:
        loads = problem.loads
        if not loads.only_uniform_fields or np.linalg.matrix_rank(loads.field_matrix) < 2:
            return None
        if why := body_obstacle(problem.body, figure_of(problem.body), EXACT):
            return why
        if on_precession(problem, TOLERANCE):
            return "the start lies on one within 1e-9, but not to rounding"
        return (
            obstacle(problem.body, problem.terms)
            or "the start must lie on one; polhode.precession.find gives those that there are"
        )

    @property
    def period(self) -> Array | float:
        """The period of ω and of the attitude; infinite on the separatrix."""
        return self._shaped(self._law.period)

    def _fill(
        self, elapsed: Array, omega: Array, quaternion: Array, threads: int, report: Report
    ) -> None:
        at, size = self._located, self._problem.size
        start = np.broadcast_to(self._problem.quaternion, (*self._problem.shape, 4)).reshape(-1, 4)
        gamma, ratios = _rotations.to_body(start, at.axis), at.ratio[:, None]
        height = max(_BLOCK // max(elapsed.size, 1), 1)
        for first_row, first in product(range(0, size, height), range(0, elapsed.size, _BLOCK)):
            rows, times = slice(first_row, first_row + height), slice(first, first + _BLOCK)
            ratio, spin_axis, axis = (part[rows, None] for part in (ratios, at.spin_axis, gamma))
            angle, rate = self._law(elapsed[times], rows)
            angle = (angle - self._law(np.zeros(1), rows)[0])[..., None]
            spin = _turn(spin_axis, angle)
            precessed = _rotations.multiply(start[rows, None], _turn(axis, ratio * angle))
            quaternion[rows, times] = _rotations.multiply(precessed, spin)
            direction = spin_axis + ratio * _rotations.to_body(spin, axis)
            omega[rows, times] = rate[..., None] * direction
            report((first_row + first / elapsed.size) / size)

    def __repr__(self) -> str:
        if self._problem.shape:
            return f"<Precessions in uniform fields, an ensemble of shape {self._problem.shape}>"
        return (
            f"<Precession in uniform fields: ratio {self.ratio:g}, {self.regime}, nutation "
            f"{self.nutation:.6g}, period {self.period:.6g}>"
        )


def _turn(axis: Array, angle: Array) -> Array:
    """The quaternion of a turn about a unit axis, with no rounding of the angle on the way."""
    return np.concatenate([axis * np.sin(angle / 2), np.cos(angle / 2)], axis=-1)
