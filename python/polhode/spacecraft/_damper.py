"""A ball in a viscous cavity."""

from __future__ import annotations

from collections.abc import Mapping
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..base._arrays import Array, BoolArray, as_array, as_positive
from ..torques._coded import as_state_name
from ..torques._now import Action, Now, State
from ..torques._panel import Panel
from ..torques._torque import Term
from ._ratings import not_negative


class SphericalDamper(Term):
    """Kane's damper: a ball that turns freely in the body, against viscous friction.

    It takes energy and keeps momentum, so a tumble ends as a spin about the greatest moment. Its
    rate is ``Motion.states["damper_rate"]``. A profile scales the friction. For a ring damper, use
    one of `Wheels` with `viscous`.

    Parameters
    ----------
    inertia : array_like
        The ball's moment, in kg m². The body's inertia includes it, as if it were locked.
    viscous : array_like
        The torque on the ball is ``-viscous * rate``.
    rate : array_like, shape (..., 3)
        The ball's angular velocity at the start, relative to the body and in body axes.
    name : str
        The key in `Motion.states`, for a second damper.
    """

    _kind = "spherical_damper"
    _is_smooth = True
    _ranks: ClassVar = {"inertia": 0, "viscous": 0, "rate": 1}
    _settings: ClassVar = ("name",)
    inertia: Array
    viscous: Array
    rate: Array

    def __init__(
        self,
        inertia: ArrayLike,
        viscous: ArrayLike,
        *,
        rate: ArrayLike = (0, 0, 0),
        name: str = "damper_rate",
    ) -> None:
        self.name = as_state_name(name)
        super().__init__(
            inertia=as_positive("inertia", inertia),
            viscous=not_negative("viscous", as_array("viscous", viscous)),
            rate=as_array("rate", rate, (3,)),
        )

    def _states(self) -> tuple[State, ...]:
        moments = np.stack([self.inertia] * 3, axis=-1)
        return (State(self.name, (3,), self.rate, False, np.eye(3), moments),)

    def _act(self, now: Now) -> Action:
        # No bearing turns the ball with the body, as one would a wheel: hence the cross product.
        rate = now.states[self.name]
        decay = self._traced_factor(now) * self.viscous / self.inertia
        return Action(np.zeros(3), {self.name: np.cross(rate, now.omega) - decay * rate})

    def _keeps_momentum(self, states: Mapping[str, Array]) -> BoolArray:
        return np.asarray(True)

    def _keeps_energy(self) -> BoolArray:
        return self.viscous == 0

    def _panels(self, t: Array, quaternion: Array, states: Mapping[str, Array]) -> list[Panel]:
        quantity = f"{self.name.replace('_', ' ')} (rad/s)"
        return [Panel(quantity, states[self.name], "xyz", state=self.name)]
