"""A list of torques in the normal form that recognising a case needs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..base._arrays import Array, BoolArray
from ..body._body import Body
from ._central_field import CentralField
from ._field import DOWN, FieldTerm
from ._potential import Potential
from ._torque import Term


class Loads(NamedTuple):
    """The steady potential, summed by kind, and the terms that are no part of it.

    V = −tr(Aᵀ R) + (ν/2) γ·Iγ + Σ pₖ γ₃ᵏ, up to a constant. Leading axes broadcast.
    """

    field_matrix: Array  # A = Σ field momentᵀ, (..., 3, 3); under gravity its last row is −m g c
    central: Array  # ν, (...)
    polynomial: Array  # p, (..., degree + 1); p₀ = p₁ = 0, since the linear part is in A
    others: tuple[Term, ...]  # all that dissipates, drives or varies in time
    others_vanish: BoolArray  # for each member, whether those are all zero

    @property
    def only_uniform_fields(self) -> BoolArray:
        """For each member, whether A is the whole torque."""
        return self.others_vanish & (self.central == 0) & ~self.polynomial.any(axis=-1)

    @property
    def free(self) -> BoolArray:
        """For each member, whether there is no torque at all."""
        return self.only_uniform_fields & ~self.field_matrix.any(axis=(-2, -1))


def sum_loads(body: Body, terms: Sequence[Term]) -> Loads:
    """Sort and sum the terms. Constant profiles are multiplied in."""
    field_matrix, central, polynomial = np.zeros((3, 3)), np.zeros(()), np.zeros(2)
    others: list[Term] = []
    others_vanish = np.asarray(True)
    for term in terms:
        factor = term._constant_factor
        if factor == 0 and not term._states():
            continue
        if factor is not None and isinstance(term, FieldTerm):
            field, moment = term._field_and_moment(body)
            field_matrix = field_matrix + factor * field[..., :, None] * moment[..., None, :]
        elif factor is not None and isinstance(term, CentralField):
            central = central + np.where(term._vanishes(body), 0.0, factor * term.strength)
        elif factor is not None and isinstance(term, Potential):
            size = max(polynomial.shape[-1], term.coefficients.shape[-1])
            polynomial = _padded(polynomial, size) + factor * _padded(term.coefficients, size)
        elif not np.all(vanishes := term._vanishes(body)):
            others.append(term)
            others_vanish = others_vanish & vanishes

    if np.count_nonzero(polynomial[..., :2]):
        field_matrix = field_matrix + polynomial[..., 1, None, None] * np.diag(DOWN)
        polynomial[..., :2] = 0
    return Loads(field_matrix, central, polynomial, tuple(others), others_vanish)


def _padded(coefficients: Array, size: int) -> Array:
    padded = np.zeros((*coefficients.shape[:-1], size))
    padded[..., : coefficients.shape[-1]] = coefficients
    return padded
