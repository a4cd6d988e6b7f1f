"""ρ = g/g₀ and τ = ∫ρ dt, as in `SteadyClock`, under a torque that varies in time.

With P = ∫ Σ weight · profile dt, ρ is exp P under damping, and otherwise 1 + P. Both integrals are
Chebyshev series on panels, which end on the profiles' breakpoints and are halved until the series
converge to rounding. Panels are made in blocks, as far as is asked, and few blocks are kept.
"""

from __future__ import annotations

import bisect
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ..base._arrays import EPSILON, ROUNDING, Array, BoolArray
from ..base._errors import NoExactSolution
from ..torques._profiles import Piecewise, Profile
from ._breakpoints import breakpoints
from ._steady_clock import MOST_GROWTH

_DEGREE = 20
_NODES = -np.cos(np.pi * np.arange(_DEGREE + 1) / _DEGREE)
# These act from the right: on values at the nodes, and on the series of their integral.
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE)).T
_TO_INTEGRAL = chebyshev.chebint(_TO_SERIES, lbnd=-1, axis=1)
_TO_VALUES = chebyshev.chebvander(_NODES, _DEGREE + 1).T

_PIECES_IN_BLOCK = 256
_MOST_PANELS = 4096
_BLOCKS_KEPT = 3
_VALUES_AT_ONCE = 2**14
# A Python function is sampled at least as densely as the integrator would sample it.
_RADIANS_IN_PANEL, _FEWEST_PANELS, _PANELS_IN_BLOCK = 2.0, 32, 64
# Below this power of e, ρ adds nothing to τ.
_NEGLIGIBLE = -80.0
# The most by which the rounding of the time of a jump may change P.
_MOST_DOUBT = 1e-6


class _Mark(NamedTuple):
    """The start of a block: its time, and each row's P and τ."""

    time: float
    exponent: Array
    tau: Array


class _Block(NamedTuple):
    """Panels, with the series of P and of τ on each, `(rows, panels, terms)`."""

    edges: Array
    exponent: Array
    tau: Array


class ProfiledClock:
    """Rows of `weights`, one for each product of `profiles`; `damped` says which rows are exp P.

    `rate` is the fastest spin at the start.
    """

    def __init__(
        self,
        weights: Array,
        damped: BoolArray,
        profiles: Sequence[Sequence[Profile]],
        t0: float,
        rate: float,
    ) -> None:
        shifted = [[_from(t0, profile) for profile in product] for product in profiles]
        self._sides = [_Side(sign, weights, damped, shifted, t0, rate) for sign in (-1, 1)]
        self.stops = np.ones((2, len(weights)), dtype=bool)

    @property
    def reach(self) -> Array:
        """How far each row reaches backwards and forwards, if it ends in the times asked so far."""
        return np.array([side.reach for side in self._sides])

    def __call__(self, elapsed: Array) -> tuple[Array, Array]:
        """ρ and τ, `(rows, T)`. Beyond `reach` they mean nothing."""
        shape = (self.stops.shape[1], elapsed.size)
        ratio, tau = np.ones(shape), np.zeros(shape)
        for side in self._sides:
            columns = np.flatnonzero(side.sign * elapsed > 0)
            if columns.size:
                columns = columns[np.argsort(np.abs(elapsed[columns]), kind="stable")]
                ratio[:, columns], length = side(np.abs(elapsed[columns]))
                tau[:, columns] = side.sign * length
        return ratio, tau


def _from(t0: float, profile: Profile) -> Profile:
    """A piecewise profile in the time since t0, which keeps its digits when t0 is an epoch."""
    if not isinstance(profile, Piecewise):
        return profile
    edges, origins = profile.edges, profile.origins
    if profile.outside == "periodic":
        t0 = math.fmod(t0 - edges[0], edges[-1] - edges[0])
        edges, origins = edges - edges[0], origins - edges[0]
    outside = profile.outside.replace("undefined", "extend")  # the times have been checked
    return profile._replace(edges=edges - t0, origins=origins - t0, outside=outside)


class _Side:
    """One direction of time. Within it, times are distances from the start."""

    def __init__(
        self,
        sign: int,
        weights: Array,
        damped: BoolArray,
        profiles: Sequence[Sequence[Profile]],
        t0: float,
        rate: float,
    ) -> None:
        self.sign, self.reach = sign, np.full(len(weights), np.inf)
        self._weights, self._damped = sign * weights, np.asarray(damped)
        self._products, self._t0, self._rate = profiles, t0, rate
        flat = [profile for product in profiles for profile in product]
        self._pieces = [profile for profile in flat if isinstance(profile, Piecewise)]
        self._opaque = len(self._pieces) < len(flat)
        self._cycles = [p.edges for p in self._pieces if p.outside == "periodic"]
        # What is added to a time before a profile sees it, and so rounds it.
        self._epoch = max([abs(t0) * self._opaque, *(abs(e).max() for e in self._cycles)])
        self._marks = [_Mark(0.0, np.zeros(len(weights)), np.zeros(len(weights)))]
        self._goals: list[float] = []
        self._kept: dict[int, _Block] = {}

    def __call__(self, times: Array) -> tuple[Array, Array]:
        """ρ and |τ| at ascending times."""
        ratio, tau = np.zeros((2, len(self.reach), times.size))
        done, step = 0, max(1, _VALUES_AT_ONCE // len(self.reach))
        while done < times.size:
            while self._marks[-1].time < times[done]:
                if self.reach.max() < np.inf:
                    tau[:, done:] = self._marks[-1].tau[:, None]
                    return ratio, tau
                self._extend(float(times[-1]))
            block = self._block(bisect.bisect_left(self._marks, times[done], key=_time_of) - 1)
            inside = min(int(np.searchsorted(times, block.edges[-1], side="right")), done + step)
            some = times[done:inside]
            panel = np.searchsorted(block.edges[1:-1], some)
            low, high = block.edges[panel], block.edges[panel + 1]
            x = ((some - low) - (high - some)) / (high - low)
            ratio[:, done:inside] = self._ratio(_evaluate(block.exponent, panel, x))
            tau[:, done:inside], done = _evaluate(block.tau, panel, x), inside
        return ratio, tau

    def _ratio(self, exponent: Array) -> Array:
        damped = self._damped.reshape(-1, *[1] * (exponent.ndim - 1))
        return np.where(damped, np.exp(np.minimum(exponent, MOST_GROWTH)), 1 + exponent)

    def _extend(self, goal: float) -> None:
        """Add the next block on the way to `goal`."""
        del self._goals[len(self._marks) - 1 :]  # left by a block that failed
        self._goals.append(goal)
        block = self._block(len(self._marks) - 1)
        lowest = 1 + block.exponent[..., 0] - np.abs(block.exponent[..., 1:]).sum(axis=-1)
        for row, panel in np.argwhere((lowest <= 0) & ~self._damped[:, None]):
            if self.reach[row] == np.inf:
                zero = _first_zero(chebyshev.chebadd(block.exponent[row, panel], [1.0]))
                low, high = block.edges[panel : panel + 2]
                self.reach[row] = low + (high - low) * (zero + 1) / 2
        ends = (series[:, -1].sum(axis=-1) for series in (block.exponent, block.tau))
        self._marks.append(_Mark(float(block.edges[-1]), *ends))

    def _block(self, index: int) -> _Block:
        if index not in self._kept:
            if len(self._kept) == _BLOCKS_KEPT:
                del self._kept[next(iter(self._kept))]
            mark = self._marks[index]
            self._kept[index] = self._resolve(mark, self._first_edges(mark, self._goals[index]))
        return self._kept[index]

    def _first_edges(self, mark: _Mark, goal: float) -> Array:
        """Those that a block must have, whatever its series do."""
        start, end, even = mark.time, goal, np.empty(0)
        for edges in self._cycles:
            end = min(end, start + np.ptp(edges) * max(1, _PIECES_IN_BLOCK // len(edges)))
        if self._opaque:
            rate = self._rate * float(self._ratio(mark.exponent).max())
            step = _RADIANS_IN_PANEL / max(rate, _RADIANS_IN_PANEL * _FEWEST_PANELS / goal)
            end = min(end, start + _PANELS_IN_BLOCK * step)
            even = np.linspace(start, end, math.ceil((end - start) / step) + 1)
        inner = breakpoints(self._pieces, *sorted([self.sign * start, self.sign * end]))
        return np.unique([start, end, *even, *np.abs(inner[:: self.sign][:_PIECES_IN_BLOCK])])[
            : _PIECES_IN_BLOCK + 1
        ]

    def _factors(self, low: Array, high: Array) -> Array:
        """The products of profiles at the nodes of some panels, `(products, panels, nodes)`."""
        low, high = low[:, None], high[:, None]
        # Looking only inside a panel gives a profile that jumps its value on this side.
        margin = np.minimum(2 * EPSILON * (high + self._epoch), (high - low) / 2)
        nodes = low + (high - low) * (_NODES + 1) / 2
        elapsed = self.sign * np.clip(nodes, low + margin, high - margin)
        factors = np.ones((len(self._products), *elapsed.shape))
        for factor, product in zip(factors, self._products, strict=True):
            for profile in product:
                factor *= profile(elapsed + (0.0 if isinstance(profile, Piecewise) else self._t0))
        return factors

    @np.errstate(over="ignore", invalid="ignore")
    def _resolve(self, mark: _Mark, edges: Array) -> _Block:
        factors = self._factors(edges[:-1], edges[1:])
        while True:
            half, rates = np.diff(edges) / 2, np.tensordot(self._weights, factors, 1)
            exponent = _integral(rates, half, mark.exponent)
            self._require(np.isfinite(exponent).all(axis=(0, 2)), edges, "is not finite")
            # The rounding of the time leaves this much of P in doubt, however short the panel.
            doubt = 4 * EPSILON * (edges[1:] + self._epoch) * np.ptp(rates, axis=-1)
            excess = half * _tail(rates) - 16 * EPSILON * (1 + half * np.abs(rates).max(axis=-1))
            coarse = (excess > doubt).any(axis=0)
            if not coarse.any():
                singular = ((excess > 0) & (doubt > _MOST_DOUBT)).any(axis=0)
                self._require(~singular, edges, "is singular")
                values = exponent @ _TO_VALUES
                least = values - ROUNDING * np.abs(exponent).sum(axis=-1, keepdims=True)
                bounded = (least[self._damped] < MOST_GROWTH).all(axis=(0, 2))
                self._require(bounded, edges, "makes the spin grow by more than 1e100")
                ratio = self._ratio(values)
                coarse = _unresolved(exponent, ratio, doubt)[self._damped].any(axis=0)
                if not coarse.any():
                    return _Block(edges, exponent, _integral(ratio, half, mark.tau))

            self._require(~coarse | (len(half) + coarse.sum() <= _MOST_PANELS), edges, "is rough")
            middles = (edges[:-1] + half)[coarse]
            edges = np.insert(edges, np.flatnonzero(coarse) + 1, middles)
            factors, new = np.repeat(factors, 1 + coarse, axis=1), np.repeat(coarse, 1 + coarse)
            factors[:, new] = self._factors(edges[:-1][new], edges[1:][new])

    def _require(self, holds: BoolArray, edges: Array, fault: str) -> None:
        if not np.all(holds):
            time = self._t0 + self.sign * edges[np.argmin(holds)]
            raise NoExactSolution(
                f"there is no closed form: the torque's profile {fault} beyond t = {time:.6g}"
            )


def _time_of(mark: _Mark) -> float:
    return mark.time


def _tail(values: Array) -> Array:
    return np.abs(values @ _TO_SERIES[:, -3:]).sum(axis=-1)


def _unresolved(exponent: Array, ratio: Array, doubt: Array) -> Array:
    """For each row and panel, whether exp P needs a shorter one."""
    mean, swing = exponent[..., 0], np.abs(exponent[..., 1:]).sum(axis=-1)
    noise = (16 * EPSILON * (1 + np.abs(mean) + swing) + doubt) * ratio.max(axis=-1)
    return (mean + swing > _NEGLIGIBLE) & ((swing > 4) | (_tail(ratio) > noise))


def _integral(values: Array, half: Array, start: Array) -> Array:
    """The series of a running integral, from values at the nodes of panels of these half-widths."""
    series = values @ _TO_INTEGRAL * half[:, None]
    series[:, 1:, 0] += np.cumsum(series[:, :-1].sum(axis=-1), axis=1)
    series[..., 0] += start[:, None]
    return series


def _evaluate(series: Array, panel: Array, x: Array) -> Array:
    """Each x in its own panel's series, for every row."""
    terms = np.moveaxis(series[:, panel[0] : panel[-1] + 1], -1, 0)
    if panel[0] != panel[-1]:
        terms = np.repeat(terms, np.bincount(panel - panel[0]), axis=-1)
    return chebyshev.chebval(x, terms, tensor=False)


def _first_zero(series: Array) -> float:
    """Where in [−1, 1] a series that starts positive first reaches zero; infinite if nowhere."""
    from scipy.optimize import brentq  # slow to import

    # It is monotone between the roots of its derivative.
    trimmed = chebyshev.chebtrim(series, 16 * EPSILON * np.abs(series).max())
    turns = chebyshev.chebroots(chebyshev.chebder(trimmed)).real
    knots = np.unique([-1.0, 1.0, *turns[np.abs(turns) < 1]])
    reached = np.flatnonzero(chebyshev.chebval(knots, series) <= 0)
    if not reached.size or not reached[0]:
        return -1.0 if reached.size else math.inf
    bracket = knots[reached[0] - 1 : reached[0] + 1]
    return float(brentq(chebyshev.chebval, *bracket, (series,), EPSILON, 4 * EPSILON))
