"""A torque along the momentum: the free motion on another clock."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial import Polynomial
from scipy.integrate import quad
from scipy.interpolate import CubicSpline, PPoly, make_interp_spline
from scipy.spatial.transform import Rotation

import polhode as ph
from polhode.torques import Constant, Damping
from support import assert_close, integrate_directly, moments, rotations, turned, vectors

BODY, OMEGA = ph.Body([1.2, 1.7, 2.3]), np.array([0.4, -0.7, 3.1])
ATTITUDE = Rotation.from_euler("ZXZ", [0.3, 0.8, -0.5])
DRAG = Damping(0.05 * BODY.inertia)
TIMES = np.array([7.0, -3.0, 0.0, 30.0, 0.4, 11.0, -0.1])
PROFILES = {
    "number": 2.5,
    "polynomial": Polynomial([1, -0.2, 0.01]),
    "spline": CubicSpline(np.linspace(-5, 35, 30), 1 + np.sin(np.arange(30))),
    "schedule": PPoly([[1, 0, 3]], [0.3, 0.7, 1.9, 3], extrapolate="periodic"),
    "smooth function": lambda t: 1 + np.cos(2 * t),
    "function that jumps": lambda t: 4.0 * (2.001 < t < 9.5),
}


def assert_as_integrated(torque, t=TIMES, body=BODY, omega=OMEGA, tolerance=1e-12, **options):
    ours, direct = (
        ph.simulate(body, omega, t, attitude=ATTITUDE, torque=torque, method=method, **options)
        for method in ("auto", "gauss")
    )
    assert ours.method == "exact"
    np.testing.assert_allclose(ours.omega, direct.omega, rtol=0, atol=tolerance)
    np.testing.assert_allclose(ours.quaternion, direct.quaternion, rtol=0, atol=tolerance)
    return ours, direct


def test_reference_value(simd_level):
    motion = ph.simulate(BODY, OMEGA, 30, attitude=ATTITUDE, torque=DRAG)
    assert_close(motion.omega, [0.037377060, 0.181374131, 0.689635911], 1e-9)
    assert "a torque along the momentum" in motion.reason
    omega, matrix = integrate_directly(
        BODY.inertia,
        OMEGA,
        [30],
        attitude=ATTITUDE,
        torque=lambda t, w, R: -0.05 * BODY.inertia @ w,
    )
    assert_close(motion.omega, omega[0], 1e-11)
    assert_close(motion.matrix, matrix[0], 1e-11)


@pytest.mark.parametrize("t0", [0.0, 2.5])
@pytest.mark.parametrize("name", PROFILES)
def test_profiles(name, t0):
    assert_as_integrated(DRAG.scaled(PROFILES[name]), t0=t0)


def test_a_function_with_kinks_gives_what_its_spline_does():
    knots, values = np.linspace(-5, 35, 47), 1 + np.sin(np.arange(47) ** 2)
    torque = DRAG.scaled(lambda t: np.interp(t, knots, values))
    spline = DRAG.scaled(make_interp_spline(knots, values, 1))
    direct = ph.simulate(BODY, OMEGA, TIMES, torque=spline, method="gauss")
    assert_close(ph.solve(BODY, OMEGA, torque=torque)(TIMES).quaternion, direct.quaternion, 1e-12)


def test_sums_and_products():
    parts = Damping([0.12, 0, 0]) + Damping([0, 0.17, 0.23]) + Constant([0, 0, 0])
    assert_as_integrated(parts)
    assert_as_integrated(parts + DRAG.scaled(PROFILES["spline"]).scaled(PROFILES["schedule"]))


@given(moments(), vectors(), rotations(), st.floats(-0.2, 3))
def test_any_body_in_any_axes(principal, omega, turn, decay):
    body = ph.Body(turned(principal, turn))
    assert_as_integrated(Damping(decay * body.inertia), [0.5, 2], body, omega, 1e-11)


@pytest.mark.parametrize(("moment", "rate"), [(1e-47, 1e12), (1e37, 1e-9)])
def test_units_change_nothing(moment, rate):
    plain = ph.simulate(BODY, OMEGA, TIMES, torque=DRAG.scaled(Polynomial([1, 0.3])))
    body = ph.Body(moment * BODY.inertia)
    torque = Damping(0.05 * rate * body.inertia).scaled(Polynomial([1, 0.3 * rate]))
    motion = ph.simulate(body, rate * OMEGA, TIMES / rate, torque=torque, method="exact")
    assert_close(motion.omega / rate, plain.omega, 1e-13)
    assert_close(motion.quaternion, plain.quaternion, 1e-13)


@pytest.mark.parametrize("name", ["number", "polynomial", "schedule"])
def test_running_back_returns_to_the_start(name):
    torque = DRAG.scaled(PROFILES[name])
    there = ph.simulate(BODY, OMEGA, 9.0, torque=torque)
    back = ph.simulate(BODY, there.omega, 0.0, attitude=there.quaternion, torque=torque, t0=9.0)
    assert_close(back.omega, OMEGA, 1e-13)
    assert_close(back.quaternion, [0, 0, 0, 1], 1e-13)


def test_an_epoch_costs_no_digits():
    def run(t0):
        schedule = PPoly([[1, -1], [0, 2]], t0 + np.array([0, 2, 4.0]), extrapolate="periodic")
        return ph.simulate(
            BODY, OMEGA, t0 + 30, torque=DRAG.scaled(schedule), t0=t0, method="exact"
        )

    assert_close(run(2.0**31).quaternion, run(0.0).quaternion, 1e-13)


@pytest.mark.parametrize("profile", [1, Polynomial([1, 0.5]), lambda t: 1 + 0.5 * t])
def test_stiff_damping_and_late_times(profile):
    slope = 0.0 if profile == 1 else 0.5
    solution = ph.solve(BODY, OMEGA, torque=DRAG.scaled(2e4).scaled(profile))
    final = quad(lambda t: np.exp(-1e3 * t * (1 + slope * t / 2)), 0, 0.05, epsabs=0, epsrel=1e-13)
    assert solution.reduced_time(1e9) == pytest.approx(final[0], rel=1e-13, abs=0)
    assert_close(solution(1e9).quaternion, ph.solve(BODY, OMEGA)(final[0]).quaternion, 1e-14)
    size = np.linalg.norm(solution(0.3).momentum_space) / np.linalg.norm(BODY.inertia @ OMEGA)
    assert size == pytest.approx(np.exp(-300 * (1 + slope * 0.15)), rel=1e-12, abs=0)


def test_a_long_schedule_and_a_brief_pulse():
    assert_as_integrated(
        DRAG.scaled(0.01).scaled(PROFILES["schedule"]), [-90, 1500], tolerance=1e-10
    )
    pulse = ph.solve(BODY, OMEGA, torque=DRAG.scaled(lambda t: float(700 < t < 700.25)))
    size = np.linalg.norm(pulse(1000).momentum_space) / np.linalg.norm(BODY.inertia @ OMEGA)
    assert_close(size, np.exp(-0.05 * 0.25), 1e-12)


@pytest.mark.parametrize("times", [3, 150])
@pytest.mark.parametrize("profile", [1, PROFILES["polynomial"]])
def test_ensembles(profile, times, simd_level):
    rng, t = np.random.default_rng(1), np.linspace(-1, 5, times)
    body = ph.Body.from_moments(rng.uniform(1, 2, (3, 1, 3)))
    decay = np.linspace(0, 2, 47)[:, None, None]
    torque = Damping(decay * body.inertia).scaled(profile)
    assert_as_integrated(torque, t, body, rng.normal(size=(47, 3)), 1e-11)
    assert_as_integrated(DRAG.scaled(profile), t, omega=rng.normal(size=(5, 3)))
    solution = ph.solve(body, OMEGA, torque=torque)
    assert solution.period.shape == solution.reduced_time(1.0).shape == (3, 47)
    assert_close(pickle.loads(pickle.dumps(solution))(t).omega, solution(t).omega, 0)


def test_members_that_differ_each_get_their_method():
    torque = Damping([0.05 * BODY.inertia, 0.05 * np.eye(3), np.zeros((3, 3))])
    with ThreadPoolExecutor(2) as executor:
        motion = ph.simulate(BODY, OMEGA, TIMES, torque=torque, executor=executor)
    assert [member.method for member in motion] == ["exact", "gauss", "exact"]
    assert_close(
        motion.omega, ph.simulate(BODY, OMEGA, TIMES, torque=torque, method="gauss").omega, 1e-12
    )


@pytest.mark.parametrize("name", ["number", "schedule", "smooth function"])
def test_events(name):
    def slow(t, omega, quaternion):
        return omega @ omega - 4

    slow.terminal = True
    events = [lambda t, omega, quaternion: quaternion[0], slow]
    torque, omega = DRAG.scaled(PROFILES[name]), [OMEGA, 1.2 * OMEGA]
    ours, direct = assert_as_integrated(torque, [-3, 1, 1e9], omega=omega, events=events)
    assert ours.reached.tolist() == [[True, True, False]] * 2
    for hits, expected in zip(ours.events, direct.events, strict=True):
        assert hits.t.size >= 2
        assert_close(hits.t, expected.t, 1e-11)


def test_a_spin_that_grows_without_bound_ends():
    with pytest.raises(ph.IntegrationError, match=r"factor of 1e100 at t = -4600") as caught:
        ph.simulate(BODY, OMEGA, [1, -1e5], torque=DRAG)
    assert caught.value.motion.reached.tolist() == [True, False]


def test_a_profile_that_cannot_be_followed_is_left_to_the_integrator():
    noisy = DRAG.scaled(lambda t: float(np.float32(1 + 0.1 * t)))
    motion = ph.simulate(BODY, OMEGA, 5.0, torque=noisy, tol=1e-6)
    assert (motion.method, "is rough" in motion.reason) == ("gauss", True)
    smooth = ph.simulate(BODY, OMEGA, 5.0, torque=DRAG.scaled(Polynomial([1, 0.1])))
    assert_close(motion.omega, smooth.omega, 1e-5)

    broken = DRAG.scaled(lambda t: 1.0 if t < 2 else np.nan)
    with pytest.raises(ph.IntegrationError, match="NaN or infinite") as caught:
        ph.simulate(BODY, OMEGA, [1, 3], torque=broken)
    assert_close(caught.value.time, 2, 1e-9)
    for torque in (broken, DRAG.scaled(lambda t: 1e-3 / (t - np.pi / 2 + 1e-17))):
        with pytest.raises(ph.NoExactSolution, match="the torque's profile"):
            ph.simulate(BODY, OMEGA, 3, torque=torque, method="exact")


def test_a_solution_keeps_to_the_range_of_its_profile():
    torque = DRAG.scaled(PPoly([[1, 2]], [0, 1, 2], extrapolate=False))
    assert_as_integrated(torque, [0, 2])
    with pytest.raises(ph.InputError, match=r"defined from t = 0\.0 to 2\.0"):
        ph.solve(BODY, OMEGA, torque=torque)(3)


@pytest.mark.parametrize(
    ("body", "torque", "words"),
    [
        (ph.Body(BODY.inertia, rotor_momentum=[0, 0, 1]), DRAG, "there must be no rotor"),
        (BODY, Damping([0.06, 0.085, 0.11500001]), "a multiple of the inertia"),
        (BODY, DRAG + Constant([0, 0, 1e-20]), "none is known under Constant and Damping"),
        (ph.Body([1e-11, 1, 1]), Damping([1.001e-11, 1, 1]), "no closed form"),
    ],
)
def test_what_is_not_along_the_momentum(body, torque, words):
    with pytest.raises(ph.NoExactSolution, match=words):
        ph.solve(body, OMEGA, torque=torque)
