"""Newton's search for periodic motions, for all members of a part at once."""

from __future__ import annotations

import enum
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..base import _rotations
from ..base._arrays import EPSILON, Array, IndexArray, apply, dot, norm
from ..base._running import Report, part_of
from ..model._problem import Problem
from ..model._states import spinning
from ._closing import Closing
from ._flow import States
from ._follow import follow, typical_sizes
from ._runs import deadline

_MOST_ROUNDS, _MOST_HALVINGS = 50, 6
# In the motion's own units: radians, and parts of its rate and of its period.
_LONGEST_STEP = 0.4
_GREATEST_MISS = 1e-6
# Which of the energy, the vertical momentum and |G| each kind of search holds, if they are kept.
_HELD = {"attitude": (0, 0, 0), "vertical": (1, 1, 0), "omega": (1, 0, 1)}


class Ending(enum.IntEnum):
    """How a search ended."""

    FOUND = 0
    STALLED = 1
    STEADY = 2
    STRAYED = 3
    FAILED = 4


class Shot(NamedTuple):
    """One period from a start, with a row for each member, in the units of `Closing`."""

    period: Array
    miss: Array  # its length, with that of the integrals
    monodromy: Array
    half_turn: Array
    precession: Array


class Search:
    """`start` and `best` hold each member's best shot so far."""

    def __init__(
        self,
        problem: Problem,
        period: Array,
        closes: str,
        vertical: Array,
        threads: int,
        report: Report,
    ) -> None:
        self._problem, self._threads, self._first_period = problem, threads, period
        self._closes, self._report, count = closes, report, problem.size
        sizes = typical_sizes(problem, problem.t0 + period, threads, part_of(report, 0, 0))
        sizes[:, :3] = np.maximum(sizes[:, :3], 1 / period[:, None])
        self.closing = Closing(problem, closes, vertical, period, sizes)
        width = len(self.closing.rows)
        self.start = States.at_start(problem)
        arrays = np.zeros((count, width, width)), np.zeros((count, 4)), np.zeros(count)
        self.best = Shot(period.copy(), np.full(count, np.inf), *arrays)
        self.ending = np.full(count, Ending.STALLED)
        self.is_differenced = False
        self._keeps: Array | None = None

    def run(self) -> None:
        """Take steps of Levenberg and Marquardt, halving any that makes the miss worse."""
        active, best = self.start.member.copy(), self.best
        step, halvings = np.zeros((len(active), len(self.closing.rows) + 1)), 0 * active
        for number in range(_MOST_ROUNDS):
            start, period = self._moved(active, step[active])
            report = part_of(self._report, 1 - 0.8**number, 1 - 0.8 ** (number + 1))
            shot, end, residual = self._shoot(start, period, report)
            last = best.miss[active]
            better = (shot.miss < last) & np.isfinite(shot.monodromy).all(axis=(1, 2))
            for own, new in zip((*self.start, *best), (*start, *shot), strict=True):
                own[active[better]] = new[better]
            step[active] /= 2
            halvings[active] = np.where(better, 0, halvings[active] + 1)
            if better.any():
                step[active[better]] = self._step(
                    start.rows(better), end.rows(better), residual[better]
                )

            noise, stretch = self._noise(active), best.period[active] / self._first_period[active]
            is_close = best.miss[active] <= np.minimum(1e3 * noise, _GREATEST_MISS)
            is_found = is_close & ((shot.miss <= noise) | ~(shot.miss < last / 2))
            self.ending[active[is_found]] = Ending.FOUND
            self.ending[active[(stretch < 0.25) | (stretch > 4)]] = Ending.STRAYED
            self.ending[active[np.isinf(best.miss[active])]] = Ending.FAILED
            goes_on = (self.ending[active] == Ending.STALLED) & (halvings[active] < _MOST_HALVINGS)
            if not (active := active[goes_on]).size:
                break
        if self._closes != "attitude":  # a steady motion returns after any time
            flow, turning = self.closing.shifts(self.start).swapaxes(0, 1)
            is_steady = norm(flow - turning * dot(flow, turning)[:, None]) < 1e-7
            self.ending[is_steady & np.isfinite(best.miss)] = Ending.STEADY

    @property
    def _rounding(self) -> float:
        return 1e-12 if self.is_differenced else 4 * EPSILON

    def _noise(self, members: IndexArray) -> Array:
        """The miss that rounding leaves."""
        gain = np.abs(self.best.monodromy[members]).max(axis=(1, 2))
        turns = self.closing.sizes[members, 0] * (self.best.period[members] + abs(self._problem.t0))
        return self._rounding * (1 + gain) * (1 + turns)

    def _moved(self, members: IndexArray, step: Array) -> tuple[States, Array]:
        start, sizes = self.start.rows(members), self.closing.sizes[members]
        change = np.zeros_like(sizes)
        change[:, self.closing.rows] = step[:, :-1]
        change *= sizes
        turned = _rotations.multiply(
            start.quaternion, _rotations.from_rotation_vector(change[:, 3:6])
        )
        moved = (
            start.omega + change[:, :3],
            turned / norm(turned)[:, None],
            start.further + change[:, 6:],
        )
        return States(members, start.t, *moved), self.best.period[members] + step[:, -1] / sizes[
            :, 0
        ]

    def _shoot(self, start: States, period: Array, report: Report) -> tuple[Shot, States, Array]:
        """Also gives the end, and the miss as a vector."""
        problem = self._problem.take(start.member)
        problem = replace(problem, omega=start.omega, quaternion=start.quaternion)
        ends = problem.t0 + period
        if any(slot.state.is_held for slot in problem.slots):  # before the tick, as at the start
            ends = ends - 32 * EPSILON * (abs(problem.t0) + period)
        times = ends[:1]
        if np.ptp(ends) > 0:
            problem = replace(problem, events=(deadline(ends),))
            times = (ends + period / 8).max(keepdims=True)
        sizes, rows = self.closing.sizes[start.member], self.closing.rows
        columns = (sizes[:, None] * np.eye(sizes.shape[1]))[..., rows]
        run = follow(
            problem, times, columns, self._threads, report, further=start.further, sizes=sizes
        )
        self.is_differenced |= run.is_differenced
        omega, quaternion, further, changes = (array[:, 0] for array in run[:4])
        for slot, axes, _ in spinning(problem.slots):
            further[:, slot.columns] += apply(axes, omega)

        end = States(start.member, ends, omega, quaternion, further)
        is_lost = np.isnan(quaternion[:, :1])  # users' functions are never asked about NaN
        end = States(
            *end[:2], *(np.where(is_lost, a, b) for a, b in zip(start[2:], end[2:], strict=True))
        )
        end, half_turn, precession = self.closing.brought_back(start, end)
        for block in (np.s_[:, :3], np.s_[:, 3:6]):
            changes[block] = _rotations.to_matrix(half_turn) @ changes[block]
        monodromy = (changes / sizes[..., None])[:, rows]
        if self._keeps is None:
            self._keeps = self._kept_integrals(start, end, monodromy)
        keeps = self._keeps[start.member]
        excess = self.closing.excess(start) * keeps if keeps.any() else 0.0 * keeps
        residual = np.hstack([self.closing.miss(start, end), excess])
        miss = np.where(is_lost[:, 0], np.inf, norm(residual))
        return Shot(period, miss, monodromy, half_turn, precession), end, residual

    def _kept_integrals(self, start: States, end: States, monodromy: Array) -> Array:
        """An integral F has ∇F(T) Φ = ∇F(0)."""
        first, last = self.closing.gradients(start), self.closing.gradients(end)
        gain = 1 + np.abs(monodromy).max(axis=(1, 2))[:, None]
        is_kept = norm(last @ monodromy - first) < 1e5 * self._rounding * gain * norm(first)
        return is_kept & np.array(_HELD[self._closes], bool)

    def _step(self, start: States, end: States, residual: Array) -> Array:
        """The change in the start and in the period. One in the precession is solved for too."""
        assert self._keeps is not None
        closing, monodromy = self.closing, self.best.monodromy[start.member]
        count, width = monodromy.shape[:2]
        system = np.zeros((count, width + 5, width + 2))
        system[:, :width, :width] = monodromy - np.eye(width)
        if self._closes != "omega":  # the slope of the rotation vector, to first order in the miss
            half = np.cross(np.eye(3), residual[:, None, 3:6]) / 2
            system[:, 3:6, :width] += half @ (monodromy + np.eye(width))[:, 3:6]
        if self._closes != "attitude":  # the integrals stay, and the start does not slide
            used = np.array([[1], [self._closes == "vertical"]])
            system[:, :width, width:] = (used * closing.shifts(end)).swapaxes(1, 2)
            gradients = closing.gradients(start) * self._keeps[start.member, :, None]
            system[:, width:, :width] = np.concatenate([gradients, used * closing.shifts(start)], 1)
        left, values, right = np.linalg.svd(np.nan_to_num(system), full_matrices=False)
        # A family of periodic motions makes the system singular; the damping takes the nearest.
        damping = 0.03 * norm(residual)[:, None] + 1e-11 * values[:, :1] + 1e-100
        weights = apply(left[:, :-2].swapaxes(1, 2), residual) * values / (values**2 + damping**2)
        step = -apply(right.swapaxes(1, 2), weights)[:, :-1]
        turns = closing.sizes[start.member, 0] * self.best.period[start.member]
        length = np.maximum(norm(step[:, :-1]), 2 * np.abs(step[:, -1]) / turns)
        return step * (_LONGEST_STEP / np.maximum(length, _LONGEST_STEP))[:, None]

    def multipliers(self) -> tuple[Array, Array]:
        """All of them, and the largest modulus of those that are not 1 by symmetry.

        A symmetry and an integral make a Jordan block, which rounding would split; so their
        directions are projected out first.
        """
        matrix, noise = self.best.monodromy, self._noise(self.start.member)
        allowed = np.minimum(1e4 * noise + 100 * self.best.miss, 1e-5)[:, None]
        shifts = _units(self.closing.shifts(self.start))
        shifts *= (norm(shifts @ matrix.swapaxes(1, 2) - shifts) < allowed)[..., None]
        gradients = _units(self.closing.gradients(self.start))
        change = [gradients @ matrix - gradients, gradients @ shifts.swapaxes(1, 2)]
        gradients *= (norm(np.concatenate(change, axis=2)) < allowed)[..., None]

        _, values, basis = np.linalg.svd(
            np.concatenate([shifts, gradients], 1), full_matrices=False
        )
        basis *= (values > 1e-6)[..., None]
        width, trivial = matrix.shape[1], np.count_nonzero(values > 1e-6, axis=1)
        projector = np.eye(width) - basis.swapaxes(1, 2) @ basis
        found = _descending(np.linalg.eigvals(projector @ matrix @ projector).astype(complex))
        largest = np.where(trivial < width, np.abs(found[:, 0]), 1)
        return _descending(np.where(np.arange(width) < width - trivial[:, None], found, 1)), largest


def _units(vectors: Array) -> Array:
    """Of length 1; or 0, if they are no more than rounding."""
    vectors = np.nan_to_num(vectors)
    length = norm(vectors)[..., None]
    return vectors / np.where(length > 1e-7, length, np.inf)


def _descending(values: Array) -> Array:
    return np.take_along_axis(values, np.argsort(-np.abs(values), axis=1, kind="stable"), 1)
