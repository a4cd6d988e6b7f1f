"""A free body, from its rates and its attitudes."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import polhode as ph
from records import (
    AXES,
    INERTIA,
    RATIOS,
    START,
    TILT,
    TIMES,
    assert_within_errors,
    integrated,
    noisy,
)

OMEGA, ATTITUDE = integrated()
ROUGH = noisy(OMEGA, 0.02)


@pytest.mark.parametrize("kinds", [["omega"], ["attitude"], ["omega", "attitude"]], ids="+".join)
def test_a_clean_record_gives_the_body_and_its_start(kinds):
    readings = {"omega": OMEGA, "attitude": ATTITUDE}
    fit = ph.fit(TIMES, **{kind: readings[kind] for kind in kinds})
    assert fit.verdict == "fitted"
    assert_allclose(fit.ratios, RATIOS, atol=1e-10)
    assert_allclose(fit.body.inertia, INERTIA / 5.5, atol=1e-10)
    assert_allclose(np.abs(fit.axes.T @ AXES), np.eye(3), atol=1e-9)
    assert np.linalg.det(fit.axes) == pytest.approx(1)
    assert_allclose(fit.omega, START, atol=1e-10)
    assert_allclose(fit.motion.omega, OMEGA, atol=1e-9)
    assert fit.attitude.approx_equal(TILT if "attitude" in kinds else Rotation.identity(), 1e-9)
    assert fit.residual < 1e-10


def test_a_noisy_record_gives_errors_for_all_that_is_fitted():
    fit = ph.fit(TIMES, omega=ROUGH, attitude=noisy(ATTITUDE, 0.05, 1), body=ph.Body([2, 2, 1.5]))
    assert_within_errors(fit.ratios, fit.errors["ratios"], RATIOS, 0.005)
    assert_within_errors(fit.body.inertia, fit.errors["inertia"], INERTIA, 0.01)
    assert_within_errors(fit.omega, fit.errors["omega"], START, 0.01)
    assert_within_errors((TILT.inv() * fit.attitude).as_rotvec(), fit.errors["attitude"], 0, 0.03)
    tilts = np.arccos(np.abs(np.sum(fit.axes * AXES, axis=0)))
    assert_within_errors(tilts, fit.errors["axes"], 0, 0.01)
    assert fit.residual == pytest.approx(0.02, rel=0.1)
    assert fit.residuals["attitude"].std() == pytest.approx(0.05, rel=0.1)
    assert_allclose(fit.residuals["omega"], ROUGH - fit.motion.omega, atol=1e-12)


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.integers(0, 1000), st.integers(-9, 9), st.booleans())
def test_axes_units_and_the_direction_of_time_change_nothing(seed, power, backwards):
    turn, unit = Rotation.random(None, seed).as_matrix(), (-1) ** backwards * 10.0**power
    plain, other = ph.fit(TIMES, omega=ROUGH), ph.fit(TIMES * unit, omega=ROUGH @ turn.T / unit)
    assert np.all(np.abs(other.ratios - plain.ratios) < 0.1 * plain.errors["ratios"])
    assert_allclose(other.errors["ratios"], plain.errors["ratios"], rtol=0.25)
    assert_allclose(other.body.inertia, turn @ plain.body.inertia @ turn.T, atol=1e-4)


def test_times_may_be_uneven_repeated_shuffled_and_late():
    random = np.random.default_rng(1)
    picked = random.permutation(np.r_[random.integers(0, 80, 90), random.integers(140, 200, 90)])
    signs = random.choice([-1, 1], (picked.size, 1))
    t = 1.8e9 + TIMES[picked]
    fit = ph.fit(t, omega=OMEGA[picked], attitude=ATTITUDE.as_quat()[picked] * signs)
    assert_allclose(fit.ratios, RATIOS, atol=1e-6)
    assert_allclose(fit.motion.omega, OMEGA[picked], atol=1e-6)
    assert_allclose(fit.omega, OMEGA[picked.min()], atol=1e-6)
    assert np.array_equal(fit.motion.t, t)


def test_a_long_record_is_joined_into_one_motion_without_slipping():
    t = np.linspace(0, 2000, 10_000)
    omega = ph.simulate(ph.Body(INERTIA), START, t).omega
    fit = ph.fit(t, omega=noisy(omega, 0.05))
    assert fit.pieces.tolist() == [0]
    assert np.abs(fit.motion.omega - omega).max() < 0.01
    assert_within_errors(fit.ratios, fit.errors["ratios"], RATIOS, 1e-3)


def test_attitudes_may_lie_more_than_half_a_turn_apart():
    t = np.cumsum(np.random.default_rng(2).uniform(2.5, 4.5, 30))
    fit = ph.fit(t, attitude=noisy(integrated(t)[1], 0.005))
    assert_within_errors(fit.ratios, fit.errors["ratios"], RATIOS, 0.002)
    assert_allclose(fit.omega, START, atol=0.01)


def test_rates_may_lie_more_than_a_turn_apart():
    t = np.cumsum(np.random.default_rng(3).uniform(4, 8, 40))
    fit = ph.fit(t, omega=noisy(ph.simulate(ph.Body(INERTIA), START, t).omega, 0.01))
    assert_within_errors(fit.ratios, fit.errors["ratios"], RATIOS, 0.003)


def test_evenly_spaced_attitudes_cannot_show_their_turns():
    t = 1.6 * np.arange(30)
    with pytest.warns(ph.PolhodeWarning, match="more turns between them"):
        fit = ph.fit(t, attitude=integrated(t)[1])
    assert_allclose(fit.ratios, RATIOS, atol=1e-9)


def test_only_the_clipped_component_is_left_out():
    fit = ph.fit(TIMES, omega=OMEGA.clip(-0.9, 0.9), limit=0.9)
    assert_allclose(fit.ratios, RATIOS, atol=1e-9)
    assert np.array_equal(np.isnan(fit.residuals["omega"]), np.abs(OMEGA) >= 0.9)
    assert f"{np.sum(np.abs(OMEGA) >= 0.9)} clipped readings" in repr(fit)


def test_a_bias_is_found():
    bias = np.array([0.05, -0.02, 0.03])
    fit = ph.fit(TIMES, omega=OMEGA + bias, free=["inertia", "bias"])
    assert_allclose([*fit.bias, *fit.ratios, *fit.omega], [*bias, *RATIOS, *START], atol=1e-9)


def test_sigma_weights_the_samples_and_sets_the_errors():
    sigma = np.where(np.arange(200) % 2, 0.2, 0.002)
    omega = noisy(OMEGA, sigma[:, None])
    fit = ph.fit(TIMES, omega=omega, sigma=sigma)
    assert_within_errors(fit.ratios, fit.errors["ratios"], RATIOS, 5e-4)
    once, twice = (ph.fit(TIMES, omega=OMEGA, sigma=s).errors["ratios"] for s in (0.01, 0.02))
    assert_allclose(twice, 2 * once, rtol=0.01)
    assert_allclose(twice, ph.fit(TIMES, omega=ROUGH).errors["ratios"], rtol=0.3)
    with pytest.warns(ph.PolhodeWarning, match="times sigma"):
        fit = ph.fit(TIMES, omega=ROUGH, sigma=1e-4)
    assert_allclose(fit.errors["ratios"], twice, rtol=0.3)


@pytest.mark.parametrize("seed", range(4))
def test_a_flat_body_comes_out_possible(seed):
    omega = integrated(inertia=AXES * [1, 2, 3] @ AXES.T)[0]
    fit = ph.fit(TIMES, omega=noisy(omega, 0.02, seed))
    assert_within_errors(fit.ratios, fit.errors["ratios"], [1 / 3, 2 / 3], 0.005)
    ph.Body(fit.body.inertia)  # warns outside the triangle inequality
    assert fit.residual < 0.022


def test_a_slender_body_keeps_the_digits_of_its_least_moment():
    omega = integrated(inertia=AXES * [0.002, 0.999, 1] @ AXES.T)[0]
    assert_allclose(ph.fit(TIMES, omega=omega).ratios, [0.002, 0.999], rtol=1e-7)


def test_a_fit_pickles_and_draws_what_it_holds():
    from matplotlib.figure import Figure

    fit = ph.fit(TIMES, omega=ROUGH.clip(-1, 1), attitude=ATTITUDE, limit=1, sigma=(0.02, 0.02))
    fit = pickle.loads(pickle.dumps(fit))
    assert "clipped readings" in fit._repr_html_()
    rates, attitudes, *_ = fit.plot(Figure()).axes
    lines = {line.get_label(): line.get_xydata() for line in rates.lines}
    assert_allclose(np.interp(TIMES, *lines["y"].T), OMEGA[:, 1], atol=0.01)
    assert len(lines["left out"]) == np.sum(np.abs(ROUGH) >= 1)
    dots, line = (each.get_xydata() for each in attitudes.lines[:2])
    assert_allclose(np.interp(dots[:, 0], *line.T), dots[:, 1], atol=0.01)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"omega": None}, "give omega=, attitude= or both"),
        ({"omega": OMEGA.T}, r"omega must have shape \(3,\)"),
        ({"omega": OMEGA[1:]}, "one reading for each of the 200 times"),
        ({"omega": OMEGA * [1, np.nan, 1]}, r"omega\[0, 1\] is nan"),
        ({"attitude": TILT}, "one reading for each"),
        ({"t": np.zeros(200)}, "4 different times"),
        ({"t": TIMES[:4], "omega": OMEGA[:4], "free": ["inertia", "bias"]}, "too few"),
        ({"sigma": 0}, "sigma must be positive"),
        ({"sigma": [1, 2]}, "sigma must be one number"),
        ({"sigma": {"attitude": 1}}, "sigma names 'attitude'"),
        ({"limit": 1e-6}, "readings are under the limit"),
        ({"omega": None, "attitude": ATTITUDE, "limit": 1}, "needs omega="),
        ({"omega": None, "attitude": ATTITUDE, "free": ["inertia", "bias"]}, "needs omega="),
        ({"free": ["inertia", "drag"]}, "each of free must be one of 'bias', 'inertia'"),
        ({"free": ["inertia", (ph.torques.Damping(1), "coefficients")]}, "not in torque"),
        ({"free": ["bias"]}, "body= must give it"),
        ({"body": ph.Body([INERTIA, INERTIA])}, "must be a single one"),
    ],
)
def test_bad_input_is_named(arguments, cause):
    with pytest.raises(ph.InputError, match=cause):
        ph.fit(**{"t": TIMES, "omega": OMEGA} | arguments)
