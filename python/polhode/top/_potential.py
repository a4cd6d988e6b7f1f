"""The potentials that are not linear in cos θ, and whether they share the symmetry of a top."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..base._arrays import ROUNDING, Array, BoolArray
from ..body._body import Body
from ..torques import CentralField, Potential
from ..torques._field import DOWN
from ._conditions import Top, find_top

# `kHighestPower` in cpp/polhode/top/averaging_api.hpp.
_HIGHEST_POWER = 32

Curved = Potential | CentralField


class Division(NamedTuple):
    """A term's potential in two parts. The linear part of a `Potential`, a field, is in neither."""

    own: Array  # the coefficients of what belongs to the top, in powers of its cos θ
    rest: Curved
    fits: BoolArray  # for each member, whether the term has the top's symmetry


def divide(term: Curved, top: Top) -> Division:
    """A constant exerts no torque, but `Motion.energy` counts it, so it always goes to the top."""
    fits = _is_z(top.vertical)
    if isinstance(term, CentralField):
        parts = top.transverse, 0.0, (top.axial - top.transverse) * fits
        own = term.strength[..., None] / 2 * np.stack(np.broadcast_arrays(*parts), axis=-1)
        return Division(own, term._with(strength=np.asarray(term.strength * ~fits)), fits)

    coefficients, powers = term.coefficients, np.arange(term.coefficients.shape[-1])
    fits = fits & _is_z(top.axis) & ~coefficients[..., _HIGHEST_POWER + 1 :].any(axis=-1)
    kept = np.expand_dims(fits, -1)
    own = coefficients * ((powers == 0) | (powers > 1) & kept)
    rest = term._with(coefficients=coefficients * ((powers > 1) & ~kept))
    return Division(own[..., : _HIGHEST_POWER + 1], rest, fits)


def own_top(term: Curved, body: Body) -> Top:
    """The top that the term would make without any field."""
    return find_top(body, np.diag(DOWN) * isinstance(term, Potential))


def _is_z(direction: Array) -> BoolArray:
    return np.abs(direction[..., :2]).max(axis=-1) <= ROUNDING
