"""Finds the Lagrange top in a problem, and sorts the rest of its torque for averaging."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..base._arrays import ROUNDING, Array, dot, norm
from ..body._symmetry import across, outer, split_about
from ..model._problem import Problem
from ..torques import Constant, Damping, GravityGradient, Orthogonal, Potential, UniformField
from ..torques._field import DOWN, FieldTerm
from ..torques._loads import sum_loads
from ..torques._profiles import Piecewise, Profile
from ..torques._torque import Term
from ._conditions import Top, find_top
from ._potential import Curved, divide, own_top

# The terms that can hide no pulse between the times at which they are looked at.
_PLAIN = FieldTerm | Curved | Damping | Constant | GravityGradient | Orthogonal


class Part(NamedTuple):
    """Some of the torque that has the top's symmetry."""

    # a and b of the drag −(a p, a q, b r), then the potential in powers of cos θ, lowest first.
    values: Array
    profiles: tuple[Profile, ...]


class Split(NamedTuple):
    """The same torque, sorted by how it is averaged."""

    top: Top
    parts: list[Part]  # the potential that the top is averaged about, and drag in closed form
    others: Problem  # all that is left, for quadrature
    opaque: bool  # whether a user's function is in it

    def potential(self, t: Array, height: Array) -> Array:
        """That of one top, at some times and values of cos θ."""
        total = np.zeros(np.shape(height))
        for values, profiles in self.parts:
            if (coefficients := values.ravel()[:1:-1]).any():
                total += math.prod(p(t) for p in profiles) * np.polyval(coefficients, height)
        return total


class _Field(NamedTuple):
    field: Array
    moment: Array
    source: Term  # whose profiles scale it

    def term(self) -> Term:
        return UniformField(self.field, self.moment)._with(_profiles=self.source._profiles)


def restoring_field(problem: Problem, times: Array) -> Array:
    """The matrix of a field with the axis and vertical of the strongest restoring torque."""
    return _strongest(problem, _fields(problem), times)


def split_torque(problem: Problem, times: Array) -> Split:
    """Split the torque of a run to `times`. It means something only where `top.holds`."""
    fields = _fields(problem)
    top = find_top(problem.body, _strongest(problem, fields, times))
    parts: list[Part] = []
    others: list[Term] = []

    def add_part(source: Term, first: int, values: Array) -> None:
        row = np.zeros((*values.shape[:-1], first + values.shape[-1]))
        row[..., first:] = values
        parts.append(Part(problem.spread(row, 1), source._profiles))

    for field in fields:
        weight_moment = -dot(field.field, top.vertical) * dot(field.moment, top.axis)
        add_part(field.source, 3, np.asarray(weight_moment)[..., None])
    # A single field with no rival is the top's own, and leaves nothing over.
    for field in fields if len(fields) > 1 or _curved(problem) else ():
        skew_field = _skew_part(field.field, top.vertical)
        skew_moment = _skew_part(field.moment, top.axis)
        others.append(field._replace(field=skew_field).term())
        others.append(field._replace(field=field.field - skew_field, moment=skew_moment).term())

    for term in problem.terms:
        if isinstance(term, Damping):
            transverse, axial, uneven = split_about(top.axis, term.coefficients)
            add_part(term, 0, np.stack([transverse, axial], axis=-1))
            rounding = np.abs(uneven).max(axis=(-2, -1)) <= ROUNDING * np.hypot(transverse, axial)
            if not rounding.all():
                others.append(term._with(coefficients=uneven * ~rounding[..., None, None]))
        elif isinstance(term, Curved):
            own, rest, _ = divide(term, top)
            add_part(term, 2, own)
            others.append(rest)
        elif not isinstance(term, FieldTerm):
            others.append(term)

    acting = [t for t in others if t._constant_factor != 0 and not t._vanishes(problem.body).all()]
    profiles = [profile for term in problem.terms for profile in term._profiles]
    # Steps must end on the breakpoints of these too.
    parts += [
        Part(np.zeros(2), (p,)) for t in acting for p in t._profiles if isinstance(p, Piecewise)
    ]
    opaque = not all(isinstance(term, _PLAIN) for term in acting) or not all(
        isinstance(profile, Piecewise) for profile in profiles
    )
    return Split(top, parts, replace(problem, terms=tuple(acting)), opaque)


def _curved(problem: Problem) -> list[Curved]:
    return [term for term in problem.terms if isinstance(term, Curved)]


def _fields(problem: Problem) -> list[_Field]:
    """The uniform fields, the linear part of a `Potential` included."""
    fields = []
    for term in problem.terms:
        if term._constant_factor == 0:
            continue
        if isinstance(term, FieldTerm):
            fields.append(_Field(*term._field_and_moment(problem.body), term))
        elif isinstance(term, Potential) and term.coefficients[..., 1:2].any():
            fields.append(_Field(DOWN, -term.coefficients[..., 1:2] * DOWN, term))
    steady = [field for field in fields if field.source._constant_factor is not None]
    if len(steady) < 2:
        return fields

    # Steady fields may make a top together that none makes alone. There, their sum stands for them.
    total = sum_loads(problem.body, [field.term() for field in steady]).field_matrix
    top = find_top(problem.body, total)
    merged = np.asarray(top.holds)[..., None]
    return [
        _Field(-top.vertical * merged, top.weight_moment[..., None] * top.axis, Term()),
        *(field._replace(field=field.field * ~merged) for field in steady),
        *(field for field in fields if field.source._constant_factor is None),
    ]


def _strongest(problem: Problem, fields: list[_Field], times: Array) -> Array:
    if len(fields) == 1 and not _curved(problem):
        return outer(fields[0].field, fields[0].moment)
    glimpses = np.linspace(times.min(initial=problem.t0), times.max(initial=problem.t0), 17)
    matrix, strongest = np.zeros((3, 3)), np.zeros(())
    for field, moment, source in fields:
        strength = norm(field) * norm(moment) * np.abs(source._factor(glimpses)).max()
        matrix = np.where((strength > strongest)[..., None, None], outer(field, moment), matrix)
        strongest = np.fmax(strength, strongest)

    for term in _curved(problem):
        top = find_top(problem.body, matrix)
        own, _, fits = divide(term, top)
        rival = matrix
        if not (fitting := np.asarray(top.holds & fits)).all():
            top = own_top(term, problem.body)
            own = divide(term, top).own * np.expand_dims(top.holds, -1)
            rival = np.where(fitting[..., None, None], matrix, outer(DOWN, top.axis))
        strength = np.abs(own[..., 2:]).sum(axis=-1) * np.abs(term._factor(glimpses)).max()
        matrix = np.where((strength > strongest)[..., None, None], rival, matrix)
        strongest = np.fmax(strength, strongest)
    return matrix


def _skew_part(vector: Array, axis: Array) -> Array:
    """The part of a vector normal to a unit axis, or zero if that is only rounding."""
    part = across(vector, axis)
    return part * (norm(part) > ROUNDING * norm(vector))[..., None]
