"""Torques and rotors, known and free."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import polhode as ph
from records import INERTIA, RATIOS, START, TIMES, assert_within_errors, integrated, noisy

ROTOR, PUSH = np.array([0.3, 0.1, -0.4]), np.array([0.05, -0.02, 0.03])
CENTER = np.array([0, 0.02, 0.05])


def weight(t, omega, attitude):
    return np.cross(CENTER, attitude.inv().apply([0, 0, -9.80665]))


@pytest.mark.parametrize("scale", [1, 1e-6, 1e7])
def test_a_known_torque_fixes_the_scale(scale):
    omega = integrated(torque=lambda *_: PUSH)[0]
    fit = ph.fit(TIMES, omega=omega, torque=ph.torques.Constant(scale * PUSH))
    assert_allclose(fit.body.inertia, scale * INERTIA, rtol=1e-8)


def test_a_known_rotor_fixes_the_scale_and_a_free_one_takes_it():
    omega = integrated(rotor=ROTOR)[0]
    fit = ph.fit(TIMES, omega=omega, body=ph.Body([9, 9, 9], rotor_momentum=ROTOR))
    assert_allclose(fit.body.inertia, INERTIA, atol=1e-8)
    fit = ph.fit(TIMES, omega=omega, free=["inertia", "rotor_momentum"])
    assert_allclose(fit.body.rotor_momentum, ROTOR / 5.5, atol=1e-8)
    assert "Nothing fixes the scale" in repr(fit)


def test_a_pulse_between_the_first_pieces_is_found():
    t = np.linspace(0, 200, 800)
    pulse = ph.formula(lambda t: np.where((t > 60) & (t < 64), 1.0, 0.0))
    thruster = ph.torques.Constant([0, 0, 0]).scaled(pulse)
    omega = ph.simulate(
        ph.Body(INERTIA), START, t, torque=ph.torques.Constant(PUSH).scaled(pulse)
    ).omega
    key = (thruster, "torque")
    fit = ph.fit(t, omega=noisy(omega, 0.002), body=ph.Body(INERTIA), torque=thruster, free=[key])
    assert_within_errors(fit.parameters[key], fit.errors[key], PUSH, 1e-3)


def test_damping_is_found_from_zero_and_the_result_runs_again():
    omega = integrated(torque=lambda t, w, _: -np.array([0.02, 0.05, 0.03]) * w)[0]
    drag = ph.torques.Damping(0)
    free = ["inertia", (drag, "coefficients")]
    fit = ph.fit(TIMES, omega=omega, body=ph.Body([2, 2, 1.5]), torque=drag, free=free)
    assert_allclose(fit.parameters[free[1]], np.diag([0.02, 0.05, 0.03]), atol=1e-8)
    assert_allclose(
        ph.simulate(fit.body, fit.omega, TIMES, torque=fit.torque).omega, omega, atol=1e-9
    )
    assert not drag.coefficients.any()


def test_a_number_of_a_formula_is_free_by_its_name():
    def air(t, omega, quaternion, c):
        return -c * np.linalg.norm(omega) * omega

    omega = noisy(integrated(torque=lambda t, w, _: air(t, w, None, 0.03))[0], 0.005)
    drag = ph.formula(air, args=(0.0,))
    fit = ph.fit(TIMES, omega=omega, torque=drag, free=["inertia", (drag, "c")])
    assert_within_errors(fit.parameters[drag, "c"], fit.errors[drag, "c"], 0.03 / 5.5, 1e-4)
    assert_within_errors(fit.ratios, fit.errors["ratios"], RATIOS, 1e-3)


def test_a_plain_function_is_a_torque():
    t = TIMES[:30]
    omega = integrated(t, torque=lambda *_: PUSH)[0]
    fit = ph.fit(t, omega=omega, torque=lambda t, omega, quaternion: PUSH)
    assert_allclose(fit.body.inertia, INERTIA, atol=1e-6)


@pytest.mark.parametrize("kind", ["omega", "attitude"])
def test_a_heavy_body_is_found_from_either_reading(kind):
    readings = dict(zip(["omega", "attitude"], integrated(torque=weight), strict=True))
    known = {"body": ph.Body([1, 1, 1], mass=1, center_of_mass=CENTER)}
    known["torque"] = ph.torques.Gravity(9.80665)
    fit = ph.fit(TIMES, **{kind: noisy(readings[kind], 0.005)}, **known)
    assert_within_errors(fit.body.inertia, fit.errors["inertia"], INERTIA, 0.01)
    up = fit.attitude.inv().apply([0, 0, 1])
    assert_allclose(up, readings["attitude"][0].inv().apply([0, 0, 1]), atol=0.01)
    assert np.isinf(fit.errors["attitude"]).any() == (kind == "omega")


def test_the_centre_of_mass_is_found():
    body = ph.Body(INERTIA, mass=1)
    attitude, gravity = integrated(torque=weight)[1], ph.torques.Gravity(9.80665)
    fit = ph.fit(TIMES, attitude=attitude, body=body, torque=gravity, free="center_of_mass")
    assert_allclose(fit.body.center_of_mass, CENTER, atol=1e-9)


def test_a_gravity_gradient_fixes_no_scale():
    t, torque = np.linspace(0, 20_000, 200), ph.torques.GravityGradient(1e-3)
    motion = ph.simulate(ph.Body(1e3 * INERTIA), 1e-3 * START, t, torque=torque)
    fit = ph.fit(t, attitude=motion.attitude, torque=torque)
    assert_allclose(fit.body.inertia, INERTIA / 5.5, atol=1e-8)
    assert "Nothing fixes the scale" in repr(fit)


def test_wheels_that_spin_a_body_up_from_rest_weigh_it():
    command = [0.02, -0.03, 0.01]
    wheels = ph.spacecraft.Wheels(np.eye(3), 0.01, speed=[30, 0, -20], motor_torque=command)
    omega = ph.simulate(ph.Body(INERTIA), [0, 0, 0], TIMES, torque=wheels).omega
    fit = ph.fit(TIMES, omega=noisy(omega, 1e-4), torque=wheels)
    assert_within_errors(fit.body.inertia, fit.errors["inertia"], INERTIA, 0.02)
    assert fit.motion.states["wheel_speed"].shape == (200, 3)


def test_a_torque_too_weak_to_show_leaves_the_scale_open():
    omega = noisy(integrated()[0], 0.02)
    with pytest.warns(ph.PolhodeWarning, match="too weak to fix the scale"):
        fit = ph.fit(
            TIMES, omega=omega, body=ph.Body([2, 2, 2]), torque=ph.torques.Constant(1e-7 * PUSH)
        )
    assert np.isnan(fit.parameters["inertia"]).all()
    assert_within_errors(fit.ratios, fit.errors["ratios"], RATIOS, 0.005)


def test_two_parameters_with_one_effect_are_undetermined():
    a, b = ph.torques.Constant([0, 0, 0]), ph.torques.Constant([0, 0, 0])
    omega, free = integrated(torque=lambda *_: PUSH)[0], [(a, "torque"), (b, "torque")]
    with pytest.warns(ph.PolhodeWarning, match="does not determine all of Constant.torque"):
        fit = ph.fit(TIMES, omega=omega, body=ph.Body(INERTIA), torque=[a, b], free=free)
    assert np.isnan(fit.parameters[free[0]]).all()
    assert fit.residual < 1e-9


def test_a_pendulum_that_barely_rocks():
    t, gravity, hung = (
        np.linspace(0, 40, 400),
        ph.torques.Gravity(),
        {"mass": 1, "center_of_mass": [0, 0, -0.3]},
    )
    motion = ph.simulate(ph.Body(INERTIA, **hung), [0.05, 0.03, 0.02], t, torque=gravity)
    fit = ph.fit(
        t, attitude=noisy(motion.attitude, 2e-4), body=ph.Body([1, 1, 1], **hung), torque=gravity
    )
    assert_within_errors(fit.body.inertia, fit.errors["inertia"], INERTIA, 0.01)
