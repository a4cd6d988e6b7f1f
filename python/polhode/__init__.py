"""The rotation of a rigid body: closed forms, a conserving integrator, stability and pictures.

Start from `Body`, `torques` and `simulate`.
"""

import importlib as _importlib
import typing as _typing

from ._version import __version__

if _typing.TYPE_CHECKING:
    from . import elliptic, gyrostat, plot, precession, steady, torques
    from .base._errors import (
        InputError,
        IntegrationError,
        NoExactSolution,
        PolhodeError,
        PolhodeWarning,
    )
    from .body._body import Body
    from .motion._motion import Motion
    from .motion._solution import Solution
    from .points._points import PointMotion, simulate_points
    from .shapes._mass_properties import MassProperties, mass_properties
    from .solving._classify import Case, classify
    from .solving._load import load
    from .solving._simulate import simulate
    from .solving._solve import solve
    from .steady import steady_rotations
    from .top._average import average
    from .top._slow_motion import SlowMotion

# Names load on first use. That keeps matplotlib out until a picture is drawn, and lets the command
# line start, and report a fault in loading, before any of the heavy imports.
_HOMES = {
    "Body": "body._body",
    "Case": "solving._classify",
    "InputError": "base._errors",
    "IntegrationError": "base._errors",
    "MassProperties": "shapes._mass_properties",
    "Motion": "motion._motion",
    "NoExactSolution": "base._errors",
    "PointMotion": "points._points",
    "PolhodeError": "base._errors",
    "PolhodeWarning": "base._errors",
    "SlowMotion": "top._slow_motion",
    "Solution": "motion._solution",
    "average": "top._average",
    "classify": "solving._classify",
    "load": "solving._load",
    "mass_properties": "shapes._mass_properties",
    "simulate": "solving._simulate",
    "simulate_points": "points._points",
    "solve": "solving._solve",
    "steady_rotations": "steady",
}

__all__ = [
    "Body",
    "Case",
    "InputError",
    "IntegrationError",
    "MassProperties",
    "Motion",
    "NoExactSolution",
    "PointMotion",
    "PolhodeError",
    "PolhodeWarning",
    "SlowMotion",
    "Solution",
    "__version__",
    "average",
    "classify",
    "elliptic",
    "gyrostat",
    "load",
    "mass_properties",
    "plot",
    "precession",
    "simulate",
    "simulate_points",
    "solve",
    "steady",
    "steady_rotations",
    "torques",
]

# Type checkers must not see it, or they would accept any name.
if not _typing.TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'polhode' has no attribute {name!r}")
        module = _importlib.import_module(f".{_HOMES.get(name, name)}", __name__)
        globals()[name] = getattr(module, name) if name in _HOMES else module
        return globals()[name]


def __dir__() -> list[str]:
    return __all__
