"""Piecewise polynomials, on numbers and on symbols alike."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ..base._arrays import Array, as_array, as_floats, show
from ..base._errors import InputError
from ._graph import Graph, Symbol, make
from ._operations import Table
from ._symbols import bare, is_symbolic, symbols

# Stands for an infinite breakpoint, so that differences of edges stay finite.
_FOR_EVER = 1e300


class Piecewise(NamedTuple):
    """Polynomial pieces, which the core evaluates itself. A plain polynomial is one piece."""

    edges: Array  # (pieces + 1,), ascending
    origins: Array  # (pieces,)
    coefficients: Array  # (pieces, degree + 1, *value), of ascending powers of t − origin
    outside: str  # beyond the edges: "extend" the end pieces, "periodic" or "undefined"

    @classmethod
    def polynomial(cls, coefficients: Array, origin: float = 0.0) -> Piecewise:
        """Σ coefficients[k] (t − origin)ᵏ at all times."""
        return cls(np.array([0.0, 1.0]), np.array([origin]), coefficients[None], "extend")

    @property
    def constant(self) -> float | None:
        """Its value, if that is one number that never changes."""
        values = self.coefficients[:, 0]
        varies = values.ndim > 1 or self.coefficients[:, 1:].any() or np.any(values != values[0])
        return None if varies or self.outside == "undefined" else float(values[0])

    def __call__(self, t: Any) -> Any:
        shape = self.coefficients.shape[2:]
        if is_symbolic(t):
            points = bare(t)
            values = [v for x in points.flat for v in self._at(x)]
            return symbols(values, points.shape + shape)
        first, last = self.edges[0], self.edges[-1]
        if self.outside == "periodic":
            t = first + (t - first) % (last - first)
        piece = np.searchsorted(self.edges[1:-1], t, side="right")
        offset = t - self.origins[piece]
        if self.outside == "undefined":
            offset = np.where((t < first) | (t > last), np.nan, offset)
        offset = np.reshape(offset, np.shape(t) + (1,) * len(shape))
        value = np.zeros(np.shape(t) + shape)
        for column in self.coefficients.swapaxes(0, 1)[::-1]:
            value = value * offset + column[piece]
        return value

    def _at(self, x: Any) -> list[Any]:
        if type(x) is not Symbol:
            return list(np.ravel(self(float(x))))
        graph, (table, _) = x.graph, self._table(x.graph)
        shift = graph.constant(0.0)
        if self.outside == "periodic":
            first, period = float(self.edges[0]), float(self.edges[-1] - self.edges[0])
            shift = period * make("floor", (x - first) / period)
        piece = make("piece", x - shift, data=table) if len(table.values) > 1 else graph.lift(0)
        origin, *entries = (
            make("entry", piece, data=(table, column)) for column in range(table.values.shape[1])
        )
        offset, count = make("since", x, origin + shift), math.prod(self.coefficients.shape[2:])
        values = entries[-count:]
        for start in range(len(entries) - 2 * count, -1, -count):
            values = [value * offset + entries[start + i] for i, value in enumerate(values)]
        return values

    def _table(self, graph: Graph) -> tuple[Table, object]:
        """One table for equal curves, since each path of a trace may make its curve afresh."""
        if id(self) not in graph.tables:
            content = (*(part.tobytes() for part in self[:3]), self.outside)
            if content not in graph.tables:
                graph.tables[content] = (self._new_table(), None)
            graph.tables[id(self)] = (graph.tables[content][0], self)
        return graph.tables[id(self)]

    def _new_table(self) -> Table:
        edges, pieces = self.edges, len(self.origins)
        values = np.column_stack([self.origins, self.coefficients.reshape(pieces, -1)])
        if self.outside == "undefined":
            edges = np.concatenate(
                [[-np.inf], edges[:-1], [np.nextafter(edges[-1], np.inf), np.inf]]
            )
            values = np.pad(values, ((1, 1), (0, 0)), constant_values=np.nan)
        joints = self.edges[1:-1]
        jumps = np.abs(self(joints) - self(np.nextafter(joints, -np.inf)))
        is_continuous = bool(np.all(jumps <= 1e-9 * np.abs(self.coefficients[:, 0]).max()))
        return Table(edges, values, is_continuous)

    def require_defined(self, earliest: float, latest: float) -> None:
        """Raise unless it has a value over the whole run."""
        if self.outside == "undefined" and (earliest < self.edges[0] or latest > self.edges[-1]):
            raise InputError(
                f"a torque's profile is defined from t = {self.edges[0]} to {self.edges[-1]}, but "
                f"the run goes from {earliest} to {latest}. Extend the profile or shorten the run."
            )

    def __repr__(self) -> str:
        if len(self.origins) == 1 and self.outside == "extend" and not self.origins[0]:
            return f"Polynomial({show(self.coefficients[0])})"
        return f"<piecewise polynomial from t = {self.edges[0]:g} to {self.edges[-1]:g}>"


class Lookup:
    """A curve that can be called on numbers and in formulas."""

    def __init__(self, pieces: Piecewise) -> None:
        self._pieces = pieces

    def __call__(self, x: Any) -> Any:
        if is_symbolic(x):
            return self._pieces(x)
        return self._pieces(as_floats("the argument of a lookup", x))[()]

    def __repr__(self) -> str:
        return f"lookup({self._pieces!r})"


def lookup(curve: Any) -> Lookup:
    """Make a spline callable in formulas, as well as on numbers.

    Steps end on its breakpoints. Outside them it keeps its own rule: it extends, repeats or is NaN.

    Parameters
    ----------
    curve : PPoly, BSpline, BPoly or Polynomial
        So also `CubicSpline`, `PchipInterpolator` and the result of `make_interp_spline`. Its
        values may be numbers or arrays. It is copied.

    Returns
    -------
    callable
        ``f(x)`` has the shape of `x`, followed by that of a value.
    """
    pieces = as_pieces(curve, "the curve")
    if pieces is None:
        raise InputError(
            "curve must be a SciPy spline (PPoly, CubicSpline, BSpline, BPoly) or a NumPy "
            f"Polynomial, but is {show(curve)}. For points joined by lines, a formula can call "
            "np.interp."
        )
    return Lookup(pieces)


def as_pieces(curve: Any, name: str) -> Piecewise | None:
    """The pieces of any kind of curve that has them."""
    if isinstance(curve, Piecewise | Lookup):
        return curve if isinstance(curve, Piecewise) else curve._pieces
    if isinstance(curve, np.polynomial.Polynomial):
        # A fitted polynomial is in offset + scale·t; expanding that about t = 0 would cancel.
        offset, scale = curve.mapparms()
        coefficients = as_array(f"{name}'s coefficients", curve.coef)
        powers = float(scale) ** np.arange(len(coefficients))
        return Piecewise.polynomial(coefficients * powers, 0.0 - float(offset / scale))
    if not any(kind.__module__.startswith("scipy.interpolate") for kind in type(curve).__mro__):
        return None
    from scipy.interpolate import BPoly, BSpline, PPoly, UnivariateSpline  # slow to import

    if isinstance(curve, UnivariateSpline) and curve.ext == 0:
        curve = BSpline(*curve._eval_args)
    if isinstance(curve, BPoly):
        curve = PPoly.from_bernstein_basis(curve)
    if isinstance(curve, BSpline):
        edges = np.unique(curve.t[curve.k : len(curve.t) - curve.k])
        spline = BSpline.construct_fast(curve.t, curve.c, curve.k)
        rows = [spline(edges[:-1], k) / math.factorial(k) for k in range(curve.k, -1, -1)]
        return _from_powers(name, edges, np.array(rows), curve.extrapolate)
    return (
        _from_powers(name, curve.x, curve.c, curve.extrapolate)
        if isinstance(curve, PPoly)
        else None
    )


def _from_powers(name: str, breakpoints: Any, powers: Any, extrapolate: Any) -> Piecewise:
    """From the layout of SciPy's `PPoly`."""
    edges = as_floats(f"{name}'s breakpoints", breakpoints)
    coefficients = as_array(f"{name}'s coefficients", powers).swapaxes(0, 1)[:, ::-1]
    if np.isinf(edges).any() and extrapolate == "periodic":
        raise InputError(f"{name} is periodic, so its breakpoints must be finite")
    endless = np.isinf(edges[:-1])
    if coefficients[endless, 1:].any():
        raise InputError(f"a piece of {name} that starts at infinity must be constant")
    origins = np.where(endless, 0.0, edges[:-1])
    edges = as_array(f"{name}'s breakpoints", np.clip(edges, -_FOR_EVER, _FOR_EVER))
    if edges[0] > edges[-1]:
        edges, origins, coefficients = edges[::-1], origins[::-1], coefficients[::-1]
    if edges[0] == edges[-1]:
        raise InputError(f"{name}'s breakpoints span no time: all are {edges[0]}")
    outside = "periodic" if extrapolate == "periodic" else "extend" if extrapolate else "undefined"
    return Piecewise(edges.copy(), origins.copy(), coefficients.copy(), outside)
