"""Lyapunov exponents against published and reference spectra, and what cannot be told."""

import numpy as np
import pytest

import polhode as ph
from chaos.cases import CASES, OMEGA, body_and_torque
from polhode import torques
from support import assert_close, case_name, heavy_top

BODY = ph.Body([1, 2, 2.5])
LORENZ = CASES["Lorenz's equations as a damped disc"]


def run(case, duration=None, omega=None, **options):
    body, terms = body_and_torque(case)
    options |= {"transient": case["lyapunov"]["transient"], "attitude": case["quaternion"]}
    omega = case["omega"] if omega is None else omega
    return ph.lyapunov(
        body, omega, duration or case["lyapunov"]["duration"], torque=terms, **options
    )


@pytest.mark.parametrize("case", [c for c in CASES.values() if "lyapunov" in c], ids=case_name)
def test_reference_spectra_and_their_scatter(case):
    expected = case["expected"]["lyapunov"]
    result = run(case, omega=case["omega"] + 1e-6 * np.arange(4)[:, None])
    deviation = np.array(expected["deviation"])
    allowed = 2 * deviation + result.resolution.max() * (np.abs(expected["mean"]) < 0.01)
    assert np.all(np.abs(result.exponents.mean(axis=0) - expected["mean"]) < allowed)
    assert_close(result.exponents.sum(axis=1), expected["sum"], 1e-9)
    # No single run shows the rare one that sticks to an island, which widens the true scatter.
    assert 0.2 < result.error[:, 0].mean() / deviation[0] < 2.5
    assert "regular" not in result.verdict and "chaotic" in result.verdict


def test_the_published_exponents_of_lorenz(simd_level):
    result = run(LORENZ, 1500)
    assert_close(result.exponents, [0.906, 0, 0, 0, 0, -14.572], 0.02)
    assert result.verdict == "chaotic"
    assert repr(result).count("not told from zero") == 4


def test_a_regular_motion_gets_no_number():
    result = ph.lyapunov(duration=2000, **heavy_top())
    assert result.verdict == "regular"
    assert np.all(np.abs(result.exponents) < 2 * result.error)
    assert repr(result).count("not told from zero") == 6


def test_an_unstable_spin_is_no_chaos():
    result = ph.lyapunov(BODY, [[0, 1, 0], [1e-12, 1, 0], [0, 0, 0]], 4000)
    assert result.verdict.tolist() == ["unstable", "regular", "regular"]
    assert_close(result[0].exponents[[0, 5]], np.sqrt(0.2) * np.array([1, -1]), 1e-3)


def test_the_exponents_of_rest_are_the_decay_rates_in_any_unit():
    for unit in 1e-9, 1, 1e9:
        damping = torques.Damping(unit * np.array([30, 2, 0.5]))
        result = ph.lyapunov(BODY, unit * OMEGA, 100 / unit, transient=150 / unit, torque=damping)
        assert_close(result.exponents / unit, [0, 0, 0, -0.2, -1, -30], 1e-6)


def test_with_further_states_they_are_the_six_largest():
    def law(t, w, q, x):
        # The last state only keeps a tally.
        return -np.array([5, 12, 30]) * w - [2, 2, 2] * q[:3] - [x[0], 0, 0], [0.05 * q[0], w @ w]

    term = torques.Stateful(ph.formula(law), [0, 0])
    result = ph.lyapunov(BODY, [0, 0, 0], 100, transient=600, torque=term)
    roots = np.hstack([np.roots(p) for p in ([1, 5, 1, 0.025], [2, 12, 1], [2.5, 30, 1])])
    assert_close(result.exponents, np.sort(roots)[:0:-1], 2e-3)


def test_a_sampled_law_decays_by_its_ticks():
    term = torques.Sampled(ph.formula(lambda t, w, q: -w), 0.5)
    result = ph.lyapunov(BODY, 1e-3 * OMEGA, 128, transient=64, torque=term)
    assert_close(result.exponents, [0, 0, 0, *2 * np.log([0.8, 0.75, 0.5])], 1e-5)


def test_jumps_count_in_the_exponents():
    # A clock's escapement: every swing is pushed alike, and the jump moves no neighbour in time.
    law = ph.formula(lambda t, w, q: [0, 0, 0.1 * np.sign(w[2])] - 0.2 * w - 2 * q[:3] * q[3])
    sphere = ph.Body([1, 1, 1])
    cycle = ph.lyapunov(sphere, [0, 0, 0.5], 1500, transient=200, torque=law)
    assert abs(cycle.exponents[0]) < 1e-3 and cycle.exponents[1] < -0.05


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"duration": 0}, "duration must be positive"),
        ({"duration": [1, 2]}, "one number"),
        ({"duration": 1, "transient": -1}, "must not be negative"),
        ({"duration": 1e-9, "transient": 1e9}, "cannot resolve"),
        ({"duration": 1e200}, "larger unit"),
    ],
)
def test_bad_input(options, words):
    with pytest.raises(ph.InputError, match=words):
        ph.lyapunov(BODY, OMEGA, **options)


def test_a_short_run_rules_out_nothing():
    assert run(LORENZ, 2).verdict == "undecided"


def test_what_a_tick_erases_is_not_taken_for_zero():
    term = torques.Sampled(ph.formula(lambda t, w, q: -2 * w), 0.5)
    result = ph.lyapunov(ph.Body([1, 1, 1]), OMEGA, 100, torque=term)
    assert np.all(result.exponents[3:] < -60) and np.isfinite(result.error).all()
    assert repr(result).count("not told from zero") == 3
