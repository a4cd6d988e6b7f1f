"""Finds the Lagrange top in a problem, and sorts the rest of its torque for averaging."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..base._arrays import ROUNDING, Array, norm
from ..body._symmetry import across, outer, split_about
from ..model._problem import Problem
from ..torques._loads import sum_loads
from ..torques._terms import DOWN, Damping, FieldTerm, Potential, UniformField
from ..torques._torque import Term
from ._conditions import Top, find_top


class Split(NamedTuple):
    """The same torque in two parts."""

    top: Top
    closed: Problem  # fields and damping, of which the core takes what has the top's symmetry
    others: Problem  # all that is left, for quadrature


class _Field(NamedTuple):
    field: Array
    moment: Array
    source: Term  # whose profiles scale it
    is_whole: bool = False  # whether it is all of that term

    def term(self) -> Term:
        return UniformField(self.field, self.moment)._with(_profiles=self.source._profiles)


def restoring_field(problem: Problem, times: Array) -> Array:
    """The field matrix of the strongest uniform field, which is the one that makes the top."""
    return _strongest(_fields(problem), problem.t0, times)


def split_torque(problem: Problem, times: Array) -> Split:
    """Split the torque of a run to `times`. It means something only where `top.holds`."""
    fields = _fields(problem)
    top = find_top(problem.body, _strongest(fields, problem.t0, times))
    closed = [f.source if f.is_whole else f.term() for f in fields]
    others = []
    # A single field is the top's own, and leaves nothing over.
    for field in fields if len(fields) > 1 else ():
        skew_field = _skew_part(field.field, top.vertical)
        skew_moment = _skew_part(field.moment, top.axis)
        others.append(field._replace(field=skew_field).term())
        others.append(field._replace(field=field.field - skew_field, moment=skew_moment).term())

    for term in problem.terms:
        if isinstance(term, Damping):
            closed.append(term)
            transverse, axial, uneven = split_about(top.axis, term.coefficients)
            rounding = np.abs(uneven).max(axis=(-2, -1)) <= ROUNDING * np.hypot(transverse, axial)
            if not rounding.all():
                others.append(term._with(coefficients=uneven * ~rounding[..., None, None]))
        elif isinstance(term, Potential):
            powers = np.arange(term.coefficients.shape[-1])
            others.append(term._with(coefficients=term.coefficients * (powers > 1)))
        elif not isinstance(term, FieldTerm):
            others.append(term)
    acting = [t for t in others if t._constant_factor != 0 and not t._vanishes(problem.body).all()]
    return Split(top, replace(problem, terms=tuple(closed)), replace(problem, terms=tuple(acting)))


def _fields(problem: Problem) -> list[_Field]:
    """The uniform fields, the linear part of a `Potential` included."""
    fields = []
    for term in problem.terms:
        if term._constant_factor == 0:
            continue
        if isinstance(term, FieldTerm):
            fields.append(_Field(*term._field_and_moment(problem.body), term, is_whole=True))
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
        *(field._replace(field=field.field * ~merged, is_whole=False) for field in steady),
        *(field for field in fields if field.source._constant_factor is None),
    ]


def _strongest(fields: list[_Field], t0: float, times: Array) -> Array:
    if len(fields) == 1:
        return outer(fields[0].field, fields[0].moment)
    glimpses = np.linspace(times.min(initial=t0), times.max(initial=t0), 17)
    matrix, strongest = np.zeros((3, 3)), np.zeros(())
    for field, moment, source, _ in fields:
        strength = norm(field) * norm(moment) * np.abs(source._factor(glimpses)).max()
        matrix = np.where((strength > strongest)[..., None, None], outer(field, moment), matrix)
        strongest = np.fmax(strength, strongest)
    return matrix


def _skew_part(vector: Array, axis: Array) -> Array:
    """The part of a vector normal to a unit axis, or zero if that is only rounding."""
    part = across(vector, axis)
    return part * (norm(part) > ROUNDING * norm(vector))[..., None]
