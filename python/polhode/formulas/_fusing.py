"""Chooses the instructions for one section of a tape. A store costs more than a product, so
products are worked out again inside the sums that use them."""

from __future__ import annotations

import collections
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ._graph import Symbol


class Step(NamedTuple):
    """One instruction, before it has registers."""

    node: Symbol
    op: str
    operands: tuple[Symbol, ...]


def plan(
    outputs: Sequence[Symbol], belongs: Callable[[Symbol], object]
) -> tuple[list[Step], list[Symbol]]:
    """The steps that give the outputs, in order, and the nodes that they read from elsewhere."""
    uses: collections.Counter[Symbol] = collections.Counter(outputs)
    own: set[Symbol] = set()
    pending = list(uses)
    while pending:
        node = pending.pop()
        if node.args and node not in own and belongs(node):
            own.add(node)
            uses.update(node.args)
            pending += node.args

    def is_product(node: Symbol) -> bool:
        return node.op == "multiply" and node in own

    def fused(node: Symbol) -> tuple[str, tuple[Symbol, ...]]:
        if node.op == "same":  # folding may leave a new one: it is a copy
            return "maximum", node.args * 2
        if node.op not in ("add", "subtract"):
            return node.op, node.args
        (a, b), adds = node.args, node.op == "add"
        if is_product(a) and is_product(b):
            return "dot2" if adds else "det2", a.args + b.args
        for pair, rest in ((a, b), (b, a)) if adds else ():
            is_sum = pair.op in ("add", "subtract") and pair in own and uses[pair] == 1
            if is_sum and all(map(is_product, pair.args)):
                factors = pair.args[0].args + pair.args[1].args
                if not is_product(rest):
                    return "dot2_add" if pair.op == "add" else "det2_add", (*factors, rest)
                if pair.op == "add":
                    return "dot3", factors + rest.args
        if is_product(a):
            return "mul_add" if adds else "mul_sub", (*a.args, b)
        if is_product(b):
            return "mul_add" if adds else "sub_mul", (*b.args, a)
        return node.op, node.args

    needed, steps = dict.fromkeys(outputs), []
    for node in sorted(own, key=lambda each: -each.serial):
        if node in needed:
            steps.append(Step(node, *fused(node)))
            needed.update(dict.fromkeys(steps[-1].operands))
    return steps[::-1], [node for node in needed if node not in own]
