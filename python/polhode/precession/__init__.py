"""Precessions of a symmetric body in uniform fields: design one, or find those that exist."""

from ..base._public import publish as _publish
from ._closed_form import PrecessionSolution
from ._design import design
from ._find import find, obstacle
from ._result import Precession

__all__ = ["Precession", "PrecessionSolution", "design", "find", "obstacle"]
_publish(globals())
