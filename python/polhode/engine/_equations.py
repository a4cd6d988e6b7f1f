"""A problem in symbols: every term's formula and every event, on one state."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Container, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..base import _rotations
from ..base._arrays import Array, MemberMap
from ..body._body import Body
from ..formulas._graph import Graph, Symbol, chain, in_order, multiply
from ..formulas._operations import ATTITUDE, FAST, HELD, MEMBER, STATE, SWITCHING, TIME
from ..formulas._switches import FURTHER, OMEGA, QUATERNION, T0, T
from ..formulas._symbols import flat, symbols
from ..formulas._tape import Clock, Tape, Watch
from ..model._problem import Problem
from ..model._states import added_momentum, by_name, seen_by, slots_of, spinning, width_of
from ..torques._now import Now
from ..torques._profiles import Piecewise, factor_of
from ..torques._torque import Term
from ._inputs import Inputs, extent, further_start

# What is made of these alone is a polynomial between its switches, and can hide nothing.
_TAME = frozenset(
    {"negative", "add", "subtract", "multiply", "where", "and", "or", "not", "same", "since"}
    | {"entry", "input", *SWITCHING} - {"arctan2"}
)


class Parts(NamedTuple):
    """All of a problem that has parameters, as numbers or as symbols."""

    frame: Any  # the quaternion that takes the core's axes to the user's
    body: Body
    start_omega: Any
    terms: tuple[Term, ...]

    def converted(self, convert: MemberMap) -> Parts:
        """Each array is taken once, and always in the same order."""
        ranks = {"inertia": 2, "mass": 0, "center_of_mass": 1, "rotor_momentum": 1}
        body = object.__new__(Body)
        for name, rank in ranks.items():
            array = getattr(self.body, name)
            vars(body)[name] = None if array is None else convert(array, rank)
        terms = tuple(term._traced(convert) for term in self.terms)
        return Parts(convert(self.frame, 1), body, convert(self.start_omega, 1), terms)


class Equations:
    """The torques, the further states' rates, the ticks and the events, in the user's axes."""

    def __init__(
        self, problem: Problem, terms: Sequence[Term], frame: Array, times: Array | None = None
    ) -> None:
        """`terms` are those of the problem that the tape is to hold, from t0 to all of `times`."""
        self.graph, self.inputs = Graph(), Inputs(problem.shape)
        self.graph.extent = functools.partial(extent, self.inputs, problem.t0, times)
        parts = Parts(frame, problem.body, problem.omega, tuple(terms)).converted(self._to_symbols)
        self.parts, self.slots = parts, slots_of(parts.terms)
        self.integrated = width_of([slot for slot in self.slots if not slot.state.is_held])
        self.now = self._state(problem, parts)

        self.is_rough = False
        self.torques: list[Any] = []  # each term's
        self._applied: list[Any] = []  # the same, without the reaction of spinning parts
        self.rates: list[Symbol] = [self.graph.constant(0.0)] * self.integrated
        self.clocks: list[Clock] = []
        for number, term in enumerate(parts.terms):
            self._add(number, term)
        now = self._seen_by(None)
        self.events = [
            Watch(e.value(now), e.terminal, e.direction, e.guard and self.graph.lift(e.guard(now)))
            for e in problem.events
        ]

    def _to_symbols(self, array: Array, rank: int) -> Any:
        return self.inputs.to_symbols(self.graph, array, rank)

    def _all_integrated(self) -> int:
        """With any that a subclass adds to those of the terms."""
        return self.integrated

    def _state(self, problem: Problem, parts: Parts) -> Now:
        """The core holds ω and the attitude in its own axes, and the whole spin of inner parts."""
        graph = self.graph

        def registers(first: int, level: int, values: Any) -> Any:
            numbered = enumerate(np.ravel(values).tolist(), first)
            return symbols(graph.input(("register", i), level, value) for i, value in numbered)

        def first_member(array: Array, rank: int) -> Array:
            return array[(0,) * (array.ndim - rank)]

        frame = np.array([graph.start.get(x, x.data) for x in parts.frame])
        omega, quaternion = first_member(problem.omega, 1), first_member(problem.quaternion, 1)
        is_turned = any(x.level or x.data for x in parts.frame[:3])
        if is_turned:
            omega, quaternion = (
                _rotations.to_body(frame, omega),
                _rotations.multiply(quaternion, frame),
            )
        self.omega = registers(OMEGA, STATE, omega)
        self.quaternion = registers(QUATERNION, STATE | ATTITUDE, quaternion)
        self._axes = _rotations.to_matrix(parts.frame) if is_turned else None
        omega, quaternion = self.omega, self.quaternion
        if self._axes is not None:
            omega = self._axes @ omega
            quaternion = _rotations.multiply(quaternion, _rotations.conjugate(parts.frame))
        graph.attitude = tuple(quaternion)

        start = (
            further_start(problem.take(0) if problem.shape else problem)[0] if self.slots else []
        )
        integrated = registers(FURTHER, STATE, start[: self.integrated])
        held = registers(FURTHER + self._all_integrated(), HELD, start[self.integrated :])
        self.further = symbols([*integrated, *held])
        states = {
            k: v if v.ndim else v.item() for k, v in by_name(self.slots, self.further).items()
        }
        for slot, axes, _ in spinning(self.slots):
            states[slot.key] = states[slot.key] - axes @ omega
        t, t0 = (
            graph.input(("register", i), level, problem.t0)
            for i, level in ((T, TIME), (T0, MEMBER))
        )
        return Now(
            t,
            omega,
            quaternion,
            states,
            parts.body,
            t0,
            parts.start_omega,
            self._to_symbols,
            problem.shape,
            added_momentum(self.slots, states),
        )

    def _seen_by(self, term: int | None) -> Now:
        return dataclasses.replace(self.now, states=seen_by(self.slots, self.now.states, term))

    def _add(self, number: int, term: Term) -> None:
        graph, now = self.graph, self._seen_by(number)
        action = term._act(now)
        torque = symbols(flat(graph, action.torque))
        columns = {slot.state.name: slot.columns for slot in self.slots if slot.term == number}
        for name, rate in action.rates.items():
            self.rates[columns[name]] = flat(graph, rate)
        for period, values in action.ticks:
            updates = {
                column: value
                for name, array in values.items()
                for column, value in enumerate(flat(graph, array), columns[name].start)
            }
            self.clocks.append(Clock(graph.lift(period), updates))

        doubtful = [] if term._is_smooth else [*torque, *self.rates]
        for profile in term._profiles:
            factor = graph.lift(factor_of(profile, now))
            # A torque that is switched off is zero even where it has no value.
            torque = symbols(
                multiply(factor, x) if term._is_smooth else chain(factor, x) for x in torque
            )
            doubtful += [] if isinstance(profile, Piecewise) else [factor]
        self.is_rough |= any(map(_is_wild, in_order(doubtful)))
        self._applied.append(torque)
        self.torques.append(torque + self._reaction([number], self.now.omega))

    def _reaction(self, terms: Container[int], omega: Any, turn: Any = None) -> Any:
        """The torque on the body of some terms' spinning parts: minus the rate of their momentum.

        It is in the axes of `omega`, which `turn` takes to the user's.
        """
        torque: Any = 0.0
        for slot, axes, inertia in spinning(self.slots):
            if slot.term in terms:
                axes = axes if turn is None else axes @ turn
                momentum = (inertia * self.further[slot.columns]) @ axes
                rate = symbols(self.rates[slot.columns]) @ (-inertia[:, None] * axes)
                torque = torque + (np.cross(momentum, omega) + rate)
        return torque

    def _total_torque(self) -> list[Symbol]:
        """In the core's axes."""
        total = sum(self._applied, np.zeros(3))
        total = total if self._axes is None else total @ self._axes
        every = range(len(self._applied))
        return flat(self.graph, total + self._reaction(every, self.omega, self._axes))

    def tape(self, freezes: bool) -> Tape:
        """For the core. If it `freezes`, steps end on the switches."""
        return Tape(
            self._total_torque() + self.rates if self.torques else [],
            self.clocks,
            self.events,
            integrated=self.integrated,
            held=width_of(self.slots) - self.integrated,
            is_rough=self.is_rough,
            freezes=freezes,
        )


def _is_wild(node: Symbol) -> bool:
    if node.op == "divide":
        return bool(node.args[1].level & FAST)
    return bool(node.level & FAST) and node.op not in _TAME
