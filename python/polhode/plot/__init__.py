"""Pictures of a motion. Each takes optional matplotlib axes or a figure, and returns it."""

from ._animation import animate
from ._overview import overview
from ._poinsot import herpolhode, polhode
from ._series import bands, drift, euler_angles, rates
from ._sphere_path import sphere_path
from ._states import state
from ._subjects import bifurcation, slow_motion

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
    "state",
]
