"""Rewrites a graph in the core's own operations, with its choices held fixed through a step."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from ._derivatives import takes_second
from ._graph import Graph, Symbol, in_order, make, where
from ._operations import ATTITUDE, CALL, CHOICE, FAST, MEMBER, STATE, SWITCHING, TIME, Table

# The core's first registers. The time is t = t0 + start + offset.
T, START, OFFSET, T0, OMEGA, QUATERNION, FURTHER = 0, 1, 2, 3, 4, 7, 11
KINDS = ("positive", "not_negative", "floor", "rint", "piece")

# Within a step the quaternion is not quite of unit length, which would matter to these.
_WITH_DOMAINS = frozenset({"sqrt", "arcsin", "arccos", "arctanh", "log", "log1p", "power"})
_SHORTHANDS = frozenset({"and", "or", "not", "same", "since", "ramp", "step"})


@dataclass(eq=False)
class Switch:
    """A choice that follows from x. If there is a slope, x = argument + slope (t − t0)."""

    kind: str
    table: Table | None
    choice: Symbol
    argument: Symbol
    slope: Symbol | None
    is_kink: bool  # the rates agree on both sides of it
    place: object  # in the user's code
    nodes: list[Symbol] = field(default_factory=list)  # those that it stands for


def expanded(outputs: Sequence[Symbol], *, at_stages: bool = False) -> list[Symbol]:
    """The same outputs, for a section of the tape in which every node makes its own choices."""
    return _Rewriter(outputs[0].graph, False, at_stages).run(outputs) if outputs else []


def frozen(outputs: Sequence[Symbol], laws: int | None = None) -> tuple[list[Symbol], list[Switch]]:
    """The same outputs as smooth functions of some choices, and the switches that make those.

    If only the first so many are `laws` and the rest their slopes, a kink stays a kink.
    """
    if not outputs:
        return [], []
    rewriter = _Rewriter(outputs[0].graph, True, True)
    if laws is not None:
        rewriter.of_slopes = set(in_order(outputs)) - set(in_order(outputs[:laws]))
    return rewriter.run(outputs), list(rewriter.switches.values())


class _Rewriter:
    def __init__(self, graph: Graph, freezes: bool, at_stages: bool) -> None:
        self._graph, self._freezes, self._at_stages = graph, freezes, at_stages
        self._zero, self._one = graph.constant(0.0), graph.constant(1.0)
        self._lines: dict[Symbol, tuple[Symbol, Symbol] | None] = {}
        self._node = self._zero  # the one that is being frozen
        self.of_slopes: set[Symbol] = set()
        self.switches: dict[tuple[object, ...], Switch] = {}

    def run(self, outputs: Sequence[Symbol]) -> list[Symbol]:
        # A user's function is called with values, not with choices.
        nodes = in_order(outputs, stop=("result",) * self._freezes)
        calls = self._at_stages and any(n.op == "call" and n.level & ATTITUDE for n in nodes)
        new = self._normalized() if calls or any(map(_needs_unit_length, nodes)) else {}
        for node in nodes:
            if not node.args:
                continue
            if node.op == "result" and self._freezes:
                (new[node],) = expanded([node], at_stages=True)
                continue
            args = tuple([new.get(argument, argument) for argument in node.args])
            if node.op in _SHORTHANDS:
                new[node] = self._spelt_out(node.op, *args)
                continue
            changed = node
            if any(a is not b for a, b in zip(args, node.args, strict=True)):
                changed = make(node.op, *args, data=node.data)
            if self._freezes and node.op in SWITCHING and _can_freeze(changed, node.op):
                self._node = node
                changed = self._freeze(changed)
            if changed is not node:
                new[node] = changed
        return [new.get(output, output) for output in outputs]

    def _normalized(self) -> dict[Symbol, Symbol]:
        q = [self._register(QUATERNION + i, STATE | ATTITUDE) for i in range(4)]
        length = make("sqrt", (q[0] * q[0] + q[1] * q[1]) + (q[2] * q[2] + q[3] * q[3]))
        return {each: each / length for each in q}

    def _register(self, number: int, level: int) -> Symbol:
        return self._graph.input(("register", number), level)

    def _spelt_out(self, op: str, a: Symbol, b: Symbol | None = None) -> Symbol:
        if b is None:
            if op in ("ramp", "step"):
                return make("maximum", a, self._zero) if op == "ramp" else a > 0
            return a if op == "same" else 1 - a
        if op != "since":
            return where(a, b, self._zero) if op == "and" else where(a, self._one, b)
        line = self._line(a) if a.level & TIME and not b.level & FAST else None
        if line is None:
            return a - b
        start, offset = self._register(START, TIME), self._register(OFFSET, TIME)
        return (line[1] * start + (line[0] - b)) + line[1] * offset

    def _freeze(self, node: Symbol) -> Symbol:
        a, b = node.args[0], node.args[-1]
        match node.op:
            case "less" | "less_equal":
                return node if a is b else self._compare(node, is_kink=False)
            case "absolute":
                return where(self._compare(a < 0), -self._one, self._one) * a
            case "minimum" | "maximum":
                # A comparison with NaN is false, which passes on that of a, but not that of b.
                chosen = where(self._compare(takes_second(node)), b, a)
                return where(b <= b, chosen, b) if b.level & FAST else chosen
            case "floor_divide":
                return self._choice("floor", a / b)
            case "piece":
                return self._choice("piece", a, node.data.is_continuous, node.data)
            case "arctan2":
                # Carried on across its cut, until the step has ended there.
                if not a.level & FAST or (not b.level and b.data > 0):
                    return node
                turns = (a < 0) - self._compare(a < 0, is_kink=False)
                return node + where(b < 0, 2 * math.pi * turns, self._zero)
        return self._choice(node.op, a)

    def _compare(self, comparison: Symbol, is_kink: bool = True) -> Symbol:
        if not comparison.level:
            return comparison
        a, b = comparison.args
        return self._choice(
            "positive" if comparison.op == "less" else "not_negative", b - a, is_kink
        )

    def _choice(
        self, kind: str, x: Symbol, is_kink: bool = False, table: Table | None = None
    ) -> Symbol:
        key = (kind, table, x)
        if key not in self.switches:
            choice = self._graph.input(("choice", len(self.switches)), CHOICE)
            argument, slope = self._line(x) or (x, None)
            place = self._graph.places.get(self._node)
            self.switches[key] = Switch(kind, table, choice, argument, slope, True, place)
        switch = self.switches[key]
        switch.is_kink &= is_kink or self._node in self.of_slopes
        switch.nodes.append(self._node)
        return switch.choice

    def _line(self, x: Symbol) -> tuple[Symbol, Symbol] | None:
        """(a, b) such that x = a + b (t − t0) while the choices stand, if there are such."""
        if x.level & (STATE | CALL):
            return None
        for node in in_order([x]):
            if node not in self._lines:
                self._lines[node] = self._line_from_arguments(node)
        return self._lines[x]

    def _line_from_arguments(self, node: Symbol) -> tuple[Symbol, Symbol] | None:
        op, slow = node.op, [not argument.level & FAST for argument in node.args]
        if not node.level & FAST:
            return node, self._zero
        if op == "input":
            # The start and the offset come only as their sum, so the slope of one serves for both.
            t0 = self._register(T0, MEMBER) if node.data[1] == T else self._zero
            return t0, self._zero if node.data[1] == OFFSET else self._one
        lines = [line for line in map(self._lines.__getitem__, node.args) if line is not None]
        if len(lines) < len(node.args):
            return None
        intercepts, slopes = zip(*lines, strict=True)
        if op in ("negative", "add", "subtract"):
            return make(op, *intercepts), make(op, *slopes)
        if op in ("multiply", "where") and slow[0]:
            return make(op, *intercepts), make(op, node.args[0], *slopes[1:])
        if op == "divide" and slow[1]:
            return make(op, *intercepts), slopes[0] / node.args[1]
        return None


def _can_freeze(node: Symbol, op: str) -> bool:
    return node.op == op and bool(node.level & FAST) and not node.level & CALL


def _needs_unit_length(node: Symbol) -> bool:
    if node.op not in _WITH_DOMAINS or not node.level & ATTITUDE:
        return False
    pending = list(node.args) if node.op == "sqrt" else [node]
    while pending:  # a sum of squares has a root whatever the length
        part = pending.pop()
        if part.op == "add":
            pending += part.args
        elif part.op != "multiply" or part.args[0] is not part.args[1]:
            return True
    return False
