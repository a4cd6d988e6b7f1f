"""NumPy's elementary functions of single symbols, in terms of the graph's operations."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable

from . import _graph as g
from ._graph import Symbol, make

_MOST_SQUARINGS = 64


def power(base: Symbol, exponent: Symbol) -> Symbol:
    n = exponent.data
    if exponent.level or not base.level or not abs(n) <= _MOST_SQUARINGS or 2 * n % 1:
        return make("power", base, exponent)
    if n < 0:
        return 1 / power(base, -exponent)
    result, whole = make("sqrt", base) if n % 1 else base.graph.constant(1.0), int(n)
    while whole:
        if whole % 2:
            result = g.multiply(result, base)
        if whole := whole // 2:
            base = g.multiply(base, base)
    return result


def _choose(condition: Symbol, a: Symbol | float, b: Symbol | float) -> Symbol:
    return g.where(g.truth(condition), condition.graph.lift(a), condition.graph.lift(b))


def _is_nan(x: Symbol) -> Symbol:
    return g.denial(g.less_equal(x, x))


def _sign(x: Symbol) -> Symbol:
    # Neither holds for zero or NaN, which are their own signs.
    return _choose(x > 0, 1, _choose(x < 0, -1, make("chain", x, make("subtract", x, x))))


def _floor(x: Symbol) -> Symbol:
    return make("floor", x)


def _trunc(x: Symbol) -> Symbol:
    return _choose(x < 0, -_floor(-x), _floor(x))


def _log_of_sum(a: Symbol, b: Symbol) -> Symbol:
    return g.maximum(a, b) + make("log1p", make("exp", -make("absolute", a - b)))


_OWN = (
    "negative subtract divide sqrt absolute minimum maximum rint floor floor_divide sin cos tan "
    "arcsin arccos arctan2 sinh cosh tanh arcsinh arccosh arctanh exp expm1 log log1p cbrt hypot "
    "less less_equal"
)

# By the names of NumPy's ufuncs.
RULES: dict[str, Callable[..., Symbol]] = {
    **{name: functools.partial(make, name) for name in _OWN.split()},
    **dict.fromkeys(("power", "float_power"), power),
    **dict.fromkeys(("positive", "conjugate"), g.as_number),
    **dict.fromkeys(("deg2rad", "radians"), lambda x: x * (math.pi / 180)),
    **dict.fromkeys(("rad2deg", "degrees"), lambda x: x * (180 / math.pi)),
    **dict.fromkeys(("logical_and", "bitwise_and"), g.both),
    **dict.fromkeys(("logical_or", "bitwise_or"), g.either),
    **dict.fromkeys(("logical_not", "invert"), g.denial),
    **dict.fromkeys(("logical_xor", "bitwise_xor"), lambda a, b: (a | b) & ~(a & b)),
    "add": lambda a, b: a + b,
    "multiply": lambda a, b: a * b,
    "greater": lambda a, b: a > b,
    "greater_equal": lambda a, b: a >= b,
    "equal": lambda a, b: a == b,
    "not_equal": lambda a, b: a != b,
    "where": _choose,
    "arctan": lambda x: make("arctan2", x, x.graph.constant(1.0)),
    "square": lambda x: g.multiply(x, x),
    "reciprocal": lambda x: 1 / x,
    "fabs": lambda x: make("absolute", x),
    "fmin": lambda a, b: _choose(_is_nan(a), b, _choose(b < a, b, a)),
    "fmax": lambda a, b: _choose(_is_nan(a), b, _choose(b > a, b, a)),
    "clip": lambda x, low, high: g.minimum(g.maximum(x, low), high),
    "sign": _sign,
    "signbit": lambda x: x < 0,
    "copysign": lambda a, b: make("absolute", a) * _choose(b < 0, -1, 1),
    "heaviside": lambda x, middle: _choose(x > 0, 1, _choose(x < 0, 0, middle)),
    "ceil": lambda x: -_floor(-x),
    "trunc": _trunc,
    "remainder": lambda a, b: a - b * make("floor_divide", a, b),
    "fmod": lambda a, b: a - b * _trunc(a / b),
    "exp2": lambda x: make("power", x.graph.constant(2.0), x),
    "log2": lambda x: make("log", x) / math.log(2),
    "log10": lambda x: make("log", x) / math.log(10),
    "logaddexp": _log_of_sum,
    "logaddexp2": lambda a, b: _log_of_sum(a * math.log(2), b * math.log(2)) / math.log(2),
    "expit": lambda x: 0.5 + 0.5 * make("tanh", x / 2),
    "isnan": _is_nan,
    "isfinite": lambda x: ~_is_nan(make("subtract", x, x)),
    "isinf": lambda x: _is_nan(make("subtract", x, x)) & ~_is_nan(x),
}
