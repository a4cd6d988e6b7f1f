"""What all torques share: adding, scaling in time, and broadcasting over an ensemble."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from typing import Any, ClassVar, Self

import numpy as np

from ..base._arrays import Array, BoolArray, MemberMap, Shape, ensemble_shape, show
from ..base._errors import InputError
from ..body._body import Body
from ._profiles import Profile, as_profile

# Every kind of term, by its name in scenarios and saved files.
KINDS: dict[str, type[Term]] = {}


class Torque:
    """A torque: one term, or a sum of terms. Torques add with ``+``."""

    # Keeps NumPy from treating `array + torque` as an array of objects.
    __array_ufunc__ = None

    def __init__(self, terms: Sequence[Term] = ()) -> None:
        self._summands = tuple(terms)

    @property
    def _terms(self) -> tuple[Term, ...]:
        return self._summands

    def scaled(self, profile: Any) -> Torque:
        """This torque, multiplied by a function of time.

        Parameters
        ----------
        profile : float, Polynomial, PPoly or callable
            A number, a NumPy `Polynomial` and a SciPy `PPoly` (so `CubicSpline`, and on/off
            schedules) are evaluated in compiled code, and steps end on their breakpoints. A `PPoly`
            keeps its own rule outside its breakpoints. Any other function is called as ``f(t)``.

        Returns
        -------
        Torque
        """
        checked = as_profile(profile)
        return Torque([term.scaled(checked) for term in self._terms])

    def __add__(self, other: Any) -> Torque:
        return Torque(as_terms([self, other]))

    def __radd__(self, other: Any) -> Torque:
        # The built-in sum starts from 0.
        return self if isinstance(other, int) and other == 0 else Torque(as_terms([other, self]))

    def __repr__(self) -> str:
        return " + ".join(map(repr, self._terms)) or "no torque"


class Term(Torque):
    """One kind of torque, with parameters that broadcast and any number of profiles."""

    _kind: ClassVar[str]
    # The attributes that hold its parameters, each with the number of trailing axes it owns.
    _ranks: ClassVar[dict[str, int]] = {}
    _profiles: tuple[Profile, ...] = ()

    def __init_subclass__(cls) -> None:
        if "_kind" in vars(cls):
            KINDS[cls._kind] = cls

    @staticmethod
    def _stands_for(value: object) -> bool:
        """Whether a bare `value`, given as a torque, means this kind of term."""
        return False

    def __init__(self, **parameters: Array) -> None:
        vars(self).update(parameters)
        self._shape  # noqa: B018 (parameters that do not broadcast fail here, not at the run)

    @property
    def _terms(self) -> tuple[Term, ...]:
        return (self,)

    @property
    def _shape(self) -> Shape:
        shapes = {name: (getattr(self, name).shape, rank) for name, rank in self._ranks.items()}
        return ensemble_shape({name: s[: len(s) - rank] for name, (s, rank) in shapes.items()})

    def scaled(self, profile: Any) -> Self:
        return self._with(_profiles=(*self._profiles, as_profile(profile)))

    scaled.__doc__ = Torque.scaled.__doc__

    def _with(self, **attributes: Any) -> Self:
        changed = copy.copy(self)
        vars(changed).update(attributes)
        return changed

    def _map(self, function: MemberMap) -> Self:
        """The same terms, with their ensemble axes rearranged."""
        return self._with(**{n: function(getattr(self, n), r) for n, r in self._ranks.items()})

    @property
    def _constant_factor(self) -> float | None:
        """The product of its profiles (1 without any), or None if that may vary."""
        factor = 1.0
        for profile in self._profiles:
            value = profile.constant
            if value is None:
                return None
            factor *= value
        return factor

    def _factor(self, t: Array) -> Array:
        """The product of its profiles at some times."""
        factor = np.ones(np.shape(t))
        for profile in self._profiles:
            factor = factor * profile(t)
        return factor

    def _check(self, body: Body, omega: Array) -> None:
        """Raise an `InputError` if it cannot act on this body and start."""

    def _vanishes(self, body: Body) -> BoolArray:
        """For each member, whether the torque is zero in every state."""
        return np.asarray(False)

    def _potential_energy(self, body: Body, quaternion: Array) -> Array | None:
        """Its potential before any profile, if it has one that depends on the attitude alone."""
        return None

    def _arguments(self) -> list[str]:
        return [f"{name}={show(getattr(self, name))}" for name in self._ranks]

    def __repr__(self) -> str:
        scalings = "".join(f".scaled({profile!r})" for profile in self._profiles)
        return f"{type(self).__name__}({', '.join(self._arguments())}){scalings}"


def as_terms(torque: Any) -> tuple[Term, ...]:
    """The terms of None, a torque, a function, or a list of those."""
    if torque is None:
        return ()
    if isinstance(torque, Torque):
        return torque._terms
    for kind in KINDS.values():
        if kind._stands_for(torque):
            return (kind(torque),)  # type: ignore[call-arg]
    if isinstance(torque, list | tuple):
        return tuple(term for part in torque for term in as_terms(part))
    if isinstance(torque, type) and issubclass(torque, Torque):
        raise InputError(f"torque is the class {torque.__name__}; call it: {torque.__name__}(...)")
    raise InputError(
        "torque must be a term from polhode.torques, a function of (t, omega, quaternion) or a "
        f"list of those, but holds {show(torque)}. For three fixed components, use Constant."
    )
