"""Teaches symbols to answer NumPy, where their operators are not enough."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from ._functions import RULES
from ._graph import Symbol, Untraceable
from ._lookup import Piecewise
from ._symbols import (
    Symbols,
    apply_ufunc,
    bare,
    cast,
    dressed,
    elementwise,
    is_symbolic,
    symbols,
)


def _objects(value: Any) -> Any:
    return bare(value).astype(object, copy=False).view(Symbols)


def _where(condition: Any, *branches: Any) -> Any:
    if len(branches) != 2:
        raise Untraceable("np.where needs its three arguments here")
    return elementwise("where", condition, *branches)


def _select(conditions: Any, choices: Any, default: Any = 0) -> Any:
    for condition, choice in reversed(list(zip(conditions, choices, strict=True))):
        default = _where(condition, choice, default)
    return default


def _piecewise(x: Any, conditions: Any, pieces: Any) -> Any:
    values = [piece(x) if callable(piece) else piece for piece in pieces]
    count = len(conditions)
    return _select(conditions[::-1], values[:count][::-1], *values[count:])


def _clip(a: Any, a_min: Any = None, a_max: Any = None, out: Any = None, **bounds: Any) -> Any:
    low, high = bounds.get("min", a_min), bounds.get("max", a_max)
    clipped = elementwise(
        "clip", a, -np.inf if low is None else low, np.inf if high is None else high
    )
    return clipped if out is None else np.positive(clipped, out=out)


def _cross(a: Any, b: Any, *axes: Any, **named: Any) -> Any:
    a, b = bare(a), bare(b)
    if axes or named or not a.shape == b.shape == (3,):
        return dressed(np.cross(a.astype(object), b.astype(object), *axes, **named))
    (x, y, z), (u, v, w) = a.tolist(), b.tolist()
    return symbols([y * w - z * v, z * u - x * w, x * v - y * u])


def _norm(x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    x, along = _objects(x), {"axis": axis, "keepdims": keepdims}
    is_vector = x.ndim == 1 or isinstance(axis, int)
    if ord in (None, "fro") or (ord == 2 and is_vector):
        return np.sqrt(np.add.reduce(x * x, **along))
    if not is_vector or ord == 0:
        raise Untraceable(f"np.linalg.norm cannot take ord={ord} here")
    if abs(ord) == np.inf:
        return (np.maximum if ord > 0 else np.minimum).reduce(abs(x), **along)
    return np.add.reduce(abs(x) ** ord, **along) ** (1 / ord)


def _det(a: Any) -> Any:
    a = _objects(a)
    if a.ndim != 2 or len(a) > 4:
        raise Untraceable("a matrix of symbols can be inverted only up to 4×4")
    return sum(a[0, j] * _cofactor(a, 0, j) for j in range(len(a))) if len(a) else 1.0


def _cofactor(a: Any, i: int, j: int) -> Any:
    return (-1) ** (i + j) * _det(np.delete(np.delete(bare(a), i, 0), j, 1))


def _inv(a: Any) -> Any:
    if not is_symbolic(a):
        return np.linalg.inv(np.array(bare(a), float))
    scale, size = 1 / _det(a), len(a)
    return symbols([_cofactor(a, j, i) * scale for i, j in np.ndindex(size, size)], (size, size))


def _full_like(a: Any, fill_value: Any, dtype: Any = None, *_: Any, **options: Any) -> Any:
    shape = options.get("shape")
    return _objects(np.broadcast_to(bare(fill_value), a.shape if shape is None else shape)).copy()


def _interp(
    x: Any, xp: Any, fp: Any, left: Any = None, right: Any = None, period: Any = None
) -> Any:
    if is_symbolic([xp, fp, left, right, period]):
        if not (left is right is period is None):
            raise Untraceable("np.interp takes left, right and period only with a table of numbers")
        value = fp[0]
        for a, b, low, high in zip(xp[:-1], xp[1:], fp[:-1], fp[1:], strict=True):
            value = value + (high - low) * _clip((x - a) / (b - a), 0, 1)
        return value
    xp, fp = np.array(bare(xp), float), np.array(bare(fp), float)
    if period is not None:
        order = np.argsort(xp := xp % abs(period))
        xp, fp = (
            np.append(xp[order], xp[order[0]] + abs(period)),
            np.append(fp[order], fp[order[0]]),
        )
    lengths = np.diff(xp)
    if not np.all(lengths >= 0):
        raise Untraceable("the points of np.interp must be in ascending order")
    lines = np.column_stack([fp[:-1], np.diff(fp) / np.where(lengths > 0, lengths, np.inf)])
    if period is not None:
        return Piecewise(xp, xp[:-1], lines, "periodic")(x)
    before, after = (fp[0] if left is None else left), (fp[-1] if right is None else right)
    edges = np.concatenate([xp[:1], xp, xp[-1:]])
    if right is not None:
        edges[-2:] = np.nextafter(xp[-1], np.inf)
    return Piecewise(edges, edges[:-1], np.vstack([[before, 0], lines, [after, 0]]), "extend")(x)


def _round(a: Any, decimals: int = 0) -> Any:
    return np.rint(a * 10.0**decimals) / 10.0**decimals


def _sinc(x: Any) -> Any:
    return _where(x == 0, 1.0, np.sin(np.pi * x) / (np.pi * x))


def _isclose(a: Any, b: Any, rtol: float = 1e-5, atol: float = 1e-8) -> Any:
    return abs(_objects(a) - b) <= atol + rtol * np.abs(b)


def _nan_to_num(x: Any, copy: bool = True, nan: float = 0.0) -> Any:
    return _where(np.isnan(x), nan, x)


_FUNCTIONS: dict[Callable[..., Any], Callable[..., Any]] = {
    np.where: _where,
    np.select: _select,
    np.piecewise: _piecewise,
    np.clip: _clip,
    np.cross: _cross,
    np.interp: _interp,
    np.round: _round,
    np.around: _round,
    np.fix: np.trunc,
    np.sinc: _sinc,
    np.isclose: _isclose,
    np.allclose: lambda *pair, **options: np.all(_isclose(*pair, **options)),
    np.nan_to_num: _nan_to_num,
    np.linalg.norm: _norm,
    np.linalg.det: _det,
    np.linalg.inv: _inv,
    np.linalg.solve: lambda a, b: _objects(_inv(a)) @ b,
    np.full_like: _full_like,
    np.ones_like: lambda a, *rest, **options: _full_like(a, 1.0, *rest, **options),
    np.zeros_like: lambda a, *rest, **options: _full_like(a, 0.0, *rest, **options),
    np.empty_like: lambda a, *rest, **options: _full_like(a, np.nan, *rest, **options),
    np.dot: lambda a, b: dressed(np.dot(bare(a), bare(b))),
}


def _apply_function(_: Any, function: Any, types: Any, args: Any, options: Any) -> Any:
    """NumPy's protocol for its other functions."""
    if function in _FUNCTIONS:
        return _FUNCTIONS[function](*args, **options)
    arrays = (_objects(each) if type(each) is Symbol else each for each in args)
    return dressed(function._implementation(*arrays, **options))


def _reflected(name: str) -> Callable[[Symbol, Any], Any]:
    return lambda self, other: elementwise(name, other, self)


def _method(name: str) -> Callable[..., Any]:
    return lambda *values: elementwise(name, *values)


Symbols.__array_function__ = _apply_function  # type: ignore[method-assign,assignment]
_OPERATORS = {"pow": "power", "mod": "remainder", "floordiv": "floor_divide", "xor": "logical_xor"}
_METHODS: dict[str, Any] = {
    # On a plain array of objects, NumPy's `sin` calls each one's `.sin()`.
    **{name: _method(name) for name in RULES},
    **{f"__{short}__": _method(name) for short, name in _OPERATORS.items()},
    **{f"__r{short}__": _reflected(name) for short, name in _OPERATORS.items()},
    **{f"__{name}__": _method(name) for name in ("floor", "ceil", "trunc")},
    **dict.fromkeys(("item", "copy", "sum", "squeeze", "max", "min"), lambda self: self),
    **dict.fromkeys(("any", "all"), functools.partialmethod(cast, bool)),
    "__abs__": _method("absolute"),
    "__round__": _round,
    "__divmod__": lambda self, other: (self // other, self % other),
    "__getitem__": lambda self, index: _objects(self)[index],
    "__iter__": None,
    "__array_ufunc__": apply_ufunc,
    "__array_function__": _apply_function,
    "astype": cast,
    "clip": _clip,
    "round": _round,
    "real": property(lambda self: self),
}
for _name, _member in _METHODS.items():
    setattr(Symbol, _name, _member)
