"""`portrait`: Andoyer's section, filled with orbits of one energy and vertical momentum."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from ..base._arrays import Array, as_array, as_count, as_number, require, show
from ..base._errors import InputError
from ..base._rotations import to_body
from ..base._running import holding_warnings
from ..body._body import Body
from ..model._problem import Problem, as_single
from ._andoyer import Level, attitude_with
from ._flow import Flow, States, directions, vertical_of
from ._poincare import Poincare, poincare

_ANY_RATE = (0.3, 0.5, 0.7)
_SCOUTED_CROSSINGS, _ROUNDS = 150, 8


def portrait(
    body: Body,
    crossings: int,
    *,
    energy: float,
    vertical_momentum: float,
    torque: Any = None,
    orbits: int = 48,
    starts: ArrayLike | None = None,
    potential: Callable[[Array], float] | None = None,
    threads: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> Poincare:
    """Fill Andoyer's section of a heavy body with orbits that share their two integrals.

    Parameters
    ----------
    body, crossings, threads, executor, progress
        As for `poincare`, but for one body.
    energy : float
        As `Motion.energy` gives it.
    vertical_momentum : float
        The angular momentum about the vertical.
    torque : Torque, callable or list of them
        It must come from a potential that depends on the vertical γ alone.
    orbits : int
        How many to start. Each goes where short runs of the others have left the widest gap.
    starts : array_like, shape (..., 2), optional
        Their points ``(l, L/G)`` instead. Where several states lie over one, that of the greatest
        momentum is taken.
    potential : callable, optional
        ``potential(gamma)``, the energy of the whole torque, if some of it is your own function.

    Returns
    -------
    Poincare
    """
    body, terms = as_single(body, torque)
    problem = Problem.build(body, _ANY_RATE, None, terms)
    count = as_count("crossings", crossings, 1, 2**31 - 1)
    values = as_number("energy", energy), as_number("vertical_momentum", vertical_momentum)
    vertical = vertical_of(problem)
    height = _known(problem, vertical) if potential is None else _given(potential)
    _require_conservative(problem, vertical, height)
    level = Level(body, height, *values)

    def run(omega: Array, gamma: Array, count: int, **options: Any) -> Poincare:
        options |= {"attitude": attitude_with(gamma, vertical), "torque": terms, "threads": threads}
        return poincare(body, omega, count, **options)

    if starts is None:
        scout = functools.partial(run, count=min(count, _SCOUTED_CROSSINGS), progress=False)
        omega, gamma = _spread(level, as_count("orbits", orbits, 1, 10_000), scout)
    else:
        omega, gamma = _over(level, as_array("starts", starts, (2,)))
    return run(omega, gamma, count, executor=executor, progress=progress)


def _given(potential: Any) -> Callable[[Array], Array]:
    if not callable(potential):
        raise InputError(f"potential must be a function of gamma, but is {show(potential)}")

    def one_by_one(gamma: Array) -> Array:
        values = as_array("the value of potential", [*map(potential, gamma.reshape(-1, 3).copy())])
        if values.ndim != 1:
            raise InputError(f"potential must give one number, but gives {show(values[0])}")
        return values.reshape(gamma.shape[:-1])

    return one_by_one


def _known(problem: Problem, vertical: Array) -> Callable[[Array], Array]:
    for term in problem.terms:
        if term._potential_energy(problem.body, problem.quaternion) is None:
            raise InputError(
                f"a portrait needs an energy, but no potential is known for {term!r}. If it has "
                "one, give that of the whole torque as potential=; otherwise use poincare with "
                "starts of your own."
            )
    return lambda gamma: problem.energy(np.zeros(()), 0 * gamma, attitude_with(gamma, vertical))


def _require_conservative(
    problem: Problem, vertical: Array, height: Callable[[Array], Array]
) -> None:
    """At any time, rate and attitude, the torque must be γ × ∂V/∂γ."""
    if problem.slots:
        raise InputError("a portrait needs an energy, which a torque with further states has not")
    attitudes = directions(12, 4)
    times, rates = 7 * attitudes[:, 0] ** 2, attitudes[::-1, 1:]
    states = States(np.zeros(12, np.intp), times, rates, attitudes, np.empty((12, 0)))
    torque = Flow(problem, times).torque(states)
    gamma = to_body(attitudes, vertical)[:, None]
    nudge = 1e-5 * np.cross(gamma, np.eye(3))
    slope = (height(gamma + nudge) - height(gamma - nudge)) / 2e-5
    allowed = 1e-6 * np.abs(torque).max() + 1e-9 * np.abs(height(gamma)).max()
    if not np.abs(torque + slope).max() <= allowed:
        raise InputError(
            "the torque does not come from its potential, as a function of the vertical alone, so "
            "the orbits would not keep their energy and vertical momentum. Use poincare with "
            "starts of your own."
        )


def _over(level: Level, points: Array) -> tuple[Array, Array]:
    require("L/G", points[..., 1], np.abs(points[..., 1]) < 1, "between −1 and 1")
    flat = points.reshape(-1, 2)
    number, omega, gamma = level.roots(flat)
    if (empty := np.setdiff1d(np.arange(len(flat)), number)).size:
        raise InputError(
            "no state of this energy and vertical momentum lies over the start "
            + show(flat[empty[0]])
        )
    last = np.searchsorted(number, np.arange(len(flat)), side="right") - 1
    return omega[last.reshape(points.shape[:-1])], gamma[last.reshape(points.shape[:-1])]


def _spread(level: Level, orbits: int, scout: Callable[..., Poincare]) -> tuple[Array, Array]:
    for side in (48, 192):
        middles = (np.arange(side) + 0.5) / side
        grid = np.stack(np.meshgrid(2 * np.pi * middles, 2 * middles - 1), axis=-1).reshape(-1, 2)
        number, omega, gamma = level.roots(grid)
        if len(number) >= 10 * orbits:
            break
    if not len(number):
        raise InputError(
            "no state on the section has this energy and vertical momentum; the energy is too low "
            "for that momentum, or for the potential"
        )
    places, gaps, chosen = _places(grid[number]), np.ones(len(number)), []

    orbits = min(orbits, len(number))
    for batch in np.array_split(np.arange(orbits), min(_ROUNDS, orbits)):
        for _ in batch:
            chosen.append(int(gaps.argmax()))
            apart = np.abs(places - places[chosen[-1]])
            np.minimum(
                gaps, np.hypot(np.minimum(apart[:, 0], 1 - apart[:, 0]), apart[:, 1]), out=gaps
            )
            gaps[chosen[-1]] = -1
        if len(chosen) < orbits:
            latest = chosen[-len(batch) :]
            with holding_warnings():
                seen = scout(omega[latest], gamma[latest]).points.reshape(-1, 2)
            tree = KDTree(_places(seen[~np.isnan(seen[:, 0])]), boxsize=(1, 2))
            np.minimum(gaps, tree.query(places)[0], out=gaps)
    return omega[chosen], gamma[chosen]


def _places(points: Array) -> Array:
    """In a unit square, whose left and right sides are one."""
    return np.stack([points[:, 0] / (2 * np.pi) % 1, np.abs(points[:, 1] + 1) / 2], axis=-1)
