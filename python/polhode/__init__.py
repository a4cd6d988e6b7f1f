"""The rotation of a rigid body: closed forms, a conserving integrator, stability and pictures.

Start from `Body`, `torques` and `simulate`.
"""

import importlib as _importlib
import sys as _sys
import typing as _typing

from ._moved import MovedModules as _MovedModules
from ._version import __version__ as __version__
from .motion import _account

# Names load on first use. That keeps matplotlib out until a picture is drawn, and lets the command
# line start, and report a fault in loading, before any of the heavy imports.
_ROOMS = "elliptic fitting gyrostat plot precession rotation spacecraft steady torques"
_NAMES = {
    "base._errors": "InputError IntegrationError NoExactSolution PolhodeError PolhodeWarning",
    "body._body": "Body",
    "chaos._lyapunov": "Lyapunov lyapunov",
    "chaos._periodic": "PeriodicMotion periodic",
    "chaos._poincare": "Poincare poincare",
    "chaos._portrait": "portrait",
    "chaos._sensitivity": "Sensitivity sensitivity",
    "fitting": "fit",
    "formulas._formula": "formula",
    "formulas._lookup": "lookup",
    "free._closed_form": "FreeBodySolution",
    "motion._case": "Case",
    "motion._motion": "Motion",
    "motion._solution": "Solution",
    "points._points": "simulate_points",
    "points._result": "PointMotion",
    "shapes._mass_properties": "MassProperties mass_properties",
    "solving._classify": "classify",
    "solving._load": "load",
    "solving._simulate": "simulate",
    "solving._solve": "solve",
    "steady": "steady_rotations",
    "top._average": "average",
    "top._closed_form": "LagrangeSolution",
    "top._slow_motion": "SlowMotion",
}
_HOMES = {name: home for home, names in _NAMES.items() for name in names.split()}

_sys.meta_path.append(_MovedModules())
_account.source = lambda: _importlib.import_module(".solving._summary", __name__).ACCOUNT

if _typing.TYPE_CHECKING:
    from . import elliptic as elliptic
    from . import fitting as fitting
    from . import gyrostat as gyrostat
    from . import plot as plot
    from . import precession as precession
    from . import rotation as rotation
    from . import spacecraft as spacecraft
    from . import steady as steady
    from . import torques as torques
    from .base._errors import InputError as InputError
    from .base._errors import IntegrationError as IntegrationError
    from .base._errors import NoExactSolution as NoExactSolution
    from .base._errors import PolhodeError as PolhodeError
    from .base._errors import PolhodeWarning as PolhodeWarning
    from .body._body import Body as Body
    from .chaos._lyapunov import Lyapunov as Lyapunov
    from .chaos._lyapunov import lyapunov as lyapunov
    from .chaos._periodic import PeriodicMotion as PeriodicMotion
    from .chaos._periodic import periodic as periodic
    from .chaos._poincare import Poincare as Poincare
    from .chaos._poincare import poincare as poincare
    from .chaos._portrait import portrait as portrait
    from .chaos._sensitivity import Sensitivity as Sensitivity
    from .chaos._sensitivity import sensitivity as sensitivity
    from .fitting import fit as fit
    from .formulas._formula import formula as formula
    from .formulas._lookup import lookup as lookup
    from .free._closed_form import FreeBodySolution as FreeBodySolution
    from .motion._case import Case as Case
    from .motion._motion import Motion as Motion
    from .motion._solution import Solution as Solution
    from .points._points import simulate_points as simulate_points
    from .points._result import PointMotion as PointMotion
    from .shapes._mass_properties import MassProperties as MassProperties
    from .shapes._mass_properties import mass_properties as mass_properties
    from .solving._classify import classify as classify
    from .solving._load import load as load
    from .solving._simulate import simulate as simulate
    from .solving._solve import solve as solve
    from .steady import steady_rotations as steady_rotations
    from .top._average import average as average
    from .top._closed_form import LagrangeSolution as LagrangeSolution
    from .top._slow_motion import SlowMotion as SlowMotion
else:
    __all__ = sorted([*_ROOMS.split(), *_HOMES, "__version__"])

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'polhode' has no attribute {name!r}")
        module = _importlib.import_module(f".{_HOMES.get(name, name)}", __name__)
        globals()[name] = getattr(module, name) if name in _HOMES else module
        return globals()[name]

    def __dir__() -> list[str]:
        return __all__
