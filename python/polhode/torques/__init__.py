"""The torques that can act on a body. Terms add with ``+`` and vary in time by ``.scaled``."""

from ..base._public import publish as _publish
from ._central_field import CentralField
from ._collinear import Collinear
from ._compiled import Compiled
from ._constant import Constant
from ._damping import Damping
from ._function import Function
from ._gravity import Gravity
from ._gravity_gradient import GravityGradient
from ._orthogonal import Orthogonal
from ._potential import Potential
from ._sampled import Sampled
from ._stateful import Stateful
from ._torque import Torque
from ._uniform_field import UniformField

__all__ = [
    "CentralField",
    "Collinear",
    "Compiled",
    "Constant",
    "Damping",
    "Function",
    "Gravity",
    "GravityGradient",
    "Orthogonal",
    "Potential",
    "Sampled",
    "Stateful",
    "Torque",
    "UniformField",
]
_publish(globals())
