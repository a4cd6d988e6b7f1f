"""Pictures of a motion. Each takes optional matplotlib axes or a figure, and returns it."""

from ..steady._figure import bifurcation
from ..top._figure import slow_motion
from ._animation import animate
from ._overview import overview
from ._poinsot import herpolhode, polhode
from ._series import bands, drift, euler_angles, rates
from ._sphere_path import sphere_path

__all__ = [
    "animate",
    "bands",
    "bifurcation",
    "drift",
    "euler_angles",
    "herpolhode",
    "overview",
    "polhode",
    "rates",
    "slow_motion",
    "sphere_path",
]
