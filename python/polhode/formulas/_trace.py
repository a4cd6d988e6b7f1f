"""Traces a formula, and makes sure that the graph gives what the function does."""

from __future__ import annotations

import functools
import sys
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..base._arrays import Array, Shape, show
from ..base._errors import InputError, PolhodeError
from ._evaluate import all_values, evaluate
from ._formula import spreads, unwrapped
from ._graph import Graph, Leaked, Symbol
from ._law import Law, split
from ._paths import explore
from ._refusals import cannot_trace, has_memory, users_place
from ._symbols import dressed, flat
from ._twins import with_arrays_of_symbols

_AGREEMENT = 1e-9


def trace(law: Law, arguments: Sequence[Any], spread: Callable[[Array], Any]) -> list[Symbol]:
    """Its results, end to end. `spread` makes a symbol of an argument that members differ in."""
    function, args = unwrapped(law.function, law.args)
    if any(spreads(each) and each.dtype.kind == "c" for each in args):
        raise InputError(f"the args of {law.subject} must be real, since it is a formula")
    places = [i for i, each in enumerate(args) if spreads(each)]
    every = [*arguments, *(spread(args[i]) for i in places)]

    def call(*values: Any, function: Any = function) -> Array:
        own = dict(zip(places, values[len(arguments) :], strict=True))
        rest = [own.get(i, each) for i, each in enumerate(args)]
        bound: Callable[..., Any] = lambda *first: function(*first, *rest)  # noqa: E731
        value = (law.adapt(bound) if law.adapt else bound)(*values[: len(arguments)])
        return law.checked(value, time, 1 if law.vectorized else None).ravel()

    graph: Graph = arguments[0].graph
    inputs = [symbol for each in every for symbol in flat(graph, each)]
    shapes = [(1,) * law.vectorized + np.shape(each) for each in every]
    start = np.array(evaluate(inputs))
    time = start[0]
    on_numbers = functools.partial(_on_numbers, law, call, shapes)

    with np.errstate(all="ignore"):
        # Twice before it sees a symbol, which a function with memory would keep.
        first = on_numbers(start)
        _require_repeated(law, first, on_numbers(start))
        explored = functools.partial(_explore, law, graph, np.fromiter(inputs, object), shapes)
        try:
            outputs = explored(call)
        except InputError as error:
            if error.__cause__ is None:
                raise
            outputs = []
        if not outputs:
            outputs = explored(functools.partial(call, function=with_arrays_of_symbols(function)))
        _require_repeated(law, first, on_numbers(start))
        if not (_agrees(outputs, first) or _agrees_nearby(inputs, outputs, on_numbers)):
            raise InputError(
                f"{law.subject} gives {show(first)} at the start, but its trace gives "
                f"{show(np.array(evaluate(outputs)))}. It must treat symbols as it does numbers: "
                "no test of their type, no try that hides an error, no memory."
            )
    return outputs


def _explore(
    law: Law, graph: Graph, inputs: Any, shapes: list[Shape], call: Callable[..., Array]
) -> list[Symbol]:
    def run() -> list[Symbol]:
        parts = split(inputs.copy(), shapes)
        return flat(graph, call(*(dressed(part) for part in parts)))

    outer, graph.locate = graph.locate, functools.partial(users_place, sys._getframe())
    if (text := getattr(law.function, "_source", None)) is not None:
        graph.locate = lambda: f"  {text}"
    try:
        return explore(graph, run)
    except Leaked:
        raise has_memory(law.subject, "it kept something from an earlier call") from None
    except PolhodeError:
        raise
    except Exception as error:
        raise cannot_trace(law.subject, error) from error
    finally:
        graph.locate = outer


def _on_numbers(law: Law, call: Callable[..., Array], shapes: list[Shape], row: Array) -> Array:
    parts = split(row.copy(), shapes)
    try:
        try:
            values = call(*(part if part.ndim else part.item() for part in parts))
        except ArithmeticError:  # Python's floats raise on a branch that `where` would pass over
            values = call(*(part[()] for part in parts))
    except Leaked:
        values = None
    if values is None or values.dtype == object:
        raise has_memory(law.subject, "it kept something from an earlier call")
    return values.copy()


def _require_repeated(law: Law, first: Array, again: Array) -> None:
    if first.tobytes() != again.tobytes() and not np.allclose(first, again, 1e-12, 0, True):
        raise has_memory(law.subject, f"at the start it gave {show(first)}, and then {show(again)}")


def _agrees(
    outputs: list[Symbol], wanted: Array, inputs: dict[Symbol, float] | None = None
) -> bool:
    values = all_values(outputs, inputs)
    found = np.array([values[output] for output in outputs])
    if found.tobytes() == wanted.tobytes():
        return True
    # Zero times NaN folds to zero, so only what the function gives as a number counts.
    misses = np.where(np.isfinite(wanted), np.abs(found - wanted), 0.0)
    if np.all(misses <= _AGREEMENT * np.fmax(np.abs(wanted), 0)):
        return True
    sizes = np.abs([value for node, value in values.items() if node.args])
    return bool(np.all(misses <= 1e-13 * sizes.max(initial=0, where=np.isfinite(sizes))))


def _agrees_nearby(
    inputs: list[Symbol], outputs: list[Symbol], on_numbers: Callable[[Array], Array]
) -> bool:
    """The start may lie on a switch, where rounding or the sign of a zero decides."""
    generator = np.random.default_rng(0)
    nudged = {
        node: value + 1e-9 * generator.normal() * (abs(value) or 1.0)
        for node, value in inputs[0].graph.start.items()
    }
    return _agrees(outputs, on_numbers(np.array(evaluate(inputs, nudged))), nudged)
