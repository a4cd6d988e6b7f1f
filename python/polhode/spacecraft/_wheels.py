"""Reaction wheels, with their limits and friction."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..base._arrays import ROUNDING, Array, BoolArray, as_array, as_floats, norm, require, show
from ..base._errors import InputError
from ..torques._coded import as_state_name
from ..torques._now import Action, Now, State
from ..torques._panel import Panel
from ..torques._torque import Term
from . import _allocation
from ._ratings import brief, finite, for_each, limits_to_draw, not_negative
from ._units import doubt_rpm

_MOST_WHEELS = 1000
_WIDTH = 0.01  # of the band and of the Coulomb friction, as a share of max_speed
_WIDTH_WITHOUT_LIMIT = 1.0  # rad/s
_DEFAULTS = {"speed": 0, "motor_torque": 0, "max_torque": np.inf, "max_speed": np.inf}
_DEFAULTS |= {"viscous": 0, "coulomb": 0}


class Wheels(Term):
    """Balanced wheels on fixed axes. Their speeds are ``Motion.states["wheel_speed"]``.

    The body's inertia includes them, as if they were locked. Each number is given once for all
    wheels, or once for each. An ensemble's axes come before that one, as in ``values[:, None]``.
    A profile scales what is asked of the motors.

    Parameters
    ----------
    axes : array_like, shape (..., n, 3)
        A row for each wheel, in body axes and of any length.
    inertia : array_like
        Each wheel's moment about its axis, in kg m².
    speed : array_like
        At the start, relative to the body, in rad/s.
    motor_torque : array_like
        On the wheel, about its axis, in N m. A controller's command adds to it.
    max_torque, max_speed : array_like
        The motors' limits, or None. Braking keeps its full torque at any speed.
    speed_band : array_like, optional
        The torque that speeds a wheel up fades to zero over this band below `max_speed`. By
        default 1% of that.
    viscous, coulomb : array_like
        The friction is ``viscous * speed + coulomb * tanh(speed / coulomb_width)``.
    coulomb_width : array_like, optional
        By default 1% of `max_speed`, or 1 rad/s without one.
    name : str
        The key in `Motion.states`, for a second set of wheels.
    """

    _kind = "wheels"
    _ranks: ClassVar = {"axes": 2, "_allocation": 2} | dict.fromkeys(
        ["inertia", *_DEFAULTS, "speed_band", "coulomb_width"], 1
    )
    _fixed = ("axes",)
    _settings: ClassVar = ("name",)
    axes: Array
    inertia: Array
    speed: Array
    motor_torque: Array
    max_torque: Array
    max_speed: Array
    speed_band: Array
    viscous: Array
    coulomb: Array
    coulomb_width: Array
    _allocation: Array

    def __init__(
        self,
        axes: ArrayLike,
        inertia: ArrayLike,
        *,
        speed: ArrayLike = 0,
        motor_torque: ArrayLike = 0,
        max_torque: ArrayLike | None = np.inf,
        max_speed: ArrayLike | None = np.inf,
        speed_band: ArrayLike | None = None,
        viscous: ArrayLike = 0,
        coulomb: ArrayLike = 0,
        coulomb_width: ArrayLike | None = None,
        name: str = "wheel_speed",
    ) -> None:
        axes = _as_axes(axes)
        self.name, self._count = as_state_name(name), axes.shape[-2]

        def each(name: str, value: Any) -> Array:
            return for_each(name, value, self._count, "wheel", is_limit=name.startswith("max_"))

        def positive(name: str, value: Any, why: str = "") -> Array:
            return require(name, array := each(name, value), array > 0, "positive" + why)

        max_speed = positive("max_speed", max_speed)
        width = np.where(max_speed < np.inf, _WIDTH * max_speed, _WIDTH_WITHOUT_LIMIT)
        widths = {"speed_band": speed_band, "coulomb_width": coulomb_width}
        sizes = {"max_torque": max_torque, "viscous": viscous, "coulomb": coulomb}
        why = ", since a sudden switch would chatter without end"
        super().__init__(
            axes=axes,
            inertia=positive("inertia", inertia),
            speed=each("speed", speed),
            motor_torque=each("motor_torque", motor_torque),
            max_speed=max_speed,
            **{key: not_negative(key, each(key, value)) for key, value in sizes.items()},
            **{k: positive(k, width if v is None else v, why) for k, v in widths.items()},
            _allocation=_allocation.allocation_of(axes),
        )
        band, top = np.broadcast_arrays(self.speed_band, max_speed)
        require("speed_band", band, band <= top, "no more than max_speed")
        doubt_rpm(self.speed, max_speed)

        self._directions, self._identity = _allocation.directions_of(axes), axes.tobytes()
        # A limit that no wheel has costs nothing in a run.
        self._limits_torque = bool(np.any(self.max_torque < np.inf))
        self._limits_speed = bool(np.any(max_speed < np.inf))
        self._limits_speed_alone = bool(np.any((max_speed < np.inf) & (self.max_torque == np.inf)))
        self._is_smooth = not self.coulomb.any()

    def allocate(self, L: ArrayLike) -> Any:
        """The least motor torques that give the body the torque `L`, on numbers and in formulas.

        They are ``−A⁺L``, where the columns of A are the axes. The limits act afterwards, on each
        wheel by itself. In a controller's law, each member of an ensemble uses its own axes.

        Parameters
        ----------
        L : array_like, shape (..., 3)
            In body axes.

        Returns
        -------
        ndarray, shape (..., n)

        Raises
        ------
        InputError
            If part of `L` is normal to all the axes.
        """
        axes, matrix, torque = self.axes, self._allocation, _allocation.as_torque(L)
        if axes.ndim > 2 and (own := _allocation.MEMBER_WHEELS.get()) and own[0] == self._identity:
            _, axes, matrix = own
        motors = _allocation.times(matrix, torque)
        if self._directions < 3:
            _allocation.require_within_reach(axes, torque, motors)
        return motors

    def _states(self) -> tuple[State, ...]:
        return (State(self.name, (self._count,), self.speed, False, self.axes, self.inertia),)

    def _act(self, now: Now) -> Action:
        asked = self._traced_factor(now) * self.motor_torque
        return Action(np.zeros(3), {self.name: self._spin_rate(now, asked)})

    def _spin_rate(self, now: Now, asked: Any) -> Any:
        """How fast each wheel's whole spin changes, when its motor is asked for this torque."""
        speed = now.states[self.name]
        friction = self.viscous * speed + self.coulomb * np.tanh(speed * (1 / self.coulomb_width))
        return (self._motor(asked, speed) - friction) * (1 / self.inertia)

    def _motor(self, asked: Any, speed: Any) -> Any:
        full, top = finite(self.max_torque), finite(self.max_speed)
        if self._limits_torque:
            asked = np.clip(asked, -full, full)
        if not self._limits_speed:
            return asked
        if self._limits_speed_alone:  # then what fades is the torque that was asked for
            full = np.where(self.max_torque < np.inf, full, np.abs(asked))
        slope = full * (1 / self.speed_band)
        least, most = -slope * np.maximum(top + speed, 0), slope * np.maximum(top - speed, 0)
        return np.clip(asked, least, most)

    def _structure(self) -> Hashable | None:
        limits = self._limits_torque, self._limits_speed, self._limits_speed_alone
        shared = super()._structure()
        return shared and (shared, limits, self._is_smooth)

    def _keeps_momentum(self, states: Mapping[str, Array]) -> BoolArray:
        return np.asarray(True)

    def _keeps_energy(self) -> BoolArray:
        return np.all((self.motor_torque == 0) & (self.viscous == 0) & (self.coulomb == 0), -1)

    def _panels(self, t: Array, quaternion: Array, states: Mapping[str, Array]) -> list[Panel]:
        names = [f"wheel {i}" for i in range(self._count)]
        quantity = f"{self.name.replace('_', ' ')} (rad/s)"
        return [
            Panel(
                quantity, states[self.name], names, limits_to_draw(self.max_speed), state=self.name
            )
        ]

    def _arguments(self) -> list[str]:
        given = [name for name, value in _DEFAULTS.items() if np.any(getattr(self, name) != value)]
        given += ["speed_band"] * self._limits_speed + ["coulomb_width"] * ("coulomb" in given)
        numbers = [f"{name}={brief(getattr(self, name))}" for name in ("inertia", *given)]
        return [f"axes={show(self.axes.round(4))}", *numbers]


def _as_axes(value: ArrayLike) -> Array:
    shape = as_floats("axes", value).shape
    if shape[-1:] != (3,) or (len(shape) > 1 and not 0 < shape[-2] <= _MOST_WHEELS):
        raise InputError(
            f"axes must have a row of three components for each of 1 to {_MOST_WHEELS} wheels, but "
            f"has shape {shape}" + "; for a column a wheel, give axes.T" * (shape[-2:-1] == (3,))
        )
    axes = np.atleast_2d(as_array("axes", value, (3,)))
    length = norm(axes)
    require("axes", axes, length > 0, "directions")
    # Unit vectors stay as they are, so that a saved set comes back to the last bit.
    return as_array("axes", axes / np.where(np.abs(length - 1) < ROUNDING, 1, length)[..., None])
