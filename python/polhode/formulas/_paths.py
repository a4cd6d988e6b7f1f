"""Follows a function down both sides of every `if`, and joins what it finds."""

from __future__ import annotations

import math
from collections.abc import Callable

from ._graph import Graph, Leaked, Symbol, Untraceable, make, where
from ._operations import TRUTHS

MOST_PATHS = 4096
_MOST_CHOICES = 1000
_MOST_REPEATED = 10
_DEEPEST_JOIN = 40
_BELOW, _EQUAL, _ABOVE = 1, 2, 4

# A bound, and -1, 0 or 1 for just below it, on it or just above it.
_Bound = tuple[float, int]


class TooManyPaths(Untraceable):
    """The choices of a function do not end."""


class _Path:
    """One way through a function. It answers as told, and after that, true."""

    def __init__(self, told: list[bool], may_branch: bool) -> None:
        self.answers, self._may_branch = told, may_branch
        self.conditions: list[Symbol] = []
        # What the answers so far imply, so that no impossible path is followed.
        self._orders: dict[tuple[Symbol, Symbol], int] = {}
        self._ranges: dict[Symbol, tuple[_Bound, _Bound]] = {}

    def decide(self, condition: Symbol) -> bool:
        if condition.op == "not":
            return not self.decide(condition.args[0])
        if condition.op in ("and", "or"):
            return (all if condition.op == "and" else any)(map(self.decide, condition.args))
        a, b = condition.args
        if a.level and b.level:
            return self._by_order(condition, a, b)
        return self._by_range(condition, a, b)

    def _by_order(self, condition: Symbol, a: Symbol, b: Symbol) -> bool:
        holds = _EQUAL * (condition.op == "less_equal") + (
            _BELOW if a.serial < b.serial else _ABOVE
        )
        pair = (a, b) if a.serial < b.serial else (b, a)
        possible = self._orders.get(pair, _BELOW | _EQUAL | _ABOVE)
        answer = bool(possible & holds) and (not possible & ~holds or self._ask(condition))
        self._orders[pair] = possible & (holds if answer else ~holds)
        return answer

    def _by_range(self, condition: Symbol, a: Symbol, b: Symbol) -> bool:
        x, value = (a, b.data) if a.level else (b, a.data)
        # The comparison parts the line just below the value, or just above it.
        below = -1 if (condition.op == "less") == (x is a) else 0
        low, high = self._ranges.get(x, ((-math.inf, 0), (math.inf, 0)))
        if high <= (value, below) or low > (value, below):
            return (high <= (value, below)) == (x is a)
        answer = self._ask(condition)
        is_below = answer == (x is a)
        self._ranges[x] = (low, (value, below)) if is_below else ((value, below + 1), high)
        return answer

    def _ask(self, condition: Symbol) -> bool:
        if len(self.conditions) == len(self.answers):
            if len(self.answers) >= _MOST_CHOICES:
                raise TooManyPaths(f"it makes more than {_MOST_CHOICES} choices in a row")
            self.answers.append(True)
        if not self._may_branch:
            raise TooManyPaths(f"its choices make more than {MOST_PATHS} paths")
        self.conditions.append(condition)
        return self.answers[len(self.conditions) - 1]


def explore(graph: Graph, run: Callable[[], list[Symbol]]) -> list[Symbol]:
    """What `run` gives on all of its paths, joined by `where`."""

    def follow(path: _Path) -> list[Symbol]:
        outer, graph.decide = graph.decide, path.decide
        try:
            values = run()
        finally:
            graph.decide = outer
        if len(path.conditions) != len(path.answers):
            raise Leaked
        return values

    told: list[bool] = []
    followed: list[tuple[list[bool], list[Symbol]]] = []
    # For each condition on the way down that has been answered false, what its true side gave.
    true_sides: dict[int, list[Symbol]] = {}
    while True:
        path = _Path(told, len(followed) < MOST_PATHS)
        values = follow(path)
        followed.append((told.copy(), values))
        while told and not told[-1]:
            told.pop()
            pairs = zip(true_sides.pop(len(told)), values, strict=True)
            values = [_join(path.conditions[len(told)], a, b) for a, b in pairs]
        if not told:
            break
        true_sides[len(told) - 1], told[-1] = values, False

    # A flag that one path sets and another reads shows when they come in another order.
    some = followed[:: 1 + len(followed) // _MOST_REPEATED] if len(followed) > 1 else []
    for answers, before in some[::-1] + some[::2] + some[1::2]:
        if any(a is not b for a, b in zip(follow(_Path(answers, True)), before, strict=True)):
            raise Leaked
    return values


def _join(condition: Symbol, a: Symbol, b: Symbol, depth: int = 0) -> Symbol:
    """What two paths did alike is done once, after the choice."""
    alike = a.op == b.op and a.args and a.data is b.data is None and a.op not in TRUTHS
    if alike and a.op != "where" and depth < _DEEPEST_JOIN:
        differing = [
            i for i, pair in enumerate(zip(a.args, b.args, strict=True)) if pair[0] is not pair[1]
        ]
        if len(differing) == 1:
            (i,), args = differing, list(a.args)
            args[i] = _join(condition, a.args[i], b.args[i], depth + 1)
            joined = make(a.op, *args)
            if a in a.graph.places:
                a.graph.places[joined] = a.graph.places[a]
            return joined
    return where(condition, a, b)
