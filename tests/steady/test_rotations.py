import pickle
import re

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from numpy.polynomial import Chebyshev, Polynomial
from scipy.optimize import root
from scipy.spatial.transform import Rotation

import polhode as ph
from polhode.torques import (
    CentralField,
    Damping,
    Gravity,
    GravityGradient,
    Orthogonal,
    Potential,
    UniformField,
)
from steady.support import equations, field, heavy, jacobian, nearest
from support import assert_close, case_name, reference, rotations

B = ph.Body([1, 2, 2.5])
TURN = Rotation.from_rotvec([0.4, -1.1, 0.7])
# Tenths make zeros, equal moments and other coincidences common, and near misses rare.
tenths = st.integers(-20, 20).map(lambda n: n / 10)
offsets = st.tuples(*[st.one_of(st.just(0.0), tenths)] * 3).map(np.array)
bodies = st.tuples(*[st.integers(1, 8)] * 3).map(lambda s: (sum(s) - np.array(s)) / 4)


@pytest.mark.parametrize("case", reference("steady")["permanent_rotations"], ids=case_name)
def test_reference_rotations_at_a_rate(case):
    body = heavy(case["inertia"], case["weight_moment"], case.get("rotor_momentum", (0, 0, 0)))
    found = ph.steady_rotations(body, rate=case["rate"], torque=field(case.get("central_field", 0)))
    points, circles = [r for r in found if not r.family], [r for r in found if r.family]
    assert len(points) == len(case["expected"])
    for expected in case["expected"]:
        rotation = nearest(points, expected["gamma"])
        assert_close(rotation.vertical, expected["gamma"], 1e-13)
        assert_close(rotation.multipliers, (1, case["rate"], expected["lambda2"]), 1e-13)
        assert_close(rotation.growth_rate, expected["growth_rate"], 1e-13)
        assert (rotation.verdict, rotation.reason) == (expected["verdict"], expected["reason"])
        assert not rotation.on_boundary
    for rotation, expected in zip(circles, case.get("expected_circles", []), strict=True):
        family = rotation.family
        assert (family.kind, rotation.verdict) == ("circle", expected["verdict"])
        centre = expected["cosine"] * np.array(expected["axis"])
        assert_close(family.cosine * family.axis, centre, 1e-13)
        assert_close(rotation.vertical @ family.axis, family.cosine, 1e-14)


@pytest.mark.parametrize("turn", [Rotation.identity(), TURN], ids=["principal", "turned"])
@pytest.mark.parametrize("case", reference("gyrostat")["permanent_rotations"], ids=case_name)
def test_reference_rotations_with_a_momentum(case, turn):
    body = heavy(case["inertia"], rotor=case["rotor_momentum"], turn=turn)
    found = ph.steady_rotations(body, momentum=case["momentum"])
    assert len(found) == len(case["rotations"])
    for expected in case["rotations"]:
        rotation = nearest(found, turn.apply(expected["omega"]), lambda r: r.omega)
        assert_close(rotation.omega, turn.apply(expected["omega"]), 1e-13)
        assert rotation.verdict == ("stable" if expected["stable"] else "unstable")
        assert_close(rotation.eigenvalues**2, -expected["sigma"], 1e-13)
        momentum = rotation.attitude.apply(body.inertia @ rotation.omega + body.rotor_momentum)
        assert_close(momentum, [0, 0, case["momentum"]], 1e-13)


@given(bodies, offsets, offsets, tenths, tenths, st.lists(tenths, min_size=1, max_size=5))
def test_rotations_solve_the_equations_and_have_their_eigenvalues(
    inertia, weight, rotor, central, rate, polynomial
):
    body = heavy(inertia, weight, rotor)
    rates = equations(body, central, polynomial)
    found = ph.steady_rotations(body, rate=rate, torque=field(central, polynomial))
    assert found
    for rotation in found:
        state = np.concatenate([rotation.omega, rotation.vertical])
        assert_close(rates(state), 0, 1e-11)
        assert_close(rotation.attitude.apply(rotation.vertical), [0, 0, 1], 1e-14)
        # Polynomials compare well even where their roots are multiple.
        ours, theirs = np.poly([*rotation.eigenvalues, 0, 0]), np.poly(jacobian(rates, state))
        assert_close(ours, theirs, 1e-9 * np.abs(theirs).max())
        assert (rotation.growth_rate > 0) == (rotation.verdict == "unstable")


@given(bodies, offsets, offsets, tenths, tenths, rotations())
def test_turning_the_axes_turns_the_answers(inertia, weight, rotor, central, rate, turn):
    plain, other = (
        ph.steady_rotations(heavy(inertia, weight, rotor, t), rate=rate, torque=field(central))
        for t in (None, turn)
    )

    def summary(found):
        return sorted((r.verdict, r.reason, r.on_boundary, r.family is None) for r in found)

    assert summary(plain) == summary(other)
    for rotation in (r for r in plain if not r.family):
        twin = nearest(other, turn.apply(rotation.vertical))
        assert_close(twin.vertical, turn.apply(rotation.vertical), 1e-9)
        assert twin.verdict == rotation.verdict


@pytest.mark.parametrize(("moment", "time"), [(1e-47, 1e12), (1e37, 1e-9), (1e-150, 1e-60)])
@pytest.mark.parametrize("polynomial", [(0,), (0, 0, 1, 2, -1)])
def test_units_change_nothing(moment, time, polynomial):
    def find(moment, time):
        energy = moment * time * time
        inertia, weight, rotor = np.array([[1, 2, 2.5], [0.3, 0.2, 0.5], [0.1, 0, -0.2]])
        body = heavy(moment * inertia, energy * weight, moment * time * rotor)
        torque = field(0.4 * time * time, energy * np.array(polynomial))
        by_rate = ph.steady_rotations(body, rate=4 * time, torque=torque)
        return by_rate + ph.steady_rotations(body, momentum=3 * moment * time)

    assert len(find(1, 1)) == 12
    for plain, scaled in zip(find(1, 1), find(moment, time), strict=True):
        assert_close(scaled.omega / time, plain.omega, 1e-12)
        assert_close(np.poly(scaled.eigenvalues / time), np.poly(plain.eigenvalues), 1e-10)
        assert scaled.reason == plain.reason


@pytest.mark.parametrize("seed", range(4))
def test_a_potential_of_high_degree_misses_nothing_that_a_blind_search_finds(seed):
    random = np.random.default_rng(seed)
    weight = random.normal(size=3) * [1, seed % 2, 1]
    body = heavy([1, 2, 2.5], weight, turn=TURN if seed % 2 else None)
    polynomial = Chebyshev.basis(5 + seed).convert(kind=Polynomial).coef
    found = ph.steady_rotations(body, rate=1.7, torque=field(0, polynomial))
    rates = equations(body, 0, polynomial)

    def balance(gamma):
        moment = body.inertia @ rates(np.concatenate([1.7 * gamma, gamma]))[:3]
        return moment + (gamma @ gamma - 1) * gamma

    searches = [root(balance, x / np.linalg.norm(x)) for x in random.normal(size=(40, 3))]
    verticals = [s.x for s in searches if np.abs(s.fun).max() < 1e-8 and s.x @ s.x > 0.5]
    assert len(verticals) > 15
    assert len(found) % 2 == 0
    for vertical in verticals:
        assert_close(nearest(found, vertical).vertical, vertical, 1e-7)


def test_a_multiple_root_of_the_potential_is_one_family():
    found = ph.steady_rotations(B, rate=0, torque=Potential(Polynomial.fromroots([0.3] * 4)))
    (ring,) = [r for r in found if r.family]
    assert len(found) == 3
    assert_close(ring.family.cosine, 0.3, 1e-14)


@given(bodies, offsets, st.integers(1, 40))
def test_stable_rotations_of_a_gyrostat_outnumber_the_unstable_by_two(inertia, rotor, tens):
    found = ph.steady_rotations(heavy(inertia, rotor=rotor, turn=TURN), momentum=tens / 7)
    assume(not any(r.on_boundary for r in found))
    assert sum(1 if r.verdict == "stable" else -1 for r in found) == 2


def test_a_tiny_rotor_loses_no_digits():
    rotor = np.array([1e-14, 2e-14, 3e-14])
    found = ph.steady_rotations(heavy([1, 2, 2.5], rotor=rotor), momentum=2.5)
    # Near the z axis Ω = 1, so G₁ = k₁/(1 − I₁/I₃).
    assert len(found) == 6
    assert nearest(found, [0, 0, 1]).vertical[0] * 2.5 == pytest.approx(
        1e-14 / 0.6, rel=1e-12, abs=0
    )


def test_a_tiny_momentum_leaves_the_body_turning_against_its_rotor():
    found = ph.steady_rotations(heavy([1, 2, 2.5], rotor=[0, 0.1, 0]), momentum=1e-200)
    assert_close([r.omega for r in found], [[0, -0.05, 0]] * 2, 1e-16)


def test_free_body_about_its_middle_axis():
    middle = nearest(ph.steady_rotations(B, rate=3), [0, 1, 0])
    assert_close(middle.growth_rate, 3 * np.sqrt(0.5 * 1 / 2.5), 1e-14)


@pytest.mark.parametrize("axial", [1.0, 1e-3, 1e-5])
def test_the_sleeping_top_at_its_threshold(axial):
    top, threshold = heavy([2, 2, axial], [0, 0, 0.5]), 2 / axial
    states = [
        nearest(ph.steady_rotations(top, rate=threshold * factor, torque=field()), [0, 0, 1])
        for factor in (1 - 1e-8, 1, 1 + 1e-8)
    ]
    assert [r.verdict for r in states] == ["unstable", "linearly stable", "stable"]
    assert [r.on_boundary for r in states] == [False, True, False]


def test_two_rotations_that_merge_are_reported_once_and_on_the_boundary():
    # With two poles the secular function has its minimum (β₁^⅔ + β₂^⅔)³ / (a₁ − a₂)².
    body = heavy([1, 2, 2.5], rotor=[0.3, 0.5, 0])
    critical = (0.3 ** (2 / 3) + 0.25 ** (2 / 3)) ** 1.5 / 0.5
    counts = [len(ph.steady_rotations(body, momentum=critical * f)) for f in (1 - 1e-8, 1 + 1e-8)]
    found = ph.steady_rotations(body, momentum=critical)
    assert counts == [2, 4]
    assert sorted(r.on_boundary for r in found) == [False, False, True]


@pytest.mark.parametrize(
    ("body", "arguments", "kinds"),
    [
        (ph.Body([1, 1, 1]), {"rate": 2}, ["sphere"]),
        (ph.Body([1, 1, 1]), {"momentum": 2}, ["sphere"]),
        (B, {"rate": 0}, ["sphere"]),
        (B, {"rate": 2, "torque": CentralField(4)}, ["sphere"]),
        (heavy([2, 2, 1], turn=TURN), {"momentum": 2}, ["circle", "", ""]),
        (heavy([1, 1, 1], [0, 1e-12, 0]), {"rate": 9, "torque": field()}, ["", ""]),
    ],
)
def test_families(body, arguments, kinds):
    found = ph.steady_rotations(body, **arguments)
    assert [r.family.kind if r.family else "" for r in found] == kinds
    assert all(r.on_boundary or r.reason == "symmetry" for r in found if r.family)


def test_a_circle_without_symmetry_is_shown_by_its_least_stable_member():
    # The rotor holds some members of the ring of maxima, but not all.
    body = heavy([1, 2, 2.5], rotor=[0.6, 0.8, 0])
    (ring,) = [
        r for r in ph.steady_rotations(body, rate=0, torque=Potential([0, 0, -0.1])) if r.family
    ]
    assert ring.verdict == "unstable"


def test_a_uniform_field_along_any_direction_is_gravity():
    down, weight = np.array([2.0, -1.0, 2.0]), np.array([0.3, 0.2, 0.5])
    expected = ph.steady_rotations(heavy([1, 2, 2.5], 3 * weight), rate=3, torque=field())
    found = ph.steady_rotations(B, rate=3, torque=UniformField(down, weight))
    for ours, theirs in zip(found, expected, strict=True):
        assert_close(ours.omega, theirs.omega, 1e-13)
        assert_close(ours.attitude.apply(ours.vertical), -down / 3, 1e-14)
        assert ours.verdict == theirs.verdict


def test_results_print_as_a_table_and_pickle():
    found = ph.steady_rotations(heavy([2, 2, 1], [0, 0, 0.5]), rate=1, torque=field())
    assert isinstance(found, list)
    title, *lines = str(found).splitlines()
    assert title == "Steady rotations at rate 1"
    assert [re.split("  +", line) for line in lines[::3]] == [
        ["", "rate", "vertical", "verdict", "reason", "growth rate", "family"],
        ["2", "1", "(0, 0, 1)", "unstable", "eigenvalue", "0.433013"],
    ]
    assert lines[0].index("verdict") == lines[1].index("linearly stable (on boundary)")
    assert lines[1].endswith("circle: cosine -0.5 with (0, 0, 1)")
    assert repr(found[1]).startswith("<SteadyRotation: rate 1, vertical (0, 0, -1), verdict stable")
    assert str(pickle.loads(pickle.dumps(found))) == str(found)


ALONG_X = UniformField([1, 0, 0], [0, 1, 0])


@pytest.mark.parametrize(
    ("body", "arguments", "message"),
    [
        (B, {}, "give one of rate .* neither was given"),
        (B, {"rate": 1, "momentum": 1}, "both were given"),
        (B, {"rate": np.nan}, "rate must be finite"),
        (B, {"rate": [1, 2]}, "rate must be one number"),
        (B, {"momentum": 0}, "momentum must be positive"),
        (B, {"momentum": 1, "torque": ALONG_X}, "only without a torque.*give rate"),
        ([1, 2, 3], {"rate": 1}, "body must be a polhode.Body"),
        (ph.Body.from_moments([[1, 1, 1]] * 2), {"rate": 1}, r"body .* ensemble of shape \(2,\)"),
        (B, {"rate": 1, "torque": CentralField([1, 2])}, "torque must be a single one"),
        (B, {"rate": 1, "torque": Gravity()}, "Gravity needs the body's mass"),
        (B, {"rate": 1, "torque": Damping(1)}, "but it includes Damping"),
        (B, {"rate": 1, "torque": Orthogonal(1)}, "but it includes Orthogonal"),
        (B, {"rate": 1, "torque": GravityGradient(1)}, "steady.orbit_equilibria"),
        (B, {"rate": 1, "torque": ALONG_X.scaled(Polynomial([0, 1]))}, "constant in time"),
        (B, {"rate": 1, "torque": ALONG_X + CentralField(1)}, "symmetric about one direction"),
        (B, {"rate": 1, "torque": ALONG_X + Potential([0, 1])}, "symmetric about one direction"),
    ],
)
def test_bad_input(body, arguments, message):
    with pytest.raises(ph.InputError, match=message):
        ph.steady_rotations(body, **arguments)
