"""Finding the precessions that given fields allow."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import polhode as ph
from polhode import precession, torques
from precession.support import (
    BODY,
    EXISTING,
    RATIOS,
    REFERENCE,
    SPHERE,
    assert_precesses,
    designed,
    designs,
    same_motion,
    torque_of,
)
from support import (
    assert_close,
    case_name,
    integrate_directly,
    turned,
    vectors,
)


@pytest.mark.parametrize("case", EXISTING, ids=case_name)
def test_find_gives_the_reference_precession(case):
    body = ph.Body(case["inertia"])
    found = precession.find(body, torque_of(case), nutation=case["nutation"])
    assert len(found) == 1 or case in REFERENCE["extra"]
    (p,) = (p for p in found if same_motion(p, case["ratio"], case["axis"], case["spin_axis"]))
    assert p.regime == case["regime"]
    assert_close([*p.nu, p.nutation], [*case["nu"], case["nutation"]], 1e-11)
    assert p.period == pytest.approx(case["period"] or np.inf, rel=1e-11)
    assert precession.obstacle(body, torque_of(case)) is None
    for p in found:
        assert_precesses(p, 2, 1e-11)


@pytest.mark.parametrize("case", [c for c in REFERENCE["cases"] if not c["exists"]], ids=case_name)
def test_the_reference_negatives_say_what_fails(case):
    body = ph.Body(case["inertia"])
    words = "rate squared would be negative" if "reversed" in case["name"] else "none of the forms"
    assert precession.find(body, torque_of(case)) == []
    assert words in precession.obstacle(body, torque_of(case))
    with pytest.raises(ph.NoExactSolution, match=words):
        ph.solve(body, [1, 2, 3], torque=torque_of(case))


@given(designs())
def test_find_recovers_a_design(p):
    found = precession.find(p.body, p.torque)
    (match,) = (q for q in found if same_motion(q, p.ratio, p.axis, p.spin_axis, 1e-6))
    assert_close(np.divide(match.nu[:2], p.nu[1]), np.divide(p.nu[:2], p.nu[1]), 1e-6)


@pytest.mark.parametrize("ratio", RATIOS)
def test_find_recovers_a_nearly_regular_design(ratio):
    p = designed(ratio=ratio, nu=(1, 1e-6))
    found = precession.find(p.body, p.torque)
    assert any(same_motion(q, ratio, p.axis, p.spin_axis) and not q.family for q in found)


@given(st.floats(0.1, 2), st.floats(0.05, 3.1), st.floats(0.1, 2), vectors())
def test_regular_precessions_of_ratio_one(j, nutation, nu3, turn):
    body = ph.Body(turned([1, 1, j], Rotation.from_rotvec(turn)))
    p = designed(body, ratio=1, nu=(1.5, 0, nu3), nutation=nutation, spin_angle=turn[0])
    assert (p.regime, p.period) == ("regular", pytest.approx(2 * np.pi / 1.5**0.5))
    assert_precesses(p, 1, 1e-11)
    found = precession.find(body, p.torque, nutation=nutation)
    assert any(same_motion(q, 1, p.axis, p.spin_axis, 1e-6) and q.family for q in found)


@pytest.mark.parametrize(
    ("j", "b4", "count"),
    [(0.7, -2, 2), (0.7, 0.5, 1), (0.7, 1, 0), (0.5, 2, 0), (0.3, 2, 2), (0.3, 1, 2), (0.3, 0, 2)],
)
def test_when_the_regular_families_have_members(j, b4, count):
    body, diagonal = ph.Body([1, 1, j]), np.diag([1, -1, b4])
    torque = list(map(torques.UniformField, np.eye(3), diagonal))
    found = precession.find(body, torque)
    assert len(found) == count
    assert count or "need b4 < |b1| or I1 > 2 I3" in precession.obstacle(body, torque)
    for p in found:
        assert_precesses(p, 2, 1e-12)


@pytest.mark.parametrize("nutation", [None, 0.3, 1.2])
@pytest.mark.parametrize(("g", "words"), [(0, "free body"), (1, "Lagrange top"), (-1, "Lagrange")])
def test_the_top_and_the_free_body_are_families(g, words, nutation):
    top = ph.Body([1, 1, 0.3], mass=1, center_of_mass=[0, 0, 0.5])
    (p,) = precession.find(top, torques.Gravity(1).scaled(g), nutation=nutation)
    assert words in p.family
    assert words in repr(p)
    assert p.verdict == "linearly stable"
    assert_precesses(p, 3, 1e-12)


@pytest.mark.parametrize("seed", range(5))
def test_a_sphere_precesses_in_any_fields(seed):
    fields, moments = np.random.default_rng(seed).normal(size=(2, 3, 3))
    found = precession.find(SPHERE, list(map(torques.UniformField, fields, moments)))
    assert len(found) >= 2
    for p in found:
        t = np.array([0, 1.0])
        _, matrix = integrate_directly(
            [2, 2, 2],
            p.omega,
            t,
            attitude=p.attitude,
            torque=lambda t, w, r: np.cross(moments, fields @ r).sum(axis=0),
        )
        assert_close(p.axis @ matrix @ p.spin_axis, np.cos(p.nutation), 1e-11)


@pytest.mark.parametrize(
    ("body", "torque", "words"),
    [
        (ph.Body([1, 2, 2.5]), None, "two equal principal moments"),
        (ph.Body([1, 1, 1], rotor_momentum=[0, 0, 1]), None, "no rotor_momentum"),
        (BODY, torques.Orthogonal(1), "uniform fields alone"),
        (BODY, torques.UniformField([0, 0, 1], [1, 0, 0]), "none of the forms"),
        (SPHERE, None, "a free sphere only spins"),
    ],
)
def test_obstacles(body, torque, words):
    assert precession.find(body, torque) == []
    assert words in precession.obstacle(body, torque)


def test_find_checks_its_input():
    with pytest.raises(ph.InputError, match=r"UniformField is an ensemble of shape \(2,\)"):
        precession.find(BODY, torques.UniformField(np.ones((2, 3)), [0, 0, 1]))
    with pytest.raises(ph.InputError, match="Gravity needs the body's mass"):
        precession.find(BODY, torques.Gravity())
