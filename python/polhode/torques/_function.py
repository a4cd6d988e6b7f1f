"""A torque that the user writes as a function."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from ..formulas._law import Law
from ._coded import CodedTerm
from ._compiled import Compiled
from ._now import Now
from ._torque import Torque

_ROLE = "the torque function"


class Function(CodedTerm):
    """A torque computed by a function or a formula. A bare one means ``Function(f)``.

    Parameters
    ----------
    f : callable
        ``f(t, omega, quaternion, *args)`` returns the torque's three body components. It is called
        at trial states and out of order, so it must not keep state of its own: see `Sampled` and
        `Stateful`.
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
        self._take(f, args, _ROLE, "t", "omega", "quaternion")
        self.vectorized = bool(vectorized)
        super().__init__()

    def _torque(self, now: Now) -> Any:
        law = Law(self.f, _ROLE, {"torque": (3,)}, self.args, self.vectorized)
        return now.call(law, now.t, now.omega, now.quaternion)[0]
