"""Arrays of symbols, and elementwise functions on them."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from ._functions import RULES
from ._graph import Graph, Symbol, Untraceable, as_number

# NumPy's own loops over objects serve these.
_BY_OPERATORS = frozenset({"add", "subtract", "multiply", "negative", "matmul", "matvec", "vecmat"})
_get_item = np.ndarray.__getitem__


class Symbols(np.ndarray[Any, np.dtype[np.object_]]):
    """An array of symbols and numbers. Unlike a plain one of objects, it asks for no truths."""

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        return apply_ufunc(self, ufunc, method, *inputs, **options)

    def astype(self, dtype: Any, *rest: Any, **options: Any) -> Any:
        return cast(self, dtype)

    def round(self, decimals: int = 0, out: None = None) -> Any:  # type: ignore[override]
        return np.round(self, decimals)

    def __getitem__(self, index: Any) -> Any:
        return _get_item(self, _decided(index) if type(index) is Symbols else index)

    def __setitem__(self, index: Any, value: Any) -> None:
        if isinstance(index, Symbols) and index.shape == self.shape and np.ndim(value) == 0:
            index, value = ..., elementwise("where", index, value, self)
        elif isinstance(value, np.ndarray) and value.ndim == 0:
            value = value.item()
        super().__setitem__(_decided(index), value)


def _decided(index: Any) -> Any:
    """A mask of symbols is answered entry by entry, as an `if` would be."""
    if isinstance(index, Symbols):
        return np.array([bool(each) for each in index.flat]).reshape(index.shape)
    return index


def symbols(items: Iterable[Any], shape: tuple[int, ...] = (-1,)) -> Any:
    """Symbols and numbers as an array, or as the one item itself if the shape is ()."""
    array = np.fromiter(items, object)
    return array.reshape(shape).view(Symbols) if shape else array.item()


def bare(value: Any) -> Any:
    """A plain array, on which NumPy will not come back here."""
    if type(value) is Symbol:
        array = np.empty((), object)
        array[()] = value
        return array
    return np.asarray(value)


def dressed(value: Any) -> Any:
    """What NumPy has made of plain arrays, as arrays of symbols again."""
    if type(value) is np.ndarray and value.dtype == object:
        return value.view(Symbols) if value.ndim else value.item()
    if type(value) in (list, tuple):
        return type(value)(map(dressed, value))
    return value


def flat(graph: Graph, value: Any) -> list[Symbol]:
    """The entries of any array of symbols and numbers."""
    items = [value] if type(value) is Symbol else np.asarray(value).ravel().tolist()
    return [x if type(x) is Symbol and x.graph is graph else graph.lift(x) for x in items]


def is_symbolic(value: Any) -> bool:
    """Whether a symbol is in it, at any depth."""
    if isinstance(value, np.ndarray):
        return value.dtype == object and any(map(is_symbolic, value.flat))
    if isinstance(value, list | tuple):
        return any(map(is_symbolic, value))
    return type(value) is Symbol


@functools.cache
def _on_scalars(name: str) -> Callable[..., Any]:
    rule = RULES[name]

    def lifted(*values: Any) -> Any:
        for value in values:
            if type(value) is Symbol:
                return rule(*map(value.graph.lift, values))
        return rule(*map(Graph().lift, values)).data

    return lifted


@functools.cache
def _loop(name: str, arguments: int) -> np.ufunc:
    return np.frompyfunc(_on_scalars(name), arguments, 1, identity=None)


def elementwise(name: str, *values: Any) -> Any:
    """One of `RULES`, on arrays that broadcast."""
    for value in values:
        if not isinstance(value, Symbol | float | int):
            return dressed(_loop(name, len(values))(*map(bare, values)))
    return _on_scalars(name)(*values)


def cast(value: Any, dtype: Any) -> Any:
    """As `astype`, but symbols stay symbols."""
    kind = np.dtype(dtype).kind
    if kind == "b":
        return elementwise("not_equal", value, 0)
    if kind in "iu":
        return elementwise("trunc", value)
    if kind == "O" or np.dtype(dtype) == float:
        items = bare(value).flat
        return symbols((as_number(x) if type(x) is Symbol else x for x in items), value.shape)
    raise Untraceable(f"formulas are worked out in doubles, not as {np.dtype(dtype)}")


def apply_ufunc(
    _: Any, ufunc: np.ufunc, method: str, *inputs: Any, out: Any = None, **options: Any
) -> Any:
    """NumPy's protocol for its elementwise functions and their reductions."""
    name = ufunc.__name__
    if (name not in RULES and name not in _BY_OPERATORS) or method == "at":
        raise Untraceable(f"{name} is not among the functions that a formula may use")
    for option in ("dtype", "casting", "subok"):
        options.pop(option, None)
    mask = options.pop("where", True)
    if method == "__call__" and not options and name not in _BY_OPERATORS:
        result = elementwise(name, *inputs)
    else:
        if method == "reduce" and name == "add":
            options.setdefault("initial", 0)  # so that truths are counted
        loop = ufunc if name in _BY_OPERATORS else _loop(name, ufunc.nin)
        result = dressed(getattr(loop, method)(*map(bare, inputs), **options))
    if mask is not True and (out is None or method != "__call__"):
        raise Untraceable(f"{name} cannot take where= here; use np.where")
    if out is None:
        return result
    (target,) = out
    if target.dtype != object:
        raise Untraceable("it stores a symbol in an array of numbers")
    target[...] = result if mask is True else elementwise("where", mask, result, target)
    return dressed(target)
