"""`classify`: what kind of problem this is."""

from __future__ import annotations

from typing import Any

from numpy.typing import ArrayLike

from ..body._body import Body
from ..model._problem import Problem
from ..motion._case import Case
from ._cases import case_names
from ._descriptions import describe
from ._integrals import integrals_of
from ._setting import Setting


def classify(body: Body, omega: ArrayLike, *, attitude: Any = None, torque: Any = None) -> Case:
    """Recognise a classical case, in any axes and units, within a relative tolerance of 1e-9.

    Parameters
    ----------
    body, omega, attitude, torque
        As for `simulate`. Some cases depend on the start as well as on the body and its torques.

    Returns
    -------
    Case
        Its name, its integrals, and what the motion does. ``"general"`` means only that it is none
        of the others.
    """
    return classify_problem(Problem.build(body, omega, attitude, torque))


def classify_problem(problem: Problem) -> Case:
    """The case of a checked problem."""
    setting = Setting(problem)
    names = case_names(setting)
    integrals = tuple(integrals_of(setting, names))
    return Case(names if problem.shape else str(names), integrals, describe(setting, names))
