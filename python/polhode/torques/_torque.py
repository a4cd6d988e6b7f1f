"""What all torques share: adding, scaling in time, and broadcasting over an ensemble."""

from __future__ import annotations

import inspect
import math
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, ClassVar, Self

import numpy as np

from ..base._arrays import Array, BoolArray, MemberMap, Shape, as_array, ensemble_shape, show
from ..base._errors import InputError
from ..body._body import Body
from ..formulas._formula import Formula, map_function, spread_shape
from ._now import Action, Now, State
from ._panel import Panel
from ._parameters import Parameters
from ._profiles import Piecewise, Profile, TimeFunction, as_profile, factor_of, structure_of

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
            keeps its own rule outside its breakpoints. A `polhode.formula` runs in compiled code
            too. Any other function is called as ``f(t)``.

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


class Term(Torque, Parameters):
    """One kind of torque, with parameters that broadcast and any number of profiles.

    Its formula is `_torque`, or `_act` if it has states. Both run on symbols, for one member.
    """

    _kind: ClassVar[str]
    # Whether its formula has no kink, pulse or ripple but those that its switches announce.
    _is_smooth = False
    # For one with so many kinks that full accuracy should have to be asked for.
    _default_tolerance = 0.0
    # The names of its arrays in a saved file, where they are not those of `_ranks`.
    _stored_as: ClassVar[dict[str, str]] = {}
    _profiles: tuple[Profile, ...] = ()

    def __init_subclass__(cls) -> None:
        if "_kind" in vars(cls):
            KINDS[cls._kind] = cls

    @staticmethod
    def _stands_for(value: object) -> bool:
        """Whether a bare `value`, given as a torque, means this kind of term."""
        return False

    def __init__(self, **parameters: Any) -> None:
        vars(self).update(parameters)
        self._shape  # noqa: B018 (parameters that do not broadcast fail here, not at the run)

    @property
    def _terms(self) -> tuple[Term, ...]:
        return (self,)

    def _torque(self, now: Now) -> Any:
        """Its three body components, before any profile."""
        raise NotImplementedError

    def _act(self, now: Now) -> Action:
        return Action(self._torque(now))

    def _states(self) -> tuple[State, ...]:
        return ()

    def _functions(self) -> list[Any]:
        """The users' functions and formulas that it calls."""
        return [each.function for each in self._profiles if isinstance(each, TimeFunction)]

    @property
    def _calls_python(self) -> bool:
        return not all(isinstance(function, Formula) for function in self._functions())

    @property
    def _shape(self) -> Shape:
        if not self._profiles:
            return super()._shape
        return ensemble_shape({"the term": super()._shape, "its profiles": self._profile_shape})

    @property
    def _profile_shape(self) -> Shape:
        """The ensemble that the arguments of its profiles make."""
        spread = (each.function for each in self._profiles if isinstance(each, TimeFunction))
        return ensemble_shape({f"profile {i}": spread_shape(f) for i, f in enumerate(spread, 1)})

    def _structure(self) -> Hashable | None:
        parts = (super()._structure(), *map(structure_of, self._profiles))
        return None if None in parts else parts

    def scaled(self, profile: Any) -> Self:
        return self._with(_profiles=(*self._profiles, as_profile(profile)))

    scaled.__doc__ = Torque.scaled.__doc__

    def _map(self, function: MemberMap) -> Self:
        mapped = super()._map(function)
        if self._profiles:
            mapped._profiles = tuple(
                TimeFunction(map_function(p.function, function))
                if isinstance(p, TimeFunction)
                else p
                for p in self._profiles
            )
        return mapped

    @property
    def _is_data(self) -> bool:
        """Whether a file can hold it, as arrays, settings and parts that it can hold too."""
        parts = self._present_parts().values()
        return bool(self._ranks or parts) and all(part._is_data for part in parts)

    def _without_code(self) -> Self:
        """The same as a file holds it, if it does."""
        return self

    def _stored_settings(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._settings}

    @classmethod
    def _stored_names(cls) -> dict[str, str]:
        return {name: cls._stored_as.get(name, name.lstrip("_")) for name in cls._ranks}

    @classmethod
    def _restored(cls, arrays: dict[str, Array], settings: dict[str, Any]) -> Term:
        """From what a file holds, through the constructor as far as that takes it."""
        taken = inspect.signature(cls).parameters
        term = cls(**{name: value for name, value in (arrays | settings).items() if name in taken})
        for own, name in cls._stored_names().items():
            if name not in taken:
                shape = getattr(term, own).shape
                trailing = shape[len(shape) - cls._ranks[own] :]
                term = term._with(**{own: as_array(name, arrays[name], trailing)})
        return term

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

    def _traced_factor(self, now: Now) -> Any:
        """The same in a formula, for what the profiles scale besides the torque of its `Action`."""
        return math.prod((factor_of(profile, now) for profile in self._profiles), start=1.0)

    def _check_beside(self, others: Sequence[Term]) -> None:
        """Raise an `InputError` if it cannot act together with these."""

    def _check(self, body: Body, omega: Array) -> None:
        """Raise an `InputError` if it cannot act on this body and start."""

    def _check_run(self, members: int, t0: float, earliest: float, latest: float) -> None:
        """Raise an `InputError` if it cannot act over these times."""
        self._check_span(earliest, latest)
        for profile in self._profiles:
            if isinstance(profile, Piecewise):
                profile.require_defined(earliest, latest)

    def _vanishes(self, body: Body) -> BoolArray:
        """For each member, whether the torque is zero in every state."""
        return np.asarray(False)

    def _keeps_momentum(self, states: Mapping[str, Array]) -> BoolArray:
        """Whether it has acted only within the body, up to each sample of its states.

        Without any states, the question is whether it always will.
        """
        return np.asarray(False)

    def _keeps_energy(self) -> BoolArray:
        """For each member, whether it only passes energy between the body and its own parts."""
        return np.asarray(False)

    @property
    def _wants_budget(self) -> bool:
        """Whether the picture of a motion with it should show each term's torque."""
        return bool(self._parts) or any(state.axes is not None for state in self._states())

    def _panels(self, t: Array, quaternion: Array, states: Mapping[str, Array]) -> list[Panel]:
        """What to draw of it, from samples that are shaped `(*ensemble, len(t), ...)`."""
        return []

    def _potential_energy(self, body: Body, quaternion: Array) -> Array | None:
        """Its potential before any profile, if it has one that depends on the attitude alone."""
        return None

    def _arguments(self) -> list[str]:
        parts = map(repr, self._present_parts().values())
        return [*parts, *(f"{name}={show(getattr(self, name))}" for name in self._ranks)]

    @property
    def _maker(self) -> str:
        """What users call to make one."""
        return type(self).__name__

    @property
    def _name(self) -> str:
        """What to call it in a table or a legend."""
        return self._maker

    def __repr__(self) -> str:
        scalings = "".join(f".scaled({profile!r})" for profile in self._profiles)
        return f"{self._maker}({', '.join(self._arguments())}){scalings}"


def as_terms(torque: Any) -> tuple[Term, ...]:
    """The terms of None, a torque, a function, or a list of those."""
    if torque is None:
        return ()
    if isinstance(torque, Torque):
        return torque._terms
    if isinstance(torque, Parameters) and torque._advice:
        raise InputError(
            f"torque holds {type(torque).__name__}, which is no term. {torque._advice}"
        )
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
