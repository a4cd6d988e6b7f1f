import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import polhode as ph
from polhode import precession, torques
from support import (
    assert_close,
    case_name,
    integrate_directly,
    reference,
    rotations,
    turned,
    vectors,
)

REFERENCE = reference("precession")
EXISTING = [case for case in REFERENCE["cases"] + REFERENCE["extra"] if case["exists"]]
FIELDS = np.array([[0.9, -1.1, 0.9], [0.0, -1.2, -0.3], [0.1, 0.3, -1.0]])
AXIS = np.array([2.0, -1.0, 2.0]) / 3
BODY = ph.Body([1, 1, 0.7])
SPHERE = ph.Body([2, 2, 2])
RATIOS = [1, 2, 0.5]


def torque_of(case):
    return list(map(torques.UniformField, case["fields"], case["moments"]))


def designed(body=BODY, fields=FIELDS, **options):
    return precession.design(body, fields, **{"ratio": 2, "nu": (2, 1), "axis": AXIS} | options)


def start(p):
    return {"body": p.body, "omega": p.omega, "attitude": p.attitude, "torque": p.torque}


def same_motion(p, ratio, axis, spin_axis, tolerance=1e-8):
    sign = np.sign(p.spin_axis @ spin_axis)
    errors = [p.ratio - ratio, *(sign * p.axis - axis), *(sign * p.spin_axis - spin_axis)]
    return np.abs(errors).max() < tolerance


def assert_precesses(p, duration, tolerance):
    """Integration keeps the nutation and the ratio, and agrees with the closed form."""
    t = np.linspace(0, duration, 9)
    motion = ph.simulate(t=t, method="gauss", **start(p))
    gamma = p.axis @ motion.matrix
    assert_close(gamma @ p.spin_axis, np.cos(p.nutation), tolerance)
    peak = np.sqrt(p.nu[0] + p.nu[1])
    assert_close(np.cross(motion.omega / peak, p.spin_axis + p.ratio * gamma), 0, tolerance)
    exact = ph.simulate(t=t, method="exact", **start(p))
    assert_close(exact.quaternion, motion.quaternion, tolerance)
    assert_close(exact.omega / peak, motion.omega / peak, tolerance)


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


@pytest.mark.parametrize("case", EXISTING, ids=case_name)
def test_the_closed_form_gives_the_reference_motion(case, simd_level):
    solution = ph.solve(
        ph.Body(case["inertia"]), case["omega"], attitude=case["quaternion"], torque=torque_of(case)
    )
    assert (solution.ratio, solution.regime) == (case["ratio"], case["regime"])
    assert solution.period == pytest.approx(case["period"] or np.inf, rel=1e-12)
    assert same_motion(solution, case["ratio"], case["axis"], case["spin_axis"], 1e-12)
    assert_close([*solution.nu, solution.nutation], [*case["nu"][:2], case["nutation"]], 1e-12)
    motion = pickle.loads(pickle.dumps(solution))(case["t"])
    assert_close(motion.omega, case["expected"]["omega"], 1e-11)
    assert_close(motion.matrix, case["expected"]["matrix"], 1e-11)
    assert motion.case.name == "precession"
    assert list(motion.drift()) == ["quaternion_norm", "energy", "nutation"]
    assert max(motion.drift().values()) < 1e-13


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


@st.composite
def designs(draw):
    axes, ratio = draw(rotations()), draw(st.sampled_from(RATIOS))
    j = draw(st.floats(0.05, 0.99) | st.floats(1.01, 2) | st.sampled_from([0.5, 1.0, 2.0]))
    mass, rate = draw(st.sampled_from([(1, 1), (1e-47, 1e12), (1e37, 1e-9)]))
    nu1, nu2 = draw(st.floats(-0.95, 0.95) | st.floats(1.05, 5)), 1.0
    nu3 = mass * draw(st.floats(-2, 2)) * (ratio == 1)
    reach = np.arccos(max(-nu1, -1)) / min(ratio, 1)
    return precession.design(
        ph.Body(mass * turned([1, 1, j], axes)),
        draw(rotations()).apply(FIELDS) * [[1], [-1e-5], [1e4]],
        ratio=ratio,
        nu=rate**2 * np.array([nu1, nu2, nu3]),
        axis=draw(rotations()).apply(AXIS),
        spin_axis=axes.apply([0, 0, draw(st.sampled_from([1, -1]))]),
        spin_angle=reach * draw(st.floats(-1, 1)),
        direction=draw(st.sampled_from([1, -1])),
    )


@given(designs())
def test_a_design_precesses_for_a_period(p):
    assert_precesses(p, p.period, min(1e-10 * abs(p.multipliers()[0]), 10))
    assert_precesses(p, -0.1 * p.period, 1e-10)
    assert ph.classify(**start(p)).name == "precession"


@given(designs())
def test_find_recovers_a_design(p):
    found = precession.find(p.body, p.torque)
    (match,) = (q for q in found if same_motion(q, p.ratio, p.axis, p.spin_axis, 1e-6))
    assert_close(np.divide(match.nu[:2], p.nu[1]), np.divide(p.nu[:2], p.nu[1]), 1e-6)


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


@pytest.mark.parametrize("ratio", RATIOS)
@pytest.mark.parametrize("j", [1e-3, 0.7, 1 - 1e-7, 1])
@pytest.mark.parametrize(
    ("nu", "phase"),
    [
        ((0.3, 1), np.arccos(-0.3)),
        ((-np.cos(1e-3), 1), 1e-3),
        ((1, 1), 3.14),
        ((1 + 1e-9, 1), 3.0),
        ((1, 1e-10), 100.0),
    ],
    ids=["from rest", "tiny swing", "late on the separatrix", "barely over", "nearly regular"],
)
def test_awkward_designs_still_have_the_closed_form(ratio, j, nu, phase):
    body = ph.Body(turned([1, 1, j], Rotation.from_rotvec([0.3, 1, -2])))
    p = designed(body, ratio=ratio, nu=(*nu, j * (ratio == 1)), spin_angle=phase / min(ratio, 1))
    assert ph.solve(**start(p)).regime == p.regime
    t = np.linspace(0, 0.2 * j**0.5, 3)  # a needle's disturbances grow at a rate of order 1/√j
    exact, gauss = (ph.simulate(t=t, method=method, **start(p)) for method in ("auto", "gauss"))
    assert exact.method == "exact"
    assert_close(exact.omega, gauss.omega, 1e-11)
    assert_close(exact.quaternion, gauss.quaternion, 1e-11)


@pytest.mark.parametrize("ratio", RATIOS)
def test_find_recovers_a_nearly_regular_design(ratio):
    p = designed(ratio=ratio, nu=(1, 1e-6))
    found = precession.find(p.body, p.torque)
    assert any(same_motion(q, ratio, p.axis, p.spin_axis) and not q.family for q in found)


def test_nearly_coplanar_fields_still_have_the_closed_form():
    p = designed(fields=[[1, 0.2, 0.3], [0.1, 1, 0.4], [1.1, 1.2, 0.7001]])
    assert_precesses(p, 1, 1e-9)
    assert len(precession.find(p.body, p.torque)) == 1


@pytest.mark.parametrize(
    ("error", "name", "method"),
    [(0, "precession", "exact"), (1e-11, "precession", "gauss"), (1e-7, "general", "gauss")],
)
@pytest.mark.parametrize("body", [BODY, SPHERE])
def test_a_near_miss_is_integrated(body, error, name, method):
    p = designed(body, spin_angle=1)
    motion = ph.simulate(t=1, **start(p) | {"omega": p.omega * (1 + error)})
    assert (motion.case.name, motion.method) == (name, method)


def test_a_start_off_the_precession_is_told_so():
    p = designed()
    with pytest.raises(ph.NoExactSolution, match="the start must lie on one"):
        ph.solve(**start(p) | {"omega": [0, 0, 1]})
    with pytest.raises(ph.NoExactSolution, match="within 1e-9, but not to rounding"):
        ph.solve(**start(p) | {"omega": p.omega * (1 + 1e-11)})


def test_an_ensemble_of_precessions():
    members = [designed(ratio=r, nu=(nu1, 1), spin_angle=0.4) for r in RATIOS for nu1 in (0, 1, 2)]
    moments = np.reshape([p.moments for p in members], (3, 3, 3, 3))
    problem = {
        "body": BODY,
        "omega": np.reshape([p.omega for p in members], (3, 3, 3)),
        "attitude": np.reshape([p.attitude.as_quat() for p in members], (3, 3, 4)),
        "torque": [torques.UniformField(FIELDS[i], moments[..., i, :]) for i in range(3)],
    }
    solution = ph.solve(**problem)
    assert solution.regime.tolist() == [["librating", "separatrix", "rotating"]] * 3
    np.testing.assert_allclose(solution.period.ravel(), [p.period for p in members], 1e-12)
    t = np.linspace(-1, 1, 5000)
    assert_close(solution(t).omega, ph.simulate(t=t, method="gauss", **problem).omega, 1e-12)

    problem["omega"][1, 2] *= 1.01
    mixed = ph.simulate(t=[1, 2], **problem)
    assert mixed.method == "mixed"
    assert np.argwhere(mixed.case.name != "precession").tolist() == [[1, 2]]
    assert mixed.drift()["nutation"] < 1e-13


def test_many_samples_and_a_resumed_run():
    p = designed(nu=(0.5, 1))
    motion = ph.simulate(t=np.linspace(0, 3 * p.period, 60001), **start(p))
    assert_close(motion.omega[20000:], motion.omega[:-20000], 1e-12)
    assert np.abs(np.diff(motion.quaternion, axis=0)).max() < 1e-2
    later = {"omega": motion.omega[777], "attitude": motion.quaternion[777], "t0": motion.t[777]}
    resumed = ph.simulate(t=0, method="exact", **start(p) | later)
    assert_close(resumed.omega, p.omega, 1e-12)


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


def test_a_regular_precession_at_any_ratio():
    p = designed(ratio=0.37, nu=(4, 0), nutation=0.6)
    assert ph.classify(**start(p)).name == "lagrange"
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
