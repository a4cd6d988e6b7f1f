"""Faults that other tools are known for, and NASA's check cases."""

import numpy as np
import pytest
from scipy.interpolate import PPoly
from scipy.spatial.transform import Rotation

import polhode as ph
from polhode import torques
from support import assert_close

B = ph.Body([1, 2, 2.5])
SPHERE = ph.Body([1, 1, 1])
either_method = pytest.mark.parametrize("method", ["gauss", "exact"])


@either_method
def test_a_fast_spin_gains_no_energy(method):
    motion = ph.simulate(B, [30, 40, 50], 1, method=method)
    assert_close(motion.omega, [43.055859576, -13.011127325, 57.123074454], 1e-9)
    assert_close(motion.energy, 5175, 1e-10)


@either_method
def test_a_stable_spin_neither_creeps_nor_damps(method):
    motion = ph.simulate(B, [1, 0.2, 0.1], 100, method=method)
    assert_close(motion.omega, [1.006600515, -0.141891168, 0.143511944], 1e-9)


@either_method
def test_the_middle_axis_flips_on_time(method):
    motion = ph.simulate(B, [0.01, 10, 0], 10, events=lambda t, w, q: w[1], method=method)
    assert_close(motion.events[0].t, 1.809272908566 + 3.618545817133 * np.arange(3), 1e-9)


@either_method
def test_two_events_in_one_step_are_both_found(method):
    def nearly_aligned(t, omega, quaternion):
        return Rotation.from_quat(quaternion).as_matrix()[0, 0] - 0.9999

    motion = ph.simulate(SPHERE, [0, 0, 1], 7, events=[nearly_aligned], method=method)
    angle = np.arccos(0.9999)
    assert_close(motion.events[0].t, [angle, 2 * np.pi - angle, 2 * np.pi + angle], 2e-13)


def test_the_quaternion_stays_unit_between_steps_too():
    t = np.linspace(0, 1000, 100_003)
    motion = ph.simulate(B, [30, 40, 50], t, torque=torques.Constant([0.01, 0, 0]))
    assert_close(np.linalg.norm(motion.quaternion, axis=-1), 1, 1e-13)


@either_method
def test_body_and_space_rates_are_not_confused(method):
    attitude = Rotation.from_euler("z", 90, degrees=True)
    motion = ph.simulate(SPHERE, [1, 0, 0], [0, 2], attitude=attitude, method=method)
    assert_close(motion.omega_space, [[0, 1, 0]] * 2, 1e-15)


@either_method
def test_euler_angles_run_on_through_gimbal_lock(method):
    t = np.linspace(0, 10, 101)
    motion = ph.simulate(B, [0, 0, 1], t, method=method)
    angles = motion.euler_angles()
    assert_close(angles, np.outer(t, [1, 0, 0]), 1e-14)
    assert_close(Rotation.from_euler("ZXZ", angles).as_matrix(), motion.matrix, 1e-14)


@either_method
def test_the_wheel_is_in_the_inertia(method):
    body = ph.Body([10, 12, 15], rotor_momentum=[0, 0, 3])
    motion = ph.simulate(body, [0.1, 0, 0.2], 10, method=method)
    assert_close(motion.omega, [-0.094931140, -0.030246532, 0.199817009], 1e-9)


@either_method
def test_nesc_tumbling_brick(method):
    # Three rows of NASA NESC's six-degree-of-freedom check case Atmos 02, simulator 1:
    # t, body rates, then yaw, pitch and roll in local axes and the longitude, all in degrees.
    rows = np.array(
        [
            [0.0, 9.999999999960824, 19.999999999978947, 29.999999999939774, 0.0, -0.0, 0.0, 0.0],
            [
                10.0,
                -2.41890222177841,
                -23.55256951951579,
                28.12859263003343,
                -4.321336367926564,
                3.7413374738658383,
                -66.01900324375518,
                2.12654136235e-06,
            ],
            [
                30.0,
                12.61839077566776,
                -17.3974747618308,
                31.11958888682995,
                -4.289355039311268,
                -3.81965492049295,
                -56.151307596646866,
                5.74552194388e-05,
            ],
        ]
    )
    t = rows[:, 0]
    brick = ph.Body([0.00189422, 0.006211019, 0.007194665])
    motion = ph.simulate(brick, np.radians([10, 20, 30]), t, method=method)
    earth = Rotation.from_rotvec(np.outer(7.292115e-5 * t + np.radians(rows[:, 7]), [1, 0, 0]))
    published = earth * Rotation.from_euler("ZYX", rows[:, 4:7], degrees=True)
    assert_close(np.degrees(motion.omega), rows[:, 1:4], 4e-10)
    assert_close(np.degrees((published.inv() * motion.attitude).magnitude()), 0, 4e-9)


@pytest.mark.parametrize("announced", [True, False], ids=["PPoly", "function"])
def test_jeod_torque_pulse_from_rest(announced):
    # The first and last states of NASA JEOD's verification run 9A. Its matrices are transposed.
    inertia = [
        [102000000.0, -6960000.0, -5480000.0],
        [-6960000.0, 91000000.0, 590000.0],
        [-5480000.0, 590000.0, 164000000.0],
    ]
    first = [
        [0.1412307175854335, -0.9892782736897275, 0.03718039289432368],
        [-0.772691975098125, -0.1336331223242703, -0.6205556383087864],
        [0.6188707425862547, 0.05891252687959725, -0.7832804849780175],
    ]
    last = [
        [0.1690520479948245, -0.9727191068763098, -0.1588676939673716],
        [0.9656730014585525, 0.1312128771193781, 0.2241848235989362],
        [-0.1972233741796006, -0.191313146427029, 0.9615103851136525],
    ]
    pulse = PPoly([[0, 1, 0]], [0, 1000, 2000, 3000]) if announced else lambda t: 1000 <= t < 2000
    torque = torques.Constant([10, 0, 0]).scaled(pulse)
    motion = ph.simulate(
        ph.Body(inertia), [0, 0, 0], 28800, attitude=np.transpose(first), torque=torque
    )
    assert_close(
        motion.omega, [9.751635347691358e-05, 8.882593782196596e-06, 1.53007486831241e-05], 5e-19
    )
    assert_close(motion.matrix.T, last, 1e-13)


def test_jeod_gravity_gradient_on_an_eccentric_orbit():
    # The first and last states of NASA JEOD's verification run 10A.
    orbit = torques.GravityGradient.from_state(
        [-4292653.41, 955168.47, 5139356.57],
        [109.649663, -7527.72649, 1484.521489],
        398600441500000.0,
    )
    first = [
        [-0.6443912270931274, 0.05284210190675609, 0.7628680480341864],
        [-0.7615617870471506, -0.1345758407161209, -0.6339660776454052],
        [0.06916350883930189, -0.9894933326514259, 0.1269620166955875],
    ]
    last = [
        [-0.1303977224153033, -0.9235551691194414, 0.3606137595567613],
        [-0.9835635249313684, 0.0746803593168579, -0.1643947576928366],
        [0.1248968631050554, -0.3761232424685627, -0.9181133263717784],
    ]
    omega = [-1.97989570839746e-05, -0.001134281491669957, 0]
    motion = ph.simulate(
        ph.Body([500, 12250, 12250]), omega, 28800, attitude=np.transpose(first), torque=orbit
    )
    assert_close(
        motion.omega, [-1.97989570839746e-05, -0.001080027400090759, -0.0007098670173048437], 1e-15
    )
    assert_close(motion.matrix.T, last, 1e-12)
