"""Each term's torque along a motion."""

from __future__ import annotations

import collections

import numpy as np

from ..base._arrays import Array, apply
from ..base._rotations import IDENTITY
from ..formulas._evaluate import evaluate
from ..formulas._graph import in_order
from ..formulas._symbols import flat
from ..model._samples import Samples
from ..model._states import spinning
from ._equations import Equations

# Every node of the graph holds a value for each sample of a block.
_VALUES_AT_ONCE = 2**21


def term_torques(motion: Samples) -> dict[str, Array]:
    """By the terms' names, in body axes, each shaped like `omega`."""
    problem = motion._problem
    torques = np.full((len(problem.terms), motion.omega.size // 3, 3), np.nan)
    if torques.size:
        _fill(motion, torques)
    counts: collections.Counter[str] = collections.Counter()
    named = {}
    for term, torque in zip(problem.terms, torques, strict=True):
        counts[term._name] += 1
        name = term._name if counts[term._name] == 1 else f"{term._name} {counts[term._name]}"
        named[name] = torque.reshape(motion.omega.shape)
    return named


def _fill(motion: Samples, torques: Array) -> None:
    problem, count = motion._problem, torques.shape[1]
    equations = Equations(problem, problem.terms, IDENTITY, motion.t)
    outputs = [x for torque in equations.torques for x in flat(equations.graph, torque)]
    nodes = in_order(outputs)
    own = [node for node in nodes if node.op == "input" and node.data[0] == "own"]
    parameters = equations.inputs.own([node.data[1:] for node in own])

    states = dict(motion._states)
    for slot, axes, _ in spinning(motion._sampled.slots):
        states[slot.key] = states[slot.key] + apply(axes, motion.omega)
    times = np.broadcast_to(motion.t, motion.omega.shape[:-1])
    arrays = [times, motion.omega, motion.quaternion, *(states[s.key] for s in problem.slots)]
    columns = [column for array in arrays for column in array.reshape(count, -1).T]
    state = [equations.now.t, *equations.omega, *equations.quaternion, *equations.further]

    reached, block = np.flatnonzero(motion.reached), max(_VALUES_AT_ONCE // len(nodes), 64)
    for first in range(0, len(reached), block):
        rows = reached[first : first + block]
        member = rows // (count // problem.size)
        inputs = {symbol: column[rows] for symbol, column in zip(state, columns, strict=True)}
        inputs |= dict(zip(own, parameters[member].T, strict=True))
        for i, values in enumerate(evaluate(outputs, inputs, member)):
            torques[i // 3, rows, i % 3] = values
