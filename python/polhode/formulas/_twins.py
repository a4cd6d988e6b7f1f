"""Copies of a function that see other values under the names that it uses."""

from __future__ import annotations

import contextlib
import functools
import types
from collections.abc import Callable
from typing import Any

import numpy as np

from ._refusals import is_library
from ._symbols import dressed


def names_in(function: types.FunctionType) -> set[str]:
    """The globals and attributes that it and its inner functions name."""
    names: set[str] = set()
    codes = [function.__code__]
    while codes:
        code = codes.pop()
        names.update(code.co_names)
        codes += [each for each in code.co_consts if isinstance(each, types.CodeType)]
    return names


def twin_of(
    function: types.FunctionType, convert: Callable[[Any], Any], made: dict[int, Any]
) -> Any:
    """With its globals, closure and defaults converted. `made` has the twins so far, by id."""
    if id(function) in made:
        return made[id(function)]
    originals, scope = function.__closure__ or (), function.__globals__
    cells = tuple(types.CellType() for _ in originals)
    twin = types.FunctionType(function.__code__, {"__name__": scope.get("__name__")}, closure=cells)
    made[id(function)] = twin
    for cell, original in zip(cells, originals, strict=True):
        with contextlib.suppress(ValueError):  # a cell may still be empty
            cell.cell_contents = convert(original.cell_contents)
    twin.__globals__.update(
        {name: convert(scope[name]) for name in names_in(function) & scope.keys()}
    )
    twin.__defaults__, twin.__kwdefaults__ = map(
        convert, (function.__defaults__, function.__kwdefaults__)
    )
    return twin


class _NumPyOfSymbols:
    """NumPy, but its arrays of objects are arrays of symbols."""

    def __getattr__(self, name: str) -> Any:
        return with_arrays_of_symbols(getattr(np, name))


def with_arrays_of_symbols(value: Any, made: dict[int, Any] | None = None) -> Any:
    """A function in which `np.array` of symbols gives more than a plain array of objects.

    On a plain one NumPy cannot take the sine of the entries that are numbers, nor clip without
    asking for truths.
    """
    made = {} if made is None else made
    convert = functools.partial(with_arrays_of_symbols, made=made)
    if value is np:
        return _NumPyOfSymbols()
    if any(value is maker for maker in (np.array, np.asarray, np.hstack, np.vstack, np.stack)):
        return lambda *arguments, **options: dressed(value(*arguments, **options))
    if isinstance(value, types.MethodType):
        return types.MethodType(convert(value.__func__), value.__self__)
    if isinstance(value, functools.partial):
        return functools.partial(convert(value.func), *value.args, **value.keywords)
    if isinstance(value, types.FunctionType) and not is_library(value.__module__):
        return twin_of(value, convert, made)
    return value
