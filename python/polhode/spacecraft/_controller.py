"""A controller whose law is the user's."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from ..base._arrays import Array, BoolArray, Shape, show
from ..base._errors import InputError
from ..formulas._formula import Formula, StoredFunction
from ..formulas._law import Law
from ..torques._coded import CodedTerm, as_memory, as_state_name, require_one_member
from ..torques._now import Action, Now, State, Tick
from ._allocation import MEMBER_WHEELS
from ._coils import Coils
from ._command import Command, Readings
from ._loop import Loop, stored_period
from ._wheels import Wheels

_ROLE = "the controller"
# Above zero once the law has commanded a torque from outside; until then momentum is kept.
_PUSHED = "_pushed"


class Controller(CodedTerm, Loop):
    """A control law with its hardware, as one term.

    Parameters
    ----------
    law : callable
        ``law(now, *args)``, plain or a formula, returns a `Command`. `now` has ``t``, ``omega``
        and ``quaternion``; with wheels ``wheel_speed``; with coils ``field``, in body axes; and
        with memory ``memory``.
    wheels : Wheels, optional
    coils : Coils, optional
        The controller brings them with it: don't list them in `torque` as well.
    period : array_like, optional
        The law is called once at each ``t0 + j period``, in order, and its command is held until
        the next. By default it acts at every instant, and must then keep no state of its own.
    memory : array_like, optional
        ``now.memory`` at the first tick: a number or an array of any shape. It needs a `period`.
    args : tuple
        Further arguments. An array or list of numbers spreads over an ensemble, one number to
        each member; anything else is passed as it is.
    name : str
        The memory's key in `Motion.states`.
    """

    _kind = "controller"
    _settings: ClassVar = ("law", "memory", "name")

    def __init__(
        self,
        law: Callable[..., Command],
        *,
        wheels: Wheels | None = None,
        coils: Coils | None = None,
        period: ArrayLike | None = None,
        memory: ArrayLike | None = None,
        args: Sequence[Any] = (),
        name: str = "memory",
    ) -> None:
        if not callable(law):
            raise InputError(f"law must be a function of (now), but is {show(law)}")
        self._take(law, args, _ROLE, "now")
        self.name = as_state_name(name)
        self.memory = as_memory(memory)
        if self.memory is not None:
            if period is None:
                raise InputError(
                    "memory passes from tick to tick, so it needs a period. For a state that is "
                    "integrated, use torques.Stateful."
                )
            self._memory = State(self.name, self.memory.shape, self.memory, is_held=True)
        super().__init__(wheels, coils, period)
        # The law holds the wheels of the whole ensemble, even after some members are picked.
        self._own_axes = wheels is not None and wheels.axes.ndim > 2

    @property
    def law(self) -> Callable[..., Command]:
        """The function that it was given."""
        return self.f

    def _held(self) -> dict[str, int]:
        return super()._held() | {"torque": 3}

    def _states(self) -> tuple[State, ...]:
        return *super()._states(), State(_PUSHED, (), np.zeros(()), is_held=self._is_sampled)

    def _check_run(self, members: int, t0: float, earliest: float, latest: float) -> None:
        super()._check_run(members, t0, earliest, latest)
        if self._is_sampled and self.memory is None and not isinstance(self.f, Formula):
            require_one_member(f"{_ROLE} {self._name}", members)

    def _act(self, now: Now) -> Action:
        readings = self._readings(now)
        shapes: dict[str, Shape] = {part: (size,) for part, size in self._held().items()}
        shapes |= {"memory": self._memory.shape} if self._memory else {}
        arguments, identity = list(vars(readings).values()), None
        if self.wheels and self._own_axes:
            arguments += self.wheels.axes, self.wheels._allocation
            identity = self.wheels._identity
        adapt = functools.partial(
            _on_arrays, f"{_ROLE} {self._name}", tuple(vars(readings)), shapes, identity
        )
        results = {f"Command.{part}": shape for part, shape in shapes.items()} | {"pushes": ()}
        law = Law(self.f, _ROLE, results, self.args, may_remember=self._is_sampled, adapt=adapt)
        *parts, pushes = now.call(law, *arguments)

        action = self._obey(Command(**dict(zip(shapes, parts, strict=True))), readings, now)
        if not self._is_sampled:
            return action._replace(rates={**action.rates, _PUSHED: pushes})
        ((period, values),) = action.ticks
        pushed = {_PUSHED: now.states[_PUSHED] + pushes}
        return action._replace(ticks=[Tick(period, {**values, **pushed})])

    def _keeps_momentum(self, states: Mapping[str, Array]) -> BoolArray:
        return super()._keeps_momentum(states) & (states.get(_PUSHED, 1) == 0)

    # A file holds all of it but the code. Its held commands still give its torque.

    @property
    def _is_data(self) -> bool:
        return True

    def _stored_settings(self) -> dict[str, Any]:
        memory = None if self.memory is None else self.memory.tolist()
        return {"law": self._name, "memory": memory, "name": self.name}

    @classmethod
    def _restored(cls, arrays: dict[str, Array], settings: dict[str, Any]) -> Controller:
        own = {key: value for key, value in settings.items() if key != "law"}
        return cls(StoredFunction(str(settings["law"])), period=stored_period(arrays), **own)

    def _without_code(self) -> Self:
        return self._with(f=StoredFunction(self._name), args=())


def _on_arrays(
    subject: str,
    names: Sequence[str],
    shapes: Mapping[str, Shape],
    identity: bytes | None,
    law: Callable[..., Any],
) -> Callable[..., Any]:
    """The law as a function of its readings, which gives every part of a command."""
    lacking = [part for part in ("wheels", "coils", "memory") if part not in shapes]
    defaults = [(part, np.zeros(shape), shape == (1,)) for part, shape in shapes.items()]

    def call(*readings: Any) -> tuple[Any, ...]:
        now = Readings(dict(zip(names, readings)))  # noqa: B905 (speed)
        if identity is None:
            command = law(now)
        else:
            token = MEMBER_WHEELS.set((identity, readings[-2], readings[-1]))
            try:
                command = law(now)
            finally:
                MEMBER_WHEELS.reset(token)
        if not isinstance(command, Command):
            raise InputError(
                f"{subject} must return a Command, such as Command(wheels=wheels.allocate(L)), "
                f"but returns {show(command)}"
            )
        for part in lacking:
            if getattr(command, part) is not None:
                raise InputError(f"{subject} commands {part}, but has none; give it {part}=...")
        parts = []
        for part, zeros, is_one in defaults:
            value = getattr(command, part)
            if value is None:
                value = now.memory if part == "memory" else zeros
            elif is_one and np.ndim(value) == 0:
                value = [value]
            parts.append(value)
        parts.append(0.0 if command.torque is None else 1.0)
        return tuple(parts)

    return call
