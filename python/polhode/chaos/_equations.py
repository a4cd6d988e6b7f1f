"""The equations of small disturbances, as further states of a problem's tape.

A disturbance is a column (δω, δθ, δx): of the rate, of the attitude R exp([δθ]×), and of the terms'
own states x. The first two are held in the core's principal axes, which stay as they are when the
inertia is varied, so equal moments do no harm.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..base import _rotations
from ..base._arrays import Array
from ..engine._equations import Equations
from ..formulas._derivatives import derivatives
from ..formulas._graph import Symbol, in_order
from ..formulas._operations import CALL, FAST, HELD, STATE
from ..formulas._switches import FURTHER
from ..formulas._symbols import flat, symbols
from ..formulas._tape import Clock, Columns, Tape
from ..model._problem import Problem
from ..model._states import carrier_inertia, spinning, width_of
from ._differences import Differences
from ._parameters import Parameter

Changes = Mapping[Symbol, Symbol]
_CYCLE = ((0, 1, 2), (1, 2, 0), (2, 0, 1))


class Variational(Equations):
    """A problem with `free` columns that start as the caller says, and then the parameters'."""

    def __init__(
        self,
        problem: Problem,
        frame: Array,
        times: Array,
        free: int,
        parameters: Sequence[Parameter],
        arrays: Sequence[Sequence[Array]],
    ) -> None:
        """`arrays` are those of the problem that hold each parameter."""
        self._varied: dict[int, list[Any]] = {id(a): [] for each in arrays for a in each}
        self.count = free + sum(len(each.entries) for each in parameters)
        super().__init__(problem, problem.terms, frame, times)
        self.sources: list[Changes] = [{}] * free
        for parameter, own in zip(parameters, arrays, strict=True):
            traced = [np.asarray(x) for array in own for x in self._varied[id(array)]]
            self.sources += [
                {x[index]: self.graph.constant(1.0) for x in traced for index in together}
                for together in parameter.entries
            ]
        self._differences = Differences()
        self._torque = self._total_torque()
        self.acting = acting_states(self)
        zero = self.graph.constant(0.0)
        self._rates = [
            x if acts else zero for x, acts in zip(self.rates, self.acting, strict=False)
        ]
        self._columns = [self._column(number) for number in range(self.count)]

        self._inertia = carrier_inertia(self.parts.body.inertia, self.slots)
        turn = np.eye(3) if self._axes is None else self._axes
        self._moments = [turn[:, i] @ self._inertia @ turn[:, i] for i in range(3)]
        self._turn, self._rotor = turn, self.parts.body.rotor_momentum @ turn

    def _to_symbols(self, array: Array, rank: int) -> Any:
        if id(array) not in self._varied:
            return super()._to_symbols(array, rank)
        self._varied[id(array)].append(self.inputs.to_symbols(self.graph, array, rank, folds=False))
        return self._varied[id(array)][-1]

    def _all_integrated(self) -> int:
        return self.integrated + self.count * (6 + self.integrated)

    def _places(self, column: int) -> list[int]:
        return places(self.integrated, width_of(self.slots), self.count)[column].tolist()

    def _column(self, number: int) -> Any:
        levels = [STATE] * (6 + self.integrated) + [HELD] * (len(self.further) - self.integrated)
        return symbols(
            self.graph.input(("register", FURTHER + place), level, 0.0)
            for place, level in zip(self._places(number), levels, strict=True)
        )

    def _seeds(self, column: Any) -> dict[Symbol, Symbol]:
        """How the core's state changes along a disturbance."""
        turn = _rotations.multiply(self.quaternion, symbols([*(0.5 * column[3:6]), 0.0]))
        changes = flat(self.graph, [*column[:3], *turn, *column[6:]])
        pairs = zip([*self.omega, *self.quaternion, *self.further], changes, strict=False)
        return {state: change for state, change in pairs if change.level or change.data}

    def _changes(self, outputs: Sequence[Symbol], seeds: Changes) -> list[Symbol]:
        return derivatives(outputs, seeds, self._differences.change)

    def _acceleration(self) -> list[Symbol]:
        w, moment = self.omega, self._moments
        coupled = np.cross(self._rotor, w)
        return [
            (self._torque[i] + coupled[i] + (moment[j] - moment[k]) * (w[j] * w[k]))
            * (1 / moment[i])
            for i, j, k in _CYCLE
        ]

    def _source(self, seeds: Changes, acceleration: Sequence[Symbol]) -> list[Symbol]:
        """What other changes than those of ω and θ add to the rates of δω and δx."""
        body = flat(self.graph, [*self._inertia.ravel(), *self.parts.body.rotor_momentum])
        changes = self._changes([*self._torque, *body, *self._rates], seeds)
        inertia, rotor = symbols(changes[3:12], (3, 3)), symbols(changes[12:15])
        inertia, rotor = self._turn.T @ inertia @ self._turn, rotor @ self._turn
        torque = symbols(changes[:3]) - inertia @ symbols(acceleration)
        torque = torque + np.cross(inertia @ self.omega + rotor, self.omega)
        return [torque[i] * (1 / self._moments[i]) for i in range(3)] + changes[15:]

    def _column_rates(self) -> list[Symbol]:
        acceleration = self._acceleration()
        outputs = acceleration + self._rates
        slopes = symbols(
            (x for unit in np.eye(6) for x in self._changes(outputs, self._seeds(unit))), (6, -1)
        )
        rates = []
        for column, source in zip(self._columns, self.sources, strict=True):
            own = column[:3] @ slopes[:3] + column[3:6] @ slopes[3:]
            if seeds := {**dict(zip(self.further, column[6:], strict=True)), **source}:
                own = own + symbols(self._source(seeds, acceleration))
            rates += [*own[:3], *(np.cross(column[3:6], self.omega) + column[:3]), *own[3:]]
        return flat(self.graph, rates)

    def _leads(self, acceleration: Sequence[Symbol]) -> dict[Symbol, list[Symbol]]:
        """For each switch g that may hold a jump, δg / g′: how much sooner each column meets it."""
        found = {n: _switching_function(n) for n in in_order(self._torque + self._rates)}
        functions = {node: g for node, g in found.items() if g is not None}
        if not functions:
            return {}
        flow = self._seeds(symbols([*acceleration, *self.omega, *self._rates]))
        speeds = self._changes([*functions.values()], flow | {self.now.t: self.graph.constant(1.0)})
        changes = [
            self._changes([*functions.values()], {**self._seeds(column), **source})
            for column, source in zip(self._columns, self.sources, strict=True)
        ]
        return {
            node: [change / speed for change in own]
            for node, speed, *own in zip(functions, speeds, *changes, strict=True)
            if any(change.level or change.data for change in own)
        }

    def _acting_updates(self, clock: Clock) -> dict[int, Symbol]:
        return {k: x for k, x in clock.updates.items() if self.acting[k]}

    def _varied_clock(self, clock: Clock) -> Clock:
        """A tick multiplies each column by the slope of its update."""
        shift = self._all_integrated() - self.integrated
        updates = {k + shift * (k >= self.integrated): x for k, x in clock.updates.items()}
        acting = self._acting_updates(clock)
        for number, (column, source) in enumerate(zip(self._columns, self.sources, strict=True)):
            changes = self._changes([*acting.values()], {**self._seeds(column), **source})
            own = self._places(number)[6:]
            updates |= {own[k]: x for k, x in zip(acting, changes, strict=True)}
        return Clock(clock.period, updates)

    @property
    def outputs(self) -> list[Symbol]:
        """All that the terms work out, and that matters to the body."""
        updates = (x for clock in self.clocks for x in self._acting_updates(clock).values())
        return [*self._torque, *self._rates, *updates]

    @property
    def calls(self) -> list[Any]:
        """The functions that must be differenced."""
        nodes = in_order(self.outputs)
        return [n.data for n in nodes if n.op == "call" and len(n.args) > 1]

    def fit_differences(self, sizes: Array) -> None:
        """Tell the differences how large each row of a column typically is, for each member."""
        unequal = 1 - 0.07 * (np.arange(sizes.shape[-1]) % 7)
        reach = self.inputs.to_symbols(self.graph, sizes * unequal, 1, folds=False)
        self._changes(self.outputs, self._seeds(reach))

    def start_changes(self) -> list[list[Symbol]]:
        """For each column, how its parameter changes the start of the core's own states."""
        whole = {
            s.key: s.state.start + a @ self.parts.start_omega for s, a, _ in spinning(self.slots)
        }
        starts = [x for s in self.slots for x in flat(self.graph, whole.get(s.key, s.state.start))]
        return [derivatives(starts, source) for source in self.sources]

    def tape(self, freezes: bool = True, keeps_apart: bool = False) -> Tape:
        """If the core `keeps_apart` the columns, its last states are weights and logarithms."""
        where = places(self.integrated, len(self.further), self.count)
        width, acceleration = len(self.further) + where.size, self._acceleration()
        weights = width if keeps_apart else -1
        return Tape(
            self._torque + self.rates + self._column_rates(),
            [self._varied_clock(clock) for clock in self.clocks],
            self.events,
            integrated=self._all_integrated(),
            held=width + keeps_apart * sum(where.shape) - self._all_integrated(),
            is_rough=self.is_rough,
            columns=Columns(where, weights, acceleration + self._rates, self._leads(acceleration)),
        )


def acting_states(equations: Equations) -> Array:
    """For each further state, whether the torque depends on it in the end. A tally does not."""
    numbers = {state: number for number, state in enumerate(equations.further)}
    acting, outputs = np.zeros(len(numbers), bool), equations._total_torque()
    while found := [
        k for k in map(numbers.get, in_order(outputs)) if k is not None and not acting[k]
    ]:
        acting[found] = True
        outputs = [equations.rates[k] for k in found if k < equations.integrated]
        outputs += [c.updates[k] for c in equations.clocks for k in found if k in c.updates]
    return acting


def _switching_function(node: Symbol) -> Symbol | None:
    """What crosses a bound where this node jumps, if it can."""
    if not node.level & FAST or node.level & CALL:
        return None
    if node.op in ("less", "less_equal"):
        return node.args[1] - node.args[0]
    if node.op == "floor_divide":
        return node.args[0] / node.args[1]
    is_broken = node.op == "piece" and not node.data.is_continuous
    return node.args[0] if is_broken or node.op in ("floor", "rint", "arctan2") else None


def places(integrated: int, width: int, count: int) -> Array:
    """Where each row of each column lies among the core's further states, as `(count, rows)`.

    First come the terms' `integrated` states, then each column's integrated rows, then the rest of
    the terms' `width` states, which are held, and then each column's held rows.
    """
    rows, held, column = 6 + integrated, width - integrated, np.arange(count)[:, None]
    first = integrated + column * rows + np.arange(rows)
    return np.hstack([first, width + count * rows + column * held + np.arange(held)])
