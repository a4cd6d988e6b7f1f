"""A law that runs at a fixed rate, as on a flight computer."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..base._arrays import Array, as_positive
from ..formulas._formula import Formula, name_of
from ..formulas._law import Law
from ._coded import CodedTerm, as_memory, as_state_name, require_one_member, require_ticks
from ._now import Action, Now, State, Tick

_ROLE = "the sampled law"


class Sampled(CodedTerm):
    """A torque that is worked out at ``t0 + j period``, and held until the next such tick.

    A plain function is called once a tick, in order, and never in between. So it may draw noise,
    talk to other software or keep its own memory, though then it cannot serve an ensemble.

    Parameters
    ----------
    f : callable
        ``f(t, omega, quaternion, *args)``, plain or a formula, returns the torque's three body
        components. With `memory` it is ``f(t, omega, quaternion, memory, *args)``, and returns the
        torque and the new memory.
    period : array_like
        The time between ticks.
    memory : array_like, optional
        What `f` gets at the first tick: a number or an array of any shape.
    name : str
        The memory's key in `Motion.states`. A sample on a tick shows it after the update.
    args : tuple
        Further arguments, as for `Function`.
    """

    _kind = "sampled"
    _ranks: ClassVar = {"period": 0}
    period: Array

    def __init__(
        self,
        f: Callable[..., Any],
        period: ArrayLike,
        *,
        memory: ArrayLike | None = None,
        name: str = "memory",
        args: Sequence[Any] = (),
    ) -> None:
        self._take(f, args, _ROLE, "t", "omega", "quaternion", *["memory"] * (memory is not None))
        self.memory = as_memory(memory)
        self.name = as_state_name(name)
        super().__init__(period=as_positive("period", period))

    def _states(self) -> tuple[State, ...]:
        held = State("_torque", (3,), np.zeros(3), is_held=True)
        if self.memory is None:
            return (held,)
        return held, State(self.name, self.memory.shape, self.memory, is_held=True)

    def _check_run(self, members: int, t0: float, earliest: float, latest: float) -> None:
        super()._check_run(members, t0, earliest, latest)
        require_ticks(f"the law {name_of(self.f)}", self.period, t0, earliest, latest)
        if self.memory is None and not isinstance(self.f, Formula):
            require_one_member(f"{_ROLE} {name_of(self.f)}", members)

    def _act(self, now: Now) -> Action:
        states = self._states()
        results = dict(zip(("torque", "memory"), (state.shape for state in states), strict=False))
        law = Law(self.f, _ROLE, results, self.args, may_remember=True)
        memory = [now.states[state.name] for state in states[1:]]
        values = now.call(law, now.t, now.omega, now.quaternion, *memory)
        tick = Tick(self.period, {s.name: value for s, value in zip(states, values, strict=True)})
        return Action(now.states["_torque"], ticks=[tick])
