"""Precessions of a symmetric body in uniform fields: design one, or find those that exist."""

from ._design import design
from ._find import find, obstacle
from ._result import Precession

__all__ = ["Precession", "design", "find", "obstacle"]
