import pickle
from collections import Counter

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import polhode as ph
from polhode import spacecraft as sc
from polhode import steady
from polhode.torques import Damping, GravityGradient
from steady.support import jacobian, nearest
from support import assert_close, case_name, reference, turned

CASES = reference("steady")["orbit_equilibria"]
B = ph.Body([1.05, 1.5, 1])
ORBIT, MINUTES = sc.Orbit.from_elements(7e6, 0, 1.7, 2, 0.3, 4), 60.0 * np.arange(10)


@pytest.mark.parametrize("case", CASES, ids=case_name)
def test_reference_equilibria(case):
    found = steady.orbit_equilibria(ph.Body(case["inertia"]), GravityGradient(case["mean_motion"]))
    assert len(found) == len(case["expected"]) == 24
    for expected in case["expected"]:
        ours = nearest(found, expected["matrix"], lambda e: e.attitude.as_matrix())
        assert_close(ours.attitude.as_matrix(), expected["matrix"], 1e-13)
        assert_close(ours.attitude.apply(ours.omega), [0, 0, case["mean_motion"]], 1e-14)
        assert (ours.verdict, ours.on_boundary) == (expected["verdict"], False)


@pytest.mark.parametrize("inertia", [CASES[0]["inertia"], CASES[1]["inertia"], [2, 2, 1]])
def test_eigenvalues_and_frequencies_are_those_of_the_full_equations(inertia):
    body, n = ph.Body(inertia), 0.7

    def rates(state):
        omega, radius, normal = state.reshape(3, 3)
        moment = 3 * n * n * np.cross(radius, body.inertia @ radius)
        moment = moment + np.cross(body.inertia @ omega, omega)
        turning = [np.cross(radius, omega - n * normal), np.cross(normal, omega)]
        return np.concatenate([np.linalg.solve(body.inertia, moment), *turning])

    for ours in steady.orbit_equilibria(body, n):
        state = np.concatenate([ours.omega, ours.vertical, ours.normal])
        assert_close(rates(state), 0, 1e-14)
        assert_close(np.poly([*ours.eigenvalues, 0, 0, 0]), np.poly(jacobian(rates, state)), 1e-12)
        assert np.isnan(ours.frequencies).any() == (ours.verdict == "unstable")
        for frequency in ours.frequencies[~np.isnan(ours.frequencies)]:
            assert_close(np.abs(ours.eigenvalues - 1j * frequency).min(), 0, 1e-14)


@pytest.mark.parametrize("unit", [1, 1e-47, 1e37])
def test_the_count_of_each_verdict(unit):
    found = steady.orbit_equilibria(ph.Body(unit * B.inertia), 1e-3)
    assert Counter(e.verdict for e in found) == {"stable": 4, "linearly stable": 4, "unstable": 16}
    assert_close(found[0].frequencies[0], 1e-3 * np.sqrt(3 * 0.05 / 1.5), 1e-17)
    assert str(pickle.loads(pickle.dumps(found))) == str(found)


def test_equal_moments_give_families():
    found = steady.orbit_equilibria(ph.Body(turned([1, 1, 1.5], Rotation.random(None, 1))), 1)
    assert [e.family.kind for e in found] == ["circle"] * 6
    assert all(e.on_boundary for e in found if e.verdict != "unstable")
    (ball,) = steady.orbit_equilibria(ph.Body([1, 1, 1]), 1)
    assert (ball.family.kind, ball.on_boundary) == ("sphere", True)


@pytest.mark.parametrize(
    ("body", "orbit", "message"),
    [
        (B, sc.Orbit.from_elements(7e6, 0.01), "eccentricity is 0.01.* give its mean motion"),
        (B, sc.Orbit.from_elements([7e6, 8e6]), "ensemble"),
        (B, sc.GravityGradient(ORBIT).scaled(2), "must be a GravityGradient alone"),
        (B, sc.Orbit.from_table(MINUTES, ORBIT.position(MINUTES)), "a TLE or a table"),
        (B, -1, "orbit must be positive"),
        (B, GravityGradient(1, 0.1), "must be circular, but its eccentricity is 0.1"),
        (B, [GravityGradient(1), Damping(1)], "must be a GravityGradient alone"),
        (B, GravityGradient(1).scaled(2), "must be a GravityGradient alone"),
        (B, GravityGradient([1, 2]), "ensemble"),
        (ph.Body([1, 1, 1], rotor_momentum=[0, 0, 1]), 1, "without a rotor"),
    ],
)
def test_bad_input(body, orbit, message):
    with pytest.raises(ph.InputError, match=message):
        steady.orbit_equilibria(body, orbit)


@pytest.mark.parametrize("orbit", [ORBIT, sc.GravityGradient(ORBIT)], ids=["orbit", "term"])
def test_a_spacecraft_stays_at_rest_in_its_orbits_frame(orbit):
    found = steady.orbit_equilibria(B, orbit)
    omega, quaternion = [e.omega for e in found], [e.attitude.as_quat() for e in found]
    motion = ph.simulate(B, omega, 2000, attitude=quaternion, torque=sc.GravityGradient(ORBIT))
    up = motion.attitude.apply([e.vertical for e in found])
    assert len(found) == 24
    assert_close(up, ORBIT.position(2000) / 7e6 + 0 * up, 1e-11)
