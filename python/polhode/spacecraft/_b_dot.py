"""Detumbles the body with coils."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..base._arrays import Array, as_array, as_positive, norm, show
from ..base._errors import InputError, warn
from ..body._body import Body
from ..torques._now import Now, State
from ..torques._torque import Torque
from ._coils import Coils
from ._command import Command, Readings
from ._loop import Loop
from ._ratings import not_negative


def b_dot(coils: Coils, *, gain: ArrayLike, period: ArrayLike) -> Torque:
    """A controller that brakes a tumble, by a dipole against the change of the field in the body.

    It asks for ``−gain (B − B_last) / period``, and for nothing at the first tick. The body must
    turn well under half a turn between ticks, or the law can spin it up.

    Parameters
    ----------
    coils : Coils
        The controller brings them with it.
    gain : array_like
        In A m² s/T. An array is an ensemble.
    period : array_like
        The time between ticks.

    Returns
    -------
    Torque
    """
    return BDot(coils, gain=gain, period=period)


class BDot(Loop):
    """See `b_dot`."""

    _kind = "b_dot"
    _ranks: ClassVar = Loop._ranks | {"gain": 0}
    _parts: ClassVar = ("coils",)
    # The field at the last tick, and then 1 if there has been one.
    _memory = State("_last", (4,), np.zeros(4), is_held=True)
    gain: Array

    def __init__(self, coils: Coils, *, gain: Any, period: Any) -> None:
        if not isinstance(coils, Coils):
            raise InputError(f"coils must be Coils(field), but is {show(coils)}")
        if period is None:
            raise InputError("b_dot compares the field at two ticks, so it needs a period")
        gain = not_negative("gain", as_array("gain", gain))
        super().__init__(None, coils, as_positive("period", period), gain=gain)

    @classmethod
    def _restored(cls, arrays: dict[str, Array], settings: dict[str, Any]) -> BDot:
        return cls(settings["coils"], **arrays)

    def _check(self, body: Body, omega: Array) -> None:
        turns = norm(omega) * self._period / (2 * np.pi)
        if not self._profiles and np.any(turns > 0.5):
            warn(
                f"the body starts at {turns.max():.2g} turns a tick, and past half a turn b_dot "
                "can spin it up. Shorten the period, or check that omega is in rad/s."
            )

    def _law(self, now: Readings, run: Now) -> Command:
        last, has_last = now.memory[:3], now.memory[3]
        dipole = -self.gain / self.period * has_last * (now.field - last)
        return Command(coils=dipole, memory=[*now.field, 1])

    @property
    def _maker(self) -> str:
        return "b_dot"
