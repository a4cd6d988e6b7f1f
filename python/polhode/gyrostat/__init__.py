"""The gyrostat: under an orthogonal or a collinear torque, symmetric, or nearly spherical."""

from ..base._public import publish as _publish
from ._closed_form import GyrostatSolution
from ._collinear import CollinearSolution
from ._near_spherical import NearSpherical, near_spherical
from ._orthogonal import OrthogonalSolution, regular_precession
from ._reduction import ReducedMotion, Reduction, reduce

__all__ = [
    "CollinearSolution",
    "GyrostatSolution",
    "NearSpherical",
    "OrthogonalSolution",
    "ReducedMotion",
    "Reduction",
    "near_spherical",
    "reduce",
    "regular_precession",
]
_publish(globals())
