"""What a control law is given, and what it gives back."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..base._errors import InputError

_SOURCES = {"wheel_speed": "wheels", "field": "coils", "memory": "memory"}


@dataclass(slots=True, eq=False)
class Command:
    """What a control law asks for. A part that is left out is zero; the memory stays as it was.

    Attributes
    ----------
    wheels : array_like, shape (n,)
        The motor torques, in N m. `Wheels.allocate` gives them for a torque on the body.
    coils : array_like, shape (3,)
        The dipole, in A m² and body axes.
    torque : array_like, shape (3,)
        A torque from outside, as of ideal thrusters, in N m and body axes.
    memory : array_like
        What ``now.memory`` is at the next tick.
    """

    wheels: Any = None
    coils: Any = None
    torque: Any = None
    memory: Any = None


class NoSuchReading(InputError, AttributeError):
    """A law reads what its controller does not have."""


class Readings:
    """The `now` of a control law: one member at one instant, in numbers or in symbols."""

    def __init__(self, readings: dict[str, Any]) -> None:
        self.__dict__ = readings

    def __getattr__(self, name: str) -> Any:
        if name in _SOURCES:
            raise NoSuchReading(
                f"the law reads now.{name}, but its controller has no {_SOURCES[name]}; give it "
                f"{_SOURCES[name]}=..."
            )
        raise NoSuchReading(f"now has no {name!r}; it has {', '.join(vars(self))}")

    def __repr__(self) -> str:
        return f"now({', '.join(f'{name}={value!r}' for name, value in vars(self).items())})"
