"""A torque with a state of its own, which is integrated with the body."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from numpy.typing import ArrayLike

from ..base._arrays import as_array, show
from ..formulas._law import Law
from ._coded import CodedTerm, as_state_name
from ._now import Action, Now, State

_ROLE = "the stateful law"


class Stateful(CodedTerm):
    """A torque with a further state, such as the integral of a PID law, or a filter.

    Parameters
    ----------
    f : callable
        ``f(t, omega, quaternion, state, *args)``, plain or a formula, returns the torque's three
        body components and the rate of `state`.
    start : array_like
        The state at `t0`: a number or an array of any shape. All members start from it.
    name : str
        Its key in `Motion.states`.
    args : tuple
        Further arguments, as for `Function`.
    """

    _kind = "stateful"

    def __init__(
        self,
        f: Callable[..., Any],
        start: ArrayLike,
        *,
        name: str = "state",
        args: Sequence[Any] = (),
    ) -> None:
        self._take(f, args, _ROLE, "t", "omega", "quaternion", "state")
        self.name = as_state_name(name)
        super().__init__()
        self.start = as_array("start", start)

    def _states(self) -> tuple[State, ...]:
        return (State(self.name, self.start.shape, self.start),)

    def _act(self, now: Now) -> Action:
        law = Law(self.f, _ROLE, {"torque": (3,), "rate": self.start.shape}, self.args)
        torque, rate = now.call(law, now.t, now.omega, now.quaternion, now.states[self.name])
        return Action(torque, {self.name: rate})

    def _arguments(self) -> list[str]:
        return [*super()._arguments(), f"start={show(self.start)}", f"name={self.name!r}"]
