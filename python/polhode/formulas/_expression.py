"""Arithmetic written as text. Python only parses it; this walks what a whitelist allows."""

from __future__ import annotations

import ast
import functools
import keyword
import math
import operator
import warnings
from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np

from ..base._arrays import show
from ..base._errors import InputError
from ..base._paths import suggestion
from ._symbols import bare, dressed, is_symbolic

MOST_CHARACTERS = 20_000
_DEEPEST = 200
_MOST_NUMBERS = 1000

_BINARY: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.Mod: np.remainder,
    ast.FloorDiv: np.floor_divide,
    ast.MatMult: operator.matmul,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
    ast.And: np.logical_and,
    ast.Or: np.logical_or,
}
_UNARY: dict[type, Callable[..., Any]] = {
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.Not: np.logical_not,
}
_OF_ONE = (
    "sin cos tan arcsin arccos arctan sinh cosh tanh arcsinh arccosh arctanh exp expm1 log log1p "
    "log2 log10 sqrt cbrt abs sign floor ceil rint radians degrees sum"
)
_OF_TWO = "arctan2 hypot minimum maximum mod dot cross"

# Each with the number of its arguments. If one has `prepare`, that is called where a text names it.
Functions = Mapping[str, tuple[Callable[..., Any], int]]
FUNCTIONS: Functions = {
    **{name: (getattr(np, name), 1) for name in _OF_ONE.split()},
    **{name: (getattr(np, name), 2) for name in _OF_TWO.split()},
    **{name: (getattr(np, name), 3) for name in ("clip", "where", "interp")},
    **{"a" + name: (getattr(np, "arc" + name), 1) for name in ("sin", "cos", "tan")},
    "atan2": (np.arctan2, 2),
    "min": (np.minimum, 2),
    "max": (np.maximum, 2),
    "norm": (np.linalg.norm, 1),
}
_CONSTANTS = {"pi": math.pi, "inf": math.inf}


def require_name(name: str, taken: Collection[str]) -> None:
    """Raise unless `name` can stand for a value."""
    if not (name.isidentifier() and name.isascii()) or keyword.iskeyword(name):
        raise InputError(f"{show(name)} cannot be a name: use letters, digits and _")
    if name in taken or name in _CONSTANTS:
        raise InputError(f"the name {name} is taken; choose another")


class Expression:
    """Checked text. Call it with the values of its names, which are numbers or symbols."""

    def __init__(self, text: str, names: Collection[str], functions: Functions = FUNCTIONS) -> None:
        if len(text) > MOST_CHARACTERS:
            raise InputError(
                f"an expression may have {MOST_CHARACTERS:,} characters, but has {len(text):,}"
            )
        self.text, self._functions = " ".join(text.split()), functions
        if "#" in text:
            raise self._fault("it cannot hold a comment")
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                self._tree = ast.parse(self.text, mode="eval").body
        except (SyntaxError, ValueError) as error:
            hint = "" if self.text.isascii() else "; use plain signs, such as - and *"
            raise self._fault(str(getattr(error, "msg", error)) + hint) from None
        except (RecursionError, MemoryError):
            raise self._fault("it is nested too deeply") from None
        self._check(self._tree, names, 0)

    def _fault(self, cause: str) -> InputError:
        shown = self.text if len(self.text) <= 120 else self.text[:117] + "..."
        return InputError(f"in the expression {shown!r}: {cause}")

    def _check(self, node: ast.expr, names: Collection[str], depth: int) -> None:
        if depth > _DEEPEST:
            raise self._fault(f"it is nested more than {_DEEPEST} deep")
        parts: list[ast.expr]
        match node:
            case ast.Constant(int() | float() as value) if not isinstance(value, bool):
                parts = []
            case ast.Name(name):
                if name not in names and name not in _CONSTANTS:
                    raise self._fault(
                        f"unknown name {name}. {suggestion(name, [*names, *_CONSTANTS])}"
                    )
                parts = []
            case ast.Call(ast.Name(name), parts, []):
                if name not in self._functions:
                    raise self._fault(
                        f"unknown function {name}. {suggestion(name, self._functions)}"
                    )
                if len(parts) != (count := self._functions[name][1]):
                    raise self._fault(f"{name} takes {count} argument{'s' * (count > 1)}")
                if prepare := getattr(self._functions[name][0], "prepare", None):
                    prepare()
            case ast.BinOp(_, ast.BitXor(), _):
                raise self._fault("write a power as **, not ^")
            case ast.BinOp(a, op, b) if type(op) in _BINARY:
                parts = [a, b]
            case ast.UnaryOp(sign, a) if type(sign) in _UNARY:
                parts = [a]
            case ast.Compare(a, ops, rest) if all(type(op) in _BINARY for op in ops):
                parts = [a, *rest]
            case ast.IfExp(condition, a, b):
                parts = [condition, a, b]
            case ast.BoolOp(_, parts) | ast.List(parts) | ast.Tuple(parts):
                pass
            case ast.Subscript(a, index):
                self._index(index)
                parts = [a]
            case _:
                hint = "; write sin for np.sin" * ("np." in self.text or "math." in self.text)
                raise self._fault(
                    f"{show(ast.get_source_segment(self.text, node))} is not arithmetic{hint}"
                )
        for part in parts:
            self._check(part, names, depth + 1)

    def _index(self, node: ast.expr | None) -> Any:
        match node:
            case None:
                return None
            case ast.Constant(int() as value) if not isinstance(value, bool):
                return value
            case ast.UnaryOp(ast.USub(), ast.Constant(int() as value)):
                return -value
            case ast.Slice(low, high, None):
                return slice(self._index(low), self._index(high))
            case ast.Tuple(parts) if not any(isinstance(part, ast.Tuple) for part in parts):
                return tuple(map(self._index, parts))
        raise self._fault("an index must be a whole number, or a range such as :3")

    @property
    def is_truth(self) -> bool:
        """Whether it gives yes or no."""
        return isinstance(self._tree, ast.Compare | ast.BoolOp)

    def __call__(self, values: Mapping[str, Any]) -> Any:
        try:
            with np.errstate(all="ignore"):
                return self._value(self._tree, values)
        except (ValueError, TypeError, IndexError, OverflowError, Warning) as error:
            raise self._fault(str(error)) from None

    def _value(self, node: ast.expr, values: Mapping[str, Any]) -> Any:
        """Truths become 1 and 0 at once, so that they add as numbers."""
        of = functools.partial(self._value, values=values)
        match node:
            case ast.Constant(int() | float() as number):
                return np.float64(number)
            case ast.Name(name):
                return values[name] if name in values else np.float64(_CONSTANTS[name])
            case ast.Call(ast.Name(name), parts):
                return _applied(self._functions[name][0], *map(of, parts))
            case ast.BinOp(a, op, b):
                return _applied(_BINARY[type(op)], of(a), of(b))
            case ast.UnaryOp(sign, a):
                return _applied(_UNARY[type(sign)], of(a))
            case ast.Compare(a, ops, rest):
                sides = [of(a), *map(of, rest)]
                holds = [_applied(_BINARY[type(op)], *sides[i : i + 2]) for i, op in enumerate(ops)]
                return functools.reduce(functools.partial(_applied, np.logical_and), holds)
            case ast.BoolOp(joint, parts):
                return functools.reduce(
                    functools.partial(_applied, _BINARY[type(joint)]), map(of, parts)
                )
            case ast.IfExp(condition, a, b):
                return _applied(np.where, of(condition), of(a), of(b))
            case ast.Subscript(a, index):
                return of(a)[self._index(index)]
        assert isinstance(node, ast.List | ast.Tuple)
        return stacked([of(part) for part in node.elts])


def stacked(items: list[Any]) -> Any:
    """Numbers, symbols or arrays of one shape, as an array with one more axis."""
    _require_small(sum(map(np.size, items)))
    if len({np.shape(item) for item in items}) > 1:
        raise InputError("the entries of a list must have one shape")
    return (
        dressed(np.stack(list(map(bare, items)))) if is_symbolic(items) else np.array(items, float)
    )


def _applied(function: Callable[..., Any], *arguments: Any) -> Any:
    if function is np.cross and any(np.shape(each) != (3,) for each in arguments):
        raise InputError("cross takes two vectors of three components")
    # No function here gives more numbers than this.
    sizes = sorted(max(np.size(each), 1) for each in arguments)
    if len({np.shape(each) for each in arguments if np.ndim(each)}) > 1:
        _require_small(math.prod(sizes) // 100)
    value = function(*arguments) * 1.0
    _require_small(np.size(value))
    return value


def _require_small(size: int) -> None:
    if size > _MOST_NUMBERS:
        raise InputError(f"an array may hold {_MOST_NUMBERS} numbers at most")
