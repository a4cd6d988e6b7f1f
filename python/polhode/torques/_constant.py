"""A constant torque."""

from __future__ import annotations

from typing import Any, ClassVar

from numpy.typing import ArrayLike

from ..base import _rotations
from ..base._arrays import (
    Array,
    BoolArray,
    as_array,
    as_choice,
)
from ..body._body import Body
from ._now import Now
from ._torque import Term


class Constant(Term):
    """A torque that is constant in the body or in space.

    Parameters
    ----------
    torque : array_like, shape (..., 3)
        Its components in `frame`.
    frame : {"body", "space"}
        The axes in which it stays constant.
    """

    _kind = "constant"
    _is_smooth = True
    _ranks: ClassVar = {"torque": 1}
    _settings = ("frame",)
    torque: Array

    def __init__(self, torque: ArrayLike, frame: str = "body") -> None:
        self.frame = as_choice("frame", frame, ("body", "space"))
        super().__init__(torque=as_array("torque", torque, (3,)))

    def _torque(self, now: Now) -> Any:
        is_own = self.frame == "body"
        return self.torque if is_own else _rotations.to_body(now.quaternion, self.torque)

    def _vanishes(self, body: Body) -> BoolArray:
        return ~self.torque.any(axis=-1)

    def _arguments(self) -> list[str]:
        return [*super()._arguments(), f"frame={self.frame!r}"]
