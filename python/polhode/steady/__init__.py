"""Steady motions and their stability, for a body in any axes."""

from ..base._public import publish as _publish
from ._bundle import Bundle, StationaryMotion, routh_lyapunov
from ._equilibria import Equilibrium, equilibria
from ._geometry import Family
from ._orbit import OrbitEquilibrium, orbit_equilibria
from ._permanent import SteadyRotation, steady_rotations
from ._regular import RegularPrecession, grioli_precessions, regular_precessions
from ._sweep import Branch, StabilityChange, Sweep, sweep

__all__ = [
    "Branch",
    "Bundle",
    "Equilibrium",
    "Family",
    "OrbitEquilibrium",
    "RegularPrecession",
    "StabilityChange",
    "StationaryMotion",
    "SteadyRotation",
    "Sweep",
    "equilibria",
    "grioli_precessions",
    "orbit_equilibria",
    "regular_precessions",
    "routh_lyapunov",
    "steady_rotations",
    "sweep",
]
_publish(globals())
