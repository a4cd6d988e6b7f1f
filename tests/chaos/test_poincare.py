"""Sections and portraits against reference crossings, Kovalevskaya's integral and `simulate`."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import polhode as ph
from chaos.cases import CASES, OMEGA, body_and_torque
from polhode import torques
from support import assert_close

SLOW = CASES["slow heavy top, partly chaotic"]
TOP, (WEIGHT,) = body_and_torque(SLOW)
LEVEL = {"energy": SLOW["energy"], "vertical_momentum": SLOW["vertical_momentum"]}
STARTS = SLOW["section"]["starts"]
EXPECTED = np.array([each["points"] for each in SLOW["expected"]["section"]])


def test_the_reference_crossings(simd_level):
    result = ph.portrait(TOP, 6, torque=WEIGHT, starts=STARTS, **LEVEL)
    assert_close(result.t, EXPECTED[..., 0], 1e-9)
    assert_close(result.points, EXPECTED[..., 1:], 1e-9)
    assert_close(result.motion[1].t, result.t[1], 0)
    assert_close(result.motion[1].omega, result.motion.omega[1], 0)


def test_a_field_along_any_line_in_any_units_and_a_formula_give_the_same():
    mass, rate = 1e-90, 1e5
    field = torques.UniformField(-np.array([0.6, 0, 0.8]) * mass * rate**2, WEIGHT.moment)
    level = {"energy": mass * rate**2, "vertical_momentum": 0.4 * mass * rate}
    result = ph.portrait(ph.Body(mass * TOP.inertia), 6, torque=field, starts=STARTS, **level)
    assert_close(result.points, EXPECTED[..., 1:], 1e-9)

    law = ph.formula(lambda t, w, q: np.cross(ph.rotation.to_body(q, [0, 0, 1]), WEIGHT.moment))
    options = {"torque": law, "starts": STARTS[0], **LEVEL}
    result = ph.portrait(TOP, 6, potential=lambda gamma: gamma @ WEIGHT.moment, **options)
    assert_close(result.points, EXPECTED[0, :, 1:], 1e-9)
    with pytest.raises(ph.InputError, match="does not come from its potential"):
        ph.portrait(TOP, 6, potential=lambda gamma: -gamma @ WEIGHT.moment, **options)
    with pytest.raises(ph.InputError, match="no potential is known"):
        ph.portrait(TOP, 6, **options)


@pytest.mark.parametrize(("energy", "momentum"), [(1, 0.4), (0.2, 0), (3, -2)])
def test_a_portrait_keeps_to_its_level(energy, momentum):
    body = ph.Body([[1.2, 0.1, 0], [0.1, 1.7, 0], [0, 0, 2.3]], rotor_momentum=[0, 0.1, 0.2])
    terms = [WEIGHT, torques.CentralField(0.1)]
    result = ph.portrait(
        body, 20, torque=terms, energy=energy, vertical_momentum=momentum, orbits=6
    )
    assert result.points.shape == (6, 20, 2)
    assert_close(result.motion.energy, energy, 1e-12)
    assert_close(result.motion.momentum_space[..., 2], momentum, 1e-12)


def test_the_points_of_an_orbit_keep_the_integral_of_kovalevskaya():
    body, energy, vertical = ph.Body([2, 2, 1], mass=1, center_of_mass=[1, 0, 0]), 2.5, 0.7
    result = ph.portrait(
        body, 200, torque=torques.Gravity(1), energy=energy, vertical_momentum=vertical, orbits=4
    )
    l, height = np.moveaxis(result.points, -1, 0)
    n = np.array([np.sqrt(1 - height**2) * np.sin(l), np.sqrt(1 - height**2) * np.cos(l), height])
    node = np.array([np.cos(l), -np.sin(l), 0 * l])
    size = np.linalg.norm(result.motion.momentum_space, axis=-1)
    gamma = (vertical * n + np.sqrt(size**2 - vertical**2) * node) / size
    p, q = size * n[:2] / 2
    integral = np.abs((p + 1j * q) ** 2 - (gamma[0] + 1j * gamma[1])) ** 2
    assert np.ptp(integral, axis=1).max() < 1e-12 * integral.max()
    assert np.ptp(integral[:, 0]) > 0.1


def test_the_reference_strobe_and_a_period_for_each_member():
    case = CASES["Hyperion, tumbling"]
    body, terms = body_and_torque(case)
    options = {"attitude": case["quaternion"], "torque": terms}
    result = ph.poincare(body, case["omega"], 5, period=2 * np.pi, **options)
    assert_close(result.motion.omega, case["expected"]["strobe"]["omega"], 1e-10)
    assert_close(result.motion.matrix, case["expected"]["strobe"]["matrix"], 1e-10)
    each = ph.poincare(body, case["omega"], 5, period=[2 * np.pi, np.pi, 0.1], **options)
    assert_close(each.t, np.outer([2 * np.pi, np.pi, 0.1], range(1, 6)), 1e-13)
    assert_close(each.motion.omega[0], result.motion.omega, 1e-12)


@pytest.mark.parametrize("mark", [ph.formula, lambda f: f])
def test_a_section_of_ones_own(mark):
    section = mark(lambda t, w, q: w[1])
    body, start, first, gap = ph.Body([1, 2, 2.5]), [0.01, 10, 0], 1.809272908566, 3.618545817133
    assert_close(ph.poincare(body, start, 3, section=section).t, first + gap * np.arange(3), 1e-8)
    section.direction = 1
    result = ph.poincare(body, start, 2, section=section, t0=5)
    assert_close(result.t, 5 + first + gap * np.array([1, 3]), 1e-8)
    assert "rising" in repr(result)


def test_crossings_that_never_come_are_said_to_be_missing(tmp_path):
    section = ph.formula(lambda t, w, q: w[0])
    with pytest.warns(ph.PolhodeWarning, match="1 of 2 members did not cross"):
        result = ph.poincare(ph.Body([1, 2, 2.5]), [[1e3, 1, 1], OMEGA], 4, section=section)
    assert np.isnan(result.t).all(axis=1).tolist() == [True, False]
    assert np.isnan(result.points[0]).all() and "missing" in repr(result)
    result.motion.save(tmp_path / "hits.npz")
    assert_close(ph.load(tmp_path / "hits.npz").omega[1], result.motion.omega[1], 0)


def test_wheels_count_in_the_momentum():
    wheel = ph.spacecraft.Wheels([0, 0, 1], 1e-9, speed=2e8)
    options = {"attitude": Rotation.from_rotvec([1, 0, 0])}
    wheeled = ph.poincare(TOP, OMEGA, 4, torque=[WEIGHT, wheel], **options)
    rotor = ph.poincare(
        ph.Body(TOP.inertia, rotor_momentum=[0, 0, 0.2]), OMEGA, 4, torque=WEIGHT, **options
    )
    assert_close(wheeled.points, rotor.points, 1e-6)


def test_bad_input():
    for options, words in [
        ({"crossings": 0}, "crossings must be a whole number"),
        ({"period": 1, "section": abs}, "give no section"),
        ({"section": 3}, "one function"),
        ({"period": -1}, "positive"),
        ({"omega": [0, 0, 0]}, "give duration"),
        ({"omega": [OMEGA] * 1000, "crossings": 2 * 10**9}, "more memory"),
    ]:
        with pytest.raises(ph.InputError, match=words):
            ph.poincare(TOP, **{"omega": OMEGA, "crossings": 3} | options)
    for options, words in [
        ({"energy": -1}, "too low"),
        ({"energy": 0, "vertical_momentum": 1, "starts": [0, 0.9]}, "lies over the start"),
        ({"starts": [0, 1.5]}, "between"),
        ({"torque": [WEIGHT, torques.UniformField([1, 0, 0], [0, 1, 0])]}, "vertical alone"),
    ]:
        with pytest.raises(ph.InputError, match=words):
            ph.portrait(TOP, 3, **{"torque": WEIGHT, **LEVEL} | options)
