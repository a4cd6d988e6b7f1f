"""What it means for a motion to return: the symmetry that it needs, its miss, and its integrals."""

from __future__ import annotations

import numpy as np

from ..base._arrays import Array, BoolArray, apply, dot, norm
from ..base._errors import InputError
from ..base._rotations import IDENTITY, conjugate, from_rotation_vector, multiply, to_body, to_space
from ..engine._inputs import rows_of
from ..model._problem import Problem
from ._flow import Flow, States, directions, scattered

_TRIALS = 6
# Rates that agree to this, in the motion's own units, are the same.
_SAME = 1e-8
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)


def returning_rows(closes: str, acting: Array) -> Array:
    """Those of (δω, δθ, δx) that must return, given which further states act on the body."""
    return np.flatnonzero([*[True] * 3, *[closes != "omega"] * 3, *acting])


class Closing:
    """For the members of a part. Vectors have the rows that return, each over its typical size."""

    def __init__(
        self, problem: Problem, closes: str, vertical: Array, period: Array, sizes: Array
    ) -> None:
        self.closes, self.sizes, self._vertical = closes, sizes, vertical
        self._guess, self._flow = States.at_start(problem), Flow(problem, problem.t0 + 2 * period)
        self.rows = returning_rows(closes, self._flow.acting)
        trials = self._trials(period)
        self._require_symmetry(trials, period)
        # The turns about its own axes that leave each member's equations as they are.
        self._turns = np.tile(IDENTITY, (problem.size, 4, 1))
        if closes == "attitude" and not self._flow.acting.any():
            frame = rows_of(problem.body._frame.quaternion, 1, problem.shape)
            for i, axis in enumerate(np.eye(3), 1):
                half = np.zeros((problem.size, 4))
                half[:, :3] = to_space(frame, axis)
                is_symmetric = self._is_symmetric_under(half[trials.member], trials)
                self._turns[is_symmetric, i] = half[is_symmetric]

    def _trials(self, period: Array) -> States:
        """States of each member's own size, but otherwise in no special place."""
        member, copies = np.repeat(self._guess.member, _TRIALS), (len(period), 1)
        spread = np.tile(scattered(_TRIALS, self.sizes.shape[1] + 1), copies)
        values = spread[:, 1:] * self.sizes[member]
        t = self._guess.t[member] + period[member] * np.abs(spread[:, 0])
        attitudes = np.tile(directions(_TRIALS, 4), copies)
        return States(member, t, values[:, :3], attitudes, values[:, 6:])

    def _rates(self, states: States) -> Array:
        """Per unit of the motion's own time."""
        sizes = self.sizes[states.member]
        return self._flow.rates(states) / sizes / sizes[:, :1]

    def _law(self, states: States) -> Array:
        ticked = self._flow.ticked(states) / self.sizes[states.member, 6:]
        return np.hstack([self._rates(states), ticked])

    def _is_symmetric_under(self, half: Array, trials: States) -> BoolArray:
        turned = self._rates(_turned(trials, half))[:, :3]
        return _agree(to_space(half, self._rates(trials)[:, :3]), turned)

    def _require_symmetry(self, trials: States, period: Array) -> None:
        law, ticks = self._law(trials), self._flow.tick_periods(self._guess)
        if self.closes == "attitude":
            counts = period[:, None] / ticks
            repeats = _agree(law, self._law(trials._replace(t=trials.t + period[trials.member])))
            repeats &= np.isclose(counts, np.rint(counts), 1e-15, 0).all(axis=1)
            if not repeats.all():
                raise InputError(
                    f"the torque does not repeat after the period {float(period[~repeats][0])!r}, "
                    "so no motion can. Give a whole number of the torque's periods, and of a "
                    "sampled law's, to all their digits."
                )
            return
        later = trials._replace(t=trials.t + 0.377 * period[trials.member])
        if ticks.size or not _agree(law, self._law(later)).all():
            raise InputError(
                f"closes={self.closes!r} seeks the period, so the torque must not depend on time, "
                "but it does. Use closes='attitude', with the torque's period."
            )
        axis = self._vertical if self.closes == "vertical" else trials.quaternion[::-1, 1:]
        turned = multiply(from_rotation_vector(1.3 * axis), trials.quaternion)
        if not _agree(law, self._law(trials._replace(quaternion=turned))).all():
            raise InputError(
                "closes='omega' needs a torque that ignores the attitude, but this one does not; "
                "use 'vertical' or 'attitude'"
                if self.closes == "omega"
                else "closes='vertical' needs a torque that no turn about the vertical changes, "
                "but this one changes; use 'attitude'"
            )

    def brought_back(self, start: States, end: States) -> tuple[States, Array, Array]:
        """The end without the turns that count as a return: in the body, and about the vertical."""
        turns, angle = self._turns[end.member], np.zeros(len(end.t))
        if self.closes == "vertical":
            turn = multiply(end.quaternion, conjugate(start.quaternion))
            turn = np.where(turn[:, 3:] < 0, -turn, turn)
            angle = 2 * np.arctan2(turn[:, :3] @ self._vertical, turn[:, 3])
            back = from_rotation_vector(-angle[:, None] * self._vertical)
            return end._replace(quaternion=multiply(back, end.quaternion)), turns[:, 0], angle
        nearness = np.abs(dot(multiply(end.quaternion[:, None], turns), start.quaternion[:, None]))
        half = turns[np.arange(len(turns)), nearness.argmax(axis=1)]
        return _turned(end, half), half, angle

    def miss(self, start: States, end: States) -> Array:
        """From the start to the end that has been brought back."""
        turn = _rotation_between(start.quaternion, end.quaternion)
        whole = np.hstack([end.omega - start.omega, turn, end.further - start.further])
        return (whole / self.sizes[start.member])[:, self.rows]

    def shifts(self, states: States) -> Array:
        """`(states, 2, rows)`: along the motion, and about the vertical."""
        turning = np.zeros((len(states.t), self.sizes.shape[1]))
        turning[:, 3:6] = to_body(states.quaternion, self._vertical)
        return np.stack([self._rates(states), turning], axis=1)[..., self.rows]

    def _units(self, states: States) -> Array:
        """Those of the energy, of the vertical momentum, and of |G|²/2."""
        rate = self.sizes[states.member, 0]
        momentum = np.einsum("nii->n", self._flow.inertia[states.member]) * rate
        return np.stack([momentum * rate, momentum, momentum * momentum], axis=1)

    def gradients(self, states: States) -> Array:
        """`(states, 3, rows)`: of those three, which a motion may or may not keep."""
        inertia, momentum = self._flow.inertia[states.member], self._flow.momentum(states)
        gamma = to_body(states.quaternion, self._vertical)
        found = np.zeros((len(states.t), 3, self.sizes.shape[1]))
        found[..., :3] = np.stack([states.omega, gamma, momentum], axis=1) @ inertia
        found[:, 0, 3:6] = -self._flow.static_torque(states)
        found[:, 1, 3:6] = np.cross(momentum, gamma)
        found *= self.sizes[states.member, None] / self._units(states)[..., None]
        return found[..., self.rows]

    def excess(self, states: States) -> Array:
        """`(states, 3)`: by how much they exceed those of the guess."""
        guess = self._guess.rows(states.member)

        def without_potential(each: States) -> Array:
            momentum = self._flow.momentum(each)
            kinetic = dot(each.omega, apply(self._flow.inertia[each.member], each.omega)) / 2
            upward = to_space(each.quaternion, momentum) @ self._vertical
            return np.stack([kinetic, upward, dot(momentum, momentum) / 2], axis=1)

        # The potential changes by minus the work along the shortest turn.
        turn = _rotation_between(guess.quaternion, states.quaternion)
        path = from_rotation_vector(turn[:, None] * (_NODES[:, None] + 1) / 2)
        path = multiply(guess.quaternion[:, None], path).reshape(-1, 4)
        along = guess.rows(np.arange(len(turn)).repeat(len(_NODES)))._replace(quaternion=path)
        torque = _WEIGHTS / 2 @ self._flow.static_torque(along).reshape(len(turn), -1, 3)
        excess = without_potential(states) - without_potential(guess)
        excess[:, 0] -= dot(torque, turn)
        return excess / self._units(states)


def _turned(states: States, half: Array) -> States:
    omega, quaternion = to_space(half, states.omega), multiply(states.quaternion, half)
    return states._replace(omega=omega, quaternion=quaternion)


def _rotation_between(first: Array, second: Array) -> Array:
    """The rotation vector of R₁ᵀR₂."""
    turn = multiply(conjugate(first), second)
    turn = np.where(turn[..., 3:] < 0, -turn, turn)
    sine = norm(turn[..., :3])[..., None]
    return turn[..., :3] * (2 * np.arctan2(sine, turn[..., 3:]) / np.where(sine > 0, sine, 1))


def _agree(first: Array, second: Array) -> BoolArray:
    """For each member, at all of its trial states where the law has a value."""
    differs = np.abs(first - second) > _SAME * np.maximum(np.abs(first), 1)
    return ~differs.reshape(-1, _TRIALS * first.shape[1]).any(axis=1)
