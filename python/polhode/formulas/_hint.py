"""Finds out whether a plain function would trace, without touching anything that it can reach."""

from __future__ import annotations

import copy
import dataclasses
import functools
import numbers
import types
import warnings
import weakref
from typing import Any

import numpy as np

from ._calls import PythonCall
from ._graph import Graph
from ._law import split
from ._lookup import Lookup
from ._operations import STATE
from ._symbols import symbols
from ._trace import trace
from ._twins import names_in, twin_of

_PURE_MODULES = ("numpy", "math", "polhode")
_IMPURE_NAMES = frozenset(
    {"print", "open", "input", "exec", "eval", "breakpoint", "random", "save"}
)

_advised: weakref.WeakSet[Any] = weakref.WeakSet()


def advice(call: PythonCall) -> str | None:
    """How to make it fast, if it would trace and this was not said before."""
    function, row = call.law.function, call.first_arguments
    code = getattr(getattr(function, "func", function), "__code__", None)
    if code is None or row is None or code in _advised:
        return None
    _advised.add(code)
    graph = Graph()
    inputs = symbols(graph.input(("register", i), STATE, x) for i, x in enumerate(row.tolist()))
    arguments = [part if part.ndim else part.item() for part in split(inputs, call.shapes)]
    try:
        twin = dataclasses.replace(
            call.law, function=_twin(function, {}), args=_twin(call.law.args, {})
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            trace(twin, arguments, lambda array: graph.lift(array.flat[0]))
    except Exception:
        return None
    return (
        f"{call.law.subject} runs as plain Python, which makes this run slow. It can be traced: "
        "put @polhode.formula above it, or pass polhode.formula(f), and it runs in the core."
    )


def _twin(value: Any, made: dict[int, Any]) -> Any:
    """A copy that shares nothing changeable with it. Raises if that cannot be promised."""
    if value is None or isinstance(value, numbers.Number | str | np.generic | np.ufunc | Lookup):
        return value
    if isinstance(value, np.ndarray) and value.dtype != object:
        return value.copy()
    if type(value) in (list, tuple):
        return type(value)(_twin(item, made) for item in value)
    if type(value) is dict:
        return {key: _twin(item, made) for key, item in value.items()}
    if isinstance(value, functools.partial):
        return functools.partial(
            *_twin((value.func, *value.args), made), **_twin(value.keywords, made)
        )
    home = (
        value.__name__ if isinstance(value, types.ModuleType) else getattr(value, "__module__", "")
    )
    if str(home).partition(".")[0] in _PURE_MODULES and "random" not in str(home):
        return (
            value
            if callable(value) or isinstance(value, types.ModuleType)
            else copy.deepcopy(value)
        )
    if isinstance(value, types.FunctionType) and not names_in(value) & _IMPURE_NAMES:
        return twin_of(value, lambda each: _twin(each, made), made)
    raise TypeError
