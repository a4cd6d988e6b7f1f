import pickle

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import polhode as ph
from gyrostat.taylor import integrate_precisely
from polhode.gyrostat import GyrostatSolution
from support import assert_close, case_name, moments, reference, rotations, turned, vectors

FREE = [case for case in reference("gyrostat")["cases"] if "orthogonal_torque" not in case]
INERTIA, ROTOR, OMEGA = (
    np.array([1, 2, 2.5]),
    np.array([0.3, -0.2, 0.4]),
    np.array([0.9, 0.5, -0.6]),
)
BODY = ph.Body(INERTIA, rotor_momentum=ROTOR)
TURN = Rotation.from_rotvec([0.3, 1.0, -0.5])
# It has exactly the energy and the momentum of the unstable rotation ω = (0, 5, 0).
SEPARATRIX = ph.Body([3, 4, 6], rotor_momentum=[0, 0.5, 0]), [2, -4, 2]


@pytest.mark.parametrize("case", FREE, ids=case_name)
def test_reference(case, simd_level):
    body = ph.Body(case["inertia"], rotor_momentum=case["rotor_momentum"])
    start = {"omega": case["omega"], "attitude": case["quaternion"]}
    motion = ph.simulate(body, t=case["t"], method="exact", **start)
    assert_close(motion.omega, case["expected"]["omega"], 1e-12)
    assert_close(motion.matrix, case["expected"]["matrix"], 1e-12)
    solution = ph.solve(body, **start)
    assert solution.period == pytest.approx(case["period"], rel=1e-14)
    assert_close(solution.turn_per_period, case["turn_per_period"], 1e-12)


def test_constants_of_the_worked_example():
    solution = pickle.loads(pickle.dumps(ph.solve(BODY, OMEGA)))
    assert_close(solution.m1, 0.634930826271, 1e-12)
    assert_close(solution.period, 13.611110099728, 1e-12)
    assert_close(solution.turn_per_period % (2 * np.pi), 5.770722166550, 1e-12)
    assert "period 13.6111" in repr(solution)


def test_the_inertia_includes_the_wheel():
    motion = ph.solve(ph.Body([10, 12, 15], rotor_momentum=[0, 0, 3]), [0.1, 0, 0.2])(10)
    assert_close(motion.omega, [-0.094931140, -0.030246532, 0.199817009], 1e-9)


HARD = {
    "huge rotor": (INERTIA, 1e10 * ROTOR, OMEGA, 20),
    "almost no momentum": (INERTIA, 1e-13 * ROTOR - INERTIA * OMEGA, OMEGA, 20),
    "1e-9 from a saddle": (INERTIA, [0, 0.1, 0], [1e-9, 1, 1e-9], 32),
    "1e-30 from a separatrix": ([3, 4, 6], [1e-30, 0, 0], [2, 1, 1], 46),
    "one real root by a saddle": (INERTIA, [0.1, 0.15, 0.2], [0.1171, -1.0269, -0.3096], 24),
    "a turned sphere": (turned([1, 1, 1], TURN), 1e-16 * ROTOR, OMEGA, 20),
    "symmetric, by its equator": ([2, 2, 3], [1e-12, 0, 0], [0.9, 0.5, 1e-9], 20),
    "at a pitchfork": (INERTIA, [0, -1, 0], [1e-2, 1, 1e-2], 20),
    "a needle": ([1e-9, 1, 1 + 5e-10], [1e-9, 1e-9, 0], OMEGA, 20),
}


@pytest.mark.parametrize("name", HARD)
def test_degenerate_limits_against_long_arithmetic(name):
    inertia, rotor, start, digits = HARD[name]
    solution = ph.solve(ph.Body(inertia, rotor_momentum=rotor), start)
    t = np.linspace(0, min(0.6 * solution.period, 70), 8)[1:]
    omega, quaternion = integrate_precisely(inertia, rotor, start, t, digits)
    assert_close(solution(t).omega, omega, 1e-13)
    assert_close(solution(t).quaternion, quaternion, 1e-13)


@pytest.mark.parametrize("offset", [1e-12, 1e-30, 1e-55])
def test_a_start_nearer_the_saddle_only_waits_longer(offset, simd_level):
    """While the motion is linear, moving the start in along its way out just delays the flip."""
    body = ph.Body(INERTIA, rotor_momentum=[0, 0.1, 0])
    growth = np.sqrt(0.4 * 1.1 / 2.5)
    way_out = np.array([0.4 / growth, 0, -1])
    reference_offset, t = 1e-9, np.linspace(35, 60, 6)
    near = ph.solve(body, [0, 1, 0] + reference_offset * way_out)(t).omega
    delay = np.log(reference_offset / offset) / growth
    nearer = ph.solve(body, [0, 1, 0] + offset * way_out)(t + delay).omega
    assert np.ptp(near[:, 1]) > 1
    assert_close(nearer, near, 1e-11)


@st.composite
def crowded_starts(draw):
    """Bodies and starts that crowd the degenerate limits."""
    small = st.sampled_from([0.0, 1e-30, 1e-16, 1e-12, 1e-8, 1e-4, 1.0])
    coarse = vectors().map(lambda v: np.round(v, 6))
    inertia = draw(moments())
    if draw(st.booleans()):
        inertia = np.full(3, inertia.mean()) * (
            1 + [draw(small), draw(small), 0] * draw(coarse) / 8
        )
    omega = draw(coarse) * [draw(small), 1, draw(small)]
    rotor = draw(coarse) * [1, draw(small), draw(small)] * draw(small | st.just(1e4))
    if draw(st.booleans()):
        # This makes ω a permanent rotation, but for the rotor drawn above.
        rotor = rotor + (draw(st.sampled_from([0.0, *inertia, 1.7])) - inertia) * omega
    assume(rotor.any())
    axes = draw(st.just(Rotation.identity()) | rotations())
    return ph.Body(turned(inertia, axes), rotor_momentum=axes.apply(rotor)), axes.apply(omega)


@settings(max_examples=max(300, settings().max_examples))
@given(crowded_starts(), rotations())
def test_exact_agrees_with_gauss(start, attitude):
    body, omega = start
    rate = np.abs(omega).max() + np.abs(body.rotor_momentum).max() / body.principal_moments[0]
    t = np.array([-3, -0.1, 0.7, 4]) / rate
    exact = ph.simulate(body, omega, t, attitude=attitude)
    gauss = ph.simulate(body, omega, t, attitude=attitude, method="gauss")
    assume(exact.method == "exact")
    assert_close(exact.omega, gauss.omega, 1e-12 * rate)
    assert_close(exact.quaternion, gauss.quaternion, 1e-12)
    assert np.isfinite(ph.solve(body, omega)([1e3, 1e12]).quaternion).all()


@given(rotations(), st.integers(-47, 37), st.integers(-12, 12))
def test_axes_and_units_change_nothing(axes, moment_power, rate_power):
    moment, rate, t = 10.0**moment_power, 10.0**rate_power, np.array([-20, 3, 40])
    body = ph.Body(moment * turned(INERTIA, axes), rotor_momentum=moment * rate * axes.apply(ROTOR))
    changed = ph.solve(body, rate * axes.apply(OMEGA), attitude=axes.inv())(t / rate)
    plain = ph.solve(BODY, OMEGA)(t)
    assert_close(changed.omega / rate, axes.apply(plain.omega), 1e-12)
    assert_close(changed.matrix @ axes.as_matrix(), plain.matrix, 1e-12)


def test_quaternion_is_continuous_from_the_start(simd_level):
    start = -TURN.as_quat()
    motion = ph.solve(BODY, OMEGA, attitude=start)(np.arange(-40_000, 40_001) / 1000)
    assert_close(motion.quaternion[40_000], start, 2e-16)
    assert np.array_equal(motion.omega[40_000], OMEGA)
    assert np.abs(np.diff(motion.quaternion, axis=0)).max() < 1e-3


@pytest.mark.filterwarnings("ignore:.*the phase has lost its digits")
def test_late_times_keep_the_integrals(simd_level):
    motion = ph.solve(BODY, OMEGA)([0, 1e12, -1e18, 1e200])
    assert_close(motion.energy, motion.energy[0], 1e-14)
    assert_close(motion.momentum_space - motion.momentum_space[0], 0, 1e-14)


@pytest.mark.parametrize(
    ("rotor", "omega", "period"),
    [
        ([0, 0.1, 0], [0, 1, 0], np.inf),
        (-INERTIA * [1, 2, 4], [1, 2, 4], np.inf),
        ([0, 0, 2], [0, 0, 0], 2 * np.pi / np.sqrt(2)),
    ],
    ids=["unstable", "no momentum", "at rest"],
)
def test_permanent_rotations(rotor, omega, period, simd_level):
    solution = ph.solve(ph.Body(INERTIA, rotor_momentum=rotor), omega)
    assert solution.period == pytest.approx(period, rel=1e-14)
    assert np.array_equal(solution(500).omega, omega)
    assert_close(
        solution(500).matrix, Rotation.from_rotvec(500.0 * np.array(omega)).as_matrix(), 1e-12
    )


def test_an_ensemble_matches_its_members(simd_level):
    rotors = np.linspace(0, 3, 150)[:, None, None] * ROTOR
    starts, t = np.array([OMEGA, [0, 1, 0]]), np.linspace(-9, 30, 301)
    solution = ph.solve(ph.Body(INERTIA, rotor_momentum=rotors), starts)
    assert isinstance(solution, GyrostatSolution)
    motion = solution(t, threads=2)
    for i, j in [(0, 0), (0, 1), (54, 0), (149, 1)]:
        alone = ph.solve(ph.Body(INERTIA, rotor_momentum=rotors[i, 0]), starts[j])
        assert_close(motion.quaternion[i, j], alone(t).quaternion, 1e-13)
        assert solution.period[i, j] == pytest.approx(alone.period, rel=1e-14)


@pytest.mark.parametrize(
    ("body", "omega", "reason"),
    [
        (*SEPARATRIX, "on a separatrix"),
        (ph.Body([1e-9, 1, 1], rotor_momentum=[1, 1e-10, 0]), OMEGA, "so slender"),
    ],
)
def test_without_a_closed_form_auto_integrates(body, omega, reason):
    with pytest.raises(ph.NoExactSolution, match=f"for the free gyrostat, .*{reason}"):
        ph.solve(body, omega)
    assert ph.simulate(body, omega, 1e-6).method == "gauss"
