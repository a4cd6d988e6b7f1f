"""The free body's closed form against reference values, published figures and integration."""

import itertools
import pickle

import mpmath
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import polhode as ph
from support import assert_close, case_name, integrate_directly, reference, turned

CASES = [case for case in reference("free")["cases"] if "torques" not in case]
BODY = ph.Body([1, 2, 2.5])
ATTITUDE = Rotation.from_euler("ZXZ", [0.3, 0.8, -0.5])


@pytest.mark.parametrize("case", CASES, ids=case_name)
def test_reference_cases(case, simd_level):
    body = ph.Body(case["inertia"])
    motion = ph.simulate(
        body, case["omega"], case["t"], attitude=case["quaternion"], method="exact"
    )
    assert_close(motion.omega, case["expected"]["omega"], 1e-11)
    assert_close(motion.matrix, case["expected"]["matrix"], 1e-11)


def test_the_case_of_hairer_and_vilmart():
    # Their inputs for DMV10 (2006); the end state is from a 25-digit Taylor integration.
    moments = np.array([0.6, 0.8, 1.0])
    motion = ph.solve(ph.Body(moments), [1.8, 0.4, -0.9] / moments)(10)
    momentum = [1.7659625085182076, -0.6954641970330891, 0.7795549814818711]
    quaternion = [
        -0.5707869512403507,
        -0.2993885718307901,
        -0.2068390861046732,
        -0.7360613641607939,
    ]
    assert_close(moments * motion.omega, momentum, 2e-14)
    assert_close(motion.quaternion, quaternion, 2e-14)


def test_toutatis_has_its_published_periods():
    # The state is from Takahashi, Busch and Scheeres (2013), the periods from arXiv:1511.04357.
    solution = ph.solve(ph.Body([3.0836, 3.235, 1]), np.radians([14.51, 33.529, -98.709]))
    assert solution.mode == "long-axis"
    assert solution.axis.tolist() == [0, 0, -1]
    assert solution.rotation_period == pytest.approx(5.38, abs=0.03)
    assert solution.precession_period == pytest.approx(7.40, abs=0.03)


LIMITS = {
    "separatrix": ([3, 4, 6], [2, 0.7, 1]),
    "separatrix, other branch": ([6, 3, 4], [-1, 2, -0.7]),
    "oblate": ([1, 1, 1.7], [0.3, -0.4, 1]),
    "prolate": ([0.2, 1, 1], [-1, 0.3, 0.4]),
    "symmetric, about the equator": ([1, 1, 1.7], [0.3, -0.4, 0]),
    "symmetric, near the equator": ([1, 1, 1.7], [0.3, -0.4, 1e-200]),
    "nearly symmetric, about the equator": ([1, 1 + 1e-15, 1.7], [0.3, -0.4, 0]),
    "sphere": ([2, 2, 2], [1, -2, 0.5]),
    "nearly a sphere": ([1, 1 + 4e-16, 1 - 2e-16], [1, -2, 0.5]),
    "needle": ([1e-12, 1, 1 + 5e-13], [0.7, 0.3, -1]),
    "thread": ([1e-200, 1, 1], [0.7, 0.3, -1]),
    "long axis": ([1, 2, 2.5], [-1, 0, 0]),
    "middle axis": ([1, 2, 2.5], [0, -1, 0]),
    "short axis": ([1, 2, 2.5], [0, 0, -1]),
    "beside the middle axis": ([1, 2, 2.5], [1e-250, 1, -3e-250]),
    "at a quarter period": ([1, 2, 2.5], [0, -1, 0.3]),
    "either side of m = 1/2": ([3, 4, 6], [2**0.5, 0, 1]),
    "rest": ([1, 2, 2.5], [0, 0, 0]),
}


@pytest.mark.parametrize(("moments", "omega"), LIMITS.values(), ids=LIMITS)
def test_degenerate_limits_agree_with_direct_integration(moments, omega):
    t = np.linspace(0, 6, 13)
    motion = ph.solve(ph.Body(moments), omega, attitude=ATTITUDE)(t)
    if min(moments) < 1e-9:
        # Only an integrator that subtracts the moments first can follow a needle.
        expected = integrate_by_differences(moments, omega, t)
    else:
        expected = integrate_directly(moments, omega, t, attitude=ATTITUDE)
    assert_close(motion.omega, expected[0], 1e-11)
    assert_close(motion.matrix, expected[1], 1e-11)


def integrate_by_differences(moments, omega, t):
    ratios = (np.roll(moments, -1) - np.roll(moments, -2)) / moments

    def rates(_, w, __):
        return ratios * np.roll(w, -1) * np.roll(w, -2)

    return integrate_directly([1, 1, 1], omega, t, attitude=ATTITUDE, torque=rates)


def test_members_of_every_kind_share_a_vector(simd_level):
    moments, omega = (
        np.array(column, dtype=float) for column in zip(*LIMITS.values(), strict=True)
    )
    for t in (np.array([-3.0, 0, 40]), np.linspace(-40, 40, 131)):
        together = ph.solve(ph.Body.from_moments(moments), omega)(t)
        for i in range(len(omega)):
            alone = ph.solve(ph.Body(moments[i]), omega[i])(t)
            assert_close(together.omega[i], alone.omega, 1e-13)
            assert_close(together.quaternion[i], alone.quaternion, 1e-13)


def period_by_mpmath(moments, omega):
    """For moments in the order that makes ω circle the third axis."""
    with mpmath.workdps(600):
        (a, b, c), (p, q, r) = map(mpmath.mpf, moments), map(mpmath.mpf, omega)
        far = b * (b - a) * q**2 + c * (c - a) * r**2
        near = c * (c - b) * r**2 - a * (b - a) * p**2
        m1 = (c - a) * near / ((c - b) * far)
        return float(4 * mpmath.ellipk(1 - m1) / mpmath.sqrt((c - b) * far / (a * b * c)))


@pytest.mark.parametrize(
    ("moments", "omega"),
    [
        ([2.5, 2, 1], [1e-9, 1, 2e-9]),
        ([1, 2, 2.5], [1e-9, 1, 1e-9]),
        ([1, 2, 2.5], [1e-250, 1, 1e-250]),
        ([3, 4, 6], [2, 0.7, 1 + 2e-16]),
        ([0.3, 0.4, 0.6], [0.2, 0.7, 0.1 + 1e-14]),
        ([1, 2, 2.5], [0, 0, 3]),
    ],
)
def test_the_period_keeps_its_digits_near_the_separatrix(moments, omega, simd_level):
    period = ph.solve(ph.Body(moments), omega).period
    assert period == pytest.approx(period_by_mpmath(moments, omega), rel=1e-15)


def test_the_tiniest_offset_from_the_middle_axis_still_flips():
    solution = ph.solve(BODY, [1e-250, 1, 1e-250])
    assert_close(solution(solution.period / 2).omega, [0, -1, 0], 1e-15)


@pytest.mark.parametrize("omega", [[1, 0.2, 0.1], [0.1, 1, 0.2], [0.3, 0.2, -1], [1, 3, 0.5]])
def test_the_precession_period_is_the_mean_over_a_period(omega):
    solution = ph.solve(BODY, omega)
    t = np.linspace(0, solution.period, 400)
    rates, matrices = integrate_directly(BODY.inertia, omega, t)
    assert_close(rates[-1], omega, 1e-10)
    upright, _ = Rotation.align_vectors([[0, 0, 1]], [BODY.inertia @ omega])
    x, y, _ = upright.apply(matrices @ solution.axis).T
    angle = np.unwrap(np.arctan2(y, x))
    expected = 2 * np.pi * solution.period / (angle[-1] - angle[0])
    assert solution.precession_period == pytest.approx(expected, rel=1e-10)


def test_constants_and_descriptions():
    solution = ph.solve(BODY, [0.3, 0.2, -1])
    assert (solution.mode, solution.axis.tolist()) == ("short-axis", [0, 0, -1])
    assert (solution.energy, solution.momentum) == pytest.approx((1.335, 6.5**0.5))
    assert (solution.m, solution.m1) == pytest.approx((0.175 / 1.915, 1.74 / 1.915))
    assert repr(solution).startswith("Free body in short-axis mode: rotation period ")
    assert pickle.loads(pickle.dumps(solution)).period == solution.period

    needle = ph.solve(ph.Body([1e-14, 1, 1]), [1, 0, 0])
    assert needle.precession_period == pytest.approx(2e14 * np.pi, rel=1e-15)

    for moments, omega, words, precession in [
        ([3, 4, 6], [2, 0, 1], "on the separatrix", 8 * np.pi / 72**0.5),
        ([1, 2, 2.5], [0, 2, 0], "in steady spin", np.pi),
        ([1, 2, 2.5], [0, 0, 0], "at rest", np.inf),
    ]:
        solution = ph.solve(ph.Body(moments), omega)
        assert (solution.mode, solution.period) == ("neither", np.inf)
        assert solution.precession_period == pytest.approx(precession, rel=1e-15)
        assert words in repr(solution)


def test_the_quaternion_starts_at_the_start_and_never_jumps(simd_level):
    start = -ATTITUDE.as_quat()
    t = np.arange(-3000, 3001) * 0.02
    for moments, omega in LIMITS.values():
        motion = ph.solve(ph.Body(moments), omega, attitude=start)(t)
        assert_close(motion.quaternion[3000], start, 2e-16)
        assert motion.omega[3000].tolist() == omega
        assert np.linalg.norm(np.diff(motion.quaternion, axis=0), axis=-1).max() < 0.03


@pytest.mark.filterwarnings("ignore:.*the phase has lost its digits")
def test_the_integrals_hold_at_any_time(simd_level):
    t = np.array([1, -1e6, 1e12, 1e18, -1e308])
    for moments, omega in LIMITS.values():
        motion = ph.solve(ph.Body(moments), omega)(t)
        assert_close(motion.energy - np.dot(moments, np.square(omega)) / 2, 0, 5e-14)
        assert_close(motion.momentum_space - np.multiply(moments, omega), 0, 5e-14)
        assert_close(np.linalg.norm(motion.quaternion, axis=-1), 1, 2e-15)


@pytest.mark.filterwarnings("ignore:.*the phase has lost its digits")
def test_no_valid_input_gives_nan(simd_level):
    sizes = [0, 5e-324, -1e-295, 1e-285, 1e-160, -1e-16, 1, -1e150, 1e300]
    omega = np.array(list(itertools.product(sizes, repeat=3)))
    spread = [5e-324, 1e-300, 1e-150, 1e-16, 1, 1 + 2e-16, 2]
    moments = np.array(list(itertools.combinations_with_replacement(spread, 3)))
    with pytest.warns(ph.PolhodeWarning, match="triangle inequality"):
        body = ph.Body.from_moments(moments[:, None])
    solution = ph.solve(body, omega)
    motion = solution([1e-300, -1.0, 1e300])
    assert not np.isnan(motion.omega).any()
    assert_close(np.linalg.norm(motion.quaternion, axis=-1), 1, 4e-15)
    assert not np.isnan([solution.period, solution.precession_period, solution.m]).any()


def test_an_ensemble_broadcasts_and_ignores_the_thread_count():
    generator = np.random.default_rng(5)
    tensors = np.array([turned([1, 2, 2.5], turn) for turn in Rotation.random(150, 3)])
    omega = generator.normal(size=(200, 3))
    solution = ph.solve(ph.Body(tensors[:, None]), omega, attitude=ATTITUDE)
    motion = solution([2.0, -7.0], threads=3)
    assert motion.omega.shape == (150, 200, 2, 3)
    assert solution.mode.shape == solution.period.shape == solution.energy.shape == (150, 200)
    np.testing.assert_array_equal(motion.quaternion, solution([2.0, -7.0], threads=1).quaternion)
    for i, j in [(0, 0), (77, 199), (149, 198)]:
        alone = ph.solve(ph.Body(tensors[i]), omega[j], attitude=ATTITUDE)
        assert_close(motion.quaternion[i, j], alone([2.0, -7.0]).quaternion, 1e-13)
        assert solution.period[i, j] == pytest.approx(alone.period, rel=1e-14)
        assert solution.mode[i, j] == alone.mode


def test_long_records_split_across_blocks():
    omega, t = np.array([[1, 0.2, 0.1], [0.1, 1, 0.2], [0.3, 0.2, -1]]), np.linspace(0, 50, 50_003)
    solution = ph.solve(BODY, omega)
    assert_close(solution(t, threads=2).quaternion[:, ::499], solution(t[::499]).quaternion, 1e-13)


def test_a_rotor_or_a_torque_is_not_a_free_body():
    from polhode.free._closed_form import FreeBodySolution
    from polhode.model._problem import Problem

    rotor = Problem.build(ph.Body([1, 2, 2.5], rotor_momentum=[0, 0, 1e-30]), [1, 1, 1])
    damped = Problem.build(BODY, [1, 1, 1], torque=ph.torques.Damping(1e-30))
    assert not FreeBodySolution._applies(rotor)
    assert not FreeBodySolution._applies(damped)
    assert "no rotor, but rotor_momentum is [0.0, 0.0, 1e-30]" in FreeBodySolution._obstacle(rotor)
    assert FreeBodySolution._obstacle(damped) is None
    assert ph.solve(BODY, [1, 1, 1], torque=ph.torques.Damping(0)).mode == "short-axis"
