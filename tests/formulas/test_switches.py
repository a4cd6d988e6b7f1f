"""Steps end on a formula's kinks and jumps."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline, PPoly, make_interp_spline

import polhode as ph
from polhode.torques import Constant
from support import assert_close

BALL = ph.Body([1, 1, 1])


def spin(law, start, t, **options):
    """ω_z under the torque law(t, ω_z) about z."""
    torque = ph.formula(lambda t, omega, q: [0, 0, law(t, omega[2])])
    return ph.simulate(
        BALL, np.multiply.outer(start, [0, 0, 1]), t, torque=torque, **options
    ).omega[..., 2]


@pytest.mark.parametrize(
    ("law", "start", "t", "expected"),
    [
        (lambda t, w: -np.clip(w, -1, 1), 3, 5, np.exp(-3)),
        (lambda t, w: -np.clip(w, -1, 1), 1, 5, np.exp(-5)),
        (lambda t, w: -np.clip(w, -1, 1), np.exp(-3), -5, 3),
        (lambda t, w: 1 + abs(w), -1, 1 + np.log(2), np.e - 1),
        (lambda t, w: 1 + np.floor(w), 0, 1 + 1 / 2 + 1 / 3 + 0.1, 3.4),
        (lambda t, w: 2 if w < 1 else 0, 0, 9, 1),
        (lambda t, w: 2 if w > 0 else 0, 0, 9, 0),
        (lambda t, w: 2 if w >= 0 else 0, 0, 9, 18),
        (lambda t, w: -np.sign(w), 0, 9, 0),
        (lambda t, w: -w * abs(w), 0, 9, 0),
        (lambda t, w: t % 0.1, 0, 100, 5),
        (lambda t, w: 1.0 * (t % 1 < 2**-20), 0, 1024, 2**-10),
        (
            lambda t, w: np.sign(np.sin(t * t)),
            0,
            np.sqrt(2 * np.pi),
            (2 - np.sqrt(2)) * np.sqrt(np.pi),
        ),
        (lambda t, w: 1.0 * (np.sin(t) > 1 - 1e-6), 0, 3, 2 * np.arccos(1 - 1e-6)),
        (lambda t, w: np.where(t < 1, np.sqrt(1 - t), 0), 0, 3, 2 / 3),
        (lambda t, w: np.sqrt(np.maximum(np.sin(t), 0)), 0, 5, 2.3962804694711844),
        (lambda t, w: np.arctan2(np.sin(t), np.cos(t)), 0, 20 * np.pi + 1, 0.5),
        (lambda t, w: np.interp(w, [0, 1, 2], [1, 1, 2]), 0, 2 + np.log(2), 4),
        (lambda t, w: np.exp(-(((t - 500) / 3) ** 2)), 0, 1000, 3 * np.sqrt(np.pi)),
    ],
)
@pytest.mark.parametrize("members", [(), (9,)])
def test_known_integrals(law, start, t, expected, members, simd_level):
    assert_close(
        spin(law, np.full(members, float(start)), t),
        np.full(members, expected),
        2e-11 * max(expected, 0.1),
    )


def test_a_kink_costs_a_step_or_two():
    def steps(law):
        torque = ph.formula(lambda t, omega, q: [0, 0, 1e-3 * law(np.sin(t))])
        return ph.simulate(BALL, [0, 0, 1], 100 * np.pi, torque=torque)._steps

    assert steps(abs) < steps(lambda x: x) + 2 * 100


@pytest.mark.parametrize(
    "law",
    [
        lambda t, w: np.minimum(1, np.sqrt(1 - t)),
        lambda t, w: np.minimum(1 + w * w, np.sqrt(1 - t) + w),
        lambda t, w: np.sign(np.sqrt(1 - t)),
    ],
)
def test_a_choice_never_hides_a_nan(law):
    with pytest.raises(ph.IntegrationError, match="NaN") as caught:
        spin(law, 0, 2)
    assert_close(caught.value.time, 1, 1e-9)


def friction(t, omega, quaternion):
    torque = -np.sign(omega)
    return torque


def relay(t, omega, quaternion):
    if omega[2] > 0:
        return [0, 0, -1]
    return [0, 0, 1]


@pytest.mark.parametrize(
    ("law", "line"), [(friction, "-np.sign(omega)"), (relay, "if omega[2] > 0")]
)
def test_a_law_that_chatters_shows_its_line(law, line, simd_level):
    torque = [ph.formula(law), Constant([0, 0, 0.5])]
    with pytest.raises(ph.IntegrationError, match=r"chatters.*Sampled.*band") as caught:
        ph.simulate(BALL, [0, 0, 1], [1, 3], torque=torque)
    assert line in str(caught.value)
    assert_close([caught.value.time, caught.value.motion.omega[0, 2]], [2, 0.5], 1e-12)


def test_switches_that_pile_up_end_the_run_there():
    """Fuller's law reaches rest after endlessly many switches, each three times as soon."""
    law = ph.formula(lambda t, w, q: [0, 0, -np.sign(2 * q[2] + 0.4 * w[2] * abs(w[2]))])
    with pytest.raises(ph.IntegrationError, match="chatters") as caught:
        ph.simulate(BALL, [0, 0, 0], 10, attitude=[0, 0, np.sin(0.5), np.cos(0.5)], torque=law)
    assert_close(caught.value.time, 3.1386, 2e-3)


KNOTS = np.linspace(0, 10, 12)
VALUES = np.column_stack([np.sin(KNOTS), np.cos(KNOTS), KNOTS])


@pytest.mark.parametrize(
    "curve",
    [
        CubicSpline(KNOTS, VALUES),
        CubicSpline(KNOTS, VALUES.T, axis=1),
        make_interp_spline(KNOTS, VALUES, k=5),
        make_interp_spline(KNOTS, VALUES, k=1),
        PPoly(VALUES[None, :3], [0.5, 1, 3, 3.5], extrapolate="periodic"),
    ],
)
def test_a_lookup_is_its_curve_on_numbers_and_in_formulas(curve):
    table, t = ph.lookup(curve), np.array([-1.3, 0.2, 4.4, 10.0, 11.7])
    assert_close(table(t), [curve(each) for each in t], 1e-12)
    motion = ph.simulate(BALL, [0, 0, 0], t, torque=ph.formula(lambda t, omega, q: table(t)))
    assert_close(motion.omega, [curve.integrate(0, each) for each in t], 1e-11)


def test_a_lookup_keeps_its_digits_at_a_late_time():
    curve = CubicSpline(1.8e9 + np.arange(11.0), np.sin(np.arange(11)))
    table = ph.lookup(curve)
    assert_close(
        spin(lambda t, w: table(t), 0, 1.8e9 + 10, t0=1.8e9),
        curve.integrate(1.8e9, 1.8e9 + 10),
        1e-13,
    )


def test_a_lookup_that_does_not_extrapolate_ends_the_run_at_its_edge():
    table = ph.lookup(CubicSpline([0, 1, 2], [1, 1, 1], extrapolate=False))
    assert_close(spin(lambda t, w: table(t), 0, 2), 2, 1e-15)
    with pytest.raises(ph.IntegrationError, match=r"NaN .* t = 2\.0"):
        spin(lambda t, w: table(t), 0, 3)


def test_what_is_no_curve_is_refused():
    with pytest.raises(ph.InputError, match=r"np\.interp"):
        ph.lookup([1, 2, 3])


def test_a_formula_is_a_profile_and_its_arguments_spread():
    pulse = ph.formula(lambda t, end: 1.0 if 1 < t < end else 0.0, args=([1.001, 1.5, 7.0],))
    motion = ph.simulate(BALL, [0, 0, 0], [1.2, 1000], torque=Constant([0, 0, 2]).scaled(pulse))
    assert_close(motion.omega[..., 2], [[0.002, 0.002], [0.4, 1], [0.4, 12]], 1e-13)
    assert_close(motion[1].torques()["Constant"], [[0, 0, 2], [0, 0, 0]], 0)
