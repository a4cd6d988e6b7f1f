"""Functions of time that scale a torque."""

from __future__ import annotations

import inspect
import numbers
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..base._arrays import Array, as_array, as_floats, as_number, show
from ..base._errors import InputError

# Stands for an infinite breakpoint, so that differences of edges stay finite.
_FOR_EVER = 1e300


class Piecewise(NamedTuple):
    """Polynomial pieces, which the core evaluates itself. A plain polynomial is one piece."""

    edges: Array  # (pieces + 1,), ascending
    origins: Array  # (pieces,)
    coefficients: Array  # (pieces, degree + 1), of ascending powers of t − origin
    outside: str  # beyond the edges: "extend" the end pieces, "periodic" or "undefined"

    @classmethod
    def polynomial(cls, coefficients: Array, origin: float = 0.0) -> Piecewise:
        """Σ coefficients[k] (t − origin)ᵏ at all times."""
        return cls(np.array([0.0, 1.0]), np.array([origin]), coefficients[None], "extend")

    @property
    def constant(self) -> float | None:
        """Its value, if that never changes."""
        values = self.coefficients[:, 0]
        varies = self.coefficients[:, 1:].any() or np.any(values != values[0])
        return None if varies or self.outside == "undefined" else float(values[0])

    def __call__(self, t: Array) -> Array:
        first, last = self.edges[0], self.edges[-1]
        if self.outside == "periodic":
            t = first + (t - first) % (last - first)
        piece = np.searchsorted(self.edges[1:-1], t, side="right")
        offset, value = t - self.origins[piece], np.zeros(np.shape(t))
        for column in self.coefficients.T[::-1]:
            value = value * offset + column[piece]
        if self.outside == "undefined":
            return np.where((t < first) | (t > last), np.nan, value)
        return value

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


class TimeFunction(NamedTuple):
    """A user's function of one time."""

    function: Callable[[float], Any]

    @property
    def constant(self) -> None:
        """Nothing is known of it."""
        return None

    def __call__(self, t: Array) -> Array:
        values = [self._at(time) for time in np.ravel(t).tolist()]
        return np.array(values, dtype=float).reshape(np.shape(t))

    def _at(self, time: float) -> float:
        value = self.function(time)
        if isinstance(value, float | int | np.bool_):
            return float(value)
        name = f"the value of the profile {name_of(self.function)} at t = {time}"
        array = as_floats(name, value)
        if array.shape != ():
            raise InputError(f"{name} must be one number, but has shape {array.shape}")
        return float(array)

    def __repr__(self) -> str:
        return name_of(self.function)


Profile = Piecewise | TimeFunction


@dataclass(frozen=True)
class StoredFunction:
    """Stands in for a user's function of which only the name was kept."""

    name: str

    def __call__(self, *arguments: Any) -> Any:
        raise InputError(
            f"only the name of the function {self.name} was stored with this result, so it "
            "cannot be called; state the torque again"
        )


def name_of(function: object) -> str:
    """What to call a user's function in a message or a file."""
    if isinstance(function, StoredFunction):
        return function.name
    return str(getattr(function, "__name__", type(function).__name__))


def require_arguments(function: Callable[..., Any], role: str, *wanted: str) -> None:
    """Raise if `function` visibly cannot take the `wanted` arguments."""
    try:
        signature = inspect.signature(function, follow_wrapped=False)
    except (TypeError, ValueError):
        return
    try:
        signature.bind(*wanted)
    except TypeError:
        raise InputError(
            f"{role} {name_of(function)} must take ({', '.join(wanted)}), but takes {signature}"
        ) from None


def as_profile(profile: Any) -> Profile:
    """A profile from a number, a `Polynomial`, a SciPy spline or any function of time."""
    from scipy.interpolate import BPoly, BSpline, PPoly  # slow to import, and seldom needed

    if isinstance(profile, Piecewise | TimeFunction):
        return profile
    if isinstance(profile, numbers.Real) or getattr(profile, "shape", None) == ():
        return Piecewise.polynomial(np.array([as_number("profile", profile)]))
    if isinstance(profile, np.polynomial.Polynomial):
        # A fitted polynomial is in offset + scale·t; expanding that about t = 0 would cancel.
        offset, scale = profile.mapparms()
        coefficients = as_array("the profile's coefficients", profile.coef)
        powers = float(scale) ** np.arange(len(coefficients))
        return Piecewise.polynomial(coefficients * powers, 0.0 - float(offset / scale))
    if isinstance(profile, BPoly | BSpline | PPoly):
        if profile.c.ndim != (1 if isinstance(profile, BSpline) else 2):
            raise InputError(
                "profile must have one value at each time, but this spline has several; "
                "scale one term by each of them, and add the terms"
            )
        if isinstance(profile, BPoly):
            profile = PPoly.from_bernstein_basis(profile)
        elif isinstance(profile, BSpline):
            full, k = PPoly.from_spline(profile), profile.k
            end = full.c.shape[1] - k
            profile = PPoly(full.c[:, k:end], full.x[k : end + 1], profile.extrapolate)
        return _from_ppoly(profile)
    if callable(profile):
        require_arguments(profile, "the profile", "t")
        return TimeFunction(profile)
    raise InputError(
        "profile must be a number, a numpy Polynomial, a scipy PPoly or a function of t, but is "
        f"{show(profile)}"
    )


def _from_ppoly(spline: Any) -> Piecewise:
    edges = as_floats("the profile's breakpoints", spline.x)
    coefficients = as_array("the profile's coefficients", spline.c).T[:, ::-1]
    if np.isinf(edges).any() and spline.extrapolate == "periodic":
        raise InputError("the profile is periodic, so its breakpoints must be finite")
    endless = np.isinf(edges[:-1])
    if coefficients[endless, 1:].any():
        raise InputError("a piece of the profile that starts at infinity must be constant")
    origins = np.where(endless, 0.0, edges[:-1])
    edges = as_array("the profile's breakpoints", np.clip(edges, -_FOR_EVER, _FOR_EVER))
    if edges[0] > edges[-1]:
        edges, origins, coefficients = edges[::-1], origins[::-1], coefficients[::-1]
    if edges[0] == edges[-1]:
        raise InputError(f"the profile's breakpoints span no time: all are {edges[0]}")
    if spline.extrapolate == "periodic":
        outside = "periodic"
    else:
        outside = "extend" if spline.extrapolate else "undefined"
    return Piecewise(edges.copy(), origins.copy(), coefficients.copy(), outside)
