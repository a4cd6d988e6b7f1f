"""Averaging against reference values, the full equations and its own two routes."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.polynomial import Polynomial
from scipy.interpolate import CubicSpline, PPoly
from scipy.spatial.transform import Rotation

import polhode as ph
from polhode.torques import (
    Constant,
    Damping,
    Function,
    Gravity,
    Potential,
    UniformField,
)
from support import assert_close, case_name, reference, rotations, turned

CASES = reference("lagrange")["averaged"]
BODY = ph.Body([1.8, 1.8, 1.0], mass=1, center_of_mass=[0, 0, 0.8])
GRAVITY = Gravity(1.0)
OMEGA = np.array([0.3, -0.5, 2.2])
TILT = Rotation.from_euler("ZXZ", [0.3, 1.1, -0.5])


def variables(slow):
    return np.stack([slow.vertical_momentum, slow.energy, slow.spin])


def run_case(case, eps, tau, *, quadrature=False):
    mu, a, b = (Polynomial(case[name] * np.array([1, eps])) for name in ("weight_moment", "a", "b"))
    if quadrature:
        drag = Function(lambda t, w, q: -eps * np.c_[a(t), a(t), b(t)] * w, vectorized=True)
    else:
        drag = Damping([eps, eps, 0]).scaled(a) + Damping([0, 0, eps]).scaled(b)
    body = ph.Body(case["inertia"], mass=1, center_of_mass=[0, 0, 1])
    t, torque = np.divide(tau, eps), GRAVITY.scaled(mu) + drag
    return ph.average(body, case["omega"], t, attitude=case["quaternion"], torque=torque)


def run(torque, t, **options):
    return ph.average(BODY, OMEGA, t, attitude=TILT, torque=torque, **options)


def error_against_full(torque, t, body=BODY):
    slow = ph.average(body, OMEGA, t, attitude=TILT, torque=torque)
    full = ph.simulate(body, OMEGA, t, attitude=TILT, torque=torque, tol=1e-11)
    expected = [full.momentum_space[:, 2], full.energy, full.omega[:, 2]]
    return np.abs(variables(slow) - expected).max(), slow


@pytest.mark.parametrize("case", CASES, ids=case_name)
@pytest.mark.parametrize("quadrature", [False, True], ids=["closed form", "quadrature"])
def test_reference_cases(case, quadrature, simd_level):
    slow, expected = run_case(case, 1e-5, case["tau"], quadrature=quadrature), case["expected"]
    assert_close(variables(slow), [expected["Gz"], expected["H"], expected["r"]], 1e-10)
    assert_close(slow.roots, expected["roots"], 1e-9)
    assert_close(np.cos(slow.nutation_bounds), slow.roots[:, 1::-1], 1e-15)
    assert slow.trusted and 0 < slow.smallness < 1e-4


@pytest.mark.parametrize("case", CASES, ids=case_name)
def test_the_reference_full_motion_is_within_a_few_smallnesses(case):
    slow, full = run_case(case, case["full"]["eps"], case["tau"]), case["full"]
    size = np.abs(variables(slow)).max()
    assert_close(variables(slow), [full["Gz"], full["H"], full["r"]], 3 * slow.smallness * size)


PERTURBED = {
    "closed form": lambda eps: (
        GRAVITY.scaled(Polynomial([1, 0.3 * eps])) + Damping(eps * np.array([0.4, 0.4, 0.2]))
    ),
    "no symmetry": lambda eps: (
        GRAVITY
        + Damping(eps * np.array([[0.5, 0.1, 0], [-0.2, 0.2, 0.1], [0, 0.1, 0.1]]))
        + Constant(eps * np.array([0.2, 0.1, 0.3]))
        + Constant(eps * np.array([0.1, -0.2, 0.3]), frame="space")
    ),
    "quadratic drag": lambda eps: (
        GRAVITY
        + Function(lambda t, w, q: -0.1 * eps * np.hypot.reduce(w.T)[:, None] * w, vectorized=True)
    ),
}


@pytest.mark.parametrize("name", PERTURBED)
def test_the_error_falls_in_proportion_to_epsilon(name):
    ratios = []
    for eps in (1e-2, 1e-3, 1e-4):
        error, slow = error_against_full(PERTURBED[name](eps), np.linspace(0, 0.7, 1501) / eps)
        ratios.append(error / eps)
        assert error / slow.energy[0] < 10 * slow.smallness
    assert 0.01 < min(ratios) < max(ratios) < 1.3 * min(ratios)


def test_an_axial_rotor():
    body = ph.Body([1.8, 1.8, 1], mass=1, center_of_mass=[0, 0, -0.8], rotor_momentum=[0, 0, 0.7])
    error, slow = error_against_full(PERTURBED["closed form"](1e-3), np.linspace(0, 2e3, 99), body)
    assert error < 3 * slow.smallness < 3e-3


@pytest.mark.parametrize(
    "perturbation",
    [
        UniformField([0, 0, -1], [1e-5, 0, 0]),
        UniformField([1e-5, 0, 0], [0.3, 0, 1]).scaled(Polynomial([1, 1e-5])),
        Constant([1e-5, 2e-5, 0]),
        Constant([1e-5, 2e-5, 0], frame="space"),
        Damping([[0, 1e-5, 0], [-1e-5, 0, 0], [0, 0, 0]]),
    ],
    ids=repr,
)
def test_a_torque_that_averages_to_zero_gives_zero(perturbation):
    slow = run(GRAVITY + perturbation, [0, 3e5])
    assert_close(variables(slow)[:, 1], variables(run(GRAVITY, 0)), 1e-11)
    assert 1e-7 < slow.smallness < 1e-4


def test_an_unperturbed_top_keeps_the_constants_of_its_closed_form():
    slow, exact = run(GRAVITY, [-1e9, 1e12]), ph.solve(BODY, OMEGA, attitude=TILT, torque=GRAVITY)
    assert_close(slow.roots[1], exact.roots, 1e-14)
    assert_close(slow.nutation_bounds[0], exact.nutation_bounds, 1e-14)
    assert slow.smallness == 0


def test_a_fast_top_keeps_its_tiny_nutation():
    arguments = {"attitude": TILT, "torque": GRAVITY}
    slow = ph.average(BODY, [0, 0, 1e5], 1.0, **arguments)
    exact = ph.solve(BODY, [0, 0, 1e5], **arguments)
    assert np.diff(slow.nutation_bounds) == pytest.approx(np.diff(exact.nutation_bounds), rel=1e-4)


@pytest.mark.parametrize("quadrature", [False, True], ids=["closed form", "quadrature"])
def test_it_runs_to_the_end_state_and_far_beyond(quadrature):
    tau = np.array([8, 20, 1e3, 1e7])
    slow = run_case(CASES[0], 1e-4, tau, quadrature=quadrature)
    assert_close(slow.roots[0], [-1, -1, 1], 1e-6)
    assert_close(slow.roots[1:], [[-1, -1, 1]] * 3, 1e-13)
    assert_close(slow.nutation_bounds[1:], np.pi, 1e-7)
    assert_close(slow.energy[1:] / (0.8 + 0.01 * tau[1:]), -1, 1e-13)
    assert_close([slow.vertical_momentum[1:], slow.spin[1:]], 0, 1e-13)


def test_a_driven_top_settles_where_its_drive_meets_its_drag():
    slow = run(GRAVITY + Damping(1e-5) + Constant([0, 0, 1e-4]), [1e8, 1e14])
    assert_close(slow.spin, 10, 1e-10)
    assert_close(slow.nutation_bounds[1], np.pi, 1e-6)


def test_a_driven_body_without_weight_settles_into_a_flat_spin():
    torque = Damping(1e-6) + Constant([0, 0, 1e-6], frame="space")
    slow = ph.average(BODY, [0.1, 30, 0], 1e11, attitude=TILT, torque=torque)
    assert_close(variables(slow), [1.8, 0.9, 0], 1e-9)


@pytest.mark.parametrize("tilt", [0, 1e-13, 1e-7])
def test_the_spin_of_a_hanging_top_keeps_its_accuracy_in_quadrature(tilt):
    t, attitude = np.geomspace(1e4, 1e8, 9), Rotation.from_rotvec([np.pi - tilt, 0, 0])
    slow = ph.average(
        BODY, [0, 0, 2], t, attitude=attitude, torque=PERTURBED["quadratic drag"](1e-4)
    )
    assert_close(slow.spin * (1 + 2e-5 * t), 2, 1e-9)


@pytest.mark.parametrize("tilt", [1e-4, 1e-9])
def test_a_small_swing_decays_at_half_the_rate_of_the_drag(tilt):
    attitude = Rotation.from_rotvec([tilt, 0, 0])
    torque = Gravity(1.0).scaled(-1) + Damping(1.8e-5)
    slow = ph.average(BODY, [0, 0, 0], [0, 2e5], attitude=attitude, torque=torque)
    assert_close(slow.nutation_bounds[:, 1] / tilt, [1, np.exp(-1)], 1e-6)


def test_the_nutation_action_is_kept_when_only_gravity_changes():
    slow = run(GRAVITY.scaled(Polynomial([1, 1e-5])), [0, 1e5, 5e5])
    phase = (np.arange(400) + 0.5) * np.pi / 400
    u1, u2, u3 = slow.roots.T[..., None]
    u, beta = u1 + (u2 - u1) * np.sin(phase / 2) ** 2, 1 + 1e-5 * slow.t[:, None]
    action = np.sum(np.sqrt(beta * (u3 - u)) * (u - u1) * (u2 - u) / (1 - u * u), axis=1)
    assert_close(action / action[0], 1, 1e-10)


def test_any_kind_of_profile_gives_the_same():
    t, knots = np.linspace(0, 1e5, 7), np.linspace(0, 1e5, 30)
    cubic = Polynomial([1, 2e-6]) * Polynomial([1, 0, 4e-11])
    expected = variables(run(GRAVITY.scaled(cubic) + Damping(1e-5).scaled(cubic), t))
    for scale in (
        lambda term: term.scaled(CubicSpline(knots, cubic(knots), extrapolate=False)),
        lambda term: term.scaled(Polynomial([1, 2e-6])).scaled(lambda t: 1 + 4e-11 * t * t),
    ):
        assert_close(variables(run(scale(GRAVITY + Damping(1e-5)), t)), expected, 1e-10)


@pytest.mark.parametrize(
    "switched",
    [
        Constant([0, 0, 1e-5]).scaled(PPoly([[0, 1, 0]], [0, 1e3, 2.1e4, 1e5])),
        Constant([0, 0, 1e-5]).scaled(lambda t: 1e3 <= t < 2.1e4),
        lambda t, omega, quaternion: [0, 0, 1e-5 * (1e3 <= t < 2.1e4)],
    ],
    ids=["schedule", "profile", "function"],
)
def test_a_torque_that_is_switched_on_and_off(switched):
    assert_close(run(GRAVITY + switched, [1.1e4, 1e5]).spin, OMEGA[2] + np.array([0.1, 0.2]), 1e-9)


@pytest.mark.parametrize("end", [0.1, 7e3 / 3, -1e4 / 3])
def test_functions_are_asked_only_about_times_in_the_run(end):
    asked = []
    torque = (GRAVITY + Constant([0, 0, 1e-6])).scaled(lambda t: asked.append(t) or 1.0)
    run(torque, end, t0=0.1)
    assert min(0.1, end) <= min(asked) <= max(asked) <= max(0.1, end)


def test_other_ways_to_state_the_restoring_torque():
    t, drag = [0, 1e5], Damping(1e-5)
    expected = variables(run(GRAVITY + drag, t))
    up, sideways = np.array([0, 0, 1.0]), np.array([0.5, 0, 0])
    for restoring in (
        Potential([0, 0.8]),
        Gravity(3.0) + UniformField(up, 1.6 * up),
        UniformField(-up, 0.8 * up + sideways) + UniformField(up, sideways),
    ):
        assert_close(variables(run(restoring + drag, t)), expected, 1e-11)
    assert_close(run(Potential([5, 0.8]) + drag, t).energy, expected[1] + 5, 1e-11)


def test_times_in_any_order_on_both_sides_of_the_start():
    torque, t = PERTURBED["closed form"](1e-5), np.array([[3e4, -2e4], [1e4, 5e4]])
    slow = run(torque, t, t0=1e4)
    assert slow.roots.shape == (2, 2, 3)
    assert_close(slow.spin, OMEGA[2] * np.exp(-2e-6 * (t - 1e4)), 1e-11)
    # Time reversed, with the spin reversed too.
    mirror = GRAVITY.scaled(Polynomial([1, -3e-6])) + Damping([-4e-6, -4e-6, -2e-6])
    reverse = ph.average(BODY, -OMEGA, -t, attitude=TILT, torque=mirror, t0=-1e4)
    assert_close(reverse.roots, slow.roots, 1e-10)
    assert run(torque, []).roots.shape == (0, 3)


@settings(max_examples=10)
@given(rotations(), rotations(), st.sampled_from([(1, 1), (1e-47, 1e12), (1e37, 1e-9)]))
def test_axes_and_units_change_nothing(in_body, in_space, units):
    mass, rate = units
    drag, thrust = np.diag([4e-6, 2e-6, 1e-6]), np.array([1e-6, 0, 3e-6])
    plain = run(GRAVITY + Damping(drag) + Constant(thrust, frame="space"), 1e5)
    axis, up = in_body.apply([0, 0, 1]), in_space.apply([0, 0, 1])
    torque = (
        UniformField(-up, 0.8 * mass * rate**2 * axis)
        + Damping(mass * rate * turned(drag, in_body))
        + Constant(mass * rate**2 * in_space.apply(thrust), frame="space")
    )
    slow = ph.average(
        ph.Body(mass * turned([1.8, 1.8, 1], in_body)),
        rate * in_body.apply(OMEGA),
        1e5 / rate,
        attitude=in_space * TILT * in_body.inv(),
        torque=torque,
    )
    scales = [mass * rate * (slow.vertical @ up), mass * rate**2, rate * (slow.axis @ axis)]
    assert_close(variables(slow) / scales, variables(plain), 1e-10)
    assert slow.smallness == pytest.approx(plain.smallness, rel=0.3)


@pytest.mark.filterwarnings("ignore::polhode.PolhodeWarning")
@settings(max_examples=settings().max_examples // 2)
@given(
    st.tuples(*[st.sampled_from([0, 1e-30, 1e-9, 0.4, -2.0, 30.0])] * 3),
    st.sampled_from([0, 1e-20, 1e-7, 0.5, np.pi / 2, np.pi - 1e-7, np.pi]),
    st.sampled_from([1e-6, 1, -1]),
    st.sampled_from([(1, 1, 1), (1, 1, 0), (0, 0, 1), (1, 1, 100), (2, 1, 1)]),
)
def test_degenerate_starts_lose_energy_and_give_no_nan(omega, tilt, g, drag):
    t, attitude = np.r_[0, np.geomspace(1e3, 1e13, 30)], Rotation.from_rotvec([tilt, 0, 0])
    torque = Gravity(1).scaled(g) + Damping(1e-6 * np.array(drag))
    slow = ph.average(BODY, omega, t, attitude=attitude, torque=torque)
    assert np.isfinite(np.c_[variables(slow).T, slow.roots, slow.nutation_bounds]).all()
    assert np.diff(slow.energy).max() <= 1e-9 * (abs(g) + np.dot(omega, omega))
    assert slow.energy.min() >= -0.8 * abs(g) - 1e-9 * (abs(g) + np.dot(omega, omega))
