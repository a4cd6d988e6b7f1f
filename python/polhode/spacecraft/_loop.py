"""What all controllers share: they read the state, and drive their hardware at once or at ticks."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from ..base._arrays import Array, BoolArray, as_array, require, show
from ..base._errors import InputError
from ..torques._coded import require_ticks
from ..torques._now import Action, Now, State, Tick
from ..torques._panel import Panel
from ..torques._torque import Term
from ._coils import Coils
from ._command import Command, Readings
from ._ratings import limits_to_draw
from ._wheels import Wheels


class Loop(Term):
    """A term that closes a loop through its hardware. A subclass gives `_law`."""

    _ranks: ClassVar = {"_period": 0}
    _parts: ClassVar[tuple[str, ...]] = ("wheels", "coils")
    _period: Array  # zero if it is continuous
    _memory: State | None = None

    def __init__(self, wheels: Any, coils: Any, period: Any, **parameters: Array) -> None:
        for name, part, kind in (("wheels", wheels, Wheels), ("coils", coils, Coils)):
            if not (part is None or isinstance(part, kind)):
                raise InputError(f"{name} must be {kind.__name__}(...), but is {show(part)}")
        if wheels is not None and wheels._profiles:
            raise InputError("a controller's wheels cannot be scaled; scale the controller")
        self.wheels: Wheels | None = wheels
        self.coils: Coils | None = coils
        self._is_sampled = period is not None
        period = as_array("period", period if self._is_sampled else 0)
        if self._is_sampled:
            require("period", period, period > 0, "positive, or None for continuous control")
        # Between ticks, only the hardware acts.
        self._is_smooth = self._is_sampled and (wheels is None or wheels._is_smooth)
        super().__init__(_period=period, **parameters)

    @property
    def period(self) -> Array | None:
        """The time between ticks, or None under continuous control."""
        return self._period if self._is_sampled else None

    def _law(self, now: Readings, run: Now) -> Command:
        """On symbols. It commands all of its hardware."""
        raise NotImplementedError

    def _held(self) -> dict[str, int]:
        """The parts of its command, with their sizes."""
        sizes = {"wheels": self.wheels._count} if self.wheels else {}
        return sizes | ({"coils": 3} if self.coils else {})

    def _states(self) -> tuple[State, ...]:
        held = self._held() if self._is_sampled else {}
        return (
            *(self.wheels._states() if self.wheels else ()),
            *(State(f"_{part}", (n,), np.zeros(n), is_held=True) for part, n in held.items()),
            *([self._memory] if self._memory else ()),
        )

    def _readings(self, now: Now) -> Readings:
        readings = {"t": now.t, "omega": now.omega, "quaternion": now.quaternion}
        # A law that has only coils may watch the wheels of another, to unload them.
        if (
            speed := now.states.get(self.wheels.name if self.wheels else "wheel_speed")
        ) is not None:
            readings["wheel_speed"] = speed
        if self.coils:
            readings["field"] = self.coils._field(now)
        if self._memory:
            readings["memory"] = now.states[self._memory.name]
        return Readings(readings)

    def _act(self, now: Now) -> Action:
        readings = self._readings(now)
        return self._obey(self._law(readings, now), readings, now)

    def _obey(self, command: Command, readings: Readings, now: Now) -> Action:
        asked = {part: getattr(command, part) for part in self._held()}
        if self.coils:
            asked["coils"] = self.coils._dipole(asked["coils"])
        ticks = []
        if self._is_sampled:
            updates = {f"_{part}": value for part, value in asked.items()}
            updates |= {self._memory.name: command.memory} if self._memory else {}
            ticks.append(Tick(self._period, updates))
            asked = {part: now.states[f"_{part}"] for part in asked}

        torque, rates = asked.get("torque", np.zeros(3)), {}
        if self.coils:
            torque = torque + np.cross(asked["coils"], readings.field)
        if wheels := self.wheels:
            motors = self._traced_factor(now) * (asked["wheels"] + wheels.motor_torque)
            rates[wheels.name] = wheels._spin_rate(now, motors)
        return Action(torque, rates, ticks)

    def _structure(self) -> Hashable | None:
        shared = super()._structure()
        return shared and (shared, self._is_sampled)

    def _check_run(self, members: int, t0: float, earliest: float, latest: float) -> None:
        super()._check_run(members, t0, earliest, latest)
        if self._is_sampled:
            require_ticks(f"the controller {self._name}", self._period, t0, earliest, latest)

    def _check_beside(self, others: Sequence[Term]) -> None:
        # With profiles, two controllers may take turns.
        for other in others:
            shares = self.coils and isinstance(other, Loop) and other.coils is self.coils
            if shares and not (self._profiles or other._profiles):
                raise InputError(
                    f"the same coils are given twice, to {self._name} and to {other._name}, and "
                    "would exceed their limit. Add the two dipoles in one law, or let the "
                    "controllers take turns by .scaled(schedule)."
                )

    def _keeps_momentum(self, states: Mapping[str, Array]) -> BoolArray:
        return np.asarray(self.coils is None)

    def _panels(self, t: Array, quaternion: Array, states: Mapping[str, Array]) -> list[Panel]:
        panels = self.wheels._panels(t, quaternion, states) if self.wheels else []
        if self.coils and self._is_sampled:
            limits = limits_to_draw(self.coils.max_dipole)
            panels.append(Panel("dipole (A m²)", states["_coils"], "xyz", limits))
        return panels

    def _arguments(self) -> list[str]:
        parts = [f"{name}={part!r}" for name, part in self._present_parts().items()]
        own = [f"{name}={show(getattr(self, name))}" for name in self._ranks if name[0] != "_"]
        return parts + own + [f"period={show(self.period)}"]


def stored_period(arrays: Mapping[str, Array]) -> Array | None:
    """The period that a file holds."""
    return arrays["period"] if arrays["period"].all() else None
