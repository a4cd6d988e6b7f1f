"""The closed form of a precession in uniform fields."""

import pickle

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import polhode as ph
from polhode import precession, torques
from precession.support import (
    BODY,
    EXISTING,
    FIELDS,
    RATIOS,
    SPHERE,
    assert_precesses,
    designed,
    same_motion,
    start,
    torque_of,
)
from support import (
    assert_close,
    case_name,
    turned,
)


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
