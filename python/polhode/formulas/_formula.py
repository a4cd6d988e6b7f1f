"""Marks a function to be traced, and spreads its arguments over an ensemble."""

from __future__ import annotations

import copy
import functools
import inspect
import sys
import types
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base._arrays import MemberMap, Shape, ensemble_shape, show
from ..base._errors import InputError
from ..base._foreign import refuse_hidden


class Formula:
    """A function that is traced and run in the core. Calling it calls the function."""

    def __init__(self, function: Callable[..., Any], args: tuple[Any, ...]) -> None:
        functools.update_wrapper(self, function)
        vars(self).pop("__wrapped__")
        self.function, self.args = function, args

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self.function(*arguments, *self.args, **named)

    def __get__(self, instance: object, owner: type | None = None) -> Formula:
        """As a method, it is bound like any other."""
        if instance is None:
            return self
        return Formula(self.function.__get__(instance, owner), self.args)

    def __getstate__(self) -> dict[str, Any]:
        # Pickle finds a function by its name, which a decorated one has left to its formula.
        holder = sys.modules.get(getattr(self.function, "__module__", ""))
        for name in getattr(self.function, "__qualname__", "").split("."):
            holder = getattr(holder, name, None)
        if isinstance(holder, Formula) and holder.function is self.function:
            self.function.__qualname__ += ".function"
        return vars(self)

    def __repr__(self) -> str:
        return f"formula({name_of(self.function)})"


def formula(
    f: Callable[..., Any] | None = None,
    args: Sequence[Any] = (),
    *,
    terminal: bool | int | None = None,
    direction: float | None = None,
) -> Any:
    """Have a NumPy function traced, and run in the core as fast as a built-in torque.

    It serves wherever a function does: as a torque, an event, a profile or a controller's law. It
    is traced afresh at each use, so it sees the globals of that moment. Also a decorator.

    Parameters
    ----------
    f : callable
        Written with NumPy, `if`, loops of fixed length, `polhode.rotation` and `polhode.lookup`.
    args : tuple
        Further arguments. An array or list of numbers spreads over an ensemble, one number to
        each member; anything else is passed as it is.
    terminal, direction : optional
        For an event. They can also be set as attributes.

    Returns
    -------
    callable
    """
    if f is None:
        return functools.partial(formula, args=args, terminal=terminal, direction=direction)
    if not callable(f):
        raise InputError(f"f must be a function, but is {show(f)}")
    checked = as_arguments(args)
    if isinstance(f, Formula):
        marked = copy.copy(f)
        marked.args = checked or f.args
    else:
        marked = Formula(f, checked)
    given = {"terminal": terminal, "direction": direction}
    vars(marked).update({name: value for name, value in given.items() if value is not None})
    return marked


@dataclass(frozen=True)
class StoredFunction:
    """Stands in for a user's function of which only the name was kept."""

    name: str

    def __call__(self, *arguments: Any) -> Any:
        raise InputError(
            f"only the name of the function {self.name} was stored with this result, so it "
            "cannot be called; state the torque again"
        )


def name_of(function: object) -> str:
    """What to call a user's function in a message or a file."""
    if isinstance(function, Formula):
        return name_of(function.function)
    if isinstance(function, StoredFunction):
        return function.name
    return str(getattr(function, "__name__", type(function).__name__))


def unwrapped(function: Any, args: Sequence[Any] = ()) -> tuple[Any, tuple[Any, ...]]:
    """The function itself, and all of its further arguments."""
    if isinstance(function, Formula):
        return function.function, (*args, *function.args)
    return function, tuple(args)


def signature_unless_taken(function: Any, count: int) -> inspect.Signature | None:
    """Its signature, if it visibly cannot be called with so many arguments."""
    function, own = unwrapped(function)
    if isinstance(function, types.FunctionType):  # asking for a signature is slow
        code = function.__code__
        if code.co_argcount == count + len(own) and not code.co_kwonlyargcount:
            return None
    try:
        signature = inspect.signature(function, follow_wrapped=False)
    except (TypeError, ValueError):
        return None
    try:
        signature.bind(*range(count + len(own)))
    except TypeError:
        return signature
    return None


def require_arguments(function: Any, role: str, *wanted: str, args: Sequence[Any] = ()) -> None:
    """Raise if `function` visibly cannot take the `wanted` arguments, and then `args`."""
    signature = signature_unless_taken(function, len(wanted) + len(args))
    if signature is not None:
        names = [*wanted, *(f"args[{i}]" for i in range(len(unwrapped(function, args)[1])))]
        raise InputError(
            f"{role} {name_of(function)} must take ({', '.join(names)}), but takes {signature}"
        )


def spreads(argument: object) -> bool:
    """Whether a further argument has one value for each member."""
    return isinstance(argument, np.ndarray) and argument.dtype.kind in "biufc"


def as_arguments(args: Any) -> tuple[Any, ...]:
    """Further arguments, with those that spread as arrays of their own."""
    if not isinstance(args, tuple | list):
        raise InputError(f"args must be a tuple, such as (gain,), but is {show(args)}")
    return tuple(map(_as_argument, args))


def _as_argument(value: Any) -> Any:
    if not isinstance(value, np.ndarray | list):
        return value
    try:
        array = np.array(value)
    except ValueError:
        return value
    if not spreads(array):
        return value
    refuse_hidden("an array in args", value)
    return array


def spread_shape(function: Any, args: Sequence[Any] = ()) -> Shape:
    """The ensemble that a function's further arguments make."""
    every = enumerate(unwrapped(function, args)[1])
    return ensemble_shape({f"args[{i}]": each.shape for i, each in every if spreads(each)})


def map_arguments(args: Sequence[Any], member_map: MemberMap) -> tuple[Any, ...]:
    """The same arguments, with their ensemble axes rearranged."""
    return tuple(member_map(each, 0) if spreads(each) else each for each in args)


def map_function(function: Any, member_map: MemberMap) -> Any:
    """The same for the arguments that a formula carries."""
    if isinstance(function, Formula) and function.args:
        function = copy.copy(function)
        function.args = map_arguments(function.args, member_map)
    return function
