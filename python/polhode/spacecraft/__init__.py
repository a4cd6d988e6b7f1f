"""Spacecraft: hardware, controllers and an orbit's torques, as terms for `simulate`. All in SI."""

from ..base._public import publish as _publish
from ._b_dot import b_dot
from ._coils import Coils
from ._command import Command
from ._controller import Controller
from ._damper import SphericalDamper
from ._pointing import pointing
from ._wheels import Wheels

__all__ = [
    "Coils",
    "Command",
    "Controller",
    "SphericalDamper",
    "Wheels",
    "b_dot",
    "pointing",
]
_publish(globals())
