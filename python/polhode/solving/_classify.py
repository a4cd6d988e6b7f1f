"""`classify`: what kind of problem this is."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..body._body import Body
from ..model._problem import Problem
from ._cases import case_names
from ._descriptions import describe
from ._integrals import integrals_of
from ._setting import Setting


@dataclass(frozen=True, eq=False, repr=False)
class Case:
    """The kind of a problem, as `classify` and `Motion.case` give it.

    Attributes
    ----------
    name : str or ndarray of str
        ``"euler"``, ``"zhukovsky_volterra"``, ``"orthogonal_torque"``, ``"clebsch"``,
        ``"lagrange"``, ``"kovalevskaya"``, ``"goryachev_chaplygin"``, ``"hess_appelrot"``,
        ``"grioli"``, ``"precession"`` or ``"general"``; for an ensemble, an array of its shape.
    integrals : tuple of str
        What is conserved, by the names that `Motion.drift` uses; for an ensemble, all that some
        member conserves.
    description : str
        What the motion does, in words.
    """

    name: str | NDArray[np.str_]
    integrals: tuple[str, ...]
    description: str

    def __repr__(self) -> str:
        title = self.name if isinstance(self.name, str) else f"ensemble of shape {self.name.shape}"
        conserved = ", ".join(self.integrals) or "nothing known"
        return f"Case: {title}\n{self.description}\nConserved: {conserved}"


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
