"""Works a graph out with NumPy: the plain twin of the core's tape."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..base._arrays import IndexArray
from ._graph import Symbol, in_order
from ._operations import ON_NUMBERS


def all_values(
    outputs: Sequence[Symbol],
    inputs: Mapping[Symbol, Any] | None = None,
    member: IndexArray | None = None,
) -> dict[Symbol, Any]:
    """The value of every node. Inputs that are not given have their values at the start.

    Those that are given are numbers, or arrays like `member`, which users' functions are told.
    """
    values: dict[Symbol, Any] = {}
    member = np.zeros(1, np.intp) if member is None else member
    with np.errstate(all="ignore"):
        for node in in_order(outputs):
            op = node.op
            if op == "constant":
                value = node.data
            elif op == "input":
                value = inputs[node] if inputs and node in inputs else node.graph.start[node]
            elif op == "call":
                columns = [np.broadcast_to(values[each], member.shape) for each in node.args]
                value = node.data(member, np.column_stack(columns))
            elif op == "result":
                value = values[node.args[0]][:, node.data].squeeze()[()]
            elif node.data is None:
                value = ON_NUMBERS[op](*map(values.__getitem__, node.args))
            else:
                value = ON_NUMBERS[op](values[node.args[0]], node.data)
            values[node] = value
    return values


def evaluate(
    outputs: Sequence[Symbol],
    inputs: Mapping[Symbol, Any] | None = None,
    member: IndexArray | None = None,
) -> list[Any]:
    """As `all_values`, for the outputs alone."""
    values = all_values(outputs, inputs, member)
    return [values[output] for output in outputs]
