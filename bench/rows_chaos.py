"""The transition matrix and a Poincaré portrait, beside heyoka."""

from functools import partial

import numpy as np

import polhode as ph
from peers import variational
from problems import END, HEAVY
from rows import beside
from timing import race

_BODY = ph.Body.from_moments(HEAVY.moments, mass=1, center_of_mass=HEAVY.weight)
_OPTIONS = {"torque": ph.torques.Gravity(1), "threads": 1, "progress": False}
_CHECKED_ORBITS, _CHECKED_CROSSINGS = 16, 100


def transition():
    """The error is that of the matrix, over its largest entry."""
    heyoka = variational.Variational(HEAVY)
    reference = variational.Variational(HEAVY, np.longdouble).transition(END)

    def error(matrix):
        return float(np.abs(matrix - reference).max() / np.abs(reference).max())

    ours, peer = race(
        partial(ph.sensitivity, _BODY, HEAVY.omega, END, attitude=HEAVY.quaternion, **_OPTIONS),
        partial(heyoka.transition, END),
    )
    columns = {"must": 2, "aim": 5, "compile_seconds": heyoka.compile_seconds}
    errors = (lambda result: error(result.transition)), error
    yield beside(
        "heavy, with its transition matrix", ours, "heyoka, variational", peer, *errors, **columns
    )


def portrait():
    """At the standard start's energy and vertical momentum. heyoka is given the starts, and when to
    stop. So are we the starts in the first row; in the second our time includes choosing them.

    The error is the median over some orbits, since a chaotic one loses all its digits, of the
    largest error in the times of their early crossings.
    """
    start = HEAVY.simulate(0.0)
    level = {"energy": start.energy, "vertical_momentum": start.momentum_space[2]}
    fill = partial(ph.portrait, _BODY, 1000, orbits=64, **level, **_OPTIONS)
    result = fill()
    problem = result.motion._problem
    starts = np.hstack([problem.omega[:, 0], problem.quaternion[:, 0]])
    heyoka, precise = (variational.Section(HEAVY, real) for real in (np.float64, np.longdouble))
    early = result.t[:_CHECKED_ORBITS, _CHECKED_CROSSINGS]
    reference = [t[:_CHECKED_CROSSINGS] for t in map(precise.crossings, starts, early)]

    def error(times):
        pairs = zip(times, reference, strict=False)
        return float(np.median([np.abs(t[: len(exact)] - exact).max() for t, exact in pairs]))

    given = partial(ph.poincare, _BODY, starts[:, :3], 1000, attitude=starts[:, 3:], **_OPTIONS)
    *ours, peer = race(
        given, fill, lambda: list(map(heyoka.crossings, starts, result.t[:, -1] + 0.01))
    )
    columns = {"must": 2, "aim": 6, "compile_seconds": heyoka.compile_seconds}
    names = "heavy, portrait of 64 orbits of 1,000 crossings", "the same, choosing its own starts"
    for name, own in zip(names, ours, strict=True):
        yield beside(
            name, own, "heyoka, non-terminal event", peer, lambda r: error(r.t), error, **columns
        )


BENCHMARKS = {"transition": transition, "portrait": portrait}
