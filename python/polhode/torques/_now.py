"""What a term's formula is given, and what it gives back."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from ..base._arrays import Array, MemberMap, Shape
from ..body._body import Body
from ..formulas._calls import PythonCall, call_on
from ..formulas._formula import Formula
from ..formulas._law import Law, split
from ..formulas._symbols import symbols
from ..formulas._trace import trace


class State(NamedTuple):
    """A further state of a term. One whose name begins with "_" is the term's own.

    With `axes` (n, 3) and `inertia` (n,) it holds the rates of parts that spin inside the body,
    relative to it. Its rate in an `Action` is then that of their whole spin, state + axes ω, and
    their torque on the body, their momentum and their energy all follow from it.
    """

    name: str
    shape: Shape
    start: Array  # (..., *shape)
    is_held: bool = False  # between ticks; otherwise it is integrated
    axes: Array | None = None
    inertia: Array | None = None

    def mapped(self, function: MemberMap) -> State:
        """The same, with its ensemble axes rearranged."""
        ranks = {"start": len(self.shape), "axes": 2, "inertia": 1}
        arrays = {n: a for n in ranks if (a := getattr(self, n)) is not None}
        changed: dict[str, Any] = {n: function(a, ranks[n]) for n, a in arrays.items()}
        return self._replace(**changed)


class Tick(NamedTuple):
    """At t0, and every period after it, these states take these values."""

    period: Any
    values: Mapping[str, Any]


class Action(NamedTuple):
    """What a term does: its torque in body axes, and how its states change."""

    torque: Any
    rates: Mapping[str, Any] = MappingProxyType({})
    ticks: Sequence[Tick] = ()


@dataclass(frozen=True)
class Now:
    """One member at one instant, in symbols and in the user's body axes."""

    t: Any
    omega: Any
    quaternion: Any
    states: Mapping[str, Any]  # by name: all that are public, and the term's own
    body: Body
    t0: Any
    start_omega: Any
    to_symbols: MemberMap  # for any further parameter, given its rank
    ensemble: Shape
    inner_momentum: Any  # what wheels and dampers add to that of the body with them locked

    def call(self, law: Law, *arguments: Any) -> list[Any]:
        """The results of a user's function, traced or called back. The time comes first."""
        if isinstance(law.function, Formula):
            results = trace(law, arguments, lambda array: self.to_symbols(array, 0))
        else:
            shapes = [np.shape(argument) for argument in arguments]
            results = call_on(PythonCall(law, shapes, self.ensemble), arguments)
        parts = split(symbols(results), list(law.results.values()))
        return [part if part.ndim else part.item() for part in parts]
