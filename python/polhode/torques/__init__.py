"""The torques that can act on a body. Terms add with ``+`` and vary in time by ``.scaled``."""

from ..base._public import publish as _publish
from ._callbacks import Compiled, Function
from ._terms import (
    CentralField,
    Constant,
    Damping,
    Gravity,
    GravityGradient,
    Orthogonal,
    Potential,
    UniformField,
)
from ._torque import Torque

__all__ = [
    "CentralField",
    "Compiled",
    "Constant",
    "Damping",
    "Function",
    "Gravity",
    "GravityGradient",
    "Orthogonal",
    "Potential",
    "Torque",
    "UniformField",
]
_publish(globals())
