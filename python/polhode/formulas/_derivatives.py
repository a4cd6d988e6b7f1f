"""Derivatives of a graph, as more of the same graph."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from ._functions import power
from ._graph import Symbol, chain, in_order, less, make, where

# The slope of y = f(x), from x and y. It may be infinite where x does not change.
_SLOPES: dict[str, Callable[[Symbol, Symbol], Symbol]] = {
    "sqrt": lambda x, y: 0.5 / y,
    "cbrt": lambda x, y: 1 / (3 * (y * y)),
    "sin": lambda x, y: make("cos", x),
    "cos": lambda x, y: -make("sin", x),
    "tan": lambda x, y: 1 + y * y,
    "arcsin": lambda x, y: 1 / make("sqrt", (1 - x) * (1 + x)),
    "arccos": lambda x, y: -1 / make("sqrt", (1 - x) * (1 + x)),
    "sinh": lambda x, y: make("cosh", x),
    "cosh": lambda x, y: make("sinh", x),
    "tanh": lambda x, y: (1 - y) * (1 + y),
    "arcsinh": lambda x, y: 1 / make("sqrt", 1 + x * x),
    "arccosh": lambda x, y: 1 / make("sqrt", (x - 1) * (x + 1)),
    "arctanh": lambda x, y: 1 / ((1 - x) * (1 + x)),
    "exp": lambda x, y: y,
    "expm1": lambda x, y: make("exp", x),
    "log": lambda x, y: 1 / x,
    "log1p": lambda x, y: 1 / (1 + x),
    "ramp": lambda x, y: make("step", x),
}
_STAIRS = frozenset(
    {"less", "less_equal", "and", "or", "not", "floor", "rint", "floor_divide"}
    | {"piece", "entry", "step"}
)


def takes_second(node: Symbol) -> Symbol:
    """Where a minimum or a maximum is its second argument."""
    a, b = node.args
    return less(b, a) if node.op == "minimum" else less(a, b)


def derivatives(
    outputs: Sequence[Symbol],
    changes: Mapping[Symbol, Symbol],
    of_result: Callable[[Symbol, list[Symbol]], Symbol] | None = None,
) -> list[Symbol]:
    """How fast the outputs change when the given nodes change at these rates, and no other input.

    Between its switches, that is: a jump adds nothing. A node to be varied must be an input, or
    have the operation "same", through which nothing folds. `of_result` gives the change in a result
    of a call, from those in the call's arguments.
    """
    known = dict(changes)
    for node in in_order(outputs):
        arguments = node.args[0].args if node.op == "result" else node.args
        if node in known or node.op in _STAIRS or not any(a in known for a in arguments):
            continue
        zero = node.graph.constant(0.0)
        given = [known.get(argument, zero) for argument in arguments]
        change = (
            of_result(node, given) if of_result and node.op == "result" else _change(node, *given)
        )
        if change is not zero:
            known[node] = change
    return [known.get(output, output.graph.constant(0.0)) for output in outputs]


def _change(y: Symbol, da: Symbol, *rest: Symbol) -> Symbol:
    """That of y = f(a, b), from da and db."""
    op, a, b, db = y.op, y.args[0], y.args[-1], rest[-1] if rest else da
    match op:
        case "same" | "call":
            return da
        case "negative" | "add" | "subtract":
            return make(op, da, *rest)
        case "since":
            return da - db
        case "multiply":
            return 2 * (a * da) if a is b else da * b + a * db
        case "chain":
            return chain(da, b) + chain(a, db)
        case "divide":
            return (da - y * db) * (1 / b)
        case "where":
            return where(a, *rest)
        case "absolute":
            return where(a < 0, -da, da)
        case "minimum" | "maximum":
            return where(takes_second(y), db, da)
        case "arctan2":
            return chain(b * da - a * db, 1 / (a * a + b * b))
        case "hypot":
            return chain(a * da + b * db, 1 / y)
        case "power":
            return chain(da, chain(b, power(a, b - 1))) + chain(db, chain(y, make("log", a)))
        case "kepler":
            return (da + make("sin", y) * db) * (1 / (1 - b * make("cos", y)))
    return chain(da, _SLOPES[op](a, y))
