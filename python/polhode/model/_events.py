"""Events: users' functions whose zeros are sought along a motion, whichever method made it."""

from __future__ import annotations

import inspect
import numbers
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..base._arrays import as_number, show
from ..base._errors import InputError
from ..formulas._formula import name_of, require_arguments, signature_unless_taken, unwrapped
from ..formulas._law import Law
from ..torques._now import Now

_ROLE = "the event function"


class Event(NamedTuple):
    """An event function with SciPy's two attributes, checked."""

    function: Callable[..., Any]
    terminal: int  # the hit that ends the run, or 0
    direction: float
    reads_states: bool = False
    guard: Callable[[Now], Any] | None = None  # a zero counts only where this is positive

    @property
    def subject(self) -> str:
        return f"{_ROLE} {name_of(self.function)}"

    def value(self, now: Now) -> Any:
        """Its symbol."""
        names = list(now.states) if self.reads_states else []

        def with_dict(function: Callable[..., Any]) -> Callable[..., Any]:
            return lambda *every: function(*every[:3], dict(zip(names, every[3:], strict=True)))

        law = Law(
            self.function,
            _ROLE,
            {"value": ()},
            vectorized=getattr(self.function, "vectorized", False) is True,
            may_remember=True,
            takes_truths=False,
            adapt=with_dict if self.reads_states else None,
        )
        return now.call(law, now.t, now.omega, now.quaternion, *map(now.states.get, names))[0]


def as_events(events: Any, has_states: bool) -> tuple[Event, ...]:
    """The events of None, one function or a list of them."""
    if events is None:
        return ()
    functions = events if isinstance(events, list | tuple) else [events]
    return tuple(_as_event(f"events[{i}]", f, has_states) for i, f in enumerate(functions))


def _as_event(name: str, function: Any, has_states: bool) -> Event:
    if not callable(function):
        raise InputError(
            f"{name} must be a function of (t, omega, quaternion), but is {show(function)}"
        )
    reads_states = has_states and _wants_states(function)
    require_arguments(function, _ROLE, "t", "omega", "quaternion", *["states"] * reads_states)
    terminal = getattr(function, "terminal", None) or 0
    if not isinstance(terminal, numbers.Integral | np.bool_) or int(terminal) < 0:
        raise InputError(
            f"{name}.terminal must be True, False or a number of hits, but is {show(terminal)}"
        )
    direction = as_number(f"{name}.direction", getattr(function, "direction", 0))
    return Event(function, int(terminal), direction, reads_states)


def _wants_states(function: Any) -> bool:
    """A fourth argument that has a default is left to it, unless it is named `states`."""
    if signature_unless_taken(function, 4) is not None:
        return False
    if signature_unless_taken(function, 3) is not None:
        return True
    try:
        return list(inspect.signature(unwrapped(function)[0]).parameters)[3:4] == ["states"]
    except (TypeError, ValueError):
        return False
