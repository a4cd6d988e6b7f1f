"""Laws whose motions are known, as formulas and as plain functions."""

import numpy as np
import pytest
from hypothesis import given
from scipy.spatial.transform import Rotation

import polhode as ph
from polhode.torques import Damping, Gravity, Sampled, Stateful
from support import assert_close, heavy_top, integrate_directly, moments, rotations, turned, vectors

B, REST, TURNED = ph.Body([10, 12, 15]), [0, 0, 0], Rotation.from_rotvec([0, 0, 0.5])
BALL = ph.Body([1, 1, 1])


@pytest.fixture(params=["formula", "plain"])
def mark(request):
    return ph.formula if request.param == "formula" else lambda function: function


def pd(t, omega, quaternion):
    return -4 * quaternion[:3] - 10 * omega


def test_an_integral_term(mark, simd_level):
    def pid(t, omega, quaternion, integral):
        return pd(t, omega, quaternion) - 0.5 * integral + [0, 0, 0.1], quaternion[:3]

    motion = ph.simulate(B, REST, 20, attitude=TURNED, torque=Stateful(mark(pid), [0, 0, 0]))
    assert_close(motion.quaternion[2], -0.046170498212, 1e-12)


def test_a_sampled_law(mark, simd_level):
    motion = ph.simulate(B, REST, 20, attitude=TURNED, torque=Sampled(mark(pd), 0.1))
    assert_close(motion.quaternion[2], -1.213110417e-4, 1e-13)


def test_a_saturated_law(mark, simd_level):
    law = mark(lambda *state: np.clip(pd(*state), -1, 1))
    motion = ph.simulate(B, [0.3, -0.2, 0.25], 20, torque=law)
    assert_close(motion.omega, [-1.950771094e-3, 0.427656660e-3, -1.526578525e-3], 1e-12)


def test_a_latch(mark, simd_level):
    def spin_up(t, omega, quaternion, off):
        return ([0, 0, 0], 1) if off or omega[2] >= 1 else ([0, 0, 3], 0)

    motion = ph.simulate(B, REST, 20, torque=Sampled(mark(spin_up), 0.3, memory=0))
    assert_close(motion.omega, [0, 0, 1.02], 1e-14)
    assert motion.states == {"memory": 1}


@pytest.mark.parametrize("t0", [0, -77.7, 1000])
def test_a_formula_never_misses_a_pulse(t0, simd_level):
    pulse = ph.formula(lambda t, omega, quaternion: [0, 0, 3000 if 10 < t < 10.001 else 0])
    end, sign = (1000, 1) if t0 < 10 else (0, -1)
    assert_close(ph.simulate(B, REST, end, torque=pulse, t0=t0).omega, [0, 0, 0.2 * sign], 1e-10)


@pytest.mark.parametrize("size", [1, 1e-4, 1e-8])
def test_a_kink_however_weak(mark, size):
    law = mark(lambda t, omega, quaternion: [0, 0, size * max(np.sin(t), 0)])
    assert_close(
        ph.simulate(BALL, [0, 0, 1], 40 * np.pi, torque=law).omega[2], 1 + 40 * size, 1e-11
    )


@pytest.mark.parametrize("size", [1e-4, 1e-8, 1e-11])
def test_a_jump_however_weak(mark, size):
    law = mark(lambda t, omega, quaternion: [0, 0, size if np.sin(t) > 0 else 0])
    spin = ph.simulate(BALL, [0, 0, 1], 40 * np.pi, torque=law).omega[2]
    assert_close(spin, 1 + 20 * np.pi * size, 1e-12)


def test_a_weak_kink_in_the_attitude(mark):
    """∫|sin θ| dθ is 4 a turn, and all of that work goes into the spin."""
    law = mark(lambda t, omega, q: [0, 0, 1e-6 * abs(2 * q[2] * q[3])])
    turns = mark(lambda t, omega, q: q[2])
    (hits,) = ph.simulate(BALL, [0, 0, 1], 33, torque=law, events=turns).events
    assert_close(hits.omega[:, 2], np.sqrt(1 + 8e-6 * np.arange(1, 6)), 1e-12)


@pytest.mark.parametrize(
    ("decay", "expected"),
    [
        (1e3, [6.6008935e-4, -0.3667015885, 3.1351848761]),
        (1e6, [6.8466e-7, -0.3834844603, 3.1346342737]),
    ],
)
@pytest.mark.parametrize("kind", ["built-in", "formula", "plain"])
def test_strong_damping_takes_few_steps(decay, expected, kind, simd_level):
    def damping(t, omega, quaternion):
        return [-decay * 1.2 * omega[0], 0, 0]

    term = {"built-in": Damping([1.2 * decay, 0, 0]), "formula": ph.formula(damping)}.get(
        kind, damping
    )
    motion = ph.simulate(**heavy_top() | {"torque": [Gravity(1), term]}, t=10)
    assert_close(motion.omega, expected, 6e-11)
    assert motion._steps < 150


def test_weight_as_a_formula_gives_the_built_in_motion(simd_level):
    weight = ph.formula(
        lambda t, omega, q: np.cross(ph.rotation.to_body(q, [0, 0, 1]), [0.1, 0.2, 0.3])
    )
    ours, built_in = (ph.simulate(**heavy_top() | own, t=100) for own in ({"torque": weight}, {}))
    assert_close(ours.omega, built_in.omega, 1e-12)


def saturating(limit, target, scale=1.0):
    def law(t, omega, quaternion):
        demand = -(scale**2) * ph.rotation.error(quaternion, target) - scale * omega
        return demand / max(1, np.linalg.norm(demand) / (limit * scale**2))

    return law


@given(moments(), vectors(), rotations(), rotations())
def test_turning_the_axes_changes_nothing(inertia, omega, attitude, turn):
    target = Rotation.from_rotvec([0.3, -0.2, 0.9])

    def run(axes):
        law = ph.formula(saturating(0.5, (target * axes.inv()).as_quat()))
        start = {"attitude": attitude * axes.inv(), "torque": law}
        return ph.simulate(ph.Body(turned(inertia, axes)), axes.apply(omega), 3, **start)

    assert_close(run(turn).omega, turn.apply(run(Rotation.identity()).omega), 1e-11)


@given(moments(), vectors(), rotations())
def test_changing_the_unit_of_time_or_reversing_it_changes_nothing(inertia, omega, attitude):
    body, target = ph.Body(inertia), [0, 0, 0.6, 0.8]
    law, slow = (ph.formula(saturating(0.5, target, scale)) for scale in (1, 1e-6))
    there = ph.simulate(body, omega, 1, attitude=attitude, torque=law)
    scaled = ph.simulate(body, 1e-6 * omega, 1e6, attitude=attitude, torque=slow)
    assert_close(scaled.omega * 1e6, there.omega, 1e-12)
    back = ph.simulate(body, there.omega, 0, t0=1, attitude=there.quaternion, torque=law)
    assert_close(back.omega, omega, 1e-10)


def test_a_smooth_law_agrees_with_direct_integration():
    inertia, attitude = turned([2, 3, 4], Rotation.from_rotvec([1, 2, 3])), TURNED

    def torque(t, omega, matrix):
        return np.sin(t) * np.tanh(matrix.T @ [1, 2, 3]) - np.linalg.norm(omega) * omega / 9

    law = ph.formula(lambda t, omega, q: torque(t, omega, ph.rotation.matrix(q)))
    t = np.linspace(0, 20, 11)
    motion = ph.simulate(ph.Body(inertia), [1, 0, 0.5], t, attitude=attitude, torque=law)
    omega, matrix = integrate_directly(inertia, [1, 0, 0.5], t, attitude=attitude, torque=torque)
    assert_close(motion.omega, omega, 1e-11)
    assert_close(motion.matrix, matrix, 1e-11)
