"""The rates of a problem at any states, worked out by NumPy."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..base import _rotations
from ..base._arrays import Array, IndexArray, apply, norm
from ..engine._equations import Equations
from ..engine._inputs import further_start, rows_of
from ..formulas._evaluate import evaluate
from ..formulas._graph import Symbol, in_order
from ..formulas._symbols import flat
from ..model._problem import Problem
from ..model._states import carrier_inertia
from ..solving._setting import Setting
from ._equations import acting_states

_Z = np.array([0.0, 0.0, 1.0])


class States(NamedTuple):
    """Arrays with a row for each state. Of inner parts, `further` holds the whole spin."""

    member: IndexArray
    t: Array
    omega: Array
    quaternion: Array
    further: Array

    @classmethod
    def at_start(cls, problem: Problem) -> States:
        """One for each member."""
        count, given = problem.size, (problem.omega, problem.quaternion)
        rows = [*(rows_of(array, 1, problem.shape) for array in given), further_start(problem)]
        arrays = (np.broadcast_to(each, (count, each.shape[1])).copy() for each in rows)
        return cls(np.arange(count), np.full(count, problem.t0), *arrays)

    def rows(self, index: Any) -> States:
        """Some of them."""
        return States._make(array[index] for array in self)


class Flow:
    """All is in the user's axes."""

    def __init__(self, problem: Problem, times: Array | None = None) -> None:
        """It can be asked about any time from t0 to all of `times`."""
        self._equations = equations = Equations(problem, problem.terms, _rotations.IDENTITY, times)
        self._torques = [x for torque in equations.torques for x in flat(equations.graph, torque)]
        self.acting = acting_states(equations)

        def for_each(array: Array, own: tuple[int, ...]) -> Array:
            rows = rows_of(array, len(own), problem.shape).reshape(-1, *own)
            return np.broadcast_to(rows, (problem.size, *own))

        self.inertia = for_each(carrier_inertia(problem.body.inertia, problem.slots), (3, 3))
        self._rotor = for_each(problem.body.rotor_momentum, (3,))

    def _values(self, outputs: Sequence[Symbol], states: States) -> Array:
        equations = self._equations
        own = [n for n in in_order(outputs) if n.op == "input" and n.data[0] == "own"]
        parameters = equations.inputs.own([node.data[1:] for node in own])[states.member]
        inputs = [equations.now.t, *equations.omega, *equations.quaternion, *equations.further]
        columns = np.column_stack([*states[1:], parameters]).T
        given = dict(zip(inputs + own, columns, strict=True))
        table = np.empty((len(states.t), len(outputs)))
        for i, values in enumerate(evaluate(outputs, given, states.member)):
            table[:, i] = values
        return table

    def momentum(self, states: States) -> Array:
        """Without that of wheels and dampers."""
        return apply(self.inertia[states.member], states.omega) + self._rotor[states.member]

    def _by_term(self, states: States) -> Array:
        shape = len(states.t), len(self._torques) // 3, 3
        return self._values(self._torques, states).reshape(shape)

    def torque(self, states: States) -> Array:
        """The whole of it."""
        return self._by_term(states).sum(axis=1)

    def static_torque(self, states: States) -> Array:
        """That on the body at rest, which has a potential if any part of the torque has."""
        return np.nansum(self._by_term(states._replace(omega=0 * states.omega)), axis=1)

    def rates(self, states: States) -> Array:
        """Those of ω, of θ and of the further states that act."""
        torque = self.torque(states) + np.cross(self.momentum(states), states.omega)
        acceleration = np.linalg.solve(self.inertia[states.member], torque[..., None])[..., 0]
        further = np.zeros_like(states.further)
        further[:, : self._equations.integrated] = self._values(self._equations.rates, states)
        return np.hstack([acceleration, states.omega, np.where(self.acting, further, 0)])

    def ticked(self, states: States) -> Array:
        """The further states that act, after a tick of every clock."""
        further = states.further.copy()
        for clock in self._equations.clocks:
            further[:, list(clock.updates)] = self._values(list(clock.updates.values()), states)
        return np.where(self.acting, further, 0)

    def tick_periods(self, states: States) -> Array:
        """With a column for each clock."""
        return self._values([clock.period for clock in self._equations.clocks], states)


def vertical_of(problem: Problem) -> Array:
    """The line of the fields in space, if all members have the same one; otherwise z."""
    axes = np.reshape(Setting(problem).vertical[0], (-1, 3))
    axes = axes[axes.any(axis=1)]
    if not axes.size or norm(np.cross(axes, axes[0])).max() > 1e-12:
        return _Z
    return axes[0] * np.sign(axes[0, np.abs(axes[0]).argmax()])


def scattered(rows: int, columns: int) -> Array:
    """Numbers from −1 to 1 in no special pattern, and always the same ones."""
    return np.cos(np.arange(1.0, rows * columns + 1) ** 2).reshape(rows, columns)


def directions(count: int, dimension: int) -> Array:
    """Unit vectors or quaternions, likewise."""
    vectors = scattered(count, dimension)
    return vectors / norm(vectors)[:, None]
