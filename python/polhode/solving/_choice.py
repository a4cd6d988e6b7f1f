"""Finds the closed form that a problem has, or the reason that it has none."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..free._closed_form import FreeBodySolution
from ..gyrostat._closed_form import GyrostatSolution
from ..gyrostat._collinear import CollinearSolution
from ..gyrostat._orthogonal import OrthogonalSolution
from ..model._problem import Problem
from ..motion._solution import Solution
from ..precession._closed_form import PrecessionSolution
from ..top._closed_form import LagrangeSolution

# Where several apply, the first is taken.
CLOSED_FORMS: tuple[type[Solution], ...] = (
    FreeBodySolution,
    GyrostatSolution,
    LagrangeSolution,
    OrthogonalSolution,
    PrecessionSolution,
    CollinearSolution,
)
NONE = -1


def choose(problem: Problem) -> NDArray[np.int8]:
    """For each member in flat order, its index in `CLOSED_FORMS`, or `NONE`."""
    if not problem.shape:
        fits = (index for index, form in enumerate(CLOSED_FORMS) if form._applies(problem))
        return np.array([next(fits, NONE)], dtype=np.int8)
    choice = np.full(problem.shape, NONE, dtype=np.int8)
    # The closed forms take one profile for all members.
    if problem.size == 0 or any(term._profile_shape for term in problem.terms):
        return choice.ravel()
    for index, form in enumerate(CLOSED_FORMS):
        choice[(choice == NONE) & form._applies(problem)] = index
        if choice.min() != NONE:
            break
    return choice.ravel()


def obstacle(problem: Problem) -> str:
    """Why a single problem has no closed form."""
    reasons = [f"for {f._title}, {why}" for f in CLOSED_FORMS if (why := f._obstacle(problem))]
    if reasons:
        return "; ".join(reasons)
    terms = problem.loads.others or problem.terms
    named = {t._maker + (" that varies in time" * (t._constant_factor is None)) for t in terms}
    return f"none is known under {' and '.join(sorted(named))}"
