"""Symbols: the nodes of a graph that records arithmetic. Equal nodes merge, and constants fold."""

from __future__ import annotations

import numbers
import operator
from collections.abc import Callable, Collection, Hashable, Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from ._operations import CALL, FAST, ON_NUMBERS, STATE, SWITCHING, TRUTHS, Table

MOST_NODES = 500_000


class Untraceable(TypeError):
    """Something was asked of a symbol that only a number can give."""


class Leaked(Exception):
    """Something of an earlier call has turned up: the function keeps state."""


class Graph:
    """All the symbols of one problem."""

    def __init__(self) -> None:
        self._nodes: dict[Hashable, Symbol] = {}
        self._count = 0
        self.start: dict[Symbol, float] = {}  # each input's value, where the first member starts
        self.attitude: tuple[Symbol, ...] = ()  # four symbols that are known to have unit length
        self.tables: dict[Hashable, tuple[Table, object]] = {}
        # While a user's function is traced, these answer its `if`, and say where it has got to.
        self.decide: Callable[[Symbol], bool] | None = None
        self.locate: Callable[[], object] | None = None
        self.places: dict[Symbol, object] = {}  # of the switching nodes
        # The least and the greatest value of a time during the run, for curves made on demand.
        self.extent: Callable[[Symbol], tuple[float, float]] | None = None

    def _new(
        self, key: Hashable, op: str, args: tuple[Symbol, ...], data: Any, level: int
    ) -> Symbol:
        self._count += 1
        if self._count > MOST_NODES:
            raise Untraceable(f"it has more than {MOST_NODES:,} operations")
        symbol = self._nodes[key] = Symbol(self, op, args, data, level, self._count)
        return symbol

    def constant(self, value: float) -> Symbol:
        found = self._nodes.get(value)
        return self._new(value, "constant", (), value + 0.0, 0) if found is None else found

    def input(self, name: tuple[Any, ...], level: int, start: float = np.nan) -> Symbol:
        """A value that the core supplies. `name` tells the tape where it finds it."""
        symbol = self._nodes.get(name)
        if symbol is None:
            symbol = self._new(name, "input", (), name, level)
            self.start[symbol] = start
        return symbol

    def node(self, op: str, args: tuple[Symbol, ...], data: Any = None) -> Symbol:
        """An operation just as it is given, or its value if that is known."""
        key = (op, data, *args)
        symbol = self._nodes.get(key)
        if symbol is not None:
            return symbol
        level = CALL if op == "call" else 0
        for argument in args:
            level |= argument.level
        if not level:
            values = [np.float64(a.data) for a in args] + [data] * (data is not None)
            with np.errstate(all="ignore"):
                return self.constant(float(ON_NUMBERS[op](*values)))
        symbol = self._new(key, op, args, data, level)
        if op in SWITCHING and self.locate is not None:
            self.places[symbol] = self.locate()
        return symbol

    def lift(self, value: Any) -> Symbol:
        """A symbol of this graph, from one or from a number."""
        if type(value) is Symbol:
            if value.graph is not self:
                raise Leaked
            return value
        if isinstance(value, float | int | np.bool_ | numbers.Real):
            return self.constant(float(value))
        if isinstance(value, np.ndarray) and value.ndim == 0:
            return self.lift(value.item())
        raise Untraceable(f"it mixes a symbol with a {type(value).__name__}")


def _operator(
    rule: Callable[[Symbol, Symbol], Symbol], ufunc: np.ufunc, swapped: bool = False
) -> Any:
    def method(self: Symbol, other: Any) -> Any:
        if type(other) is not Symbol or other.graph is not self.graph:
            if isinstance(other, np.ndarray | list | tuple):
                return ufunc(other, self) if swapped else ufunc(self, other)
            if not isinstance(other, float | int | Symbol | np.bool_ | numbers.Real):
                return NotImplemented
            other = self.graph.lift(other)
        return rule(other, self) if swapped else rule(self, other)

    return method


def as_number(a: Symbol) -> Symbol:
    """The same value, but no longer a truth, which NumPy adds in its own way."""
    return a.graph.node("same", (a,)) if a.op in TRUTHS else a


def negative(a: Symbol) -> Symbol:
    if a.op == "negative":
        return as_number(a.args[0])
    if a.op == "multiply" and _is_scaled(a):
        return multiply(negative(a.args[0]), a.args[1])
    return a.graph.constant(-a.data) if not a.level else a.graph.node("negative", (a,))


def add(a: Symbol, b: Symbol) -> Symbol:
    if (a.level, a.serial) > (b.level, b.serial):
        a, b = b, a
    if not a.level and a.data == 0:
        return as_number(b)
    if b.op == "negative":
        return subtract(a, b.args[0])
    if a.op == "negative":
        return subtract(b, a.args[0])
    return a.graph.node("add", (a, b))


def subtract(a: Symbol, b: Symbol) -> Symbol:
    if not b.level and b.data == 0:
        return as_number(a)
    if not a.level and a.data == 0:
        return negative(b)
    if b.op == "negative":
        return add(a, b.args[0])
    return a.graph.node("subtract", (a, b))


def multiply(a: Symbol, b: Symbol) -> Symbol:
    """The slower factor comes first, and takes up signs and other slow factors."""
    if (a.level, a.serial) > (b.level, b.serial):
        a, b = b, a
    if not a.level:
        if not b.level:
            return a.graph.constant(a.data * b.data)
        if a.data in (0, 1, -1):
            return a if a.data == 0 else as_number(b) if a.data == 1 else negative(b)
    if a.level & FAST:
        if a.op == "negative":
            return negative(multiply(a.args[0], b))
        if b.op == "negative":
            return negative(multiply(a, b.args[0]))
    elif b.level & FAST:
        if b.op == "negative":
            return multiply(negative(a), b.args[0])
        if b.op == "multiply" and _is_scaled(b):
            return multiply(multiply(a, b.args[0]), b.args[1])
    return a.graph.node("multiply", (a, b))


def _is_scaled(product: Symbol) -> bool:
    return bool(product.level & FAST) and not product.args[0].level & FAST


def divide(a: Symbol, b: Symbol) -> Symbol:
    if not b.level and b.data in (1, 2, 4, -1):
        return multiply(a.graph.constant(1 / b.data), a)
    return a.graph.node("divide", (a, b))


def chain(change: Symbol, slope: Symbol) -> Symbol:
    if not (change.level and slope.level):
        return multiply(change, slope)
    return change.graph.node("chain", (change, slope))


def less(a: Symbol, b: Symbol) -> Symbol:
    if a is b or (not a.level and a.data == np.inf) or (not b.level and b.data == -np.inf):
        return a.graph.constant(0.0)
    return a.graph.node("less", (a, b))


def less_equal(a: Symbol, b: Symbol) -> Symbol:
    return a.graph.node("less_equal", (a, b))


def equal(a: Symbol, b: Symbol) -> Symbol:
    return both(less_equal(a, b), less_equal(b, a))


def truth(a: Symbol) -> Symbol:
    """Whether it is other than zero."""
    if a.op == "same" and a.args[0].op in TRUTHS:
        return a.args[0]
    if not a.level:
        return a.graph.constant(float(a.data != 0))
    return a if a.op in TRUTHS else denial(equal(a, a.graph.constant(0.0)))


def denial(a: Symbol) -> Symbol:
    return a.args[0] if a.op == "not" else a.graph.node("not", (truth(a),))


def both(a: Symbol, b: Symbol) -> Symbol:
    a, b = sorted((truth(a), truth(b)), key=lambda each: each.level > 0)
    return (b if a.data else a) if not a.level else a.graph.node("and", (a, b))


def either(a: Symbol, b: Symbol) -> Symbol:
    a, b = sorted((truth(a), truth(b)), key=lambda each: each.level > 0)
    return (a if a.data else b) if not a.level else a.graph.node("or", (a, b))


def where(condition: Symbol, a: Symbol, b: Symbol) -> Symbol:
    """`condition` must be 1 or 0."""
    if a is b or not condition.level:
        return a if condition.data else b
    if condition.op == "not":
        return where(condition.args[0], b, a)
    return a.graph.node("where", (condition, a, b))


def _plus(a: Symbol, b: Symbol) -> Symbol:
    # The state comes as NumPy's numbers, whose truths add as "or". Time is Python's own float.
    if a.op in TRUTHS and b.op in TRUTHS and (a.level | b.level) & STATE:
        return either(a, b)
    return add(a, b)


def _times(a: Symbol, b: Symbol) -> Symbol:
    return both(a, b) if a.op in TRUTHS and b.op in TRUTHS else multiply(a, b)


def _bounded(op: str, unbounded: float) -> Callable[[Symbol, Symbol], Symbol]:
    def rule(a: Symbol, b: Symbol) -> Symbol:
        """The slower one comes second."""
        if (a.level, a.serial) < (b.level, b.serial):
            a, b = b, a
        return a if a is b or (not b.level and b.data == unbounded) else a.graph.node(op, (a, b))

    return rule


minimum, maximum = _bounded("minimum", np.inf), _bounded("maximum", -np.inf)

_FOLDING: dict[str, Callable[..., Symbol]] = {
    rule.__name__: rule for rule in (negative, add, subtract, multiply, divide, chain, less, where)
} | {"minimum": minimum, "maximum": maximum}


def make(op: str, *args: Symbol, data: Any = None) -> Symbol:
    """Any operation, folded as far as it can be."""
    rule = _FOLDING.get(op)
    if op == "kepler" and not args[1].level and args[1].data == 0:
        return args[0]  # whole turns make no difference to it
    return rule(*args) if rule else args[0].graph.node(op, args, data)


class Symbol:
    """A number that is not known yet. `_numpy.py` gives it the rest of a number's methods."""

    __slots__ = ("args", "data", "graph", "level", "op", "serial")
    shape, ndim, size = (), 0, 1

    def __init__(
        self, graph: Graph, op: str, args: tuple[Symbol, ...], data: Any, level: int, serial: int
    ) -> None:
        self.graph, self.op, self.args, self.data = graph, op, args, data
        self.level = level  # zero for a constant
        self.serial = serial  # greater than those of its arguments

    # Equal hashes mean the same symbol, so a dict never needs the `==` below.
    __hash__ = object.__hash__
    __add__ = __radd__ = _operator(_plus, np.add)
    __mul__ = __rmul__ = _operator(_times, np.multiply)
    __sub__, __rsub__ = _operator(subtract, np.subtract), _operator(subtract, np.subtract, True)
    __truediv__, __rtruediv__ = _operator(divide, np.divide), _operator(divide, np.divide, True)
    __lt__, __gt__ = _operator(less, np.less), _operator(less, np.less, True)
    __le__ = _operator(less_equal, np.less_equal)
    __ge__ = _operator(less_equal, np.less_equal, True)
    __eq__ = _operator(equal, np.equal)
    __ne__ = _operator(lambda a, b: denial(equal(a, b)), np.not_equal)
    __and__ = __rand__ = _operator(both, np.logical_and)
    __or__ = __ror__ = _operator(either, np.logical_or)
    __neg__, __pos__, __invert__ = negative, as_number, denial

    def __bool__(self) -> bool:
        if not self.level:
            return bool(self.data)
        if self.graph.decide is None:
            raise Leaked
        return self.graph.decide(truth(self))

    def __float__(self) -> float:
        if self.level:
            raise Untraceable("it needs a real number where it has only a symbol")
        return float(self.data)

    def __int__(self) -> int:
        return int(float(self))

    def __copy__(self) -> Symbol:
        return self

    def __deepcopy__(self, memo: object) -> Symbol:
        return self

    def __format__(self, style: str) -> str:
        return repr(self)

    def __repr__(self) -> str:
        return "<symbol>" if self.level else repr(self.data)

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...


def in_order(outputs: Iterable[Symbol], stop: Collection[str] = ()) -> list[Symbol]:
    """All that the outputs depend on, arguments first, but not beyond the operations `stop`."""
    seen = set(outputs)
    pending = list(seen)
    while pending:
        node = pending.pop()
        if node.op not in stop:
            for argument in node.args:
                if argument not in seen:
                    seen.add(argument)
                    pending.append(argument)
    return sorted(seen, key=operator.attrgetter("serial"))
