"""The conditions of the classical cases."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ..base._arrays import BoolArray, dot, norm
from ..body._symmetry import TOLERANCE, across, is_circular, unit
from ..steady._grioli import on_grioli_precession
from ..torques import Orthogonal
from ._setting import Setting


def case_names(setting: Setting) -> NDArray[np.str_]:
    """For each member, the first case whose conditions it meets."""
    names = np.full(setting.problem.shape, "general", dtype="U19")
    unnamed = np.ones(names.shape, dtype=bool)
    for name, holds in _conditions(setting):
        names[unnamed & holds] = name
        unnamed &= ~holds
        if not unnamed.any():
            break
    return names


def _conditions(setting: Setting) -> Iterator[tuple[str, BoolArray]]:
    """The cases in order. Each test is made only if some member is still without a name."""
    steady, rotor = setting.others_are(), setting.has_rotor
    yield "euler", steady & ~setting.has_potential & ~rotor
    yield "zhukovsky_volterra", steady & ~setting.has_potential
    yield "orthogonal_torque", setting.others_are(Orthogonal) & ~setting.has_potential
    if not steady.any():
        return

    upright = steady & setting.vertical[1]
    yield "clebsch", upright & ~(setting.has_field | setting.has_tilt_potential | rotor)
    yield "lagrange", upright & setting.spin_axis[1]
    heavy = upright & ~(setting.has_central_field | setting.has_tilt_potential)
    if heavy.any():
        for name, holds in _heavy_conditions(setting):
            yield name, heavy & holds
    if setting.precession is not None:
        yield "precession", np.reshape(setting.precession.found, setting.problem.shape)


def _heavy_conditions(setting: Setting) -> Iterator[tuple[str, BoolArray]]:
    """The cases of an unbalanced body in one uniform field."""
    problem, figure, negligible = setting.problem, setting.figure, setting.negligible_momentum
    inertia, center = problem.body.inertia, unit(setting.weight)
    momentum, gamma = problem.body._momentum(problem.omega), setting.gamma(problem.quaternion)

    equatorial = (
        (figure.asymmetry <= TOLERANCE)
        & (np.abs(dot(center, figure.axis)) <= TOLERANCE)
        & (norm(across(problem.body.rotor_momentum, figure.axis)) <= negligible)
    )
    proportion = figure.axial / figure.transverse
    yield "kovalevskaya", equatorial & (np.abs(proportion - 1 / 2) <= TOLERANCE)
    no_area = np.abs(dot(momentum, gamma)) <= negligible
    yield "goryachev_chaplygin", equatorial & (np.abs(proportion - 1 / 4) <= TOLERANCE) & no_area

    hess = ~setting.has_rotor & (np.abs(dot(momentum, center)) <= negligible)
    if hess.any():
        yield "hess_appelrot", hess & is_circular(np.linalg.inv(inertia), center)
    grioli = on_grioli_precession(inertia, setting.weight, problem.omega, gamma)
    yield "grioli", ~setting.has_rotor & grioli
