"""The integrals and invariant relations: for which members each holds, and its formula."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..base import _rotations
from ..base._arrays import Array, BoolArray, apply, dot, norm
from ..body._symmetry import angle_between, unit
from ..model._states import added_energy, added_momentum, seen_by
from ..steady._grioli import grioli_departure
from ..torques import Orthogonal
from ._setting import Setting, orbit_normal


class Scales(NamedTuple):
    """The natural sizes of a motion. None is zero."""

    energy: Array
    momentum: Array
    rate: Array


class State:
    """Samples of a motion, or its start, with what several formulas share."""

    def __init__(
        self,
        setting: Setting,
        scales: Scales,
        t: Array,
        omega: Array,
        quaternion: Array,
        further: Mapping[str, Array],
    ) -> None:
        self.setting, self.scales = setting, scales
        self.t, self.omega, self.quaternion, self.further = t, omega, quaternion, further

    @cached_property
    def momentum(self) -> Array:
        """G over its scale, in body components."""
        problem = self.setting.problem
        momentum = problem.body._momentum(self.omega) + added_momentum(problem.slots, self.further)
        return momentum / self.scales.momentum[..., None]

    @cached_property
    def gamma(self) -> Array:
        """The vertical in body components."""
        return self.setting.gamma(self.quaternion)


class Integral(NamedTuple):
    """A conserved quantity."""

    holds: BoolArray  # for each member
    value: Callable[[State], Array]  # over its natural scale
    is_vector: bool = False


def integrals_of(
    setting: Setting, names: NDArray[np.str_], further: Mapping[str, Array] | None = None
) -> dict[str, Integral]:
    """All that some member conserves, given the name of each member's case.

    The `further` states of a run tell up to which sample a controller has acted only within.
    """
    problem, only_turned = setting.problem, setting.others_are(Orthogonal)
    lossless: BoolArray = np.asarray(True)
    free = ~setting.has_potential
    for number, term in enumerate(problem.terms):
        if any(term is other for other in problem.loads.others):
            own = seen_by(problem.slots, further, number) if further else {}
            vanishes = term._vanishes(problem.body)
            free = free & (vanishes | term._keeps_momentum(own))
            lossless = lossless & (vanishes | isinstance(term, Orthogonal) | term._keeps_energy())
    table = {
        "energy": Integral(lossless, _energy),
        "jacobi": Integral(setting.orbit[1], _jacobi),
        "momentum_space": Integral(free, _momentum_space, is_vector=True),
        "momentum_squared": Integral(only_turned & ~setting.has_potential, _momentum_squared),
        "vertical_momentum": Integral(setting.vertical[1], _vertical_momentum),
        "spin": Integral(setting.spin_axis[1], _spin),
        "clebsch": Integral(names == "clebsch", _clebsch),
        "kovalevskaya": Integral(names == "kovalevskaya", _kovalevskaya),
        "goryachev_chaplygin": Integral(names == "goryachev_chaplygin", _goryachev_chaplygin),
        "hess_appelrot": Integral(names == "hess_appelrot", _hess_appelrot),
        "grioli": Integral(names == "grioli", _grioli, is_vector=True),
        "nutation": Integral(names == "precession", _nutation),
    }
    return {name: integral for name, integral in table.items() if integral.holds.any()}


def _energy(state: State) -> Array:
    problem = state.setting.problem
    energy = problem.energy(state.t, state.omega, state.quaternion)
    return (energy + added_energy(problem.slots, state.further, state.omega)) / state.scales.energy


def _jacobi(state: State) -> Array:
    """E + (3n²/2) e·Ie − n G·β, with e the radial direction and β the orbit's normal."""
    orbit, body = state.setting.orbit[0], state.setting.problem.body
    assert orbit is not None
    n = orbit.mean_motion
    anomaly = (orbit._mean_anomaly + n * state.t)[..., None]
    outward = np.cos(anomaly) * orbit._plane[..., 0, :] + np.sin(anomaly) * orbit._plane[..., 1, :]
    radial = _rotations.to_body(state.quaternion, outward)
    normal = _rotations.to_body(state.quaternion, orbit_normal(orbit))
    tidal = 1.5 * n * orbit._factor(state.t) * dot(radial, apply(body.inertia, radial))
    orbital = n * (tidal - state.scales.momentum * dot(state.momentum, normal))
    scale = state.scales.energy + n * state.scales.momentum
    return (state.scales.energy * _energy(state) + orbital) / scale


def _momentum_space(state: State) -> Array:
    return _rotations.to_space(state.quaternion, state.momentum)


def _momentum_squared(state: State) -> Array:
    return dot(state.momentum, state.momentum)


def _vertical_momentum(state: State) -> Array:
    return dot(state.momentum, state.gamma)


def _spin(state: State) -> Array:
    return dot(state.omega, state.setting.spin_axis[0]) / state.scales.rate


def _clebsch(state: State) -> Array:
    """G·G − ν det I (γ·I⁻¹γ)."""
    problem, largest = state.setting.problem, state.setting.largest_moment
    moments = problem.body._frame.moments / largest[..., None]
    gamma = _rotations.to_body(problem.body._frame.quaternion, state.gamma)
    cofactors = moments[..., [1, 2, 0]] * moments[..., [2, 0, 1]]
    strength = problem.loads.central * (largest / state.scales.momentum) ** 2
    return _momentum_squared(state) - strength * dot(cofactors, gamma**2)


def _equatorial(state: State) -> tuple[Array, Array, Array, Array, Array]:
    """p + iq, r, u(γ₁ + iγ₂), uγ₃ and h, in units of the natural rate.

    x is along the weight moment w and z along the axis of symmetry; u = |w|/C and h = k₃/C.
    """
    setting = state.setting
    x, z, axial = unit(setting.weight), setting.figure.axis, setting.figure.axial
    equator = x + 1j * np.cross(z, x)
    rotor = dot(setting.problem.body.rotor_momentum, z) / axial
    rate = state.scales.rate + np.abs(rotor)
    omega = state.omega / rate[..., None]
    pull = state.gamma * (norm(setting.weight) / axial / rate / rate)[..., None]
    return dot(omega, equator), dot(omega, z), dot(pull, equator), dot(pull, z), rotor / rate


def _kovalevskaya(state: State) -> Array:
    """With Yehia's terms for a rotor."""
    swing, r, pull, pull_z, h = _equatorial(state)
    rotor_terms = 2 * h * ((r - h) * np.abs(swing) ** 2 - 2 * swing.real * pull_z)
    return np.abs(swing**2 - pull) ** 2 + rotor_terms


def _goryachev_chaplygin(state: State) -> Array:
    """With Sretensky's term for a rotor."""
    swing, r, _, pull_z, h = _equatorial(state)
    return (r - h) * np.abs(swing) ** 2 - swing.real * pull_z


def _hess_appelrot(state: State) -> Array:
    return dot(state.momentum, unit(state.setting.weight))


def _grioli(state: State) -> Array:
    setting = state.setting
    return grioli_departure(setting.problem.body.inertia, setting.weight, state.omega, state.gamma)


def _nutation(state: State) -> Array:
    """The angle between the axes of spin and precession, in radians."""
    located, shape = state.setting.precession, (*state.setting.problem.shape, 3)
    assert located is not None
    axis = _rotations.to_body(state.quaternion, located.axis.reshape(shape))
    return angle_between(axis, located.spin_axis.reshape(shape))
