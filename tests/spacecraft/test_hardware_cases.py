"""Wheels, dampers and controllers against runs that were integrated independently."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import polhode as ph
from polhode import spacecraft as sc
from support import assert_close, case_name, reference

CASES = reference("hardware")["cases"]


def own_pointing(wheels, stated, mark):
    def law(now):
        v = ph.rotation.error(now.quaternion, stated["target"])
        sigma = v / (1 + np.sqrt(1 - v @ v))
        asked = wheels.allocate(-stated["K"] * sigma - stated["P"] * now.omega)
        is_fast = np.abs(now.wheel_speed) >= stated.get("cut_speed", np.inf)
        return sc.Command(wheels=np.where(is_fast & (now.wheel_speed * asked >= 0), 0, asked))

    return sc.Controller(mark(law), wheels=wheels, period=stated["period"] or None)


def own_b_dot(coils, stated, mark):
    def law(now):
        change = (now.field - now.memory) / stated["period"]
        return sc.Command(coils=-stated["gain"] * change if now.t > 0 else None, memory=now.field)

    return sc.Controller(mark(law), coils=coils, period=stated["period"], memory=np.zeros(3))


def term_of(case, mark=None):
    """With `mark`, the law is written out as a user would."""
    stated = case.get("controller")
    if "spherical_damper" in case:
        return sc.SphericalDamper(**case["spherical_damper"])
    if "orbit" in case:
        field = sc.DipoleField(sc.Orbit.from_state(**case["orbit"]), **case["field"])
        coils = sc.Coils(field, max_dipole=stated["max_dipole"])
        if mark:
            return own_b_dot(coils, stated, mark)
        return sc.b_dot(coils, gain=stated["gain"], period=stated["period"])
    wheels = sc.Wheels(**case["wheels"])
    if not stated:
        return wheels
    if mark or "cut_speed" in stated:
        return own_pointing(wheels, stated, mark or ph.formula)
    gains = {"K": stated["K"], "P": stated["P"], "period": stated["period"] or None}
    return sc.pointing(wheels, stated["target"], **gains)


def run(case, t, mark=None):
    body = ph.Body(case["inertia"], rotor_momentum=case.get("rotor_momentum", (0, 0, 0)))
    torque = term_of(case, mark)
    return ph.simulate(body, case["omega"], t, attitude=case["quaternion"], torque=torque)


def assert_agrees(motion, expected):
    turn = motion.attitude.inv() * Rotation.from_quat(expected["quaternion"])
    assert turn.magnitude().max() < 3e-10
    for name in expected.keys() - {"quaternion"}:
        found = motion.states[name] if name in motion.states else getattr(motion, name)
        wanted = np.broadcast_to(expected[name], found.shape)
        assert_close(found, wanted, 3e-10 * np.abs(wanted).max())


@pytest.mark.parametrize("case", CASES, ids=case_name)
def test_a_reference_case(case, simd_level):
    assert_agrees(run(case, case["t"]), case["expected"])


@pytest.mark.parametrize("mark", [ph.formula, lambda law: law], ids=["formula", "plain"])
@pytest.mark.parametrize("case", [c for c in CASES if "controller" in c], ids=case_name)
def test_the_same_with_a_users_law(case, mark):
    assert_agrees(run(case, case["t"], mark), case["expected"])


@pytest.mark.parametrize("case", [c for c in CASES if "orbit" not in c], ids=case_name)
def test_momentum_holds_between_the_steps_too(case):
    motion = run(case, np.linspace(0, case["t"][-1], 777))
    momentum = np.array(case["expected"]["momentum_space"])
    assert np.abs(motion.momentum_space - momentum).max() < 1e-12 * np.linalg.norm(momentum)
    assert motion.drift()["momentum_space"] < 1e-12
    assert "energy" not in motion.drift()
