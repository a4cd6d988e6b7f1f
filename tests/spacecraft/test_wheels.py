"""Wheels and dampers: closed forms, limits, symmetries, ensembles and bad input."""

import numpy as np
import pytest
from hypothesis import given, settings
from scipy.interpolate import PPoly

import polhode as ph
from polhode import spacecraft as sc
from support import assert_close, rotations, turned, vectors

BODY = ph.Body([10, 12, 15])
PYRAMID = np.array([[1, 1, 1], [-1, 1, 1], [-1, -1, 1], [1, -1, 1]])
Z, REST, TUMBLE = [0, 0, 1], [0, 0, 0], [0.1, -0.2, 0.3]


def speeds(wheels, t, omega=REST):
    return ph.simulate(BODY, omega, t, torque=wheels).states["wheel_speed"]


def test_a_motor_turns_the_body_the_other_way():
    motion = ph.simulate(BODY, REST, 10, torque=sc.Wheels(Z, 0.5, motor_torque=0.29))
    assert_close(motion.omega, [0, 0, -0.2], 1e-15)
    assert_close(motion.states["wheel_speed"], [6], 1e-13)
    assert_close(motion.torques()["Wheels"], [0, 0, -0.29], 1e-15)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("max_torque", [0.29, np.inf])
def test_the_torque_fades_over_the_band(sign, max_torque):
    asked = sign * (0.29 if max_torque == np.inf else 5)
    limits = {"max_torque": max_torque, "max_speed": 8, "speed_band": 2}
    t = np.array([5, 10, 12, 30, 1e4])
    expected = np.where(t < 10, 0.6 * t, 8 - 2 * np.exp(-0.3 * (t - 10)))
    found = speeds(sc.Wheels(Z, 0.5, motor_torque=asked, **limits), t)
    assert_close(found[:, 0], sign * expected, 1e-11)


def test_beyond_the_limit_a_motor_brakes_fully_and_does_not_drive():
    for asked, expected in (-1, 14), (0, 20), (1, 20):
        wheel = sc.Wheels(Z, 0.5, speed=20, motor_torque=asked, max_torque=0.29, max_speed=8)
        assert_close(speeds(wheel, 10), [expected], 1e-12)


def test_wheels_with_and_without_limits_mix():
    limits = {"max_torque": [np.inf, 0.1, np.inf], "max_speed": [np.inf, np.inf, 8]}
    wheels = sc.Wheels(np.eye(3), 0.5, motor_torque=0.3, **limits)
    motion = ph.simulate(BODY, REST, 100, torque=wheels)
    spin = motion.states["wheel_speed"] + motion.omega
    assert_close(spin[:2], [60, 20], 1e-11)
    assert_close(motion.states["wheel_speed"][2], 8, 0.1)


@pytest.mark.parametrize("width", [5, 0.6, 1e-2])
def test_momentum_holds_through_saturation_and_friction(width):
    wheels = sc.Wheels(
        PYRAMID,
        0.05,
        speed=[40, -30, 0, 55],
        motor_torque=[0.3, 0.2, 1e-3, -0.02],
        max_torque=0.2,
        max_speed=60,
        speed_band=width,
        viscous=1e-4,
        coulomb=5e-3,
        coulomb_width=width,
    )
    motion = ph.simulate(BODY, TUMBLE, np.linspace(0, 300, 601), torque=wheels)
    momentum = motion.momentum_space
    assert np.abs(momentum - momentum[0]).max() < 1e-12 * np.linalg.norm(momentum[0])
    assert 55 < motion.states["wheel_speed"][-1, 0] < 60.5


def test_free_wheels_keep_their_spin_and_the_energy():
    wheels = sc.Wheels(PYRAMID, 0.3, speed=[5, -3, 0, 1])
    motion = ph.simulate(BODY, TUMBLE, np.linspace(-50, 50, 41), torque=wheels)
    spin = motion.states["wheel_speed"] + motion.omega @ wheels.axes.T
    assert_close(spin - spin[0], 0, 1e-13)
    assert set(motion.drift()) == {"quaternion_norm", "energy", "momentum_space"}
    assert max(motion.drift().values()) < 1e-13


def test_drift_sees_a_change_of_wheel_speed_and_an_outside_torque_ends_it():
    wheels = sc.Wheels(np.eye(3), 0.1, speed=[50, 0, 0], viscous=0.01)
    motion = ph.simulate(BODY, REST, [1, 2], torque=wheels)
    motion.states["wheel_speed"][1, 0] += 0.5
    assert motion.drift()["momentum_space"] == pytest.approx(0.01)
    pushed = ph.simulate(BODY, REST, 1, torque=[wheels, ph.torques.Constant(Z)])
    assert set(pushed.drift()) == {"quaternion_norm"}


def test_a_damper_ends_a_tumble_about_the_greatest_moment():
    motion = ph.simulate(
        BODY, [2, 0.1, 0], np.linspace(0, 2000, 50), torque=sc.SphericalDamper(2, 2)
    )
    assert_close(np.abs(motion.omega[-1]), [0, 0, np.hypot(20, 1.2) / 15], 1e-9)
    assert np.all(np.diff(motion.energy) < 1e-12)
    assert motion.drift()["momentum_space"] < 1e-12


def test_a_profile_scales_the_motors_and_a_dampers_friction():
    until_five = PPoly([[1.0, 0.0]], [0, 5, 99])
    assert_close(speeds(sc.Wheels(Z, 0.5, motor_torque=0.29).scaled(until_five), 10), [3], 1e-13)
    halved, weaker = sc.SphericalDamper(1, 2).scaled(lambda t: 0.5), sc.SphericalDamper(1, 1)
    a, b = (ph.simulate(BODY, TUMBLE, 10, torque=each).omega for each in (halved, weaker))
    assert_close(a, b, 1e-13)


@settings(max_examples=8)
@given(rotations(), vectors(0.5))
def test_turning_the_body_axes_changes_nothing(turn, omega):
    def run(matrix, inertia):
        wheels = sc.Wheels(PYRAMID @ matrix.T, 0.1, motor_torque=[0.1, 0, -0.2, 0.05], viscous=0.01)
        damper = sc.SphericalDamper(0.5, 0.2, rate=matrix @ TUMBLE)
        return ph.simulate(ph.Body(inertia), matrix @ omega, 20, torque=[wheels, damper])

    first, second = run(np.eye(3), BODY.inertia), run(turn.as_matrix(), turned(BODY.inertia, turn))
    assert_close(second.omega, turn.apply(first.omega), 1e-12)
    assert_close(second.states["damper_rate"], turn.apply(first.states["damper_rate"]), 1e-12)
    assert_close(second.states["wheel_speed"], first.states["wheel_speed"], 1e-11)


def test_two_sets_are_as_one():
    one = sc.Wheels(PYRAMID, 0.1, motor_torque=[1, 2, 3, 4])
    two = [
        sc.Wheels(PYRAMID[:3], 0.1, motor_torque=[1, 2, 3]),
        sc.Wheels(PYRAMID[3], 0.1, motor_torque=4, name="spare"),
    ]
    a, b = (ph.simulate(BODY, TUMBLE, 2, torque=each) for each in (one, two))
    assert_close(b.states["spare"], a.states["wheel_speed"][3:], 1e-12)
    assert_close(b.energy, a.energy, 1e-10)


WHEELS = {"inertia": 0.1, "speed": 7, "motor_torque": 0.3, "max_torque": 0.2, "max_speed": 15}
WHEELS |= {"speed_band": 3, "viscous": 1e-3, "coulomb": 1e-2, "coulomb_width": 9}


@pytest.mark.parametrize("name", WHEELS)
def test_each_number_of_the_wheels_spreads(name):
    values = WHEELS[name] * np.linspace(0.5, 1, 4)  # as many members as wheels
    many = speeds(sc.Wheels(PYRAMID, **WHEELS | {name: values[:, None]}), [5, 9], TUMBLE)
    for value, member in zip(values, many, strict=True):
        assert_close(
            member, speeds(sc.Wheels(PYRAMID, **WHEELS | {name: value}), [5, 9], TUMBLE), 1e-11
        )
    assert np.abs(many[0] - many[-1]).max() > 1e-3


def test_a_dampers_numbers_spread():
    damper = sc.SphericalDamper([[0.5], [1]], [0.1, 0.2, 0.3], rate=np.eye(3))
    many = ph.simulate(BODY, TUMBLE, [5, 9], torque=damper)
    one = ph.simulate(BODY, TUMBLE, [5, 9], torque=sc.SphericalDamper(1, 0.3, rate=Z))
    assert_close(many.states["damper_rate"][1, 2], one.states["damper_rate"], 1e-13)
    assert_close(many.energy[1, 2], one.energy, 1e-13)
    assert_close(many[1, 2].torques()["SphericalDamper"], one.torques()["SphericalDamper"], 1e-13)
    assert many.drift()["momentum_space"] < 1e-13


def test_allocation_gives_the_torque_with_the_least_effort():
    wheels, torques = sc.Wheels(PYRAMID, 0.1), np.random.default_rng(0).normal(size=(5, 3))
    motors = wheels.allocate(torques)
    assert_close(-motors @ wheels.axes, torques, 1e-14)
    assert_close(motors @ [1, -1, 1, -1], 0, 1e-14)
    assert_close(sc.Wheels([[1, 0, 0], [0, 2, 0]], 0.1).allocate([1, 2, 0]), [-1, -2], 1e-15)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sc.Wheels(PYRAMID.T, 0.1), r"give axes\.T"),
        (lambda: sc.Wheels(np.empty((0, 3)), 0.1), "1 to 1000 wheels"),
        (lambda: sc.Wheels([Z, REST], 0.1), r"axes\[1\] is \[0"),
        (lambda: sc.Wheels(PYRAMID, [1, 2, 3]), r"one for each wheel \(4\).*inertia\[..., None\]"),
        (lambda: sc.Wheels(Z, 0), "inertia must be positive"),
        (lambda: sc.Wheels(Z, 1, speed=np.inf), "speed must be finite"),
        (lambda: sc.Wheels(Z, 1, max_torque=np.nan), "max_torque must be zero or positive"),
        (lambda: sc.Wheels(Z, 1, max_speed=0), "max_speed must be positive"),
        (lambda: sc.Wheels(Z, 1, max_speed=5, speed_band=0), "speed_band must be .* chatter"),
        (lambda: sc.Wheels(Z, 1, max_speed=5, speed_band=6), "no more than max_speed"),
        (lambda: sc.Wheels(Z, 1, coulomb=1, coulomb_width=0), "coulomb_width must be .* chatter"),
        (lambda: sc.Wheels(Z, 1, viscous=-1), "viscous must be zero or positive"),
        (lambda: sc.Wheels(Z, [[1], [2]], speed=[[1], [2], [3]]), "do not broadcast"),
        (lambda: sc.Wheels(Z, 1).allocate([1, 0, 1]), r"cannot make .* along \[1.0, 0.0, 0.0\]"),
        (lambda: sc.Wheels(Z, 1).allocate([1, 0]), "three components"),
        (lambda: sc.SphericalDamper(0, 1), "inertia must be positive"),
        (lambda: sc.SphericalDamper(1, -1), "viscous must be zero or positive"),
        (lambda: speeds(sc.Wheels(Z, 15), 1), "larger than the body's"),
        (lambda: speeds([sc.Wheels([1, 0, 0], 6), sc.SphericalDamper(5, 1)], 1), "larger than"),
        (lambda: speeds([sc.Wheels(Z, 1)] * 2, 1), "given twice"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(ph.InputError, match=message):
        make()
