"""A problem as the core reads it: flat arrays, and users' functions that take many states."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from .. import _native as core
from ..base._arrays import Array, IndexArray, as_floats, show
from ..base._errors import InputError
from ..model._problem import Problem
from ..torques import _terms
from ..torques._callbacks import Compiled, Function, spreads
from ..torques._profiles import Profile, TimeFunction, name_of
from ..torques._torque import Term

_DOUBLE = np.dtype(float)


class CoreTerm(NamedTuple):
    """A term. `cpp/bindings/problem.hpp` lists the kinds and their parameters."""

    kind: str
    parameters: list[Array]
    profiles: tuple[Profile, ...]
    code: Callable[[IndexArray, Array, Array, Array], Array] | int | None


class CoreProblem:
    """Each parameter has one row for each member, or a single row that all share."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.members = problem.size
        self.t0 = problem.t0
        self.moments = self._rows(problem.body._frame.moments, 1)
        self.frame = self._rows(problem.body._frame.quaternion, 1)
        self.rotor_momentum = self._rows(problem.body.rotor_momentum, 1)
        self.omega = self._rows(problem.omega, 1)
        self.quaternion = self._rows(problem.quaternion, 1)
        self.terms = [self._term(term) for term in problem.terms]

    def _rows(self, array: Any, rank: int) -> Any:
        return self._problem.spread(array, rank).reshape(
            -1, math.prod(array.shape[array.ndim - rank :])
        )

    def _term(self, term: Term) -> CoreTerm:
        kind, code = term._kind, None
        parameters = [(getattr(term, name), rank) for name, rank in term._ranks.items()]
        match term:
            case _terms.FieldTerm():
                kind = "field"
                parameters = [(part, 1) for part in term._field_and_moment(self._problem.body)]
            case _terms.CentralField():
                kind = "central"
            case _terms.GravityGradient():
                kind = "orbit"
            case _terms.Constant():
                kind = f"{term.frame}_torque"
            case Compiled():
                return CoreTerm("compiled", [], term._profiles, term._address)
            case Function():
                kind, code = "callback", _BatchedFunction(term._map(self._flat))
        return CoreTerm(kind, [self._rows(*pair) for pair in parameters], term._profiles, code)

    def _flat(self, argument: Any, rank: int) -> Any:
        return np.broadcast_to(argument, self._problem.shape).ravel()


def torque_values(problem: Problem, t: Array, omega: Array, quaternion: Array) -> Array:
    """The sum of `problem.terms` in body components, shaped like `omega`.

    `t` is `(members, n)`, `omega` `(members, n, 3)` and `quaternion` `(members, n, 4)`.
    """
    return core.torque_values(CoreProblem(problem), t, omega, quaternion)


def calls_python(problem: Problem) -> bool:
    """Whether evaluating the torque needs the interpreter."""
    return any(
        isinstance(term, Function) or any(isinstance(p, TimeFunction) for p in term._profiles)
        for term in problem.terms
    )


class _BatchedFunction:
    """Calls a user's torque function on many states, and checks what it returns."""

    def __init__(self, term: Function) -> None:
        self._term = term

    def __call__(self, member: IndexArray, t: Array, omega: Array, quaternion: Array) -> Array:
        function, arguments = self._term.f, self._term.args
        if self._term.vectorized:
            own = [a[member] if spreads(a) else a for a in arguments]
            value = function(t, omega, quaternion, *own)
            if type(value) is np.ndarray and value.shape == omega.shape and value.dtype is _DOUBLE:
                return value
            return self._checked(value, omega.shape, t[0])

        columns: list[Iterable[Any]] = [
            a[member].tolist() if spreads(a) else itertools.repeat(a) for a in arguments
        ]
        torque = np.empty(omega.shape)
        # Each value is copied at once, since the function may hand back the same buffer every time.
        for i, call in enumerate(zip(t.tolist(), omega, quaternion, *columns, strict=False)):
            value = function(*call)
            if type(value) is np.ndarray:
                plain = value.shape == (3,) and value.dtype is _DOUBLE
            else:
                plain = type(value) in (list, tuple) and _are_three_numbers(value)
            torque[i] = value if plain else self._checked(value, (3,), t[i])
        return torque

    def _checked(self, value: Any, shape: tuple[int, ...], time: float) -> Array:
        name = f"the value of the torque function {name_of(self._term.f)} at t = {time}"
        array = as_floats(name, value)
        if array.shape != shape:
            wanted = f"an array of shape {shape}" if len(shape) > 1 else "three numbers"
            raise InputError(
                f"{name} must be {wanted}, but is {show(value)}, of shape {array.shape}"
            )
        return array


def _are_three_numbers(value: Any) -> bool:
    real = (float, int)
    if len(value) != 3:
        return False
    return isinstance(value[0], real) and isinstance(value[1], real) and isinstance(value[2], real)
