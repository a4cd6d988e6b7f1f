"""The kind of a problem."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..base._display import Displayed
from ..base._public import public


@public
@dataclass(frozen=True, eq=False, repr=False)
class Case(Displayed):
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

    _shown = "name description integrals"

    name: str | NDArray[np.str_]
    integrals: tuple[str, ...]
    description: str

    def __repr__(self) -> str:
        title = self.name if isinstance(self.name, str) else f"ensemble of shape {self.name.shape}"
        conserved = ", ".join(self.integrals) or "nothing known"
        return f"Case: {title}\n{self.description}\nConserved: {conserved}"
