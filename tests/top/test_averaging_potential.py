"""Averaging about a potential of any size and shape."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.polynomial import Polynomial
from scipy.spatial.transform import Rotation

import polhode as ph
from polhode.torques import (
    CentralField,
    Constant,
    Damping,
    Function,
    Gravity,
    Potential,
    UniformField,
)
from support import assert_close, rotations, turned

BODY = ph.Body([1.8, 1.8, 1.0], mass=1, center_of_mass=[0, 0, 1])
DRAG = np.array([1, 1, 0.5])
OMEGA = np.array([0.3, -0.5, 2.2])
TILT = Rotation.from_euler("ZXZ", [0.3, 1.1, -0.5])
# At the slow time 1: Gz, H and the bounds of θ in degrees; and the full motion's distance over ε.
REFERENCE = [
    ([0, 0.8, 0.1], [1.011138994, 1.114886773], [72.251511, 110.095151], 0.29),
    ([0, 0.8, -0.6, 0.3], [1.025324868, 1.022213297], [93.123563, 107.256464], 0.11),
]


def tilted(degrees):
    return Rotation.from_euler("x", degrees, degrees=True)


def variables(slow):
    return np.stack([slow.vertical_momentum, slow.energy, slow.spin])


def both(torque, t, omega=OMEGA, attitude=TILT, body=BODY):
    options = {"attitude": attitude, "torque": torque}
    return ph.average(body, omega, t, **options), ph.simulate(body, omega, t, tol=1e-11, **options)


def distance(slow, full):
    return np.abs(
        variables(slow) - [full.momentum_space[:, 2], full.energy, full.omega[:, 2]]
    ).max()


@pytest.mark.parametrize(("potential", "constants", "bounds", "_"), REFERENCE)
@pytest.mark.parametrize("quadrature", [False, True], ids=["closed form", "quadrature"])
def test_reference_values(potential, constants, bounds, _, quadrature, simd_level):
    drag = Damping(1e-5 * DRAG)
    if quadrature:
        drag = Function(lambda t, w, q: -1e-5 * DRAG * w, vectorized=True)
    slow = ph.average(BODY, [0, 0, 2], 1e5, attitude=tilted(30), torque=Potential(potential) + drag)
    assert_close(variables(slow), [*constants, 2 * np.exp(-0.5)], 1e-9)
    assert_close(np.degrees(slow.nutation_bounds), bounds, 1e-6)
    assert slow.trusted


@pytest.mark.parametrize(("potential", "gain"), [(case[0], case[3]) for case in REFERENCE])
def test_reference_distances(potential, gain):
    options = {"attitude": tilted(30), "torque": Potential(potential) + Damping(1e-5 * DRAG)}
    slow, full = (solver(BODY, [0, 0, 2], [1e5], **options) for solver in (ph.average, ph.simulate))
    assert distance(slow, full) / 1e-5 == pytest.approx(gain, abs=0.005)


PERTURBED = {
    "a shape that changes": lambda eps: (
        Gravity(0.8) + Potential([0, 0, -0.7, 0.4]).scaled(Polynomial([0, eps]))
    ),
    "central field": lambda eps: (
        Gravity(0.3) + CentralField(2).scaled(lambda t: np.exp(-eps * t)) + Damping(eps * DRAG / 3)
    ),
    "no symmetry": lambda eps: (
        Potential([0, 0.8, 0.5, -0.2, 0.3])
        + Damping(eps * np.array([0.3, 0.1, 0.1]))
        + Constant(eps * np.array([0.2, 0.1, 0.3]))
        + Constant(eps * np.array([0.1, -0.2, 0.3]), frame="space")
    ),
}


@pytest.mark.parametrize("name", PERTURBED)
def test_the_error_falls_in_proportion_to_epsilon(name):
    ratios = [
        distance(*both(PERTURBED[name](eps), np.linspace(0, 0.7, 1501) / eps)) / eps
        for eps in (3e-3, 1e-4)
    ]
    assert 0.01 < min(ratios) < max(ratios) < 1.3 * min(ratios)


@pytest.mark.parametrize("tilt", [25, 150])
def test_it_stays_in_the_well_that_holds_the_start(tilt):
    torque, t = Potential([0, 0.2, -2]) + Damping(1e-3 * DRAG), np.linspace(0, 3e3, 3000)
    slow, full = both(torque, t, [0.1, 0.2, 0.7], tilted(tilt))
    nutation = full.euler_angles()[:, 1]
    assert ((slow.nutation_bounds < np.pi / 2) == (tilt < 90)).all()
    assert (slow.nutation_bounds[:, 0] - 2e-3 < nutation).all()
    assert (nutation < slow.nutation_bounds[:, 1] + 2e-3).all()
    assert distance(slow, full) < 2e-3


def test_capture_by_one_of_two_wells_is_warned_of():
    torque = Potential([0, 0.2, -2]) + Damping(1e-4 * DRAG)
    with pytest.warns(ph.PolhodeWarning, match="near the separatrix"):
        slow = ph.average(BODY, [1.8, 0, 0.3], [0, 1e5], attitude=tilted(25), torque=torque)
    assert not slow.trusted and np.ptp(slow.nutation_bounds[0]) > 2 > np.ptp(
        slow.nutation_bounds[1]
    )


def test_it_settles_on_the_cone_where_the_potential_is_least():
    torque = Potential([0, -1, 1]) + Damping(1e-5 * DRAG)
    slow = ph.average(BODY, OMEGA, 1e12, attitude=TILT, torque=torque)
    assert_close(slow.nutation_bounds, np.pi / 3, 1e-6)
    assert_close(variables(slow), [0, -0.25, 0], 1e-11)


def test_a_nearly_linear_potential_meets_the_path_through_k_and_e():
    heavy, curved = (
        ph.average(BODY, OMEGA, [0, 2e5], attitude=TILT, torque=restoring + Damping(1e-5))
        for restoring in (Gravity(0.8), Potential([0, 0.8, 1e-13]))
    )
    assert_close(variables(curved), variables(heavy), 1e-10)
    assert_close(curved.roots, heavy.roots, 1e-9)


def test_an_ensemble_of_potentials_is_its_members():
    def slow(potential):
        return ph.average(
            BODY, OMEGA, 1e5, attitude=TILT, torque=Potential(potential) + Damping(1e-5)
        )

    potentials = [[0, 0.8, 0, 0], [1, 0.8, 0.1, 0], [0, 0, 0.6, 0.3]]
    for member, potential in zip(slow(potentials), potentials, strict=True):
        assert_close(variables(member), variables(slow(potential)), 1e-13)


@settings(max_examples=10)
@given(rotations(), st.sampled_from([(1, 1), (1e-47, 1e12), (1e37, 1e-9)]))
def test_axes_and_units_change_nothing(axes, units):
    def slow(axes, mass, rate):
        axis = axes.apply([0, 0, 1])
        result = ph.average(
            ph.Body(mass * turned([1.8, 1.8, 1], axes)),
            rate * axes.apply(OMEGA),
            1e5 / rate,
            attitude=TILT * axes.inv(),
            torque=UniformField([0, 0, -0.3], mass * rate**2 * axis)
            + CentralField(2 * rate**2)
            + Damping(3e-6 * mass * rate),
        )
        return variables(result) / [mass * rate, mass * rate**2, rate * (result.axis @ axis)]

    assert_close(slow(axes, *units), slow(Rotation.identity(), 1, 1), 1e-10)


@pytest.mark.parametrize("unbalance", [0, 1e-3])
def test_the_figure_overlays_one_definition_of_the_energy(unbalance):
    restoring = Gravity(0.8) + CentralField(1.5).scaled(Polynomial([1, 1e-3]))
    torque = restoring + UniformField([0, 0, -1], [unbalance, 0, 0]) + Damping(3e-4)
    slow, full = both(torque, np.linspace(0, 300, 200))
    over, under = (line.get_ydata() for line in slow.plot(full).axes[1].lines[::-1])
    assert over[0] == pytest.approx(under[0], abs=1e-13)
    assert_close(over, under, 1e-3 + 10 * unbalance)
    assert_close(under, full.energy, 1e-13 + unbalance)
