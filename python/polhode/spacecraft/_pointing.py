"""Turns the body to an attitude, and holds it there."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .. import rotation
from ..base._arrays import Array, as_array, norm, show
from ..base._errors import InputError, warn
from ..base._rotations import IDENTITY, as_quaternion
from ..body._body import Body
from ..torques._now import Now
from ..torques._panel import Panel
from ..torques._parameters import Parameters
from ..torques._torque import Torque
from ._command import Command, Readings
from ._loop import Loop, stored_period
from ._orbit import Orbit
from ._ratings import not_negative
from ._wheels import Wheels


def pointing(
    wheels: Wheels, target: Any, *, K: ArrayLike, P: ArrayLike, period: ArrayLike | None = None
) -> Torque:
    """A controller that turns the body to `target` the short way, on wheels.

    It asks for the torque ``−K σ − P (ω − ω_target)``, where σ is the error as modified Rodrigues
    parameters: tan(θ/4) times the axis. About a moment I, small errors swing at ``√(K/4I)``, and
    are critically damped at ``P = √(K I)``.

    Parameters
    ----------
    wheels : Wheels
        Their axes must not lie in one plane. The controller brings them with it.
    target : Rotation, quaternion, matrix or Orbit
        An attitude, or an orbit whose local frame is to be followed.
    K, P : array_like
        The gains, in N m and N m s. Each is one number for all axes, so an array is an ensemble.
    period : array_like, optional
        The time between ticks; by default the control is continuous.

    Returns
    -------
    Torque
    """
    return Pointing(wheels, target, K=K, P=P, period=period)


class Pointing(Loop):
    """See `pointing`."""

    _kind = "pointing"
    _ranks: ClassVar = Loop._ranks | {"target": 1, "K": 0, "P": 0}
    _fixed = ("target",)
    _parts: ClassVar = ("wheels", "orbit")
    wheels: Wheels
    target: Array
    K: Array
    P: Array

    def __init__(self, wheels: Wheels, target: Any, *, K: Any, P: Any, period: Any) -> None:
        if not isinstance(wheels, Wheels):
            raise InputError(f"wheels must be Wheels(...), but is {show(wheels)}")
        if wheels._directions < 3:
            raise InputError(
                "these wheels cannot make the torque that pointing asks for: their axes lie "
                f"{'in one plane' if wheels._directions == 2 else 'on one line'}, and it takes "
                "three that do not"
            )
        self.orbit = target if isinstance(target, Orbit) else None
        if not self.orbit and (callable(target) or isinstance(target, Parameters)):
            raise InputError(
                f"target must be a fixed attitude or an Orbit, but is {show(target)}. To follow "
                "anything else, write the law as a Controller."
            )
        gains = {"K": _as_gain("K", K), "P": _as_gain("P", P)}
        attitude = IDENTITY if self.orbit else as_quaternion(target, "target")
        super().__init__(wheels, None, period, target=attitude, **gains)

    def _check(self, body: Body, omega: Array) -> None:
        if self._profiles or not self._is_sampled:
            return
        # Jury's conditions on I θ'' = −K θ/4 − P θ', with the right side held for a period.
        least = np.linalg.eigvalsh(body.inertia)[..., 0]
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            longest = np.fmin(2 * least / self.P, 8 * self.P / self.K)
        period, longest = np.broadcast_arrays(self._period, longest)
        if np.any(unstable := period > longest):
            warn(
                f"pointing is unstable at a period of {period[unstable][0]:g}: these gains need "
                f"one under {longest[unstable][0]:.3g}, the lesser of 2 I / P and 8 P / K, where I "
                "is the least moment"
            )

    def _law(self, now: Readings, run: Now) -> Command:
        target, rate = self.target, now.omega
        if self.orbit:
            target, turning = self.orbit._frame(run)
            rate = rate - rotation.to_body(now.quaternion, turning)
        *vector, scalar = rotation.multiply(rotation.conjugate(target), now.quaternion)
        sigma = np.array(vector) * (1 / (scalar + np.where(scalar < 0, -1, 1)))
        return Command(wheels=self.wheels.allocate(-self.K * sigma - self.P * rate))

    @classmethod
    def _restored(cls, arrays: dict[str, Array], settings: dict[str, Any]) -> Pointing:
        gains = {"K": arrays["K"], "P": arrays["P"]}
        target = settings.get("orbit", arrays["target"])
        term = cls(settings["wheels"], target, **gains, period=stored_period(arrays))
        return term._with(target=as_array("target", arrays["target"]))  # to the last bit

    def _panels(self, t: Array, quaternion: Array, states: Mapping[str, Array]) -> list[Panel]:
        target = self.orbit.quaternion(t) if self.orbit else self.target[..., None, :]
        turn = rotation.multiply(rotation.conjugate(target), quaternion)
        angle = np.degrees(2 * np.arctan2(norm(turn[..., :3]), np.abs(turn[..., 3])))
        error = Panel("pointing error (degrees)", angle[..., None], is_logarithmic=True)
        return [error, *super()._panels(t, quaternion, states)]

    def _arguments(self) -> list[str]:
        target = f"target={self.orbit or show(self.target)}"
        gains = f"K={show(self.K)}", f"P={show(self.P)}"
        return [repr(self.wheels), target, *gains, f"period={show(self.period)}"]

    @property
    def _maker(self) -> str:
        return "pointing"


def _as_gain(name: str, value: Any) -> Array:
    gain = not_negative(name, as_array(name, value))
    if gain.shape == (3, 3) and np.array_equal(gain > 0, np.eye(3)):
        raise InputError(
            f"{name} is one number for all axes, so this matrix would be an ensemble of nine. For "
            "a gain on each axis, write the law as a Controller."
        )
    return gain
