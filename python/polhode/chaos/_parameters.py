"""Finds the parameters that users name, and gives each an array that nothing else shares."""

from __future__ import annotations

import copy
import inspect
import itertools
import numbers
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..base._arrays import Array, Shape, show
from ..base._errors import InputError
from ..formulas._formula import Formula, name_of, spreads, unwrapped
from ..model._problem import Problem
from ..torques._coded import CodedTerm
from ..torques._parameters import Parameters
from ..torques._profiles import TimeFunction

_OF_BODY = {"inertia": (3, 3), "rotor_momentum": (3,), "mass": (), "center_of_mass": (3,)}

# The way from a problem to a value: names of attributes, and indices of tuples.
Path = tuple[str | int, ...]


class Parameter(NamedTuple):
    """Where it is held, which may be in several places, and its shape for one member."""

    paths: tuple[Path, ...]
    shape: Shape

    @property
    def entries(self) -> list[list[Shape]]:
        """Those that move together, for each of its columns."""
        if self.paths == (("body", "inertia"),):
            return [
                [(i, j), (j, i)] for i, j in itertools.combinations_with_replacement(range(3), 2)
            ]
        return [[index] for index in np.ndindex(self.shape)]


def find_parameters(problem: Problem, names: Any) -> dict[Hashable, Parameter]:
    """By the names that the user gave."""
    if isinstance(names, str) or _is_pair(names):
        names = [names]
    if not isinstance(names, list | tuple):
        raise InputError(
            'parameters must be a list, such as ["inertia", (term, "name")], but is ' + show(names)
        )
    keys = [tuple(name) if _is_pair(name) else name for name in names]
    found = [_find(problem, key) for key in keys]
    return dict(zip(keys, found, strict=True))


def label_of(key: Any) -> str:
    """What to call a parameter in a summary or a figure."""
    if isinstance(key, str):
        return key
    return f"{getattr(key[0], '_name', None) or name_of(key[0])}.{key[1]}"


def set_apart(
    problem: Problem, parameters: Sequence[Parameter]
) -> tuple[Problem, list[list[Array]]]:
    """The same problem, and for each parameter the arrays by which a trace can know it."""
    arrays: dict[Path, Array] = {}
    for path in dict.fromkeys(path for each in parameters for path in each.paths):
        problem = _with_copy(problem, path, arrays)
    return problem, [[arrays[path] for path in each.paths] for each in parameters]


def value_in(problem: Problem, parameter: Parameter) -> Array:
    """What it is set to."""
    return set_apart(problem, [parameter])[1][0][0]


def with_value(problem: Problem, parameter: Parameter, value: Array) -> Problem:
    """The same problem with another value, which nothing checks, and nothing is derived from."""
    for path in parameter.paths:
        problem = _with_copy(problem, path, {path: value})
    return problem


def _with_copy(holder: Any, path: Path, arrays: dict[Path, Array], depth: int = 0) -> Any:
    if depth == len(path):
        return arrays.setdefault(path, np.array(holder, float))
    step = path[depth]
    if isinstance(step, int):
        value = _with_copy(holder[step], path, arrays, depth + 1)
        return (*holder[:step], value, *holder[step + 1 :])
    value = _with_copy(getattr(holder, step), path, arrays, depth + 1)
    if isinstance(holder, TimeFunction):
        return TimeFunction(value)
    if isinstance(holder, Problem):
        return replace(holder, **{step: value})
    twin = copy.copy(holder)
    vars(twin)[step] = value
    return twin


def _is_pair(name: Any) -> bool:
    is_two = isinstance(name, tuple | list) and len(name) == 2
    return is_two and isinstance(name[1], str) and not isinstance(name[0], str | tuple | list)


def _find(problem: Problem, key: Any) -> Parameter:
    if isinstance(key, str) and key in _OF_BODY:
        if getattr(problem.body, key) is None:
            raise InputError(f"parameters names {key!r}, but the body has none")
        return Parameter((("body", key),), _OF_BODY[key])
    if not _is_pair(key):
        raise InputError(
            f"each of parameters must be one of {', '.join(map(repr, _OF_BODY))}, or "
            f'(term, "name"), but one is {show(key)}'
        )
    owner, name = key
    offers = [
        offer
        for number, term in enumerate(problem.terms)
        for holder, offer in _offers(term, ("terms", number))
        if holder is owner
    ]
    if not offers:
        raise InputError(
            f"parameters names {show(owner)}, which is not in torque. Give the very object that "
            "is there; .scaled() makes a new one."
        )
    places = [offer[name] for offer in offers if name in offer]
    if not places:
        known = ", ".join(map(repr, offers[0])) or "none"
        raise InputError(
            f"{label_of(key)} is not a parameter; that term has {known}. The numbers in args count "
            "by their names, if the function is marked with polhode.formula."
        )
    if name.rpartition(".")[2] == "period" and any(slot.state.is_held for slot in problem.slots):
        raise InputError(
            f"{label_of(key)} cannot be a parameter: the motion has a kink wherever a change of "
            "period moves a tick past a sample"
        )
    return Parameter(tuple(dict.fromkeys(path for path, _ in places)), places[0][1])


Offer = dict[str, tuple[Path, Shape]]


def _offers(holder: Parameters, path: Path) -> Iterator[tuple[object, Offer]]:
    """The parameters of each object in a term. Those of the term itself come last."""
    own: Offer = {}
    for name, rank in holder._ranks.items():
        shape = getattr(holder, name).shape
        for public in (name, getattr(holder, "_stored_as", {}).get(name, name)):
            if not (public.startswith("_") or name in holder._fixed):
                own[public] = (*path, name), shape[len(shape) - rank :]
    for name, part in holder._present_parts().items():
        if name.startswith("_"):
            continue
        inner = list(_offers(part, (*path, name)))
        yield from inner
        own |= {f"{name}.{key}": place for key, place in inner[-1][1].items()}
    for number, profile in enumerate(getattr(holder, "_profiles", ())):
        if isinstance(profile, TimeFunction):
            where = (*path, "_profiles", number, "function")
            yield profile.function, _arguments(profile.function, where, 1)
    if isinstance(holder, CodedTerm):
        arguments = _arguments(holder.f, (*path, "f"), holder._leading, holder.args)
        yield holder.f, arguments
        own = arguments | own
    yield holder, own


def _arguments(function: Any, where: Path, leading: int, args: Sequence[Any] = ()) -> Offer:
    """The numbers that a formula takes after its `leading` arguments, by their names."""
    if not isinstance(function, Formula):
        return {}
    plain, values = unwrapped(function, args)
    paths = [(*where[:-1], "args", i) for i in range(len(args))]
    paths += [(*where, "args", i) for i in range(len(function.args))]
    names = [f"args[{i}]" for i in range(len(values))]
    try:
        taken = list(inspect.signature(plain).parameters.values())
    except (TypeError, ValueError):
        taken = []
    named = [each.name for each in taken[leading:] if each.kind <= each.POSITIONAL_OR_KEYWORD]
    offer: Offer = {}
    for labels in names, named:
        for label, path, value in zip(labels, paths, values, strict=False):
            if spreads(value) or isinstance(value, numbers.Real):
                offer[label] = path, ()
    return offer
