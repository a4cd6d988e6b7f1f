import pickle

import numpy as np
import pytest
from hypothesis import given
from scipy.spatial.transform import Rotation

import polhode as ph
from polhode import gyrostat
from support import assert_close, reference, rotations, turned

SHAPE, ROTOR = np.array([1, -0.6, 0.3]), np.array([0.5, -0.3, 0.4])
MOMENTUM = np.array([1.1, 0.8, -0.7])
KEYS = {"zeroth": "zeroth_order", "mean": "mean_rates", "first": "first_order"}


def start(mu, shape=SHAPE, rotor=ROTOR, momentum=MOMENTUM):
    inertia = 2 + mu * np.asarray(shape)
    return ph.Body.from_moments(inertia, rotor_momentum=rotor), (momentum - rotor) / inertia


def worst_angle(problem, order, end):
    t = np.linspace(0, end, 801)
    approximate = gyrostat.near_spherical(*problem, moment=2)(t, order=order)
    return (approximate.attitude.inv() * ph.solve(*problem)(t).attitude).magnitude().max()


@pytest.mark.parametrize("case", reference("gyrostat")["near_spherical"], ids=lambda c: c["mu"])
def test_reference(case):
    body = ph.Body(case["inertia"], rotor_momentum=case["rotor_momentum"])
    solution = ph.solve(body, case["omega"], attitude=case["quaternion"])
    exact = solution(case["t"])
    assert_close(exact.omega, case["expected"]["omega"], 1e-12)
    assert_close(exact.matrix, case["expected"]["matrix"], 1e-12)
    assert_close(solution.period, case["period"], 1e-12)

    theory = gyrostat.near_spherical(body, case["omega"], attitude=case["quaternion"], moment=2)
    assert_close(theory.precession_rate, case["mean_precession_rate"], 1e-14)
    assert_close(theory.spin_rate, case["mean_spin_rate"], 1e-14)
    for order, key in KEYS.items():
        motion = theory(case["t"], order=order)
        assert_close(motion.omega, case[key]["omega"], 1e-12)
        assert_close(motion.matrix, case[key]["matrix"], 1e-12)
        angle = (motion.attitude.inv() * exact.attitude).magnitude()
        assert_close(angle, case[key]["error_angle"], 1e-10)


@pytest.mark.parametrize(
    ("order", "fixed_span", "growing_span"), [("zeroth", 1, 0), ("mean", 1, 1), ("first", 2, 1)]
)
def test_errors_fall_at_their_orders(order, fixed_span, growing_span):
    mus = [0.01, 0.005, 0.0025]
    fixed = [worst_angle(start(mu), order, 20) for mu in mus]
    growing = [worst_angle(start(mu), order, 1 / mu) for mu in mus]
    assert_close(-np.diff(np.log2(fixed)), fixed_span, 0.02)
    assert_close(-np.diff(np.log2(growing)), growing_span, 0.1)


@pytest.mark.parametrize("mu", [0.01, 0.005])
def test_mean_rates_are_right_to_second_order(mu):
    theory, exact = gyrostat.near_spherical(*start(mu)), ph.solve(*start(mu))
    lag = (exact.turn_per_period - theory.precession_rate * exact.period + np.pi) % (2 * np.pi)
    assert_close(abs(lag - np.pi) / exact.period / mu**2, 0.065, 2e-3)
    assert_close(abs(1 / exact.period - 1 / theory.period) * 2 * np.pi / mu**2, 0.054, 2e-3)


RANGE = {
    "plain": start(0.02),
    "weak rotor": start(1e-4, rotor=0.01 * ROTOR),
    "strong rotor": start(0.02, rotor=30 * ROTOR, momentum=30 * ROTOR + MOMENTUM),
    "no rotor": start(0.01, [1, 0.97, -0.5], 0 * ROTOR),
}


@pytest.mark.parametrize("name", RANGE)
@pytest.mark.parametrize("order", ["mean", "first"])
def test_the_stated_range_of_validity(name, order):
    theory = gyrostat.near_spherical(*RANGE[name])
    assert worst_angle(RANGE[name], order, theory.valid_until) < 2 * theory.small_parameter


@pytest.mark.parametrize("rotor", [[0.5, -0.3, 0.4], [0.1, 0, -0.6], [0.5, 0.3, 0]])
@pytest.mark.parametrize("momentum", [MOMENTUM, MOMENTUM * [-1, -1, 1]])
def test_mean_euler_rates(rotor, momentum):
    problem = start(0.005, rotor=np.array(rotor), momentum=momentum)
    upright = Rotation.align_vectors([[0, 0, 1]], [momentum])[0]
    exact = ph.solve(*problem, attitude=upright)
    angles = exact(np.linspace(0, exact.period, 2001)).euler_angles()
    rates = (angles[-1] - angles[0])[[0, 2]] / exact.period
    assert_close(gyrostat.near_spherical(*problem).euler_rates, rates, 0.005**2)


def test_without_a_rotor_the_nutation_follows_the_exponential_law():
    shape = np.array([1, 0.97, -0.5])
    epsilon = (shape[0] - shape[1]) / (shape[0] + shape[1] - 2 * shape[2])
    body, omega = start(1e-4, shape, 0 * ROTOR)
    theory = gyrostat.near_spherical(body, omega)
    g, mean = np.linalg.norm(MOMENTUM), shape[:2].mean() / 2
    rates = [g * (1 - 1e-4 * mean) / 2, 1e-4 * (mean - shape[2] / 2) * MOMENTUM[2] / 2]
    np.testing.assert_allclose(theory.euler_rates, rates, rtol=1e-4)

    momentum = theory(np.linspace(0, theory.period, 50)).omega * np.diag(body.inertia)
    sine = np.hypot(momentum[:, 0], momentum[:, 1])
    phi_term = (momentum[:, 0] / sine) ** 2
    assert_close(sine / sine[0], np.exp(-epsilon * (phi_term - phi_term[0])), 2 * epsilon**2)


@pytest.mark.parametrize("order", KEYS)
@pytest.mark.parametrize("rotor", [ROTOR, 0 * ROTOR])
def test_for_a_sphere_every_order_is_exact(order, rotor):
    problem = start(0, rotor=rotor)
    assert gyrostat.near_spherical(*problem).small_parameter < 1e-14
    assert worst_angle(problem, order, 50) < 1e-13


@given(rotations())
def test_axes_and_units_change_nothing(axes):
    body, omega = start(0.02)
    inertia, rotor = 1e-47 * turned(body.inertia, axes), 1e-35 * axes.apply(ROTOR)
    changed = gyrostat.near_spherical(
        ph.Body(inertia, rotor_momentum=rotor), 1e12 * axes.apply(omega), attitude=axes.inv()
    )
    plain = gyrostat.near_spherical(body, omega)
    assert changed.valid_until * 1e12 == pytest.approx(plain.valid_until)
    assert_close(changed(-9e-12).matrix @ axes.as_matrix(), plain(-9).matrix, 1e-13)


@pytest.mark.parametrize("order", KEYS)
def test_an_ensemble_matches_its_members(order):
    t = np.arange(6.0).reshape(2, 3)
    theory = pickle.loads(pickle.dumps(gyrostat.near_spherical(*start(np.array([[0.01], [0.02]])))))
    member = theory(t, order=order)[1]
    assert member.method == "approximate"
    assert_close(member.omega, gyrostat.near_spherical(*start(0.02))(t, order=order).omega, 1e-15)


@pytest.mark.parametrize("problem", [start(0.5), start(0.01, rotor=0 * ROTOR, momentum=[1, 0, 1])])
def test_beyond_its_range_it_warns(problem):
    with pytest.warns(ph.PolhodeWarning, match="small parameter up to 0.1"):
        theory = gyrostat.near_spherical(*problem)
    assert np.isfinite(theory([0, 10]).quaternion).all()


def test_bad_input():
    with pytest.raises(ph.InputError, match="order must be one of 'zeroth', 'mean', 'first'"):
        gyrostat.near_spherical(*start(0.01))(1, order=1)
    with pytest.raises(ph.InputError, match="moment must be positive"):
        gyrostat.near_spherical(*start(0.01), moment=0)
    with pytest.raises(ph.InputError, match="moment must be one number"):
        gyrostat.near_spherical(*start(0.01), moment=[1, 2])
