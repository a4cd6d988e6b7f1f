"""Fits polynomials to a function that only a library can evaluate.

Time is cut into blocks on a fixed grid, and each is halved until Chebyshev's series converges. So a
value depends neither on the span of a run, nor on what was asked for before.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from ..base._arrays import Array, IndexArray, apply
from ..base._errors import InputError
from ..formulas._lookup import Piecewise

_DEGREE = 14
_TOLERANCE = 1e-10  # of the last two coefficients, relative to the size of their vector
_SHORTEST = 4.0  # seconds; a jump in the function is never resolved
_MOST_BLOCKS = 250_000  # in one run: four years in low orbit
_MOST_KEPT = 50_000
_POINTS_AT_ONCE = 4096

_NODES = chebyshev.chebpts2(_DEGREE + 1)  # both ends are among them, so pieces join
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE))
_TO_POWERS = np.column_stack(
    [np.pad(chebyshev.cheb2poly([0] * k + [1]), (0, _DEGREE - k)) for k in range(_DEGREE + 1)]
)

_Block = tuple[int, int]  # a member, and a place on its grid


class Fitted:
    """A source of curves whose values are one or more vectors. A subclass gives `sample`."""

    width = 3

    def __init__(self, block: Array) -> None:
        """`block` bounds the length of each member's pieces."""
        self._block = 2.0 ** np.floor(np.log2(np.ravel(block)))
        # For each block, a row for each piece: its start, its end and its coefficients.
        self._kept: dict[_Block, Array] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_kept": {}}

    @functools.cached_property
    def _bounds(self) -> Array:
        """For each member, the times before and after which it must not be sampled."""
        return np.outer([-np.inf, np.inf], np.ones(len(self._block)))

    def sample(self, members: IndexArray, t: Array) -> Array:
        """The function itself, with a row for each pair of a member and a time."""
        raise NotImplementedError

    def check(self, members: IndexArray, t: Array) -> None:
        """It has a value at all times, unless a subclass says otherwise."""

    def at(self, members: IndexArray, times: Sequence[Array]) -> list[Piecewise]:
        pairs = zip(members.tolist(), times, strict=True)
        return self._pieces(members, times, [np.unique(self._place(m, t)) for m, t in pairs])

    def over(self, members: IndexArray, earliest: float, latest: float) -> list[Piecewise]:
        span = np.array([earliest, latest])
        ends = [self._place(member, span) for member in members.tolist()]
        if not sum(last - first + 1 for first, last in ends) <= _MOST_BLOCKS:
            raise InputError(
                f"a table along the orbit from t = {earliest:g} to {latest:g} s, for "
                f"{len(members)} orbit(s), would have more than {_MOST_BLOCKS:,} pieces; run it "
                "in parts"
            )
        places = [np.arange(first, last + 1) for first, last in ends]
        return self._pieces(members, [span] * len(members), places)

    def _place(self, member: int, t: Array) -> Array:
        block, (earliest, latest) = self._block[member], (b[member] for b in self._bounds)
        return np.clip(np.floor(t / block), np.floor(earliest / block), np.ceil(latest / block) - 1)

    def _pieces(
        self, members: IndexArray, times: Sequence[Array], places: Sequence[Array]
    ) -> list[Piecewise]:
        wanted = [
            [(member, int(place)) for place in own.tolist()]
            for member, own in zip(members.tolist(), places, strict=True)
        ]
        kept = self._kept  # another thread may start a new one
        missing = [block for own in wanted for block in own if block not in kept]
        bounds = zip(*(bound[members] for bound in self._bounds), times, strict=True)
        if missing or any(t.min() < first or t.max() > last for first, last, t in bounds):
            self.check(np.repeat(members, 2), np.ravel([(t.min(), t.max()) for t in times]))
        if missing:
            kept.update(self._fit(missing))
        if len(kept) > _MOST_KEPT:
            self._kept = {}
        curves = []
        for own in wanted:
            rows = np.concatenate([kept[block] for block in own])
            powers = rows[:, 2:].reshape(len(rows), _DEGREE + 1, self.width)
            edges = np.append(rows[:, 0], rows[-1, 1])
            curves.append(Piecewise(edges, (rows[:, 0] + rows[:, 1]) / 2, powers, "extend"))
        return curves

    def _fit(self, blocks: list[_Block]) -> dict[_Block, Array]:
        members, places = np.array(blocks).T
        start = np.maximum(places * self._block[members], self._bounds[0][members])
        end = np.minimum((places + 1) * self._block[members], self._bounds[1][members])
        owner, owners, found = np.arange(len(blocks)), [], []
        while len(owner):
            middle, half = (start + end) / 2, (end - start) / 2
            series = self._series(members[owner], middle[:, None] + half[:, None] * _NODES)
            sizes = np.abs(series).reshape(len(owner), _DEGREE + 1, -1, 3).max(axis=-1)
            # The rounding of late times shows as noise.
            allowed = (_TOLERANCE + 4e-18 * np.abs(middle))[:, None] * sizes.max(axis=1)
            done = (sizes[:, -2:].max(axis=1) <= allowed).all(axis=1) | (half < _SHORTEST)
            powers = _TO_POWERS @ series / (half[:, None] ** np.arange(_DEGREE + 1))[..., None]
            found.append(np.column_stack([start, end, powers.reshape(len(owner), -1)])[done])
            owners.append(owner[done])
            start, middle, end = start[~done], middle[~done], end[~done]
            start, end = np.append(start, middle), np.append(middle, end)
            owner = np.tile(owner[~done], 2)
        rows, owner = np.concatenate(found), np.concatenate(owners)
        rows = rows[np.lexsort((rows[:, 0], owner))]
        return dict(zip(blocks, np.split(rows, np.bincount(owner).cumsum()[:-1]), strict=True))

    def _series(self, members: IndexArray, t: Array) -> Array:
        pairs = np.repeat(members, _DEGREE + 1), t.ravel()
        values = [
            self.sample(*(each[first : first + _POINTS_AT_ONCE] for each in pairs))
            for first in range(0, t.size, _POINTS_AT_ONCE)
        ]
        return _TO_SERIES @ np.concatenate(values).reshape(*t.shape, self.width)


def turned_back(matrices: Array, vectors: Array) -> Array:
    """Mᵀ v."""
    return apply(matrices.swapaxes(-1, -2), vectors)
