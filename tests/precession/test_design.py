"""Designing a precession in uniform fields, and its stability."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from scipy.spatial.transform import Rotation

import polhode as ph
from polhode import precession
from precession.support import (
    AXIS,
    EXISTING,
    RATIOS,
    REFERENCE,
    assert_precesses,
    designed,
    designs,
    start,
)
from support import (
    assert_close,
    case_name,
)


@pytest.mark.parametrize("case", EXISTING, ids=case_name)
def test_design_gives_the_reference_moments_and_start(case):
    keys = ("ratio", "nu", "axis", "nutation", "node", "spin_axis", "body_node")
    p = precession.design(
        ph.Body(case["inertia"]),
        case["fields"],
        spin_angle=case["tau"],
        direction=np.sign(case["rate"]),
        **{key: case[key] for key in keys},
    )
    assert p.regime == case["regime"]
    assert_close(p.moments, case["moments"], 1e-12)
    assert_close(p.omega, case["omega"], 1e-13)
    assert_close(p.attitude.as_matrix(), Rotation.from_quat(case["quaternion"]).as_matrix(), 1e-13)
    assert p.period == pytest.approx(case["period"] or np.inf, rel=1e-13)


@pytest.mark.parametrize("case", REFERENCE["stability"])
@pytest.mark.parametrize(("mass", "rate"), [(1, 1), (1e-47, 1e12)])
def test_the_reference_multipliers(case, mass, rate):
    nu = rate**2 * np.multiply(case["nu"], [1, 1, mass][: len(case["nu"])])
    p = designed(ph.Body(mass * np.array(case["inertia"])), ratio=case["ratio"], nu=nu)
    mu = p.multipliers()
    indices = np.sort_complex(np.round(mu[[0, 2]] + mu[[1, 3]], 10))
    expected = np.sort_complex([complex(*index) for index in case["indices"]])
    assert_close(indices, expected, 1e-8)
    assert_close([abs(mu[0]), p.period * rate], [case["largest_multiplier"], case["period"]], 1e-8)
    assert p.verdict == ("unstable" if case["largest_multiplier"] > 1.001 else "linearly stable")


@given(designs())
def test_a_design_precesses_for_a_period(p):
    assert_precesses(p, p.period, min(1e-10 * abs(p.multipliers()[0]), 10))
    assert_precesses(p, -0.1 * p.period, 1e-10)
    assert ph.classify(**start(p)).name == "precession"


@pytest.mark.parametrize(
    ("ratio", "cosines"),
    [
        (1, [0, 1 / 3, 1 / 2, (73**0.5 - 5) / 6]),
        (2, [-1 / 6, 0, 1 / 4, 1 / 2]),
        (0.5, [0, (11 - 97**0.5) / 6, 1 / 4, (217**0.5 - 13) / 6]),
    ],
)
def test_the_needle_the_kovalevskaya_body_the_sphere_and_the_disc(ratio, cosines):
    for j, cosine in zip([1e-15, 0.5, 1, 2], cosines, strict=True):
        p = designed(ph.Body([1, 1, j]), ratio=ratio)
        assert_close(np.cos(p.nutation), cosine, 2e-15)
        if j > 1e-15:
            assert_precesses(p, 2, 1e-12)


@pytest.mark.parametrize("ratio", RATIOS)
def test_the_separatrix_in_orthogonal_fields_has_the_published_shape_and_comes_to_rest(ratio):
    p = designed(fields=np.eye(3), axis=[0, 0, 1], ratio=ratio, nu=(1, 1))
    (b1, _, _), (_, _, b2), (_, b3, b4) = p.moments
    c, s = np.cos(p.nutation), np.sin(p.nutation)
    if ratio == 1:
        assert_close([b3 / b2, b1 - b4], [-3 * c / (2 - c), 2 / 3 * b3 * (1 + c) / s], 1e-14)
    elif ratio == 2:
        assert_close([b2, b3 / b1, b4 / b1], [0, 5 * s / (4 - c), -4 * (1 + c) / (4 - c)], 1e-14)
    else:
        assert_close([b3, b2 / b1, b4 / b1], [0, -s / c / 3, -4 / 3], 1e-14)
    assert (p.period, p.verdict) == (np.inf, "unstable")
    assert_close(ph.simulate(t=[-1e4, 200, 1e4], **start(p)).omega, 0, 1e-20)
    with pytest.raises(ph.PolhodeError, match="the separatrix has no period"):
        p.multipliers()


def test_a_regular_precession_at_any_ratio():
    p = designed(ratio=0.37, nu=(4, 0), nutation=0.6)
    assert ph.classify(**start(p)).name == "lagrange"
    assert_precesses(p, 3, 1e-12)


def test_a_nudge_grows_by_the_largest_multiplier():
    p = designed(ph.Body([1, 1, 0.5]), ratio=0.5, nu=(2, 1))
    t = p.period * np.array([4, 5])
    nudged = ph.simulate(t=t, **start(p) | {"omega": p.omega + np.array([1e-10, 0, 0])})
    errors = p.axis @ nudged.matrix @ p.spin_axis - np.cos(p.nutation)
    assert errors[1] / errors[0] == pytest.approx(p.multipliers()[0].real, rel=1e-2)


def test_a_multiplier_that_is_lost_in_rounding_is_not_given():
    p = designed(ratio=1, nu=(0.5, 1, -100))
    mu = p.multipliers()
    assert abs(mu[0]) > 1e20
    assert np.isnan(mu[2:4]).all()
    assert p.verdict == designed(ratio=1, nu=(0.5, 1, -1e4)).verdict == "unstable"
    with pytest.raises(ph.PolhodeError, match="too many to follow"):
        designed(ratio=1, nu=(0.5, 1, 1e14)).multipliers()


def test_a_precession_prints_and_pickles():
    p = pickle.loads(pickle.dumps(designed()))
    assert repr(p).startswith("Precession of ratio 2, rotating\n  nutation")
    assert "ratio 2, rotating" in repr(ph.solve(**start(p)))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ratio": 3}, r"ratio must be 1, 2 or 0\.5, but is 3"),
        ({"ratio": 3, "nu": (1, 0)}, "give nu=.* and a nutation"),
        ({"ratio": -1}, "reverse the axis"),
        ({"body": ph.Body([1, 2, 2.5])}, r"0 < I3/I1 ≤ 2, but has \(1, 2, 2.5\)"),
        ({"body": ph.Body([1, 1, 1], rotor_momentum=[0, 0, 1])}, "no rotor_momentum"),
        ({"body": ph.Body.from_moments(np.ones((2, 3)))}, "body must be a single one"),
        ({"body": [1, 1, 1]}, r"must be a polhode\.Body"),
        ({"nutation": 0.5}, r"cover 1\.0472 ≤ nutation < 1\.7382"),
        ({"nutation": 30, "nu": (1, 0)}, "between 0 and π radians"),
        ({"nu": (-1, 1)}, "nu1 must be above -nu2 = -1"),
        ({"nu": (2, -1)}, "nu2 must be zero or more"),
        ({"nu": (2, 1, 1)}, "for the ratio 1 also"),
        ({"nu": 2}, r"nu must be \(nu1, nu2\)"),
        ({"nu": (0, 1), "spin_angle": 2}, r"within ±1\.5707"),
        ({"fields": [[1, 0, 0], [0, 1, 0], [1, 1, 0]]}, "three independent vectors"),
        ({"fields": np.eye(2, 3)}, r"fields must have shape \(3, 3\)"),
        ({"axis": [0, 0, 0]}, "axis must be a direction"),
        ({"node": -AXIS}, "node must point across"),
        ({"spin_axis": [1, 0, 0]}, "only a sphere"),
        ({"direction": 0}, "direction must be 1 or -1"),
    ],
)
def test_design_says_what_is_admissible(options, message):
    with pytest.raises(ph.InputError, match=message):
        designed(**options)
