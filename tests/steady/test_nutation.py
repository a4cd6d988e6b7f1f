import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import polhode as ph
from polhode import steady
from steady.support import equations, field, heavy, jacobian
from support import assert_close, rotations

TOP = heavy([2, 2, 1], [0, 0, 0.5])


def squared(precession):
    """N², which is negative where a disturbance grows."""
    return np.nan_to_num(precession.nutation_frequency) ** 2 - precession.growth_rate**2


def grioli_body(moments, size=1.0, turn=None):
    first, second, third = moments
    centre = np.sqrt([first - second, 0, second - third]) / np.sqrt(first - third)
    return heavy(moments, size * centre, turn=turn)


def disturbed_tilt(body, precession, t, torque):
    omega = precession.omega + 1e-9 * np.array([1, 0.7, -0.4])
    motion = ph.simulate(body, omega, t, attitude=precession.attitude, torque=torque)
    return np.arccos(motion.attitude.apply(precession.axis_body) @ precession.axis_space)


@pytest.mark.parametrize(
    ("central", "tilt", "spin", "expected"),
    [
        (3, 1.2, 0.2, [[-0.772571798, -0.349087542], [1.048542158, 0.087496456]]),
        (0, 0.6, 4, [[0.132213615, 3.180237519], [2.291043014, 4.848117592]]),
    ],
)
def test_reference_values(central, tilt, spin, expected):
    found = steady.regular_precessions(TOP, tilt=tilt, spin=spin, torque=field(central))
    assert_close([[p.precession_rate, squared(p)] for p in found], expected, 1e-9)
    for precession, (_, square) in zip(found, expected, strict=True):
        assert precession.verdict == ("stable" if square > 0 else "unstable")
        assert np.isnan(precession.nutation_frequency) == (square < 0)
        assert precession.verdict in repr(precession)


@pytest.mark.parametrize("polynomial", [(0, 0.1, 0.3, -0.2), (0, 0, -2, 0, -0.5)])
def test_a_disturbed_top_swings_or_falls_at_that_rate(polynomial):
    body, torque = heavy([2, 2, 1], [0, 0, 0.5], [0, 0, 0.3]), field(0.2, polynomial)
    found = steady.regular_precessions(body, tilt=1.1, spin=2, torque=torque)
    assert len(found) == 2
    for precession in found:
        rate = np.sqrt(complex(squared(precession)))
        t = np.linspace(0, 6 / abs(rate), 40)
        change = disturbed_tilt(body, precession, t, torque) - 1.1
        shapes = np.stack([np.cos(rate * t).real - 1, (np.sin(rate * t) / rate).real], axis=-1)
        fitted = shapes @ np.linalg.lstsq(shapes, change, rcond=None)[0]
        assert_close(fitted, change, 1e-4 * np.abs(change).max())


def test_a_top_that_barely_sleeps_is_not_proved_stable():
    (precession,) = steady.regular_precessions(TOP, tilt=0, spin=2, torque=field())
    assert (precession.verdict, precession.nutation_frequency) == ("linearly stable", 0)


@pytest.mark.parametrize(
    ("moments", "verdict"),
    [
        ((3, 2, 1), "linearly stable"),
        ((3, 2.5, 1), "linearly stable"),
        ((3, 2.2, 2), "linearly stable"),
        ((3, 2.9, 0.2), "linearly stable"),
        ((3, 2.6, 1.4), "unstable"),
    ],
)
def test_griolis_verdict_is_that_of_the_integrated_multipliers(moments, verdict):
    body = grioli_body(moments)
    for precession in steady.grioli_precessions(body, torque=field()):
        rates, period = equations(body), 2 * np.pi / abs(precession.spin_rate)

        def varied(t, y, rates=rates):
            return np.append(rates(y[:6]), jacobian(rates, y[:6]) @ y[6:].reshape(6, 6))

        start = np.concatenate([precession.omega, precession.attitude.as_matrix()[2], *np.eye(6)])
        end = solve_ivp(varied, (0, period), start, "DOP853", rtol=1e-11, atol=1e-11).y[6:, -1]
        half_index = (np.trace(end.reshape(6, 6)) - 4) / 2
        assert precession.verdict == verdict
        if verdict == "unstable":
            assert_close(np.cosh(precession.growth_rate * period), abs(half_index), 1e-8)
        else:
            assert_close(np.cos(precession.nutation_frequency * period), half_index, 1e-8)


@pytest.mark.parametrize("moments", [(3, 2.5, 1), (3, 2.2, 2)])
def test_griolis_frequency_is_the_strongest_in_a_disturbed_tilt(moments):
    body = grioli_body(moments)
    precession = steady.grioli_precessions(body, torque=field())[0]
    t = np.arange(3200) / 32 * 2 * np.pi / precession.spin_rate
    change = disturbed_tilt(body, precession, t, field()) - np.pi / 2
    lines = np.abs(np.fft.rfft(change * np.hanning(t.size) ** 2))
    harmonics = np.arange(len(lines)) / 100
    lines[np.abs(harmonics - harmonics.round()) < 0.055] = 0  # the drift to a nearby precession
    assert_close(
        harmonics[lines.argmax()], precession.nutation_frequency / precession.spin_rate, 0.01
    )


@pytest.mark.parametrize("gap", [0, 1e-8])
def test_griolis_precession_tends_to_that_of_a_symmetric_top(gap):
    ours = steady.grioli_precessions(grioli_body((2 + gap, 2, 1), 0.5), torque=field())[0]
    (top,) = steady.regular_precessions(TOP, tilt=np.pi / 2, spin=ours.spin_rate, torque=field())
    assert_close(ours.nutation_frequency, top.nutation_frequency, 1e-6)


@given(rotations(), st.integers(-40, 40), st.integers(-10, 10))
def test_axes_and_units_change_nothing(turn, mass, time):
    moments, moment, rate = np.array([3, 2.5, 1]), 10.0**mass, 10.0**time
    plain = steady.grioli_precessions(grioli_body(moments), torque=field())[0]
    body = grioli_body(moment * moments, moment * rate**2, turn)
    found = steady.grioli_precessions(body, torque=field())[0]
    assert_close(found.nutation_frequency / rate, plain.nutation_frequency, 1e-10)
