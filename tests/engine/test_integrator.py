"""The Gauss integrator against reference values, published cases and its own promises."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import PPoly
from scipy.spatial.transform import Rotation

import polhode as ph
from polhode import torques
from support import (
    assert_close,
    case_name,
    heavy_top,
    integrate_directly,
    moments,
    reference,
    rotations,
    turned,
    vectors,
)

CASES = reference("free")["cases"]
SENSITIVE = "flips, 1e-9 from the middle axis"
KINDS = {
    "uniform_field": torques.UniformField,
    "damping": torques.Damping,
    "constant": torques.Constant,
    "gravity_gradient": torques.GravityGradient,
}
B = ph.Body([1, 2, 2.5])


def run_case(case, copies=()):
    terms = [
        KINDS[term["kind"]](**{key: value for key, value in term.items() if key != "kind"})
        for term in case.get("torques", [])
    ]
    body = ph.Body(case["inertia"], rotor_momentum=case.get("rotor_momentum", (0, 0, 0)))
    omega = np.broadcast_to(case["omega"], (*copies, 3))
    return ph.simulate(
        body, omega, case["t"], attitude=case["quaternion"], torque=terms, method="gauss"
    )


@pytest.mark.parametrize("copies", [(), (9,)], ids=["alone", "in lanes"])
@pytest.mark.parametrize("case", [c for c in CASES if c["name"] != SENSITIVE], ids=case_name)
def test_reference_case(case, copies, simd_level):
    motion = run_case(case, copies)
    tolerance = 1e-11 if "torques" in case else 1e-9
    assert motion.method == "gauss"
    assert_close(motion.omega - case["expected"]["omega"], 0, tolerance)
    assert_close(motion.matrix - case["expected"]["matrix"], 0, tolerance)


def test_start_beside_the_middle_axis_is_right_until_it_flips_and_keeps_its_integrals(simd_level):
    (case,) = [c for c in CASES if c["name"] == SENSITIVE]
    motion = run_case(case)
    assert_close(motion.omega[:3], case["expected"]["omega"][:3], 1e-9)
    assert_close(motion.matrix[:3], case["expected"]["matrix"][:3], 1e-9)
    assert_close(motion.energy, motion.energy[0], 1e-14)
    assert_close(motion.momentum_space - motion.momentum_space[0], 0, 1e-13)


def test_heavy_top_keeps_energy_and_norm_for_a_million_time_units(simd_level):
    motion = ph.simulate(t=np.linspace(0, 1e6, 21), **heavy_top())
    assert_close(motion.energy / motion.energy[0], 1, 1e-12)
    assert_close(np.linalg.norm(motion.quaternion, axis=-1), 1, 1e-12)


def test_members_in_lanes_do_not_drift_either(simd_level):
    problem = heavy_top()
    problem["omega"] = np.outer(np.linspace(0.9, 1.1, 8), problem["omega"])
    motion = ph.simulate(t=[0, 5e4], **problem)
    assert_close(motion.energy[:, 1] / motion.energy[:, 0], 1, 1e-13)
    assert_close(np.linalg.norm(motion.quaternion, axis=-1), 1, 2e-13)


@pytest.mark.parametrize("inertia", [1e-47, 1, 1e37])
@pytest.mark.parametrize("rate", [1e-9, 1e12])
@pytest.mark.parametrize("start", [[0.4, -0.7, 3.1], [0, 0, 0]], ids=["spinning", "at rest"])
def test_units_change_neither_the_motion_nor_the_work(inertia, rate, start):
    def run(inertia, rate):
        body = ph.Body(
            np.array([1.2, 1.7, 2.3]) * inertia, rotor_momentum=[0.1 * inertia * rate, 0, 0]
        )
        torque = [
            torques.UniformField([0, 1, -1], np.array([0.1, 0.2, 0.3]) * inertia * rate**2),
            torques.Damping(0.01 * inertia * rate),
            torques.GravityGradient(0.2 * rate, 0.1),
        ]
        return ph.simulate(body, np.multiply(start, rate), np.arange(21) / rate, torque=torque)

    plain, scaled = run(1, 1), run(inertia, rate)
    assert_close(scaled.omega / rate, plain.omega, 1e-12)
    assert_close(scaled.quaternion, plain.quaternion, 1e-12)
    assert abs(scaled._steps - plain._steps) <= 2


def test_samples_between_steps_are_as_accurate_as_the_steps(simd_level):
    t = np.linspace(0.1, 5, 23)
    dense = ph.simulate(t=t, **heavy_top())
    ends = [ph.simulate(t=time, **heavy_top()) for time in t]
    assert_close(dense.omega, [end.omega for end in ends], 5e-15)
    assert_close(dense.quaternion, [end.quaternion for end in ends], 5e-15)


def test_steps_do_not_depend_on_the_samples():
    sparse = ph.simulate(t=50.0, **heavy_top())
    dense = ph.simulate(t=np.linspace(0, 50, 100_001), **heavy_top())
    assert dense._steps == sparse._steps
    assert np.array_equal(dense.omega[-1], sparse.omega)


def test_error_follows_the_tolerance_and_the_integrals_do_not():
    best = ph.simulate(t=[0, 100], **heavy_top())
    errors, steps = [], []
    for tol in (1e-14, 1e-11, 1e-8):
        motion = ph.simulate(t=[0, 100], tol=tol, **heavy_top())
        errors.append(np.abs(motion.quaternion - best.quaternion).max())
        steps.append(motion._steps)
        assert errors[-1] < 100 * tol * motion._steps
        assert_close(motion.energy, motion.energy[0], 1e-13)
    assert errors == sorted(errors)
    assert steps == sorted(steps, reverse=True)


def test_times_come_in_any_order_and_on_both_sides():
    t = np.array([[3.0, -2.0, 1.0], [1.0, 0.5, -7.0]])
    motion = ph.simulate(t=t, t0=0.5, **heavy_top())
    assert motion.omega.shape == (2, 3, 3)
    for index in np.ndindex(t.shape):
        alone = ph.simulate(t=t[index] - 0.5, **heavy_top())
        assert_close(motion.omega[index], alone.omega, 1e-14)
        assert_close(motion.quaternion[index], alone.quaternion, 1e-14)


def test_a_run_resumes_another():
    torque = torques.GravityGradient(0.4, 0.3) + torques.Constant([0.1, 0, 0]).scaled(np.cos)
    whole = ph.simulate(B, [0.3, 0.2, 1], [7, 20], torque=torque)
    rest = ph.simulate(B, whole.omega[0], 20, attitude=whole.quaternion[0], t0=7, torque=torque)
    assert_close(rest.omega, whole.omega[1], 1e-13)


def test_an_epoch_as_t0_costs_no_digits():
    epoch = 1.7e9

    def run(t0):
        burn = PPoly([[0, 0.5, 0], [0, 1, 0]], t0 + np.array([0, 1, 3, 4.0]))
        torque = torques.Constant([0.1, 0.2, 0]).scaled(burn)
        return ph.simulate(B, [0.3, 0.2, 1], t0 + np.arange(9), t0=t0, torque=torque)

    assert_close(run(epoch).quaternion, run(0).quaternion, 1e-14)


def test_strong_damping_shortens_the_step_and_stays_right():
    t = np.array([1e-3, 1e-2, 2.0])
    ball = ph.Body([1, 1, 1])
    motion = ph.simulate(ball, [0, 0, 1], t, torque=torques.Damping(1e3), method="gauss")
    assert_close(motion.omega[:, 2], np.exp(-1e3 * t), 1e-15)
    assert_close(motion.attitude.as_rotvec()[:, 2], -np.expm1(-1e3 * t) / 1e3, 1e-17)


@pytest.mark.parametrize("as_function", [False, True])
def test_a_top_that_has_come_to_rest_does_not_stall_on_rounding(as_function):
    field, moment = np.array([0.3, -0.5, -1]), np.array([0.2, 0.1, 0.7])
    torque = torques.UniformField(field, moment) + torques.Damping(1.0)
    if as_function:
        torque = torques.Function(
            lambda t, w, q: np.cross(moment, Rotation.from_quat(q).inv().apply(field)) - w,
            vectorized=True,
        )
    motion = ph.simulate(B, [0.3, 0.2, 1], 600, torque=torque)
    assert_close(motion.omega, 0, 1e-14)
    assert_close(np.cross(motion.attitude.apply(moment), field), 0, 1e-14)
    assert motion._steps < 800


@pytest.mark.parametrize("copies", [(), (9,)], ids=["alone", "in lanes"])
@pytest.mark.parametrize("tilt", [1e-8, 1e-13, 1e-20, 1e-60])
@pytest.mark.parametrize("height", [1, -1], ids=["upright", "hanging"])
def test_a_tiny_swing_is_right_relative_to_its_own_size(height, tilt, copies):
    top, t = ph.Body([1, 1, 1], mass=1, center_of_mass=[0, 0, height]), np.array([0.7, 4.0])
    options = {"attitude": [tilt, 0, 0, 1], "torque": torques.Gravity(1), "method": "gauss"}
    motion = ph.simulate(top, np.zeros((*copies, 3)), t, **options)
    expected = np.cosh(t) if height > 0 else np.cos(t)
    assert_close(motion.quaternion[..., 0] / tilt / expected, 1, 1e-12)


@pytest.mark.parametrize(("spin", "drag", "t"), [(1e-35, 1, 20), (1e-40, -1, 100), (1, 1, 200)])
def test_a_tiny_spin_decays_or_grows_at_the_right_rate(spin, drag, t):
    ball = ph.Body([1, 1, 1])
    motion = ph.simulate(ball, [0, 0, spin], t, torque=torques.Damping(drag), method="gauss")
    assert_close(motion.omega[2] / spin / np.exp(-drag * t), 1, 1e-12)


def test_a_very_eccentric_orbit_is_not_stepped_over():
    e, t = 0.97, [2.0, 8.0]
    position, velocity = [-(1 + e), 0, 0], [0, -np.sqrt((1 - e) / (1 + e)), 0]
    inertia = np.array([1, 1.001, 1.002])

    def torque(time, omega, matrix):
        anomaly = np.pi
        for _ in range(40):
            anomaly -= (anomaly - e * np.sin(anomaly) - (np.pi + time) % (2 * np.pi)) / (
                1 - e * np.cos(anomaly)
            )
        r = matrix.T @ [np.cos(anomaly) - e, np.sqrt(1 - e * e) * np.sin(anomaly), 0]
        return 3 * np.cross(r, inertia * r) / np.linalg.norm(r) ** 5

    attitude = Rotation.from_rotvec([0.3, 0.4, 0.5])
    term = torques.GravityGradient.from_state(position, velocity, 1)
    motion = ph.simulate(ph.Body(inertia), [0, 0, 0], t, attitude=attitude, torque=term)
    omega, matrix = integrate_directly(inertia, [0, 0, 0], t, attitude=attitude, torque=torque)
    assert_close(motion.omega, omega, 1e-11)
    assert_close(motion.matrix, matrix, 1e-10)


def mixed_torque(turn, moment):
    return [
        torques.UniformField([0.2, -0.4, 1], turn.apply(moment)),
        torques.Damping(turned([0.01, 0.02, 0.04], turn)),
        torques.Constant(turn.apply([0.02, 0, -0.03])),
        torques.Constant([0, 0.02, 0.01], "space"),
        torques.CentralField(0.3),
        torques.GravityGradient(0.3, 0.2),
    ]


@given(moments(), vectors(), vectors(0.5), vectors(0.5), rotations(), rotations())
def test_turning_the_body_axes_changes_nothing(inertia, omega, rotor, moment, attitude, turn):
    def run(turn):
        body = ph.Body(turned(inertia, turn), rotor_momentum=turn.apply(rotor))
        return ph.simulate(
            body,
            turn.apply(omega),
            [1, 3],
            attitude=attitude * turn.inv(),
            torque=mixed_torque(turn, moment),
        )

    plain, other = run(Rotation.identity()), run(turn)
    assert_close(other.omega, turn.apply(plain.omega), 1e-11)
    assert_close(other.matrix @ turn.as_matrix(), plain.matrix, 1e-11)


@given(moments(), vectors(), vectors(0.5), rotations(), st.floats(-3, 3))
def test_running_back_returns_to_the_start(inertia, omega, moment, attitude, end):
    body, torque = ph.Body(inertia), mixed_torque(Rotation.identity(), moment)
    out = ph.simulate(body, omega, end, attitude=attitude, torque=torque)
    back = ph.simulate(body, out.omega, 0, attitude=out.quaternion, t0=end, torque=torque)
    assert_close(back.omega, omega, 1e-11)
    assert_close(back.quaternion, attitude.as_quat(), 1e-11)
