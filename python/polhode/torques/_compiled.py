"""A torque in the user's own machine code."""

from __future__ import annotations

import ctypes
from collections.abc import Hashable
from typing import Any, Self

from scipy import LowLevelCallable

from ..base._arrays import show
from ..base._errors import InputError
from ..formulas._calls import MachineCall, call_on
from ..formulas._formula import name_of
from ._now import Now
from ._torque import Term

_SIGNATURE = "void (double, double *, double *, double *)"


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

    def _torque(self, now: Now) -> Any:
        return call_on(MachineCall(self._address), (now.t, now.omega, now.quaternion))

    def _structure(self) -> Hashable | None:
        return None if (rest := super()._structure()) is None else (rest, self._address)

    @property
    def _name(self) -> str:
        return name_of(self.pointer)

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
