"""The closed form of the Lagrange top."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import polhode as ph
from polhode.torques import Gravity, UniformField
from support import (
    assert_close,
    case_name,
    integrate_directly,
    reference,
    rotations,
    turned,
    vectors,
)

CASES = reference("lagrange")["cases"]
GRAVITY = Gravity(1.0)
TILT = Rotation.from_euler("ZXZ", [0.3, 0.8, -0.5])


def top(inertia=(1.8, 1.8, 1.0), weight_moment=0.8, **others):
    center = np.multiply.outer(weight_moment, [0, 0, 1])
    return ph.Body(inertia, mass=1, center_of_mass=center, **others)


def solve_case(case):
    body = top(case["inertia"], case["weight_moment"])
    return ph.solve(body, case["omega"], attitude=case["quaternion"], torque=GRAVITY)


@pytest.mark.parametrize("case", CASES, ids=case_name)
@pytest.mark.parametrize("repeats", [1, 400], ids=["few times", "many times"])
def test_reference_motions(case, repeats, simd_level):
    motion = solve_case(case)(np.tile(case["t"], (repeats, 1)))
    assert_close(motion.omega[-1], case["expected"]["omega"], 1e-11)
    assert_close(motion.matrix[-1], case["expected"]["matrix"], 1e-11)


@pytest.mark.parametrize("case", [c for c in CASES if c["weight_moment"]], ids=case_name)
def test_reference_constants(case):
    solution = solve_case(case)
    np.testing.assert_allclose(solution.roots, case["roots"], rtol=1e-13, atol=1e-15)
    tolerance = 1e-8 if "critical" in case["name"] else 1e-13
    np.testing.assert_allclose(solution.period, case["period"] or np.inf, rtol=tolerance)
    assert_close(np.cos(solution.nutation_bounds), case["roots"][1::-1], 1e-14)
    assert solution.weight_moment == case["weight_moment"]


@pytest.mark.parametrize(
    "case", [c for c in CASES if c["weight_moment"] and c["period"]], ids=case_name
)
def test_a_period_turns_the_top_by_its_mean_rates(case):
    solution = solve_case(case)
    before, after = solution([0.4, 0.4 + solution.period]).matrix
    precession, spin = (
        Rotation.from_rotvec([0, 0, rate * solution.period]).as_matrix()
        for rate in (solution.precession_rate, solution.spin_rate)
    )
    assert_close(after, precession @ before @ spin, 1e-11)


@pytest.mark.parametrize("case", CASES[:4], ids=case_name)
def test_mean_rates_count_whole_turns(case):
    solution = solve_case(case)
    angles = solution(np.linspace(0, solution.period, 2001)).euler_angles()
    rates = (angles[-1] - angles[0]) / solution.period
    assert_close(rates, [solution.precession_rate, 0, solution.spin_rate], 1e-10)


def small_or_not():
    """Numbers of either sign that crowd towards zero."""
    sizes = st.sampled_from([0, 1e-300, 1e-140, 1e-40, 1e-17, 1e-15, 1e-12, 1e-8, 1e-4, 1, 1, 1])
    return st.tuples(sizes, st.floats(0.3, 2), st.sampled_from([-1, 1])).map(np.prod)


@st.composite
def tops_near_a_limit(draw):
    """(C, μ, ω, attitude) for A = 1, on or beside each of the special motions."""
    axial = draw(st.sampled_from([0.01, 0.6, 1.0, 1.9]))
    weight, p, q, r, miss = (draw(small_or_not()) for _ in range(5))
    pole = draw(st.sampled_from([0, np.pi]))
    tilt = pole + draw(small_or_not())
    sin, cos = np.sin(tilt), np.cos(tilt)
    limit = draw(st.sampled_from(["any", "critical", "precession", "vertical", "separatrix"]))
    if limit == "critical":
        axial = max(axial, 0.6)
        r = 2 * np.sqrt(abs(weight)) / axial * (1 + miss)
    elif limit == "precession":
        p, q, weight = miss, p * sin, p * (axial * r - p * cos)
    elif limit in ("vertical", "separatrix") and abs(sin) > 0.1:
        side = draw(st.sampled_from([-1, 1]))
        q = axial * r * (side - cos) / sin + miss
        if limit == "separatrix":
            weight = (p * p + q * q) / (2 * (side - cos))
    twist = Rotation.from_rotvec([0, 0, draw(st.floats(-3, 3))])
    attitude = Rotation.from_rotvec([tilt, 0, 0]) * twist
    return axial, weight, twist.inv().apply([p, q, r]), attitude


@settings(max_examples=max(settings().max_examples, 300))
@given(tops_near_a_limit(), st.none() | st.tuples(rotations(), rotations()))
def test_exact_agrees_with_gauss_near_every_limit(start, turns):
    axial, weight, omega, attitude = start
    in_body, in_space = turns or (Rotation.identity(),) * 2
    body = ph.Body(turned([1, 1, axial], in_body))
    field = UniformField(in_space.apply([0, 0, -1]), in_body.apply([0, 0, weight]))
    arguments = {"attitude": in_space * attitude * in_body.inv(), "torque": field}
    rate = max(np.abs(omega).max(), np.sqrt(abs(weight)), 1e-60)
    t = np.linspace(-2, 3, 3000) / rate
    dense = ph.simulate(body, in_body.apply(omega), t, method="exact", **arguments)
    sparse = ph.simulate(body, in_body.apply(omega), t[::333], method="exact", **arguments)
    gauss = ph.simulate(body, in_body.apply(omega), t[::333], method="gauss", **arguments)
    for exact, stride in ((dense, 333), (sparse, 1)):
        assert_close(exact.omega[::stride] / rate, gauss.omega / rate, 1e-11)
        assert_close(exact.quaternion[::stride], gauss.quaternion, 1e-11)


@given(tops_near_a_limit())
@pytest.mark.filterwarnings("ignore:.*the phase has lost its digits")
def test_the_integrals_hold_at_any_time(start):
    axial, weight, omega, attitude = start
    solution = ph.solve(top([1, 1, axial], weight), omega, attitude=attitude, torque=GRAVITY)
    motion = solution([0, 1e3, -1e12, 1e100])
    size = max(np.abs(omega).max(), np.sqrt(abs(weight)), 1e-60)
    assert_close(np.linalg.norm(motion.quaternion, axis=-1), 1, 1e-13)
    assert_close(motion.energy / size**2, motion.energy[0] / size**2, 1e-13)
    assert_close(motion.momentum_space[:, 2] / size, motion.momentum_space[0, 2] / size, 1e-13)


@settings(max_examples=settings().max_examples // 3)
@given(vectors(), rotations(), rotations(), st.sampled_from([1.0, 1.8]), st.floats(-1, 1))
def test_any_axis_field_and_axial_rotor(omega, attitude, axes, transverse, rotor):
    inertia, axis = turned([transverse, transverse, 1], axes), axes.apply([0, 0, 1])
    field, t = np.array([0.3, -0.8, 0.1]), [0.7, 3]
    # Two fields on one moment are one field.
    torque = UniformField(field - [1, 0, 0], axis) + UniformField([-2, 0, 0], -axis / 2)
    body = ph.Body(inertia, rotor_momentum=rotor * axis)
    motion = ph.solve(body, omega, attitude=attitude, torque=torque)(t)
    expected = integrate_directly(
        inertia,
        omega,
        t,
        attitude=attitude,
        rotor=rotor * axis,
        torque=lambda t, w, matrix: np.cross(axis, field @ matrix),
    )
    assert_close(motion.omega, expected[0], 1e-10)
    assert_close(motion.matrix, expected[1], 1e-10)


@pytest.mark.parametrize(("mass", "rate"), [(1e-47, 1e12), (1e37, 1e-9), (1, 1e-120), (1, 1e120)])
def test_units_change_nothing(mass, rate):
    omega, t = np.array([0.4, -0.7, 1.1]), np.array([0.5, 20])
    plain = ph.solve(top(), omega, attitude=TILT, torque=GRAVITY)(t)
    body = top(mass * np.array([1.8, 1.8, 1]), 0.8 * mass * rate**2)
    scaled = ph.solve(body, omega * rate, attitude=TILT, torque=GRAVITY)(t / rate)
    assert_close(scaled.omega / rate, plain.omega, 1e-13)
    assert_close(scaled.quaternion, plain.quaternion, 1e-13)


@pytest.mark.parametrize("tilt", [1e-20, 1e-60, 1e-120])
def test_a_pendulum_falls_from_a_tiny_tilt_on_time(tilt):
    # The tilt grows as cosh t, and the pendulum reaches the bottom at t = ln(8 / tilt).
    solution = ph.solve(top([1, 1, 1], 1), [0, 0, 0], attitude=[tilt / 2, 0, 0, 1], torque=GRAVITY)
    assert solution.period == pytest.approx(2 * np.log(8 / tilt), rel=1e-14)
    assert_close(solution(np.log(8 / tilt)).quaternion, [1, 0, 0, 0], 1e-12)


def test_an_unstable_top_that_sleeps_exactly_stays_up():
    body = ph.Body([1, 1.8, 1.8])
    solution = ph.solve(body, [0.1, 0, 0], torque=UniformField([-1, 0, 0], [0.8, 0, 0]))
    assert_close(solution(1e4).matrix, Rotation.from_rotvec([1e3, 0, 0]).as_matrix(), 1e-12)
    assert solution.nutation_bounds.tolist() == [0, 0]
    assert solution.axis.tolist() == solution.vertical.tolist() == [1, 0, 0]


def test_an_ensemble_is_its_members_on_any_number_of_threads():
    weights, t = np.array([[0.8], [0.0], [-0.3]]), np.linspace(-5, 50, 3001)
    omega = np.random.default_rng(3).normal(size=(9, 3))
    solution = ph.solve(top(weight_moment=weights), omega, attitude=TILT, torque=GRAVITY)
    motion = solution(t, threads=3)
    assert solution.roots.shape == solution.axis.shape == (3, 9, 3)
    assert_close(motion.quaternion, solution(t, threads=1).quaternion, 0)
    for i, j in [(0, 0), (1, 4), (2, 8)]:
        single = ph.solve(top(weight_moment=weights[i, 0]), omega[j], attitude=TILT, torque=GRAVITY)
        assert_close(motion.quaternion[i, j], single(t).quaternion, 1e-13)
        assert weights[i, 0] == 0 or solution.period[i, j] == single.period


@pytest.mark.parametrize(
    ("body", "torque", "condition"),
    [
        (top([1.8, 1.8 + 1e-12, 1]), GRAVITY, "two principal moments must be equal.*5.6e-13"),
        (top([1, 1 + 4e-15, 1e-13]), GRAVITY, "two principal moments must be equal"),
        (ph.Body([1.8, 1.8, 1]), UniformField([0, 0, 1], [1e-12, 0, 1]), "1e-12 rad off"),
        (top([1.8, 1, 1.8]), GRAVITY, "on the symmetry axis, but is 1.6 rad off"),
        (top(), GRAVITY + UniformField([1, 0, 0], [1e-12, 0, 0]), "add up to one field"),
        (top(rotor_momentum=[1e-12, 0, 1]), GRAVITY, "rotor momentum must lie along"),
    ],
)
def test_nearly_a_top_is_no_top(body, torque, condition):
    with pytest.raises(ph.NoExactSolution, match=f"for the Lagrange top, [^;]*{condition}"):
        ph.solve(body, [0.4, -0.7, 1.1], attitude=TILT, torque=torque)


def test_the_solution_prints_and_pickles():
    solution = pickle.loads(pickle.dumps(solve_case(CASES[2])))
    assert "between 30° and 95.0879° with period 8.55428" in repr(solution)
