"""Tabulated functions of time, one for each member of an ensemble, on numbers and in formulas."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, ClassVar, Protocol, Self

import numpy as np

from ..base._arrays import Array, IndexArray, MemberMap, Shape, as_array
from ..base._errors import InputError
from ..formulas._graph import Symbol, make
from ..formulas._lookup import Piecewise
from ..formulas._operations import Table
from ..formulas._symbols import bare, is_symbolic, symbols
from ..torques._parameters import Parameters

# A table reaches this many seconds beyond its ends, for times that rounding has moved.
SLACK = 1e-4


class Source(Protocol):
    """Where a curve's polynomials come from. Its members are numbered."""

    width: int  # of a value

    def check(self, members: IndexArray, t: Array) -> None:
        """Raise an `InputError` unless each member has a value at its time."""

    def at(self, members: IndexArray, times: Sequence[Array]) -> list[Piecewise]:
        """For each member, pieces that hold its times. There may be gaps between them."""

    def over(self, members: IndexArray, earliest: float, latest: float) -> list[Piecewise]:
        """For each member, pieces without a gap."""


class Curve(Parameters):
    """A part that asks its source for as much as a run needs."""

    _ranks: ClassVar = {"member": 0}
    _members: IndexArray  # once it is traced: all that its symbol stands for
    _last: tuple[Any, ...] = (None,) * 5

    def __init__(self, source: Source, shape: Shape) -> None:
        self.source = source
        self.member: Any = np.arange(math.prod(shape)).reshape(shape)

    def _traced(self, to_symbols: MemberMap) -> Self:
        members, place = np.unique(self.member, return_inverse=True)
        return self._with(_members=members, member=to_symbols(place.reshape(self._shape), 0))

    def _structure(self) -> None:
        """Its tape holds a table for one run."""

    def _check_span(self, earliest: float, latest: float) -> None:
        members = np.unique(self.member)
        self.source.check(np.repeat(members, 2), np.tile([earliest, latest], len(members)))

    def __call__(self, t: Any, *, rate: bool = False) -> Any:
        """The values, or their rates. On numbers, `t` broadcasts against the ensemble."""
        if type(t) is Symbol:
            return self._on_symbol(t, rate)
        if np.ndim(t) == self.member.ndim == 0 and not rate:
            return self._at_one_time(int(self.member), float(t))
        member, t = np.broadcast_arrays(self.member, t)
        values = np.empty((t.size, self.source.width))
        if t.size:
            order = np.argsort(member, axis=None, kind="stable")
            members, starts = np.unique(member.ravel()[order], return_index=True)
            rows = np.split(order, starts[1:])
            times = [t.ravel()[own] for own in rows]
            for own, at, pieces in zip(rows, times, self.source.at(members, times), strict=True):
                values[own] = (_derivative(pieces) if rate else pieces)(at)
        return values.reshape(*t.shape, self.source.width)

    def _at_one_time(self, member: int, t: float) -> Array:
        """A plain function asks often, and mostly within the piece of its last call."""
        known, start, end, origin, powers = self._last
        if not (known == member and start <= t < end):
            (pieces,) = self.source.at(np.array([member]), [np.array([t])])
            i = np.searchsorted(pieces.edges[1:-1], t, side="right")
            origin, powers = pieces.origins[i], pieces.coefficients[i]
            self._last = member, pieces.edges[i], pieces.edges[i + 1], origin, powers
        return (t - origin) ** np.arange(len(powers)) @ powers

    def _on_symbol(self, t: Symbol, rate: bool) -> Any:
        graph, width = t.graph, self.source.width
        is_traced = type(self.member) is Symbol
        members = self._members if is_traced else np.ravel(self.member)
        key: Any = (self.source, members.tobytes(), t)
        if key not in graph.tables:
            assert graph.extent is not None
            graph.tables[key] = _joined(self.source.over(members, *graph.extent(t)))
        table, spacing = graph.tables[key]
        piece = make("piece", t + self.member * spacing if is_traced else t, data=table)
        origin, *entries = (
            make("entry", piece, data=(table, column)) for column in range(table.values.shape[1])
        )
        powers = symbols(entries, (-1, width))
        if rate:
            powers = powers[1:] * np.arange(1.0, len(powers))[:, None]
        offset, value = make("since", t, origin), powers[-1]
        for row in powers[-2::-1]:
            value = value * offset + row
        return value


def _derivative(pieces: Piecewise) -> Piecewise:
    powers = pieces.coefficients[:, 1:]
    return pieces._replace(coefficients=powers * np.arange(1, powers.shape[1] + 1)[:, None])


def _joined(curves: Sequence[Piecewise]) -> tuple[Table, float]:
    """One table, in which each member lies a spacing later than the last. Between them is NaN."""
    length = max(c.edges[-1] for c in curves) - min(c.edges[0] for c in curves)
    spacing = 2.0 ** math.ceil(math.log2(2 * length + 1))
    gap = np.full((1, 1 + curves[0].coefficients[0].size), np.nan)
    edges, rows = [np.array([-np.inf])], [gap]
    for place, curve in enumerate(curves):
        own = curve.edges + place * spacing
        own[[0, -1]] += -SLACK, SLACK
        powers = curve.coefficients.reshape(len(curve.origins), -1)
        edges.append(own)
        rows += [np.column_stack([curve.origins, powers]), gap]
    return Table(np.concatenate([*edges, [np.inf]]), np.concatenate(rows), True), spacing


def along(part: Parameters, method: str, t: Any) -> Any:
    """A part's method of one time, for a user: the ensemble's axes come first, then those of t."""
    if is_symbolic(t):
        if part._shape:
            raise InputError(
                f"a formula can call only a single {type(part).__name__}, but this is an ensemble "
                f"of shape {part._shape}. The terms of polhode.spacecraft take ensembles."
            )
        times = bare(t)
        values = [bare(getattr(part, method)(time)) for time in times.flat]
        return symbols((x for v in values for x in v.flat), times.shape + values[0].shape)
    times, shape = as_array("t", t), part._shape

    def expand(array: Array, rank: int) -> Array:
        split = array.ndim - rank
        return array.reshape(array.shape[:split] + (1,) * times.ndim + array.shape[split:])

    if shape:
        part, times = part._map(expand), np.broadcast_to(times, shape + times.shape)
    with np.errstate(invalid="ignore", divide="ignore"):  # on branches that are not taken
        return getattr(part, method)(times)[()]


def vector(*components: Any) -> Any:
    """Numbers that broadcast, or symbols, along a new last axis."""
    if is_symbolic(components):
        return symbols(x.item() if isinstance(x, np.ndarray) else x for x in components)
    return np.stack(np.broadcast_arrays(*components), axis=-1)


def inner(a: Any, b: Any) -> Any:
    """Scalar products along the last axis, of numbers or of symbols."""
    return np.add.reduce(a * b, axis=-1)
