"""Spacecraft: hardware, controllers and an orbit's torques, as terms for `simulate`. All in SI."""

from ..base._public import publish as _publish
from . import _eclipses  # noqa: F401 (it registers itself)
from ._atmosphere import Atmosphere
from ._b_dot import b_dot
from ._coils import Coils
from ._command import Command
from ._controller import Controller
from ._damper import SphericalDamper
from ._dipole import Dipole
from ._drag import Drag
from ._eddy_currents import EddyCurrents
from ._facets import Facets
from ._field import DipoleField
from ._gravity_gradient import GravityGradient
from ._igrf import IGRF
from ._orbit import Orbit
from ._pointing import pointing
from ._radiation import Radiation
from ._sun import Sun
from ._wheels import Wheels

__all__ = [
    "IGRF",
    "Atmosphere",
    "Coils",
    "Command",
    "Controller",
    "Dipole",
    "DipoleField",
    "Drag",
    "EddyCurrents",
    "Facets",
    "GravityGradient",
    "Orbit",
    "Radiation",
    "SphericalDamper",
    "Sun",
    "Wheels",
    "b_dot",
    "pointing",
]
_publish(globals())
