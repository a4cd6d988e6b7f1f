"""Errors cover the truth, what cannot be known is said, and outside figures agree."""

import runpy

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import polhode as ph
from records import AXES, RATIOS, START, TIMES, assert_within_errors, integrated, noisy
from support import ROOT

# NASA NESC's six-degree-of-freedom check case Atmos 02, the tumbling brick, by simulator 1: a few
# of its times (s) and rates (deg/s), and its moments (slug ft²).
BRICK = [
    (0, 9.99999999996, 20, 29.9999999999),
    (4, -12.9910509864, 16.9407267622, 31.296258194),
    (8, -13.5164616103, -16.2511589806, 31.5523026209),
    (12, 9.39062210775, -20.4797136405, 29.7715840064),
    (16, 16.320879525, 11.2510940915, 33.0489003606),
    (20, -5.42273467989, 22.7159305765, 28.6082817472),
    (24, -18.0722661079, -5.25321665062, 34.0855954074),
    (28, 1.28886647335, -23.6982952085, 28.0424068727),
]
BRICK_MOMENTS = np.array([0.00189422, 0.006211019, 0.007194665])

# (4179) Toutatis by radar in December 1992, from Takahashi, Busch and Scheeres (2013), as quoted in
# the tests of Principia: days, and 3-1-3 angles in degrees. Their moments are 1, 3.0836 and 3.235.
TOUTATIS = [
    (23.159873, 122.2, 86.5, 107.0),
    (24.069595, 86.3, 81.8, 24.5),
    (25.014039, 47.8, 60.7, 284.0),
    (26.041817, 14.6, 39.4, 207.1),
    (26.986262, 331.3, 23.7, 151.6),
    (27.979317, 222.5, 25.4, 143.9),
    (28.951539, 169.8, 45.5, 106.9),
    (30.000150, 137.3, 71.3, 22.3),
    (30.979317, 103.1, 85.2, 292.6),
]


def test_nasas_brick():
    rows = np.array(BRICK)
    fit = ph.fit(rows[:, 0], omega=np.radians(rows[:, 1:]))
    assert_allclose(fit.ratios, BRICK_MOMENTS[:2] / BRICK_MOMENTS[2], rtol=0, atol=1e-8)
    assert_allclose(fit.axes, np.eye(3), atol=1e-8)


def test_toutatis():
    rows = np.array(TOUTATIS)
    # These few days fix the long axis and its moment, but not the small gap between the others.
    with pytest.warns(ph.PolhodeWarning, match="undetermined"):
        fit = ph.fit(rows[:, 0], attitude=Rotation.from_euler("ZXZ", rows[:, 1:], degrees=True))
    assert_within_errors(fit.ratios[0], fit.errors["ratios"][0], 1 / 3.235, 0.05)
    assert abs(fit.axes[2, 0]) > 0.99


def test_the_stated_error_covers_the_truth_two_times_in_three():
    misses = runpy.run_path(ROOT / "bench" / "fit_study.py")["misses"]("rates", 80)
    stated = misses[np.isfinite(misses)]
    assert stated.size > 150
    assert 0.6 <= np.mean(stated <= 1) <= 0.8
    assert stated.max() < 4


def refused(verdict, words, t=TIMES, **readings):
    with pytest.warns(ph.PolhodeWarning, match=words):
        fit = ph.fit(t, **readings)
    assert (fit.verdict, fit.body) == (verdict, None)
    assert np.array_equal(np.isnan(fit.ratios), np.isinf(fit.errors["ratios"]))
    assert np.isnan(fit.ratios).any()
    assert np.isnan(fit.parameters["inertia"]).all()
    assert "undetermined" in repr(fit)
    return fit


@pytest.mark.parametrize("noise", [0, 1e-6, 0.01, 0.1])
def test_a_steady_spin_gives_only_its_axis(noise):
    omega = np.tile([0.6, 0, 0.8], (200, 1))
    fit = refused("steady", "steady spin about", omega=noisy(omega, noise))
    assert_allclose(fit.omega, omega[0], atol=noise + 1e-9)
    assert np.isnan(fit.ratios).all()
    attitude = Rotation.from_rotvec(omega * TIMES[:, None])
    refused("steady", "steady spin about", attitude=noisy(attitude, noise))


@pytest.mark.parametrize("noise", [0, 0.01])
def test_rest_gives_nothing(noise):
    with pytest.warns(ph.PolhodeWarning, match="at rest|only noise"):
        assert np.isnan(ph.fit(TIMES, omega=noisy(np.zeros((200, 3)), noise)).ratios).all()


def test_a_small_wobble_gives_only_its_period():
    t = np.linspace(0, 60, 600)
    omega = integrated(t, omega=AXES @ [0.004, 0, 1])[0]
    # The frequency is the spin times the root of (C − A)(C − B) / AB.
    with pytest.warns(ph.PolhodeWarning, match=r"period, 10\.\d, fixes one combination"):
        assert ph.fit(t, omega=noisy(omega, 0.01)).verdict == "undetermined"
    assert 2 * np.pi / np.sqrt(1.5 * 0.5 / 2) == pytest.approx(10.26, abs=0.01)


@pytest.mark.parametrize("noise", [0, 0.01])
@pytest.mark.parametrize(("moments", "unique"), [([1, 2, 2], 0), ([1, 1, 1.5], 2)])
def test_a_symmetric_body_has_one_axis(moments, unique, noise):
    fit = ph.fit(TIMES, omega=noisy(integrated(inertia=AXES * moments @ AXES.T)[0], noise))
    assert_allclose(fit.ratios, np.divide(moments[:2], moments[2]), atol=noise + 1e-9)
    assert abs(fit.axes[:, unique] @ AXES[:, unique]) > 0.9999
    assert np.isnan(np.delete(fit.axes, unique, axis=1)).all()
    assert "their axes are undetermined" in repr(fit)


def test_motion_by_hand_is_not_free_flight():
    refused("misfit", "not free flight", omega=0.5 + np.sin(TIMES[:, None] * [1, 1.7, 0.6]))


def test_a_flight_with_its_catch_is_not_free_flight():
    omega = integrated()[0] * np.clip(16 - TIMES, 0.05, 1)[:, None]
    refused("misfit", "not free flight", omega=noisy(omega, 0.005))


def test_a_search_that_is_cut_short_gives_no_ratios(monkeypatch):
    from polhode.fitting import _search, _solver

    def cut_short(pieces, tolerance=None):
        return _solver.solved(pieces, 1e-12, 1) if tolerance else _solver.solved(pieces)

    monkeypatch.setattr(_search, "solved", lambda *a, steps=None, **k: cut_short(*a, **k))
    fit = refused("unconverged", "did not converge", omega=noisy(integrated()[0], 0.02))
    assert np.isnan(fit.ratios).all()


def test_drag_that_the_model_lacks_is_fitted_in_pieces_and_widens_the_errors():
    omega, attitude = integrated(torque=lambda t, w, _: -0.01 * w)
    fit = ph.fit(TIMES, omega=noisy(omega, 0.001))
    assert len(fit.pieces) > 2
    assert "drag may be missing" in repr(fit)
    assert_within_errors(fit.ratios, fit.errors["ratios"], RATIOS, 0.01)
    assert_allclose(fit.motion.omega, omega, atol=0.02)
    assert (attitude[0] * fit.motion.attitude).approx_equal(attitude, 0.02).all()


def test_moments_that_no_body_has_are_flagged():
    omega = integrated(inertia=np.diag([1, 2, 3.5]), omega=START)[0]
    with pytest.warns(ph.PolhodeWarning, match="No rigid body has these moments"):
        assert_allclose(ph.fit(TIMES, omega=omega).ratios, [1 / 3.5, 2 / 3.5], atol=1e-9)


@pytest.mark.parametrize("offset", [1e-2, 1e-5])
@pytest.mark.parametrize("noise", [0, 0.01])
def test_flips_near_the_separatrix_keep_honest_errors(offset, noise):
    t = np.linspace(0, 100, 500)
    omega = ph.simulate(ph.Body([1, 2, 2.5]), [offset, 1, offset], t).omega @ AXES.T
    fit = ph.fit(t, omega=noisy(omega, noise))
    assert_within_errors(fit.ratios, fit.errors["ratios"], RATIOS, 0.005)
    assert len(fit.pieces) == 1 or offset < 1e-2


def test_one_flip_on_the_separatrix_lies_in_a_plane_and_fixes_no_ratios():
    t = np.linspace(0, 80, 300)
    omega = ph.simulate(ph.Body([1, 2, 2.5]), [1e-9, 1, 1e-9], t).omega @ AXES.T
    refused("undetermined", "undetermined", t, omega=noisy(omega, 0.01))


def test_a_glitch_is_left_out_and_counted():
    omega = noisy(integrated()[0], 0.01)
    omega[[50, 133], [0, 2]] += [3, -0.5]
    fit = ph.fit(TIMES, omega=omega)
    assert np.argwhere(np.isnan(fit.residuals["omega"])).tolist() == [[50, 0], [133, 2]]
    assert "2 lone readings left out" in repr(fit)
    assert_within_errors(fit.ratios, fit.errors["ratios"], RATIOS, 0.001)


def test_degrees_given_as_radians_are_suspected():
    with pytest.warns(ph.PolhodeWarning, match="radians"):
        ph.fit(TIMES, omega=np.degrees(noisy(integrated()[0], 0.002)))
