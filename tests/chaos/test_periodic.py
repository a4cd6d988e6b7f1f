"""Against reference orbits, Lorenz's cycle, and Beletsky's and Mathieu's charts."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import mathieu_a, mathieu_b

import polhode as ph
from chaos.cases import CASES, OMEGA, body_and_torque
from polhode import torques
from support import assert_close

BODY = ph.Body([1, 2, 2.5])
ORBITS = [
    (case, *pair)
    for case in CASES.values()
    for pair in zip(case.get("periodic", ()), case["expected"].get("periodic", ()), strict=True)
]


def search(case, guess, **options):
    body, terms = body_and_torque(case)
    options = {
        "attitude": guess["quaternion"],
        "torque": terms,
        "closes": guess["closes"],
    } | options
    return ph.periodic(
        body,
        options.pop("omega", guess["omega"]),
        options.pop("period", guess["period"]),
        **options,
    )


def on_level(case, guess):
    """The guess's ω, moved to the case's energy and vertical momentum."""
    body, terms = body_and_torque(case)
    omega = np.array(guess["omega"])
    for _ in range(6):
        now = ph.simulate(body, omega, 0, attitude=guess["quaternion"], torque=terms)
        miss = [now.energy - case["energy"], now.momentum_space[2] - case["vertical_momentum"]]
        omega = omega - np.linalg.pinv([omega, now.matrix[2]] @ body.inertia) @ miss
    return omega


@pytest.mark.parametrize(("case", "guess", "expected"), ORBITS, ids=[o[0]["name"] for o in ORBITS])
def test_reference_orbit(case, guess, expected, simd_level):
    is_vertical = guess["closes"] == "vertical"
    result = search(case, guess, omega=on_level(case, guess) if is_vertical else guess["omega"])
    multipliers = np.array(expected["multipliers"]) @ [1, 1j]
    assert_close(result.period, expected["period"], 1e-10)
    assert_close(np.sort_complex(result.multipliers.round(9)), np.sort_complex(multipliers), 1e-8)
    assert_close(np.trace(result.monodromy), expected["trace"], 1e-8)
    assert result.verdict == ("unstable" if abs(multipliers[0]) > 1.001 else "linearly stable")
    assert_close(result.half_turn, guess.get("half_turn", 0), 1e-14)
    assert_close(result.precession, expected.get("precession", 0), 1e-9)
    assert_close(result.motion.omega[-1], result.omega, 1e-10)
    if guess["closes"] == "attitude":
        assert_close(result.omega, expected["omega"], 1e-10)
        assert_close(result.attitude.as_matrix(), expected["matrix"], 1e-10)


def test_the_shortest_cycle_of_lorenz_from_several_guesses():
    case, guess, _ = ORBITS[-1]
    result = search(case, guess, period=[1.53, 1.55, 1.56, 1.58, 1.6])
    assert_close(result.period, 1.558652210716, 1e-11)
    assert result[2].multipliers[2] == pytest.approx(1.19001e-10, rel=1e-3)


def test_the_boundary_of_beletsky():
    def trace(e):
        body = ph.Body([0.8, 0.8 + 2 * e, 1])
        orbit = torques.GravityGradient(1, e)
        result = ph.periodic(body, [0, 0, 1.7], 2 * np.pi, torque=orbit)
        assert result.half_turn[2] == 1
        return result.monodromy[2, 2] + result.monodromy[5, 5]

    assert brentq(lambda e: trace(e) + 2, 0.06, 0.075, xtol=1e-11) == pytest.approx(
        0.069041070, abs=1e-9
    )


def test_a_shaken_pendulum_has_the_chart_of_mathieu():
    a, q = np.linspace(-0.9, 5, 14)[:, None], np.linspace(0.1, 2, 5)

    def shaken(t, w, attitude, a, q):
        return (a - 2 * q * np.cos(2 * t)) * np.cross(
            [0, 0, 1], ph.rotation.to_body(attitude, [0, 0, 1])
        )

    term = torques.Function(ph.formula(shaken), args=(a, q))
    result = ph.periodic(ph.Body([1, 1, 1]), [0, 0, 0], np.pi, torque=term)
    is_stable = sum((mathieu_a(n, q) < a) & (a < mathieu_b(n + 1, q)) for n in range(3))
    assert np.array_equal(result.verdict, np.where(is_stable, "linearly stable", "unstable"))


def test_a_free_body_keeps_its_polhode():
    period = ph.solve(BODY, OMEGA).period
    result = ph.periodic(BODY, OMEGA, 1.07 * period, closes="omega")
    assert_close(result.period, period, 1e-11)
    assert result.multipliers.tolist() == [1, 1, 1] and result.verdict == "linearly stable"


@pytest.mark.parametrize("mark", [ph.formula, lambda f: f])
def test_a_limit_cycle_is_stable(mark):
    law = mark(lambda t, w, q: [w[0] * (1 - w @ w) - w[1], w[1] * (1 - w @ w) + w[0], -w[2]])
    result = ph.periodic(ph.Body([1, 1, 1]), [1.2, 0, 0.1], 6, closes="omega", torque=law)
    assert result.verdict == "stable" and result.differenced == (mark is not ph.formula)
    assert_close(result.period, 2 * np.pi, 1e-9)
    assert_close(result.multipliers, np.exp(-2 * np.pi * np.array([0, 1, 2])), 1e-8)


@pytest.mark.parametrize("is_sampled", [False, True])
def test_further_states_return_too_but_a_tally_need_not(is_sampled):
    def law(t, w, q, x):
        change = np.array([q[0], w @ w])
        return -4 * q[:3] - 3 * w + [
            0.3 + np.sin(t) - x[0],
            0,
            0,
        ], x + change / 4 if is_sampled else change

    term = torques.Stateful(ph.formula(law), [0, 0], name="memory")
    if is_sampled:
        term = torques.Sampled(ph.formula(law), np.pi / 10, memory=[0, 0])
    result = ph.periodic(BODY, [0, 0, 0], 2 * np.pi, torque=term)
    settled = ph.simulate(BODY, [0, 0, 0], 40 * np.pi, torque=term)
    assert result.verdict == "stable"
    assert_close(result.omega, settled.omega, 1e-10)
    assert_close(result.motion.states["memory"][[0, -1], 0], settled.states["memory"][0], 1e-10)


def test_a_search_that_fails_gives_no_number():
    for options, words in [
        ({"torque": torques.Constant([0, 0, 1])}, "did not converge"),
        ({"torque": torques.Damping(1), "closes": "omega"}, "strayed|steady"),
        ({"omega": [0, 0, 1], "closes": "omega"}, "steady motion"),
        ({"torque": ph.formula(lambda t, w, q: np.sqrt(0.9 - w) + 1)}, "cannot be followed"),
    ]:
        with pytest.warns(ph.PolhodeWarning, match=words):
            result = ph.periodic(BODY, period=3, **{"omega": OMEGA} | options)
        assert result.verdict == "not found" and not any(map(str.isdigit, repr(result)))
        assert np.isnan([result.period, *result.omega, *result.multipliers]).all()
        with pytest.raises(ph.InputError, match=words):
            result.plot()


def test_a_torque_without_the_symmetry_is_refused():
    orbit, field = torques.GravityGradient(1, 0.1), torques.UniformField([0, 0, 1], [1, 0, 0])
    for closes, torque, words in [
        ("attitude", orbit, "does not repeat"),
        ("attitude", torques.Sampled(ph.formula(lambda t, w, q: -w), 0.7), "does not repeat"),
        ("vertical", orbit, "must not depend on time"),
        ("vertical", [field, torques.UniformField([1, 0, 0], [0, 1, 0])], "no turn about"),
        ("omega", field, "ignores the attitude"),
        ("rate", None, "closes must be one of"),
    ]:
        with pytest.raises(ph.InputError, match=words):
            ph.periodic(BODY, OMEGA, 6.28, closes=closes, torque=torque)
