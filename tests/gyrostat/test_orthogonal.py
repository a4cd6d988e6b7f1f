import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import PPoly
from scipy.spatial.transform import Rotation

import polhode as ph
from polhode import gyrostat
from polhode.torques import Damping, Orthogonal
from support import assert_close, case_name, integrate_directly, reference, rotations, turned

TORQUED = [case for case in reference("gyrostat")["cases"] if "orthogonal_torque" in case]
INERTIA, ROTOR, OMEGA = (
    np.array([1, 2, 2.5]),
    np.array([0.3, -0.2, 0.4]),
    np.array([0.9, 0.5, -0.6]),
)
BODY = ph.Body(INERTIA, rotor_momentum=ROTOR)
SYMMETRIC = ph.Body([2, 2, 3], rotor_momentum=[0, 0, 0.5])


def reduced(magnitude, body=BODY, omega=OMEGA):
    return gyrostat.reduce(body, omega, torque=Orthogonal(magnitude))


def directly(body, omega, t, magnitude):
    def torque(time, w, matrix):
        q = np.cross(w, body.inertia @ w + body.rotor_momentum)
        return magnitude * q / np.linalg.norm(q)

    return integrate_directly(body.inertia, omega, t, rotor=body.rotor_momentum, torque=torque)


@pytest.mark.parametrize("case", TORQUED, ids=case_name)
def test_reference(case):
    law = case["orthogonal_torque"]
    torque = Orthogonal(law["constant"])
    if law["amplitude"]:
        torque += Orthogonal(law["amplitude"]).scaled(lambda t: np.sin(law["frequency"] * t))
    body = ph.Body(case["inertia"], rotor_momentum=case["rotor_momentum"])
    reduction = gyrostat.reduce(body, case["omega"], attitude=case["quaternion"], torque=torque)
    motion = reduction(case["t"])
    assert_close(motion.omega, case["expected"]["omega"], 1e-10)
    assert_close(motion.matrix, case["expected"]["matrix"], 1e-10)
    assert_close(motion.reduced_time, case["tau"], 1e-9)
    assert_close(reduction.free(motion.reduced_time).omega, motion.omega, 1e-15)
    assert motion.method == "reduction"


def test_figures_of_the_worked_example():
    reduction = pickle.loads(pickle.dumps(reduced(0.2)))
    assert_close(reduction.stall_range, [0.2366, 0.5870], 5e-5)
    assert_close(reduction.servo_range, [-0.0846994, 0.4227790], 1e-7)
    assert not reduction.servo_holds
    assert "forwards" in repr(reduction)

    motion = pickle.loads(pickle.dumps(reduction(np.linspace(0, 20, 2001))))
    direction = motion.momentum_space / np.linalg.norm(motion.momentum_space[0])
    assert_close(np.arccos((direction @ direction[0]).min()), 0.21, 5e-3)
    for clock, error, digit in [(motion.reduced_time, 3.1, 0.05), (motion.t, 1.25, 0.005)]:
        apart = motion.attitude.inv() * reduction.free(clock).attitude
        assert_close(apart.magnitude().max(), error, digit)


@pytest.mark.parametrize(
    ("magnitude", "regime"),
    [(-0.5, "forwards"), (0, "forwards"), (0.2, "forwards"), (0.7, "backwards"), (5, "backwards")],
)
def test_omega_returns_after_the_period(magnitude, regime):
    reduction = reduced(magnitude)
    assert (reduction.regime, reduction.stall_omega) == (regime, None)
    for t in np.outer([1, -1], [0.4, 1, 1.3]) * reduction.period:
        omega, matrix = directly(BODY, OMEGA, t, magnitude)
        assert_close(omega[1], OMEGA, 1e-10)
        motion = reduction(t)
        assert_close(motion.omega, omega, 1e-10)
        assert_close(motion.matrix, matrix, 1e-10)
    lap = reduction.free.period * (1 if regime == "forwards" else -1)
    assert reduction(1e12 * reduction.period).reduced_time == pytest.approx(1e12 * lap, rel=1e-12)


def test_quaternion_is_continuous_across_periods():
    quaternion = reduced(0.88)(np.linspace(-50, 50, 10_001)).quaternion
    assert np.abs(np.diff(quaternion, axis=0)).max() < 0.01


@pytest.mark.parametrize(("magnitude", "sign"), [(0.25, 1), (0.412, 1), (0.412, -1)])
def test_a_stall_ends_in_a_steady_spin(magnitude, sign):
    reduction = reduced(magnitude)
    assert (reduction.regime, reduction.period) == ("stalls", np.inf)
    motion = reduction(sign * np.array([1e12, 1e6, 1e6 + 1, 600]))
    omega = motion.omega[0]
    assert_close(np.linalg.norm(np.cross(omega, INERTIA * omega + ROTOR)), magnitude, 1e-14)
    assert_close(motion.omega_space - motion.omega_space[0], 0, 1e-13)
    assert np.array_equal(reduction.stall_omega, omega) == (sign > 0)
    late = ph.simulate(BODY, OMEGA, sign * 600, torque=Orthogonal(magnitude))
    assert_close(motion.quaternion[3], late.quaternion, 1e-9)


def test_the_ends_of_the_stall_range():
    for end, outwards, regime in zip(
        reduced(0).stall_range, [-1, 1], ["forwards", "backwards"], strict=True
    ):
        assert reduced(end).regime == "stalls"
        assert_close(reduced(end)(10).omega, directly(BODY, OMEGA, [10], end)[0][0], 1e-10)
        near, nearer = (reduced(end + outwards * gap) for gap in (1e-7, 1e-9))
        assert nearer.regime == regime
        # The passage through a bottleneck takes a time of order 1/√gap.
        assert nearer.period / near.period == pytest.approx(10, rel=1e-2)


def test_a_short_pulse_is_not_stepped_over():
    pulses = PPoly([[0.0, 1.0, 0.0]], [0, 3, 3.001, 4], extrapolate="periodic")
    torque, t = Orthogonal(50).scaled(pulses), [[9, -6], [0, 3.0005]]
    reduction = gyrostat.reduce(BODY, OMEGA, torque=torque)
    assert (reduction.regime, reduction.period) == ("varying", None)
    assert_close(
        reduction(t).quaternion, ph.simulate(BODY, OMEGA, t, torque=torque).quaternion, 1e-10
    )


@settings(max_examples=6)
@given(rotations(), st.integers(-47, 37), st.integers(-12, 12), st.sampled_from([0.1, 0.4, 0.9]))
def test_axes_and_units_change_nothing(axes, moment_power, rate_power, magnitude):
    moment, rate = 10.0**moment_power, 10.0**rate_power
    body = ph.Body(moment * turned(INERTIA, axes), rotor_momentum=moment * rate * axes.apply(ROTOR))
    changed = reduced(magnitude * moment * rate**2, body, rate * axes.apply(OMEGA))
    plain = reduced(magnitude)
    assert changed.period * rate == pytest.approx(plain.period, rel=1e-12)
    assert_close(changed(5 / rate).reduced_time * rate, plain(5).reduced_time, 1e-11)


def test_where_the_servo_constraint_holds():
    assert reduced(0.2, SYMMETRIC).servo_holds
    assert reduced(0.2, ph.Body(INERTIA)).servo_holds
    held = reduced(np.linalg.norm(np.cross(OMEGA, INERTIA * OMEGA + ROTOR)))
    assert held.servo_holds
    assert held.regime == "stalls"
    assert_close(held(7).matrix, Rotation.from_rotvec(7 * OMEGA).as_matrix(), 1e-14)


def test_a_polhode_by_a_permanent_rotation_is_flagged():
    with pytest.warns(ph.PolhodeWarning, match="so near a permanent rotation"):
        reduction = reduced(0.1, ph.Body(INERTIA, rotor_momentum=[0, 0, 1]), [1e-10, 0, 1])
    assert_close(reduction(1).matrix, Rotation.from_rotvec([0, 0, 1]).as_matrix(), 1e-9)


@pytest.mark.parametrize(
    ("omega", "torque", "message"),
    [
        ([0, 0, 1], Orthogonal(0.1), "parallel to the angular momentum"),
        ([0, 0, 0], Orthogonal(0), "parallel to the angular momentum"),
        (OMEGA, None, "torque must be Orthogonal"),
        (OMEGA, Orthogonal(1) + Damping(1), "torque must be Orthogonal"),
        (OMEGA, Orthogonal([1, 2]), r"ensemble of shape \(2,\)"),
        (OMEGA, Orthogonal(1).scaled(lambda t: np.nan), "profile must be finite"),
        (OMEGA, Orthogonal(1).scaled(PPoly([[1.0]], [0, 1], False)), "defined from t = 0.0 to 1"),
    ],
)
def test_bad_input(omega, torque, message):
    with pytest.raises(ph.InputError, match=message):
        gyrostat.reduce(SYMMETRIC, omega, torque=torque)(2)


def test_a_separatrix_is_refused():
    with pytest.raises(ph.NoExactSolution, match="on a separatrix"):
        reduced(0.1, ph.Body([3, 4, 6]), [2, 1, 1])


def test_symmetric_reference():
    case = TORQUED[-1]
    torque = Orthogonal(case["orthogonal_torque"]["constant"])
    motion = ph.simulate(
        SYMMETRIC, case["omega"], case["t"], attitude=case["quaternion"], torque=torque
    )
    assert motion.method == "exact"
    assert_close(motion.omega, case["expected"]["omega"], 1e-13)
    assert_close(motion.matrix, case["expected"]["matrix"], 1e-13)


@given(
    rotations(),
    st.sampled_from([(3, 0.5), (3, 0), (1, 0), (1, -2), (2, 0.7), (4, 1.3), (2 + 1e-9, 0.7)]),
    st.floats(-2, 2),
)
def test_regular_precession_in_any_axes(axes, axial_and_rotor, magnitude):
    axial, rotor = axial_and_rotor
    body = ph.Body(turned([2, 2, axial], axes), rotor_momentum=axes.apply([0, 0, rotor]))
    problem = {"omega": axes.apply(OMEGA), "attitude": axes, "torque": Orthogonal(magnitude)}
    precession, t = gyrostat.regular_precession(body, **problem), np.array([-3, 0, 1, 5])
    motion = ph.simulate(body, t=t, method="gauss", **problem)
    assert_close(precession(t).omega, motion.omega, 1e-12)
    assert_close(precession(t).quaternion, motion.quaternion, 1e-12)
    figure = motion.matrix @ precession.symmetry_axis
    assert_close(figure @ precession.precession_axis, np.cos(precession.nutation), 1e-12)
    whole = precession.precession_rate * precession.precession_axis + precession.spin_rate * figure
    assert_close(whole, motion.omega_space, 1e-12)


def test_an_ensemble_of_regular_precessions():
    magnitudes = np.array([0.0, -0.4, 0.3])
    precession = ph.solve(SYMMETRIC, [[OMEGA], [-OMEGA]], torque=Orthogonal(magnitudes))
    assert precession.precession_axis.shape == (2, 3, 3)
    assert precession.period[1, 2] == pytest.approx(reduced(0.3, SYMMETRIC, -OMEGA).period)
    matrix = directly(SYMMETRIC, -OMEGA, [2, 4], 0.3)[1]
    assert_close(precession([2, 4]).matrix[1, 2], matrix, 1e-11)
    # Without torque the axis is the momentum's, and the rate its length over the transverse moment.
    assert_close(
        precession.precession_rate[0, 0] * precession.precession_axis[0, 0],
        [0.9, 0.5, -0.65],
        1e-15,
    )


@pytest.mark.parametrize(
    ("body", "torque", "message"),
    [
        (ph.Body([2, 2 + 1e-12, 3]), Orthogonal(1), "must be symmetric"),
        (ph.Body([2, 2, 3], rotor_momentum=[1e-12, 0, 1]), Orthogonal(1), "along its axis"),
        (SYMMETRIC, Orthogonal(1).scaled(np.sin), "constant in time"),
        (SYMMETRIC, Orthogonal(1) + Damping(1), "Orthogonal alone"),
    ],
)
def test_what_is_no_regular_precession(body, torque, message):
    for function in (ph.solve, gyrostat.regular_precession):
        with pytest.raises(ph.NoExactSolution, match=message):
            function(body, OMEGA, torque=torque)


@pytest.mark.parametrize("magnitude", [0, -0.451])
def test_a_disturbed_nutation_swings_at_its_frequency(magnitude):
    omega, torque = np.array([0.4, -0.7, 0.9]), Orthogonal(magnitude)
    precession = gyrostat.regular_precession(SYMMETRIC, omega, torque=torque)
    t = np.linspace(0, 2 * np.pi / precession.nutation_frequency, 3)
    motion = ph.simulate(SYMMETRIC, omega + 1e-6, t, torque=torque, method="gauss")
    cosine = motion.attitude.apply(precession.symmetry_axis) @ precession.precession_axis
    assert precession.verdict == "stable"
    assert 1e-8 < abs(cosine[1] - cosine[0]) < 1e-5
    assert_close(cosine[2], cosine[0], 1e-10)
