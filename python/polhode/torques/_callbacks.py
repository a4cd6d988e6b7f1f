"""Torques that the user supplies as code."""

from __future__ import annotations

import ctypes
import pickle
from collections.abc import Callable, Sequence
from typing import Any, Self

import numpy as np
from scipy import LowLevelCallable

from ..base._arrays import MemberMap, Shape, ensemble_shape, show
from ..base._errors import InputError
from ..base._foreign import refuse_hidden
from ._profiles import StoredFunction, TimeFunction, name_of, require_arguments
from ._torque import Term, Torque

_SIGNATURE = "void (double, double *, double *, double *)"


class Function(Term):
    """A torque computed by a Python function. A bare function means ``Function(f)``.

    Parameters
    ----------
    f : callable
        ``f(t, omega, quaternion, *args)`` returns the torque's three body components. It is called
        at trial states and out of order, so it must not keep state of its own.
    args : tuple
        Further arguments. An array or list of numbers spreads over an ensemble, one number to
        each member; anything else is passed as it is.
    vectorized : bool
        If true, `f` gets ``t (n,)``, ``omega (n, 3)``, ``quaternion (n, 4)`` and each spread
        argument as ``(n,)``, and returns ``(n, 3)``. That is several times faster.
    """

    _kind = "function"

    @staticmethod
    def _stands_for(value: object) -> bool:
        is_class = isinstance(value, type) and issubclass(value, Torque)
        return callable(value) and not (is_class or Compiled._stands_for(value))

    def __init__(
        self, f: Callable[..., Any], args: Sequence[Any] = (), vectorized: bool = False
    ) -> None:
        if not callable(f):
            raise InputError(f"f must be a function of (t, omega, quaternion), but is {show(f)}")
        if not isinstance(args, tuple | list):
            raise InputError(f"args must be a tuple, such as (gain,), but is {show(args)}")
        extra = (f"args[{i}]" for i in range(len(args)))
        require_arguments(f, "the torque function", "t", "omega", "quaternion", *extra)
        self.f = f
        self.args = tuple(_as_argument(value) for value in args)
        self.vectorized = bool(vectorized)
        super().__init__()

    @property
    def _shape(self) -> Shape:
        return ensemble_shape(
            {f"args[{i}]": a.shape for i, a in enumerate(self.args) if spreads(a)}
        )

    def _map(self, function: MemberMap) -> Self:
        return self._with(args=tuple(function(a, 0) if spreads(a) else a for a in self.args))

    def _arguments(self) -> list[str]:
        return [name_of(self.f)]


class Compiled(Term):
    """A torque computed by machine code, which runs without the GIL and on every thread.

    Parameters
    ----------
    pointer : LowLevelCallable, Numba cfunc, or ctypes or cffi function pointer
        ``void (double t, const double *omega, const double *quaternion, double *out)``. It writes
        the torque's three body components to `out`; one left unwritten counts as NaN.
    """

    _kind = "compiled"

    @staticmethod
    def _stands_for(value: object) -> bool:
        marks = ("restype", "native_name")  # of ctypes and of Numba
        return isinstance(value, LowLevelCallable) or any(hasattr(value, mark) for mark in marks)

    def __init__(self, pointer: Any) -> None:
        # Holding the original keeps its code alive.
        self.pointer = pointer
        self._address = _address_of(pointer)
        super().__init__()

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def __reduce__(self) -> Any:
        raise TypeError("a Compiled torque is an address in this process, so it cannot be pickled")

    def _arguments(self) -> list[str]:
        return [name_of(self.pointer)]


def spreads(argument: object) -> bool:
    """Whether an argument of a `Function` has one value for each member."""
    return isinstance(argument, np.ndarray) and argument.dtype.kind in "biufc"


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


def _address_of(pointer: Any) -> int:
    try:
        wrapped = LowLevelCallable(getattr(pointer, "ctypes", pointer))
    except (ValueError, TypeError, AttributeError):
        raise InputError(
            "pointer must be a LowLevelCallable, a Numba cfunc, or a ctypes function with its "
            f"argtypes and restype set, but is {show(pointer)}"
        ) from None
    if wrapped.signature.replace("const", "").replace(" ", "") != _SIGNATURE.replace(" ", ""):
        raise InputError(f"pointer must have the type {_SIGNATURE}, but has {wrapped.signature}")
    # SciPy keeps the capsule as the first item of the tuple that a LowLevelCallable is.
    unwrap = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
        ("PyCapsule_GetPointer", ctypes.pythonapi)
    )
    return int(unwrap(tuple.__getitem__(wrapped, 0), wrapped.signature.encode()))


def picklable(term: Term) -> Term:
    """The term, with names in place of the functions that pickle cannot store."""
    profiles = tuple(
        TimeFunction(StoredFunction(repr(profile)))
        if isinstance(profile, TimeFunction) and not _pickles(profile)
        else profile
        for profile in term._profiles
    )
    term = term._with(_profiles=profiles)
    if isinstance(term, Function | Compiled) and not _pickles(term):
        return Function(StoredFunction(term._arguments()[0]))._with(_profiles=profiles)
    return term


def _pickles(value: object) -> bool:
    try:
        pickle.dumps(value)
    except Exception:
        return False
    return True
