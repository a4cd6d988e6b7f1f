"""Permanent rotations over a range of rates: their branches, and where their stability changes."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import linear_sum_assignment

from ..base._arrays import Array, as_array, norm, show
from ..base._display import Displayed, Sheet
from ..base._errors import InputError
from ..body._body import Body
from ._permanent import SteadyRotation, rotations_at_rate
from ._system import System
from ._table import Row, Table, number, vector

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FEWEST_STEPS = 200
# A vertical that moves further than this in one step is not taken for the same one.
_LONGEST_MOVE = 0.05
# Relative to the rate: bisection stops at the first, and a branch is followed across a degenerate
# interval as wide as the second, in which it dissolves into a family.
_RESOLUTION, _SLIVER = 1e-12, 1e-6


@dataclass(frozen=True, eq=False, repr=False)
class Branch(Row):
    """Permanent rotations that follow from one another as the rate grows.

    Attributes
    ----------
    rotations : tuple of SteadyRotation
        They lie closer together near the branch's ends and its changes of stability.
    """

    rotations: tuple[SteadyRotation, ...]

    @property
    def rate(self) -> Array:
        """The rates, ascending, shape (n,)."""
        return np.array([rotation.rate for rotation in self.rotations])

    @property
    def vertical(self) -> Array:
        """The verticals in body components, shape (n, 3)."""
        return np.array([rotation.vertical for rotation in self.rotations])

    @property
    def verdict(self) -> NDArray[np.str_]:
        """The verdicts, shape (n,)."""
        return np.array([rotation.verdict for rotation in self.rotations])

    @property
    def growth_rate(self) -> Array:
        """The growth rates, shape (n,)."""
        return np.array([rotation.growth_rate for rotation in self.rotations])

    def _cells(self) -> dict[str, str]:
        first, last = self.rotations[0], self.rotations[-1]
        return {
            "from rate": number(first.rate),
            "to rate": number(last.rate),
            "last vertical": vector(last.vertical),
            "last verdict": last.verdict,
            "family": first.family.kind if first.family else "",
        }


@dataclass(frozen=True, eq=False, repr=False)
class StabilityChange(Row):
    """A rate at which the verdict on a branch changes.

    Attributes
    ----------
    rate : float
    branch : int
        Its index in `Sweep.branches`.
    vertical : ndarray, shape (3,)
    below, above : str
        The verdicts at slightly lower and higher rates.
    """

    rate: float
    branch: int
    vertical: Array
    below: str
    above: str

    def _cells(self) -> dict[str, str]:
        return {
            "rate": f"{self.rate:.10g}",
            "branch": str(self.branch),
            "vertical": vector(self.vertical),
            "below": self.below,
            "above": self.above,
        }


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Displayed):
    """The permanent rotations of one body over a range of rates.

    Attributes
    ----------
    branches : list of Branch
        A branch ends where it meets another, or with the range.
    changes : list of StabilityChange
        In the order of their rates.
    """

    branches: list[Branch]
    changes: list[StabilityChange]
    _system: System

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the bifurcation diagram; see `polhode.plot.bifurcation`."""
        from ._figure import draw

        return draw(self, ax)

    def _sheets(self) -> list[Sheet]:
        tables = (self.branches, self.changes)
        return [sheet for table in tables if isinstance(table, Table) for sheet in table._sheets()]

    def __repr__(self) -> str:
        return f"{self.branches!r}\n\n{self.changes!r}"


def sweep(body: Body, rates: ArrayLike, *, torque: Any = None) -> Sweep:
    """Follow every permanent rotation over a range of rates, and find where stability changes.

    Parameters
    ----------
    body, torque
        As for `steady_rotations`.
    rates : array_like
        The two ends of the range, or any rates to visit. No step is longer than 1/200 of the
        range, and whatever differs between two steps is located by bisection. Changes that undo
        each other within one step are missed.

    Returns
    -------
    Sweep
    """
    system, grid = System.build(body, torque), _grid(rates)
    shortest = float(np.diff(grid).min())
    stations = [_Station(rate, rotations_at_rate(system, rate)) for rate in grid.tolist()]
    refined = stations[:1]
    for left, right in itertools.pairwise(stations):
        refined += _refine(system, left, right, shortest)
    branches = _link(refined, grid, shortest)
    changes = [c for i, branch in enumerate(branches) for c in _changes(branch, i, grid)]
    return Sweep(
        Table(branches, "Branches"),
        Table(sorted(changes, key=lambda change: change.rate), "Changes of stability"),
        system,
    )


class _Station(NamedTuple):
    rate: float
    rotations: list[SteadyRotation]


def _grid(rates: ArrayLike) -> Array:
    """The rates in order, with long steps divided."""
    array = as_array("rates", rates)
    given = np.unique(array)
    if array.ndim != 1 or given.size < 2:
        raise InputError(
            f"rates must be a list of two or more different rates, such as (0, 10), but is "
            f"{show(array)}"
        )
    parts = np.ceil(np.diff(given) / np.ptp(given) * _FEWEST_STEPS - 1e-6).clip(1).astype(int)
    steps = [np.linspace(a, b, n + 1) for a, b, n in zip(given, given[1:], parts, strict=False)]
    return np.unique(np.concatenate(steps))


def _match(old: list[SteadyRotation], new: list[SteadyRotation]) -> list[tuple[int, int]]:
    """The pairs of indices that continue one another."""

    def place(rotation: SteadyRotation) -> list[float]:
        # A circle stands at its centre. The last coordinate keeps the three kinds apart.
        family = rotation.family
        if family is None:
            return [*rotation.vertical, 0.0]
        if family.axis is None:
            return [0.0, 0.0, 0.0, 2.0]
        return [*(family.axis * (family.axis @ rotation.vertical)), 1.0]

    before, after = (np.reshape([place(r) for r in group], (-1, 4)) for group in (old, new))
    distance = np.minimum(norm(before[:, None] - after), _LONGEST_MOVE)
    pairs = zip(*linear_sum_assignment(distance**2), strict=True)
    return [(i, j) for i, j in pairs if distance[i, j] < _LONGEST_MOVE]


def _state(rotation: SteadyRotation) -> tuple[str, bool]:
    # A family is on the boundary of the strict tests all along, so there the flag marks no change.
    return rotation.verdict, rotation.on_boundary and rotation.family is None


def _refine(system: System, left: _Station, right: _Station, shortest: float) -> list[_Station]:
    """The stations after `left` up to `right`, so close that neighbours are alike or touch."""
    old, new = left.rotations, right.rotations
    alike = sum(_state(old[i]) == _state(new[j]) for i, j in _match(old, new))
    touching = right.rate - left.rate <= _RESOLUTION * max(abs(left.rate), shortest)
    if touching or alike == len(old) == len(new):
        return [right]
    rate = (left.rate + right.rate) / 2
    middle = _Station(rate, rotations_at_rate(system, rate))
    return _refine(system, left, middle, shortest) + _refine(system, middle, right, shortest)


def _link(stations: list[_Station], grid: Array, shortest: float) -> list[Branch]:
    """String the rotations of successive stations together."""
    chains: list[list[SteadyRotation]] = []
    previous = stations[0].rate
    for rate, rotations in stations:
        oldest = previous - _SLIVER * max(abs(rate), shortest)
        live = [chain for chain in chains if chain[-1].rate == previous]
        resting = [chain for chain in chains if oldest <= chain[-1].rate < previous]
        for candidates in (live, resting):
            pairs = _match([chain[-1] for chain in candidates], rotations)
            for i, j in pairs:
                candidates[i].append(rotations[j])
            taken = {j for _, j in pairs}
            rotations = [r for j, r in enumerate(rotations) if j not in taken]
        chains += [[rotation] for rotation in rotations]
        previous = rate

    # What exists only inside a sliver was made by the tolerance, but for a rate that was asked for.
    for chain in chains:
        if chain[-1].rate - chain[0].rate <= _SLIVER * max(abs(chain[0].rate), shortest):
            chain[:] = _on_grid(chain, grid)
    return [Branch(tuple(chain)) for chain in chains if chain]


def _on_grid(rotations: list[SteadyRotation], grid: Array) -> list[SteadyRotation]:
    return list(itertools.compress(rotations, np.isin([r.rate for r in rotations], grid)))


def _changes(branch: Branch, index: int, grid: Array) -> Iterator[StabilityChange]:
    """The changes of verdict along a branch.

    The tolerance spreads a change over a short run of rotations that are on the boundary. The
    deciding quantity is zero in the middle of that run.
    """
    runs = [list(run) for _, run in itertools.groupby(branch.rotations, _state)]
    firm = [run for run in runs if not _state(run[0])[1] or len(_on_grid(run, grid)) > 1]
    for below, above in itertools.pairwise(firm):
        if below[-1].verdict != above[0].verdict:
            rate = (below[-1].rate + above[0].rate) / 2
            yield StabilityChange(
                rate, index, below[-1].vertical, below[-1].verdict, above[0].verdict
            )
