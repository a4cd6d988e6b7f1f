"""Recognises a start that lies on a precession, for every member of an ensemble at once."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..base import _rotations
from ..base._arrays import Array, BoolArray, apply, norm
from ..body._symmetry import figure_of
from ..model._problem import Problem
from ._families import turn
from ._fit import FAMILIES, starts_of, take


class Located(NamedTuple):
    """The precessions through the starts, with members in flat order; zeros where there is none."""

    found: BoolArray
    ratio: Array
    nutation: Array
    axis: Array
    spin_axis: Array
    nu2: Array
    surplus: Array  # ν₁ − ν₂
    half_angle: Array  # nτ/2 at the start, within ±π/2
    rate: Array


def may_precess(problem: Problem, tolerance: float) -> BoolArray:
    """For each member, whether it is a symmetric body in several uniform fields alone."""
    if len(problem.terms) < 2:
        return np.asarray(False)
    loads, body = problem.loads, problem.body
    suits = loads.only_uniform_fields & ~loads.free & ~body.rotor_momentum.any(axis=-1)
    return suits & (figure_of(body).asymmetry <= tolerance) if suits.any() else suits


def on_precession(problem: Problem, tolerance: float) -> BoolArray:
    """For each member, whether its start lies on a precession. It broadcasts to the shape."""
    if not may_precess(problem, tolerance).any():
        return np.asarray(False)
    return np.reshape(locate(problem, tolerance).found, problem.shape)


def locate(problem: Problem, tolerance: float) -> Located:
    """The precession through each start, where the conditions hold within a relative tolerance."""
    size = problem.size
    found = np.zeros(size, dtype=bool)
    ratios, nutations, rates, p, q, width = np.zeros((6, size))
    gamma, spin_axis = np.zeros((2, size, 3))
    members = np.flatnonzero(np.broadcast_to(may_precess(problem, tolerance), problem.shape))
    starts, rate_unit = starts_of(problem.take(members), tolerance)

    for family in FAMILIES:
        rows = np.flatnonzero(~found[members] & family.is_plausible(starts))
        if not rows.size:
            continue
        fit = family.fit(take(starts, rows))
        fits = norm(fit.misfit) <= 1
        rows, fit = rows[fits], take(fit, fits)
        at, scale = members[rows], rate_unit[rows]
        found[at], ratios[at], nutations[at] = True, family.ratio, fit.nutation
        rates[at], p[at], q[at] = fit.rate * scale, fit.p * scale**2, fit.q * scale**2
        gamma[at], spin_axis[at] = apply(fit.own, turn(0, fit.nutation)[:, 2]), fit.own[..., 2]
        width[at] = (starts.tolerance[rows] + starts.slack[rows]) * scale**2

    # Rounding must not decide whether the body ever goes over the top.
    nu2, half_angle = np.hypot(p, q), np.arctan2(-q, p) / 2
    critical = np.sqrt(2 * nu2) * np.cos(half_angle)
    excess = np.abs(rates) - critical
    separatrix = np.abs(excess) * np.sqrt(2 * nu2 + rates**2) <= width
    surplus = np.where(separatrix & (nu2 > width), 0.0, excess * (np.abs(rates) + critical))
    quaternion = np.broadcast_to(problem.quaternion, (*problem.shape, 4)).reshape(size, 4)
    axis = _rotations.to_space(quaternion, gamma)
    return Located(found, ratios, nutations, axis, spin_axis, nu2, surplus, half_angle, rates)
