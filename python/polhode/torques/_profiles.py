"""Functions of time that scale a torque."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import numpy as np

from ..base._arrays import Array, as_floats, as_number, show
from ..base._errors import InputError
from ..formulas._formula import StoredFunction as StoredFunction  # pickles find these two here
from ..formulas._formula import name_of, require_arguments, spreads, unwrapped
from ..formulas._law import Law
from ..formulas._lookup import Piecewise as Piecewise
from ..formulas._lookup import as_pieces
from ._now import Now

_MOST_KEPT_COEFFICIENTS = 4096


class TimeFunction(NamedTuple):
    """A user's function of one time."""

    function: Callable[[float], Any]

    @property
    def constant(self) -> None:
        """Nothing is known of it."""
        return None

    def __call__(self, t: Array) -> Array:
        """At times that broadcast with the arguments of a formula."""
        function, args = unwrapped(self.function)
        columns = np.broadcast_arrays(t, *filter(spreads, args))
        values = []
        for time, *own in zip(*(column.ravel().tolist() for column in columns), strict=True):
            rest = [own.pop(0) if spreads(each) else each for each in args]
            values.append(self._checked(function(time, *rest), time))
        return np.array(values, dtype=float).reshape(columns[0].shape)

    def _checked(self, value: Any, time: float) -> float:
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


def as_profile(profile: Any) -> Profile:
    """A profile from a number, a `Polynomial`, a SciPy spline or any function of time."""
    if isinstance(profile, TimeFunction):
        return profile
    if isinstance(profile, numbers.Real) or getattr(profile, "shape", None) == ():
        return Piecewise.polynomial(np.array([as_number("profile", profile)]))
    if (pieces := as_pieces(profile, "the profile")) is not None:
        if pieces.coefficients.ndim != 2:
            raise InputError(
                "profile must have one value at each time, but this spline has several; "
                "scale one term by each of them, and add the terms"
            )
        return pieces
    if callable(profile):
        require_arguments(profile, "the profile", "t")
        return TimeFunction(profile)
    raise InputError(
        "profile must be a number, a numpy Polynomial, a scipy PPoly or a function of t, but is "
        f"{show(profile)}"
    )


def factor_of(profile: Profile, now: Now) -> Any:
    """Its symbol."""
    if isinstance(profile, Piecewise):
        return profile(now.t) if profile.constant is None else profile.constant
    return now.call(Law(profile.function, "the profile", {"value": ()}), now.t)[0]


def structure_of(profile: Profile) -> Hashable | None:
    """What tells it from every other, if a tape with it in is worth keeping."""
    if isinstance(profile, TimeFunction) or profile.coefficients.size > _MOST_KEPT_COEFFICIENTS:
        return None
    arrays = profile.edges, profile.origins, profile.coefficients
    return profile.outside, *(array.tobytes() for array in arrays)
